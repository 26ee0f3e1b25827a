"""Any model runs on any backend with any data set. Nothing here may be skipped."""

import gzip
import hashlib
from itertools import cycle

import numpy as np
import pytest

import qbench
from qbench.registry.plugins import registry
from qbench.testing import check_dataset, check_model
from qbench_datasets.download import Source
from qbench_datasets.images import MNIST, FashionMNIST
from qbench_datasets.tables import TABLES as REAL_TABLES

IQFM = {"layers": 2, "epochs": 1, "inner_epochs": 2, "readout_epochs": 2}
SMALL = {
    "bell": {"epochs": 1, "starts": 1},
    "boosting": {"trees": 2},
    "forest": {"trees": 2},
    "fqnn": {"epochs": 1, "layers": 1, "batch_size": 20},
    "iqfm": IQFM,
    "iqfm-classical": IQFM,
    "knn": {},
    "logistic": {},
    "majority": {},
    "mlp": {"epochs": 2},
    "paulis": {"max_features": 2},
    "perceptron": {"epochs": 2},
    "periodic": {"epochs": 1, "max_features": 2},
    "qcnn": {"epochs": 1, "depth": 1, "max_features": 2},
    "qsvm": {"max_features": 2},
    "svm": {},
    "vqc": {"epochs": 1, "ansatz_reps": 1, "max_features": 2},
}
DATASETS = ["breast-cancer", "cluster-ising", "cluster-phases", "digits", "fashion-mnist", "file"]
DATASETS += ["iris", "mnist", "moons", "wine"]
# The study's models and data sets meet the others in turns, since their whole product would take too long.
TRAINED = {"steps": 2, "batch_size": 2, "max_features": 3}
STUDY = {
    "boltzmann": TRAINED,
    "circuit-centric": TRAINED | {"layers": 1, "copies": 1},
    "cnn": {"steps": 2, "batch_size": 2},
    "dressed": TRAINED | {"layers": 1},
    "iqp-kernel": {"max_features": 2},
    "iqp-variational": TRAINED | {"layers": 1, "max_features": 2},
    "kitchen-sinks": {"episodes": 3, "max_features": 3},
    "metric-learner": TRAINED | {"layers": 1, "max_features": 1, "batch_size": 1, "references": 2},
    "projected-kernel": {"trotter_steps": 1, "max_features": 2},
    "quanvolutional": {"steps": 2, "batch_size": 2, "rotations": 8},
    "reuploading": TRAINED | {"layers": 1},
    "separable-kernel": {"max_features": 2},
    "separable-variational": TRAINED,
    "tree-tensor": TRAINED,
    "weinet": {"steps": 2, "batch_size": 2},
}
WITHOUT_CIRCUITS = ("boltzmann", "cnn")
FAMILIES = ["bars-and-stripes", "hidden-manifold", "hyperplanes", "linearly-separable", "two-curves"]
FAMILIES += ["mnist-coarse", "mnist-pca"]
FOR_REGRESSION = {name: {} for name in ("autoregression", "esn", "kernel-ridge", "mean", "persistence", "reservoir")}
TARGETS = {"fourier": {"rows": 30}, "friedman": {"rows": 30}, "sunspots": {"window": 3}}
TARGETS |= {
    name: {"length": 60, "window": 3, "horizon": 1} for name in ("lorenz", "mackey-glass", "narma", "random-walk")
}
MODELS = SMALL | STUDY | FOR_REGRESSION | {"parity": {"max_features": 3}}
CONTROLS = ["engineered-labels", "ghz-sign", "hidden-circuit"]  # These and the real tables have tests of their own.
TABLES = ["diabetes", "nuclei"]  # Every model has met these in the standard suite.


def run(model, dataset, backend="native", **data_options):
    options = {f"model.{name}": value for name, value in MODELS[model].items()}
    options |= {f"dataset.{name}": value for name, value in data_options.items()}
    return qbench.run(model, backend, dataset, options=options, out=None)


@pytest.fixture(scope="module")
def small_data(tmp_path_factory):
    """Options for a small part of each data set. The image files are made up, in the real format."""
    folder, rng = tmp_path_factory.mktemp("data"), np.random.default_rng(0)
    table = np.column_stack([rng.random((40, 3)), np.arange(40) % 2])
    np.savetxt(folder / "own.csv", table, fmt="%g", delimiter=",", header="a,b,c,label", comments="")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("QBENCH_DATA", str(folder))
        for images in (MNIST, FashionMNIST):
            (folder / images.source.name).mkdir()
            checksums = {}
            for file in images.source.checksums:
                array = rng.integers(256, size=(30, 28, 28)) if "images" in file else np.arange(30) % 10
                sizes = np.array(array.shape, ">u4").tobytes()
                content = bytes([0, 0, 8, array.ndim]) + sizes + array.astype(np.uint8).tobytes()
                (folder / images.source.name / file).write_bytes(gzip.compress(content))
                checksums[file] = hashlib.sha256(content).hexdigest()
            patch.setattr(images, "source", Source(images.source.name, "", checksums))
        own = {"file": {"path": folder / "own.csv"}, "cluster-ising": {"qubits": 4}, "cluster-phases": {"qubits": 4}}
        yield {name: {"train_size": 20, "test_size": 10, **own.get(name, {})} for name in DATASETS}


def test_these_are_all_the_built_in_components():
    def built_in(kind):
        return [entry.name for entry in registry().entries(kind) if entry.plugin.endswith("(qbench-qml)")]

    assert (built_in("model"), built_in("dataset")) == (
        sorted(MODELS),
        sorted([*DATASETS, *FAMILIES, *TABLES, *TARGETS, *REAL_TABLES, *CONTROLS]),
    )


OVER_BINS = ("bell", "fqnn", "iqfm", "iqfm-classical", "metric-learner", "parity", "perceptron", "periodic")


@pytest.mark.parametrize(("model", "dataset"), list(zip(MODELS, cycle(name for name in TARGETS if name != "sunspots"))))
def test_every_model_regresses(model, dataset):
    record = run(model, dataset, **TARGETS[dataset])
    assert np.isfinite(record["metrics"]["test_rmse"])
    assert ("bins" in [adapter["name"] for adapter in record["adapters"]]) == (model in OVER_BINS)


@pytest.mark.parametrize("dataset", ["iris", "cluster-ising"])
@pytest.mark.parametrize("model", FOR_REGRESSION)
def test_every_regressor_classifies(model, dataset, small_data):
    assert np.sum(run(model, dataset, **small_data[dataset])["confusion_matrix"]) == 10


@pytest.mark.slow
@pytest.mark.parametrize("model", ["vqc", "qsvm", "qcnn", "periodic", "projected-kernel", "svm", *FOR_REGRESSION])
def test_a_model_passes_the_conformance_kit_as_a_regressor(model):
    failed = [check for check in check_model(model, task="regression") if not check.passed]
    assert [check.name for check in failed] == ["learns an easy problem"] * (model in ("mean", "persistence")), failed


@pytest.mark.parametrize("dataset", DATASETS)
@pytest.mark.parametrize("model", SMALL)
def test_every_model_runs_with_every_data_set(model, dataset, small_data):
    record = run(model, dataset, **small_data[dataset])
    assert np.sum(record["confusion_matrix"]) == 10
    needs_circuits = not record["model"]["classical"] or record["data"]["kind"] == "states"
    assert (record["resources"]["circuits"] > 0) == needs_circuits


@pytest.mark.parametrize(
    ("model", "dataset"),
    [
        *zip(STUDY, cycle(FAMILIES[:5])),
        *zip(STUDY, cycle(name for name in DATASETS if "mnist" not in name)),
        *zip(["cnn", "quanvolutional", "weinet", "tree-tensor"], cycle(["mnist", "fashion-mnist"])),
    ],
)
def test_the_studys_models_run_with_each_kind_of_data(model, dataset, small_data):
    record = run(model, dataset, **small_data.get(dataset, {"train_size": 20, "test_size": 10}))
    assert np.sum(record["confusion_matrix"]) == 10
    assert record["model"]["classical"] == (model == "cnn")
    assert (record["resources"]["circuits"] > 0) == (
        model not in WITHOUT_CIRCUITS or record["data"]["kind"] == "states"
    )


@pytest.mark.parametrize(("model", "dataset"), [("weinet", "mnist-coarse"), ("iqp-kernel", "mnist-pca")])
def test_the_studys_models_run_with_its_variants_of_mnist(model, dataset, small_data):
    assert np.sum(run(model, dataset, dimension=2)["confusion_matrix"]) == 6  # The made-up threes and fives.


@pytest.mark.parametrize("model", [name for name in STUDY if name not in WITHOUT_CIRCUITS])
def test_the_studys_circuits_agree_on_every_simulator_and_feel_noise(model):
    X, y = np.random.default_rng(0).normal(size=(4, 4)), [0, 1, 0, 1]

    def scores(backend, **options):
        fitted = qbench.load_model(model, backend=qbench.load_backend(backend, **options), **STUDY[model]).fit(X, y)
        return fitted.decision_function(X)

    exact = scores("native")
    for backend in ("aer", "cirq"):
        np.testing.assert_allclose(scores(backend), exact, atol=1e-6)
    assert not np.allclose(scores("native", shots=5, depolarizing=0.3), exact, atol=1e-6)


@pytest.mark.parametrize("model", SMALL)
def test_every_model_gives_one_result_on_every_simulator(model):
    # States make even a classical model use its backend.
    states = qbench.load_model(model).classical or model == "iqfm"
    dataset, options = ("cluster-ising", {"qubits": 4}) if states else ("iris", {"features": [1, 2, 3]})
    native, *others = (
        run(model, dataset, name, train_size=6, test_size=4, **options) for name in ("native", "aer", "cirq")
    )
    for record in others:
        assert record["confusion_matrix"] == native["confusion_matrix"]
        assert record["resources"]["circuits"] == native["resources"]["circuits"] > 0
        assert record["history"] == [pytest.approx(entry, abs=1e-4) for entry in native["history"]]


@pytest.mark.slow
@pytest.mark.parametrize("dataset", ["iris", "wine", "breast-cancer", "cluster-ising"])
@pytest.mark.parametrize("model", [name for name in SMALL if name != "majority"])
def test_default_settings_beat_the_majority_class(model, dataset):
    record = qbench.run(model, dataset=dataset, out=None)
    counts = np.sum(record["confusion_matrix"], axis=1)
    assert record["metrics"]["test_accuracy"] > counts.max() / counts.sum()


@pytest.mark.parametrize("model", SMALL | STUDY)
def test_every_model_passes_the_conformance_kit(model):
    options = {"layers": 2, "epochs": 3, "readout_epochs": 100} if model.startswith("iqfm") else {}
    if "steps" in STUDY.get(model, {}):
        options = {"steps": 20, "batch_size": 6, "learning_rate": 0.01 if model in ("cnn", "quanvolutional") else 0.1}
    failed = [check for check in check_model(model, **options) if not check.passed]
    assert [check.name for check in failed] == ["learns an easy problem"] * (model == "majority"), failed


@pytest.mark.parametrize("dataset", DATASETS + FAMILIES + TABLES)
def test_every_data_set_passes_the_conformance_kit(dataset, small_data):
    options = small_data.get(dataset, {"dimension": 2} if dataset in FAMILIES else {})
    assert [check for check in check_dataset(dataset, **options) if not check.passed] == []
