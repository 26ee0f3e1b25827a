"""The chance of all zeros after an embedding and its adjoint, as the backend's overlap, which needs no 2ⁿ numbers."""

from typing import Any

import autograd.numpy as anp
import numpy as np
from autograd.tracer import getval

from qbench import Backend, Circuit, Param
from qbench_pennylane.errors import Unsupported

_INVERSES = {"s": "sdg", "sdg": "s", "t": "tdg", "tdg": "t", "sx": None}
# A gate is undone by the negatives of its angles, in this order.
_UNDOING_ORDER = {"rot": [2, 1, 0], "u": [0, 2, 1]}


def paired_overlaps(backend: Backend, circuit: Circuit, angles: Any, is_trained: Any) -> Any:
    """For each row of the whole circuit's angles, (rows, 1). `is_trained` marks columns."""
    embedding, own, undoing = _halves(circuit)
    # A side that has no weights is given as plain numbers, so that it is not shifted.
    a, b = (
        sign * (angles if is_trained[columns].any() else getval(angles))[:, columns]
        for sign, columns in ((1, own), (-1, undoing))
    )
    for many, one in ((a, b), (b, a)):
        if isinstance(one, np.ndarray) and (one == one[0]).all():
            return backend.overlaps(embedding, many, one[:1])
    return anp.concatenate([backend.overlaps(embedding, a[row : row + 1], b[row : row + 1]) for row in range(len(a))])


def _halves(circuit: Circuit) -> tuple[Circuit, list[int], list[int]]:
    """The embedding with a column for each angle, and where the two halves of the circuit take those from."""
    gates, embedding = circuit.without_barriers().gates, Circuit(circuit.n_qubits)
    own: list[int] = []
    undoing: list[int] = []
    for gate, mirrored in zip(gates[: (len(gates) + 1) // 2], reversed(gates), strict=False):
        if len(gates) % 2 or (_INVERSES.get(gate.name, gate.name), gate.qubits) != mirrored[:2]:
            raise Unsupported(
                f"a Projector on all {circuit.n_qubits} wires after anything but an embedding and its adjoint",
                "write the second half with qml.adjoint, or project fewer wires",
            )
        columns = [Param(len(own) + place) for place in range(len(gate.angles))]
        embedding.add(gate.name, gate.qubits, columns[0] if len(columns) == 1 else columns or None)
        back: Any = mirrored.angles
        own += [angle.column for angle in gate.angles if isinstance(angle, Param)]
        undoing += [back[place].column for place in _UNDOING_ORDER.get(gate.name, range(len(back)))]
    return embedding, own, undoing
