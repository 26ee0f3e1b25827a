"""Contractions of a bra, an operator and a ket along the chain.

An environment is (rows, the operator's bond, the bra's bond, the ket's bond). An operator has for each site a matrix
from (left bond, ket's qubit) to (right bond, bra's qubit), for all rows or for each; None is the identity.
"""

from collections.abc import Sequence

import numpy as np

from qbench_mps.gates import Tensor
from qbench_mps.kernels import sparse_product
from qbench_mps.state import State

Operator = Sequence[Tensor | None]
EDGE = np.ones((1, 1, 1, 1), np.complex128)


def with_ket(environment: Tensor, ket: Tensor, matrix: Tensor | None = None) -> Tensor:
    """The first half of a step to the right: (rows, the operator's bond, 2, the bra's bond, the ket's bond)."""
    half = environment[:, :, None] @ ket[:, None]
    if matrix is None:
        return half
    rows, bond, _, left, right = half.shape
    out = np.empty((rows, matrix.shape[1], left * right), np.complex128)
    sparse_product(np.ascontiguousarray(matrix), np.ascontiguousarray(half).reshape(rows, 2 * bond, -1), out)
    return out.reshape(rows, -1, 2, left, right)


def with_bra(half: Tensor, bra: Tensor) -> Tensor:
    rows, bond, _, left, right = half.shape
    adjoint = np.conjugate(bra, order="C").reshape(rows, 1, 2 * left, -1).swapaxes(2, 3)
    return adjoint @ half.reshape(rows, bond, 2 * left, right)


def mirrored(site: Tensor) -> Tensor:
    """With mirrored sites, a step to the right is one to the left."""
    return site.swapaxes(2, 3)


def _mirrored_matrix(matrix: Tensor | None) -> Tensor | None:
    if matrix is None:
        return None
    rows, height, width = matrix.shape
    return matrix.reshape(rows, height // 2, 2, width // 2, 2).swapaxes(1, 3).reshape(rows, width, height)


def right_environments(sites: Sequence[Tensor], stop: int) -> dict[int, Tensor]:
    """Those of the state with itself, by the first site that they hold, down to `stop`."""
    found = {len(sites): EDGE}
    for site in range(len(sites) - 1, stop - 1, -1):
        tensor = mirrored(sites[site])
        found[site] = with_bra(with_ket(found[site + 1], tensor), tensor)
    return found


def joined(left: Tensor, right: Tensor) -> Tensor:
    """Each of the operator's bonds on the left with each on the right: (rows, left, right)."""
    return left.reshape(*left.shape[:2], -1) @ right.reshape(*right.shape[:2], -1).swapaxes(1, 2)


class Environments:
    """⟨bra|operator|ket⟩ with one site of the bra left out. What lies beyond the sites that change is kept."""

    def __init__(self, operator: Operator) -> None:
        self.operator = operator
        self.bra: Sequence[Tensor] = ()
        self.ket: Sequence[Tensor] = ()
        self.left, self.right = [EDGE], [EDGE]
        self.last_half: tuple[int, Tensor] | None = None

    def between(self, bra: Sequence[Tensor], ket: Sequence[Tensor]) -> None:
        changed = [i for i in range(len(self.bra)) if bra[i] is not self.bra[i] or ket[i] is not self.ket[i]]
        if changed:
            del self.left[changed[0] + 1 :], self.right[len(bra) - changed[-1] :]
        self.bra, self.ket, self.last_half = list(bra), list(ket), None

    def of(self, site: int) -> Tensor:
        """It has the shape of the bra's site. Ask from left to right."""
        end = len(self.bra) - 1
        for i in range(end + 1 - len(self.right), site, -1):
            half = with_ket(self.right[-1], mirrored(self.ket[i]), _mirrored_matrix(self.operator[i]))
            self.right.append(with_bra(half, mirrored(self.bra[i])))
        for i in range(len(self.left) - 1, site):
            self.left.append(with_bra(self._half(i), self.bra[i]))
        terms = self._half(site) @ self.right[end - site][:, :, None].swapaxes(3, 4)
        return terms[:, 0] if terms.shape[1] == 1 else terms.sum(axis=1)

    def _half(self, site: int) -> Tensor:
        if self.last_half is None or self.last_half[0] != site:
            self.last_half = site, with_ket(self.left[site], self.ket[site], self.operator[site])
        return self.last_half[1]


def operator_on(operator: Operator, state: State) -> State:
    """The operator times the state, with bonds that are the products of theirs."""
    sites, bond = [], 1
    for matrix, site in zip(operator, state.sites, strict=True):
        rows, _, left, right = site.shape
        blocks = np.eye(2 * bond)[None] if matrix is None else matrix
        grown = (blocks.reshape(len(blocks), -1, 2) @ site.reshape(rows, 2, -1)).reshape(rows, -1, 2, bond, left, right)
        sites.append(grown.transpose(0, 2, 3, 4, 1, 5).reshape(rows, 2, bond * left, -1))
        bond = grown.shape[1]
    return State.of(sites, (0, len(sites) - 1))


def inner_products(bras: Sequence[Tensor], kets: Sequence[Tensor]) -> Tensor:
    """Of each row with each: (rows of bras, rows of kets). Each step is one matrix product a row, not one a pair."""
    n_bras, n_kets = len(bras[0]), len(kets[0])
    environment = np.ones((n_bras, 1, n_kets), np.complex128)  # (bras, their bond, kets and their bond)
    for bra, ket in zip(bras, kets, strict=True):
        height, (left, right) = n_bras * bra.shape[3], ket.shape[2:]
        half = (bra.conj().transpose(1, 0, 3, 2) @ environment).reshape(2, height, n_kets, left)
        both = np.empty((2, height, n_kets, right), np.complex128)
        np.matmul(half.swapaxes(1, 2), ket.swapaxes(0, 1), out=both.swapaxes(1, 2))
        environment = np.add(both[0], both[1], out=both[0]).reshape(n_bras, -1, n_kets * right)
    return environment[:, 0]


def paired_products(bras: Sequence[Tensor], kets: Sequence[Tensor]) -> Tensor:
    """Of each row with the same row of the other."""
    environment = EDGE
    for bra, ket in zip(bras, kets, strict=True):
        environment = with_bra(with_ket(environment, ket), bra)
    return environment[:, 0, 0, 0]
