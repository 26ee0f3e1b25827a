"""`dataset.window` reads a file as a series."""

import numpy as np
import pandas as pd
import pytest

import qbench

VALUES = np.arange(40) + 0.5
DAYS = pd.date_range("2023-12-20", periods=40)
MONTHS = pd.date_range("2019-01-01", periods=40, freq="MS")
HOURS = pd.date_range("2024-03-30 20:00", periods=40, freq="h")


def text(times, values=VALUES, name="when"):
    return pd.DataFrame({name: times, "load": values}).to_csv(index=False)


def assert_whole(data, times=None):
    """As the 40 values give with a window of 3."""
    assert data.feature_names[-1].endswith("[t]")
    np.testing.assert_array_equal(data.y_train, VALUES[3:29])
    np.testing.assert_array_equal(data.X_test[0, data.series.lags], VALUES[29:32])
    np.testing.assert_array_equal(data.series.times_test, np.asarray(range(40) if times is None else times)[32:])


def warnings_of(data):
    return " ".join(note for note in data.notes if note.startswith("warning"))


@pytest.mark.parametrize(
    ("times", "form"),
    [
        *((DAYS, form) for form in ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y%m%d")),
        *((MONTHS, form) for form in ("%Y-%m", "%d/%m/%Y", "%m/%d/%Y", "%b-%y", "%B %Y", "%m/%Y", "%YM%m")),
        *((HOURS, form) for form in ("%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p", "%a, %d %b %Y %H:%M:%S")),
    ],
)
def test_dates_as_they_are_written(times, form, load):
    data = (
        load(text(times.strftime(form)), window=3)
        if form != "%Y%m%d"
        else load(text(times.strftime(form), name="date"), window=3)
    )
    assert_whole(data, times)
    assert not warnings_of(data)


@pytest.mark.parametrize(
    ("content", "times"),
    [
        (text(range(1980, 2020), name="Year"), range(1980, 2020)),
        (text(np.arange(40) / 4, name="time (s)"), np.arange(40) / 4),
        (text(pd.period_range("2010", periods=40, freq="Q")), pd.date_range("2010", periods=40, freq="QS")),
        (text(HOURS.tz_localize("UTC").tz_convert("Europe/Berlin")), HOURS),
        (text(pd.bdate_range("2024", periods=40)), pd.bdate_range("2024", periods=40)),
        (text(pd.date_range("2020", periods=40, freq="ME")), pd.date_range("2020", periods=40, freq="ME")),
        (pd.DataFrame({"load": VALUES, "day": HOURS.date, "at": HOURS.time}).to_csv(index=False), HOURS),
        (pd.Series(VALUES, DAYS, name="load").to_csv(), DAYS),
        (pd.Series(VALUES, name="load").to_csv(), None),
        (pd.DataFrame({"load": VALUES, "at": HOURS.strftime("%F %H:%M")}).to_csv(index=False), HOURS),
        (text([f"1/1/{year}" for year in range(50, 90)]), pd.date_range("1950", periods=40, freq="YS")),
        (text(DAYS).partition("\n")[2], DAYS),
        ("load\n" + "\n".join(map(str, VALUES)).replace(".", ","), None),
        ("\n".join(map(str, VALUES)) + "\n\n", None),
    ],
    ids=range(14),
)
def test_other_clocks_and_none(content, times, load):
    data = load(content, window=3)
    assert_whole(data, times)
    assert data.series.channels == 1
    assert not warnings_of(data)


def test_other_formats():
    table = pd.DataFrame({"load": VALUES}, index=DAYS)
    table.to_excel("data.xlsx")
    table.to_parquet("data.parquet")
    table.to_period().to_parquet("periods.parquet")
    with open("data.arff", "w") as file:
        file.write('@relation r\n@attribute d date "yyyy-MM-dd"\n@attribute load real\n@data\n')
        table.to_csv(file, header=False)
    for path in ("data.xlsx", "data.parquet", "periods.parquet", "data.arff"):
        assert_whole(qbench.load_dataset(path, window=3), DAYS)
    np.savez("data.npz", load=VALUES)
    assert_whole(qbench.load_dataset("data.npz", window=3))


def test_several_series(load):
    content = pd.DataFrame({"date": DAYS, "load": VALUES, "wind": -VALUES, "sky": ["a", "b"] * 20}).to_csv(index=False)
    data = load(content, window=2, horizon=4, target="load")
    assert data.feature_names == ("wind[t-1]", "load[t-1]", "wind[t]", "load[t]")
    assert (data.X_train[0].tolist(), data.y_train[0], data.series.lags) == ([-0.5, 0.5, -1.5, 1.5], 5.5, (1, 3))
    assert "column 'sky' holds text" in warnings_of(data)
    assert load(content, window=1, target="load", features=["wind"]).feature_names == ("wind[t]", "load[t]")
    assert load(content, window=1, target="load", drop=["load"]).series.lags == ()


def test_the_latest_row_may_come_first(load):
    data = load(text(DAYS[::-1], VALUES[::-1]), window=3)
    assert_whole(data, DAYS)
    assert "latest row first" in warnings_of(data)


def test_a_skipped_time_is_a_step_with_gaps(load):
    skipped = load(text(DAYS.delete([10, 11]), np.delete(VALUES, [10, 11])), window=3)
    holed = np.where(np.isin(range(40), [10, 11]), np.nan, VALUES)
    for data in (
        skipped,
        load(text(DAYS, holed), window=3),
        load(pd.Series(holed, name="v").to_csv(index=False).replace('""', ""), window=3),
    ):
        assert data.X_train[data.y_train == 12.5].tolist() == [[9.5, 9.5, 9.5]]
        assert "left out 2 row(s) with no target" in warnings_of(data)
    assert "skips 2 times, which count as gaps; first where data.csv, line 12" in warnings_of(skipped)


def test_units_and_footnotes_are_no_steps(load):
    data = load(text(DAYS).replace("load\n", "load\n,-\n") + f",\nTotal,{VALUES.sum()}\nSource: the grid\n", window=3)
    assert_whole(data, DAYS)
    assert warnings_of(data).count("is no time, so the row is left out") == 3


def test_uneven_times_are_named(load):
    data = load(text(np.cumsum([1, 1.5, 4, 1] * 10), name="t"), window=3)
    assert "not evenly spaced, and each row counts as one step; data.csv, line 4" in warnings_of(data)


def test_a_test_file_goes_on_from_the_training_file(load, save):
    data = load(text(DAYS[:29], VALUES[:29]), window=3, test=save(text(DAYS[29:], VALUES[29:]), "test.csv"))
    assert_whole(data, DAYS)
    with pytest.raises(qbench.UsageError, match=r"test.csv, line 2.* is out of order"):
        load(text(DAYS[29:], VALUES[29:]), window=3, test=save(text(DAYS[:29], VALUES[:29]), "test.csv"))


def test_day_or_month_first(load):
    content = text([f"{day:02}/03/2024" for day in range(1, 13)], VALUES[:12])
    with pytest.raises(qbench.UsageError, match=r"'02/03/2024' may have the day or the month first.*dataset.dayfirst"):
        load(content, window=1)
    assert load(content, window=1, dayfirst=True).series.times_test[-1] == np.datetime64("2024-03-12")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (text(DAYS).replace("12-23", "12-22"), {}, "line 5, column 'when': '2023-12-22' repeats the time .* line 4"),
        (
            text(DAYS).replace("2023-12-23", "2022-12-23"),
            {},
            "line 5.*is out of order.*'2023-12-22' at data.csv, line 4",
        ),
        (text(DAYS).replace("2023-12-23", ""), {}, "line 5, column 'when': '' is missing"),
        (text(DAYS).replace("12-23", "12-32"), {}, "line 5, column 'when': '2023-12-32' is no date"),
        (text(DAYS).replace("2023-12-23", "today"), {}, "'today' is no date"),
        (text([*DAYS[:20], *DAYS[:20]]), {}, "line 22.*each series in a column of its own"),
        ("1,5\n2\n-3,25\n4,5\n", {}, "two columns, or one with decimal commas"),
        (text(DAYS), {"window": 50}, "the series has 40 steps, and one row takes 51.*lower dataset.window"),
        (text(DAYS), {"window": 19}, "too few for 5 test rows, a gap of 19"),
        (text(DAYS), {"target": "when"}, "'when'.* is text"),
        (text(DAYS), {"task": "classification"}, "makes a regression"),
        (text(DAYS), {"window": None}, "to forecast a series, set dataset.window"),
    ],
    ids=range(12),
)
def test_faults(content, options, message, load):
    with pytest.raises(qbench.UsageError, match=message):
        load(content, **{"window": 3, **options})


WEEKS = pd.date_range("2020-11-02", periods=40, freq="7D")
STAMPS = 1_700_000_000_000 + 60_000 * np.arange(40)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("columns", "times"),
    [
        ({"Year": DAYS.year, "Month": DAYS.month, "Day": DAYS.day, "load": VALUES}, DAYS),
        ({"month": MONTHS.strftime("%B"), "year": MONTHS.year, "load": VALUES}, MONTHS),
        ({"load": VALUES, "year": HOURS.year, "month": HOURS.month, "day": HOURS.day, "hour": HOURS.hour}, HOURS),
        ({"week": WEEKS.strftime("%G-W%V"), "load": VALUES}, WEEKS),
        ({"open_time": STAMPS, "load": VALUES}, STAMPS),
        ({"load": VALUES, "timestamp": STAMPS}, STAMPS),
    ],
)
def test_other_forms_of_time_are_read_in_either_order(columns, times, order, load):
    data = load(pd.DataFrame(columns)[::order].to_csv(index=False), window=3)
    assert_whole(data, times)
    assert data.feature_names == ("load[t-2]", "load[t-1]", "load[t]")


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        ("year,month,day,v\n2023,2,27,1\n2023,2,28,4\n2023,2,30,2\n", "'30'.* is no date"),
        ("year,month,v\n2023,1,1\n2023,,4\n2023,3,2\n", "is missing"),
        ("week,v\n2021-W51,1\n2021-W52,4\n2021-W53,2\n", "W53.* is no date"),
    ],
)
def test_a_day_that_no_calendar_has_is_refused(content, fault, load):
    with pytest.raises(qbench.UsageError, match=fault):
        load(content, window=1)
