"""The suites that have a reference. No test here scores a model on their tasks."""

import hashlib
import json
import shlex
from importlib import import_module

import numpy as np
import pytest

from qbench.dataset.folds import tuning_folds
from qbench.spec.grid import expand
from qbench.spec.settings import parse_settings

# The digests of a suite's definition and of its data. Whoever changes either gives the suite a new version.
FROZEN = {
    ("field", 1): ("71c7a79ce37a", "e71687dc2741"),
    ("controls", 1): ("96a79c4982f8", "3d6363967f1e"),
    ("regression", 1): ("b6b4fbd82c2e", "128752bf9fa0"),
    ("forecast", 1): ("9f395c32c26b", "c95ab4baaaa7"),
    ("wide", 1): ("d6b38371872c", "d3d9674f0122"),
}
SUITES = {name: import_module(f"qbench_suites.{name}").SUITE for name, _ in FROZEN}


def digest(content):
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:12]


def spec_of(suite, row, data, seed=0):
    settings = {key: [value] for key, value in (suite.rules | data | {"seed": seed}).items()}
    (spec,) = expand(settings | parse_settings(shlex.split(suite.variants.get(row, f"model={row}"))), quiet=True)
    return spec


def definition_of(suite):
    rules = [list(suite.seeds), suite.rules, dict(suite.tasks), dict(suite.families), list(suite.generated)]
    return [*rules, suite.reference, parse_settings(shlex.split(suite.variants[suite.reference]))]


def splits_of(suite):
    for task in suite.tasks:
        for seed in suite.seeds:
            yield spec_of(suite, "majority", suite.data_of(task), seed).build("dataset").load()


@pytest.mark.parametrize("name", SUITES)
def test_the_definition_is_frozen(name):
    suite = SUITES[name]
    assert digest(definition_of(suite)) == FROZEN[name, suite.version][0]
    assert (suite.seeds, suite.candidates, suite.folds) == ((0, 1, 2), 6, 3)


@pytest.mark.slow
@pytest.mark.parametrize("name", SUITES)
def test_the_data_is_frozen_and_splits_by_the_rules(name):
    suite, fingerprints = SUITES[name], []
    for data in splits_of(suite):
        fingerprints.append(data.fingerprint)
        rows = len(data.y_test) + 150
        assert len(data.y_train) == 150
        assert rows == 400 or (rows < 400 and (data.series or rows == data.test_pool))
        assert len({row.tobytes() for row in (*data.X_train, *data.X_test)}) == rows
        assert len(tuning_folds(data, 3, 0)) == 3
        assert len(np.unique(data.y_test)) == len(data.class_names) or data.task == "regression"
        assert name != "wide" or 30 <= data.X_train.shape[1] <= 64
    assert digest(fingerprints) == FROZEN[name, suite.version][1]


@pytest.mark.parametrize("name", SUITES)
def test_only_the_reference_has_more_candidates_than_the_rules(name):
    suite = SUITES[name]
    data = {"dataset": "friedman" if suite.metric == "r2" else "moons"}
    for row in suite.variants:
        count = len(spec_of(suite, row, data).candidates())
        assert count >= 45 if row.startswith(suite.reference) else count <= 6
