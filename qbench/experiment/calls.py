"""What a model asks of its backend, as a probe overhears it."""

import inspect
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from autograd.tracer import getval

from qbench.backend.ablation import ablated_circuit, is_spared
from qbench.backend.angles import checked_angles
from qbench.backend.base import Backend
from qbench.backend.gate_angles import first_half, follow_the_row, gate_angles, with_own_columns
from qbench.basics.arrays import Array, Floats
from qbench.circuit.circuit import Circuit
from qbench.circuit.pruning import ANY, LightCones, light_cone

_METHODS = ("probabilities", "expectations", "gradients", "overlaps")


class Interruption(BaseException):
    """Ends a fit that has shown what was wanted of it. No `except Exception` in a model can swallow it."""


@dataclass(frozen=True, eq=False)
class BackendCall:
    """One call that a model made of its backend: the method's `name`, its `arguments` by name, and its `answer`."""

    name: str
    arguments: dict[str, Any]
    answer: Any
    ablation: str | None = None

    @cached_property
    def circuit(self) -> Circuit:
        """As it ran, after any ablation."""
        return ablated_circuit(self.ablation, self.arguments["circuit"])

    @property
    def layout(self) -> Hashable:
        """Equal for calls whose angles go to the same gates."""
        return gate_angles(self.circuit).layout

    @cached_property
    def angles(self) -> Floats:
        """(rows, angles): what each gate got, in order. For overlaps, those of the first argument."""
        given = self.arguments.get("a" if self.name == "overlaps" else "angles")
        return gate_angles(self.circuit).of(checked_angles(self.arguments["circuit"], given)[0])

    @staticmethod
    def follow_the_row(angles: Floats) -> Array:
        """Of `angles` that are stacked in the order of their calls, marks those that carry data and are no weights."""
        return follow_the_row(angles)

    @property
    def template(self) -> Circuit:
        """The circuit with a column for each of `angles`."""
        return with_own_columns(self.circuit.n_qubits, list(self.circuit.gates))

    @property
    def measured(self) -> list[int]:
        """The qubits that are measured."""
        if paulis := self.arguments.get("paulis"):
            return sorted({qubit for pauli in paulis for qubit, letter in enumerate(pauli) if letter != "I"})
        return list(self.arguments.get("qubits") or range(self.circuit.n_qubits))

    def reach(self) -> tuple[int, int]:
        """How many qubits, and how many gates on two or more, can affect the measurement, also under noise."""
        gates, qubits = light_cone(self.circuit, self.measured)
        return len(qubits), sum(len(gate.qubits) > 1 and gate.name != "barrier" for gate in gates)

    def widest_cone(self, commuting: bool = True) -> int:
        """The most qubits that one answer needs in one state. Without `commuting` it holds under gate noise too."""
        cones, turned = LightCones(self.circuit, commuting), self.arguments.get("bases") is not None
        if paulis := self.arguments.get("paulis"):
            asked = [{q: ANY if turned else letter for q, letter in enumerate(p) if letter != "I"} for p in paulis]
        else:
            asked = [dict.fromkeys(self.measured, ANY if turned or self.name == "overlaps" else "Z")]
        # Input states may entangle what the gates leave apart.
        joined: Callable[..., int] = partial(max, default=0) if self.arguments.get("states") is None else sum
        return max(joined([len(cone.qubits) for cone in cones.of(each)]) for each in asked)

    def embedding(self) -> tuple[Circuit, list[Floats]] | None:
        """If the call is for a kernel, however it is written: the circuit of one state, and each side's angles."""
        if self.name == "overlaps":
            return self.template, [self.angles]
        order, gates = gate_angles(self.circuit), first_half(self.circuit)
        whole = self.name == "probabilities" and len(self.measured) == self.circuit.n_qubits
        if not (whole and gates) or order.partners is None or self.arguments.get("states") is not None:
            return None
        return with_own_columns(self.circuit.n_qubits, gates), list(order.halves(self.angles))


@contextmanager
def listening(backend: Backend, hear: Callable[[BackendCall], object]) -> Iterator[None]:
    """Tells `hear` of each of the model's calls. If it returns True, whatever the model was doing ends."""

    def heard(name: str, method: Callable[..., Any], signature: Any, *arguments: Any, **keywords: Any) -> Any:
        answer = method(*arguments, **keywords)
        if not is_spared():
            values = np.asarray(getval(answer[0] if name == "gradients" else answer))
            ablation = backend.ablate if backend.ablate == "entanglement" else None
            if hear(BackendCall(name, signature.bind(*arguments, **keywords).arguments, values, ablation)) is True:
                raise Interruption
        return answer

    for name in _METHODS:
        method = getattr(backend, name)
        vars(backend)[name] = partial(heard, name, method, inspect.signature(method))
    try:
        with suppress(Interruption):
            yield
    finally:
        for name in _METHODS:
            del vars(backend)[name]
