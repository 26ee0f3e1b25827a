"""A batch of matrix product states, and how their bonds are cut back."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from qbench_mps.gates import Floats, Tensor

NEGLIGIBLE = 1e-13
"""A Schmidt coefficient below this is rounding error."""
_RESOLVED = 1e-12  # A density matrix has its weights to about 1e-16, so it can be trusted with a loss above this.

Span = tuple[int, int]


def dagger(matrices: Tensor) -> Tensor:
    return matrices.conj().swapaxes(-1, -2)


@dataclass
class State:
    """Arrays are replaced and never changed, so copies share them."""

    sites: list[Tensor]
    """Each is (rows, 2, left bond, right bond)."""
    centre: Span | None
    """Sites before this span are left-orthonormal, and those after it right-orthonormal. None if all are both."""
    lost: Floats
    """(rows, bonds): the sum of the angles by which truncations at each bond have turned the state."""
    norm: Floats
    """What each row has been divided by."""

    @classmethod
    def of(cls, sites: list[Tensor], centre: Span | None) -> "State":
        rows = len(sites[0])
        return cls(sites, centre, np.zeros((rows, len(sites) - 1)), np.ones(rows))

    @classmethod
    def zeros(cls, rows: int, n_sites: int) -> "State":
        site = np.zeros((rows, 2, 1, 1), np.complex128)
        site[:, 0] = 1
        return cls.of([site] * n_sites, None)

    @classmethod
    def from_vectors(cls, vectors: Tensor) -> "State":
        """The middle site holds the amplitudes, and the others only count through its bonds."""
        rows, n_sites = len(vectors), vectors.shape[1].bit_length() - 1
        middle = n_sites // 2
        before = [np.eye(2 << i, dtype=complex).reshape(-1, 2, 2 << i).swapaxes(0, 1) for i in range(middle)]
        sizes = [2**i for i in range(n_sites - middle - 1, 0, -1)]
        after = [np.eye(size, dtype=complex).reshape(size, 2, -1).swapaxes(0, 1) for size in sizes]
        sites = [np.repeat(site[None], rows, axis=0) for site in before + after]
        sites.insert(middle, vectors.reshape(rows, 2**middle, 2, -1).swapaxes(1, 2).copy())
        return cls.of(sites, (middle, middle))

    @property
    def bonds(self) -> list[int]:
        return [site.shape[3] for site in self.sites[:-1]]

    @property
    def error(self) -> Floats:
        """The estimated angle between each row and the exact state.

        Losses at one bond add up in full, since small steps lose the same thing again and again. Those at different
        bonds are taken as orthogonal.
        """
        return np.asarray(np.minimum(np.linalg.norm(self.lost, axis=1), np.pi / 2))

    def largest_bond(self, span: Span) -> int:
        """Within the span, and leaving out what exceeds the dimension of the qubits on either side."""
        count = len(self.sites)
        return max((min(self.sites[i].shape[3], 2 ** min(i + 1, count - i - 1)) for i in range(*span)), default=1)

    def copy(self) -> "State":
        return replace(self, sites=list(self.sites), lost=self.lost.copy())

    def times(self, factors: Tensor) -> "State":
        """Each row times a number. Its phase goes into a site, which stays orthonormal, and its size into `norm`."""
        sites = [self.sites[0] * np.exp(1j * np.angle(factors))[:, None, None, None], *self.sites[1:]]
        return replace(self, sites=sites, norm=np.abs(factors))

    def take(self, rows: np.ndarray | slice) -> "State":
        return State([site[rows] for site in self.sites], self.centre, self.lost[rows], self.norm[rows])

    def grow(self, sites: list[Tensor], span: Span | None) -> None:
        """Take the sites that a layer made, whose bonds grew within the span."""
        self.sites = list(sites)
        if span is not None:
            first, last = self.centre or span
            self.centre = min(first, span[0]), max(last, span[1])

    def move_centre(self, span: Span) -> None:
        first, last = self.centre or span
        for site in range(first, span[0]):
            self._split(site, _column_space(self._matrix(site)))
        for site in range(last, span[1], -1):
            self._shift_left(site)
        self.centre = span

    def compress(self, span: Span, max_bond: int, without_svd: int, refuse: Callable[[], None] | None = None) -> None:
        """Cut the bonds within the span to their rank, or to `max_bond`. One up to `without_svd` is left as it is.

        `refuse`, if it is given, raises an error in place of any loss.
        """
        first, last = span
        self.move_centre(span)
        if refuse or self.largest_bond(span) <= max_bond or not self._truncate_by_density_matrices(span, max_bond):
            self.move_centre((first, first))
            for site in range(first, last):
                matrix = self._matrix(site)
                if min(matrix.shape[1:]) <= without_svd:
                    self._split(site, _column_space(matrix))
                    continue
                vectors, values = _singular_vectors(matrix)
                weights = _shares(values**2)
                weights[weights < NEGLIGIBLE**2] = 0
                rank = max(1, int(np.count_nonzero(weights, axis=1).max()))
                if refuse and rank > max_bond:
                    refuse()
                self._truncate(site, vectors, weights, min(rank, max_bond))
        norm = np.linalg.norm(self.sites[last].reshape(len(self.norm), -1), axis=1)
        self.sites[last] = self.sites[last] / np.where(norm > 0, norm, 1)[:, None, None, None]
        self.centre, self.norm = (last, last), self.norm * norm

    def entanglement(self, span: Span) -> tuple[int, float]:
        """The largest Schmidt rank, and entropy in bits, of any row across the bonds within the span."""
        state, rank, entropy = self.copy(), 1, 0.0
        state.move_centre((span[0], span[0]))
        for site in range(*span):
            vectors, values = _singular_vectors(state._matrix(site))
            weights = _shares(values**2)
            present = weights >= NEGLIGIBLE**2
            rank = max(rank, int(present.sum(axis=1).max()))
            entropy = max(entropy, float(-(weights * np.log2(np.where(present, weights, 1))).sum(axis=1).min()))
            state._split(site, vectors)
        return rank, entropy

    def _truncate_by_density_matrices(self, span: Span, max_bond: int) -> bool:
        """Faster than QR and SVD, with half their digits. It gives up if so little is lost that those would matter."""
        first, last = span
        trial, grams, largest = self.copy(), [np.eye(self.sites[last].shape[3], dtype=complex)[None]], 0.0
        for tensor in self.sites[last:first:-1]:
            halves = tensor @ grams[-1][:, None] @ dagger(tensor)
            grams.append(halves[:, 0] + halves[:, 1])
        for site in range(first, last):
            matrix, gram = trial._matrix(site), grams.pop()
            if min(matrix.shape[1:]) <= max_bond:
                trial._split(site, _column_space(matrix))
                continue
            values, vectors = np.linalg.eigh(matrix @ gram @ dagger(matrix))
            weights = _shares(np.maximum(values[:, ::-1], 0))
            largest = max(largest, float(weights[:, max_bond].max()))
            trial._truncate(site, vectors[..., ::-1], weights, max_bond)
        if largest > _RESOLVED:
            self.sites, self.lost = trial.sites, trial.lost
        return largest > _RESOLVED

    def _matrix(self, site: int) -> Tensor:
        rows, _, _, right = self.sites[site].shape
        return self.sites[site].reshape(rows, -1, right)

    def _truncate(self, site: int, vectors: Tensor, weights: Floats, kept: int) -> None:
        self.lost[:, site] += np.arcsin(np.sqrt(weights[:, kept:].sum(axis=1)))
        self._split(site, np.ascontiguousarray(vectors[..., :kept]))

    def _split(self, site: int, basis: Tensor) -> None:
        """The site becomes these orthonormal columns, and its part along them passes to the next."""
        self.sites[site + 1] = (dagger(basis) @ self._matrix(site))[:, None] @ self.sites[site + 1]
        self.sites[site] = basis.reshape(len(basis), 2, -1, basis.shape[2])

    def _shift_left(self, site: int) -> None:
        rows, _, left, right = self.sites[site].shape
        basis, rest = np.linalg.qr(self.sites[site].swapaxes(2, 3).reshape(rows, 2 * right, left))
        self.sites[site] = np.ascontiguousarray(basis.reshape(rows, 2, right, -1).swapaxes(2, 3))
        self.sites[site - 1] = self.sites[site - 1] @ rest.swapaxes(1, 2)[:, None]


def _column_space(matrices: Tensor) -> Tensor:
    rows, height, width = matrices.shape
    return np.tile(np.eye(height, dtype=complex), (rows, 1, 1)) if height <= width else np.linalg.qr(matrices)[0]


def _singular_vectors(matrices: Tensor) -> tuple[Tensor, Floats]:
    try:
        vectors, values, _ = np.linalg.svd(matrices, full_matrices=False)
    except np.linalg.LinAlgError:  # LAPACK's quick method sometimes fails to converge where its slow one does not.
        from scipy.linalg import svd

        each = [svd(matrix, full_matrices=False, lapack_driver="gesvd") for matrix in matrices]
        vectors, values = np.array([found[0] for found in each]), np.array([found[1] for found in each])
    return vectors, values


def _shares(weights: Floats) -> Floats:
    total = weights.sum(axis=1, keepdims=True)
    return np.asarray(weights / np.where(total > 0, total, 1))
