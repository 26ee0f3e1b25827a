"""Each model whose truth is known by construction gets its true conclusion."""

import re

import pytest

import qbench
from benchmarks.audits.calibration import KNOWN, PLUGIN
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
        at, errors = figures["bonds"]["at"], figures["bonds"]["error"]
        if "layers=2" in known.settings:  # A seed stops once it is within 2 %, which some are below the exact bond, 4.
            assert (at[-1], errors[-1] < 0.02, errors[1] > 0.02) == (4, True, True)
        else:
            assert (at, errors[1] < 1e-6 < errors[0]) == ([1, 2], True)
        assert figures["bond"] == 2
    if known.truth == "unexplained":
        assert figures["bond"] == figures["most_bond"]
        assert found["simulability"]["verdict"] == "not shown simulable"
        assert (
            f"no proof of advantage, since a classical computer ran it, at {figures['qubits']} qubits"
            in found["conclusion"]["finding"]
        )
    if known.model == "parity":
        assert figures["entropy"] == pytest.approx(1)
    if "regress" in known.settings:
        assert not re.search(r"accura|\bclass(es)?\b", str(found))


def test_the_surrogate_finds_the_circuits_high_frequency():
    options = {"dataset.columns": 3}
    (found,) = qbench.audit(
        "product-kernel", "waves", seeds=[0], checks="surrogate", options=options, plugin=PLUGIN, out=None
    )
    assert found["figures"]["best"] == "the circuit's own frequencies"
    assert found["figures"]["surrogates"][found["figures"]["best"]]["agreement"] > 0.98


@pytest.mark.slow
def test_extrapolation_wins_back_what_noise_shrinks_at_equal_total_shots():
    options = {"dataset.regress": True, "dataset.columns": 3}
    (found,) = qbench.audit(
        "chain", "of-chain", seeds=[0], checks="noise", options=options, plugin=PLUGIN, allow=600, out=None
    )
    mitigation, place = found["figures"]["mitigation"], found["figures"]["at"].index(0.1)
    assert mitigation["with"][place] > mitigation["without"][place]
    assert 0 <= mitigation["total_shots"][0] - found["figures"]["shots"][0] < 3


@pytest.mark.slow
def test_no_probe_needs_the_state_of_fifty_qubits():
    options = {"dataset.regress": True, "dataset.columns": 50, "dataset.train_size": 100, "dataset.test_size": 10}
    checks = ["entanglement", "surrogate", "shots", "noise", "trainability"]
    found = qbench.audit(
        "chain", "of-chain", seeds=[0], checks=checks, options=options, plugin=PLUGIN, allow=600, out=None
    )
    assert [each["verdict"] for each in found[1:]] == ["measured"] * 4
    assert not any("not run" in each["finding"].lower() for each in found)
