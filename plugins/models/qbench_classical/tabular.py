"""The baselines that tend to win on tables, and the floor under every score."""

from contextlib import AbstractContextManager
from functools import cache, partial
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from qbench import Model, Regressor, option
from qbench_classical.common import CLASS_WEIGHT, ClassWeight, probabilities_or_targets, row_weights

_thread_pools = cache(ThreadpoolController)


def _one_thread() -> AbstractContextManager[Any]:
    """OpenMP's threads wait for each other by spinning, which is many times slower beside other runs."""
    return _thread_pools().limit(limits=1, user_api="openmp")


class _FromProbabilities(Model):
    classical = True
    score_kind = "probabilities"
    target_scaling: ClassVar[Literal["standard", "none"]] = "none"

    def scores(self, X: NDArray) -> NDArray:
        with _one_thread():
            return probabilities_or_targets(self, X)


class Boosting(_FromProbabilities):
    """Gradient-boosted decision trees."""

    citation = "J. H. Friedman, Greedy function approximation, Annals of Statistics 29 (2001)"
    regresses = True
    search_space: ClassVar = {"learning_rate": (0.03, 0.1, 0.3), "depth": (2, 4, 6), "leaf_rows": (2, 5, 20)}

    trees: int = option(100, "Rounds of boosting.", ge=1)
    learning_rate: float = option(0.1, "The share of each tree's correction that is kept.", gt=0)
    depth: int = option(4, "The most splits from a tree's root to a leaf.", ge=1)
    leaf_rows: int = option(5, "The fewest training rows in a leaf.", ge=1)
    class_weight: ClassWeight = option(None, CLASS_WEIGHT)

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

        weighted = partial(HistGradientBoostingClassifier, class_weight=self.encoded_class_weight())
        self.estimator_ = (HistGradientBoostingRegressor if isinstance(self, Regressor) else weighted)(
            max_iter=self.trees,
            learning_rate=self.learning_rate,
            max_depth=self.depth,
            min_samples_leaf=self.leaf_rows,
            early_stopping=False,
            random_state=int(self.rng_.integers(2**32)),
        )
        with _one_thread():
            self.estimator_.fit(X, y)


class Forest(_FromProbabilities):
    """Random forest."""

    citation = "L. Breiman, Random forests, Machine Learning 45 (2001)"
    regresses = True
    target_scaling = "standard"  # A tree stops splitting where the variance is below 2e-16, in any units.
    search_space: ClassVar = {"split_features": (None, 0.3, 1.0), "leaf_rows": (1, 2, 5)}

    trees: int = option(100, "Trees in the forest.", ge=1)
    split_features: float | None = option(
        None,
        "The share of the features that a split tries; none is the root of their number, or in a regression all.",
        gt=0,
        le=1,
    )
    leaf_rows: int = option(1, "The fewest training rows in a leaf.", ge=1)
    class_weight: ClassWeight = option(None, CLASS_WEIGHT)

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

        weighted = partial(RandomForestClassifier, class_weight=self.encoded_class_weight())
        self.estimator_ = (RandomForestRegressor if isinstance(self, Regressor) else weighted)(
            self.trees,
            **({"max_features": float(self.split_features)} if self.split_features else {}),
            min_samples_leaf=self.leaf_rows,
            random_state=int(self.rng_.integers(2**32)),
        ).fit(X, y)


class Neighbours(_FromProbabilities):
    """The vote, or the mean target, of the k nearest training rows."""

    citation = "T. Cover and P. Hart, Nearest neighbor pattern classification, IEEE Trans. Inf. Theory 13 (1967)"
    regresses = True
    search_space: ClassVar = {"k": (1, 3, 7, 15), "votes": ("uniform", "distance")}

    k: int = option(5, "Neighbours that vote; all the training rows, if there are fewer.", ge=1)
    votes: Literal["uniform", "distance"] = option("uniform", "With distance, a vote weighs 1 / distance.")
    class_weight: ClassWeight = option(None, CLASS_WEIGHT, since="0.3")

    _vote_weights = None

    def train(self, X: NDArray, y: NDArray) -> None:
        from sklearn.neighbors import KNeighborsClassifier, KNeighborsRegressor

        kind = KNeighborsRegressor if isinstance(self, Regressor) else KNeighborsClassifier
        self.estimator_ = kind(min(self.k, len(X)), weights=self.votes).fit(X, y)
        weights = row_weights(self, y)
        self._vote_weights = None if weights is None else weights[np.unique(y, return_index=True)[1]]

    def scores(self, X: NDArray) -> NDArray:
        votes = super().scores(X)
        if self._vote_weights is None:
            return votes
        weighed = votes * self._vote_weights
        totals = weighed.sum(axis=1, keepdims=True)
        return np.divide(weighed, totals, out=votes, where=totals > 0)


class Majority(Model):
    """Always predicts the commonest class of the training rows, or their mean target."""

    classical = True
    regresses = True
    score_kind = "probabilities"
    target_scaling = "none"

    def train(self, X: NDArray, y: NDArray) -> None:
        self.shares_ = y.mean(keepdims=True) if isinstance(self, Regressor) else np.bincount(y) / len(y)

    def scores(self, X: NDArray) -> NDArray:
        return np.tile(self.shares_, (len(X), 1))


class Mean(Regressor):
    """Always predicts the mean target of the training rows."""

    classical = True
    default_dataset = "friedman"
    target_scaling = "none"

    def train(self, X: NDArray, y: NDArray) -> None:
        self.mean_ = float(y.mean())

    def scores(self, X: NDArray) -> NDArray:
        return np.full(len(X), self.mean_)
