"""Options that the base class gained after a plugin wrote its constructor by hand."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any

from qbench.basics.options import options_of


def offer_options(cls: type, offered: Mapping[str, tuple[Any, Any]], then: Callable[[Any], None] | None = None) -> None:
    """Add options, each a type and a default, to a constructor that lacks them. If one is given, `then` runs."""
    if (constructor := vars(cls).get("__init__")) is None:
        return
    signature = inspect.signature(constructor)
    if not (lacking := {name: each for name, each in offered.items() if name not in signature.parameters}):
        return

    @wraps(constructor)
    def with_options(self: Any, *arguments: Any, **keywords: Any) -> None:
        given = {name: value for name in lacking if (value := keywords.pop(name, None)) is not None}
        constructor(self, *arguments, **keywords)
        for name, value in given.items():
            setattr(self, name, options_of(cls)[name].parse(value, f"backend.{name}"))
        if given and then:
            then(self)

    added = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=lacking[name][1]) for name in lacking]
    parameters = sorted([*signature.parameters.values(), *added], key=lambda parameter: parameter.kind)
    vars(with_options)["__signature__"] = signature.replace(parameters=parameters)
    with_options.__annotations__ = {**constructor.__annotations__, **{name: lacking[name][0] for name in lacking}}
    cls.__init__ = with_options  # type: ignore[misc]
