import numpy as np
import pytest

from qbench.analysis.guard import changes_since

GOOD = [0.97, 0.93, 1.0, 0.97, 0.93, 0.97, 0.9, 0.97, 1.0, 0.93]


@pytest.fixture
def guarded(cli, stored):
    def guard(before, now, *flags):
        stored(before, "reference")
        stored(now)
        return cli("compare", "--against", "reference", *flags)

    return guard


def test_the_same_results_from_new_code_pass(guarded, runs):
    outcome = guarded(runs("quantum", GOOD), runs("quantum", GOOD, code="new"))
    assert outcome.status == 0
    assert "Nothing got worse" in outcome.out


def test_gains_pass(guarded, runs):
    assert guarded(runs("quantum", [0.5] * 10), runs("quantum", GOOD, circuits=10)).status == 0


def test_a_row_lost_here_and_there_passes(guarded, runs):
    assert guarded(runs("quantum", GOOD[:3]), runs("quantum", [0.93, 0.93, 0.97])).status == 0


@pytest.mark.parametrize("now", [[0.6], [0.33, 0.8], [0.33, 0.9, 0.7], [value - 0.04 for value in GOOD]])
def test_a_clear_or_a_steady_drop_fails(guarded, runs, now):
    outcome = guarded(runs("quantum", GOOD[: len(now)]), runs("quantum", now), "--json")
    assert (outcome.status, outcome.objects[0]["verdict"]) == (1, "accuracy fell")


def test_a_drop_from_a_changed_default_fails(guarded, runs):
    before, now = (runs("quantum", [a] * 3, defaults={"model.epochs": n}) for a, n in ((0.95, 12), (0.5, 1)))
    assert "95.0 -> 50.0" in guarded(before, now).out


def test_stale_runs_do_not_hide_a_drop(guarded, runs):
    now = [*runs("quantum", [0.5], code="new", day=2), *runs("quantum", GOOD[1:], first_seed=1)]
    outcome = guarded(runs("quantum", GOOD), now)
    assert outcome.status == 1
    assert "1 older version" in outcome.out


def test_more_circuits_fail(guarded, runs):
    outcome = guarded(runs("quantum", GOOD[:1]), runs("quantum", GOOD[:1], circuits=1100))
    assert outcome.status == 1
    assert "circuits rose" in outcome.out


def test_circuits_that_vary_by_seed_have_their_noise(guarded, record):
    before, now = (
        [record(seed=seed, circuits=count) for seed, count in enumerate(counts)]
        for counts in ([900, 1200, 1000], [1150, 1000, 1050])
    )
    assert guarded(before, now).status == 0


@pytest.mark.parametrize(("seconds", "flags", "status"), [(9, [], 0), (9, ["--time"], 1), (1.2, ["--time"], 0)])
def test_wall_time_is_judged_on_request(guarded, runs, seconds, flags, status):
    assert guarded(runs("quantum", GOOD), runs("quantum", GOOD, seconds=seconds), *flags).status == status


@pytest.mark.parametrize("still_good", [0, 2])
def test_runs_that_now_fail_count(guarded, runs, record, still_good):
    outcome = guarded(runs("quantum", GOOD[:3]), [*runs("quantum", GOOD[:still_good]), record(seed=2, error="no")])
    assert outcome.status == 1
    assert "1 run now failed" in outcome.out


def test_changed_data_cannot_pass(guarded, runs):
    outcome = guarded(runs("quantum", GOOD), runs("quantum", GOOD, data={"fingerprint": "other"}))
    assert outcome.status == 1
    assert "data changed" in outcome.out


@pytest.mark.parametrize("other", [{"options": {"model.layers": 2}}, {"first_seed": 10}])
def test_nothing_in_common_is_an_error(guarded, runs, other):
    outcome = guarded(runs("quantum", GOOD), runs("quantum", GOOD, **other))
    assert outcome.status == 2
    assert "qbench run model=quantum backend=native dataset=flowers seed=0..9" in outcome.err


def test_what_was_not_repeated_is_named(guarded, runs):
    outcome = guarded([*runs("quantum", GOOD), *runs("forgotten", GOOD)], runs("quantum", GOOD))
    assert outcome.status == 0
    assert "no counterpart: qbench run model=forgotten" in outcome.out


@pytest.mark.parametrize("arguments", [["--against", "qbench-results"], ["--against", "absent"], ["--time"]])
def test_a_guard_that_could_not_fail_is_refused(cli, stored, runs, arguments):
    stored(runs("quantum", GOOD))
    assert cli("compare", *arguments).status == 2


@pytest.mark.parametrize("seeds", [1, 3, 10])
def test_noise_alone_rarely_fails(runs, seeds):
    rng = np.random.default_rng(0)

    def alarm():
        before, now = (runs("quantum", (rng.binomial(30, 0.85, seeds) / 30).tolist()) for _ in range(2))
        (change,), _ = changes_since(before, now, judge_time=False)
        return bool(change.faults)

    assert np.mean([alarm() for _ in range(200)]) <= 0.05
