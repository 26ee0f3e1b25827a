"""A circuit as layers on a chain: the bonds and memory that it needs, its states, and their derivatives."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from qbench import Circuit, Param, UsageError
from qbench_mps.contraction import Environments, Operator, operator_on
from qbench_mps.gates import Floats, Tensor, on_sites
from qbench_mps.layers import growth_of, in_layers
from qbench_mps.state import Span, State

EXACT_BYTES = 2**30
"""With no `max_bond`, a row gets this much for a bond that is known from the gates."""
TRIAL_BOND = 64
"""If that is too little, the true bond may still be small. It is followed this far."""
TRIAL_WORK = 2**32
"""And only while the decompositions to come, times the mean cube of the bonds, are below this: minutes for a row."""
_WITHOUT_SVD = 64  # Up to this bond, finding the rank would cost more than it could save.
_SMALL_BOND = 32
_ONE_LAYER_BOND = 256
OTHER_BACKENDS = "backend=tensor is exact for trees and lattices, and backend=pauli may give expectations"


class BondTooLarge(UsageError):
    """An exact answer would take a larger bond than is tried with no `max_bond`."""


@dataclass
class Run:
    state: State
    before: Sequence[Sequence[Tensor]]
    """The sites before each layer, if they were kept."""

    def take(self, rows: np.ndarray) -> "Run":
        taken = {id(site): site for sites in self.before for site in sites}
        taken = {key: site[rows] for key, site in taken.items()}
        return Run(self.state.take(rows), [[taken[id(site)] for site in sites] for sites in self.before])


class Program:
    def __init__(self, circuit: Circuit, has_states: bool, max_bond: int | None, every_gate: bool) -> None:
        """With `every_gate`, a layer has one gate across each bond, so that the state after each can be seen."""
        self.n_sites, self.max_bond = circuit.n_qubits, max_bond
        gates, self.site_of = on_sites(circuit.gates, self.n_sites)
        self.uses = Counter(gate.angle.column for gate in gates if isinstance(gate.angle, Param))
        self._full = [2 ** min(i, self.n_sites - i) for i in range(1, self.n_sites)]
        growth = growth_of(gates, self.n_sites)
        grown = [by * (full if has_states else 1) for by, full in zip(growth, self._full, strict=True)]
        exact = list(map(min, grown, self._full))
        self.exact_bond = max(exact, default=1)
        """The most that any angles could need."""
        self.fits = self.exact_bond <= max_bond if max_bond else _working_bytes(exact) <= EXACT_BYTES
        self.limit = self.exact_bond if self.fits else max_bond or TRIAL_BOND
        self.bonds = [min(bond, self.limit) for bond in exact]
        self.at_once = (
            self.fits and not every_gate and max(grown, default=1) <= min(_ONE_LAYER_BOND, max(8, 2 * self.exact_bond))
        )
        """The whole circuit is one layer, and nothing is decomposed."""
        first_growth = 2 if every_gate or has_states else min(2 * self.limit, _SMALL_BOND)
        self.layers = in_layers(
            gates, self.n_sites, _ONE_LAYER_BOND if self.at_once else first_growth, gate_by_gate=max_bond == 1
        )
        self._decompositions = sum(layer.span[1] - layer.span[0] for layer in self.layers if layer.span)
        self.state_bytes = _bytes(grown if self.at_once else self.bonds)
        self.row_bytes = 2 * self.state_bytes if self.at_once else _working_bytes(self.bonds)
        if has_states:
            self.row_bytes += 3 * _bytes(self._full)

    def run(
        self, angles: Floats, states: Tensor | None, watch: Callable[[State, Span], None], keep: bool = False
    ) -> Run:
        """`watch` sees the state, and the span whose bonds have changed, at the start and after each layer."""
        state, before = State.zeros(len(angles), self.n_sites), []
        if states is not None:
            state, whole = State.from_vectors(states), (0, self.n_sites - 1)
            if max(state.bonds, default=1) > self.limit:
                self._compress(state, whole, self.limit)
            watch(state, whole)
        to_come = self._decompositions
        for layer in self.layers:
            if keep:
                before.append(list(state.sites))
            state.grow(layer.applied(state.sites, angles), layer.span)
            if layer.span:
                if not self.at_once:
                    self._compress(state, layer.span, self.limit)
                watch(state, layer.span)
                to_come -= layer.span[1] - layer.span[0]
                if not (self.fits or self.max_bond):
                    self._require_short_trial(state.bonds, to_come)
        return Run(state, before)

    def gradient_bytes(self, operator_bond: int) -> int:
        """For one row: the sites before each layer, the environments, and the state that goes backwards."""
        if self.at_once:
            return self.state_bytes * (2 + operator_bond)
        changed = sum(layer.span[1] + 1 - layer.span[0] for layer in self.layers if layer.span)
        kept = self.state_bytes * (1 + changed // self.n_sites)
        return kept + self.row_bytes * max(4, operator_bond**2 // 2)

    def gradient(
        self, run: Run, angles: Floats, columns: Collection[int], operator: Operator | None, other: State | None = None
    ) -> tuple[Floats, Floats]:
        """The derivatives of ⟨ψ|operator|ψ⟩, or of 2 Re ⟨ψ|other⟩, by every column; and the backward pass's error.

        This is the adjoint method: operator·ψ goes back through the layers, and is compressed as ψ was. No
        decomposition is differentiated, so zeros and ties among Schmidt coefficients do no harm.
        """
        gradient = np.zeros(angles.shape)
        wanted = [
            [i for i, at in layer.programs.items() if not at.columns.isdisjoint(columns)] for layer in self.layers
        ]
        first = next((number for number, sites in enumerate(wanted) if sites), len(wanted))
        last, identity = len(wanted) - 1, [None] * self.n_sites
        back = other.copy() if other else run.state
        environments = Environments(operator or identity)
        for number in range(last, first - 1, -1):
            layer, before = self.layers[number], run.before[number]
            after = run.state.sites if self.at_once else layer.applied(before, angles)
            environments.between(after, back.sites)
            scales = np.ones(len(angles)) if back is run.state else back.norm
            for site in wanted[number]:
                layer.programs[site].add_gradient(before[site], angles, environments.of(site), scales, gradient)
            if number == first:
                break
            if operator and number == last:
                back, environments = operator_on(operator, run.state), Environments(identity)
                self._compress_back(back, (0, self.n_sites - 1))
            back.grow(layer.inverse.applied(back.sites, angles), layer.span)
            if layer.span and number - 1 > first:
                self._compress_back(back, layer.span)
        return gradient, np.zeros(len(angles)) if back is run.state else back.error

    def _compress_back(self, state: State, span: Span) -> None:
        """A sum of local observables doubles the bond of the state that it acts on."""
        if self.max_bond and not self.fits:
            if max(state.bonds) > min(2 * self.max_bond, _SMALL_BOND):
                state.compress(span, 2 * self.max_bond, 0)
            return
        limit = 2 * max(self.limit, TRIAL_BOND)
        state.compress(span, limit, min(self.limit, _WITHOUT_SVD) if self.fits else 0, self._refuse)

    def _compress(self, state: State, span: Span, limit: int) -> None:
        refuse = None if self.fits or self.max_bond else self._refuse
        state.compress(span, limit, min(limit, _WITHOUT_SVD) if self.fits else 0, refuse)

    def _require_short_trial(self, bonds: Sequence[int], decompositions: int) -> None:
        """Gates on all pairs raise the bond so slowly that most of the wait for a refusal is spent just below it."""
        if decompositions * sum(bond**3 for bond in bonds) > TRIAL_WORK * len(bonds):
            raise BondTooLarge(
                f"the exact state of this circuit of {self.n_sites} qubits would take minutes for each row, as its "
                f"bond dimension is already {max(bonds)} with many gates to come; use fewer or nearer gates, or set "
                f"backend.max_bond to go on, with an estimate of any error; {OTHER_BACKENDS}"
            )

    def _refuse(self) -> None:
        raise BondTooLarge(
            f"the exact state of this circuit of {self.n_sites} qubits has a bond dimension above {TRIAL_BOND}, "
            f"which may grow to 2^{(self.exact_bond - 1).bit_length()}; set backend.max_bond to allow more, or to "
            f"truncate with an estimate of the error; {OTHER_BACKENDS}"
        )


def _bytes(bonds: Sequence[int]) -> int:
    return 32 * sum(left * right for left, right in zip([1, *bonds], [*bonds, 1], strict=True))


def _working_bytes(bonds: Sequence[int]) -> int:
    """The state, the same with its bonds doubled by a layer, and what compressing that takes."""
    return 8 * _bytes(bonds)
