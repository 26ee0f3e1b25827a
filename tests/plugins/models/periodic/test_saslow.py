"""Saslow's own runs, repeated with the options of our claims on his tables and from his first weights."""

import numpy as np
import pandas as pd
import pytest

from qbench import load_model
from qbench.claims.verdicts import trial_of
from qbench_periodic.claims.daskin import CLAIMS as DASKIN
from qbench_periodic.claims.saslow import CLAIMS as SASLOW

# The file, its two features and label, his seed and training rows, and the published weights.
RUNS = {
    "Iris": (
        "iris_dataset.csv",
        ["petal length scaled", "petal width scaled", "binary targets"],
        (9, 120),
        (0.82830, 2.97350, 3.09055, 1.40259),
    ),
    "cancer": (
        "breast_cancer_dataset.csv",
        ["Clump_thickness scaled", "Uniformity_of_cell_size scaled", "binary targets"],
        (224, 120),
        (2.79292, 2.54097, 0.37259, 2.08065),
    ),
    "MNIST": ("MNIST_dataset.csv", ["PCA_0", "PCA_1", "targets"], (51, 10000), (1.37732, -0.94510, 7.40563, 7.52189)),
}


def claim_of(data, label):
    (claim,) = [claim for claim in SASLOW if claim.name.endswith(f"{data}, QNN {label}")]
    return claim


def spec_of(data):
    return trial_of("saslow", claim_of(data, "test accuracy"), {}).spec


@pytest.mark.slow
@pytest.mark.parametrize(("data", "rows_apart"), [("Iris", 0), ("cancer", 0), ("MNIST", 1)])
def test_training_returns_the_published_weights_and_figures(reference_data, data, rows_apart):
    file, columns, (seed, n_train), weights = RUNS[data]
    table = pd.read_csv(reference_data / "saslow" / file)[columns].to_numpy()
    X, y = table[:, :2], table[:, 2].astype(int)
    start = 2 * np.pi * np.random.RandomState(seed).random(4)
    model = spec_of(data).build("model", initial_weights=start).fit(X[:n_train], y[:n_train])

    np.testing.assert_allclose(model.learned()["weights"].ravel(), weights, rtol=0, atol=1e-4)
    assert model.history_[-1]["cost"] == pytest.approx(claim_of(data, "cost").published, abs=1e-4)
    assert model.history_[-1]["accuracy"] == pytest.approx(claim_of(data, "train accuracy").published)
    gap = model.score(X[n_train:], y[n_train:]) - claim_of(data, "test accuracy").published
    assert round(gap * len(y[n_train:])) == rows_apart


@pytest.mark.parametrize(("data", "right", "rows"), [("Iris", 150, 150), ("cancer", 651, 699)])
def test_the_published_weights_classify_our_copy_of_the_data(data, right, rows):
    split = spec_of(data).build("dataset").load()
    X, y = np.vstack([split.X_train, split.X_test]), np.concatenate([split.y_train, split.y_test])
    options = {"bias": "none", "scaling": "none", "epochs": 1, "learning_rate": 1e-14}
    model = load_model("periodic", initial_weights=RUNS[data][3], **options).fit(X, y)
    assert (len(split.y_train), np.sum(model.predict(X) == y), len(y)) == (120, right, rows)


def test_our_mnist_features_are_his(reference_data, monkeypatch):
    monkeypatch.setenv("QBENCH_DATA", str(reference_data))
    monkeypatch.setenv("QBENCH_MIRROR", "none")
    split = spec_of("MNIST").build("dataset").load()
    his = pd.read_csv(reference_data / "saslow" / "MNIST_dataset.csv")[["PCA_0", "PCA_1"]].to_numpy()
    ours = np.vstack([split.X_train, split.X_test])
    assert (len(split.y_train), len(split.y_test)) == (10000, 4780)
    # A principal component's sign is arbitrary.
    np.testing.assert_allclose(np.sort(np.abs(ours), axis=0), np.sort(np.abs(his), axis=0), atol=1e-4)


@pytest.mark.parametrize(("paper", "claims", "count"), [("daskin", DASKIN, 24), ("saslow", SASLOW, 36)])
def test_every_claim_has_its_own_name_and_valid_settings(paper, claims, count):
    assert len({claim.name for claim in claims}) == count
    for claim in claims:
        assert not (trial_of(paper, claim, {}).spec.dataset == "mnist" and claim.headline_seeds)
