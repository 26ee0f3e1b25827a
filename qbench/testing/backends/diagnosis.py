"""Names the likely cause of wrong probabilities, by finding a common mistake that gives the same ones."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from qbench.arrays import Floats
from qbench.circuit.circuit import Circuit
from qbench.circuit.gates import Gate, Param
from qbench.circuit.pruning import renumbered
from qbench.testing.backends.cases import Case
from qbench.testing.backends.reference import probabilities


def likely_cause(case: Case, agrees_with: Callable[[Floats], bool]) -> str | None:
    return next((cause for cause, mistaken in _mistakes(case) if agrees_with(mistaken)), None)


def _mistakes(case: Case) -> Iterator[tuple[str, Floats]]:
    yield (
        "bit order is reversed; the first qubit listed must be the most significant bit",
        probabilities(replace(case, qubits=case.qubits[::-1])),
    )
    yield (
        "the measured qubits are sorted; keep them in the order listed",
        probabilities(replace(case, qubits=tuple(sorted(case.qubits)))),
    )
    if case.has_states:
        yield "input states are ignored", probabilities(replace(case, has_states=False))
        mirror = dict(enumerate(reversed(range(case.circuit.n_qubits))))
        mirrored = renumbered(case.circuit.gates, mirror)
        yield (
            "bit order is reversed in input states; qubit 0 must be the most significant bit",
            probabilities(replace(case, circuit=mirrored, qubits=tuple(mirror[qubit] for qubit in case.qubits))),
        )
    yield "every row gets the first row's angles", probabilities(case)[[0] * case.rows]
    for name in dict.fromkeys(gate.name for gate in case.circuit.gates):
        for mistake, change in _GATE_MISTAKES.items():
            yield mistake.format(name), _with_changed_gates(case, name, change)


_GATE_MISTAKES: dict[str, Callable[[Gate, float | None], Gate | None]] = {
    "{} angles are dropped: the gate runs at angle zero": lambda gate, angle: gate if angle is None else None,
    "{} angles from the matrix are dropped": lambda gate, angle: None if isinstance(gate.angle, Param) else gate,
    "{} is skipped": lambda gate, angle: None,
    "{} turns the wrong way": lambda gate, angle: gate._replace(angle=angle and -angle),
    "{} turns by twice its angle": lambda gate, angle: gate._replace(angle=angle and 2 * angle),
    "{} turns by half its angle": lambda gate, angle: gate._replace(angle=angle and angle / 2),
    "{} has control and target exchanged": lambda gate, angle: gate._replace(qubits=gate.qubits[::-1]),
}


def _with_changed_gates(case: Case, name: str, change: Callable[[Gate, float | None], Gate | None]) -> Floats:
    rows = []
    for row, angles in enumerate(case.angles):
        circuit = Circuit(case.circuit.n_qubits)
        for gate in case.circuit.gates:
            angle = angles[gate.angle.column] if isinstance(gate.angle, Param) else gate.angle
            if changed := change(gate, angle) if gate.name == name else gate:
                circuit.add(*changed)
        rows.append(probabilities(replace(case, circuit=circuit))[row])
    return np.array(rows)
