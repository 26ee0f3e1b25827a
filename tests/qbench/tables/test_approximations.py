"""Shots, truncation and mitigation show in every table, and an exact run gets no mark."""

from pathlib import Path

import pytest

from qbench.report import page


@pytest.fixture
def used(runs):
    """Runs on two data sets whose records counted these resources."""

    def make(model, options=None, **resources):
        made = [run for name in ("d0", "d1") for run in runs(model, [0.9] * 5, dataset=name, options=options)]
        return [run | {"resources": run["resources"] | resources} for run in made]

    return make


@pytest.fixture
def every_table(cli, monkeypatch):
    def read():
        monkeypatch.setattr(page, "MOST_FIGURES", 0)
        assert cli("report").status == 0
        tables = [cli(*words.split()).out for words in ("results", "compare dataset=d0", "compare --summary")]
        return [*tables, Path("qbench-report.html").read_text(encoding="utf-8").partition("<body>")[2]]

    return read


@pytest.mark.parametrize(
    ("options", "shots", "mark"),
    [(None, 4096, True), ({"backend.shots": 100}, 100, False), (None, 0, False)],
)
def test_shots_that_no_setting_asked_for_are_marked(stored, used, every_table, options, shots, mark):
    stored([*used("quantum", options, shots=1000 * shots), *used("classical")])
    for text in every_table():
        assert ("(draws 4096 shots a circuit)" in text, "draws" in text) == (mark, mark)


@pytest.mark.parametrize(("error", "warned"), [(0.0, False), (0.001, False), (0.1, True)])
def test_a_truncated_run_is_marked_and_never_called_exact(stored, used, every_table, error, warned):
    records = used("quantum", truncation=0.0, output_spread=0.2)
    for run in records[3::5]:  # One seed is enough.
        run["resources"]["truncation"] = error
    stored([*records, *used("classical")])
    for text in every_table():
        assert ("quantum (truncated)" in text, "rivals the spread of its outputs, 0.2" in text) == (error > 0, warned)
        assert not error or "exact" not in text


def test_the_least_truncated_row_stands_for_its_model(cli, stored, used):
    stored(run for bond in (2, 16) for run in used("quantum", {"backend.max_bond": bond}, truncation=1 / bond))
    rows = cli("compare", "dataset=d0", "--json").objects
    assert {row["truncation"]: row["diagnostic"] for row in rows} == {1 / 2: True, 1 / 16: False}


def test_one_comparison_tells_devices_and_mitigation_apart(cli, stored, runs):
    stored([*runs("quantum", [0.9] * 5), *runs("classical", [0.8] * 5)])
    for device in ("north", "south"):
        for more in ({}, {"eval_backend.mitigation": "zne"}, {"eval_backend.readout_mitigation": True}):
            (there,) = runs("quantum", [0.7], backend={"device": device})
            stored(runs("quantum", [0.9] * 5, options={"eval_backend.device": device, **more}, evaluation=there))
    rows = {row["configuration"]: row for row in cli("compare", "--json").objects}
    assert len(rows) == 8
    row = rows["quantum eval_backend=device eval_backend.device=south eval_backend.mitigation=zne"]
    assert (row["mitigation"], row["eval_device"], row["mean_before_eval"]) == ("zne", "south", pytest.approx(0.9))
    assert [label for label, row in rows.items() if not row["diagnostic"]] == ["quantum", "classical"]
    assert [row["model"] for row in cli("compare", "mitigation=readout", "--json").objects].count("classical") == 1
