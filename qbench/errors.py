"""Errors whose message is written for the user: the cause, then the fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class QbenchError(Exception):
    """Work that was asked for properly but could not be done. The command exits with status 1."""


class UsageError(QbenchError, ValueError):
    """A wrong name, option, value or file. The command exits with status 2."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of an "unknown ..." message: the nearest known word, or else all of them."""
    choices = list(known)
    by_lower_case = {choice.lower(): choice for choice in choices}
    if close := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[close[0]]!r}?"
    if not choices:
        return "there are none to choose from"
    return "choose from " + ", ".join(choices[:40]) + (", …" if len(choices) > 40 else "")


def describe(error: BaseException) -> str:
    """One line for any exception; only a foreign one needs its type to make sense."""
    return str(error) if isinstance(error, QbenchError) else f"{type(error).__name__}: {error}"
