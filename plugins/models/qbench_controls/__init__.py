"""Positive controls: tasks that a quantum model should win, and the matched model that is not built in elsewhere."""

import qbench


@qbench.hookimpl
def qbench_datasets() -> dict[str, str]:
    return {
        "hidden-circuit": "qbench_controls.tasks:HiddenCircuit",
        "engineered-labels": "qbench_controls.tasks:EngineeredLabels",
        "ghz-sign": "qbench_controls.tasks:GHZSign",
    }


@qbench.hookimpl
def qbench_models() -> dict[str, str]:
    return {"parity": "qbench_controls.parity:Parity"}
