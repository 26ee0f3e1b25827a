"""What the built-in suites share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qbench import Suite

# The cheapest first, so that an interrupted rebuild has the most to show.
_MODELS = """
    majority knn logistic svm kernel-ridge esn paulis perceptron boosting forest mlp
    separable-kernel iqp-kernel projected-kernel qsvm periodic bell vqc kitchen-sinks reservoir qcnn fqnn
    weinet tree-tensor separable-variational reuploading dressed iqp-variational metric-learner
    iqfm iqfm-classical circuit-centric cnn quanvolutional boltzmann
"""


def built_in_suite(name: str, tasks: Mapping[str, Mapping[str, Any]]) -> Suite:
    return Suite(
        name=name,
        version=1,
        tasks=tasks,
        seeds=(0, 1, 2),
        metric="balanced_accuracy",
        candidates=4,
        folds=1,
        steps=300,
        models=_MODELS.split(),
        results=f"results/{name}.json",
        folder=Path(__file__).parent,
    )
