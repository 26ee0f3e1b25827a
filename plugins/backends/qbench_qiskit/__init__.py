"""Any vendor's Qiskit `BackendV2` as a backend."""

import qbench


@qbench.hookimpl
def qbench_backends() -> dict[str, str]:
    return {"qiskit": "qbench_qiskit.backend:QiskitBackend"}
