"""From settings with several values to the specs of a sweep."""

from collections.abc import Mapping
from itertools import product
from typing import Any

from qbench.runs.spec import Spec, resolve


def expand(settings: Mapping[str, list[Any]]) -> list[Spec]:
    """One spec for each combination. The values of a `tune.` key are candidates within each run."""
    axes = {key: [values] if key.startswith("tune.") else values for key, values in settings.items()}
    return [resolve(dict(zip(axes, values, strict=True))) for values in product(*axes.values())]
