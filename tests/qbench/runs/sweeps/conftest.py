import os
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

import qbench
from qbench.plugin_files import PluginFile
from qbench.registry import registry
from qbench.runs.store import Store

PLUGIN = Path(__file__).with_name("probe.py")
DEADLINE_SECONDS = 180


class Lab:
    """The probe plugin in an empty folder, and ways to watch what its runs do."""

    def __init__(self, cli, marks):
        self.cli, self.marks, self.started = cli, marks, []
        self.store = Store("qbench-results")

    def run(self, *words):
        return self.cli("run", "--plugin", PLUGIN, *words)

    def launch(self, *words):
        """The command as a process of its own, in a process group of its own, as a shell would start it."""
        command = [sys.executable, "-m", "qbench", "run", "--plugin", str(PLUGIN), *words]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        self.started.append(subprocess.Popen(command, text=True, start_new_session=True, **pipes))
        return self.started[-1]

    def pids(self, mark):
        """The process of each run that has left this mark."""
        path = self.marks / mark
        return [int(word) for word in path.read_text().split()] if path.exists() else []

    def attempts(self, seeds):
        return [len(self.pids(f"seed-{seed}")) for seed in seeds]

    def results(self, records=None):
        records = self.store.records() if records is None else records
        return sorted((r["id"], r["status"], r["code"], r["spec"], r["metrics"], r["history"]) for r in records)

    def undisturbed(self, seeds, dataset=None, **options):
        """The results of the same runs, made one by one in this process."""
        (self.marks / "go").touch()
        options = {f"model.{name}": value for name, value in options.items()}
        return self.results([qbench.run("probe", None, dataset, seed, options=options, out=None) for seed in seeds])

    def files(self):
        return sorted(os.listdir(self.store.directory))

    @staticmethod
    def wait_for(condition):
        deadline = time.monotonic() + DEADLINE_SECONDS
        while not condition():
            assert time.monotonic() < deadline, "the condition never came true"
            time.sleep(0.05)

    @staticmethod
    def is_dead(pid):
        with suppress(psutil.NoSuchProcess):
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        return True


@pytest.fixture(scope="session")
def marks(tmp_path_factory):
    return tmp_path_factory.mktemp("marks")


@pytest.fixture
def lab(cli, marks, monkeypatch):
    for mark in marks.iterdir():
        mark.unlink()
    monkeypatch.setenv("PROBE_MARKS", str(marks))
    registry.cache_clear()
    PluginFile.read(PLUGIN).register()
    lab = Lab(cli, marks)
    yield lab
    registry.cache_clear()
    for process in lab.started:
        process.kill()
        process.communicate()
