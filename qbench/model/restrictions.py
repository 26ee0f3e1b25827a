"""The data that a model refuses outright, where no adapter would be fair to it."""

from collections.abc import Mapping
from typing import Any

from qbench.errors import UsageError


def restrictions_of(inputs: Any) -> dict[str, Any]:
    """What a model's `Inputs` declare, as a record holds it. Empty for a model that takes any data."""
    return {name: value for name in ("only_images", "n_features") if (value := getattr(inputs, name, None))}


def takes(restrictions: Mapping[str, Any], n_features: int, images: bool) -> bool:
    return (images or not restrictions.get("only_images")) and restrictions.get("n_features") in (None, n_features)


def in_words(restrictions: Mapping[str, Any]) -> str:
    count = restrictions.get("n_features")
    if restrictions.get("only_images"):
        return f"images of {count} pixels" if count else "images"
    return f"data with exactly {count} feature{'s' * (count != 1)}"


def require_taken(model: Any, n_features: int, images: bool) -> None:
    if not takes(restrictions := restrictions_of(model.inputs), n_features, images):
        raise UsageError(
            f"model {type(model).__name__} takes only {in_words(restrictions)}, and these rows are "
            f"{'images of' if images else 'a table of'} {n_features} features; choose another data set"
        )
