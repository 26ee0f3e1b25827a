"""f(x) = the mean of Tr(ρZⱼ) in the Gibbs state ρ of H = Σ aᵢZᵢ + bᵢXᵢ + Σ cᵢⱼZᵢZⱼ, with a, b and c linear in x."""

from functools import lru_cache
from itertools import combinations
from typing import Any, ClassVar

import autograd.numpy as np
from autograd.extend import defvjp, primitive
from autograd.tracer import getval
from numpy.typing import NDArray

from qbench import UsageError, option
from qbench_bowles.common import OBSERVABLES, RATES, Observable, TwoClass, observed_qubits

_MOST_QUBITS = 9


class Boltzmann(TwoClass):
    """Quantum Boltzmann machine: an exact Gibbs state. It is no circuit, so it uses no backend."""

    citation = "M. Amin et al., Quantum Boltzmann machine, arXiv:1601.02036"
    search_space: ClassVar = {"learning_rate": RATES, "temperature": (1.0, 10.0, 100.0), "observable": OBSERVABLES}
    packages = ("numba",)
    uses_backend = False
    rows_per_call = 32

    temperature: float = option(1.0, "T, in ρ ∝ exp(−H/T).", gt=0)
    observable: Observable = option("single", "The visible qubits: the first, the first half, or all.")
    separable: bool = option(False, "Leave out the ZZ terms.")
    one_coupling: bool = option(False, "As in the study: all pairs of qubits share one coupling.")
    max_features = 5
    scaling = "standard"

    def initial_weights(self, n_features: int) -> dict[str, Any]:
        if n_features > _MOST_QUBITS and not self.separable:
            raise UsageError(
                f"boltzmann exponentiates a matrix of side 2 ** {n_features} for every row; set model.max_features to "
                f"at most {_MOST_QUBITS}, or model.separable=true"
            )
        terms = 2 * n_features if self.separable else len(_diagonals(n_features, self.one_coupling))
        return {"theta": self.rng_.normal(size=(n_features, terms))}

    def forward(self, weights: Any, X: NDArray) -> Any:
        """The logit of p = (1 + f)/2, which stays finite where f is ±1."""
        return 2 * np.arctanh(self.magnetisation(weights, X) * (1 - 1e-12))

    def magnetisation(self, weights: Any, X: NDArray) -> Any:
        n, fields = X.shape[1], (X / self.temperature) @ weights["theta"]
        k = observed_qubits(self.observable, n)
        if self.separable:
            a, b = fields[:, : 2 * k : 2], fields[:, 1 : 2 * k : 2]
            r = np.sqrt(a**2 + b**2 + 1e-30)
            return (a / r * np.tanh(r)) @ np.full(k, -1 / k)
        from qbench_bowles.variational.gibbs import thermal_means

        given, diagonals, transverse = getval(fields), _diagonals(n, self.one_coupling), slice(1, 2 * n, 2)
        means, by_diagonal, by_field = thermal_means(
            given @ diagonals + _offsets(n), given[:, transverse].copy(), _spins(n)[:k].sum(axis=0) / k
        )
        slopes = by_diagonal @ diagonals.T
        slopes[:, transverse] = by_field
        return _with_slopes(fields, means, slopes)


@primitive
def _with_slopes(fields: NDArray, means: NDArray, slopes: NDArray) -> NDArray:
    return means


defvjp(_with_slopes, lambda _, fields, means, slopes: lambda shares: shares[:, None] * slopes)


@lru_cache(maxsize=4)
def _offsets(n: int) -> NDArray:
    """They part equal energies by a trifle. Stored models were trained with them."""
    return np.linspace(0, 1e-10, 2**n)


@lru_cache(maxsize=4)
def _spins(n: int) -> NDArray:
    """The diagonal of each qubit's Z."""
    return 1.0 - 2 * (np.arange(2**n) >> np.arange(n)[::-1, None] & 1)


@lru_cache(maxsize=2)
def _diagonals(n: int, one_coupling: bool) -> NDArray:
    """Those of Z₀, X₀, Z₁, X₁, … and then of the ZZ terms."""
    z = _spins(n)
    pairs = [z[i] * z[j] for i, j in combinations(range(n), 2)]
    singles = [diagonal for spin in z for diagonal in (spin, np.zeros(2**n))]
    return np.stack(singles + ([sum(pairs)] if one_coupling and pairs else pairs))
