"""A continuous target makes a regression, in every format."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import dump_svmlight_file
from sklearn.model_selection import train_test_split

import qbench

RNG = np.random.default_rng(0)
X, Y = RNG.normal(size=(30, 2)).round(2), (1000 * RNG.normal(size=30)).round(2)
TABLE = pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "price": Y})
TEXT = TABLE.to_csv(index=False)
ARFF = "@relation r\n@attribute a real\n@attribute b real\n@attribute price real\n@data\n" + TEXT.partition("\n")[2]


def with_targets(*cells):
    return "a,t\n" + "".join(f"{row}.5,{cell}\n" for row, cell in enumerate(cells))


SAVERS = {
    "csv": lambda file: file.write(TEXT.encode()),
    "no header": lambda file: np.savetxt(file, TABLE),
    "decimal commas": lambda file: TABLE.to_csv(file, sep=";", decimal=","),
    "money": lambda file: TABLE.assign(price=[f"${y:,.2f}" for y in Y]).to_csv(file, index=False),
    "totals": lambda file: file.write(f"{TEXT}Total,,{Y.sum():.2f}\nAverage,,{Y.mean():.2f}\n".encode()),
    "xlsx": lambda file: TABLE.to_excel(file),
    "parquet": lambda file: TABLE.to_parquet(file),
    "arff": lambda file: file.write(ARFF.encode()),
    "libsvm": lambda file: dump_svmlight_file(X, Y, file),
    "npz": lambda file: np.savez(file, X=X, y=Y[:, None]),
}


@pytest.mark.parametrize("form", SAVERS)
def test_every_format_gives_scikit_learns_split(form):
    with open("data.bin", "wb") as file:
        SAVERS[form](file)
    data = qbench.load_dataset("data.bin", split_seed=3)
    assert (data.task, data.class_names, data.y_train.dtype) == ("regression", (), np.float64)
    expected = train_test_split(X, Y, test_size=0.2, random_state=3)
    for found, right in zip((data.X_train, data.X_test, data.y_train, data.y_test), expected, strict=True):
        np.testing.assert_allclose(found, right, rtol=1e-14)


def test_a_rating_is_classes_unless_the_task_is_given(load):
    ratings = with_targets(*[1, 5, 9] * 6)
    classes, amounts = load(ratings), load(ratings, task="regression")
    assert (classes.task, classes.class_names) == ("classification", ("1", "5", "9"))
    assert set(amounts.y_train) == {1, 5, 9}
    assert load(ratings, task="classification").fingerprint == classes.fingerprint != amounts.fingerprint
    with pytest.raises(qbench.UsageError, match=r"class '7' has 1 row.*dataset.task=regression"):
        load(ratings + "0,7\n")


def test_counts_that_could_not_be_split_as_classes_are_amounts(load):
    ages = with_targets(*list(range(20, 45)) * 3)
    assert load(ages).task == "classification"
    assert load(ages + "0,99\n").task == "regression"


def test_rows_with_no_target_are_left_out_and_counted(load):
    data = load(with_targets(*Y[:12], "", "NA", -999), gaps=["-999"])
    assert sorted([*data.y_train, *data.y_test]) == sorted(Y[:12])
    assert "warning: left out 3 rows with no target, the first at data.csv, line 14" in data.notes


def test_text_is_encoded_from_the_training_rows_alone(load, save):
    train = TABLE.assign(a=["u", "v"] * 15).to_csv(index=False)
    data = load(train, test=save("a,b,price\nw,1,5.5\nv,1,7\n", "test.csv"))
    assert data.feature_names == ("a=v", "b")
    np.testing.assert_array_equal(data.X_test, [[np.nan, 1], [1, 1]])
    assert data.y_test.tolist() == [5.5, 7]
    assert data.same_split


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (with_targets(*[2.5] * 9), {}, "column 't', is constant, 2.5 in every row.*dataset.target"),
        (with_targets(*[2.5] * 9), {"task": "regression"}, "is constant"),
        (with_targets(*Y, "<0.1"), {}, r"line 32, column 't': '<0.1' is text.*dataset.gaps=\[<0.1\]"),
        (with_targets(*Y, "-inf"), {}, r"line 32, column 't': '-inf' is infinite.*dataset.gaps=\[-inf\]"),
        (with_targets(*"abab"), {"task": "regression"}, "line 2, column 't': 'a' is text"),
        (with_targets(*["?"] * 4), {"task": "regression"}, "no value in any row of the target 't'"),
        (with_targets(1.5, 2.5, 3.5), {}, "each part needs 2 or more"),
        (TEXT, {"target": ["b", "price"]}, r"several targets \(b, price\)"),
        (TEXT, {"target": "b,price"}, r"several targets \(b, price\)"),
        ("1.5,2.5 1:1 2:1\n0.5,3.5 1:2 2:1\n", {}, r"several classes or targets \(1.5,2.5\)"),
        (TEXT, {"classes": ["1", "2"]}, "a regression of 'price'; leave dataset.classes out"),
        (TEXT, {"horizon": 2}, "set dataset.window=STEPS too"),
    ],
)
def test_faults(content, options, message, load):
    with pytest.raises(qbench.UsageError, match=message):
        load(content, **options)
