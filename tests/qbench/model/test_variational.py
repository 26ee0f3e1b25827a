import math

import autograd.numpy as anp
import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

import qbench
from qbench import Circuit, QbenchError, UsageError, Variational, load_backend
from qbench.model.training.stopping import Convergence
from qbench.testing import check_model


class Linear(Variational):
    """No circuit, so that scikit-learn knows the answers."""

    classical, scaling = True, "none"

    def initial_weights(self, n_features):
        return {"w": np.zeros(n_features), "b": 0.0}

    def forward(self, weights, X):
        return X @ weights["w"] + weights["b"]


class OwnLoss(Linear):
    def loss(self, weights, X, y):
        return anp.mean(anp.logaddexp(0, (1 - 2 * y) * self.forward(weights, X)))


RNG = np.random.default_rng(0)
X = RNG.normal(size=(60, 2))
Y = (X @ [1, -0.5] + RNG.normal(size=60) > 0.8).astype(int)


def test_the_example_learns_iris_and_passes_the_kit(reupload):
    assert np.mean([qbench.run("reupload", seed=s, out=None)["metrics"]["test_accuracy"] for s in range(10)]) >= 0.93
    assert [check for check in check_model(reupload, steps=40) if not check.passed] == []


@pytest.mark.parametrize("options", [{}, {"shots": 50}, {"depolarizing": 0.02, "readout_error": 0.03}], ids=str)
def test_one_seed_gives_the_same_training_on_every_simulator(reupload, options):
    models = [
        reupload(layers=1, steps=5, batch_size=2, backend=load_backend(name, **options)).fit(X, Y)
        for name in ("aer", "cirq", "native")
    ]
    for model in models[1:]:
        assert model.backend_.usage == models[0].backend_.usage
        for name, weights in model.weights_.items():
            np.testing.assert_allclose(weights, models[0].weights_[name], atol=1e-8, rtol=0)
    assert models[0].backend_.usage.circuits == 5 * 2 * (1 + 2 * 2)


@pytest.mark.parametrize("optimizer", ["spsa", "adam"])
def test_it_trains_on_a_fake_device_and_the_estimate_is_exact(plugin, cli, optimizer):
    words = f"model=reupload model.layers=1 model.steps=3 model.batch_size=4 model.optimizer={optimizer} backend=ibm"
    words = [*words.split(), "backend.device=fake_manila", "dataset.features=[2,3]", f"--plugin={plugin}", "--json"]
    (record,), (estimate,) = cli("run", *words).objects, cli("estimate", *words).objects
    assert record["resources"]["fit_circuits"] == 3 * 4 * (2 if optimizer == "spsa" else 1 + 2 * 2)
    assert (estimate["circuits"], estimate["jobs"], estimate["exact"]) == (record["resources"]["circuits"], 8, True)


@pytest.mark.parametrize("model", [Linear, OwnLoss])
@pytest.mark.parametrize("class_weight", [None, "balanced"])
@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        ({"optimizer": "lbfgs"}, 1e-3),
        ({"optimizer": "cobyla"}, 1e-2),
        ({"optimizer": "descent", "learning_rate": 1}, 1e-4),
        ({"optimizer": "adam", "schedule": "linear"}, 1e-3),
        ({"optimizer": "spsa", "schedule": "cosine", "learning_rate": 0.2}, 2e-2),
    ],
    ids=lambda value: value["optimizer"] if isinstance(value, dict) else "",
)
def test_every_optimizer_finds_logistic_regressions_weights(model, class_weight, options, tolerance):
    fitted = model(batch_size=None, class_weight=class_weight, weight_decay=0.1, **options).fit(X, Y)
    penalty = {"alpha": 0.1 * len(Y)} if hasattr(LogisticRegression(), "alpha") else {"C": 1 / (0.1 * len(Y))}
    due = LogisticRegression(**penalty, class_weight=class_weight, fit_intercept=False, tol=1e-10)
    due.fit(with_ones := np.column_stack([X, np.ones(len(X))]), Y)
    np.testing.assert_allclose([*fitted.weights_["w"], fitted.weights_["b"]], due.coef_[0], atol=tolerance)
    np.testing.assert_allclose(fitted.predict_proba(X), due.predict_proba(with_ones), atol=tolerance)


@pytest.mark.parametrize(
    ("schedule", "factors"),
    [("constant", [1, 1, 1, 1]), ("linear", [1, 0.75, 0.5, 0.25]), ("cosine", [1, 0.85355, 0.5, 0.14645])],
)
def test_schedules_scale_each_step(schedule, factors):
    class Slope(Linear):
        def loss(self, weights, X, y):
            return weights["b"] + anp.sum(weights["w"])

    model = Slope(optimizer="descent", learning_rate=1, steps=4, schedule=schedule).fit(X, Y)
    assert model.weights_["b"] == pytest.approx(-sum(factors), abs=1e-4)


def test_steps_and_epochs_and_the_history():
    class InEpochs(Linear):
        epochs = 200

    for model, steps in [(Linear(), 300), (Linear(epochs=3), 6), (InEpochs(), 400), (InEpochs(steps=501), 501)]:
        assert model.fit(X, Y).steps_ == steps
    first = Linear(steps=1, batch_size=None).fit(X, Y).history_
    assert first == [{"epoch": 1, "loss": pytest.approx(math.log(2)), "accuracy": np.mean(Y == 0)}]


def test_the_convergence_rule_is_that_of_its_definition():
    losses, rule = np.exp(-np.arange(400) / 30) + np.random.default_rng(1).normal(0, 0.01, 400), Convergence(20)
    due = [
        n >= 42
        and abs(losses[n - 20 : n].mean() - losses[n - 40 : n - 20].mean()) <= losses[n - 20 : n].std() / 80**0.5
        for n in range(1, 401)
    ]
    assert any(due)
    assert [rule.reached(loss) for loss in losses] == due
    model = Linear(steps=5000, convergence_window=20).fit(X, Y)
    assert (model.stopped_by_, model.stops_early, model.steps_ < 5000) == ("convergence", True, True)


def test_an_estimate_bounds_a_model_that_stops_early(plugin, cli):
    words = ["model=reupload", "model.steps=90", f"--plugin={plugin}", "--json"]
    (whole,), (bound,) = (cli("estimate", *words, *more).objects for more in ([], ["model.convergence_window=4"]))
    assert not bound["exact"]
    assert whole["circuits"] <= bound["circuits"] < 1.1 * whole["circuits"]


def test_branches_draws_and_state_in_forward_are_followed_at_every_step():
    class Restless(Linear):
        calls = 0

        def loss(self, weights, X, y):
            self.calls += 1
            w = anp.sum(weights["w"]) * self.rng_.random() * (self.calls > 3)
            return w + (weights["b"] if weights["b"] > -2.5 else -2 * weights["b"])

        def batches(self, rows):
            return [rows]

    model = Restless(optimizer="descent", learning_rate=1, steps=5).fit(X, Y)
    assert model.weights_["b"] == -3 + 2 - 1
    assert model.weights_["w"][0] == pytest.approx(-np.random.default_rng([1, 0]).random(5)[3:].sum())


def assign_to_plain(weights, X):
    out = np.zeros((len(X), 2))
    out[:, 1] = X @ weights["w"]
    return out


def assign_to_traced(weights, X):
    out = X * weights["w"]
    out[:, 0] = 0
    return out


@pytest.mark.parametrize(
    ("forward", "advice"),
    [
        (
            lambda weights, X: np.linalg.norm(X * weights["w"], axis=1),
            r"test_variational.py line \d+ .*import autograd.numpy as np",
        ),
        (lambda weights, X: np.dot(X, weights["w"]), "import autograd.numpy as np"),
        (lambda weights, X: np.stack([X @ weights["w"]] * 2, axis=1), "import autograd.numpy as np"),
        (lambda weights, X: X[:, 0] * math.cos(weights["b"]), "import autograd.numpy as np"),
        (assign_to_plain, "assignment into an array; build a new one"),
        (assign_to_traced, "assignment into an array; build a new one"),
        (lambda weights, X: anp.median(X * weights["w"], axis=1), "no derivative of median"),
        (lambda weights, X: X[:, :1] * weights["b"], r"shape \(30, 1\), not \(rows, classes\) = \(30, 2\)"),
    ],
)
def test_mistakes_in_forward_name_their_fix(forward, advice):
    with pytest.raises(UsageError, match=advice):
        type("Mine", (Linear,), {"forward": staticmethod(forward)})().fit(X, Y)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("optimizer", ["adam", "spsa", "lbfgs"])
def test_a_loss_that_becomes_nan_stops_with_advice(optimizer):
    class Logarithm(Linear):
        def loss(self, weights, X, y):
            return anp.log(0.2 + weights["b"]) + 0.1 * anp.sum(weights["w"])

    with pytest.raises(QbenchError, match=r"became NaN.*lower model.learning_rate"):
        Logarithm(optimizer=optimizer).fit(X, Y)


def test_an_idle_weight_and_a_lost_derivative_are_named():
    class Idle(Linear):
        def forward(self, weights, X):
            return X @ weights["w"]

    class Stale(Linear):
        def forward(self, weights, X):
            return X @ (weights["w"] + self.weights_["w"]) + weights["b"]

    with pytest.warns(UserWarning, match="does not depend on 'b'"):
        failed = {
            model: [c.detail for c in check_model(model, steps=30) if "gradient" in c.name] for model in (Idle, Stale)
        }
    assert "does not depend on 'b'" in failed[Idle][0]
    assert "not from self.weights_" in failed[Stale][0]


def test_input_states_and_constants_joined_to_weights():
    class OnStates(Variational):
        inputs = qbench.Inputs(kind="states", binary=True)

        def build(self, n_features):
            return Circuit(n_features).rx(qbench.Param(0), 0).ry(qbench.Param(1), 0)

        def initial_weights(self, n_features):
            return np.array([[1.0]])

        def forward(self, weights, X):
            return 3 * self.backend_.expectations(self.circuit_, anp.hstack([[[0.0]], weights]), ["Z"], states=X)[:, 0]

    model = OnStates(steps=100).fit(np.eye(2, dtype=complex), [0, 1])
    assert model.predict(np.eye(2, dtype=complex)).tolist() == [0, 1]
    assert model.backend_.usage.circuits == 100 * 2 * (1 + 2) + 2
