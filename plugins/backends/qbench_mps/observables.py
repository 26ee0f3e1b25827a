"""What a plan measures: its values on a state, and their weighted sum as one matrix product operator."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from qbench import Circuit, Plan
from qbench_mps.contraction import EDGE, Operator, joined, mirrored, right_environments, with_bra, with_ket
from qbench_mps.gates import IDENTITY, ON_ONE, ON_ZERO, PAULI_Z, Floats, Tensor, matrix_of
from qbench_mps.state import State, dagger


def rotations_of(basis: Circuit, site_of: Sequence[int]) -> dict[int, Tensor]:
    rotations: dict[int, Tensor] = {}
    for gate in basis.gates:
        site = site_of[gate.qubits[0]]
        rotations[site] = matrix_of(gate) @ rotations.get(site, IDENTITY)
    return rotations


class Parities:
    """Strings that begin alike share their environments, so one Z on each qubit takes one sweep."""

    def __init__(self, strings: Sequence[Mapping[int, Tensor]], n_sites: int) -> None:
        """Each string has a matrix for some of the sites."""
        self.strings, self.n_sites = strings, n_sites
        ends = [max(string) for string in strings]
        self.count, self.first_end = len(strings), min(ends)
        self.onward: list[Tensor] = []
        """For each site: the matrix from the beginnings that reach it to those that go on."""
        self.ending: list[tuple[list[int], Tensor]] = []
        """For each site: the strings that end there, and the matrix from the beginnings to them."""
        beginning, width = dict.fromkeys(range(len(strings)), 0), 1
        for site in range(n_sites):
            onward: dict[tuple[int, bytes], tuple[int, int, Tensor]] = {}
            ending: dict[int, tuple[int, int, Tensor]] = {}
            for place, source in list(beginning.items()):
                letter = strings[place].get(site, IDENTITY)
                if ends[place] == site:
                    ending[place] = len(ending), beginning.pop(place), letter
                else:
                    beginning[place] = onward.setdefault((source, letter.tobytes()), (len(onward), source, letter))[0]
            self.onward.append(_blocks(list(onward.values()), width))
            self.ending.append((list(ending), _blocks(list(ending.values()), width)))
            width = len(onward)
        self.bond = 1 + max(len(matrix) // 2 for matrix in self.onward)

    @classmethod
    def of(cls, plan: Plan, site_of: Sequence[int]) -> "Parities":
        turned = [
            {site: dagger(rotation) @ PAULI_Z @ rotation for site, rotation in rotations_of(basis, site_of).items()}
            for basis in plan.bases
        ]
        strings = [
            {site_of[qubit]: turned[basis].get(site_of[qubit], PAULI_Z) for qubit in support} or {0: IDENTITY}
            for basis, support in plan.parities
        ]
        return cls(strings, len(site_of))

    @cached_property
    def each(self) -> list["Parities"]:
        return [Parities([string], self.n_sites) for string in self.strings]

    def row_bytes(self, bond: int) -> int:
        return 128 * self.bond * bond**2

    def values(self, state: State) -> Floats:
        values = np.empty((len(state.norm), self.count))
        right, left = right_environments(state.sites, self.first_end + 1), EDGE
        for site, (tensor, onward, (places, ending)) in enumerate(
            zip(state.sites, self.onward, self.ending, strict=True)
        ):
            half = with_ket(left, tensor)
            rows, bond = half.shape[:2]
            flat = half.reshape(rows, 2 * bond, -1)
            if places:
                closing = (tensor.conj() @ right[site + 1]).reshape(rows, 2, -1)
                values[:, places] = (
                    (flat @ closing.swapaxes(1, 2)).swapaxes(1, 2).reshape(rows, -1) @ _by_row(ending)
                ).real
            if not len(onward):
                break
            if onward.shape[0] != onward.shape[1] or not np.array_equal(onward, np.eye(len(onward))):
                half = (onward @ flat).reshape(rows, -1, *half.shape[2:])
            left = with_bra(half, tensor)
        return values

    def operators(self, weights: Floats) -> Iterator[Operator]:
        """Their sum is the weighted sum. The last index of a bond stands for the strings that have ended."""
        operator, ended = [], False
        for onward, (places, ending) in zip(self.onward, self.ending, strict=True):
            height, width = onward.shape
            matrix = np.zeros((len(weights), height + 2 * bool(ended or places), width + 2 * ended), np.complex128)
            matrix[:, :height, :width] = onward
            if places:
                matrix[:, height:, :width] = (weights[:, places] @ ending.reshape(len(places), -1)).reshape(
                    -1, 2, width
                )
            if ended:
                matrix[:, height:, width:] = IDENTITY
            operator.append(matrix)
            ended |= bool(places)
        yield operator


def _blocks(entries: Sequence[tuple[int, int, Tensor]], width: int) -> Tensor:
    matrix = np.zeros((len(entries), 2, width, 2), np.complex128)
    for target, source, letter in entries:
        matrix[target, :, source] = letter
    return matrix.reshape(2 * len(entries), 2 * width)


def _by_row(ending: Tensor) -> Tensor:
    return ending.reshape(len(ending) // 2, -1).T


class Outcomes:
    """Half of the measured qubits branch from each end, so an environment has the square root of all outcomes."""

    def __init__(self, plan: Plan, site_of: Sequence[int]) -> None:
        measured = [site_of[qubit] for qubit in plan.qubits]
        self.sites, self.n_sites = sorted(measured), len(site_of)
        self.order = np.argsort(measured)
        self.bond = 2 ** ((len(measured) + 1) // 2)
        self.rotations = [dict.fromkeys(measured, IDENTITY) | rotations_of(basis, site_of) for basis in plan.bases]
        self.projectors = [
            {i: dagger(each[i]) @ [ON_ZERO, ON_ONE] @ each[i] for i in measured} for each in self.rotations
        ]

    def row_bytes(self, bond: int) -> int:
        if len(self.sites) == self.n_sites:
            return 64 * self.bond**2
        return 128 * self.bond * bond**2

    def values(self, state: State) -> Floats:
        rows, count = len(state.norm), len(self.sites)
        if count == self.n_sites:
            found, taken = [np.abs(_amplitudes(state, each)) ** 2 for each in self.rotations], list(self.order)
        else:
            found = [self._from_both_ends(state, projectors) for projectors in self.projectors]
            taken = [*self.order[: count // 2], *self.order[count // 2 :][::-1]]
        by_qubit = np.stack(found, axis=1).reshape(rows, -1, *[2] * count).transpose(0, 1, *2 + np.argsort(taken))
        return np.maximum(by_qubit.reshape(rows, len(found), -1), 0)

    def _from_both_ends(self, state: State, projectors: Mapping[int, Tensor]) -> Floats:
        """The right half takes its qubits last first."""
        steps, middle = list(enumerate(state.sites)), self.sites[len(self.sites) // 2]
        left = _branched([(tensor, projectors.get(site)) for site, tensor in steps[:middle]])
        right = _branched([(mirrored(tensor), projectors.get(site)) for site, tensor in steps[middle:][::-1]])
        return joined(left, right).real

    def operators(self, weights: Floats) -> Iterator[Operator]:
        """One for each basis. Its bond lists the outcomes so far up to the middle, and those to come after it."""
        rows, count = len(weights), len(self.sites)
        by_site = weights.reshape(rows, -1, *[2] * count).transpose(1, 0, *2 + self.order)
        for projectors, table in zip(self.projectors, by_site, strict=True):
            operator: list[Tensor | None] = [None] * self.n_sites
            for place, site in enumerate(self.sites):
                before, after = 2**place, 2 ** (count - place - 1)
                if place < count // 2:
                    choice = np.eye(2 * before).reshape(1, before, 2, -1)
                elif place == count // 2:
                    choice = table.reshape(rows, before, 2, after)
                else:
                    choice = np.eye(2 * after).reshape(1, -1, 2, after)
                blocks = np.einsum("raob,ost->rbsat", choice, projectors[site])
                operator[site] = blocks.reshape(len(blocks), 2 * choice.shape[3], -1)
            yield operator


def _branched(steps: Sequence[tuple[Tensor, Tensor | None]]) -> Tensor:
    environment = EDGE
    for tensor, projectors in steps:
        half = with_ket(environment, tensor)
        if projectors is not None:
            both = projectors.reshape(4, 2) @ half.reshape(*half.shape[:3], -1)
            half = both.reshape(len(half), -1, *half.shape[2:])
        environment = with_bra(half, tensor)
    return environment


def rotated(site: Tensor, rotation: Tensor) -> Tensor:
    return np.asarray(np.einsum("st,rtab->rsab", rotation, site))


def _amplitudes(state: State, rotations: Mapping[int, Tensor]) -> Tensor:
    vectors = EDGE[0]
    for site, tensor in enumerate(state.sites):
        both = vectors[:, None] @ rotated(tensor, rotations[site])
        vectors = both.swapaxes(1, 2).reshape(len(both), -1, both.shape[3])
    return vectors
