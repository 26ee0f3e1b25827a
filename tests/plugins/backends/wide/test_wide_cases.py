"""The kit's wide cases fail backends that its narrow ones pass."""

import numpy as np
import pytest

from qbench import UsageError
from qbench.testing import check_backend, check_wide_backend
from qbench_mps.backend import MPSBackend


def failures(checks):
    return {check.name.removeprefix("100 qubits: "): check.detail for check in checks if not check.passed}


class MasksOf64Bits(MPSBackend):
    """It keeps a parity's qubits in one machine word, and so loses those from 64 up."""

    def measure_parities(self, plan, angles, states):
        lost = [min(qubits, default=0) >= 64 for _, qubits in plan.parities]
        return np.where(lost, 1.0, super().measure_parities(plan, angles, states))


class HidesItsTruncation(MPSBackend):
    def report_truncation(self, error):
        pass


class Understates(MPSBackend):
    def report_truncation(self, error):
        super().report_truncation(error / 100)


class TruncatesUnasked(MPSBackend):
    def _program(self, plan):
        return MPSBackend(max_bond=4)._program(plan)


class SecretlyTruncates(TruncatesUnasked, HidesItsTruncation):
    pass


class RoundsSmallOverlaps(MPSBackend):
    def measure_overlaps(self, plan, a, b):
        return super().measure_overlaps(plan, a, b).round(12)


class RefusesWidth(MPSBackend):
    def memory_needed(self, plan):
        raise UsageError("too wide")


def test_hidden_truncation_is_caught_and_the_same_truncation_passes_when_it_is_reported():
    assert "report_truncation" in failures(check_wide_backend(HidesItsTruncation, max_bond=2))["free fermions"]
    assert failures(check_wide_backend(MPSBackend, max_bond=2)) == {}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("backend", "options", "check", "cause"),
    [
        (Understates, {"max_bond": 2}, "free fermions", "under a third of the error"),
        (TruncatesUnasked, {}, "it is exact unless it is given a limit", "with no limit given"),
        (SecretlyTruncates, {}, "deep free fermions, or a refusal", "report_truncation"),
        (RoundsSmallOverlaps, {}, "overlaps, or a refusal", "is 0, not"),
        (RefusesWidth, {}, "free fermions", "too wide"),
        (RefusesWidth, {}, "overlaps, or a refusal", "must name a backend"),
    ],
)
def test_each_fault_is_caught_and_named(backend, options, check, cause):
    assert cause in failures(check_wide_backend(backend, **options))[check]


@pytest.mark.slow
def test_a_fault_that_shows_only_at_width_fails_only_the_wide_cases():
    failed = [check.name for check in check_backend(MasksOf64Bits, examples=1) if not check.passed]
    assert "100 qubits: free fermions" in failed
    assert all(name.startswith("100 qubits") for name in failed)
