"""The result of one conformance check."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from qbench.errors import QbenchError, describe


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    detail: str = ""
    """For a failure: what went wrong, and its likely cause. For a pass: what was refused, if anything."""


class Failure(QbenchError):
    """Raised inside a check, with the detail as its message."""


class Refusal(QbenchError):
    """Raised inside a check that lets the component decline, when it does."""


def require(condition: object, detail: str) -> None:
    if not condition:
        raise Failure(detail)


def run_check(name: str, check: Callable[[], object]) -> Check:
    """A check passes by returning. Whatever it raises, but for a `Refusal`, is a failure."""
    try:
        check()
    except Refusal as refusal:
        return Check(name, True, f"refused: {refusal}")
    except Exception as error:
        return Check(name, False, describe(error) + _place(error))
    return Check(name, True)


def _place(error: Exception) -> str:
    """The plugin's line that led to an error: the last in the first file that qbench called."""
    core = Path(__file__).parents[1]
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not Path(f.filename).is_relative_to(core)]
    if isinstance(error, Failure) or not frames:
        return ""
    line = [frame.lineno for frame in frames if frame.filename == frames[0].filename][-1]
    return f" ({Path(frames[0].filename).name}, line {line})"
