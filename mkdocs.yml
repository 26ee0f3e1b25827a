site_name: qbench
strict: true
use_directory_urls: false  # So that the site opens from a folder too.
theme:
  name: readthedocs
  highlightjs: false  # It would come from the web.
extra_css: [site.css]
hooks: [docs/hooks.py]
exclude_docs: |
  /hooks.py
  /reference/generate.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Your model:
      - Write one: plugins/model.md
      - Train it: training.md
      - Bring one: bringing.md
      - Rank it: ranking.md
      - The suites: suites.md
      - Audit it: auditing.md
      - Save it: predicting.md
  - Experiments:
      - Run: running.md
      - Sweep and tune: sweeps.md
      - Compare and report: analysis.md
      - Reproduce a paper: reproduce.md
      - Rerun the reference study: bowles.md
      - Track regressions: tracking.md
      - Bundle and cite: publishing.md
  - Data:
      - Built in: datasets.md
      - Families: families.md
      - Quantum states: phases.md
      - Time series: series.md
      - Your own: own-data.md
  - Circuits and backends:
      - Circuits: circuits.md
      - Backends: backends.md
      - native: native.md
      - mps: mps.md
      - tensor: tensor.md
      - pauli: pauli.md
      - ibm: ibm.md
      - Other devices: devices.md
      - Error mitigation: mitigation.md
  - Built-in models:
      - fqnn: models/fqnn.md
      - periodic: models/periodic.md
      - bell: models/bell.md
      - iqfm: models/iqfm.md
      - qcnn: models/qcnn.md
      - vqc and qsvm: models/variational.md
      - The study's: models/bowles.md
      - reservoir: models/reservoir.md
      - Classical: models/baselines.md
  - Extending:
      - Plugins: plugins/README.md
      - A backend: plugins/backend.md
      - A data set: plugins/dataset.md
      - A check: plugins/check.md
      - Architecture: architecture.md
  - Measured:
      - The boards: measured/boards.md
      - Audits: measured/audits.md
      - The reference study: measured/bowles.md
      - The five papers: results.md
      - Speed: speed.md
  - Reference:
      - Commands: reference/commands.md
      - Python: reference/python.md
      - Models: reference/models.md
      - Backends: reference/backends.md
      - Data sets: reference/datasets.md
      - Records: records.md
      - Credits: credits.md
