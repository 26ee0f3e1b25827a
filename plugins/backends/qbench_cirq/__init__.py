"""Cirq's simulators, and the devices behind its samplers, as a backend."""

import qbench


@qbench.hookimpl
def qbench_backends() -> dict[str, str]:
    return {"cirq": "qbench_cirq.backend:CirqBackend"}
