"""The classical data sets."""

import qbench
from qbench_datasets.tables import TABLES


@qbench.hookimpl
def qbench_datasets() -> dict[str, str]:
    return {
        "iris": "qbench_datasets.bundled:Iris",
        "wine": "qbench_datasets.bundled:Wine",
        "digits": "qbench_datasets.bundled:Digits",
        "breast-cancer": "qbench_datasets.bundled:BreastCancer",
        "diabetes": "qbench_datasets.clinical:Diabetes",
        "nuclei": "qbench_datasets.clinical:Nuclei",
        "moons": "qbench_datasets.moons:Moons",
        "mnist": "qbench_datasets.images:MNIST",
        "fashion-mnist": "qbench_datasets.images:FashionMNIST",
        "mnist-pca": "qbench_datasets.threes_and_fives:PrincipalComponents",
        "mnist-coarse": "qbench_datasets.threes_and_fives:CoarseGrained",
        **TABLES,
    }
