"""A quantum reservoir with a ridge read-out."""

import qbench


@qbench.hookimpl
def qbench_models() -> dict[str, str]:
    return {"reservoir": "qbench_reservoir.model:QuantumReservoir"}
