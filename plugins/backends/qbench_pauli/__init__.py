"""Pauli propagation: observables run backwards through the circuit, as sums of Pauli strings."""

import qbench


@qbench.hookimpl
def qbench_backends() -> dict[str, str]:
    return {"pauli": "qbench_pauli.backend:PauliBackend"}
