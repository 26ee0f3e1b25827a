import os
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import qbench
from qbench.experiment.recording import Command
from qbench.registry.plugins import registry
from qbench.spec.components import find
from qbench.spec.grid import expand
from qbench.sweep.many_runs import sweep
from qbench.sweep.sources import Sources


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("dataset.classes=[setosa,versicolor],[setosa,rose]", "unknown class 'rose'"),
        ("dataset=iris,absent.csv", "absent.csv"),
        ("model.table=absent.txt", "cannot read absent.txt"),
        ("backend=native,billed backend.device=bad", "no device 'bad'"),
        ("eval_backend=billed --scheduler=tcp://127.0.0.1:1", "leave --scheduler out"),
        ("--out=file", "it is a file"),
        ("--out=file/folder", "cannot write to file/folder"),
        ("--jobs=0", "--jobs must be"),
        ("--timeout=nan", "--timeout must be"),
        ("--jobs=2 --scheduler=tcp://127.0.0.1:1", "keep one"),
    ],
)
def test_bad_input_is_refused_before_any_run(lab, words, message):
    Path("file").touch()
    outcome = lab.run("model=probe", "seed=0,1", *words.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert lab.attempts([0, 1]) == [0, 0]
    assert os.listdir() == ["file"]


def test_a_dry_run_says_what_is_stored_and_writes_nothing(lab):
    assert "4 runs: 4 new; 4 would run" in lab.run("model=probe", "seed=0..3", "--dry-run").out
    assert os.listdir() == []
    qbench.run("probe", seed=0)
    lab.store.put(qbench.run("probe", seed=1) | {"code": "older"})
    (lab.marks / "fail").touch()
    lab.run("model=probe", "seed=2")
    before = lab.files()
    listed = lab.run("model=probe", "seed=0..3", "--dry-run", "--json").objects
    assert [run["state"] for run in listed] == ["stored", "stale", "failed", "new"]
    assert listed[0]["command"] == lab.store.get(listed[0]["id"])["command"]
    assert (
        "stale   model=probe backend=native dataset=iris seed=1\n" in lab.run("seed=1", "model=probe", "--dry-run").out
    )
    assert lab.files() == before


def test_specs_without_data_can_be_set_aside(lab):
    aside = []
    specs = expand({"model": ["probe"], "dataset": ["absent.csv", "iris"]})
    outcomes = list(sweep(specs * 2, lab.store, Command(), set_aside=lambda *both: aside.append(both)))
    assert [outcome.spec.dataset for outcome in outcomes] == ["iris"]
    assert [(spec.dataset, "absent.csv" in reason) for spec, reason in aside] == [("absent.csv", True)] * 2


def test_data_is_read_once_for_all_seeds_and_models(lab):
    sources = Sources()
    specs = expand({"model": ["probe", "plain"], "dataset": ["fixed"], "seed": ["0..4"]})
    splits = [(sources.fingerprint(spec), sources.load(spec)) for spec in specs]
    assert len(lab.pids("read")) == 1
    for spec, (fingerprint, split) in zip(specs, splits, strict=True):
        alone = qbench.load_dataset("fixed", seed=spec.seed)
        assert fingerprint == alone.fingerprint
        np.testing.assert_array_equal(split.X_test, alone.X_test)


@pytest.mark.parametrize("how", ["rng", "seed", "constructor"])
def test_rows_that_depend_on_the_seed_are_never_shared(lab, how):
    sources = Sources()
    specs = expand({"model": ["probe", "plain"], "dataset": ["drawn"], "dataset.how": [how], "seed": ["0..2"]})
    assert len({sources.fingerprint(spec) for spec in specs}) == 3
    for spec in specs:
        alone = qbench.load_dataset("drawn", how=how, seed=spec.seed)
        np.testing.assert_array_equal(sources.load(spec).X_train, alone.X_train)


@pytest.mark.parametrize("role", ["backend", "dataset"])
def test_every_python_entry_point_takes_a_local_class_here_and_names_it_elsewhere(role, request):
    request.addfinalizer(registry.cache_clear)
    local = type("Local", (find(role, "native" if role == "backend" else "iris")[0],), {})
    calls = [partial(qbench.audit, "knn", seeds=[0, 1], checks="cost", out=None, **{role: local})]
    if role == "backend":
        calls.append(partial(qbench.reproduce, "ewald", seed=0, options={role: local, "model.epochs": 1}, out=None))
    for call in calls:
        assert call()
        with pytest.raises(qbench.UsageError, match="other processes cannot import the class Local"):
            call(jobs=2)
        with pytest.raises(qbench.UsageError, match="jobs must be 1 or more"):
            call(jobs=0)
