"""Whatever happens to a sweep, repeating it ends with the results of an undisturbed one."""

import errno
import json
import os
import signal
from pathlib import Path

import pytest
from joblib import cpu_count

import qbench

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
HELD = ("model=probe", "model.held_from=2", "seed=0..3")


def test_a_run_that_raises_crashes_or_hangs_fails_alone(lab):
    outcome = lab.run("model=probe", "model.fault=raise,crash,hang,none", "--timeout=3", "--debug")
    assert outcome.status == 1
    errors = {r["spec"]["options"]["model.fault"]: r["error"] and r["error"]["type"] for r in lab.store.records()}
    assert errors == {"raise": "RuntimeError", "crash": "Crash", "hang": "Timeout", "none": None}
    assert "4 runs in qbench-results: 1 new, 0 stored, 3 failed" in outcome.out
    for words in ("killed by SIGKILL", "stopped after 3 s", "model.fault=hang", "in train\n", r"probe \x1b[31mfault"):
        assert words in outcome.err
    assert "\x1b" not in outcome.err
    assert all(map(lab.is_dead, lab.pids("seed-0")))


def test_only_what_is_missing_failed_or_stale_runs_again(lab):
    qbench.run("probe", seed=0)
    lab.store.put(qbench.run("probe", seed=1) | {"code": "older"})
    (lab.marks / "fail").touch()
    lab.run("model=probe", "seed=2")
    (lab.marks / "fail").unlink()
    assert "3 new, 1 stored, 0 failed" in lab.run("model=probe", "seed=0..3").out
    assert "0 new, 4 stored" in lab.run("seed=3,2,0..1", "model.blur=0.50", "dataset=iris", "model=probe").out
    assert lab.attempts(range(4)) == [1, 2, 2, 1]
    assert os.getpid() not in lab.pids("seed-3")  # Even one job is a process apart, which may crash.
    assert lab.results() == lab.undisturbed(range(4))


@pytest.mark.slow
def test_kill_9_loses_no_finished_run_and_leaves_no_worker(lab):
    sweep = lab.launch(*HELD, "--jobs=2")
    lab.wait_for(lambda: lab.attempts([2, 3]) == [1, 1])
    workers = lab.pids("seed-2") + lab.pids("seed-3")
    assert len(set(workers)) == 2
    sweep.kill()
    lab.wait_for(lambda: all(map(lab.is_dead, workers)))
    finished = lab.store.records()
    assert sorted(record["spec"]["seed"] for record in finished) == [0, 1]
    for record in finished:
        assert record["model"]["learned"]["blas"] == 1
        assert int(record["model"]["learned"]["numba"]) <= max(1, cpu_count() // 2)

    (lab.marks / "go").touch()
    assert lab.run(*HELD).status == 0
    assert lab.attempts(range(4)) == [1, 1, 2, 2]
    assert len(lab.files()) == 4
    assert lab.results() == lab.undisturbed(range(4), held_from=2)


@pytest.mark.slow
def test_ctrl_c_stops_the_workers_and_keeps_whole_records(lab):
    sweep = lab.launch(*HELD, "model.fault=print", "--json")
    lab.wait_for(lambda: lab.pids("seed-2"))
    os.killpg(sweep.pid, signal.SIGINT)
    out, err = sweep.communicate(timeout=120)
    assert sweep.returncode == 130
    assert "Traceback" not in err
    assert lab.is_dead(lab.pids("seed-2")[0])
    assert lab.results([json.loads(line) for line in out.splitlines()]) == lab.results()
    assert len(lab.files()) == 2
    for words in ("chatter from Python", "chatter from C", "probe warning"):
        assert words in err


def test_two_sweeps_at_once_do_each_run_once(lab):
    words = ("model=probe", "model.held_from=0", "seed=0..5", "--json")
    sweeps = [lab.launch(*words), lab.launch(*words)]
    lab.wait_for(lambda: lab.attempts([0, 1]) == [1, 1])  # Each is in the middle of a run.
    (lab.marks / "go").touch()
    printed = [[json.loads(line) for line in sweep.communicate(timeout=120)[0].splitlines()] for sweep in sweeps]
    assert [sweep.returncode for sweep in sweeps] == [0, 0]
    assert lab.attempts(range(6)) == [1] * 6
    assert len(lab.files()) == 6
    assert lab.results(printed[0]) == lab.results(printed[1]) == lab.results() == lab.undisturbed(range(6), held_from=0)


def fill_disk(monkeypatch, is_full):
    """Files fail as on a full disk, once part of them is written."""
    real_open = Path.open

    def failing_open(path, mode="r", *arguments, **keywords):
        file = real_open(path, mode, *arguments, **keywords)
        if "w" in mode and is_full(path):
            with file:
                file.write('{"format": 1, "id')
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return file

    monkeypatch.setattr(Path, "open", failing_open)


def test_a_full_disk_stops_the_sweep_and_loses_no_finished_run(lab, monkeypatch):
    with monkeypatch.context() as patch:
        fill_disk(patch, lambda path: path.parent == lab.store.directory and lab.store.records())
        outcome = lab.run("model=probe", "seed=0..2")
    assert outcome.status == 1
    assert "cannot write to qbench-results: No space left on device. Finished runs are kept in" in outcome.err
    assert len(lab.files()) == 1
    assert lab.attempts(range(3)) == [1, 1, 0]

    assert "1 new, 2 stored" in lab.run("model=probe", "seed=0..2").out
    assert lab.attempts(range(3)) == [1, 1, 1]
    assert lab.results() == lab.undisturbed(range(3))


def test_a_record_that_fits_nowhere_is_named_and_still_printed(lab, monkeypatch):
    fill_disk(monkeypatch, lambda path: True)
    outcome = lab.run("model=probe", "--json")
    assert outcome.status == 1
    assert f"Run {outcome.objects[0]['id']} could not be saved anywhere" in outcome.err
    assert lab.files() == []
