"""What a model that is written with another library needs: its backend, its seed, and a way to be pickled."""

import io
import pickle
import random
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from typing import Any

import numpy as np

from qbench.backend.base import Backend
from qbench.backend.link import BackendLink
from qbench.basics.seeds import derived_seed

_TORCH, _QISKIT_ML = "torch", "qiskit_machine_learning.utils"
# One stack for all threads, so that the last fit to end restores what the first one found.
_restorers: list[list[Callable[[], Any]]] = []
_lock = threading.Lock()


@contextmanager
def training(model: Any) -> Iterator[None]:
    model._link = BackendLink(model.backend_, of_model=True)
    with _seeded(derived_seed(model.seed, "libraries")), scoring(model):
        yield


def scoring(model: Any) -> AbstractContextManager[None]:
    """Points the devices and primitives that the model has built at the backend that it has now."""
    link = vars(model).get("_link") or BackendLink(model.backend_, of_model=True)
    return link.running(model.backend_)


def follow_backend(model: Any) -> None:
    if link := vars(model).get("_link"):
        link.backend = getattr(model, "backend_", None)


def bypassed_backend(model: Any) -> bool:
    """Whether a model that is taken for a circuit has trained and scored without running one on its backend."""
    if getattr(model, "ablation_", None) == "classical":  # The stand-in answers in the circuits' place.
        return False
    link = vars(model).get("_link")
    return bool(link and not link.circuits and not model.classical and getattr(model, "uses_backend", True))


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seeds the global generators of Python, NumPy, PyTorch and qiskit-machine-learning, and restores them after."""
    absent = [name for name in (_TORCH, _QISKIT_ML) if name not in sys.modules]
    with _lock:
        restorers = [partial(random.setstate, random.getstate()), partial(np.random.set_state, np.random.get_state())]
        random.seed(seed)
        np.random.seed(seed)
        if generator := getattr(sys.modules.get(_TORCH), "default_generator", None):
            restorers.append(partial(generator.set_state, generator.get_state()))
            generator.manual_seed(seed)
        if shared := getattr(sys.modules.get(_QISKIT_ML), "algorithm_globals", None):
            restorers.append(partial(vars(shared).update, dict(vars(shared))))
            shared.random_seed = seed
        _restorers.append(list(restorers))
    try:
        yield
    finally:
        with _lock:
            for restore in _restorers.pop():
                restore()
    for name in filter(sys.modules.get, absent):
        warnings.warn(
            f"{name.partition('.')[0]} was first imported during train, too late for the seed to decide its random "
            "draws; import it at the top of the model's file",
            stacklevel=1,
        )


def packed(model: Any, state: dict[str, Any]) -> dict[str, Any]:
    """The state for pickle. QNodes and Qiskit's classifiers hold local functions, which only cloudpickle takes."""
    follow_backend(model)
    if not getattr(state.get("_link"), "held", False):
        state.pop("_link", None)
        return state
    import cloudpickle

    # These stay with the caller's pickler, so that the model and its functions go on sharing them.
    outside: list[Any] = []

    class Packer(cloudpickle.Pickler):
        def persistent_id(self, part: Any) -> int | None:
            if type(part) is getattr(model, "_declared_class", None) and vars(part) is vars(model):
                part = model  # A classifier of bins is trained under its own class.
            if part is not model and not issubclass(type(part), Backend | BackendLink):
                return None
            outside.append(part)
            return len(outside) - 1

    backends: dict[str, Any] = {name: state.pop(name) for name in ("backend", "backend_") if name in state}
    Packer(file := io.BytesIO()).dump(state)
    return {**backends, "_packed": (file.getvalue(), outside)}


def unpacked(state: dict[str, Any]) -> dict[str, Any]:
    if "_packed" not in state:
        return state
    content, outside = state["_packed"]

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, place: int) -> Any:
            return outside[place]

    inside: dict[str, Any] = Unpacker(io.BytesIO(content)).load()
    return inside | {name: value for name, value in state.items() if name != "_packed"}
