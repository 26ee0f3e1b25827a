"""Chooses, fits and applies the adapters that one model needs for one data set."""

import numpy as np

from qbench.adapters.features import Adapter, Impute, Project, Reduction, Scale, Scaling, Select
from qbench.adapters.states import EncodeAngles, EncodedByModel, MeasurePaulis
from qbench.backend.base import Backend
from qbench.basics.arrays import Array
from qbench.basics.seeds import derived_seed
from qbench.errors import UsageError

_DEFAULT_ENCODED_QUBITS = 8
_WIDEST_ENCODED_STATE = 16


class Chain:
    def __init__(
        self,
        kind: str,
        max_features: int | None,
        scaling: Scaling,
        reduction: Reduction,
        seed: int,
        encodes: bool = False,
    ) -> None:
        self.encodes = encodes
        self.kind = kind
        self.limit = max_features or (_DEFAULT_ENCODED_QUBITS if kind == "states" else None)
        self.scaling: Scaling = "minmax" if kind == "states" and scaling != "none" else scaling
        self.reduction = reduction
        self.seed = derived_seed(seed, "adapters")
        self.steps: list[Adapter] = []
        self.fitted_on_states = False
        self.unused_impute: Impute | None = None

    def fit(self, X: Array, y: Array, names: list[str], backend: Backend, images: bool) -> tuple[Array, list[str]]:
        """Returns the adapted training rows and the names of their columns."""

        def add(step: Adapter) -> None:
            nonlocal X, names
            self.steps.append(step)
            X, names = step.apply(X, backend), step.rename(names)

        self.fitted_on_states = bool(np.iscomplexobj(X))
        if self.fitted_on_states:
            if self.kind != "features":
                return X, []
            add(MeasurePaulis(X.shape[1].bit_length() - 1))
        elif np.isnan(X).any():
            add(Impute(X))
        else:
            # Test rows may have gaps where the training rows have none.
            self.unused_impute = Impute(X)
        if self.limit and X.shape[1] > self.limit:
            by_pca = self.reduction == "pca"
            add(Project(X, self.limit, self.seed, images) if by_pca else Select(X, y, self.limit, names))
            images = False
        if self.scaling != "none":
            add(Scale(X, self.scaling, images))
        if self.kind == "states":
            as_gates = self.encodes and X.shape[1] > _WIDEST_ENCODED_STATE
            add(EncodedByModel(X.shape[1]) if as_gates else EncodeAngles(X.shape[1]))
        return X, names

    def apply(self, X: Array, backend: Backend) -> Array:
        if np.iscomplexobj(X) != self.fitted_on_states:
            fitted = "quantum states (complex rows)" if self.fitted_on_states else "features (real rows)"
            raise UsageError(f"this model was trained on {fitted}; give it the same kind to predict")
        if self.unused_impute and np.isnan(X).any():
            X = self.unused_impute.apply(X, backend)
        for step in self.steps:
            X = step.apply(X, backend)
        return X

    @property
    def keeps_columns(self) -> bool:
        return all(isinstance(step, Impute | Scale) for step in self.steps)

    def describe(self) -> list[dict[str, str]]:
        return [step.describe() for step in self.steps]
