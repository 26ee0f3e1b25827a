"""The variational quantum classifier, which also regresses."""

from pathlib import Path
from typing import Any, ClassVar, Literal

import autograd.numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from qbench import Circuit, Regressor, UsageError, Variational, option
from qbench.interop import ANSATZES, from_library
from qbench_variational.encoding import EncodingModel, named_files, own_circuit
from qbench_variational.network import Network, Readout


class VQC(EncodingModel, Variational):
    """Variational quantum classifier: a feature map, then a trained ansatz."""

    ansatz: Any = option(
        "real_amplitudes", "real_amplitudes, efficient_su2, an OpenQASM or QPY file, or from Python a circuit."
    )
    ansatz_reps: int = option(3, "Repetitions of an ansatz that is given by name.", ge=0)
    uploads: int = option(1, "Blocks of feature map and ansatz; more than 1 re-uploads the data.", ge=1)
    readout: Readout = option(
        "first", "first: outcome k of the first qubits is class k. modulo: as Qiskit's VQC. linear: a layer on all ⟨Z⟩."
    )
    optimizer: Literal["adam", "descent", "spsa", "cobyla", "lbfgs"] = option(
        "adam", "adam, descent and lbfgs follow gradients; spsa and cobyla need none."
    )
    epochs: int | None = option(30, "Passes over the training rows.", ge=1)
    batch_size: int | None = option(32, "Rows behind each step; none takes them all.", ge=1)
    learning_rate: float = option(0.1, "The first step size.", gt=0)
    evaluations: int = option(200, "For cobyla and lbfgs: the most evaluations on all training rows.", ge=3)
    schedule = "cosine"
    regresses = True
    score_kind = "probabilities"
    search_space: ClassVar = {"uploads": (1, 2, 3), "bandwidth": (1, 2, 3), "learning_rate": (0.03, 0.1, 0.3)}

    def files(self) -> list[Path]:
        return super().files() + named_files("ansatz", self.ansatz, ANSATZES)

    def build(self, n_features: int) -> Circuit:
        self.network_ = self._network(n_features, self.n_classes_)
        return self.network_.circuit

    def initial_weights(self, n_features: int) -> Any:
        angles = self.rng_.uniform(0, 1, self.network_.weights_shape)
        if not self._has_layer:
            return angles
        outputs = 1 if self.n_classes_ == 2 else self.n_classes_
        if self.readout == "linear":
            qubits = self.circuit_.n_qubits
            slopes = self.rng_.normal(0, qubits**-0.5, (qubits, outputs))
        else:
            slopes = np.ones((1, 1))
        return {"weights": angles, "slopes": slopes, "offsets": np.zeros(outputs)}

    def embed(self, X: NDArray) -> NDArray:
        return self._encoded(self.network_.feature_map, X)

    def forward(self, weights: Any, X: NDArray) -> NDArray:
        if not self._has_layer:
            return np.log(self.network_.shares(self.backend_, X, weights))
        slopes = weights["slopes"]
        outputs = self.network_.z(self.backend_, X, weights["weights"], len(slopes)) @ slopes + weights["offsets"]
        return outputs[:, 0] if self.n_classes_ == 2 and not isinstance(self, Regressor) else outputs

    def scores(self, X: NDArray) -> NDArray:
        """Class probabilities, or a regression's targets."""
        scores = super().scores(X)
        return scores if isinstance(self, Regressor) else softmax(scores, axis=1)

    @property
    def _has_layer(self) -> bool:
        """A regression scales and shifts the first qubit's ⟨Z⟩, which seldom spans ±1."""
        return self.readout == "linear" or isinstance(self, Regressor)

    def _network(self, n_features: int | None, n_classes: int) -> Network:
        n_bits = 1 if self._has_layer else (n_classes - 1).bit_length()
        ansatz = own_circuit("ansatz", self.ansatz, ANSATZES)
        feature_map = self._feature_map(n_features, ansatz.circuit.n_qubits if ansatz else n_bits)
        n_qubits = feature_map.circuit.n_qubits
        ansatz = ansatz or from_library(self.ansatz, n_qubits, self.ansatz_reps)
        if (width := ansatz.circuit.n_qubits) != n_qubits:
            raise UsageError(
                f"model.ansatz has {width} qubits and the feature map {n_qubits}; make them equal "
                f"(for a named feature map, with model.max_features={width})"
            )
        if n_qubits < n_bits:
            raise UsageError(f"{n_classes} classes need {n_bits} qubits to read out; widen the circuit of {n_qubits}")
        return Network(feature_map, ansatz, self.uploads, n_classes, self.readout)

    def circuit(self) -> Circuit:
        return (getattr(self, "network_", None) or self._network(None, 2)).circuit

    def learned(self) -> dict[str, Any]:
        return dict(self.weights_) if self._has_layer else {"weights": self.weights_}
