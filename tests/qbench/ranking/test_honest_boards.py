"""A board marks what was not exact, and takes no impossible score."""

import json
from pathlib import Path

import pytest

import qbench
from qbench.ranking.board import board_of
from qbench.ranking.finding import find_suite
from qbench.ranking.shipped import read_shipped

SAMPLER = """
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

import qbench
from qbench.interop import Estimator


class Sampled(qbench.Model):
    def train(self, X, y):
        pass

    def scores(self, X):
        circuit = QuantumCircuit(1)
        circuit.h(0)
        Estimator(self.backend_).run([(circuit, SparsePauliOp("Z"))], precision=1 / 64).result()
        return self.rng_.random((len(X), self.n_classes_))


@qbench.hookimpl
def qbench_models():
    return {"sampled": Sampled}
"""


@pytest.mark.slow
def test_a_model_that_draws_shots_is_marked_also_once_it_is_shipped(rank):
    Path("sampled.py").write_text(SAMPLER)
    suite = Path("lab/lab.toml")
    suite.write_text(suite.read_text().replace('["svm", "knn"]', '["sampled", "nearest"]'))
    rank("--rebuild", "--plugin", "sampled.py")
    assert "sampled (draws 4096 shots a circuit)" in rank().out
    rows = {row["model"]: row for row in rank("--json").objects}
    assert (rows["sampled"]["shipped"], rows["sampled"]["shots"]) == (True, 4096 * rows["sampled"]["circuits"])
    assert (rows["nearest"]["shots"], rows["nearest"]["approximations"]) == (0, None)


@pytest.mark.parametrize(
    ("place", "value"),
    [(0, 1.7), (0, -0.1), (0, float("nan")), (0, float("inf")), (0, "0.5"), (0, None), (2, -1), (3, float("inf"))],
)
def test_an_impossible_number_in_the_results_is_refused(rank, shipped, place, value):
    results = json.loads(Path("lab/lab.json").read_text())
    results["models"]["knn"]["runs"]["cells"][1][place] = value
    Path("lab/lab.json").write_text(json.dumps(results))
    with pytest.raises(qbench.UsageError, match=r"lab.json is damaged.*knn on cells has.*--rebuild"):
        qbench.rank(suite="lab/lab.toml")


def test_the_shipped_states_are_two_data_sets_and_the_standard_tasks_sixteen():
    suites = map(find_suite, ("states", "standard"))
    assert [len(board_of(suite, read_shipped(suite), []).data_sets) for suite in suites] == [2, 16]
