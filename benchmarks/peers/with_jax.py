"""PennyLane's default.qubit under JAX: mapped over rows and compiled whole by XLA."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from benchmarks.peers.rows import Call, Ways
from benchmarks.peers.with_pennylane import evolve
from benchmarks.suites.workloads import Workload
from qbench import Circuit

jax.config.update("jax_enable_x64", True)


# Rows go through in batches of this size, which stay in the cache. Compiling takes too long to try several.
_BATCH_BYTES = 2**20


def ways(workload: Workload) -> Ways:
    return {"jit of vmap" + (" of grad" if workload.gradient else ""): _compiled}


def _compiled(workload: Workload) -> Call:
    width = workload.circuit.n_qubits
    signs = 1.0 - 2 * (np.arange(2**width)[:, None] >> (width - 1 - np.array(workload.qubits)) & 1)

    def expectations(angles: Any, state: Any) -> Any:
        start = jnp.zeros(2**width, complex).at[0].set(1) if state is None else state
        state = evolve(workload.circuit, start.reshape([2] * width), angles.__getitem__, False)
        turned = jnp.stack([evolve(basis, state, float, False).ravel() for basis in workload.bases or [Circuit(1)]])
        return ((turned.real**2 + turned.imag**2) @ signs).ravel()

    if workload.gradient:
        gradient = jax.grad(lambda angles, state: expectations(angles, state)[0])
        mapped = jax.jit(jax.vmap(gradient, (None, 0)))
        angles, states = jnp.asarray(workload.angles[0]), jnp.asarray(workload.states)
        return lambda: np.asarray(mapped(angles, states))

    # A batch that divides the rows spares XLA a second copy of the circuit for the remainder.
    most = max(1, _BATCH_BYTES // (16 * 2**width))
    batch = max(size for size in range(1, most + 1) if workload.rows % size == 0)
    mapped = jax.jit(lambda inputs: jax.lax.map(lambda row: expectations(*row), inputs, batch_size=batch))
    inputs = jax.device_put((workload.angles, workload.states))
    return lambda: np.asarray(mapped(inputs))
