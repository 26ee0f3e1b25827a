import shlex

import numpy as np
import pytest

from qbench.spec.grid import expand
from qbench.spec.settings import parse_settings
from qbench_suites.wide import SUITE


@pytest.mark.slow
@pytest.mark.parametrize("row", [row for row in SUITE.variants if not row.endswith("-weighted")])
def test_a_wide_row_takes_every_feature_exactly(row):
    words = [*shlex.split(SUITE.variants[row]), "dataset=moons", "seed=0", "budget.steps=1"]
    (spec,) = expand(parse_settings(words), quiet=True)
    model = spec.build("model", backend=spec.build("backend"), **(spec.candidates() or [{}])[0])
    if getattr(model, "epochs", None):
        model.epochs = 1
    model.fit(np.random.default_rng(0).normal(size=(8, 59)), np.arange(8) % 2)
    assert {adapter["name"] for adapter in model.adapters_} <= {"scale", "encode"}
    assert model.backend_.usage.truncation == 0
