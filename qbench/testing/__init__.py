"""The conformance kit: each function checks one kind of component and returns a list of `Check`."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qbench.testing.backends import check_backend as check_backend
    from qbench.testing.backends import check_wide_backend as check_wide_backend
    from qbench.testing.checks import Check as Check
    from qbench.testing.datasets import check_dataset as check_dataset
    from qbench.testing.models import check_model as check_model

_HOMES = {
    "Check": "checks",
    "check_backend": "backends",
    "check_dataset": "datasets",
    "check_model": "models",
    "check_wide_backend": "backends",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'qbench.testing' has no attribute {name!r}")
    return getattr(import_module(f"qbench.testing.{_HOMES[name]}"), name)
