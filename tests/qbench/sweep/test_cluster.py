"""A real scheduler and two workers on loopback. They run in another folder, so relative paths lead nowhere there."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

import qbench
from qbench.sweep import many_runs as sweep
from qbench.sweep.planning import plan

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


@pytest.fixture
def address(lab, tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    contact, processes = folder / "scheduler.json", []

    def dask(*words):
        local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0", f"--scheduler-file={contact}"]
        with (folder / f"{len(processes)}.log").open("w") as log:
            command = [sys.executable, "-m", "dask", *words, *local]
            processes.append(subprocess.Popen(command, cwd=folder, stdout=log, stderr=log))

    try:
        dask("scheduler", "--port=0")
        lab.wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        for nanny in ("--nanny", "--no-nanny"):
            dask("worker", "--nthreads=1", f"--local-directory={folder}", nanny)
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False, timeout=120) as client:
            client.wait_for_workers(2, timeout=180)
        lab.scheduler, _, lab.lone_worker = processes
        yield address
    finally:
        for process in reversed(processes):
            with suppress(psutil.Error):
                for member in [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]:
                    with suppress(psutil.Error):
                        member.kill()
            process.wait()


@pytest.mark.slow
def test_a_sweep_on_a_cluster(lab, address, monkeypatch):
    """One test, because a cluster is dear to start."""
    rows = np.random.default_rng(0).normal(size=(30, 2)).round(3)
    Path("mine.csv").write_text("a,b,kind\n" + "".join(f"{a},{b},{'up' if a > 0 else 'down'}\n" for a, b in rows))
    Path("table.txt").write_text("2")
    words = ["model=probe", "dataset=mine.csv", "model.table=table.txt", f"--scheduler={address}"]

    # A worker is killed in the middle of a run, and the other takes the run over.
    def kill_a_worker():
        def held():
            pids = [pid for seed in range(2, 6) for pid in lab.pids(f"seed-{seed}")]
            return [pid for pid in pids if psutil.Process(pid).ppid() == lab.lone_worker.pid]

        try:
            lab.wait_for(held)
            (orphan,) = held()
            lab.wait_for(lambda: len(lab.store.records()) == sum(lab.attempts([0, 1])))
            lab.lone_worker.kill()
            lab.wait_for(lambda: lab.is_dead(orphan))
        finally:
            (lab.marks / "go").touch()

    with ThreadPoolExecutor() as threads:
        killing = threads.submit(kill_a_worker)
        outcome = lab.run(*words, "model.held_from=2", "seed=0..5")
        killing.result()
    assert (outcome.status, len(lab.files())) == (0, 6), outcome.err
    assert sorted(lab.attempts(range(6))) == [1, 1, 1, 1, 1, 2]
    assert "0 new, 6 stored" in lab.run(*words, "model.held_from=2", "seed=0..5").out
    assert lab.results() == lab.undisturbed(range(6), "mine.csv", held_from=2, table="table.txt")

    # A ranking there gives the board of one made here.
    Path("suite.toml").write_text('seeds = [0]\nmodels = ["knn"]\ntasks = {a = "dataset=mine.csv", b = "dataset=iris"}')
    there = lab.cli(
        "rank", "model=probe", "suite=suite.toml", f"--scheduler={address}", "--out=there", "--json"
    ).objects
    here = qbench.rank("probe", "suite.toml", out=None)
    assert [row | {"cpu_seconds": 0} for row in there] == [row | {"cpu_seconds": 0} for row in here]

    # A run that crashes fails alone, and so does one whose worker has other code.
    def plan_with_other_code(*arguments, **keywords):
        return [replace(run, code="other") if run.spec.seed else run for run in plan(*arguments, **keywords)]

    monkeypatch.setattr(sweep, "plan", plan_with_other_code)
    outcome = lab.run(*words, "model.fault=crash", "seed=1,0", "--json")
    errors = {record["spec"]["seed"]: record["error"]["message"] for record in outcome.objects}
    assert outcome.status == 1
    assert "killed by SIGKILL" in errors[0]
    assert "the worker has other code" in errors[1]


def test_an_address_that_is_none_is_a_wrong_call(lab):
    outcome = lab.run("model=probe", "--scheduler=nonsense://127.0.0.1:1")
    assert outcome.status == 2
    assert "cannot reach a Dask scheduler" in outcome.err
