"""Gates that are applied together, exactly and with no decomposition, before the bonds are cut back."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from qbench import Gate
from qbench_mps import kernels
from qbench_mps.gates import IDENTITY, MAX_TERMS, Factor, Floats, Tensor, constant, factors_of

Step = tuple[Factor, int, int]
"""A factor, and by how much it multiplies the left and the right bond."""

_PASSING = {terms: constant(*[IDENTITY] * terms) for terms in range(2, MAX_TERMS + 1)}


class SiteProgram:
    """What a layer does to one site, as the kernels take it."""

    def __init__(self, steps: Sequence[Step]) -> None:
        parts = np.zeros((len(steps), 3, max(factor.terms for factor, _, _ in steps), 2, 2), np.complex128)
        for place, (factor, _, _) in enumerate(steps):
            parts[place, :, : factor.terms] = factor.parts
        table = np.array([(factor.terms, left, right, factor.column) for factor, left, right in steps])
        self.arrays = table, parts, np.array([factor.frequency for factor, _, _ in steps])
        self.growth = math.prod(step[1] for step in steps), math.prod(step[2] for step in steps)
        self.columns = frozenset(factor.column for factor, _, _ in steps)

    def applied(self, site: Tensor, angles: Floats) -> Tensor:
        rows, _, left, right = site.shape
        out = np.empty((rows, 2, left * self.growth[0], right * self.growth[1]), np.complex128)
        stack = np.empty(2 * out[0].size, np.complex128)
        kernels.apply_factors(*self.arrays, angles, np.ascontiguousarray(site), stack, out.reshape(rows, -1))
        return out

    def add_gradient(self, site: Tensor, angles: Floats, environment: Tensor, scales: Floats, gradient: Floats) -> None:
        """Add the derivatives of 2 Re ⟨applied(site, angles)|environment⟩, times each row's scale."""
        stack, back = np.empty((2, 2 * environment[0].size), np.complex128)
        site, environment = np.ascontiguousarray(site), np.ascontiguousarray(environment)
        kernels.add_gradient(*self.arrays, angles, site, stack, back, environment, scales, gradient)


class Layer:
    def __init__(self, steps: Mapping[int, Sequence[Step]]) -> None:
        self.steps = steps
        self.programs = {site: SiteProgram(steps[site]) for site in sorted(steps)}
        grown = [site for site, program in self.programs.items() if program.growth != (1, 1)]
        self.span = (grown[0], grown[-1]) if grown else None
        """The first and last site whose bonds grow."""

    def applied(self, sites: Sequence[Tensor], angles: Floats) -> list[Tensor]:
        after = list(sites)
        for site, program in self.programs.items():
            after[site] = program.applied(sites[site], angles)
        return after

    @cached_property
    def inverse(self) -> "Layer":
        def undone(factor: Factor, left: int, right: int) -> Step:
            return factor._replace(parts=factor.parts.conj().swapaxes(2, 3)), left, right

        return Layer({site: [undone(*step) for step in steps[::-1]] for site, steps in self.steps.items()})


def growth_of(gates: Sequence[Gate], n_sites: int) -> list[int]:
    """By how much the gates multiply each bond, if nothing is compressed."""
    growth = [1] * (n_sites - 1)
    for gate in gates:
        if len(gate.qubits) > 1:
            terms = factors_of(gate)[0].terms
            for bond in range(min(gate.qubits), max(gate.qubits)):
                growth[bond] *= terms
    return growth


def in_layers(gates: Sequence[Gate], n_sites: int, first_growth: int, gate_by_gate: bool) -> list[Layer]:
    """Each gate joins the earliest layer with room: the first multiplies a bond by `first_growth`, the others by 2.

    With `gate_by_gate`, no qubit is in two entangling gates of one layer.
    """
    steps: list[dict[int, list[Step]]] = [defaultdict(list)]
    growth: list[dict[int, int]] = [{}]
    latest, entangled = [0] * n_sites, [-1] * n_sites
    for gate in gates:
        factors = dict(zip(gate.qubits, factors_of(gate), strict=True))
        first, last, terms = min(factors), max(factors), factors[gate.qubits[0]].terms
        layer = max(latest[site] for site in factors)
        if terms > 1 and gate_by_gate:
            layer = max(entangled[site] for site in factors) + 1
        while layer < len(steps):
            used = max((growth[layer].get(bond, 1) for bond in range(first, last)), default=1)
            if used == 1 or used * terms <= (2 if layer else first_growth):
                break
            layer += 1
        if layer == len(steps):
            steps.append(defaultdict(list))
            growth.append({})
        for site in range(first, last + 1):
            factor = factors[site] if site in factors else _PASSING[terms]
            steps[layer][site].append((factor, terms if site > first else 1, terms if site < last else 1))
            if site < last:
                growth[layer][site] = growth[layer].get(site, 1) * terms
        for site in factors:
            latest[site] = layer
            if terms > 1:
                entangled[site] = layer
    return [Layer(dict(layer)) for layer in steps]
