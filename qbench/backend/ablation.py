"""Ablations: what a backend takes out of every circuit on request, so that any model can be tried without it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import wraps
from typing import Any, Literal, TypeVar, cast

from qbench.backend.stand_in import StandIn
from qbench.circuit.circuit import Circuit

Ablation = Literal["circuit", "entanglement", "training", "classical"]
"""The last two change no plan: a substitute answers, or a `Variational` freezes its own weights."""
B = TypeVar("B")
F = TypeVar("F", bound=Callable[..., Any])

_spared = ContextVar("spared", default=False)


@dataclass
class Removed:
    """What an ablation has met so far, for the record."""

    wide_gates: int = 0
    """The most gates on two or more qubits that one circuit lost."""
    input_states: bool = False


@contextmanager
def spared() -> Iterator[None]:
    """Circuits that are no part of the model, or are ablated already, run as they are."""
    token = _spared.set(True)
    try:
        yield
    finally:
        _spared.reset(token)


def is_spared() -> bool:
    return _spared.get()


def ablatable(method: F) -> F:
    """For each method that a model calls. The backend's substitute, if it has one, answers in its place."""

    @wraps(method)
    def asked(backend: Any, *arguments: Any, **keywords: Any) -> Any:
        if backend.ablate is None or is_spared() or (substitute := substitute_of(backend)) is None:
            return method(backend, *arguments, **keywords)
        with spared():
            return substitute.answer(method, backend, *arguments, **keywords)

    return cast(F, asked)


def substitute_of(backend: Any) -> Any:
    """What an ablation has learned from the training rows. It belongs with the model, and follows it."""
    if backend.ablate == "classical" and vars(backend).get("_substitute") is None:
        vars(backend)["_substitute"] = StandIn(getattr(backend, "seed", 0))
    return vars(backend).get("_substitute")


def ablated_request(
    ablation: str, circuit: Circuit, bases: Sequence[Circuit] | None, has_states: bool, removed: Removed
) -> tuple[Circuit, Sequence[Circuit] | None, bool]:
    """What runs in place of the circuit, its bases and its input states."""
    removed.input_states |= has_states
    if ablation in ("circuit", "entanglement"):
        removed.wide_gates = max(
            removed.wide_gates, sum(len(gate.qubits) > 1 for gate in circuit.without_barriers().gates)
        )
    if ablation == "circuit":
        # Data can hide in fixed angles, in the choice of gates and in the bases, so nothing but the width is kept.
        return _fixed_state(circuit.n_qubits), bases and [Circuit(circuit.n_qubits)] * len(bases), False
    return ablated_circuit(ablation, circuit), bases, has_states


def ablated_circuit(ablation: str | None, circuit: Circuit) -> Circuit:
    if ablation == "circuit":
        return _fixed_state(circuit.n_qubits)
    if ablation == "entanglement":
        return circuit._with_gates(gate for gate in circuit.gates if len(gate.qubits) == 1)
    return circuit


def _fixed_state(n_qubits: int) -> Circuit:
    """It has no outcome of probability 0 and no Pauli of expectation 0, which a log or a division would trip on."""
    circuit = Circuit(n_qubits)
    for qubit in range(n_qubits):
        circuit.ry(1.0, qubit).rz(0.8, qubit)
    return circuit


def carrying(backend: B, ablation: str | None, substitute: Any = None) -> B:
    """The backend; or, if it lacks the ablation, a twin that has it and adds to the same counts."""
    given: Any = backend
    if not ablation or given.ablate not in (None, ablation):
        return backend
    if given.ablate and substitute in (None, vars(given).get("_substitute")):
        return backend
    twin = object.__new__(type(backend))
    vars(twin).update(vars(given), usage=given.usage, rng=given.rng, ablate=ablation, _substitute=substitute)
    return twin
