"""Which row stands for a model in a comparison, and which rows are only diagnostics of it."""

import math
from collections.abc import Sequence
from typing import Any

from qbench.spec.components import DEFAULT_BACKEND
from qbench.tables.configurations import Configuration
from qbench.tables.rows import grouped, is_number

FEWEST_SEEDS = 5
ABLATIONS = ("backend.ablate", "eval_backend.ablate")


def diagnostics_among(configurations: Sequence[Configuration], chosen: Configuration | None) -> set[Configuration]:
    """Those that differ only in shots, noise or backend from the one that stands for their model, and ablated ones.

    That one is `chosen`, or else the nearest to exact. No score has a say, or the choice would need a correction.
    """
    diagnostics = {c for c in configurations if is_ablated(c)}
    for variants in grouped((c for c in configurations if not is_ablated(c)), _model).values():
        ranks = {c: (c is not chosen, _remoteness(c)) for c in variants}
        nearest = min(ranks.values())
        diagnostics.update(c for c in variants if ranks[c] != nearest)
    return diagnostics


def is_ablated(c: Configuration) -> bool:
    return any(c.settings.get(key) for key in ABLATIONS)


def _model(c: Configuration) -> str:
    return repr(
        (
            c.model,
            sorted(item for item in c.typed.items() if item[0].startswith(("model.", "tune", "metric", "budget."))),
        )
    )


def _remoteness(c: Configuration) -> tuple[Any, ...]:
    """How far from exact its backend is. Only two versions of the code can tie."""
    given = {key: c.settings.get(key) for key in sorted(c.typed) if key.startswith(("backend.", "eval_backend."))}
    noise = [value for key, value in given.items() if not key.endswith(".shots")]
    shots: list[Any] = [c.settings.get(f"{role}.shots") for role in ("backend", "eval_backend")]
    return (
        len(c.runs) < FEWEST_SEEDS,
        c.settings["eval_backend"] is not None,
        any(c.devices),
        c.truncation,
        len(noise),
        sum(filter(is_number, noise)),
        [-count if is_number(count) else -math.inf for count in shots],
        c.settings["backend"] != DEFAULT_BACKEND,
        repr((c.settings["backend"], c.settings["eval_backend"], given, c.devices)),
    )
