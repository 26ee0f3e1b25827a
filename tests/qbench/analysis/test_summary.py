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
    assert (
        "No two models can be told apart: among 3, that takes at least 7 tasks."
        in cli("compare", "--format", "markdown").out
    )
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


def sweep(runs, options, rows=lambda value, seed: "one table", dataset="flowers"):
    """A clean win under each value of an option. `rows` gives the fingerprint."""
    (key, values), made = *options.items(), []
    for value in values:
        for model, score in (("quantum", 0.9), ("classical", 0.8)):
            for seed in (0, 1):
                data = {"fingerprint": rows(value, seed)}
                made += runs(model, [score], seed, dataset=dataset, options={key: value}, data=data)
    return made


@pytest.mark.parametrize(
    ("key", "rows", "data_sets"),
    [
        ("dataset.train_size", lambda value, seed: "one table", 1),
        ("dataset.target", lambda value, seed: f"column {value}", 1),
        ("dataset.rows", lambda value, seed: f"drawn {value} {seed}", 1),
        ("dataset.dimension", lambda value, seed: f"drawn {value} {seed}", 8),
        ("dataset.path", lambda value, seed: f"file {value}", 8),
        ("dataset.path", lambda value, seed: f"two files and their copies {value % 2}", 2),
    ],
)
def test_variants_of_one_data_set_are_one_piece_of_evidence(cli, stored, runs, key, rows, data_sets):
    stored(sweep(runs, {key: range(1, 9)}, rows))
    best, _ = cli("compare", "--summary", "--json").objects
    assert (best["tasks"], best["data_sets"], best["friedman_p"]) == (8, data_sets, 2 / 2**data_sets)
    assert bool(best["not_told_from"]) == (data_sets < 8)
    assert ("Friedman" in cli("compare").out) == (data_sets > 1)


def test_a_swept_table_does_not_outvote_another(cli, stored, runs):
    stored(sweep(runs, {"dataset.train_size": range(5)}))
    stored([*runs("quantum", [0.5] * 2, dataset="other"), *runs("classical", [0.6] * 2, dataset="other")])
    rows = cli("compare", "--summary", "--json").objects
    assert [(row["mean_rank"], row["mean_score"]) for row in rows] == [(1.5, pytest.approx(0.7))] * 2
    assert "Across 6 variants of 2 data sets" in cli("compare").out


@pytest.mark.parametrize("option", [{"backend.ablate": "entanglement"}, {"backend.shots": 9}])
def test_a_model_alone_is_set_against_its_diagnostics(cli, stored, runs, option):
    for name in ("d0", "d1"):
        stored([*runs("quantum", [0.9], dataset=name), *runs("quantum", [0.8], dataset=name, options=option)])
    assert [row["mean_rank"] for row in cli("compare", "--summary", "--json").objects] == [1, 2]
