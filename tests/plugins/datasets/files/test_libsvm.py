import numpy as np
import pytest
from sklearn.datasets import dump_svmlight_file

import qbench
from qbench_files.dataset import File

PLAIN = "+1 1:0.5 3:-2\n-1 2:1e-3\n-1\n1 1:1.234 2:7 3:1\n"
X = [[0.5, 0, -2], [0, 0.001, 0], [0, 0, 0], [1.234, 7, 1]]
FORMS = {
    "plain": PLAIN,
    "comments": "# a, b, c\n\n" + PLAIN.replace("\n", " # it's 9:1, or so\n"),
    "qid": "+1 qid:1 1:0.5 3:-2\n-1 qid:1 2:1e-3\n-1 qid:2\n1 qid:2 1:1.234 2:7 3:1\n",
    "tabs": PLAIN.replace(" ", "\t"),
    "padded": " " + PLAIN.replace(" ", "  ").replace("\n", " \r\n"),
    "no last line end": PLAIN.rstrip(),
    "UTF-16": PLAIN.encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(form, read):
    samples = read(FORMS[form])
    assert (samples.X.tolist(), samples.feature_names) == (X, ["x1", "x2", "x3"])
    assert (samples.class_names, samples.y.tolist()) == (["-1", "1"], [1, 0, 0, 1])


@pytest.mark.parametrize("zero_based", [True, False])
def test_what_scikit_learn_writes_under_a_name_with_no_ending(zero_based):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(20, 300)).round(6) * (rng.random((20, 300)) < 0.9), np.arange(20) % 3
    dump_svmlight_file(X, y, "written", zero_based=zero_based, comment="made, for a test")
    split = qbench.load_dataset("written", test="written")
    np.testing.assert_array_equal(split.X_train, X)
    np.testing.assert_array_equal(split.y_train, y)


def test_classes_may_be_words(read):
    assert read("pear 1:1\nplum 2:1\n").class_names == ["pear", "plum"]


@pytest.mark.parametrize(
    ("test", "expected", "padding"),
    [("1 2:5\n", [0, 5, 0], (0, 0)), ("1 4:5\n", [0, 0, 0, 5], (0, 1)), ("1 0:5 1:6\n", [5, 6, 0, 0], (1, 0))],
)
def test_a_test_file_may_use_other_indices(test, expected, padding, load, save):
    split = load(PLAIN, test=save(test, "data.t"))
    assert split.X_test.tolist() == [expected]
    np.testing.assert_array_equal(split.X_train, np.pad(X, [(0, 0), padding]))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 2:1 1:1", "line 5: '1:1' does not fit a libsvm file"),
        ("1 1:1 1:2", "line 5: '1:2' does not fit"),
        ("1 1:one", "line 5: '1:one' does not fit"),
        ("1 1:1 2", "line 5: '2' does not fit"),
        ("1 1:1 2:", "line 5: '2:' does not fit"),
        ("1,2 1:1", "line 5 has several classes"),
        ("1:1 2:1", "line 5 has no class"),
        ("1 1:inf", "line 5, column 'x1': inf is infinite"),
    ],
)
def test_faults(line, message, read):
    with pytest.raises(qbench.UsageError, match=message):
        read(f"{PLAIN}{line}\n")


@pytest.mark.parametrize("line", ["1,1:0.5,2:1", "1, 1:0.5, 2:1", "1;1:0.5;2:1", "1 1:0,5 2:1"])
def test_pairs_with_commas_are_not_read_as_words(line, read):
    with pytest.raises(qbench.UsageError, match=r"line 1.*libsvm"):
        read(f"{line}\n-{line}\n" * 3)


def test_its_columns_are_not_matched_to_another_formats(load, save):
    with pytest.raises(qbench.UsageError, match="only one is libsvm"):
        load(PLAIN, test=save("1,2,3,1\n4,5,6,-1\n", "test.csv"))


@pytest.mark.parametrize("row", ["{v},{c},2024-01-01 10:30", "{v} {c} 10:30", "{v};{c};May 10:30", "{v},{c},10 10:30"])
def test_times_of_day_are_no_pairs(row, save):
    path = save("".join(row.format(v=i + 0.5, c=i % 2) + "\n" for i in range(6)))
    assert File(path=path, target="1", features=["0"]).read().X[:, 0].tolist() == [i + 0.5 for i in range(6)]


def test_svmlights_costs_are_skipped_with_a_warning(read):
    samples = read("1 cost:2.0 1:0.5 2:1\n-1 qid:3 cost:1 sid:2 2:4\n1 cost:0.5\n")
    assert samples.X.tolist() == [[0.5, 1], [0, 4], [0, 0]]
    assert "warning: data.csv gives 2 rows a cost, which is not used" in samples.notes
