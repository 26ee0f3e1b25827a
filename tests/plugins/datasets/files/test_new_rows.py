"""A line for each row, in its place, or an error that names the row."""

import io
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qbench

HEAD = "petal_length,petal_width\n"
ROWS = pd.DataFrame(
    {"id": ["007", "-1", "c", "d"], "petal_length": [None, 1.4, None, 5.9], "petal_width": [None, 0.2, None, 2.2]}
)
RIGHT = ["versicolor", "setosa", "versicolor", "virginica"]


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    paths = [tmp_path_factory.mktemp("saved") / "m.qbench" for _ in range(2)]
    for path, features in zip(paths, (["petal_length", "petal_width"], ["petal_width"]), strict=True):
        qbench.run("logistic", options={"dataset.features": features}, out=None, save=path)
    return paths


def labels(model, text, **options):
    Path("new.csv").write_text(text)
    with warnings.catch_warnings(action="ignore"):
        return qbench.predict(model, "new.csv", options=options).prediction.tolist()


@pytest.mark.parametrize("form", ["csv", "tsv", "xlsx", "parquet", "arff", "npz", "frame"])
def test_a_row_of_gaps_keeps_its_place(form, models):
    table, rows = ROWS.drop(columns="id"), f"new.{form}"
    if form == "arff":
        head = "@relation r\n@attribute petal_length real\n@attribute petal_width real\n@data\n"
        Path(rows).write_text(head + table.to_csv(index=False, header=False, na_rep="?"))
    elif form == "npz":
        np.savez(rows, X=table, feature_names=list(table))
    elif form == "frame":
        rows = table
    elif form in ("csv", "tsv"):
        table.to_csv(rows, index=False, sep="," if form == "csv" else "\t")
    else:
        (table.to_excel if form == "xlsx" else table.to_parquet)(rows, index=False)
    with pytest.warns(match="in 2 rows all that the model needs is missing"):
        assert qbench.predict(models[0], rows).prediction.tolist() == RIGHT


def test_an_empty_line_is_a_row_only_in_one_column(models):
    assert labels(models[1], "petal_width\n\n0.2\n\n2.2\n\n") == RIGHT
    Path("new.csv").write_text(f'{HEAD}1.4,0.2\n\n# checked\n5.9,"2.2\n"\n1.4,0.2\n\n')
    with pytest.warns(match="empty lines or comments among its rows.*: line 3, 4$"):
        assert len(qbench.predict(models[0], "new.csv")) == 3


@pytest.mark.parametrize(
    "text",
    [
        "petal_width\n0,2\n2,2\n",
        "Petal Width\n0,2\n2,2",
        'petal_width\n"0,2"\n2\n',
        "Survey\n\npetal_width\n0,2\n2,2\n",
    ],
)
def test_one_column_with_decimal_commas(text, models):
    assert labels(models[1], text) == ["setosa", "virginica"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "n.d.,n.d.\n4.3,1.3\n5.9,2.2\n", "line 2, column 'petal_length': 'n.d.' is no finite number"),
        (HEAD + "a,b\nc,d\n4.3,1.3\n5.9,2.2\n4,1\n", "line 2, column 'petal_length'"),
        (HEAD + "4.3,1.3\n" + HEAD + "5.9,2.2\n", "line 3, column 'petal_length'"),
        ("id," + HEAD + "#1,4.3,1.3\n#2,4.3\n#3,4.3,1.3\n", "line 3 has 2 fields"),
        ("petal_length," + HEAD + "1.4,5.9,0.2\n", "2 columns named 'petal_length'"),
        ("Petal Length," + HEAD + "1.4,5.9,0.2\n", "2 columns named 'Petal Length'"),
    ],
)
def test_faults_name_their_place(text, message, models):
    with pytest.raises(qbench.UsageError, match=message):
        labels(models[0], text)


def test_a_frame_with_a_name_twice(models):
    with pytest.raises(qbench.UsageError, match="2 columns named 'petal_width'"):
        qbench.predict(models[1], pd.DataFrame([[0.2, 2.2]], columns=["petal_width"] * 2))


def test_units_are_skipped_only_where_they_are_plainly_units(models):
    assert labels(models[0], HEAD + "[cm],[cm]\n1.4,0.2\n") == ["setosa"]
    Path("train.csv").write_text("a,a,kind\ncm,kg,\n" + "1,1,x\n2,5,y\n" * 5)
    qbench.run("logistic", dataset="train.csv", out=None, save="m.qbench")
    assert qbench.predict("m.qbench", "train.csv").prediction.tolist() == ["x", "y"] * 5


def test_a_file_with_no_header_keeps_its_first_row():
    Path("train.csv").write_text("1,1,x\n2,5,y\n" * 5)
    qbench.run("logistic", dataset="train.csv", out=None, save="m.qbench")
    assert labels("m.qbench", ",\n,1\n,9\n")[1:] == ["x", "y"]
    with pytest.raises(qbench.UsageError, match="line 1, column 'x0'"):
        labels("m.qbench", "low,low\n1,1\n2,5\n")


@pytest.mark.filterwarnings("ignore:in 2 rows")
def test_an_id_is_carried_through(cli, models):
    ROWS.to_csv("new.csv")
    lines = cli("predict", str(models[0]), "new.csv", "--id", "ID").out.splitlines()
    assert [line.split(",")[:3] for line in lines[:3]] == [
        ["row", "id", "prediction"],
        ["1", "007", RIGHT[0]],
        ["2", "-1", RIGHT[1]],
    ]
    assert [row["id"] for row in cli("predict", str(models[0]), "new.csv", "--id", "index", "--json").objects] == list(
        "0123"
    )
    assert "has no column 'name'" in cli("predict", str(models[0]), "new.csv", "--id", "name").err
    long = ROWS.assign(id=2**60 + np.arange(4))
    long.to_parquet("new.parquet")
    assert qbench.predict(models[0], "new.parquet", id="id").id.tolist() == list(map(str, long.id))
    pd.testing.assert_series_equal(qbench.predict(models[0], long[::-1], id="id").id, long.id[::-1])


def test_a_regression_gives_the_users_units(cli):
    X = np.random.default_rng(0).random((30, 2))
    pd.DataFrame({"a": X[:, 0], "b": X[:, 1], "y": -5000 + X @ [100, 300]}).to_csv("train.csv", index=False)
    qbench.run("sklearn.linear_model:LinearRegression", dataset="train.csv", out=None, save="m.qbench")
    Path("new.csv").write_text("b,a\n0.5,0.1\n0.2,0.8\n")
    table = pd.read_csv(io.StringIO(cli("predict", "m.qbench", "new.csv").out))
    assert list(table) == ["row", "prediction"]
    np.testing.assert_allclose(table.prediction, [-4840, -4860])


def test_each_row_of_a_series_gets_the_forecast_from_there(cli):
    def wave(steps):
        return 50 + 20 * np.sin(0.3 * steps)

    series = pd.DataFrame({"v": wave(np.arange(80))}, index=pd.date_range("2024", periods=80, name="day"))
    series.to_csv("train.csv")
    options = {"dataset.window": 2, "dataset.horizon": 3}
    record = qbench.run(
        "sklearn.linear_model:LinearRegression", dataset="train.csv", options=options, out=None, save="m.qbench"
    )
    table = pd.read_csv(io.StringIO(cli("predict", "m.qbench", "train.csv", "--id", "day").out))
    assert list(table) == ["row", "day", "prediction", "steps_ahead"]
    np.testing.assert_allclose(table.prediction, [np.nan, *wave(np.arange(1, 80) + 3)], atol=1e-6)
    stored = qbench.predictions_of(record)
    np.testing.assert_allclose(table.prediction[stored.rows - 3], stored.predicted)
    with pytest.warns(match="latest row first"):
        np.testing.assert_allclose(qbench.predict("m.qbench", series[::-1]).prediction, table.prediction[::-1])
    assert qbench.predict("m.qbench", series[-2:].reset_index(drop=True)).prediction[1] == pytest.approx(wave(82))
    with pytest.warns(match="not spaced as in training"):
        qbench.predict("m.qbench", series[::7])
    with pytest.raises(qbench.UsageError, match="takes a window of 2"):
        qbench.predict("m.qbench", series[:1])
