"""How these files were made, with release 0.2 installed. They must open in every later one: never remake them."""

import gzip
import json
import os
import pickle
import shutil
import subprocess
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

import qbench

assert qbench.__version__ == "0.2.0"
os.chdir(Path(__file__).parent)


def command(words):
    printed = subprocess.run(["qbench", *words.split(), "--json"], check=True, stdout=subprocess.PIPE, text=True).stdout
    return [json.loads(line) for line in printed.splitlines()]


def write(name, content):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_bytes(gzip.compress(content, mtime=0))


WINE = "wine", {"train_size": 18, "test_size": 9, "features": ["0", "6", "9", "12"]}
BARS = "bars-and-stripes", {"train_size": 12, "test_size": 6}
IQFM = {"layers": 2, "epochs": 2, "readout_epochs": 5}
SMALL = {"iqfm": IQFM, "iqfm-classical": IQFM, "mlp": {"hidden": (4,)}, "forest": {"trees": 5}}
CASES = {each["name"]: (each["name"], "native", {}) for each in command("list") if each["kind"] == "model"}
CASES |= {
    "vqc-with-noise": ("vqc", "native", {"depolarizing": 0.01}),
    "qsvm-on-aer": ("qsvm", "aer", {}),
    "vqc-ablated": ("vqc", "native", {"ablate": "entanglement"}),
    "example": ("ring-kernel", "native", {}),
}
for case, (name, backend, backend_options) in CASES.items():
    plugin = "../../../examples/kernel.py" if case == "example" else None
    dataset, data_options = BARS if name in ("cnn", "quanvolutional", "weinet") else WINE
    known = qbench.load_model(name, plugin=plugin).get_params()
    model_options = {
        key: value for key, value in ({"epochs": 2, "steps": 3} | SMALL.get(name, {})).items() if key in known
    }
    by_role = {"model": model_options, "backend": backend_options, "dataset": data_options}
    options = {f"{role}.{key}": value for role, given in by_role.items() for key, value in given.items()}
    Path("models").mkdir(exist_ok=True)
    qbench.run(name, backend, dataset, options=options, out=None, save=f"models/{case}.qbench", plugin=plugin)
    data = qbench.load_dataset(dataset, **data_options)
    rows = pd.DataFrame(data.X_test, columns=data.feature_names)
    stored = {
        "X": data.X_test,
        "columns": list(rows),
        "table": qbench.predict(f"models/{case}.qbench", rows).to_dict("list"),
    }
    if not plugin:
        model = qbench.load_model(name, backend=qbench.load_backend(backend, **backend_options), **model_options)
        model.fit(data.X_train, data.y_train, image_shape=data.image_shape)
        stored |= {"model": pickle.dumps(model), "scores": np.asarray(model.decision_function(data.X_test))}
    write(f"models/{case}.pickle.gz", pickle.dumps(stored))

FEW = "dataset=moons dataset.train_size=40 dataset.test_size=20"
for words in (
    f"run model=qsvm,svm,logistic {FEW} seed=0..2",
    f"run model=vqc {FEW} model.epochs=2 tune.uploads=1,2 eval_backend=ibm eval_backend.device=fake_manila",
    f"run model=bell {FEW} model.epochs=2 backend.shots=20 backend.depolarizing=0.01",
    "run model=knn dataset=iris dataset.folds=3 seed=0..2",
    "run model=svm,logistic,knn dataset=wine,breast-cancer seed=0..1",
    "rank model=knn suite=../suite-1/lab.toml",
):
    command(f"{words} --out store")
answers = {"audit": command(f"audit model=vqc {FEW} model.epochs=3 seed=0..1 --out store")}
answers["audit of a kernel"] = command(f"audit model=qsvm {FEW} seed=0..1 --out store")
for words in ("results", "compare", "compare --summary dataset=wine,breast-cancer"):
    answers[words] = command(f"{words} --out store")
answers["rank"] = command("rank suite=quick --out none")
write("answers.json.gz", json.dumps(answers).encode())
write(
    "store.json.gz", json.dumps({p.name: p.read_text("utf-8") for p in sorted(Path("store").glob("*.json"))}).encode()
)
write("quick.json.gz", (files("qbench_suites") / "results/quick.json").read_bytes())
shutil.rmtree("store")
