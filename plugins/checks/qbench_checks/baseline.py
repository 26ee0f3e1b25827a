"""Is the model any good, beside tuned classical ones?"""

from collections.abc import Iterator, Mapping
from statistics import fmean
from typing import Any

from qbench import AuditCheck, AuditResult, AuditRuns, AuditSubject, NoResult, Split
from qbench_checks.words import NO_EVIDENCE, NOT_APPLICABLE, TOO_FEW_SEEDS, counted, sides

BASELINES = ("svm", "logistic", "knn", "forest", "boosting", "mlp", "kernel-ridge")
_FOR_STATES = ("paulis",)
_FOR_SERIES = ("esn",)  # Every record of a series holds persistence and the autoregression already.
_WHOLE_GRID = ("svm", "kernel-ridge")
_WEIGH_CLASSES = ("svm", "logistic", "forest", "boosting", "kernel-ridge")
_WEIGHING_METRICS = ("balanced_accuracy", "mcc", "f1")
_BUDGET = {"budget.candidates": 6, "budget.folds": 3}


class Baseline(AuditCheck):
    """Against the best of the tuned classical models, on the same splits."""

    position = 1

    def other_runs(self, subject: AuditSubject) -> Iterator[dict[str, Any]]:
        data = subject.data
        if subject.model.classical:
            return
        if (seconds := _seconds_to_tune(data)) > subject.allowed_seconds:
            raise NoResult.too_long(seconds)
        for name in (*BASELINES, *_FOR_STATES * (data.kind == "states"), *_FOR_SERIES * bool(data.series)):
            yield _settings(name, subject.options, subject.metric)

    def judge(self, runs: AuditRuns) -> AuditResult:
        if runs.classical:
            raise NoResult.inapplicable("it is a classical model itself; `qbench compare` sets it beside the others")
        first = runs.records[0]
        settings = _settings if "code" in first["probes"]["kind"] else _settings_of_release_02
        each = (
            settings(name, first["spec"]["options"], runs.metric.name)
            for name in (*BASELINES, *_FOR_STATES, *_FOR_SERIES)
        )
        records = [run for rival in each for run in runs.runs_with(rival)]
        if not any(run["status"] == "ok" for run in records):
            raise NoResult.unmeasured()
        compared, best, scores = runs.compare_with_best(records)
        figures = sides(runs, compared) | {"best": best, "classical": scores}
        if runs.task == "classification":
            figures.setdefault("accuracy", fmean(run["metrics"]["test_accuracy"] for run in runs.records))
        subject = f"{runs.name} ({runs.text(compared.score)})"
        rival = f"the best of {counted(len(scores), 'tuned classical model')}, {best} ({runs.text(compared.other)})"
        if not compared.tested:
            sentence = f"{subject} was not tested against {rival}: {TOO_FEW_SEEDS}."
            return AuditResult(NOT_APPLICABLE, sentence, figures, compared, "best classical")
        claim = {
            "better": f"{subject} is better than {rival}",
            "worse": f"{subject} is worse than {rival}",
            "equivalent": f"{subject} is equivalent to {rival}",
            "undecided": f"It is undecided whether {subject} differs from {rival}",
        }[compared.word]
        sentence = f"{claim}: {compared.numbers}." + f" {runs.name} itself was not tuned." * (not first["tuning"])
        word = compared.word * (compared.verdict == NO_EVIDENCE)
        return AuditResult(compared.verdict, sentence, figures | {"claim": claim}, compared, "best classical", word)


def _settings_of_release_02(name: str, options: Mapping[str, Any], metric: str) -> dict[str, Any]:
    """The audit's own budget, or the one that the user gave the model. As in a command, defaults are left out."""
    settings = {"model": name, "tune": "auto"} | {key: options.get(key, value) for key, value in _BUDGET.items()}
    return settings | ({} if metric in ("accuracy", "r2") else {"metric": metric})


def _settings(name: str, options: Mapping[str, Any], metric: str) -> dict[str, Any]:
    settings = _settings_of_release_02(name, options, metric)
    if name in _WHOLE_GRID:
        del settings["budget.candidates"]
    if name == "mlp":  # Scikit-learn's own loop, which is several times quicker than an epoch at a time.
        settings["model.tolerance"] = 0.0
    weighs = metric in _WEIGHING_METRICS and name in _WEIGH_CLASSES
    return settings | ({"model.class_weight": "balanced"} if weighs else {})


def _seconds_to_tune(data: Split) -> float:
    """A rough rule for all the classical models on one seed. Small tables have the forest's fixed cost."""
    rows, columns = data.X_train.shape
    columns = 6 * columns.bit_length() if data.kind == "states" else columns
    return float(10 + rows * (3e-3 + 4e-4 * columns) + 4e-9 * rows**2 * columns)
