"""A fixed kicked Ising chain takes in a row, and only a linear map of its expectations is learned."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from qbench import Circuit, Inputs, Model, Regressor, option

_ALPHAS = np.logspace(-6, 3, 19)


class QuantumReservoir(Model):
    """Quantum reservoir: a fixed random circuit reads a window or a row, and ridge regression its expectations."""

    citation = (
        "Our reading of the quantum extreme learning machine, as in T. Dao et al., Breaking concentration barriers "
        "for quantum extreme learning on digital quantum processors, arXiv:2603.13005 (2026)"
    )
    search_space: ClassVar = {"input_scale": (0.05, 0.2, 0.5), "coupling": (0.5, 1.5), "readouts": (1, 2, 4)}
    regresses = True
    score_kind = "logits"

    qubits: int = option(6, "The length of the chain, which takes this many features at each step.", ge=1)
    input_scale: float = option(0.2, "The angle for each unit of a scaled feature.", gt=0)
    coupling: float = option(1.5, "The largest angle of an RZZ between neighbours; 0 leaves the qubits apart.", ge=0)
    readouts: int = option(2, "The chain is measured after each of its last so many steps.", ge=1)
    reach: int = option(5, "Correlations are measured between qubits up to this far apart.", ge=0)
    alpha: float | None = option(None, "The read-out's L2 penalty; none chooses it by leave-one-out.", gt=0)
    max_features: int = option(64, "More features are reduced to this many.", ge=1)

    @property
    def inputs(self) -> Inputs:
        return Inputs(max_features=self.max_features)

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn.linear_model import Ridge, RidgeCV

        self.circuits_ = self._circuits(X.shape[1], self.rng_)
        is_regression = isinstance(self, Regressor)
        targets = y if is_regression else 2.0 * np.eye(self.n_classes_)[y] - 1
        features = self.represent(X)
        ridge = (RidgeCV(_ALPHAS) if self.alpha is None else Ridge(self.alpha)).fit(features, targets)
        self.weights_, self.bias_ = ridge.coef_, ridge.intercept_
        self.alpha_ = float(self.alpha or ridge.alpha_)
        self.log_epoch(1, 1, loss=np.mean((ridge.predict(features) - targets) ** 2))

    def scores(self, X: NDArray) -> NDArray:
        return np.asarray(self.represent(X) @ self.weights_.T + self.bias_)

    def represent(self, X: NDArray) -> NDArray:
        """The expectations that the read-out sees."""
        angles, paulis = self.input_scale * X, self._paulis()
        return np.hstack([self.backend_.expectations(circuit, angles, paulis) for circuit in self.circuits_])

    def circuit(self) -> Circuit:
        circuits = getattr(self, "circuits_", None) or self._circuits(self.qubits, np.random.default_rng(self.seed))
        return circuits[-1]

    def learned(self) -> dict[str, Any]:
        return {"alpha": self.alpha_, "weights": self.weights_, "bias": self.bias_}

    def _circuits(self, n_features: int, rng: np.random.Generator) -> list[Circuit]:
        """One for each read-out. Each is the one before, and a step more."""
        circuit, circuits = Circuit(self.qubits), []
        couplings = self.coupling * rng.uniform(0.5, 1, self.qubits - 1)
        fields = rng.uniform(0.5, 1.5, (self.qubits, 2))
        # The last feature, which in a window is the newest, goes in last. Spare places at the start repeat features.
        steps = -(-n_features // self.qubits)
        features = circuit.params("x", n_features)[np.arange(-steps * self.qubits, 0) % n_features]
        for step in range(steps + self.readouts - 1):
            for qubit, feature in enumerate(features[step * self.qubits : (step + 1) * self.qubits]):
                circuit.ry(feature, qubit)
            for qubit, (transverse, longitudinal) in enumerate(fields):
                circuit.rx(transverse, qubit).rz(longitudinal, qubit)
            for qubit, angle in enumerate(couplings if self.coupling else ()):
                circuit.rzz(angle, qubit, qubit + 1)
            if step >= steps - 1:
                circuits.append(circuit.copy())
        return circuits

    def _paulis(self) -> list[str]:
        """Each letter on each qubit and each near pair, which takes three circuits on a device."""
        sites = range(self.qubits)
        supports = [{first, second} for first in sites for second in sites[first : first + self.reach + 1]]
        return ["".join(letter if q in support else "I" for q in sites) for letter in "XYZ" for support in supports]
