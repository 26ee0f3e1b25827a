"""Data sets with a continuous target: functions to fit, and time series to forecast."""

import qbench


@qbench.hookimpl
def qbench_datasets() -> dict[str, str]:
    return {
        "friedman": "qbench_regression.functions:Friedman",
        "fourier": "qbench_regression.functions:Fourier",
        "narma": "qbench_regression.series:Narma",
        "mackey-glass": "qbench_regression.series:MackeyGlass",
        "lorenz": "qbench_regression.series:Lorenz",
        "sunspots": "qbench_regression.series:Sunspots",
        "random-walk": "qbench_regression.series:RandomWalk",
    }
