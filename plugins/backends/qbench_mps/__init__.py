"""Matrix product states, for wide circuits with little entanglement."""

import qbench


@qbench.hookimpl
def qbench_backends() -> dict[str, str]:
    return {"mps": "qbench_mps.backend:MPSBackend"}
