"""Functions to fit. Rounding hides the last bits of sines, which differ between machines and would change an id."""

import numpy as np
from sklearn.datasets import make_friedman1, make_friedman2, make_friedman3

from qbench import Dataset, Samples, option

_FRIEDMAN_NOISE = {1: 1.0, 2: 125.0, 3: 0.1}


class Friedman(Dataset):
    """Friedman's three regression functions: 5 features for the first, 4 for the others."""

    citation = "J. H. Friedman, Multivariate adaptive regression splines, Ann. Statist. 19 (1991), by scikit-learn"

    function: int = option(1, "Which of the three.", ge=1, le=3)
    rows: int = option(300, "Rows in all.", ge=4, le=10**7)
    noise: float | None = option(None, "The standard deviation of the target's noise; none is 1, 125 or 0.1.", ge=0)
    irrelevant: int = option(0, "More features, on which the target does not depend.", ge=0, le=1000)

    def read(self) -> Samples:
        rng = self.rng()
        noise = _FRIEDMAN_NOISE[self.function] if self.noise is None else self.noise
        settings = {"noise": noise, "random_state": int(rng.integers(2**32))}
        if self.function == 1:
            X, y = make_friedman1(self.rows, 5, **settings)
        else:
            X, y = (make_friedman2 if self.function == 2 else make_friedman3)(self.rows, **settings)
        X = np.hstack([X, rng.random((self.rows, self.irrelevant))])
        return Samples(X=X.round(6), y=y.round(6), task="regression")


class Fourier(Dataset):
    """A random Fourier series of one feature from -π to π, with equal power at each frequency up to its degree."""

    citation = "After M. Schuld, R. Sweke and J. J. Meyer (arXiv:2008.08605)"

    degree: int = option(3, "The highest frequency.", ge=1, le=1000)
    rows: int = option(200, "Rows in all.", ge=4, le=10**7)
    noise: float = option(0.0, "The standard deviation of the target's noise; the series itself has variance 1.", ge=0)

    def read(self) -> Samples:
        rng = self.rng()
        phases = 2 * np.pi * rng.random(self.degree)
        x = (np.pi * (2 * rng.random(self.rows) - 1)).round(6)
        y = np.sqrt(2 / self.degree) * sum(np.cos(k * x + phase) for k, phase in enumerate(phases, 1))
        y += self.noise * rng.standard_normal(self.rows)
        return Samples(X=x[:, None], y=y.round(6), feature_names=["x"], task="regression")
