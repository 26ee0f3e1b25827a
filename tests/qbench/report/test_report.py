import base64
import html
import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

import qbench
from qbench.analysis.comparison import leaderboards
from qbench.claims.verdicts import claims_of, trial_of, verdicts_from
from qbench.report import curves, page, predictions, sections, style, sweeps

ODD = "_<i>$\\x{$&\"'"
NAME = f"{ODD}<script>x</script>\x1b名"
BOUNDARY = {"limits": [[0, 3], [0, 1]], "classes": [[0, 0, 1, 1]] * 4, "points": [[0, 1], [3, 0]], "labels": [0, 1]}
MAP = {"points": [[0, 1], [1, 0]], "labels": [0, 1], "explained": [0.7, 0.2]}


def figures_in(text):
    """The texts of each embedded figure."""
    images = re.findall(r'src="data:image/svg\+xml;base64,([^"]*)"', text)
    trees = [ElementTree.fromstring(base64.b64decode(image)) for image in images]
    return [[node.text for node in tree.iter("{http://www.w3.org/2000/svg}text")] for tree in trees]


@pytest.fixture(scope="module")
def report(tmp_path_factory, runs, record):
    """A page with every kind of figure, and with markup wherever a user's text can stand."""
    data = {"class_names": [ODD, "b"], "feature_names": [ODD, "y"], "columns": 2, "notes": [NAME], "credit": NAME}
    common = {"dataset": NAME, "data": data}
    records = runs("classical", [0.5, 0.6, 0.5, 0.6, 0.5], **common)
    for model, shots in ((ODD, 10), (ODD, ODD), ("sklearn.ensemble.RandomForestClassifier", 1000)):
        records += runs(
            model,
            [0.9, 1.0, 0.9, 0.9, 1.0],
            options={"backend.shots": shots},
            circuits=1000 + len(model),
            history=[{"epoch": 1, ODD: 0.5}, {"epoch": 2, ODD: 0.2}],
            views={"boundary": BOUNDARY, "map": MAP},
            **common,
        )
    records[5]["model"]["circuit"] = f"q0 ─H─ {ODD}"
    for run in records:
        run["confusion_matrix"] = [[20, 1], [2, 7]]  # Uneven classes make the table wider.
    records.append(record("broken", dataset=NAME, error=f"cannot {NAME}"))
    path = tmp_path_factory.mktemp("report") / "page.html"
    page.write_report(records, path)
    return path


def test_the_page_has_every_part(report):
    text = html.unescape(report.read_text(encoding="utf-8"))
    assert re.findall(r"Figure \d\. (.*?)\.</b>", text) == [
        "Test accuracy",
        "Accuracy against shots per circuit",
        "Accuracy against circuits",
        "Decision boundaries",
        "Learned representations",
        "Learning curves",
        "Confusion matrices",
    ]
    assert all(part in text for part in (">better<", "Failures", "cannot _<i>", "q0 ─H─", "backend.shots=10 seed=0..4"))


def test_names_are_text_in_every_figure(report):
    figures = figures_in(report.read_text(encoding="utf-8"))
    assert len(figures) == 7
    assert all(any(ODD in text for text in texts) for texts in figures)


def test_the_page_refers_to_nothing_outside_itself(report):
    text = report.read_text(encoding="utf-8")
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"]*)"', text)} == {"data:", "#sect"}
    assert not re.search(r"<script|<i>|<link|url\(|@import|\x1b", text)


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
@pytest.mark.slow
def test_chromium_shows_the_page(report, tmp_path):
    # The page allows no script, so one around it looks in.
    (tmp_path / "probe.html").write_text(
        f"""<iframe src="{report.as_uri()}" width="1280" height="800"></iframe><script>
        onload = () => {{
          const page = frames[0].document, all = name => [...page.querySelectorAll(name)];
          document.body.textContent = JSON.stringify({{
            widths: all("img").map(image => image.naturalWidth),
            overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
            cut: Math.max(...all("div.scroll").map(box => box.scrollWidth - box.clientWidth)),
            foreign: all("script, i").length,
            heading: all("h2")[0].textContent,
            verdicts: all(".verdict").map(cell => cell.textContent),
          }});
        }};</script>"""
    )
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" if hasattr(os, "geteuid") and os.geteuid() == 0 else ""
    command = [
        "chromium",
        *flags.split(),
        f"--user-data-dir={tmp_path / 'profile'}",
        (tmp_path / "probe.html").as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=180, check=True).stdout
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dom, re.S)[1]))
    assert len(seen["widths"]) == 7
    assert min(seen["widths"]) > 300
    assert (seen["overflow"], seen["cut"], seen["foreign"]) == (0, 0, 0)
    assert seen["heading"] == "1 " + NAME.replace("\x1b", "\\x1b")
    assert seen["verdicts"] == ["better", "better †", "better", "baseline", "failed"]


def drawn(plots_of, records):
    (plot,) = plots_of(*leaderboards(records))
    return plot.draw().axes[0]


def test_a_learning_curve_is_the_mean_of_seeds_and_of_one_vs_rest_copies(record):
    copies = [{"class": label, "epoch": e, "loss": 4 / e + label} for label in (0, 2) for e in (1, 2)]
    axes = drawn(curves.learning_curves, [record(history=copies), record(seed=1, history=[{"epoch": 1, "loss": 1}])])
    assert axes.lines[0].get_xydata().tolist() == [[1, 3], [2, 2]]
    band = axes.collections[0].get_paths()[0].vertices
    assert band[band[:, 0] == 2, 1].max() == pytest.approx(2 + np.sqrt(2))


def test_a_sweep_has_its_values_in_order_and_exact_last(runs):
    accuracies = {1000: 0.8, None: 0.9, 20: 0.6, 100: 0.7}
    records = [run for shots, a in accuracies.items() for run in runs("q", [a, a], options={"backend.shots": shots})]
    axes = drawn(sweeps.option_sweeps, records)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["20", "100", "1000", "exact"]
    assert axes.get_xlabel() == "shots per circuit (not to scale)"
    assert axes.lines[-1].get_ydata() == pytest.approx([60, 70, 80, 90])


def test_a_figure_that_would_say_nothing_is_left_out(record):
    def figures(records):
        (section,) = sections.data_sections(leaderboards(records))
        return [plot.name for plot in section.plots]

    assert figures([record(history=[{"epoch": epoch, "loss": 1.0} for epoch in (1, 2)])]) == ["confusion"]
    assert figures([record("classical", options={"backend.shots": n}) for n in (1, 2)]) == ["accuracy", "confusion"]


def test_a_label_folds_between_words_or_after_punctuation():
    folded = style.fitted("sklearn.ensemble.RandomForestClassifier class_weight=balanced_subsample", 28)
    assert folded.splitlines() == ["sklearn.ensemble.", "RandomForestClassifier", "class_weight=balanced_subsample"]


def test_an_option_of_the_data_set_is_swept_across_leaderboards(runs):
    records = [run for size in (10, 20) for run in runs("q", [size / 40], options={"dataset.train_size": size})]
    (plot,) = sweeps.data_sweeps(leaderboards(records))
    assert plot.draw().axes[0].lines[-1].get_xydata().tolist() == [[10, 25], [20, 50]]


def test_a_confusion_matrix_sums_the_seeds_with_true_classes_as_rows(record):
    records = [record(confusion_matrix=[[5, 0], [3, 2]]), record(seed=1, confusion_matrix=[[4, 1], [5, 0]])]
    assert drawn(predictions.confusion_matrices, records).images[0].get_array().tolist() == [[90, 10], [80, 20]]


def test_a_boundary_puts_each_class_where_it_was_predicted(record):
    axes = drawn(predictions.boundaries, [record(views={"boundary": BOUNDARY})])
    spans = [tuple(region.get_paths()[0].get_extents().intervalx) for region in axes.collections]
    assert spans == [pytest.approx((0, 1.5)), pytest.approx((1.5, 3))]


def test_figures_export_under_safe_and_distinct_names(cli, stored, runs, monkeypatch):
    monkeypatch.setattr(page, "MOST_FIGURES", 2)
    stored([*runs("q", [0.9, 0.8], dataset="../a.csv"), *runs("q", [0.9, 0.8], dataset="A csv")])
    (said,) = cli("report", "--figures", "figures", "--to", "new/page.html", "--json").objects
    assert sorted(map(Path, said["figures"])) == sorted(Path("figures").iterdir())
    assert [Path(name).name for name in said["figures"]] == [
        f"a-csv-accuracy{copy}.{kind}" for copy in ("", "-2") for kind in ("svg", "png", "pdf")
    ]
    assert imread(said["figures"][1]).shape[1] == 2160
    assert Path(said["figures"][2]).read_bytes().startswith(b"%PDF")
    text = Path("new/page.html").read_text(encoding="utf-8")
    assert len(figures_in(text)) == 2
    assert text.count("Confusion matrices.") == 2, "what was left out is named"


def test_a_long_leaderboard_is_whole_in_the_table_and_cut_in_the_figure(cli, stored, record, monkeypatch):
    monkeypatch.setattr(page, "MOST_FIGURES", 1)
    stored([*(record(options={"model.width": n}) for n in range(150)), record("classical", 0.1)])
    assert cli("report").status == 0
    text = Path("qbench-report.html").read_text(encoding="utf-8")
    assert text.count('class="verdict"') == 151
    assert "Shown: 20 of 151 configurations" in text
    assert "classical" in figures_in(text)[0], "each model's best is drawn"


def test_a_store_of_failures_still_makes_a_page(cli, stored, record):
    stored([record(seed=seed, error="out of memory") for seed in (0, 1, 3)])
    assert cli("report").status == 0
    text = Path("qbench-report.html").read_text(encoding="utf-8")
    assert text.count("out of memory") == 1
    assert "seed=0..1,3" in text


@pytest.mark.parametrize("flags", [["--to", "qbench-results"], ["--to", "file/page.html"], ["--figures", "file"]])
def test_a_place_that_cannot_be_written_is_refused(cli, stored, record, flags):
    stored([record()])
    Path("file").touch()
    outcome = cli("report", *flags)
    assert outcome.status == 2
    assert "--to" in outcome.err


def test_published_and_measured_stand_side_by_side(cli, monkeypatch):
    monkeypatch.setattr(page, "MOST_FIGURES", 2)
    spec = trial_of("adhikary", claims_of("adhikary")[0], {}).spec
    records = [qbench.run(spec.model, spec.backend, spec.dataset, seed, options=spec.options) for seed in (0, 1)]
    verdict = verdicts_from(records)[0]
    assert cli("report").status == 0
    text = Path("qbench-report.html").read_text(encoding="utf-8")
    row = html.unescape(re.search(r"Published and measured: adhikary</h2>.*?<tbody>(.*?)</tr>", text, re.S)[1])
    numbers = (f"{100 * verdict[name]:.1f}" for name in ("published", "measured"))
    assert all(part in row for part in (verdict["claim"], verdict["verdict"], *numbers, *verdict["assumptions"]))
    assert {"published", "measured"} <= set(figures_in(text)[-1])

    command = shlex.split(html.unescape(re.search("<code>(qbench run .*?)</code>", text)[1]))
    assert {made["id"] for made in cli(*command[1:], "--json").objects} == {made["id"] for made in records}
