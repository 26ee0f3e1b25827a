"""Adapters from features to features: gaps, too many columns, and scale."""

from typing import Literal

import numpy as np

from qbench.backend.base import Backend
from qbench.basics.arrays import Array, Floats

Scaling = Literal["standard", "minmax", "negative", "angle", "symmetric", "pixelwise", "none"]
Reduction = Literal["pca", "select"]
_HALF_RANGES = {"angle": np.pi / 2, "symmetric": 1.0}
_ROUNDING_VARIANCE = 1e-12


class Adapter:
    """Fitted by its constructor, on training rows."""

    name: str
    detail: str

    def apply(self, X: Array, backend: Backend) -> Array:
        raise NotImplementedError

    def rename(self, names: list[str]) -> list[str]:
        return names

    def describe(self) -> dict[str, str]:
        return {"name": self.name, "detail": self.detail}


class Impute(Adapter):
    name = "impute"
    detail = "gaps take the training median"

    def __init__(self, X: Floats) -> None:
        known = ~np.isnan(X).all(axis=0)
        self.medians = np.zeros(X.shape[1])
        self.medians[known] = np.nanmedian(X[:, known], axis=0)

    def apply(self, X: Array, backend: Backend) -> Array:
        return np.where(np.isnan(X), self.medians, X)


class Scale(Adapter):
    name = "scale"

    def __init__(self, X: Floats, scaling: Scaling, images: bool = False) -> None:
        from sklearn.preprocessing import MinMaxScaler, StandardScaler

        self.detail = scaling
        self.sign = -1.0 if scaling == "negative" else 1.0
        if half := _HALF_RANGES.get(scaling):
            self.scaler = MinMaxScaler((-half, half))
        else:  # Clipping keeps an unseen extreme from wrapping round as an angle.
            self.scaler = StandardScaler() if scaling in ("standard", "pixelwise") else MinMaxScaler(clip=True)
        # In these, the pixels of an image share one scale: a nearly blank corner must not be blown up.
        self.images = images and scaling in ("standard", "minmax", "negative")
        self.scaler.fit(X.reshape(-1, 1) if self.images else X)

    def apply(self, X: Array, backend: Backend) -> Array:
        return self.scaled(X)

    def scaled(self, X: Floats) -> Floats:
        scaled = self.scaler.transform(X.reshape(-1, 1) if self.images else X)
        return np.asarray(self.sign * scaled.reshape(X.shape))


class Project(Adapter):
    name = "pca"

    def __init__(self, X: Floats, size: int, seed: int, images: bool) -> None:
        from sklearn.decomposition import PCA

        self.scale = Scale(X, "standard", images)
        self.pca = PCA(min(size, len(X)), random_state=seed).fit(self.scale.scaled(X))
        axes, variances = self.pca.components_, self.pca.explained_variance_
        # The largest loading is positive. Where several tie by symmetry the first counts, whatever the rounding.
        largest = np.argmax(abs(axes) >= abs(axes).max(axis=1, keepdims=True) - 1e-9, axis=1)
        axes *= np.sign(axes[np.arange(len(axes)), largest])[:, None]
        # Beyond the rows' rank a component is only rounding, which scaling would blow up into a random feature.
        axes[variances <= _ROUNDING_VARIANCE * variances[0]] = 0
        self.detail = f"{X.shape[1]} standardised features to {self.pca.n_components_}"

    def apply(self, X: Array, backend: Backend) -> Array:
        return np.asarray(self.pca.transform(self.scale.scaled(X)))

    def rename(self, names: list[str]) -> list[str]:
        return [f"PC{index + 1}" for index in range(self.pca.n_components_)]


class Select(Adapter):
    name = "select"

    def __init__(self, X: Floats, y: Array, size: int, names: list[str]) -> None:
        self.columns = best_columns(X, y, size, continuous=y.dtype.kind == "f")
        self.detail = f"{size} of {X.shape[1]} features by F-score: " + ", ".join(self.rename(names))

    def apply(self, X: Array, backend: Backend) -> Array:
        return X[:, self.columns]

    def rename(self, names: list[str]) -> list[str]:
        return [names[column] for column in self.columns]


def best_columns(X: Floats, y: Array, size: int, *, continuous: bool = False) -> list[int]:
    """The `size` columns with the highest ANOVA F-score, in their own order. A constant column comes last.

    For a `continuous` target, the F-score is that of a straight line.
    """
    from sklearn.feature_selection import f_classif, f_regression

    scores = np.full(X.shape[1], -1.0)
    if (varies := np.ptp(X, axis=0) > 0).any():
        with np.errstate(divide="ignore", invalid="ignore"):
            scores[varies] = np.nan_to_num((f_regression if continuous else f_classif)(X[:, varies], y)[0], nan=0.0)
    # Single precision makes columns that tie by symmetry tie exactly, whatever measured them.
    ranks = np.argsort(-np.minimum(scores, 1e30).astype(np.float32), kind="stable")
    return sorted(ranks[:size].tolist())
