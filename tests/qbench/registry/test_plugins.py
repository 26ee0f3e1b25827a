import json
import os
import site
import subprocess
import sysconfig
import venv
from pathlib import Path

import pytest

from qbench.registry.plugins import registry

HOOK = "import qbench\n@qbench.hookimpl\ndef {hook}():\n    return {value}\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Makes a module of this source an installed plugin."""

    def installed(name, source):
        info = tmp_path / "site" / f"{name}-1.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Name: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[qbench]\n{name} = {name}\n")
        (info.parent / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(info.parent)
        registry.cache_clear()

    yield installed
    registry.cache_clear()


@pytest.mark.parametrize(
    ("name", "source", "error"),
    [
        ("crasher", "import absent_library", "No module named 'absent_library'"),
        ("quitter", "raise SystemExit('no licence')", "no licence"),
        ("misspeller", HOOK.format(hook="qbench_model", value="{}"), "did you mean 'qbench_models'"),
        ("forgetter", "def qbench_models():\n    return {}", "@qbench.hookimpl"),
        ("lister", HOOK.format(hook="qbench_models", value="['a']"), "must return a dict"),
        ("pointer", HOOK.format(hook="qbench_models", value="{'lost': 'nowhere:Lost'}"), "No module named 'nowhere'"),
    ],
)
def test_a_broken_plugin_is_listed_with_its_error_and_harms_no_other(cli, install, name, source, error):
    install(name, source)
    (row,) = (row for row in cli("list", "--json").objects if row["error"])
    assert name in row["plugin"]
    assert error in row["error"]
    assert cli("run", "model=svm").status == 0


def test_a_missing_name_mentions_the_plugin_that_failed(cli, install):
    install("hidden", "1 / 0")
    assert "plugin hidden (hidden) failed to load: ZeroDivisionError" in cli("run", "model=hidden").err


def test_a_name_taken_twice_names_both_plugins(cli, install):
    install("rival", HOOK.format(hook="qbench_models", value="{'fqnn': dict}"))
    outcome = cli("run", "model=fqnn")
    assert outcome.status == 2
    assert "rival" in outcome.err
    assert "qbench_fqnn" in outcome.err


@pytest.mark.parametrize(
    ("source", "error"),
    [
        (None, "cannot read plugin mine.py"),
        ("def broken(:", "plugin mine.py failed to load: SyntaxError"),
        ("x = 1", "mine.py failed to load: it has no hook"),
        (HOOK.format(hook="qbench_models", value="{'mine': dict}"), "from mine.py must be a subclass of qbench.Model"),
    ],
)
def test_a_broken_plugin_file_is_named(cli, request, source, error):
    request.addfinalizer(registry.cache_clear)
    if source:
        Path("mine.py").write_text(source)
    outcome = cli("run", "model=mine", "--plugin", "mine.py")
    assert outcome.status == 2
    assert error in outcome.err


@pytest.mark.parametrize("name", ["My Model", "../up", "fqnn", "qml", "datasets", "here"])
def test_new_plugin_refuses_a_bad_or_taken_name(cli, name):
    Path("here").mkdir()
    assert cli("new-plugin", name).status == 2
    assert list(Path().rglob("*")) == [Path("here")]


@pytest.mark.slow
def test_each_kind_of_new_plugin_installs_passes_its_check_and_runs(cli):
    kinds = {"my-model": "model", "my_backend": "backend", "rings": "dataset"}
    for name, kind in kinds.items():
        assert cli("new-plugin", name, "--kind", kind).status == 0

    # The new environment borrows this one's libraries, so that nothing is downloaded.
    venv.create("env")
    folders = sysconfig.get_paths(vars={"base": "env", "platbase": "env"})
    borrowing = "".join(f"import site; site.addsitedir({folder!r})\n" for folder in site.getsitepackages())
    Path(folders["purelib"], "borrowed.pth").write_text(borrowing)

    def python(*arguments):
        done = subprocess.run([os.path.join(folders["scripts"], "python"), *arguments], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    python("-m", "pip", "install", "--no-index", "--no-build-isolation", *(f"./{name}" for name in kinds))
    assert python("-c", "import importlib.metadata as m; print(m.version('qbench-my-model'))").strip() == "0.1.0"
    for name in kinds:
        assert "checks passed" in python("-m", "qbench", "check", name)
    python("-m", "pytest", "-q", "--import-mode=importlib", "-p", "no:hypothesispytest", "rings")
    grid = ["model=my-model,svm", "backend=my_backend,native", "dataset=rings,iris"]
    records = [json.loads(line) for line in python("-m", "qbench", "run", *grid, "--json").splitlines()]
    accuracy = {tuple(r["spec"][key] for key in ("model", "backend", "dataset")): r["metrics"] for r in records}
    assert len(accuracy) == 8
    assert accuracy["my-model", "my_backend", "iris"] == accuracy["my-model", "native", "iris"]
    assert accuracy["my-model", "native", "iris"]["test_accuracy"] > 0.5
    assert accuracy["svm", "native", "rings"]["test_accuracy"] > 0.9
