"""k(x, x′) = |⟨ψ(x′)|ψ(x)⟩|², where ψ is an IQP embedding."""

from typing import ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Circuit, KernelModel, iqp_angles, option
from qbench_bowles.common import PENALTIES, StudyModel, iqp_circuit


class IQPKernel(StudyModel, KernelModel):
    """Support vector machine on the fidelity kernel of an IQP embedding."""

    citation = "V. Havlíček et al., Supervised learning with quantum-enhanced feature spaces, arXiv:1804.11326"
    search_space: ClassVar = {"C": PENALTIES, "repeats": (1, 5, 10)}

    repeats: int = option(2, "Repeats of the embedding.", ge=1)
    pairs_once: bool = option(False, "As in the study's stored scores: only the first repeat has the ZZ gates.")
    entanglement: Literal["full", "linear"] = option("full", "ZZ gates on all pairs, or on neighbours.", since="0.3")
    max_features = 10
    scaling = "angle"

    def build(self, n_features: int) -> Circuit:
        if self.entanglement == "full":
            return iqp_circuit(n_features, self.repeats, self.pairs_once)
        circuit = Circuit(n_features)
        x = circuit.params("x", 2 * n_features - 1)
        for repeat in range(self.repeats):
            for qubit in range(n_features):
                circuit.h(qubit).rz(x[qubit], qubit)
            for qubit in range(0 if repeat and self.pairs_once else n_features - 1):
                circuit.rzz(x[n_features + qubit], qubit, qubit + 1)
        return circuit

    def embed(self, X: NDArray) -> NDArray:
        return iqp_angles(X) if self.entanglement == "full" else np.hstack([X, X[:, :-1] * X[:, 1:]])
