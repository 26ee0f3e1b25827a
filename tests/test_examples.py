"""The files in examples/, used as their docstrings say."""

import html
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qbench
from qbench.registry.plugins import registry

EXAMPLES = Path(__file__).parents[1] / "examples"
BROUGHT = {
    "hybrid": ("pennylane_torch.py", ["pennylane", "torch"], {"epochs": 8, "qubits": 2}),
    "qiskit-vqc": ("qiskit_vqc.py", ["qiskit_machine_learning"], {"evaluations": 12, "reps": 1}),
}


@pytest.fixture(params=BROUGHT)
def example(request):
    file, libraries, options = BROUGHT[request.param]
    for library in libraries:
        pytest.importorskip(library)
    yield request.param, EXAMPLES / file, options
    registry.cache_clear()


def test_a_run_is_estimated_counted_and_evaluated(example, cli):
    name, file, options = example
    words = [f"model={name}", "dataset=moons", "dataset.train_size=20", "dataset.test_size=10", "--plugin", file]
    words += [*(f"model.{key}={value}" for key, value in options.items()), "eval_backend=native", "--json"]
    (record,) = cli("run", *words, "eval_backend.shots=5").objects
    # The hybrid shifts 2 inputs and 12 weights.
    assert record["resources"]["circuits"] == 20 * {"hybrid": 8 * (1 + 2 * 14), "qiskit-vqc": 12}[name] + 20 + 10
    assert record["evaluation"]["resources"]["shots"] == 10 * 5
    assert not record["model"]["bypassed_backend"]
    assert str(record["resources"]["circuits"]) in cli("estimate", *words).out


def test_the_seed_decides_the_model_and_a_pickle_keeps_it(example):
    name, file, options = example
    data = qbench.load_dataset("moons", train_size=20, test_size=10)
    models = [qbench.load_model(name, plugin=file, seed=seed, **options) for seed in (1, 1, 2)]
    first, again, other = (model.fit(data.X_train, data.y_train).predict_proba(data.X_test) for model in models)
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)
    restored = pickle.loads(pickle.dumps(models[0])).use_backend(backend := qbench.load_backend())
    assert np.array_equal(restored.predict_proba(data.X_test), first)
    assert backend.usage.circuits == 10


def test_the_guides_pennylane_blocks_run(tmp_path, monkeypatch):
    """They are fenced as `py`, which keeps them from the test of all pages, since they need the extra."""
    pytest.importorskip("pennylane")
    monkeypatch.chdir(tmp_path)
    page, names = (EXAMPLES.parent / "docs/bringing.md").read_text("utf-8"), {"__name__": __name__}
    exec("".join(re.findall(r"^```py\n(.*?)^```", page, re.M | re.S)), names)
    assert names["record"]["metrics"]["train_accuracy"] > 0.6
    registry.cache_clear()


@pytest.mark.parametrize("file", ["reupload.py", "kernel.py"])
def test_a_written_example_learns_by_the_command_in_its_docstring(file, cli, request):
    request.addfinalizer(registry.cache_clear)
    (command,) = re.findall(r"^qbench (run .*) examples/", (EXAMPLES / file).read_text("utf-8"), re.M)
    (record,) = cli(*command.split(), EXAMPLES / file, "--json").objects
    assert record["metrics"]["test_accuracy"] > record["metrics"]["majority_share"] + 0.25
    assert record["resources"]["circuits"] > 0


@pytest.mark.parametrize(("file", "name"), [("reupload.py", "reupload"), ("kernel.py", "ring-kernel")])
def test_a_written_example_regresses_as_it_is(file, name, request):
    request.addfinalizer(registry.cache_clear)
    record = qbench.run(name, dataset="friedman", plugin=EXAMPLES / file, out=None)
    assert record["metrics"]["test_r2"] > 0.5
    assert [adapter["name"] for adapter in record["adapters"]] == ["scale", "scale-target"]


@pytest.mark.slow
def test_the_notebook_gives_the_tables_that_it_shows(monkeypatch, request):
    request.addfinalizer(registry.cache_clear)
    monkeypatch.setenv("MPLBACKEND", "agg")
    cells, names = json.loads((EXAMPLES / "judge_a_model.ipynb").read_bytes())["cells"], {"__name__": __name__}
    cells = [cell for cell in cells if cell["cell_type"] == "code"]
    with pd.option_context("display.max_colwidth", None):
        exec("\n".join("".join(cell["source"]) for cell in cells), names)
    shown = [output["data"] for cell in cells for output in cell["outputs"]]
    tables = html.unescape("".join("".join(data.get("text/html", "")) for data in shown))
    assert re.findall(r"<th>(\S+)</th>\s+<td>\d+</td>", tables) == list(names["shown"].index)
    assert all(finding in tables for finding in names["audit"]["finding"])
    assert sum("image/png" in data for data in shown) == 2
