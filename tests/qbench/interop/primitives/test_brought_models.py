"""The example of a regressor, and the shots that a brought model asks for by itself."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import qbench
from qbench.interop import Estimator, Sampler

pytest.importorskip("qiskit_machine_learning")

from qiskit.circuit.library import z_feature_map
from qiskit_machine_learning.neural_networks import EstimatorQNN

EXAMPLE = Path(__file__).parents[4] / "examples" / "qiskit_regressor.py"


@pytest.mark.slow
def test_the_example_learns_a_curve_in_the_users_units():
    model = runpy.run_path(str(EXAMPLE))["QiskitRegressor"](reps=1, evaluations=25)
    X = np.linspace(0, 1, 12)[:, None]
    y = 100 + 30 * np.cos(2 * X[:, 0] + 0.6)
    assert model.fit(X, y).score(X, y) > 0.8
    assert model.backend_.usage.shots == 0 < model.backend_.usage.circuits


def test_single_shots_that_are_read_from_exact_counts_are_counted_once():
    circuit = z_feature_map(2).measure_all(inplace=False)
    tally = Sampler(backend := qbench.load_backend()).run([(circuit, np.ones((3, 2)))]).result()[0].data.meas
    assert (sum(tally.get_counts(0).values()), backend.usage.shots) == (1024, 0)
    assert tally[0].get_bitstrings() == tally.get_bitstrings(0)
    assert backend.usage.shots == 3 * 1024


class WithDefaults(qbench.Model):
    inputs = qbench.Inputs(binary=True, max_features=2)

    def train(self, X, y):
        circuit = z_feature_map(2)
        self.network_ = EstimatorQNN(circuit=circuit, input_params=circuit.parameters, estimator=Estimator())

    def scores(self, X):
        values = self.network_.forward(X, [])
        return np.hstack([-values, values])


@pytest.mark.parametrize(("options", "shots"), [({}, 4096), ({"backend.shots": 10}, 10)])
def test_shots_that_the_model_asks_for_are_in_the_record(options, shots):
    resources = qbench.run(WithDefaults, dataset="moons", options=options, out=None)["resources"]
    assert resources["shots"] == shots * resources["circuits"] > 0
