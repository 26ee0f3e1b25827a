"""The time of a mitigated call, against that of the circuits which it runs.

python -m benchmarks.mitigation.overhead
"""

import time
from functools import partial

import numpy as np

from benchmarks.compare.timing import duration, machine, markdown_table, side_by_side
from benchmarks.wide.workloads import chain
from qbench import Backend, Circuit, load_backend
from qbench.backend.mitigation.folding import folded
from qbench.backend.plan import plan_expectations

NOISE = {"depolarizing": 0.002, "readout_error": 0.02}
CASES = [("native", 4, 256), ("native", 8, 32), ("aer", 4, 32)]


def unmitigated(backend: Backend, circuits: list[Circuit], angles: np.ndarray, paulis: list[str]) -> None:
    """The folded circuits, and then the calibration."""
    for circuit in circuits:
        backend.expectations(circuit, angles, paulis)
    backend.expectations(Circuit(circuits[0].n_qubits), None, paulis)


def row(name: str, qubits: int, rows: int) -> list[str]:
    work = chain(qubits, rows, layers=3)
    plan = plan_expectations(work.circuit, work.paulis, None, False, False)
    plain, mitigated = load_backend(name, **NOISE), load_backend(name, **NOISE, mitigation="zne+readout")
    circuits = [folded(plan, factor, plain.gate_names).circuit for factor in (1, 3, 5)]
    calls = {
        "circuits": partial(unmitigated, plain, circuits, np.hstack([work.matrix, -work.matrix]), work.paulis),
        "mitigated": partial(mitigated.expectations, work.circuit, work.matrix, work.paulis),
    }
    alone, wrapped = side_by_side(calls, clock=time.process_time).values()
    return [f"{name}, {qubits} qubits, {rows} rows", duration(alone), duration(wrapped), f"{wrapped / alone:.2f}"]


if __name__ == "__main__":
    print(markdown_table(["", "its circuits", "zne+readout", "ratio"], [row(*case) for case in CASES]))
    print(f"\n{machine()}")
