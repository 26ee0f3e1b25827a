"""Every hook that a plugin can implement. The entry-point group is `qbench`.

Hooks only register. A value is a class or an import path, `"package.module:Name"`; with a path, nothing
is imported until the component is chosen.
"""

from collections.abc import Mapping
from typing import Any

import pluggy

hookspec = pluggy.HookspecMarker("qbench")
hookimpl = pluggy.HookimplMarker("qbench")


@hookspec
def qbench_models() -> Mapping[str, type | str] | None:
    """Return `{name: subclass of qbench.Model}`."""


@hookspec
def qbench_backends() -> Mapping[str, type | str] | None:
    """Return `{name: subclass of qbench.Backend}`."""


@hookspec
def qbench_datasets() -> Mapping[str, type | str] | None:
    """Return `{name: subclass of qbench.Dataset}`."""


@hookspec
def qbench_claims() -> Mapping[str, Any] | None:
    """Return `{paper: list of qbench.Claim, or qbench.Paper}`, or the import path of each."""


@hookspec
def qbench_suites() -> Mapping[str, Any] | None:
    """Return `{name: qbench.Suite}`, or the import path of each."""


@hookspec
def qbench_checks() -> Mapping[str, type | str] | None:
    """Return `{name: class of a check}`, which `qbench audit` then runs with its own."""
