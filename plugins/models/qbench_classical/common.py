"""What several baselines share."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from qbench import Model, Regressor

ClassWeight = Literal["balanced"] | dict[Any, float] | None
CLASS_WEIGHT = "With balanced, each class weighs the same. In Python, a dict weighs each label."


def margins_or_targets(model: Model, X: NDArray) -> NDArray:
    """The scores of a model that keeps a support vector machine as `estimator_`."""
    if isinstance(model, Regressor):
        return model.estimator_.predict(X)
    margins = model.estimator_.decision_function(X)
    return np.column_stack([-margins, margins]) / 2 if model.n_classes_ == 2 else margins


def probabilities_or_targets(model: Model, X: NDArray) -> NDArray:
    return model.estimator_.predict(X) if isinstance(model, Regressor) else model.estimator_.predict_proba(X)
