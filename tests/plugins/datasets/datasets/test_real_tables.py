import csv
import gzip
from contextlib import suppress
from importlib.resources import files

import numpy as np
import pytest
from scipy.spatial import KDTree

import qbench
from qbench.dataset.folds import tuning_folds
from qbench.registry.plugins import registry
from qbench.testing import check_dataset
from qbench_datasets.tables import TABLES

FOLDER = files("qbench_datasets.tables")
UNMATCHED = {"hypothyroid", "nasa-cm1", "nasa-kc1", "nasa-pc1", "wisconsin-diagnostic", "wisconsin-original"}
# Rows that only the reference has: our source left out those with gaps, or lost them.
MISSING = {"dermatology": 8, "heart-cleveland": 6, "auto-mpg": 6, "spambase": 4}


def cells(path):
    return list(csv.reader(gzip.decompress(path.read_bytes()).decode().splitlines()))[1:]


def keys(X):
    return {row.tobytes() for row in X}


def test_every_file_is_a_data_set_and_all_stay_small():
    sizes = {file.name: len(file.read_bytes()) for file in FOLDER.iterdir() if file.name.endswith(".gz")}
    assert sorted(sizes) == sorted(f"{name}.csv.gz" for name in TABLES)
    assert sum(sizes.values()) < 3e6


@pytest.mark.parametrize("name", TABLES)
def test_a_table_meets_the_rule_and_says_what_it_is(name):
    rows, data = cells(FOLDER / f"{name}.csv.gz"), qbench.load_dataset(name)
    assert 200 <= len(rows) <= 13_000
    assert 3 <= len(rows[0]) - 1 <= 60
    assert len(data.class_names) <= 10
    assert registry().entry("dataset", name).load().__doc__.startswith(f"{len(rows):,} ")
    assert any(words in data.credit for words in ("CC BY 4.0", "CC0", "no licence named"))
    assert len(keys(data.X_train) | keys(data.X_test)) == len(data.y_train) + len(data.y_test)


@pytest.mark.parametrize("name", ["maternal-health", "wine-red"])
def test_duplicates_that_are_kept_stay_on_one_side(name):
    data = qbench.load_dataset(name, duplicates=True)
    assert len(data.y_train) + len(data.y_test) == len(cells(FOLDER / f"{name}.csv.gz"))
    assert len(keys(data.X_train)) < len(data.X_train)
    assert not keys(data.X_train) & keys(data.X_test)
    for train, held in tuning_folds(data, 3, 0):
        assert not keys(data.X_train[train]) & keys(data.X_train[held])


def test_words_are_one_hot_and_gaps_stay_gaps():
    data = qbench.load_dataset("penguins")
    column = dict(zip(data.feature_names, np.vstack([data.X_train, data.X_test]).T, strict=True))
    assert [column[f"island={name}"].sum() for name in ("Biscoe", "Dream", "Torgersen")] == [168, 124, 52]
    assert (np.nansum(column["sex=male"]), np.isnan(column["sex=male"]).sum()) == (168, 11)
    assert "sex=female" not in column


@pytest.mark.parametrize(
    ("name", "leak"),
    [("mammographic-mass", "bi_rads"), ("cpu-performance", "erp"), ("skillcraft", "totalhours"), ("segment", "region")],
)
def test_known_leaks_are_gone(name, leak):
    assert not [feature for feature in qbench.load_dataset(name).feature_names if leak in feature]


@pytest.mark.parametrize("name", ["breast-recurrence", "yacht"])
def test_a_table_passes_the_conformance_kit(name):
    assert [check for check in check_dataset(name) if not check.passed] == []


def numbers(rows):
    """By their place, the columns that hold numbers, with -1 for a gap."""
    columns = {}
    for place, column in enumerate(zip(*rows, strict=True)):
        with suppress(ValueError):
            columns[place] = np.array([float(cell or -1) for cell in column])
    return columns


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(TABLES.keys() - UNMATCHED))
def test_a_table_agrees_with_a_copy_from_other_hands(name, reference_data):
    task = qbench.load_dataset(name).task
    ours, theirs = cells(FOLDER / f"{name}.csv.gz"), cells(reference_data / "tables" / task / f"{name}.csv.gz")
    assert len(ours[0]) == len(theirs[0])
    if len(theirs) < 2000:  # Larger ones are a sample there.
        assert len(ours) + MISSING.get(name, 0) == len(theirs)
    if task == "classification":
        shares = [
            np.sort(np.unique([row[-1] for row in rows], return_counts=True)[1]) / len(rows) for rows in (ours, theirs)
        ]
        np.testing.assert_allclose(*shares, atol=0.01)
    own, other = numbers(ours), numbers(theirs)
    shared = sorted(own.keys() & other.keys())
    if shared:  # Each of their rows is one of ours, in all the columns that both give as numbers.
        tree = KDTree(np.column_stack([own[place] for place in shared]))
        distances, _ = tree.query(np.column_stack([other[place] for place in shared]), p=np.inf, distance_upper_bound=1)
        extra_gap = name == "heart-cleveland"  # Their copy has one of the rows with a gap twice.
        assert (distances > 1e-3).sum() <= MISSING.get(name, 0) + extra_gap
