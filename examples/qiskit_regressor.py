"""qiskit-machine-learning's regressor around an EstimatorQNN. It needs the extra `qiskit-ml`.

qbench run model=qiskit-regressor dataset=friedman --plugin examples/qiskit_regressor.py
"""

from qiskit.circuit.library import efficient_su2, z_feature_map
from qiskit_machine_learning.algorithms import NeuralNetworkRegressor
from qiskit_machine_learning.neural_networks import EstimatorQNN
from qiskit_machine_learning.optimizers import COBYLA

import qbench
from qbench.interop import Estimator


class QiskitRegressor(qbench.Regressor):
    """The Z feature map and EfficientSU2, read as the parity of all qubits, and trained by COBYLA."""

    reps: int = qbench.option(2, "Repetitions of the ansatz.", ge=1)
    evaluations: int = qbench.option(60, "Of the loss, at most.", ge=1)
    scaling = "minmax"

    inputs = qbench.Inputs(max_features=4)
    search_space = {"reps": [1, 2, 3]}
    target_scaling = "symmetric"  # A parity lies within ±1.
    stops_early = True  # COBYLA may converge, so an estimate is a bound.
    packages = ("qiskit", "qiskit-machine-learning")

    def train(self, X, y):
        feature_map, ansatz = z_feature_map(X.shape[1], reps=1), efficient_su2(X.shape[1], reps=self.reps)
        network = EstimatorQNN(
            circuit=feature_map.compose(ansatz),
            input_params=feature_map.parameters,
            weight_params=ansatz.parameters,
            estimator=Estimator(self.backend_),  # the one new argument
            default_precision=0,  # Else it draws 4,096 shots where the run asks for none.
        )
        self.regressor_ = NeuralNetworkRegressor(network, optimizer=COBYLA(maxiter=self.evaluations))
        self.regressor_.fit(X, y)

    def scores(self, X):
        return self.regressor_.predict(X)


@qbench.hookimpl
def qbench_models():
    return {"qiskit-regressor": QiskitRegressor}
