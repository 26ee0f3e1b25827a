"""The chain on `native`, by light cones: against Aer's MPS and tensorcircuit-ng, and as it grows.

python -m benchmarks.wide.native [--no-tensorcircuit]

tensorcircuit-ng (`pip install tensorcircuit-ng`) runs compiled by JAX, in double precision. It is spared the eight
cones at the chain's ends, and its time to compile is not counted. Aer runs some of the rows, and is scaled up.
"""

import argparse
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import autograd
import numpy as np

from benchmarks.compare.timing import duration, machine, markdown_table, peak_mebibytes, side_by_side
from benchmarks.wide.workloads import Work, chain
from qbench import load_backend
from qbench.interop import to_qiskit

REACH = 4  # A cone has this many qubits on each side.
AER_ROWS = 4
CONES_A_CALL = 2

timed = partial(side_by_side, rounds=3, clock=time.process_time)


def values(work: Work) -> Callable[[], Any]:
    return partial(load_backend("native").expectations, *work)


def gradient(work: Work, observed: slice = slice(None)) -> Callable[[], Any]:
    """Of the sum of the values, by the weights."""
    backend, paulis = load_backend("native"), work.paulis[observed]
    slope = autograd.grad(lambda w: backend.expectations(work.circuit, {**work.angles, "w": w}, paulis).sum())
    return partial(slope, work.angles["w"])


def aer_values(work: Work) -> Callable[[], Any]:
    from qiskit.quantum_info import Pauli
    from qiskit_aer import AerSimulator

    template, simulator = to_qiskit(work.circuit), AerSimulator(method="matrix_product_state", max_parallel_threads=1)
    qubits = range(work.circuit.n_qubits)
    for qubit in qubits:
        template.save_expectation_value(Pauli("Z"), [qubit], label=f"z{qubit}")
    bound = [template.assign_parameters([row[p.index] for p in template.parameters]) for row in work.matrix[:AER_ROWS]]

    def call() -> Any:
        result = simulator.run(bound, shots=1).result()
        return np.array([[result.data(row)[f"z{qubit}"] for qubit in qubits] for row in range(AER_ROWS)])

    return call


@cache
def compiled_cones() -> Callable[..., Any]:
    import jax
    import tensorcircuit as tc

    tc.set_backend("jax")
    tc.set_dtype("complex128")
    width = 2 * REACH + 1

    def cone(w: Any, x: Any) -> Any:
        circuit = tc.Circuit(width)
        for qubit in range(width):
            circuit.ry(qubit, theta=x[qubit])
        for layer in range(REACH + 1):
            for qubit in range(layer - 1, width - layer) if layer else ():
                circuit.cz(qubit, qubit + 1)
            for qubit in range(layer, width - layer):
                circuit.ry(qubit, theta=w[layer, qubit, 0])
                if layer < REACH:
                    circuit.rz(qubit, theta=w[layer, qubit, 1])
        return circuit.expectation_ps(z=[REACH]).real

    return jax.jit(jax.grad(lambda w, x: jax.vmap(jax.vmap(cone, (None, 0)))(w, x).sum()))


def tensorcircuit_gradient(work: Work) -> Callable[[], Any]:
    slope, (w, x) = compiled_cones(), (work.angles["w"], work.angles["x"])
    windows = np.arange(x.shape[1] - 2 * REACH)[:, None] + np.arange(2 * REACH + 1)

    def call() -> Any:
        total = np.zeros_like(w)
        for some in windows.reshape(-1, CONES_A_CALL, windows.shape[1]):
            slopes = np.asarray(slope(w[:, some].swapaxes(0, 1), x[:, some].swapaxes(0, 1)))
            for window, own in zip(some, slopes, strict=True):
                total[:, window] += own
        return total

    return call


def against_peers(with_tensorcircuit: bool) -> str:
    rows = []
    for qubits in (50, 100):
        work = chain(qubits)
        ours, theirs = values(work), aer_values(work)
        error = np.abs(ours()[:AER_ROWS] - theirs()).max()
        found = timed({"native": ours, "peer": theirs}, warm_up=False)
        pairs = [("values", "Aer's MPS", found["native"], found["peer"] * len(work.matrix) / AER_ROWS, 100, error)]
        if with_tensorcircuit:
            theirs = tensorcircuit_gradient(work)
            error = np.abs(gradient(work, slice(REACH, -REACH))() - theirs()).max()
            pairs.append(
                ("gradient", "tensorcircuit-ng", *timed({"n": gradient(work), "p": theirs}).values(), 3, error)
            )
        rows += [
            (f"{what}, {qubits} qubits", peer, duration(a), duration(b), f"{b / a:.1f} ×", f"{due} ×", f"{error:.0e}")
            for what, peer, a, b, due, error in pairs
        ]
    return markdown_table(["the chain, 32 rows", "peer", "native", "its time", "ratio", "target", "difference"], rows)


def scaling() -> str:
    rows = []
    for what, small, large in (("qubits", (100, 32), (1000, 32)), ("rows", (100, 320), (100, 3200))):
        for name, make in (("values", values), ("gradient", gradient)):
            calls = {"small": make(chain(*small)), "large": make(chain(*large))}
            (a, b), (low, high) = timed(calls, rounds=2).values(), map(peak_mebibytes, calls.values())
            title = f"{name}, {what} from {small[what == 'rows']}"
            rows.append((title, duration(b), f"{b / a:.1f} ×", f"{high:.0f} MiB", f"{high / low:.1f} ×"))
    return markdown_table(["ten times as many; at most 12 ×", "time", "grew", "peak memory", "grew"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-tensorcircuit", action="store_true")
    print(against_peers(not parser.parse_args().no_tensorcircuit), scaling(), f"CPU time. {machine()}", sep="\n\n")
