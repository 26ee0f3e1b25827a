import numpy as np
import pytest

import qbench

RNG = np.random.default_rng(0)
Y = (np.arange(200) < 20).astype(int)
X = RNG.normal(size=(200, 3)) + 0.6 * Y[:, None]


@pytest.mark.parametrize(
    ("name", "options"), [("knn", {"k": 15}), ("mlp", {"epochs": 15}), ("mlp", {"epochs": 15, "tolerance": 0.0})]
)
def test_class_weights_find_the_rare_class(name, options):
    plain, weighed = (
        qbench.load_model(name, class_weight=weight, **options).fit(X, Y).predict(X)[Y == 1].mean()
        for weight in (None, "balanced")
    )
    assert weighed > plain + 0.3


def test_a_neighbours_vote_has_its_class_weight():
    model = qbench.load_model("knn", k=3, class_weight={"a": 1, "b": 4}).fit([[0], [1], [2], [9]], list("aabb"))
    np.testing.assert_allclose(model.predict_proba([[0]]), [[2 / 6, 4 / 6]])


@pytest.mark.parametrize("name", ["svm", "kernel-ridge"])
def test_max_features_holds_a_kernel_to_its_components(name):
    model = qbench.load_model(name, max_features=2).fit(X, Y)
    assert model.estimator_.n_features_in_ == 2
    assert qbench.load_model(name).fit(X, Y).estimator_.n_features_in_ == 3
