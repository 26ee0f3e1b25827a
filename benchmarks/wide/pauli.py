"""The chain at weight 4 on `pauli`: against monoprop and pauli-prop, and as it grows.

python -m benchmarks.wide.pauli

It needs `pip install monoprop pauli-prop`. Both run some of the rows and observables, and are scaled up. They get
only each observable's light cone, and the time to build their circuits and graphs is not counted. pauli-prop has no
cut by weight, so it may keep as many strings as monoprop ends with.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import autograd
import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from benchmarks.compare.timing import duration, machine, markdown_table, peak_mebibytes, side_by_side
from benchmarks.wide.workloads import Work, chain
from qbench import Param, load_backend
from qbench.circuit.pruning import LightCones

WEIGHT = 4
PEER_ROWS = 4
PEER_OBSERVABLES = 5

timed = partial(side_by_side, rounds=3, clock=time.process_time)


def values(work: Work, backend: str = "pauli", **options: Any) -> Callable[[], Any]:
    return partial(load_backend(backend, **options).expectations, *work)


def gradient(work: Work, backend: str = "pauli", **options: Any) -> Callable[[], Any]:
    """Of the sum of the values, by the weights."""
    ask = load_backend(backend, **options).expectations
    slope = autograd.grad(lambda w: ask(work.circuit, {**work.angles, "w": w}, work.paulis).sum())
    return partial(slope, work.angles["w"])


def cone_in_rotations(work: Work, qubit: int, row: Any) -> tuple[QuantumCircuit, SparsePauliOp]:
    """Z on the qubit, and its light cone with each CZ as the three rotations that the peers take."""
    (cone,), gates = LightCones(work.circuit).of({qubit: "Z"}), work.circuit.gates
    circuit = QuantumCircuit(len(cone.qubits))
    for name, qubits, angle in (gates[place] for place in cone.gates):
        own = [cone.qubits.index(each) for each in qubits]
        if isinstance(angle, Param):
            getattr(circuit, name)(row[angle.column], *own)
        else:
            circuit.rzz(-np.pi / 2, *own)
            circuit.rz(np.pi / 2, own)
    return circuit, SparsePauliOp.from_sparse_list([("Z", [cone.qubits.index(qubit)], 1)], circuit.num_qubits)


def peers(work: Work, qubits: Any) -> dict[str, Callable[[], Any]]:
    import monoprop
    from monoprop.qiskit_conversion import from_qiskit_circuit, from_qiskit_operator
    from pauli_prop.propagation import circuit_to_rotation_gates, propagate_through_rotation_gates

    replays, propagations = [], []
    for qubit in qubits:
        cones = [cone_in_rotations(work, qubit, row) for row in work.matrix[:PEER_ROWS]]
        circuits, z = [from_qiskit_circuit(circuit, []) for circuit, _ in cones], cones[0][1]
        propagator = monoprop.PauliPropagator(from_qiskit_operator(z), [], cutoff=WEIGHT)
        propagator.build_graph(circuits[0])
        replay = propagator.expectation_value_functional()
        replays += [partial(replay, list(circuit.parameters)) for circuit in circuits]
        once = monoprop.PauliPropagator.from_circuit(circuits[0], from_qiskit_operator(z), cutoff=WEIGHT)
        limits = (len(once.evolved_operator()), 1e-12, "h")
        propagations += [
            partial(propagate_through_rotation_gates, z, circuit_to_rotation_gates(circuit), *limits)
            for circuit, _ in cones
        ]

    def on_zeros(operator: SparsePauliOp) -> float:
        return float(operator.coeffs[~operator.paulis.x.any(axis=1)].sum().real)

    return {
        "monoprop": lambda: [replay() for replay in replays],
        "pauli-prop": lambda: [on_zeros(propagate()[0]) for propagate in propagations],
    }


def against_peers() -> str:
    work = chain()
    qubits = np.linspace(2, len(work.paulis) - 3, PEER_OBSERVABLES).astype(int).tolist()
    ours = values(work, max_weight=WEIGHT)
    calls = {
        "pauli": ours,
        "pauli, tracing its graphs too": lambda: values(work, max_weight=WEIGHT)(),
        **peers(work, qubits),
    }
    exact, seconds, rows = values(work, "native")(), timed(calls), []
    for name, call in calls.items():
        found = np.asarray(call())
        sample = found[:PEER_ROWS, qubits] if found.ndim == 2 else found.reshape(len(qubits), PEER_ROWS).T
        error = np.sqrt(np.mean((sample - exact[:PEER_ROWS, qubits]) ** 2))
        total = seconds[name] * exact.size / found.size
        rows.append((name, duration(total), f"{total / seconds['pauli']:.1f} ×", f"{error:.3f}"))
    return markdown_table(["the chain at weight 4; each peer at least 1 ×", "time", "of ours", "RMS error"], rows)


def scaling(cases: dict[str, tuple[Work, Work]], backend: str, **options: Any) -> str:
    """Each case is a piece of work, and the same with ten times as many qubits or rows."""
    rows = []
    for what, works in cases.items():
        for name, make in (("values", values), ("gradient", gradient)):
            calls = {size: make(work, backend, **options) for size, work in zip("ab", works, strict=True)}
            (a, b), (low, high) = timed(calls, rounds=2).values(), map(peak_mebibytes, calls.values())
            rows.append((f"{name}, {what}", duration(b), f"{b / a:.1f} ×", f"{high:.0f} MiB", f"{high / low:.1f} ×"))
    return markdown_table(["ten times as many; at most 12 ×", "time", "grew", "peak memory", "grew"], rows)


if __name__ == "__main__":
    growth = {"qubits from 100": (chain(100), chain(1000)), "rows from 64": (chain(50, 64), chain(50, 640))}
    print(against_peers(), scaling(growth, "pauli", max_weight=WEIGHT), f"CPU time. {machine()}", sep="\n\n")
