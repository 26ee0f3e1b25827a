"""Any model for either task: a subclass with the same name and options, made when it is first needed."""

from functools import cache
from typing import Any

from qbench.errors import UsageError
from qbench.model.base import Model
from qbench.model.estimator import Estimator
from qbench.model.other_task import OnIndicators, OverBins
from qbench.model.regressor import Regressor
from qbench.model.wrapped import Wrapper, as_model

_SEE_LABELS = ("train", "scores", "loss", "row_losses", "fit", "predict", "predict_proba", "decision_function")


def for_task(model: Any, task: str) -> Any:
    """A model's class, or an unfitted model, for "classification" or "regression", with the same options.

    One that only classifies learns bins of the target. One that only regresses learns ±1 for each class.
    """
    if task not in ("classification", "regression"):
        raise UsageError(f"task must be classification or regression, not {task!r}")
    given = as_model(model) if isinstance(model, type) else type(model)
    if not issubclass(given, Model | Regressor):
        raise UsageError(
            f"for_task takes a qbench model, its class, or a scikit-learn estimator's class, not {model!r}"
        )
    cls = _class_for(vars(given).get("_declared_class", given), task)
    if isinstance(model, type):
        return cls
    if cls is given:
        return model
    if hasattr(model, "chain_"):
        raise UsageError(f"model {cls.__name__} is fitted for another task; give sklearn.base.clone(model) instead")
    twin = object.__new__(cls)
    vars(twin).update(vars(model))
    return twin


@cache
def _class_for(declared: Any, task: str) -> Any:
    if issubclass(declared, Regressor) == (task == "regression"):
        return declared

    def reduce(model: Estimator) -> tuple[Any, ...]:
        known_as = declared.wrapped if issubclass(declared, Wrapper) else declared
        return _blank, (known_as, task), model.__getstate__()

    adapter = OnIndicators if task == "classification" else Regressor if _regresses(declared) else OverBins
    names = {name: getattr(declared, name) for name in ("__module__", "__qualname__", "__doc__")}
    cls: Any = type(
        declared.__name__, (adapter, declared), {**names, "_declared_class": declared, "__reduce__": reduce}
    )
    # The first base would bring back the defaults that the declared class has changed.
    cls.__init__, cls.__dataclass_fields__ = declared.__init__, declared.__dataclass_fields__
    cls._writes_init = declared._writes_init
    return cls


def _blank(model: type, task: str) -> Any:
    return object.__new__(for_task(model, task))


def _regresses(cls: type) -> bool:
    """A subclass that handles the labels itself has to say so again."""
    deciding = next(vars(base) for base in cls.__mro__ if vars(base).keys() & {"regresses", *_SEE_LABELS})
    return deciding.get("regresses") is True
