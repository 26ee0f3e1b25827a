"""Finds the checks, which are plugins, and turns what they find into JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from qbench.auditing.contract import AuditCheck, AuditResult
from qbench.auditing.evidence import AuditRuns
from qbench.basics.metrics import ACCURACY
from qbench.errors import UsageError, describe, suggest
from qbench.experiment.probes.absence import NOT_APPLICABLE, NOT_RUN, NoResult
from qbench.experiment.probes.running import named
from qbench.registry.plugins import registry

Results = dict[str, AuditResult]
_NO_ANSWER = (NOT_APPLICABLE, NOT_RUN, "undecided")


def check_named(name: str) -> AuditCheck:
    if name not in (known := registry().names("check")):
        raise UsageError(f"unknown check {name!r}; {suggest(name, known)}")
    check: AuditCheck = named(registry().entry("check", name).subclass_of(AuditCheck), name)
    return check


def chosen_checks(names: Iterable[str] = ()) -> list[AuditCheck]:
    """In their order; all, if none is named."""
    checks = map(check_named, set(names) or registry().names("check"))
    return sorted(checks, key=lambda check: (check.position, check.name))


def with_needs(checks: Iterable[AuditCheck]) -> list[AuditCheck]:
    names, due = set(), [check.name for check in checks]
    while due:
        if (name := due.pop()) not in names:
            names.add(name)
            due += check_named(name).needs
    return chosen_checks(names)


def results_of(runs: AuditRuns, checks: Iterable[str] = (), unplanned: Mapping[str, NoResult] | None = None) -> Results:
    """Of the named checks, or of all. `unplanned` has the reasons for runs that were not made."""

    @cache
    def judged(name: str) -> AuditResult:
        try:
            if unplanned and name in unplanned:
                raise unplanned[name]
            result = check_named(name).judge(runs)
            if not isinstance(result, AuditResult):
                raise TypeError(f"judge returned {result!r:.40}, not a qbench.AuditResult")
            return result
        except NoResult as absent:
            return AuditResult(absent.verdict, f"{absent.verdict.capitalize()}: {absent}.")
        except Exception as error:
            if registry().entry("check", name).built_in:
                raise
            return AuditResult(NOT_RUN, f"Not run: the check failed: {describe(error)}.")

    runs = replace(runs, _judge=judged)
    return {check.name: judged(check.name) for check in chosen_checks(checks)}


def for_readers(runs: AuditRuns, results: Results) -> tuple[Results, Results]:
    """What leads the text and the page, and the rest. A leading check that was not named shows if it has an answer."""
    leading = [entry.name for entry in registry().entries("check") if entry.built_in and check_named(entry.name).leads]
    unasked = [name for name in leading if name not in results]
    first = (
        {name: found for name, found in results_of(runs, unasked).items() if found.verdict not in _NO_ANSWER}
        if unasked
        else {}
    )
    first |= {name: found for name, found in results.items() if check_named(name).leads}
    return first, {name: found for name, found in results.items() if name not in first}


def findings_of(runs: AuditRuns, checks: Iterable[str] = (), results: Results | None = None) -> list[dict[str, Any]]:
    """An object for each check, as `--json` prints it."""
    results = results_of(runs, checks) if results is None else results
    accuracies: Results = {}
    if runs.task == "classification" and runs.metric != ACCURACY:  # Figures that are named for accuracy stay.
        accuracies = results_of(replace(runs, _whole=replace(runs._whole, metric=ACCURACY)), results)
    subject = {"model": runs._model_label, "dataset": runs._board.label, "seeds": len(runs.records)}
    findings = []
    for name, found in results.items():
        compared, kept = found.comparison, accuracies[name].figures if accuracies else {}
        tested = {field: getattr(compared, field, None) for field in ("difference", "interval", "p", "equivalent")}
        findings.append(
            {"check": name, "verdict": found.verdict, "finding": found.finding, **tested}
            | {"interval": tested["interval"] and list(tested["interval"]), "p": tested["p"] if compared else found.p}
            | {"detectable": compared and compared.detectable, "margin": runs.margin, "metric": runs.metric.name}
            | {"figures": found.figures | {key: value for key, value in kept.items() if key.endswith("accuracy")}}
            | subject
        )
    return findings
