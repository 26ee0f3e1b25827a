"""PennyLane's operations as gates of the table. Every angle becomes a column, so values never change the structure."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
import pennylane as qml

from qbench_pennylane.decomposition import WITHOUT_EFFECT, MultiControlledPhase, simpler
from qbench_pennylane.errors import Unsupported

Step = tuple[str, tuple[Hashable, ...], tuple[int, ...]]
"""A gate's name, its wires, and the columns of its angles."""

_GATES = {
    qml.Hadamard: "h",
    qml.PauliX: "x",
    qml.PauliY: "y",
    qml.PauliZ: "z",
    qml.S: "s",
    qml.T: "t",
    qml.SX: "sx",
    qml.RX: "rx",
    qml.RY: "ry",
    qml.RZ: "rz",
    qml.PhaseShift: "p",
    qml.U1: "p",
    qml.U3: "u",
    qml.Rot: "rot",
    qml.CNOT: "cx",
    qml.CZ: "cz",
    qml.ControlledPhaseShift: "cp",
    qml.CRX: "crx",
    qml.CRY: "cry",
    qml.CRZ: "crz",
    qml.IsingXX: "rxx",
    qml.IsingYY: "ryy",
    qml.IsingZZ: "rzz",
    qml.SWAP: "swap",
    qml.CSWAP: "cswap",
    MultiControlledPhase: "mcp",
}
_MULTI_RZ = {1: "rz", 2: "rzz"}
_ADJOINTS = {qml.S: "sdg", qml.T: "tdg"}
# Templates whose angles are entries of their one array, with the axes that it has when it is not broadcast.
# Taking that array whole saves PennyLane an operation, and the differentiating library a node, for each entry.
_TEMPLATES = {qml.AngleEmbedding: 1, qml.BasicEntanglerLayers: 2, qml.StronglyEntanglingLayers: 3}
_CACHED_TEMPLATES = 256
_templates: dict[Hashable, list[Step]] = {}


@dataclass
class Lowered:
    steps: list[Step] = field(default_factory=list)
    parts: list[Any] = field(default_factory=list)
    """Numbers or any library's arrays, which fill the columns in turn. Each may have a leading axis of rows."""
    widths: list[int] = field(default_factory=list)
    n_columns: int = 0
    rows: int | None = None
    """Of a batch. PennyLane does not notice one in the weights of every template."""
    prepared: tuple[Hashable, ...] = ()
    """The wires of the backend's input state."""

    def followed_by(self, operations: Iterable[Any]) -> "Lowered":
        longer = replace(self, steps=self.steps.copy(), parts=self.parts.copy(), widths=self.widths.copy())
        for operation in operations:
            try:
                longer._add(operation)
            except RecursionError:
                raise Unsupported(operation.name, "its decomposition never ends; write it with simpler gates") from None
        return longer

    def _add(self, operation: Any) -> None:
        wires, first = operation.wires.labels, self.n_columns
        if gate := _GATES.get(type(operation)) or _other_gate(operation):
            for angle in operation.data:
                self._add_part(angle, ())
            self.steps.append((gate, wires, tuple(range(first, self.n_columns))))
        elif type(operation) in _TEMPLATES and (steps := _template_steps(operation)) is not None:
            self._add_part(operation.data[0], _shape_of(operation))
            self.steps += [(gate, on, tuple([first + column for column in own])) for gate, on, own in steps]
        elif isinstance(operation, qml.GlobalPhase):
            self.rows = operation.batch_size or self.rows
        elif isinstance(operation, qml.Barrier) and not operation.only_visual:
            self.steps.append(("barrier", wires, ()))
        elif not isinstance(operation, WITHOUT_EFFECT):
            for part in simpler(operation, self._are_fresh):
                self._add(part)

    def _are_fresh(self, wires: tuple[Hashable, ...]) -> bool:
        return set(wires).isdisjoint(chain(self.prepared, *(on for name, on, _ in self.steps if name != "barrier")))

    def _add_part(self, part: Any, shape: tuple[int, ...]) -> None:
        if getattr(part, "ndim", 0) > len(shape):
            self.rows = part.shape[0]
        width = math.prod(shape)
        self.parts.append(part)
        self.widths.append(width)
        self.n_columns += width


def _other_gate(operation: Any) -> str | None:
    if isinstance(operation, qml.ops.Adjoint):
        return _ADJOINTS.get(type(operation.base))
    return _MULTI_RZ.get(len(operation.wires)) if type(operation) is qml.MultiRZ else None


def _shape_of(template: Any) -> tuple[int, ...]:
    return tuple(np.shape(template.data[0]))[-_TEMPLATES[type(template)] :]


def _template_steps(template: Any) -> list[Step] | None:
    """Found by decomposing it once, with each entry's place as its value. None unless its gates are the table's."""
    if any(callable(gate) and gate not in _GATES for gate in template.hyperparameters.values()):
        return None  # A gate of the user's may compute its angles, or have some of its own.
    shape = _shape_of(template)
    key: tuple[Any, ...] = (type(template), template.wires.labels, shape, repr(template.hyperparameters))
    if (steps := _templates.get(key)) is None:
        places = 1.0 + np.arange(math.prod(shape)).reshape(shape)
        probe = qml.ops.functions.bind_new_parameters(template, [places]).decomposition()
        steps = [(_GATES[type(op)], op.wires.labels, tuple(int(place) - 1 for place in op.data)) for op in probe]
        if len(_templates) >= _CACHED_TEMPLATES:
            _templates.clear()
        _templates[key] = steps
    return steps
