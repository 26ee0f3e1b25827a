"""Narrow workloads against an earlier release: the same bits and counts, and at most a twentieth more time.

python -m benchmarks.wide.narrow PYTHON

PYTHON is an interpreter that has the release installed. It and this one each run a worker, and take turns.
"""

import hashlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

BENCHMARKS = Path(__file__).resolve().parents[1]
ROUNDS = 25
SECONDS = 0.02


def cases() -> dict[str, tuple[Callable[[], Any], Any]]:
    """Each call, and its backend."""
    import autograd
    from suites import workloads
    from wide.workloads import chain, kernel

    from qbench import load_backend

    found = {}
    for build in (workloads.fqnn, workloads.iqfm_layer, workloads.ansatz, workloads.qcnn_gradient):
        found[build.__name__] = build().call(backend := load_backend("native")), backend
    for name, qubits, rows, options in [
        ("one row of 2 qubits", 2, 1, {}),
        ("4 qubits", 4, 32, {}),
        ("12 qubits", 12, 32, {}),
        ("4 qubits, shots", 4, 32, {"shots": 100}),
        ("6 qubits, noise", 6, 32, {"depolarizing": 0.01}),
    ]:
        work, backend = chain(qubits, rows), load_backend("native", **options)

        def values(w: Any, work: Any = work, backend: Any = backend) -> Any:
            return backend.expectations(work.circuit, {**work.angles, "w": w}, work.paulis)

        slope = autograd.grad(lambda w, values=values: values(w).sum())
        found[f"chain, {name}"] = (lambda call=values, w=work.angles["w"]: call(w)), backend
        found[f"its gradient, {name}"] = (lambda call=slope, w=work.angles["w"]: call(w)), backend
    wider, sampling = chain(16, 2), load_backend("native", shots=100)
    found["chain, 16 qubits, shots"] = lambda: sampling.expectations(*wider), sampling
    pairs, exact = kernel(6, 50), load_backend("native")
    found["kernel, 6 qubits"] = lambda: exact.overlaps(pairs.circuit, pairs.angles), exact
    return found


def serve() -> None:
    """Print each case's name and a digest of its answer and counts; then the time of each case that is named."""
    import numpy as np

    known = cases()
    for name, (call, backend) in known.items():
        answer = np.ascontiguousarray(call()).tobytes() + repr((backend.usage.circuits, backend.usage.shots)).encode()
        print(name, hashlib.sha256(answer).hexdigest(), sep="\t")
    print(flush=True)
    for line in sys.stdin:
        call, start, count = known[line.strip()][0], time.process_time(), 0
        while (elapsed := time.process_time() - start) < SECONDS:
            call()
            count += 1
        print(elapsed / count, flush=True)


def compare(release: str) -> None:
    from benchmarks.compare.timing import duration, machine, markdown_table

    code = f"import sys; sys.path.append({str(BENCHMARKS)!r}); from wide.narrow import serve; serve()"
    with ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        elsewhere = stack.enter_context(tempfile.TemporaryDirectory())  # So that each imports its own qbench.
        workers: list[Any] = [
            stack.enter_context(subprocess.Popen([python, "-c", code], cwd=elsewhere, **pipes))
            for python in (release, sys.executable)
        ]
        before, now = (
            dict(line.split("\t") for line in iter(lambda w=w: w.stdout.readline().strip(), "")) for w in workers
        )
        if not now or before.keys() != now.keys():
            sys.exit("a worker failed; its error is above")
        rows = []
        for name in now:
            best, spent = [float("inf")] * 2, time.perf_counter()
            for done in range(ROUNDS):
                for index, worker in enumerate(workers):
                    print(name, file=worker.stdin)
                    best[index] = min(best[index], float(worker.stdout.readline()))
                if done > 2 and time.perf_counter() - spent > 3:
                    break
            same = "same" if before[name] == now[name] else "DIFFER"
            rows.append((name, *map(duration, best), f"{best[1] / best[0]:.3f}", same))
    print(markdown_table(["on native", "release", "now", "ratio; at most 1.05", "bits and counts"], rows))
    print(f"\nCPU time. {machine()}")


if __name__ == "__main__":
    compare(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__))
