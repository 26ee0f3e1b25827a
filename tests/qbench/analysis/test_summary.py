import pytest


@pytest.fixture
def three_models(runs):
    scores = {"quantum": [0.9, 0.6, 0.8, 0.7], "classical": [0.8, 0.9, 0.9, 0.7], "weak": [0.5, 0.7, 0.6, 0.6]}
    made = [runs(model, [score] * 2, dataset=f"d{i}") for model in scores for i, score in enumerate(scores[model])]
    return scores, [record for records in made for record in records]


def test_compare_sums_up_several_data_sets(cli, stored, three_models):
    stored(three_models[1])
    rows = cli("compare", "--summary", "--json").objects
    assert [(row["model"], row["mean_rank"]) for row in rows] == [
        ("classical", 1.375),
        ("quantum", 1.875),
        ("weak", 2.75),
    ]
    assert [rows[1][key] for key in ("wins", "ties", "losses", "mean_score")] == [1, 1, 2, pytest.approx(0.75)]
    assert rows[0]["friedman_p"] == pytest.approx(17 / 108)  # By listing all 6⁴ shuffles.
    assert "No two models can be told apart: among 3, that takes at least 7 tasks." in cli("compare").out
    assert len(cli("compare", "--json").objects) == 12
    assert "two or more configurations" in cli("compare", "dataset=d0", "--summary").err


def test_only_like_is_set_against_like(cli, stored, three_models, runs, record):
    _, records = three_models
    stored([*records, record("weak", 1.0, seed=7, dataset="d0"), *runs("lonely", [1.0], dataset="d1")])
    stored(run for i in range(4) for run in runs("quantum", [1.0] * 2, dataset=f"d{i}", options={"backend.shots": 9}))
    rows = cli("compare", "--summary", "--json").objects
    assert {row["model"]: row["scores"]["d0"] for row in rows} == {"classical": 0.8, "quantum": 0.9, "weak": 0.5}
    assert "these configurations are left out: lonely." in cli("compare", "--summary").out


def test_compare_says_when_its_baseline_was_not_tuned(cli, stored, runs):
    stored([*runs("quantum", [0.9] * 5), *runs("classical", [0.8] * 5)])
    assert "The baseline was not tuned" in cli("compare").out
    stored(runs("classical", [0.85] * 5, options={"tune.C": [1, 2]}, tuning={"chosen": {"C": 1}, "candidates": []}))
    assert "not tuned" not in cli("compare").out
