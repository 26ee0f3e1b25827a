"""Each model whose truth is known by construction gets its true conclusion."""

import re

import pytest

from benchmarks.audits.calibration import KNOWN
from qbench.registry.plugins import registry

QUICK = ("sham on plane regress=true", "relay on wine")


@pytest.fixture(scope="module", autouse=True)
def _forget_the_plugin():
    yield
    registry.cache_clear()


@pytest.mark.parametrize(
    "known", [pytest.param(each, id=each.label, marks=[pytest.mark.slow] * (each.label not in QUICK)) for each in KNOWN]
)
def test_the_conclusion_is_the_truth(known):
    found = known.audit(range(5), out=None)
    assert found["conclusion"]["verdict"] == known.truth
    figures = found["simulability"]["figures"]
    if known.truth == "product":
        assert (figures["bond"], figures["entropy"]) == (1, pytest.approx(0, abs=1e-6))
    if known.truth == "simulable":
        exact = figures["bonds"]["at"].index(4 if "layers=2" in known.settings else 2)
        assert figures["bonds"]["error"][exact] < 1e-6 < figures["bonds"]["error"][exact - 1]
        assert figures["bond"] == 2
    if known.truth == "unexplained":
        assert figures["bond"] == figures["most_bond"]
        assert found["simulability"]["verdict"] == "not shown simulable"
        assert (
            f"no proof of advantage, since a classical computer ran it, at {figures['qubits']} qubits"
            in found["conclusion"]["finding"]
        )
    if known.model == "ghz-reader":
        assert figures["entropy"] == pytest.approx(1)
    if "regress" in known.settings:
        assert not re.search(r"accura|\bclass(es)?\b", str(found))
