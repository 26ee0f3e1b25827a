"""The references, and the other rows that several suites share."""

from qbench_suites.rules import MODELS

# For standardised features, in steps of about 3. A function of one feature can need a very narrow kernel.
_GAMMAS = "0.001,0.003,0.01,0.03,0.1,0.3,1,3,10"
_SVM = f"model=svm model.class_weight=balanced tune.C=0.1,1,10,100,1000 tune.gamma={_GAMMAS} budget.candidates=none"
_KERNEL_RIDGE = (
    f"model=kernel-ridge tune.alpha=0.000001,0.0001,0.001,0.01,0.1,1,10 tune.gamma={_GAMMAS},30,100 "
    "budget.candidates=none"
)
_WEIGHING = ("knn", "logistic", "svm", "kernel-ridge", "boosting", "forest", "mlp")
BASELINES = {f"{name}-weighted": f"model={name} model.class_weight=balanced" for name in _WEIGHING}

FOR_CLASSES = {
    "svm-full": _SVM,
    "svm-full-8": f"{_SVM} model.max_features=8",
    **BASELINES,
}
FOR_TARGETS = {"kernel-ridge-full": _KERNEL_RIDGE, "kernel-ridge-full-8": f"{_KERNEL_RIDGE} model.max_features=8"}

CLASSIFIERS = ("svm-full", "svm-full-8", *(f"{name}-weighted" if name in _WEIGHING else name for name in MODELS))

_OVER_BINS = ("perceptron", "periodic", "bell", "fqnn", "metric-learner", "iqfm", "iqfm-classical")
REGRESSORS = (*FOR_TARGETS, "mean", *(name for name in MODELS if name not in ("majority", *_OVER_BINS)))
