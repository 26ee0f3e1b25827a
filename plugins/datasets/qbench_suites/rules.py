"""What the built-in suites share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from qbench import Suite

Tasks = Mapping[str, Mapping[str, Any]]
TRAINING_ROWS, MOST_TEST_ROWS = 150, 250
SIZES = {"train_size": TRAINING_ROWS, "test_size": MOST_TEST_ROWS}
DRAWN = {"rows": TRAINING_ROWS + MOST_TEST_ROWS, **SIZES}

# The cheapest first, so that an interrupted rebuild has the most to show.
_MODELS = """
    majority knn logistic svm kernel-ridge esn paulis perceptron boosting forest mlp
    separable-kernel iqp-kernel projected-kernel qsvm periodic bell vqc kitchen-sinks reservoir qcnn fqnn
    weinet tree-tensor separable-variational reuploading dressed iqp-variational metric-learner
    iqfm iqfm-classical circuit-centric cnn quanvolutional boltzmann
"""
MODELS = _MODELS.split()


def built_in_suite(name: str, tasks: Tasks) -> Suite:
    return Suite(
        name=name,
        version=1,
        tasks=tasks,
        seeds=(0, 1, 2),
        metric="balanced_accuracy",
        candidates=4,
        folds=1,
        steps=300,
        models=MODELS,
        results=f"results/{name}.json",
        folder=Path(__file__).parent,
    )


def suite_with_reference(
    name: str,
    *,
    real: Tasks,
    generated: Tasks,
    metric: str,
    reference: str,
    variants: Mapping[str, str],
    models: Sequence[str],
) -> Suite:
    """A generated task's family is its data set. Of `variants`, the suite keeps those that are among its `models`."""
    return Suite(
        name=name,
        version=1,
        tasks={**real, **generated},
        families={task: settings["dataset"] for task, settings in generated.items()},
        generated=tuple(generated),
        seeds=(0, 1, 2),
        metric=metric,
        candidates=6,
        folds=3,
        steps=300,
        reference=reference,
        variants={row: settings for row, settings in variants.items() if row in models},
        models=models,
        results=f"results/{name}.json",
        folder=Path(__file__).parent,
    )


def table_task(name: str, rows: int) -> dict[str, Any]:
    """For a table with this many distinct rows."""
    return {"dataset": name, "train_size": TRAINING_ROWS, "test_size": min(MOST_TEST_ROWS, rows - TRAINING_ROWS)}
