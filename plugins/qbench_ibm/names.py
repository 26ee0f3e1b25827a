"""Device names."""

from collections.abc import Sequence
from difflib import get_close_matches

LEAST_BUSY = "least_busy"
FAKE_PREFIX = "fake_"


def unknown_device(name: str, known: Sequence[str]) -> str:
    close = get_close_matches(name, known, n=1, cutoff=0.8)
    return f"unknown device {name!r}; " + (
        f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
    )
