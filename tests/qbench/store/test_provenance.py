"""A stored run never passes for that of other code. The model is right with SIGN = -1, and always wrong with +1."""

import importlib
import json
import os
import subprocess
import sys
import warnings
import zipfile
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest

import qbench
from qbench.registry.plugins import registry
from qbench.registry.statements import imported_names, text_of

PLUGIN = """
import qbench
{top}

class Nearest(qbench.Model):
    def train(self, X, y):
        self.means_ = [X[y == label].mean(axis=0) for label in range(self.n_classes_)]

    def scores(self, X):
        {inside}
        return helper.SIGN * ((X[:, None] - self.means_) ** 2).sum(axis=2)

@qbench.hookimpl
def qbench_models():
    return {{"mine": Nearest}}
"""
BY_FILE = "import runpy, types; helper = types.SimpleNamespace(**runpy.run_path('code/helper.py'))"
# The file that is edited, and how the plugin comes by it: at its top, and inside a method.
WAYS = {
    "top": ("helper.py", "import helper", ""),
    "method": ("helper.py", "", "import helper"),
    "package": ("lab/inner/sign.py", "from lab import front as helper", ""),
    "namespace": ("loose/deep/helper.py", "", "from loose.deep import (helper,)"),
    "by name": ("lab/inner/sign.py", "import importlib", "helper = importlib.import_module(f'lab.inner.{\"sign\"}')"),
    "computed": ("helper.py", "import importlib", "helper = importlib.import_module('repleh'[::-1])"),
    "computed at the top": ("helper.py", "helper = __import__('repleh'[::-1])", ""),
    "own path": ("../elsewhere/helper.py", "import sys", "sys.path.append('elsewhere'); import helper"),
    "by file": ("helper.py", "", BY_FILE),
}
ROWS = pd.DataFrame({"petal_length": [1.4, 5.9], "petal_width": [0.2, 2.2]})
PETALS = {"dataset.features": list(ROWS)}


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")


@pytest.fixture
def restart(tmp_path, monkeypatch):
    """Forgets all that a new process would not know."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    path = list(sys.path)

    def forget():
        sys.path[:] = path
        sys.path_importer_cache.pop("elsewhere", None)
        for name in [name for name in sys.modules if name.partition(".")[0] in ("helper", "lab", "loose")]:
            del sys.modules[name]
        registry.cache_clear()
        importlib.invalidate_caches()

    yield forget
    forget()


def lay_out(way, sign=-1):
    edited, top, inside = WAYS[way]
    write("code/mine.py", PLUGIN.format(top=top, inside=inside))
    write("code/lab/__init__.py", "")
    write("code/lab/inner/__init__.py", "")
    write("code/lab/front.py", "def unused():\n    import yaml_of_nobody\nfrom .inner.sign import SIGN")
    write(Path("code", edited), f"SIGN = {sign:+}")


def run(model="mine", **more):
    return qbench.run(model, plugin="code/mine.py", **more)


def state(cli, model="mine"):
    return cli("run", f"model={model}", "--plugin", "code/mine.py", "--dry-run", "--json").objects[0]["state"]


@pytest.mark.parametrize("way", WAYS)
def test_an_edit_of_imported_source_makes_the_run_stale(way, cli, restart):
    lay_out(way)
    first = run()
    restart()
    assert (first["metrics"]["test_accuracy"], state(cli)) == (0.9, "stored")
    restart()
    lay_out(way, +1)
    with pytest.warns(UserWarning, match="which other code made"):
        second = run()
    assert second["metrics"]["test_accuracy"] == 0
    assert second["code"] != first["code"]


def test_other_files_and_other_models_are_left_alone(cli, restart):
    lay_out("package")
    assert list(run()["environment"]["sources"]) == [
        *("lab/__init__.py", "lab/front.py", "lab/inner/__init__.py", "lab/inner/sign.py")
    ]
    assert run("knn")["environment"]["sources"] == {}
    restart()
    write("code/notes.py", "")
    write("code/lab/unused.py", "")
    assert state(cli) == "stored"
    restart()
    lay_out("package", +1)
    assert (state(cli), state(cli, "knn")) == ("stale", "stored")


def test_libraries_are_recorded_by_version_and_another_makes_the_run_stale(cli, restart):
    def install(number):
        write("site-packages/Lab_Tools-1.dist-info/METADATA", f"Name: lab-tools\nVersion: {number}\n")
        write("site-packages/Lab_Tools-1.dist-info/RECORD", "loose/__init__.py,,\n")
        write("site-packages/loose/__init__.py", "")
        sys.path.append(os.path.abspath("site-packages"))

    lay_out("top")
    write("code/helper.py", "SIGN = -1\nimport loose\ndef later():\n    from dateutil import parser")
    install(1)
    found = run()["environment"]
    assert (found["packages"]["lab-tools"], found["packages"]["python-dateutil"]) == ("1", version("python-dateutil"))
    assert list(found["sources"]) == ["helper.py"]
    restart()
    install(2)
    assert state(cli) == "stale"


def test_in_one_process_a_plugin_file_follows_edits_of_itself_and_of_its_imports(restart):
    lay_out("top")
    assert run(out=None)["metrics"]["test_accuracy"] == 0.9
    lay_out("top", +1)
    assert run(out=None)["metrics"]["test_accuracy"] == 0
    write("code/mine.py", Path("code/mine.py").read_text().replace("return helper", "return -helper"))
    assert run(out=None)["metrics"]["test_accuracy"] == 0.9


def test_a_module_that_python_still_holds_is_named_and_does_not_pass_for_its_edit(restart):
    lay_out("top")
    Path("code/mine.py").rename("code/loose.py")
    sys.path.append(os.path.abspath("code"))
    first = qbench.run("loose.Nearest")
    write("code/helper.py", "SIGN = +1")
    with pytest.warns(UserWarning, match=r"helper\.py has changed since this process imported it"):
        assert qbench.run("loose.Nearest", force=True)["code"] == first["code"]
    importlib.reload(sys.modules["helper"])
    with pytest.warns(UserWarning, match="which other code made"):
        assert qbench.run("loose.Nearest")["metrics"]["test_accuracy"] == 0


def test_two_plugins_cannot_share_a_name_for_different_files(restart):
    lay_out("top")
    write("other/helper.py", "SIGN = +1")
    write("other/theirs.py", PLUGIN.format(top="import helper", inside="").replace('"mine"', '"theirs"'))
    with pytest.raises(qbench.UsageError, match=r"not the helper beside other/theirs\.py; rename one"):
        qbench.run("theirs", plugin=["code/mine.py", "other/theirs.py"], out=None)


def test_a_file_beside_the_plugin_hides_no_library(restart):
    lay_out("top")
    write("code/helper.py", "SIGN = -1")
    write("code/colorsys.py", "raise SystemExit")
    write("code/mine.py", PLUGIN.format(top="import colorsys, helper", inside=""))
    with pytest.warns(UserWarning, match="not the colorsys beside"):
        assert run(out=None)["status"] == "ok"


@pytest.mark.parametrize("way", ["top", "package", "namespace", "computed"])
def test_a_saved_model_carries_its_source(way, restart):
    lay_out(way)
    run(options=PETALS, save="mine.qbench", out=None)
    restart()
    Path("code").rename("gone")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert list(qbench.predict("mine.qbench", ROWS)["prediction"]) == ["setosa", "virginica"]
    assert not {"helper", "lab", "loose"} & set(sys.modules)


def test_a_saved_model_says_that_its_source_has_changed_and_disturbs_no_run(restart):
    lay_out("top")
    run(options=PETALS, save="mine.qbench", out=None)
    lay_out("top", +1)
    assert run(out=None)["metrics"]["test_accuracy"] == 0
    with pytest.warns(UserWarning, match=r"helper\.py changed since mine.qbench was saved; the saved copy is used"):
        assert list(qbench.predict("mine.qbench", ROWS)["prediction"]) == ["setosa", "virginica"]
    assert qbench.run("mine", out=None)["metrics"]["test_accuracy"] == 0


def test_a_saved_model_writes_no_source_outside_its_folder(restart):
    with zipfile.ZipFile("bad.qbench", "w") as archive:
        archive.writestr("about.json", json.dumps({"format": 1, "plugins": [], "sources": ["../out.py"]}))
        archive.writestr("sources/../out.py", "")
        archive.writestr("model.pickle", "")
    with pytest.raises(qbench.UsageError, match="is damaged"):
        qbench.predict("bad.qbench", ROWS)


@pytest.mark.slow
def test_workers_rank_and_audit_follow_an_edit(restart):
    def printed(words):
        command = [sys.executable, "-m", "qbench", *words.split(), "model=mine", "--plugin=code/mine.py", "--json"]
        lines = subprocess.run(command, capture_output=True, check=True, text=True).stdout.splitlines()
        return [json.loads(line) for line in lines]

    def scores():
        runs = printed("run seed=0..1 --jobs 2")
        assert len({each["code"] for each in runs}) == 1
        (row,) = (each for each in printed("rank suite=quick") if each["model"] == "mine")
        (finding,) = (each for each in printed("audit seed=2..3 --check baseline") if each["check"] == "baseline")
        return runs[0]["metrics"]["test_accuracy"], row["mean_score"], 1 + finding["difference"]

    lay_out("method")
    assert min(scores()) > 0.6
    lay_out("method", +1)
    assert max(scores()) < 0.4


@pytest.mark.parametrize(
    ("source", "names"),
    [
        (b"import a, b.c as d  # import e", {"a", "b.c"}),
        (b"if x: import a; from b import *", {"a", "b", "b.*"}),
        (b"from . import (a,  # (no)\r\n  b as c)", {"p.q", "p.q.a", "p.q.b"}),
        (b"\xef\xbb\xbffrom ..r import \\\n a", {"p.r", "p.r.a"}),
        (b"from .import a\rimportant = 1\rfrom_import = 2", {"p.q", "p.q.a"}),
    ],
)
def test_every_form_of_import_is_found(source, names):
    assert set(imported_names(text_of(source), "p.q")) == names
