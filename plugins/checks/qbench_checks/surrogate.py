"""Can a classical model, which sees the trained model's outputs and no label, take its place?"""

from collections.abc import Iterator
from itertools import combinations, product
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from qbench import AuditCheck, AuditResult, AuditRuns, Circuit, FittedRun
from qbench_checks import truncation
from qbench_checks.kernels import angles_of_rows
from qbench_checks.words import MEASURED, percent, sides

_MOST_ROWS, _QUERIES, _JITTER = 1000, 400, 0.3
_FREQUENCIES = 512
_BANDWIDTHS = (0.03, 0.1, 0.3, 1, 3, 10, 30)  # Multiples of scikit-learn's usual gamma.
_ANGLES_IN_A_FREQUENCY = (1, 2, 4)
_PENALTIES = np.logspace(-6, 2, 9)
_WORDS = {"better": "model wins", "worse": "surrogate wins"}


class Surrogate(AuditCheck):
    """Ridge regressions on the model's outputs. The one that is reported fitted them best; test rows have no say."""

    position = 5

    def probes(self) -> dict[str, Any]:
        return {"surrogate": self.probe, "product": truncation.product}

    def probe(self, run: FittedRun) -> dict[str, Any]:
        """For each kind, the member with the least leave-one-out `error` on the outputs."""
        backend, known = run.backend(), _queries(run)
        run.afford_predictions(backend, 2 * (len(known) + len(run.y)))
        outputs, exact = run.outputs(backend, known), run.exact_outputs
        classifies = exact.shape[1] > 1
        level = outputs.mean(axis=1, keepdims=True) * classifies
        fits: dict[str, dict[str, Any]] = {}
        for kind, features in _feature_maps(run, np.vstack([known, run.X])):
            error, imitated = _ridge(features[: len(known)], outputs - level, features[len(known) :])
            if kind not in fits or error < fits[kind]["error"]:
                fits[kind] = {"error": error, "outputs": (imitated + level.mean()).round(10)}
        for fit in fits.values():
            imitated = fit.pop("outputs")
            same = np.mean(imitated.argmax(axis=1) == exact.argmax(axis=1))
            fit["agreement"] = same if classifies else 1 - np.mean((imitated - exact) ** 2) / (exact.var() or 1)
            fit["outcome"] = run.outcome_of(imitated)
            fit |= {"accuracy": fit["outcome"]["metrics"]["test_accuracy"]} if classifies else {}
        reference = run.outcome_of(exact)
        facts = {"exact": reference["metrics"]["test_accuracy"]} if classifies else {}
        return facts | {"reference": reference, "rows": len(run.y), "queries": len(known), "fits": fits}

    def judge(self, runs: AuditRuns) -> AuditResult:
        probes = runs.probes("surrogate")
        kinds = [kind for kind in probes[0]["fits"] if all(kind in probe["fits"] for probe in probes)]
        each = {kind: [probe["fits"][kind] for probe in probes] for kind in kinds}
        outcomes = {kind: [fit.get("outcome") or fit["accuracy"] for fit in each[kind]] for kind in kinds}
        fits = {
            kind: {name: fmean(fit[name] for fit in each[kind]) for name in ("error", "agreement")}
            | runs.labelled(fmean(map(runs.score, outcomes[kind])))
            for kind in kinds
        }
        best = min(fits, key=lambda kind: fits[kind]["error"])
        compared = runs.compare([p.get("reference") or p["exact"] for p in probes], outcomes[best], probes[0]["rows"])
        word, share = _WORDS.get(compared.word, compared.word) * compared.tested, percent(fits[best]["agreement"])
        agrees = f"agrees with it on {share} of the test rows"
        if runs.task == "regression":
            agrees = f"explains {share} of the variance of its predictions"
        lead = {"model wins": "the model wins", "surrogate wins": "the surrogate wins"}.get(word, word)
        sentence = (
            f"A classical surrogate ({best}), fitted to nothing but the outputs of {runs.name}, {agrees}, "
            f"and scores {runs.text(compared.other)} against its {runs.text(compared.score)}"
            f"{f' ({lead}: {compared.numbers})' * compared.tested}.{runs.gaps('surrogate')}"
        )
        figures = sides(runs, compared) | {"best": best, "surrogates": fits}
        return AuditResult(
            compared.verdict if compared.tested else MEASURED, sentence, figures, compared, "surrogate", word
        )


def _queries(run: FittedRun) -> NDArray:
    """The training rows, and if they are few, new inputs near them."""
    rng = run.rng()
    known = rng.permutation(run.data.X_train)[:_MOST_ROWS]
    if np.iscomplexobj(known) or len(known) >= _QUERIES:
        return known
    near = np.resize(known, (_QUERIES - len(known), known.shape[1]))
    near = near + _JITTER * np.nanstd(known, axis=0) * rng.normal(size=near.shape)
    return np.vstack([known, near.clip(np.nanmin(known, axis=0), np.nanmax(known, axis=0))])


def _ridge(train: NDArray, targets: NDArray, test: NDArray) -> tuple[float, NDArray]:
    """The least leave-one-out error over the penalties, as a share of the variance, and that fit's test outputs."""
    centre, mean = train.mean(axis=0), targets.mean(axis=0)
    train, targets = train - centre, targets - mean
    values, vectors = linalg.eigh(train @ train.T, driver="evd")
    projected, squares, best = vectors.T @ targets, vectors**2, (np.inf, _PENALTIES[0])
    for penalty in _PENALTIES:
        kept = values.clip(0) / (values.clip(0) + penalty)
        free = (1 - squares @ kept - 1 / len(train)).clip(1e-12)
        residuals = (targets - vectors @ (kept[:, None] * projected)) / free[:, None]
        best = min(best, (float(np.mean(residuals**2) / (targets.var(axis=0).mean() or 1)), penalty))
    weights = train.T @ (vectors @ (projected / (values.clip(0) + best[1])[:, None]))
    return best[0], (test - centre) @ weights + mean


def _feature_maps(run: FittedRun, X: NDArray) -> Iterator[tuple[str, NDArray]]:
    rows, rng = run.adapted(X), run.rng()
    linear, fourier = "a linear model", "random Fourier features"
    if states := np.iscomplexobj(rows):
        rows = _low_weight_paulis(run, rows)
        linear, fourier = "one- and two-qubit Pauli expectations", "random Fourier features of Pauli expectations"
    yield linear, rows
    phases = rows @ rng.normal(size=(rows.shape[1], _FREQUENCIES)) * np.sqrt(2 / (rows.var(axis=0).sum() or 1))
    for bandwidth in _BANDWIDTHS:
        yield fourier, _waves(np.sqrt(bandwidth) * phases)
    if not states and run.record["resources"]["circuits"] and (angles := angles_of_rows(run, X)) is not None:
        # A gate's angle enters an answer with the frequencies −1, 0 and 1, so the circuit's are sums of those.
        for count in _ANGLES_IN_A_FREQUENCY:
            chosen = rng.random((angles.shape[1], _FREQUENCIES)) < min(count / angles.shape[1], 2 / 3)
            yield "the circuit's own frequencies", _waves(angles @ (chosen * rng.choice([-1, 1], chosen.shape)))


def _waves(phases: NDArray) -> NDArray:
    return np.hstack([np.cos(phases), np.sin(phases)]) / np.sqrt(phases.shape[1])


def _low_weight_paulis(run: FittedRun, states: NDArray) -> NDArray:
    n = states.shape[1].bit_length() - 1
    paulis = [
        "".join(dict(zip(support, letters, strict=True)).get(qubit, "I") for qubit in range(n))
        for weight in (1, 2)
        for support in combinations(range(n), weight)
        for letters in product("XYZ", repeat=weight)
    ]
    return run.backend().expectations(Circuit(n), None, paulis, states=states)
