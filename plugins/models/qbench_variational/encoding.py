"""What both models share: a feature map given by name, as a file or as a circuit."""

import traceback
import warnings
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from qbench import Circuit, Gate, Inputs, Model, Param, UsageError, option
from qbench.interop import FEATURE_MAPS, Converted, convert, from_library


class EncodingModel(Model):
    citation = "V. Havlíček et al., Supervised learning with quantum-enhanced feature spaces, Nature 567, 209 (2019)"
    packages = ("qiskit",)

    feature_map: Any = option("angle", "angle, z, zz, an OpenQASM or QPY file, or from Python a circuit.")
    feature_map_reps: int = option(1, "Repetitions of a feature map that is given by name.", ge=1)
    entanglement: Literal["full", "linear"] = option("full", "zz couples all pairs, or neighbours.", since="0.3")
    bandwidth: float = option(1.0, "Multiplies the scaled features before they are encoded.", gt=0)
    max_features: int = option(4, "The most qubits of a named feature map; more features are reduced.", ge=1)
    scaling = "minmax"

    @property
    def inputs(self) -> Inputs:
        own = own_circuit("feature_map", self.feature_map, FEATURE_MAPS)
        return Inputs(max_features=len(own.parameters) if own else self.max_features)

    def files(self) -> list[Path]:
        return named_files("feature_map", self.feature_map, FEATURE_MAPS)

    def set_params(self, **params: Any) -> Self:
        """A search calls this before each fit, and it is all that a model sees of the search."""
        for name, value in params.items():
            if any(kind.__name__ == "QuantumCircuit" for kind in type(value).__mro__) and _in_search():
                warnings.warn(
                    f"scikit-learn cannot tabulate Qiskit circuits, so a search over {name} can end in a TypeError "
                    "after its last fit; put qbench.interop.convert(circuit) in the grid in place of each circuit",
                    stacklevel=1,
                )
        return super().set_params(**params)

    def _feature_map(self, n_features: int | None, min_qubits: int = 1) -> Converted:
        """The map for this many features, or for a typical number. A named one has a qubit for each."""
        own = own_circuit("feature_map", self.feature_map, FEATURE_MAPS)
        if own is None:
            n_qubits = max(n_features or self.max_features, min_qubits)
            return from_library(self.feature_map, n_qubits, self.feature_map_reps, self.entanglement)
        if n_features and n_features < len(own.parameters):
            raise UsageError(
                f"model.feature_map has {len(own.parameters)} parameters, but the data gives only {n_features} "
                "features; use a feature map with one parameter for each feature"
            )
        return own

    def _encoded(self, feature_map: Converted, X: NDArray) -> NDArray:
        """The feature map's angles. Features repeat on a map that was made wider than the data."""
        return feature_map.angles(self.bandwidth * X[:, np.arange(len(feature_map.parameters)) % X.shape[1]])


def _in_search() -> bool:
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(None))
    return any(module.startswith("sklearn.model_selection") for module in modules)


def named_files(name: str, value: Any, library: Sequence[str]) -> list[Path]:
    """The file that the option `name` stands for, if it stands for one."""
    if not isinstance(value, str | Path) or value in library:
        return []
    if not Path(value).is_file():
        close = get_close_matches(str(value).lower(), library, n=1)
        fix = f"did you mean {close[0]!r}?" if close else f"give one of {', '.join(library)}, or a file's path"
        raise UsageError(f"model.{name}: there is no circuit or file called {str(value)!r}; {fix}")
    return [Path(value)]


def own_circuit(name: str, value: Any, library: Sequence[str]) -> Converted | None:
    """The user's own circuit in the option `name`, or None if it names one in the library."""
    if isinstance(value, str) and not named_files(name, value, library):
        return None
    try:
        converted = convert(value)
    except UsageError as error:
        raise UsageError(f"model.{name}: {error}") from error
    if not converted.circuit.n_params:
        raise UsageError(f"model.{name} has no parameters; in OpenQASM 3, declare each as `input float NAME;`")
    return converted


def moved(circuit: Circuit, columns: int) -> Iterator[Gate]:
    """The circuit's gates, taking their angles from this many columns further right."""
    for gate in circuit.gates:
        yield gate.with_angles(lambda angle: Param(angle.column + columns) if isinstance(angle, Param) else angle)
