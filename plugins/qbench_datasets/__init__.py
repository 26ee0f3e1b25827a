"""The classical data sets."""

import qbench


@qbench.hookimpl
def qbench_datasets() -> dict[str, str]:
    return {"iris": "qbench_datasets.bundled:Iris"}
