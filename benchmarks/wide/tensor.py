"""A 64-qubit QCNN on `tensor`: against cotengra a row at a time, and as it grows; and the kicked Ising curve.

python -m benchmarks.wide.tensor

cotengra gets a dense tensor for each run of gates on two qubits, and finds its own path; then it is given ours. It
runs some of the rows, and is scaled up. Making its tensors is not counted, and nobody's search for a path is. The
curve needs QBENCH_DATA.
"""

import os
import time
from collections.abc import Callable
from typing import Any

import cotengra
import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator

from benchmarks.compare.timing import duration, machine, markdown_table
from benchmarks.wide.pauli import gradient, scaling, timed, values
from benchmarks.wide.workloads import Work, chain, kicked_ising, kicked_ising_exact, qcnn
from qbench import Circuit, Param, Plan
from qbench_tensor.blocks import Blocks
from qbench_tensor.network import measured_network
from qbench_tensor.paths import find_path

PEER_ROWS = 2
PEER_TRIALS = 32


def dense_network(work: Work, row: Any) -> tuple[list[tuple[int, ...]], list[Any]]:
    """The indices and tensors of ⟨Z⟩ on qubit 0. A one-qubit gate joins the last run on its qubit, or else the next."""
    width = work.circuit.n_qubits
    runs: list[tuple[tuple[int, ...], QuantumCircuit]] = [((qubit,), QuantumCircuit(1)) for qubit in range(width)]
    last = list(range(width))
    for name, qubits, angle in work.circuit.gates:
        if len({last[qubit] for qubit in qubits}) > 1:
            runs.append((qubits, QuantumCircuit(2)))
            last[qubits[0]] = last[qubits[1]] = len(runs) - 1
        own, run = runs[last[qubits[0]]]
        getattr(run, name)(*([row[angle.column]] if isinstance(angle, Param) else []), *map(own.index, qubits))
    ends, ket, tensors = list(range(1, width + 1)), [], []
    for place, (qubits, run) in enumerate(runs):
        matrix, before = Operator(run.reverse_bits()).data, tuple(ends[qubit] for qubit in qubits)
        if place >= width:
            ends[qubits[0]], ends[qubits[1]] = 2 * place, 2 * place + 1
        ket.append(before if place < width else (2 * place, 2 * place + 1, *before))
        tensors.append(matrix[:, 0] if place < width else matrix.reshape(2, 2, 2, 2))
    bra = [tuple(index if index in ends[1:] else -index for index in indices) for indices in ket]
    return [*ket, *bra, (ends[0], -ends[0])], [*tensors, *map(np.conj, tensors), np.diag([1.0 + 0j, -1])]


def cotengra_values(work: Work) -> Callable[[], Any]:
    networks = [dense_network(work, row) for row in work.matrix[:PEER_ROWS]]
    inputs, output, sizes = cotengra.utils.canonicalize_inputs(networks[0][0], (), [t.shape for t in networks[0][1]])[
        :3
    ]
    tree = cotengra.RandomGreedyOptimizer(max_repeats=PEER_TRIALS, seed=0, parallel=False).search(inputs, output, sizes)
    tree.subtree_reconfigure_(minimize="combo", seed=0)
    return lambda: [tree.contract(tensors).real for _, tensors in networks]


def cotengra_values_on_our_path(work: Work) -> Callable[[], Any]:
    blocks = Blocks(Plan(work.circuit, (0,), (Circuit(work.circuit.n_qubits),), (), has_states=False))
    chosen, inputs, output = measured_network(blocks, 0, [0], parity=True)
    path = find_path(inputs, output)
    inputs, output, sizes = cotengra.utils.canonicalize_inputs(inputs, output, [(2,) * len(own) for own in inputs])[:3]
    tree = cotengra.ContractionTree.from_path(inputs, output, sizes, ssa_path=path)
    rows = [blocks.tensors(row[None]) for row in work.matrix[:PEER_ROWS]]
    kets = [[tensors[block][0, 0] for block in chosen] for tensors in rows]
    networks = [[*ket, *map(np.conj, ket), np.array([1.0 + 0j, -1])] for ket in kets]
    return lambda: [tree.contract(tensors).real for tensors in networks]


def against_cotengra() -> str:
    work = qcnn()
    ours = {"tensor": values(work, "tensor"), "tensor, its gradient": gradient(work, "tensor")}
    peers = {"cotengra": cotengra_values(work), "cotengra, on our network and path": cotengra_values_on_our_path(work)}
    found = ours["tensor"]()[:PEER_ROWS, 0]
    for call in peers.values():
        np.testing.assert_allclose(found, call(), rtol=0, atol=1e-12)
    seconds = timed(ours | peers, rounds=2, warm_up=False)
    seconds |= {name: seconds[name] * len(work.matrix) / PEER_ROWS for name in peers}
    rows = [(name, duration(total), f"{total / seconds['tensor']:.1f} ×") for name, total in seconds.items()]
    return markdown_table(["32 rows of the QCNN; cotengra at least 1.5 ×", "time", "of ours"], rows)


def kicked_ising_curve() -> str:
    (thetas, exact), start = kicked_ising_exact("fig3b"), time.process_time()
    error = np.abs(values(kicked_ising(thetas), "tensor")()[:, 0] - exact).max()
    row = (f"{len(thetas)} angles", duration(time.process_time() - start), f"{error:.1e}")
    return markdown_table(["127 qubits, weight 10; at most 1e-10", "time, with the path", "largest error"], [row])


if __name__ == "__main__":
    growth = {
        "the chain, qubits from 100": (chain(100), chain(1000)),
        "the chain, rows from 64": (chain(50, 64), chain(50, 640)),
        "the QCNN, rows from 3": (qcnn(64, 3), qcnn(64, 30)),
    }
    curve = [kicked_ising_curve()] if "QBENCH_DATA" in os.environ else []
    print(against_cotengra(), *curve, scaling(growth, "tensor"), f"CPU time. {machine()}", sep="\n\n")
