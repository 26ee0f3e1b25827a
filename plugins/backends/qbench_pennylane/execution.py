"""From a batch of tapes to their results, in as few calls of the backend as their structures allow."""

from collections.abc import Hashable, Sequence
from importlib import import_module
from itertools import accumulate, chain
from typing import Any, NamedTuple

import pennylane as qml
from scipy.sparse import issparse

from qbench.interop import BackendLink
from qbench_pennylane.arrays import is_differentiated, is_traced, library_of
from qbench_pennylane.calls import Call, Structure
from qbench_pennylane.lowering import Lowered
from qbench_pennylane.measuring import NARROW_WIRES, Measuring, Reading, Wires


def results_of(tapes: Sequence[Any], link: BackendLink, tracker: Any, device_wires: Any) -> tuple[Any, ...]:
    batch = _Batch(link, tracker, device_wires)
    # A vector of shots runs the tape once for each entry.
    planned = [[batch.add(tape, shots) for shots in list(tape.shots) or [None]] for tape in tapes]
    batch.run([each for tape in tapes for each in tape.get_parameters(trainable_only=False)])
    return tuple(tuple(run.results() for run in runs) if len(runs) > 1 else runs[0].results() for runs in planned)


class _Waiting(NamedTuple):
    reading: Reading
    broadcast: bool
    norm: Any
    """The squared norm of trained amplitudes. It is 1, but results grow with it, so it has a share in the gradient."""


class _Batch:
    def __init__(self, link: BackendLink, tracker: Any, device_wires: Any) -> None:
        self.link, self.tracker, self.device_wires = link, tracker, device_wires
        self.calls: dict[Structure, tuple[Call, list[_Waiting]]] = {}

    def add(self, tape: Any, shots: int | None) -> Measuring:
        wires = self.device_wires.labels if self.device_wires else _own_wires(tape)
        operations, state, norm = tape.operations, None, None
        if operations and isinstance(first := operations[0], qml.StatePrep):
            # Amplitudes that are being differentiated are no input: only the gates that prepare them can be shifted.
            if is_differentiated(amplitudes := first.data[0]):
                norm = qml.math.sum(qml.math.real(amplitudes * qml.math.conj(amplitudes)), axis=-1)
            elif len(wires) <= NARROW_WIRES or len(first.wires) == len(wires):  # Else it too is made by gates.
                state, operations = first, operations[1:]
        lowered = Lowered(prepared=() if state is None else state.wires.labels).followed_by(operations)
        rows = tape.batch_size or lowered.rows
        measuring = Measuring(
            tape.measurements, wires, lambda: self.link.backend.rng, bool(shots or self.link.backend.shots)
        )
        for reading in measuring.readings:
            whole = lowered.followed_by(reading.rotations) if reading.rotations else lowered
            structure = _structure(whole, reading, wires, state is not None, shots)
            call, readings = self.calls.setdefault(structure, (Call(self.link, self.tracker, structure), []))
            call.rows.append(rows or 1)
            call.parts += whole.parts
            if state is not None:
                vector = state.state_vector(wire_order=structure.wires)
                call.states.append(vector.toarray() if issparse(vector) else vector)
            readings.append(_Waiting(reading, rows is not None, norm))
        return measuring

    def run(self, parameters: list[Any]) -> None:
        # A tape does not list all that its angles are computed from, such as the Hamiltonian of an evolution.
        library = library_of(chain(parameters, *(call.parts for call, _ in self.calls.values())))
        answer = import_module(f"qbench_pennylane.libraries.with_{library}").answer
        for call, readings in self.calls.values():
            with self.link.with_shots(call.structure.shots) as backend:
                shots = backend.shots
            as_bits = call.structure.kind == "bits"
            values = call.bit_strings() if as_bits else answer(call)
            for (reading, broadcast, norm), rows, end in zip(readings, call.rows, accumulate(call.rows), strict=True):
                own = values[end - rows : end] if broadcast else values[end - 1]
                reading.values, reading.shots = own if norm is None or as_bits else own * norm[..., None], shots


def _own_wires(tape: Any) -> Wires:
    """In the order of their first use, unless they are the numbers from 0 up."""
    wires: tuple[Hashable, ...] = tape.wires.labels
    return tuple(range(len(wires) or 1)) if set(wires) == set(range(len(wires))) else wires


def _structure(lowered: Lowered, reading: Reading, wires: Wires, has_states: bool, shots: int | None) -> Structure:
    # A decomposition may use work wires that the tape does not list.
    wires = tuple(dict.fromkeys([*wires, *(wire for _, on, _ in lowered.steps for wire in on)]))
    return Structure(
        wires,
        tuple(lowered.steps),
        tuple(lowered.widths),
        tuple(map(is_traced, lowered.parts)),
        tuple("".join([word.get(wire, "I") for wire in wires]) for word in reading.words),
        tuple(map(wires.index, reading.wires)),
        has_states,
        shots,
        reading.kind,
    )
