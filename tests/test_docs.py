"""Runs the examples of every page: its `python` blocks, and the qbench commands of its `sh` blocks."""

import re
import runpy
import shlex
import sys
import types
from pathlib import Path

import pytest

from qbench.claims.verdicts import paper_of
from qbench.registry.plugins import registry

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SLOW = """
    README analysis datasets devices mitigation models/baselines plugins/backend plugins/check publishing ranking
    reproduce sweeps tutorial
"""


def examples(page):
    blocks = re.findall(r"^(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    for file, language, code in blocks:
        if file:
            yield "file", (file, code)
        elif named := re.match(r"# file: (\S+)\n", code):
            yield "file", (named[1], code[named.end() :])
        elif language == "python":
            yield "python", code
        elif language == "sh":
            lines = code.replace("\\\n", " ").splitlines()
            yield from (("command", line) for line in lines if line.startswith("qbench "))


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def marked(page):
    return pytest.param(page, marks=[pytest.mark.slow] * (name_of(page).removeprefix("docs/")[:-3] in SLOW.split()))


@pytest.mark.parametrize("page", [marked(page) for page in PAGES if any(examples(page))], ids=name_of)
def test_examples_run(page, cli, monkeypatch, request):
    request.addfinalizer(registry.cache_clear)
    module = types.ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    for kind, example in examples(page):
        if kind == "file":
            Path(example[0]).parent.mkdir(parents=True, exist_ok=True)
            Path(example[0]).write_text(example[1], encoding="utf-8")
        elif kind == "python":
            exec(compile(example, name_of(page), "exec"), vars(module))
        else:
            words = shlex.split(example, comments=True)
            outcome = cli(*words[1 : words.index(">") if ">" in words else None])
            assert outcome.status == 0, f"{example}\n{outcome.out}\n{outcome.err}"


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_repeats_each_papers_tally():
    tallies = re.findall(r"^Of \d+ claims, .*$", (ROOT / "docs/results.md").read_text("utf-8"), re.M)
    readme = (ROOT / "README.md").read_text("utf-8")
    assert len(tallies) == sum(not paper_of(name).only_by_name for name in registry().names("paper"))
    assert [tally for tally in tallies if tally not in readme] == []


def test_the_reference_is_what_the_source_gives():
    registry.cache_clear()
    pages = runpy.run_path(str(ROOT / "docs/reference/generate.py"))["pages"]()
    assert [path.name for path, text in pages.items() if path.read_text("utf-8") != text] == []
