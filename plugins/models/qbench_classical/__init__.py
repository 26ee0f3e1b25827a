"""Classical baselines."""

import qbench


@qbench.hookimpl
def qbench_models() -> dict[str, str]:
    return {
        "svm": "qbench_classical.standard:SVM",
        "logistic": "qbench_classical.standard:Logistic",
        "mlp": "qbench_classical.standard:MLP",
        "perceptron": "qbench_classical.perceptron:Perceptron",
        "boosting": "qbench_classical.tabular:Boosting",
        "forest": "qbench_classical.tabular:Forest",
        "knn": "qbench_classical.tabular:Neighbours",
        "majority": "qbench_classical.tabular:Majority",
        "mean": "qbench_classical.tabular:Mean",
        "kernel-ridge": "qbench_classical.kernel_ridge:KernelRidge",
        "persistence": "qbench_classical.forecasting:Persistence",
        "autoregression": "qbench_classical.forecasting:Autoregression",
        "esn": "qbench_classical.forecasting:EchoStateNetwork",
        "paulis": "qbench_classical.paulis:Paulis",
    }
