"""The kit's checks of noise pass sound backends of either release, and catch unsound ones."""

import pytest

from qbench import ChannelBackend, Circuit, NoisyBackend, QbenchError, load_backend
from qbench.basics.options import options_of
from qbench.testing.backends import noise
from qbench.testing.backends.trial import Trial
from qbench.testing.checks import Failure


def run(check, kind):
    check(Trial(kind, kind(), 1, 3))


class OnlyDepolarizes:
    def execute(self, circuit, angles, qubits, states):
        inner = load_backend("native", depolarizing=self.depolarizing)
        return inner.probabilities(circuit, angles, qubits, states=states)


class Released(OnlyDepolarizes, NoisyBackend):
    """As written for release 0.1."""


class Forgetful(OnlyDepolarizes, ChannelBackend):
    pass


class NoiselessSlopes(Released):
    def weighted_gradient(self, *arguments):
        return Released().weighted_gradient(*arguments)


@pytest.mark.parametrize("check", noise.CHECKS.values())
def test_a_backend_of_the_last_release_passes(check):
    run(check, Released)


def test_a_backend_of_the_last_release_keeps_its_options():
    """So it keeps its run ids too, and takes no noise that it would ignore."""
    options = {name: known.since for name, known in options_of(Released).items()}
    later = {"ablate": "0.2"} | dict.fromkeys(["mitigation", "zne_factors", "zne_fit"], "0.3")
    assert options == dict.fromkeys(["depolarizing", "readout_error", "shots", "prune", "seed"]) | later
    with pytest.raises(TypeError, match="dephasing"):
        Released(dephasing=0.1)


def test_a_kind_that_is_ignored_is_named():
    with pytest.raises(Failure, match=r"with \{'two_qubit_depolarizing': 0.12\}"):
        run(noise.values, Forgetful)


@pytest.mark.parametrize("check", [noise.gradients, noise.overlaps])
def test_gradients_that_ignore_noise_are_caught(check):
    with pytest.raises(Failure, match="autograd's derivatives"):
        run(check, NoiselessSlopes)


def test_damping_cannot_be_added_to_probabilities():
    class Shortcut(ChannelBackend):
        def measure(self, plan, angles, states):
            return self.with_basis_noise(plan, load_backend("native").measure(plan, angles, states))

    with pytest.raises(QbenchError, match="after each gate of a basis"):
        Shortcut(amplitude_damping=0.1).expectations(Circuit(1), None, ["X"])
