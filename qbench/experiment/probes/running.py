"""Runs the probes that a spec asks for. Each belongs to a check, which is a plugin."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

from qbench.basics import progress
from qbench.dataset.rows import Split
from qbench.errors import UsageError, describe
from qbench.experiment.probes.absence import NOT_APPLICABLE, NoResult
from qbench.experiment.probes.fitted import FittedRun
from qbench.model.kernel import KernelModel
from qbench.model.variational import Variational
from qbench.registry.plugins import registry
from qbench.spec.spec import Spec
from qbench.store.provenance import digest_of
from qbench.store.record import Record

KIND, BY_METRIC = "kind", "metric="
"""These two mark a run as audited, and say by which metric. No check owns them."""
Probe = Callable[[FittedRun], dict[str, Any]]


def probes_of(spec: Spec, data: Split, model: Any, record: Record) -> dict[str, Any]:
    """The record's `probes` field. One that cannot be taken says why, and costs neither the fit nor the others."""
    run = FittedRun(spec, data, model, record)
    # The fit has given the model's warnings already, and its progress is complete.
    with progress.watched_by(lambda fraction: None), warnings.catch_warnings(action="ignore"):
        for name, seconds in spec.probes.items():
            if found := _probe_named(name):
                run._allow(seconds)
                run.probes[name] = {"allowed_seconds": seconds, "code": found[1], **_result(found[0], run)}
    return run.probes


def is_outdated(name: str, stored: dict[str, Any]) -> bool:
    """Whether the check behind a stored probe has been edited since."""
    return (found := _probe_named(name)) is not None and found[1] != stored.get("code")


def named(check: Any, name: str) -> Any:
    instance = check()
    instance.name = name
    return instance


def _probe_named(name: str) -> tuple[Probe, str] | None:
    """With the digest of its check's code. None if no installed check has it."""
    if name == KIND or name.startswith(BY_METRIC):
        return (_kind if name == KIND else lambda run: {}), ""
    for owner in sorted(registry().names("check"), key=lambda owner: owner != name):
        with suppress(UsageError):  # Planning has refused a broken check, if it was asked for.
            check = registry().entry("check", owner).load()
            if probe := named(check, owner).probes().get(name):
                return probe, _digest(check)
    return None


@cache
def _digest(check: type) -> str:
    return digest_of((check,))


def _kind(run: FittedRun) -> dict[str, Any]:
    return {
        "variational": isinstance(run.model, Variational),
        "kernel": isinstance(run.model, KernelModel),
        "uses_backend": run.model.uses_backend,
    }


def _result(probe: Probe, run: FittedRun) -> dict[str, Any]:
    try:
        return dict(probe(run))
    except NoResult as absent:
        if absent.verdict == NOT_APPLICABLE:
            return {"inapplicable": str(absent)}
        return {"skipped": str(absent)} | ({"needs_seconds": absent.needs_seconds} if absent.needs_seconds else {})
    except Exception as error:
        return {"skipped": describe(error)}
