"""10 tasks of 30 to 64 features, for the models that can take them all."""

from qbench_suites.field import DISTINCT_ROWS
from qbench_suites.rows import BASELINES, FOR_CLASSES
from qbench_suites.rules import DRAWN, suite_with_reference, table_task

_TABLES = ("wisconsin-diagnostic", "ionosphere", "dermatology", "spectf", "spambase", "credit-g", "sonar")
# Chains in place of all pairs, and few layers, keep the simulation exact and short. Scores had no say.
_WIDE = {
    "separable-kernel-64": "model=separable-kernel",
    "projected-kernel-mps": "model=projected-kernel model.trotter_steps=1 backend=mps",
    "iqp-kernel-mps": "model=iqp-kernel model.entanglement=linear tune.repeats=1,2 backend=mps",
    "qsvm-mps": "model=qsvm model.entanglement=linear backend=mps",
    "circuit-centric-64": "model=circuit-centric model.copies=1",
    "reservoir-mps": "model=reservoir model.qubits=64 model.reach=2 backend=mps",
    "vqc-mps": "model=vqc model.entanglement=linear model.ansatz_reps=1 model.readout=linear backend=mps",
    "dressed-mps": "model=dressed model.layers=1 backend=mps",
    "reuploading-mps": "model=reuploading tune.layers=1,3 backend=mps",
    "qcnn-tensor": "model=qcnn model.depth=1 backend=tensor",
}
_AS_THEY_ARE = "bell reservoir tree-tensor weinet separable-variational iqfm iqfm-classical cnn quanvolutional"

SUITE = suite_with_reference(
    "wide",
    real={
        **{name: table_task(name, DISTINCT_ROWS[name]) for name in _TABLES},
        "digits-3-8": table_task("digits", 357) | {"classes": [3, 8]},
    },
    generated={
        "manifold-40": {"dataset": "hidden-manifold", "dimension": 40, "manifold": 6, **DRAWN},
        "curves-48": {"dataset": "two-curves", "dimension": 48, "degree": 10, **DRAWN},
    },
    metric="balanced_accuracy",
    reference="svm-full",
    variants=FOR_CLASSES | {name: f"{settings} model.max_features=64" for name, settings in _WIDE.items()},
    models=("svm-full", "majority", *BASELINES, "esn", "perceptron", *_WIDE, *_AS_THEY_ARE.split()),
)
