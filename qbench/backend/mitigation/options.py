"""The options of mitigation, which every backend has unless it was written with its own of those names."""

import dataclasses
import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, ClassVar

from qbench.backend.engine import Engine
from qbench.backend.mitigation.extrapolation import Fit
from qbench.backend.mitigation.folding import Folder
from qbench.backend.mitigation.settings import FACTORS, FIT, Method, Mitigation, asked_for
from qbench.backend.mitigation.wrapper import AtEachFactor, Mitigator
from qbench.backend.offering import offer_options
from qbench.backend.splitting import shows_noise
from qbench.basics.options import option
from qbench.errors import UsageError

_OFFERED = {"mitigation": (Method | None, None), "zne_factors": (tuple[int, ...], FACTORS), "zne_fit": (Fit, FIT)}


class Mitigable(Engine):
    mitigation: Method | None = option(
        None, "Zero-noise extrapolation, the undoing of read-out error, or both.", since="0.3"
    )
    zne_factors: tuple[int, ...] = option(
        FACTORS, "The odd numbers by which folding multiplies each gate.", ge=1, le=99, since="0.3"
    )
    zne_fit: Fit = option(FIT, "The curve that is extrapolated. If it is unstable, a line is used.", since="0.3")

    _mitigation_options: ClassVar[tuple[str, ...]] = tuple(_OFFERED)
    _mitigation = None  # Not annotated, which would make it an option.
    _noise_is_in_doubt = False

    def __init_subclass__(cls, **kwargs: Any) -> None:
        cls._mitigation_options = tuple(name for name in cls._mitigation_options if not _disowned(cls, name))
        offer_options(cls, {name: _OFFERED[name] for name in cls._mitigation_options}, then=Mitigable._start_mitigation)
        if "__post_init__" in vars(cls):
            cls.__post_init__ = _then_mitigation(vars(cls)["__post_init__"])  # type: ignore[attr-defined]
        if not hasattr(cls.details, "tells_of_mitigation"):
            cls.details = _with_mitigation(cls.details)  # type: ignore[method-assign, assignment]
        super().__init_subclass__(**kwargs)

    @property
    def _noise_factors(self) -> tuple[int, ...]:
        return self._mitigation.factors if self._mitigation else (1,)

    def _start_mitigation(self) -> None:
        if asked := asked_for(**{name: getattr(self, name) for name in self._mitigation_options}):
            vars(self)["_mitigation"] = asked
            self._require_noise(asked)

    def _require_noise(self, asked: Mitigation) -> None:
        if asked.extrapolates and self.noise_on_gates is False:
            self._refuse("noise on gates to scale", "depolarizing")
        if not self._has_shared_noise:
            self._noise_is_in_doubt = not (self.noise_on_gates or self.samples_itself)
        elif not (asked.extrapolates or getattr(self, "readout_error", False)):
            self._refuse("read-out error to undo", "readout_error")

    def _refuse(self, what: str, option: str) -> None:
        fix = f"add the option {option}=0.01, say" if self._has_shared_noise else "choose a noisy backend or a device"
        raise UsageError(f"mitigation={self.mitigation} is refused, as this backend has no {what}; {fix}")

    def _mitigator(self, mitigation: Mitigation) -> Mitigator:
        if self._noise_is_in_doubt:
            if not shows_noise(self):
                self._refuse("noise", "")
            self._noise_is_in_doubt = False
        return Mitigator(self, mitigation, self._at_each_factor(mitigation))

    def _at_each_factor(self, mitigation: Mitigation) -> AtEachFactor:
        return Folder(self, mitigation)

    def _circuits_run_for(self, circuits: int, mitigation: Mitigation) -> int:
        """All that a call of this many takes, but for what `_calibrations_for` counts."""
        calibration = (1 if self._has_shared_noise else 2) if circuits and mitigation.readout else 0
        return circuits * len(mitigation.factors) + calibration

    def _calibrations_for(self, circuits: int) -> int:
        """On a device, the calibration circuits that go with the jobs for one chunk."""
        return 0


def _disowned(cls: type, name: str) -> bool:
    """If the class has its own option or attribute of this name, make that hide ours, and say so."""
    owners = (base for base in cls.__mro__ if base is cls or not issubclass(base, Mitigable))
    values = [vars(base)[name] for base in owners if name in vars(base)][:1]
    annotated = name in inspect.get_annotations(cls)
    constructor = vars(cls).get("__init__")
    if not (values or annotated or (constructor and name in inspect.signature(constructor).parameters)):
        return False
    if not (values and isinstance(values[0], dataclasses.Field)):
        setattr(cls, name, dataclasses.field(default=values[0]) if values else dataclasses.field())
    if not annotated:
        cls.__annotations__ = {**inspect.get_annotations(cls), name: ClassVar[Any]}
    return True


def _then_mitigation(post_init: Callable[..., None]) -> Callable[..., None]:
    """A plugin's `__post_init__` need not call that of its base class, and may set attributes of any name."""

    @wraps(post_init)
    def starting(self: Any, *arguments: Any) -> None:
        given = any(getattr(self, name) != _OFFERED[name][1] for name in self._mitigation_options)
        post_init(self, *arguments)
        if given:
            self._start_mitigation()

    return starting


def _with_mitigation(details: Callable[[Any], dict[str, Any]]) -> Callable[[Any], dict[str, Any]]:
    """A plugin's `details` need not call that of its base class."""

    @wraps(details)
    def telling(self: Any) -> dict[str, Any]:
        found = details(self)
        return {**found, "mitigation": self._mitigation.details()} if self._mitigation else found

    vars(telling)["tells_of_mitigation"] = True
    return telling
