import subprocess
import sys
from pathlib import Path

import pytest

HEAVY = {"qiskit", "qiskit_aer", "qiskit_ibm_runtime", "cirq", "sklearn", "pandas", "numba", "scipy", "matplotlib"}


@pytest.mark.parametrize("argument", ["--help", "list"])
def test_help_and_list_import_nothing_heavy(argument):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "qbench", argument], capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "click" in imported
    assert imported & HEAVY == set()


def test_list_describes_every_name(cli):
    rows = cli("list", "--json").objects
    assert {"fqnn", "aer", "iris", "ewald"} <= {row["name"] for row in rows}
    assert [row for row in rows if row["error"] or not row["summary"]] == []


def test_show_gives_options_citation_and_circuit(cli):
    shown = cli("show", "model=fqnn").out
    for expected in ("model.epochs", "Passes over the training rows", "Electronics 14, 2189", "q10 ─"):
        assert expected in shown
    assert cli("show", "fqnn").out == shown


def test_every_component_shows_a_meaning_for_every_option(cli):
    for row in cli("list", "--json").objects:
        if row["kind"] not in ("paper", "suite", "check"):
            (facts,) = cli("show", f"{row['kind']}={row['name']}", "--json").objects
            assert [option["name"] for option in facts["options"] if not option["help"]] == [], row["name"]


def test_a_run_ends_with_its_summary(cli):
    outcome = cli("run", "model=fqnn", "model.epochs=1", "backend.shots=10")
    (path,) = Path("qbench-results").glob("*.json")
    for expected in ("accuracy", "11 qubits, 3,690 circuits, 36,900 shots", "true \\ predicted", str(path)):
        assert expected in outcome.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rnu"], "unknown command 'rnu'; did you mean 'run'?"),
        (["run"], "name a model"),
        (["run", "model=fqn"], "unknown model 'fqn'; did you mean 'fqnn'?"),
        (["run", "modle=fqnn"], "did you mean 'model'?"),
        (["run", "model=fqnn", "epochs=3"], "model.epochs"),
        (["run", "model=fqnn", "model.epoch=3"], "did you mean 'epochs'?"),
        (["run", "model=fqnn", "model.epochs=many"], "model.epochs must be a whole number ≥ 1, not 'many'"),
        (["run", "model=fqnn", "backend.shots=0"], "backend.shots must be"),
        (["run", "model=fqnn", "backend=ibm", "backend.dephasing=0.1"], "aer, cirq, native"),
        (["run", "model=fqnn", "model.seed=1"], "write seed="),
        (["run", "model=fqnn", "seed=-1"], "seed must be"),
        (["run", "model=fqnn", "eval_backend.shots=1"], "eval_backend=NAME"),
        (["run", "model=fqnn", "tune.layers=2"], "two or more values"),
        (["run", "model=fqnn", "dataset.classes=[setosa,rose]"], "unknown class 'rose'"),
        (["run", "model=fqnn", "--out", "file/results"], "choose another --out"),
        (["show"], "name what to show"),
    ],
)
def test_a_wrong_call_gets_one_message_and_status_2(cli, arguments, message):
    Path("file").touch()
    outcome = cli(*arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
    assert list(Path().rglob("*.json")) == []


def test_a_circuit_too_wide_for_memory_is_refused(cli):
    outcome = cli("run", "model=fqnn", "dataset=digits", "model.max_features=30", "backend.prune=false")
    assert outcome.status != 0
    assert "a circuit of 65 qubits needs" in outcome.err
