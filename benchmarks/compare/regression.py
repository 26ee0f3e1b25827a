"""What regression costs: `python -m benchmarks.compare.regression`.

A step of training beside a classifier's, on the same rows and circuit. vqc beside qiskit-machine-learning's VQR, with
the same circuit, observable, rows and number of COBYLA evaluations; vqc also trains a slope and an offset. And whole
runs on a series beside one a tenth as long, with the peak of the memory that Python and NumPy allocate.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from qiskit.circuit.library import real_amplitudes, zz_feature_map
from qiskit.quantum_info import SparsePauliOp
from qiskit_machine_learning.algorithms import VQR
from qiskit_machine_learning.neural_networks import EstimatorQNN
from qiskit_machine_learning.optimizers import COBYLA
from qiskit_machine_learning.primitives import QMLEstimator

import qbench
from benchmarks.compare.timing import duration, machine, markdown_table, peak_mebibytes, side_by_side

EXAMPLE = Path(__file__).parents[2] / "examples/reupload.py"
STEPS, EVALUATIONS, LENGTH = 400, 40, 1000
Timer = Callable[..., dict[str, float]]


def training_steps(timed: Timer) -> list[list[str]]:
    data, lines = qbench.load_dataset("friedman"), []
    targets = {"regression": data.y_train, "classification": data.y_train > np.median(data.y_train)}
    for name, options in {"vqc": {}, "qcnn": {"depth": 1}, "reupload": {"plugin": EXAMPLE}}.items():
        models = {task: qbench.load_model(name, task=task, steps=STEPS, **options) for task in targets}
        ours, other = timed({task: partial(models[task].fit, data.X_train, y) for task, y in targets.items()}).values()
        times = duration(ours / STEPS), duration(other / STEPS)
        lines.append([f"{name}: a step, against a classifier's", *times, f"{ours / other:.2f}×", "at most 1.1×"])
    return lines


def against_vqr(timed: Timer) -> list[list[str]]:
    rng = np.random.default_rng(0)
    X = rng.random((100, 4))
    y = np.sin(X.sum(axis=1))
    options = {"feature_map": "zz", "feature_map_reps": 2, "scaling": "none"}
    ours = qbench.load_model("vqc", task="regression", optimizer="cobyla", evaluations=EVALUATIONS, **options)

    def theirs(rows: int) -> Any:
        circuits = {"feature_map": zz_feature_map(4), "ansatz": real_amplitudes(4), "observable": SparsePauliOp("IIIZ")}
        model = VQR(**circuits, optimizer=COBYLA(EVALUATIONS), estimator=QMLEstimator(), initial_point=rng.random(16))
        return model.fit(X[:rows], y[:rows])

    weights, network = ours.fit(X, y).weights_, theirs(2).neural_network
    parameters = {"input_params": network.input_params, "weight_params": network.weight_params}
    exact = EstimatorQNN(circuit=network.circuit, observables=network.observables, default_precision=0, **parameters)
    z = exact.forward(X, weights["weights"][0])
    same = ours.target_.unscaled((z @ weights["slopes"] + weights["offsets"])[:, 0])
    np.testing.assert_allclose(ours.predict(X), same, atol=1e-7)
    calls = {"vqc": partial(ours.fit, X, y), "VQR": partial(theirs, len(X))}
    mine, other = timed(calls, rounds=1, min_seconds=1.0, warm_up=False).values()
    return [["vqc: a fit, against VQR's", duration(mine), duration(other), f"1/{other / mine:,.0f}", "at most 1/20"]]


def longer_series(timed: Timer) -> list[list[str]]:
    lines = []
    for name, options in {"vqc": {"model.epochs": 5}, "reservoir": {}, "esn": {}, "autoregression": {}}.items():
        calls = {
            str(length): partial(
                qbench.run, name, "native", "narma", options={"dataset.length": length, **options}, out=None
            )
            for length in (10 * LENGTH, LENGTH)
        }
        label = f"{name}: {10 * LENGTH:,} steps, against {LENGTH:,}"
        long, short = timed(calls, rounds=2).values()
        lines.append([label, duration(long), duration(short), f"{long / short:.1f}×", "at most 12×"])
        long, short = map(peak_mebibytes, calls.values())
        lines.append([label, f"{long:.1f} MiB", f"{short:.1f} MiB", f"{long / short:.1f}×", "at most 12×"])
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu-time", action="store_true", help="for a busy machine")
    timed = partial(side_by_side, clock=time.process_time if parser.parse_args().cpu_time else time.perf_counter)
    lines = [line for part in (training_steps, against_vqr, longer_series) for line in part(timed)]
    print(markdown_table(["Work", "Cost", "The other's", "Ratio", "Target"], lines))
    print(f"\n{machine()}.")


if __name__ == "__main__":
    main()
