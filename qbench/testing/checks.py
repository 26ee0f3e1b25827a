"""The result of one conformance check."""

from collections.abc import Callable
from dataclasses import dataclass

from qbench.errors import QbenchError, describe


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    detail: str = ""
    """For a failure: what went wrong, and its likely cause."""


class Failure(QbenchError):
    """Raised inside a check, with the detail as its message."""


def require(condition: object, detail: str) -> None:
    if not condition:
        raise Failure(detail)


def run_check(name: str, check: Callable[[], object]) -> Check:
    """A check passes by returning. Whatever it raises is a failure."""
    try:
        check()
    except Exception as error:
        return Check(name, False, describe(error))
    return Check(name, True)
