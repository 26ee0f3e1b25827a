"""How fast does the model's gradient, or its kernel, flatten as qubits are added?"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial, reduce
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtr, stdtrit

from qbench import AuditCheck, AuditCurve, AuditResult, AuditRuns, BackendCall, FittedRun, NoResult
from qbench_checks.kernels import alignment, embedding_of_rows, geometric_difference, off_diagonal_variance
from qbench_checks.words import FEWEST_SEEDS, MEASURED, NO_EVIDENCE, counted

_WIDEST, _FEWEST_WIDTHS = 10, 3
_FEATURES = (*range(2, _WIDEST + 1), 16, 32, 64, 128, 256)
_IMAGE_SIDES = (2, 4, 8, 16, 32)
_WIDTH_OPTIONS = ("qubits", "n_qubits", "num_qubits", "wires", "n_wires")
_ROWS, _KERNEL_ROWS, _DRAWS = 40, 200, 32
_ZERO = 1e-24
_LEAST_FACTOR = 1.2
_KERNEL = "the kernel's off-diagonal entries"


class Trial(NamedTuple):
    X: NDArray
    y: NDArray
    image_shape: tuple[int, int] | None
    options: dict[str, Any]


class Trainability(AuditCheck):
    """The variance of the gradient, or of the kernel's entries, of the model built anew at each width."""

    position = 8

    def probe(self, run: FittedRun) -> dict[str, Any]:
        run.require_circuits()
        data, rows, few = run.data, run.training_rows(_KERNEL_ROWS), run.training_rows(_ROWS)
        own = run.begin_fit(data.X_train[rows], data.y_train[rows], data.image_shape)
        quantity, variance = _measure_of(run, own)
        facts = {"quantity": quantity, "variance_as_run": variance(), "qubits_as_run": own["qubits"]}
        kernel = own.get("kernel")
        if kernel is None and quantity == _KERNEL and (embedding := embedding_of_rows(run, data.X_train[rows])):
            kernel = run.backend().overlaps(*embedding)
        if kernel is not None and kernel.shape == (len(rows),) * 2:
            facts |= {"rows": len(rows), "alignment": alignment(kernel, own["y"])}
            if not np.iscomplexobj(own["adapted"]):
                facts["geometric_difference"] = geometric_difference(kernel, own["adapted"])
        X, y = data.X_train[few], data.y_train[few]
        curve = _curve(run, _by_features(run, X, y, images := bool(run.model.image_shape_)))
        if images and len(curve["at"]) < _FEWEST_WIDTHS:  # It may take a qubit for each pixel, and any number of them.
            curve = max(curve, _curve(run, _by_features(run, X, y, False)), key=lambda each: len(each["at"]))
        for name in _WIDTH_OPTIONS:
            if len(curve["at"]) < _FEWEST_WIDTHS and f"model.{name}" in run.options:
                curve = _curve(run, (Trial(X, y, data.image_shape, {name: n}) for n in range(2, _WIDEST + 1)))
        return facts | curve

    def judge(self, runs: AuditRuns) -> AuditResult:
        probes = runs.probes("trainability")
        first, curves = probes[0], [dict(zip(probe["at"], probe["variance"], strict=True)) for probe in probes]
        widths = [width for width in first["at"] if all(curve.get(width) for curve in curves)]
        variance = fmean(probe["variance_as_run"] for probe in probes)
        subject = f"the variance of {first['quantity']}" + " over random weights" * ("gradient" in first["quantity"])
        as_run = f"{variance:.2g} at the {counted(first['qubits_as_run'], 'qubit')} of this data set"
        kernel, figures = _kernel(probes)
        figures |= {"quantity": first["quantity"], "variance_as_run": variance, "qubits_as_run": first["qubits_as_run"]}
        rest = kernel + runs.gaps("trainability")
        if len(widths) < _FEWEST_WIDTHS:
            fix = '`qubits: int = qbench.option(4, "Width.")`, or a higher `max_features`, would let the audit widen it'
            reason = f"its circuit took under three widths; an option {fix}" if variance else "it is zero"
            reason = f"other widths fail ({first['refusal']})" if "refusal" in first else reason
            reason = "too few widths were measured" if "needs_seconds" in first else reason
            sentence = f"For {runs.name}, {subject} is {as_run}. No decay can be fitted, as {reason}.{rest}"
            return AuditResult(MEASURED, sentence, figures)
        verdict, word, p, words = _decay(widths, np.log([[curve[n] for n in widths] for curve in curves]), figures)
        sentence = f"For {runs.name}, {subject} {words}. It is {as_run}.{rest}"
        return AuditResult(verdict, sentence, figures, word=word, p=p, curves=[_plot(figures)])


def _curve(run: FittedRun, trials: Iterator[Trial]) -> dict[str, Any]:
    variances: dict[int, float] = {}
    notes: dict[str, Any] = {}
    for trial in trials:
        try:
            run.afford(0)
            start = run.begin_fit(trial.X, trial.y, trial.image_shape, **trial.options)
            if start["qubits"] not in variances:
                variances[start["qubits"]] = _measure_of(run, start)[1]()
        except Exception as error:  # A model may take only some numbers of features.
            if getattr(error, "needs_seconds", None):
                notes["needs_seconds"] = 4 * run.allowed_seconds
                break
            notes["refusal"] = str(error) or type(error).__name__
        if max(variances, default=0) >= _WIDEST:
            break
    return {"at": sorted(variances), "variance": [variances[width] for width in sorted(variances)], **notes}


def _by_features(run: FittedRun, X: NDArray, y: NDArray, images: bool) -> Iterator[Trial]:
    """Ever more of the data's columns, and then shuffled copies of them. For states, random product states."""
    rng, most = run.rng(), run.model.inputs.max_features or np.inf
    adjustable = run.options.get("model.max_features") == most
    if np.iscomplexobj(X):
        for n_qubits in range(2, _WIDEST + 1):
            qubits = rng.normal(size=(len(X), n_qubits, 2)) + 1j * rng.normal(size=(len(X), n_qubits, 2))
            qubits /= np.linalg.norm(qubits, axis=2, keepdims=True)
            yield Trial(np.array([reduce(np.kron, row) for row in qubits]), y, None, {})
        return
    sizes = {side**2: (side, side) for side in _IMAGE_SIDES} if images else dict.fromkeys(_FEATURES)
    columns = rng.permutation(X, axis=1)
    while columns.shape[1] < max(sizes):
        columns = np.hstack([columns, rng.permuted(columns, axis=0)])
    for size, shape in sizes.items():
        if size <= most or adjustable:
            yield Trial(columns[:, :size], y, shape, {"max_features": size} if size > most else {})


def _measure_of(run: FittedRun, start: dict[str, Any]) -> tuple[str, Callable[[], float]]:
    """What is measured, in words, and how."""
    if "gradients" in start:
        return "the loss's gradient", lambda: _mean_variance(start["gradients"](_DRAWS))
    if "kernel" in start:
        return _KERNEL, partial(off_diagonal_variance, start["kernel"])
    first = start["calls"][0]
    calls = [call for call in start["calls"] if call.layout == first.layout]
    if embedding := first.embedding():
        sides = np.vstack([side for call in calls for side in (call.embedding() or embedding)[1]])
        rows = run.rng().permutation(np.unique(sides.round(12), axis=0))[:_ROWS]
        return _KERNEL, lambda: off_diagonal_variance(run.backend().overlaps(embedding[0], rows))
    measured = "each measured qubit's ⟨Z⟩" if first.name == "probabilities" else "its observables"
    return f"the gradient of {measured}", partial(_call_variance, run, calls)


def _call_variance(run: FittedRun, calls: Sequence[BackendCall]) -> float:
    """The angles that follow the row are the model's own, and the others are drawn. With no others, all are."""
    first, rng = calls[0], run.rng()
    heard = first.angles if len(first.angles) >= _DRAWS / 2 else np.vstack([call.angles for call in calls])
    if not heard.size:
        raise NoResult.inapplicable("its circuit has no angle")
    weights = ~BackendCall.follow_the_row(heard)
    columns = np.flatnonzero(weights if weights.any() else ~weights)
    angles = heard[rng.integers(len(heard), size=_DRAWS)]
    angles[:, columns] = rng.uniform(0, 2 * np.pi, (_DRAWS, len(columns)))
    circuit, states = first.template, first.arguments.get("states")
    paulis = first.arguments.get("paulis") or [circuit.each("Z")[qubit] for qubit in first.measured]
    states = None if states is None else np.resize(states, (_DRAWS, np.shape(states)[1]))
    return _mean_variance(run.backend().gradients(circuit, angles, paulis, states=states, columns=columns.tolist())[1])


def _mean_variance(draws: NDArray) -> float:
    """Derivatives that are always zero, as outside a light cone, are left out."""
    variances = draws.var(axis=0, ddof=1)
    return float(variances[variances > _ZERO].mean()) if (variances > _ZERO).any() else 0.0


def _decay(widths: list[int], logs: NDArray, figures: dict[str, Any]) -> tuple[str, str, float | None, str]:
    """Each seed's log variances get a line in the width, and a fit that has a power law too. Fills in `figures`."""
    rates, mean = -np.polyfit(widths, logs.T, 1)[0], logs.mean(axis=0)
    factor, span = math.exp(rates.mean()), f"from {widths[0]} to {widths[-1]} qubits"
    figures |= {
        "at": widths,
        "variance": np.exp(mean).tolist(),
        "spread": np.exp([logs.min(axis=0), logs.max(axis=0)]).T.tolist(),
        "fitted": np.exp(np.polyval(np.polyfit(widths, mean, 1), widths)).tolist(),
        "factor": factor,
        "factor_interval": None,
    }
    if len(rates) < FEWEST_SEEDS:
        return MEASURED, "", None, f"is divided by {factor:.2f} with each qubit {span}"
    low, high, p = _factor_interval(rates)
    figures["factor_interval"] = low, high
    numbers = f"each qubit divides it by {factor:.2f} (95 % interval {low:.2f} to {high:.2f}"
    if low <= 1 + 1e-9:
        flat = high < _LEAST_FACTOR
        words = "does not decay exponentially" if flat else "may or may not decay"
        return NO_EVIDENCE, "no decay" if flat else "undecided", p, f"{words} {span}: {numbers})"
    both = np.column_stack([-np.array(widths), -np.log(widths), np.ones(len(widths))])
    beyond = np.linalg.lstsq(both, logs.T)[0][0]
    least, most, p = _factor_interval(beyond)
    figures["exponential_factor"], figures["exponential_interval"] = math.exp(beyond.mean()), (least, most)
    if least > 1 and min(factor, figures["exponential_factor"]) >= _LEAST_FACTOR:
        return "decays", "", p, f"falls exponentially {span}: {numbers}; a deep random circuit gives 2 or more)"
    figures["power"] = power = float(-np.polyfit(np.log(widths), mean, 1)[0])
    slow = min(most, high) < _LEAST_FACTOR
    words = f"falls {span} like a power law with exponent −{power:.1f}, and exponential decay is "
    words += f"{'ruled out' if slow else 'undecided'}: beside a power law, each qubit divides it by "
    words += f"{figures['exponential_factor']:.2f} (95 % interval {least:.2f} to {most:.2f}"
    words += f"; decay means {_LEAST_FACTOR} or more)"
    return NO_EVIDENCE, "power law" if slow else "undecided", None, words


def _factor_interval(rates: NDArray) -> tuple[float, float, float]:
    """Its ends, and p against a factor of 1."""
    mean, error, freedom = float(rates.mean()), float(rates.std(ddof=1)) / math.sqrt(len(rates)), len(rates) - 1
    reach = float(stdtrit(freedom, 0.975)) * error
    p = float(2 * stdtr(freedom, -abs(mean) / error)) if error else float(not mean)
    return math.exp(mean - reach), math.exp(mean + reach), p


def _kernel(probes: Sequence[dict[str, Any]]) -> tuple[str, dict[str, Any]]:
    names: list[str] = [name for name in ("alignment", "geometric_difference") if name in probes[0]]
    if not (means := {name: fmean(probe[name] for probe in probes) for name in names}):
        return "", {}
    return (
        f" On {probes[0]['rows']} training rows the kernel's alignment with the target is {means['alignment']:.2f}.",
        means,
    )


def _plot(figures: dict[str, Any]) -> AuditCurve:
    at, fitted = figures["at"], figures["fitted"]
    return AuditCurve(
        "The variance as qubits are added: the seeds' geometric mean, and their range.",
        "qubits",
        f"variance of {'gradient' if 'gradient' in figures['quantity'] else 'kernel entries'}",
        at,
        figures["variance"],
        log_y=True,
        band=figures["spread"],
        others={"÷ 2 a qubit": [fitted[0] * 0.5 ** (n - at[0]) for n in at], f"fit: ÷ {figures['factor']:.2f}": fitted},
    )
