import numpy as np
import pytest
from scipy import stats

from benchmarks.board import calibration
from qbench.analysis.across.differences import family_difference, mean_difference
from qbench.analysis.across.elo import ratings
from qbench.analysis.across.entrants import Entrant, Result
from qbench.analysis.across.planned import Question
from qbench.analysis.across.standings import Standings
from qbench.analysis.across.table import rendered
from qbench.analysis.across.variants import Source
from qbench.basics.metrics import metric_named

WOBBLE = np.tile([-1.0, 1.0, -0.5, 0.5], 5)


def board(scores, metric="accuracy", **question):
    tasks = {f"t{i}": Source({"dataset": f"d{i}"}, ["x"]) for i in range(len(scores["reference"]))}
    entrants = []
    for name, row in scores.items():
        results = {task: [Result(s, error="no" if s is None else None)] for task, s in zip(tasks, row, strict=True)}
        entrants.append(Entrant(name, name, results, name == "reference", True, 1))
    return Standings("Board", tasks, entrants, metric_named(metric), [], {}, Question(["reference"], **question))


def ours(scores, metric="accuracy", **question):
    rows = board({"ours": scores, "reference": [0.8] * len(scores)}, metric, **question).fields()
    return next(row for row in rows if row["model"] == "ours")


@pytest.mark.parametrize(
    ("gap", "spread", "verdict"),
    [
        (0.03, 0.02, "better"),
        (0.01, 0.001, "better"),
        (-0.03, 0.02, "worse"),
        (0, 0, "equivalent"),
        (0.002, 0.02, "equivalent"),
        (0.03, 0.15, "undecided"),  # Ahead, but not better.
        (-0.03, 0.15, "undecided"),  # Behind, but not worse.
        (0, 0.15, "undecided"),  # Level, but not equivalent.
    ],
)
def test_each_verdict_goes_only_to_the_model_that_earns_it(gap, spread, verdict):
    row = ours(0.8 + gap + spread * WOBBLE)
    assert (row["verdict"], row["difference"]) == (verdict, pytest.approx(gap, abs=1e-9))


@pytest.mark.parametrize("scores", [[0.99], [0.8], [0.8, 0.8], [0.81, 0.81]])
def test_one_or_two_tasks_that_agree_are_no_certainty(scores):
    assert ours(scores)["verdict"] == "undecided"


@pytest.mark.parametrize(("rest", "verdict"), [(0.9, "undecided"), (0.8, "undecided"), (0.7, "worse")])
def test_a_row_that_failed_can_only_be_shown_to_be_worse(rest, verdict):
    row = ours([None, *[rest] * 19])
    assert (row["verdict"], row["difference_low"]) == (verdict, None)


def test_a_lower_error_is_better_and_goes_by_its_ratio():
    row = ours(0.4 * np.exp(0.01 * WOBBLE), "rmse")
    assert (row["verdict"], row["difference"]) == ("better", pytest.approx(-0.5))
    assert row["difference_low"] < -0.5 < row["difference_high"] < 0


@pytest.mark.parametrize("metric", ["accuracy", "log_loss", "rmse"])
def test_a_word_and_its_interval_never_disagree(metric):
    rng = np.random.default_rng(0)
    scores = {f"m{i}": 0.8 + rng.normal(0, 0.02) + rng.normal(0, rng.uniform(0, 0.03), 12) for i in range(40)}
    rows = [row for row in board({**scores, "reference": [0.8] * 12}, metric, brought=()).fields() if row["verdict"]]
    up, down = ("better", "worse") if metric == "accuracy" else ("worse", "better")
    for row in rows:
        low, high = row["difference_low"], row["difference_high"]
        level = "equivalent" if low > -0.02 and high < 0.02 else "undecided"
        assert row["verdict"] == (up if low > 0 else down if high < 0 else level)
    assert len({row["verdict"] for row in rows}) == 4


def test_the_interval_is_scipys_and_widens_only_for_the_rows_that_were_brought():
    scores = dict.fromkeys("abcd", 0.81 + 0.05 * WOBBLE) | {"reference": [0.8] * 20}
    rows = {row["model"]: row for row in board(scores, brought=["a", "b", "c"]).fields()}
    for name, level in (("a", 1 - 0.05 / 3), ("d", 0.95)):
        expected = stats.ttest_rel(scores[name], scores["reference"]).confidence_interval(level)
        assert (rows[name]["difference_low"], rows[name]["difference_high"]) == pytest.approx(tuple(expected))


def test_a_long_tail_moves_only_its_own_end():
    leads = np.array([0.01] * 18 + [-0.2] * 2)
    plain, found = stats.ttest_1samp(leads, 0).confidence_interval(), mean_difference(leads)
    assert (found.low < plain.low - 0.01, found.high) == (True, pytest.approx(plain.high))


def test_a_lead_that_comes_from_one_family_is_marked():
    families = {f"t{i}": "one" for i in range(10)}
    row = ours([0.9] * 10 + [0.8] * 10, families=families, generated=list(families))
    assert (row["verdict"], row["holds_by_family"]) == ("better", False)
    assert (row["real_verdict"], row["generated_verdict"], row["family_low"] < 0) == ("equivalent", "better", True)
    assert ours([0.9] * 20, families=families)["holds_by_family"]
    assert family_difference(np.full(4, 0.1), np.zeros(4)).verdict == "undecided"


def test_elo_has_the_odds_of_the_wins():
    scores = np.array([[1.0] * 30 + [0.0] * 10, [0.5] * 40, [np.nan] * 40])
    elo = ratings(scores[:2], anchor=1)
    assert elo[:, 0] == pytest.approx([1000 + 400 * np.log10(30.5 / 10.5), 1000])
    wilson = np.array(stats.binomtest(30, 40).proportion_ci(method="wilson"))
    assert elo[0, 1:] == pytest.approx(1000 + 400 * np.log10(wilson / (1 - wilson)), abs=50)
    assert np.isfinite(ratings(np.arange(240.0).reshape(40, 6), None)).all()  # Each beats the next on every task.


def test_the_default_tables_fit_100_columns_whatever_the_names():
    long = "mine " + " ".join(f"option{i}=12345" for i in range(9))
    standings = board({long: 0.7 + 0.1 * WOBBLE, "reference": [0.8] * 20, "best": [0.99] * 20}, generated=["t0", "t1"])
    *tables, _ = (text := rendered([standings], "table")).split("\n\n")
    assert max(len(line) for table in tables for line in table.splitlines()) <= 100
    assert ("not told from" in text, "not told from" in rendered([standings], "markdown")) == (False, True)


@pytest.mark.slow
def test_equal_models_are_seldom_called_different_and_64_tasks_find_2_points():
    _, every = calibration.shipped_differences()
    assert calibration.share(calibration.drawn(every, 20_000, 64), calibration.differs) <= 0.05
    assert calibration.share(calibration.drawn(calibration.near(every), 2000, 64) + 0.02, calibration.is_better) >= 0.9


def test_compare_gives_a_verdict_across_data_sets(cli, stored, runs):
    levels = {"quantum": 0.9, "classical": 0.8, "other": 0.9}
    stored(run for name in levels for i in range(8) for run in runs(name, [levels[name]] * 2, dataset=f"d{i}"))
    verdicts = [
        {row["model"]: row["verdict"] for row in cli("compare", "--summary", "--json", *words).objects}
        for words in ((), ("--baseline", "model=other"))
    ]
    assert verdicts == [
        {"quantum": "better", "other": "better", "classical": None},
        {"quantum": "equivalent", "other": None, "classical": "worse"},
    ]
