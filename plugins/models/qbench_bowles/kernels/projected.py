"""k(x, x′) = exp(−γ‖φ(x) − φ(x′)‖²), where φ is every qubit's Bloch vector after a Heisenberg chain evolves by x."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from qbench import Circuit, KernelModel, option
from qbench_bowles.common import PENALTIES, StudyModel


class ProjectedKernel(StudyModel, KernelModel):
    """Support vector machine on the projected quantum kernel."""

    citation = "H.-Y. Huang et al., Power of data in quantum machine learning, arXiv:2011.01938"
    regresses = True
    search_space: ClassVar = {
        "C": PENALTIES,
        "gamma_factor": (0.1, 1.0, 10.0),
        "time": (0.01, 0.1, 1.0),
        "trotter_steps": (1, 3, 5),
    }

    gamma_factor: float = option(1.0, "γ is this over (features × the variance of φ).", gt=0)
    time: float = option(1 / 3, "The evolution time, for each feature.", gt=0)
    trotter_steps: int = option(5, "The steps that the evolution is cut into.", ge=1)
    test_variance: bool = option(False, "As in the study: in prediction, γ takes the variance of the predicted rows.")
    max_features = 10
    scaling = "angle"

    def build(self, n_features: int) -> Circuit:
        circuit = Circuit(n_features + 1)
        for qubit, turns in enumerate(circuit.params("start", (n_features + 1, 3))):
            circuit.add("rot", (qubit,), turns)
        x = circuit.params("x", n_features)
        for _ in range(self.trotter_steps):
            for j in range(n_features):
                circuit.rxx(x[j], j, j + 1).ryy(x[j], j, j + 1).rzz(x[j], j, j + 1)
        return circuit

    @property
    def stops_early(self) -> bool:
        return False  # Each row is measured once, whichever are the support vectors.

    def train(self, X: NDArray, y: NDArray) -> None:
        self.start_ = self.rng_.uniform(0, 2 * np.pi, (X.shape[1] + 1, 3))
        super().train(X, y)

    def embed(self, X: NDArray) -> NDArray:
        angles = {"start": self.start_, "x": X * (self.time * X.shape[1] / self.trotter_steps)}
        return self.backend_.expectations(
            self.circuit_, angles, [p for axis in "XYZ" for p in self.circuit_.each(axis)]
        )

    def kernel(self, a: NDArray, b: NDArray | None = None) -> NDArray:
        from scipy.spatial.distance import cdist

        if b is None:
            self.variance_, b = a.var(), a
        variance = (a.var() if self.test_variance else self.variance_) or 1.0
        return np.exp(cdist(a, b, "sqeuclidean") * (-self.gamma_factor / ((self.circuit_.n_qubits - 1) * variance)))

    def learned(self) -> dict[str, Any]:
        return {**super().learned(), "start": self.start_, "variance": self.variance_}
