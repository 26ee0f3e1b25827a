import json
from pathlib import Path

import pytest


@pytest.fixture
def theirs(cli, members_of, repacked):
    """The bundle's members, with the bundle and its suite in the working folder."""
    members = members_of()
    for name in ("1.toml", "1.json"):
        Path(name).write_bytes(members[f"suites/{name}"])
    repacked(members)
    return members


@pytest.mark.slow
def test_their_row_stands_beside_ours_and_is_marked(cli, theirs):
    words = "rank", "suite=1.toml", "model=logistic", "--bundle", "edited.zip"
    rows = {row["model"]: row for row in cli(*words, "--json").objects}
    assert {name: row["bundle"] for name, row in rows.items()} == {
        "majority": None,
        "logistic": None,
        "logistic (from edited.zip)": "edited.zip",
    }
    assert rows["logistic"]["scores"] == rows["logistic (from edited.zip)"]["scores"]
    shown = cli(*words).out
    assert "logistic *" in shown
    assert "(from edited.zip) *" not in shown
    assert cli(*words, "--against", "logistic (from edited.zip)").status == 0


def test_a_bundle_that_fails_or_had_other_data_or_another_suite_is_refused(cli, theirs, repacked):
    assert "has run all of suite 'quick'" in cli("rank", "suite=quick", "--bundle", "edited.zip").err
    results = json.loads(Path("1.json").read_text())
    results["data"]["a"] = ["0" * 12]
    Path("1.json").write_text(json.dumps(results))
    assert "had other data in task 'a'" in cli("rank", "suite=1.toml", "--bundle", "edited.zip").err
    repacked(theirs | {"files/mine.py": b""}, rehash=False)
    assert "does not verify" in cli("rank", "suite=1.toml", "--bundle", "edited.zip").err
