"""The mps backend against Aer's matrix product states, and how its time and memory grow.

python -m benchmarks.wide.mps
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from autograd import grad
from qiskit.quantum_info import Pauli
from qiskit_aer import AerSimulator

from benchmarks.compare.timing import duration, machine, markdown_table, peak_mebibytes, side_by_side
from benchmarks.wide.workloads import Work, kernel, ladders
from qbench import load_backend
from qbench.interop import to_qiskit

AER_ROWS = 8
"""Aer runs one row after another, so this many are timed, and scaled up."""
AER_PAIRS = 500

timed = partial(side_by_side, rounds=3, clock=time.process_time)


def values(work: Work, max_bond: int | None = None) -> Callable[[], Any]:
    backend = load_backend("mps", max_bond=max_bond)
    if not work.paulis:
        return partial(backend.overlaps, work.circuit, work.angles)
    return partial(backend.expectations, work.circuit, work.angles, work.paulis)


def gradient(work: Work, max_bond: int | None = None) -> Callable[[], Any]:
    """Of a sum of squares by every weight, with the values that it needs."""
    backend = load_backend("mps", max_bond=max_bond)

    def loss(weights: Any) -> Any:
        return (backend.expectations(work.circuit, {**work.angles, "w": weights}, work.paulis) ** 2).sum()

    return partial(grad(loss), work.angles["w"])


def on_aer(work: Work, rows: int, max_bond: int | None = None) -> Callable[[], list[Any]]:
    """Each row's saved results. The circuits are bound beforehand, which is not timed."""
    circuit = to_qiskit(work.circuit)
    for place, pauli in enumerate(work.paulis):
        circuit.save_expectation_value(Pauli("Z"), [pauli.index("Z")], label=str(place))
    if not work.paulis:
        circuit.save_matrix_product_state(label="state")
    bound = [circuit.assign_parameters(row) for row in work.matrix[:rows]]
    options = {"matrix_product_state_max_bond_dimension": max_bond} if max_bond else {}
    simulator = AerSimulator(method="matrix_product_state", max_parallel_threads=1, **options)

    def run() -> list[Any]:
        result = simulator.run(bound, shots=1).result()
        return [result.data(row) for row in range(rows)]

    return run


def against_aer(name: str, work: Work, max_bond: int | None, target: int) -> Iterator[list[str]]:
    ours, theirs = values(work, max_bond), on_aer(work, AER_ROWS, max_bond)
    exact = values(work)()[:AER_ROWS]
    found = np.array([[row[str(place)] for place in range(len(work.paulis))] for row in theirs()])
    errors = f"{np.abs(ours()[:AER_ROWS] - exact).max():.1g}, {np.abs(found - exact).max():.1g}" if max_bond else ""
    if not max_bond:
        np.testing.assert_allclose(found, exact, atol=1e-6)
    times = timed({"ours": ours, "aer": theirs, "gradient": gradient(work, max_bond)})
    aer = times["aer"] * len(work.matrix) / AER_ROWS
    yield [name, duration(times["ours"]), duration(aer), f"{aer / times['ours']:.1f} × faster", f"≥ {target}", errors]
    ratio = f"{times['gradient'] / times['ours']:.1f} × its values"
    yield ["its values and gradient", duration(times["gradient"]), "", ratio, "≤ 4", ""]


def kernel_against_aer(work: Work) -> list[str]:
    rows, ours = len(work.matrix), values(work)
    saved = on_aer(work, rows)

    def states() -> list[list[Any]]:
        return [
            [np.array(site) * weights for site, weights in zip(sites, [*bonds, 1], strict=True)]
            for sites, bonds in (row["state"] for row in saved())
        ]

    def overlap(bra: list[Any], ket: list[Any]) -> float:
        environment = np.ones((1, 1))
        for ours, theirs in zip(bra, ket, strict=True):
            environment = ours[0].conj().T @ environment @ theirs[0] + ours[1].conj().T @ environment @ theirs[1]
        return float(abs(environment[0, 0]) ** 2)

    made, (first, second) = states(), (side[:AER_PAIRS] for side in np.tril_indices(rows, -1))

    def loop() -> list[float]:
        return [overlap(made[i], made[j]) for i, j in zip(first, second, strict=True)]

    np.testing.assert_allclose(loop(), ours()[first, second], rtol=1e-5)
    times = timed({"ours": ours, "states": states, "loop": loop})
    aer = times["states"] + times["loop"] * rows * (rows - 1) / 2 / AER_PAIRS
    ratio = f"{aer / times['ours']:.1f} × faster"
    return ["the kernel of 100 rows", duration(times["ours"]), duration(aer), ratio, "≥ 30", ""]


def growth() -> Iterator[list[str]]:
    sizes = {"base": (50, 8), "qubits": (500, 8), "rows": (50, 80)}
    for name, call, bond in (
        ("values, exact", values, None),
        ("gradient, exact", gradient, None),
        ("values, bond 8", values, 8),
    ):
        calls = {size: call(ladders(*shape), bond) for size, shape in sizes.items()}
        times, peaks = timed(calls, rounds=2), {size: peak_mebibytes(each) for size, each in calls.items()}
        ratios = [f"{found[size] / found['base']:.1f}" for size in ("qubits", "rows") for found in (times, peaks)]
        yield [name, *ratios, f"{max(peaks.values()):.0f} MiB"]


def main() -> None:
    rows = [
        *against_aer("the chain with CX ladders, 32 rows", ladders(), None, 15),
        *against_aer("the same, cut to bond 8", ladders(), 8, 4),
        *against_aer("seven layers, cut to bond 16", ladders(layers=7), 16, 4),
        kernel_against_aer(kernel()),
    ]
    print(markdown_table(["50 qubits", "mps", "Aer", "ratio", "target", "largest error: mps, Aer"], rows))
    print("\nFrom 50 qubits and 8 rows of the chain with CX ladders; the target is at most 12:\n")
    header = ["", "10 × qubits: time", "memory", "10 × rows: time", "memory", "most memory"]
    print(markdown_table(header, growth()))
    print(f"\nCPU time on one thread. {machine()}")


if __name__ == "__main__":
    main()
