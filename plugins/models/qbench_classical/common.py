"""What several baselines share."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Inputs, Model, Regressor, option

ClassWeight = Literal["balanced"] | dict[Any, float] | None
CLASS_WEIGHT = "With balanced, each class weighs the same. In Python, a dict weighs each label."


class Reducible(Model):
    """A baseline that can be held to as few features as a circuit takes."""

    max_features: int | None = option(
        None, "More features are reduced to this many; none keeps them all.", ge=1, since="0.3"
    )

    @property
    def inputs(self) -> Inputs:
        return Inputs(max_features=self.max_features)


def row_weights(model: Model, y: NDArray) -> NDArray | None:
    """By the model's `class_weight`; None if all rows weigh the same."""
    from sklearn.utils.class_weight import compute_sample_weight

    weights = None if isinstance(model, Regressor) else model.encoded_class_weight()
    return compute_sample_weight(weights, y) if weights else None


def margins_or_targets(model: Model, X: NDArray) -> NDArray:
    """The scores of a model that keeps a support vector machine as `estimator_`."""
    if isinstance(model, Regressor):
        return model.estimator_.predict(X)
    margins = model.estimator_.decision_function(X)
    return np.column_stack([-margins, margins]) / 2 if model.n_classes_ == 2 else margins


def probabilities_or_targets(model: Model, X: NDArray) -> NDArray:
    return model.estimator_.predict(X) if isinstance(model, Regressor) else model.estimator_.predict_proba(X)
