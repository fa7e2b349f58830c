"""Layouts that dashboards, statistical offices and meters export, each against the values that were
written into it."""

from itertools import cycle

import numpy as np
import pandas as pd
import pytest

from prcd import DataWarning, InputError, read_data
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import read_files

pytestmark = pytest.mark.filterwarnings("ignore::prcd.DataWarning")


def measures(n_rows, names=("New users", "Engagement", "Revenue"), seed=0):
    values = np.random.default_rng(seed).normal(300, 30, (n_rows, len(names)))
    return pd.DataFrame(values.round(2), columns=list(names))


def reading(tmp_path, text, name="export.csv", **options):
    path = tmp_path / name
    path.write_text(text)
    return read_files([path], ReadOptions(**options))


def one_under_another(table, between, time):
    return "".join(between + table[[name]].set_axis(time).to_csv() for name in table)


COUNTRIES = "\n#\nCountry,Users\n" + "".join(f"C{k},{900 - k}\n" for k in range(9))


@pytest.mark.parametrize("n_rows", [40, 700])
@pytest.mark.parametrize(
    "between", ["\n#\n# Start date: 20250101\n", "\n", "\nA report\n", ",\n,\n", ""]
)
@pytest.mark.parametrize("dated", [False, True])
def test_tables_below_one_another_are_joined_by_their_times(read, n_rows, between, dated):
    table = measures(n_rows)
    counted = pd.Index([f"{k:04}" for k in range(n_rows)], name="Nth day")
    time = pd.date_range("2025", periods=n_rows, name="Day") if dated else counted
    pd.testing.assert_frame_equal(read(one_under_another(table, between, time)), table)


@pytest.mark.parametrize("n_rows", [40, 700])
@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_table_without_times_is_left_out_aloud(read, n_rows, place):
    table = measures(n_rows).rename_axis("Nth day")
    parts = ["\n" + table[names].to_csv() for names in (["New users"], ["Engagement", "Revenue"])]
    parts.insert(place, COUNTRIES)
    with pytest.warns(DataWarning, match="Left out lines"):
        pd.testing.assert_frame_equal(read("".join(parts) + "\nItem,Sold\n"), measures(n_rows))


def test_tables_of_other_spans_and_orders_meet_at_the_right_times(read):
    table = measures(60).set_axis(pd.date_range("2025", periods=60, name="Day"))
    text = table[["New users"]][::-1].to_csv(sep=";", decimal=",") + "Total;9\n\n"
    text += table.iloc[3:, 1:].to_csv(sep=";", decimal=",")
    expected = measures(60)
    expected.iloc[:3, 1:] = np.nan
    pd.testing.assert_frame_equal(read(text), expected)


def test_tables_in_one_sheet_take_their_titles_for_names(read):
    table = measures(30).set_axis(pd.date_range("2025", periods=30, name="date"))

    def write(stream):
        with pd.ExcelWriter(stream, engine="openpyxl") as book:
            for k, name in enumerate(table):
                table[name].rename("value").to_excel(book, startrow=35 * k + 1, startcol=1)
                book.sheets["Sheet1"].cell(35 * k + 1, 2, name)

    pd.testing.assert_frame_equal(read(write), measures(30))


def test_the_heading_of_each_page_does_not_start_a_table(read):
    table = measures(60).set_axis(pd.date_range("2025", periods=60, name="date"))
    pages = ["Monthly report\n" + table[k : k + 20].to_csv() for k in (0, 20, 40)]
    pd.testing.assert_frame_equal(read("\n".join(pages)), measures(60))


def test_a_row_that_begins_with_an_order_number_is_no_comment(read):
    table = measures(60).assign(day=pd.date_range("2025", periods=60))
    words = {name: [f"{name} no. {k * k}" for k in range(60)] for name in "pqrst"}
    orders = pd.DataFrame({"Name": [f"#{1000 + k}" for k in range(60)], **words}).join(table)
    pd.testing.assert_frame_equal(read(orders), measures(60))


def flagged(values, flags, seed):
    rng = np.random.default_rng(seed)
    marks = np.where(rng.random(values.shape) < 0.2, rng.choice(flags, values.shape), "")
    return values.astype(str) + marks


@pytest.mark.parametrize(
    "flags",
    [[" e"], [" e", " p", " bep"], [" u", " c", " n"], ["r", "E"], [" (p)", " [r]"], ["*", "†"]],
)
def test_a_flag_after_a_number_is_dropped_with_a_note(tmp_path, flags):
    table = measures(50)
    cells = flagged(table, flags, 1)
    cells.iloc[0] = table.iloc[0].astype(str) + flags[0]
    found = reading(tmp_path, cells.to_csv(index=False))
    np.testing.assert_allclose(found.series.values, table)
    assert any("Dropped the flags" in step for step in found.notes.stressed)


@pytest.mark.parametrize("seed", range(3))
def test_a_statistical_office_s_table_is_a_panel(tmp_path, seed):
    months = pd.period_range("2012-01", periods=36, freq="M").astype(str)
    labels = [f"M,{x},I21,{geo}" for x in ("BUILD", "PERMITS") for geo in ("AT", "NA", "NO")]
    values = measures(6, months, seed)
    cells = flagged(values, [" e", " b", " s", " d"], seed)
    cells.iloc[:, -1] = values.iloc[:, -1].astype(str) + np.resize([" d", " s"], 6)
    cells.iloc[1, 5], cells.iloc[4, 9] = ": ", ": c"
    values.iloc[1, 5], values.iloc[4, 9] = np.nan, np.nan
    cells.index = pd.Index(labels, name="freq,indic,unit,geo\\TIME_PERIOD")
    series = reading(tmp_path, cells.to_csv(sep="\t")).series
    assert series.names == ("BUILD", "PERMITS") and series.keys == ("AT", "NA", "NO")
    for k, part in enumerate(series.segments):
        np.testing.assert_allclose(part, values.iloc[[k, k + 3]].T)


def test_units_and_labels_are_not_taken_for_flags(read):
    table = measures(60)
    seconds = np.arange(60) % 7 == 0
    waits = np.where(
        seconds, (table["Revenue"] / 1e6).astype(str) + " s", table["Revenue"].astype(str) + " us"
    )
    stage = np.random.default_rng(0).choice(["1", "2b", "2c", "3d"], 60)
    found = read(table.assign(Revenue=waits, stage=stage))
    np.testing.assert_allclose(found["Revenue"], table["Revenue"])
    assert list(found["stage"]) == list(stage)


HALVES = pd.date_range("2025", periods=49, freq="30min")
HEADERS = {
    "hours": (HALVES[:48:2].strftime("%H:%M"), "0h", {}),
    "with seconds": (HALVES[:48].strftime("%H:%M:%S"), "0h", {}),
    "ending at 24:00": ([*HALVES[1:48].strftime("%H:%M"), "24:00"], "30min", {}),
    "ending at 00:00": (HALVES[1:].strftime("%H:%M"), "30min", {}),
    "spans": (HALVES[:48].strftime("%H:%M - ") + HALVES[1:].strftime("%H:%M"), "0h", {}),
    "AM and PM": (HALVES[:48:2].strftime("%I:%M %p"), "0h", {}),
    "hour ending": ([f"HE{k}" for k in range(1, 25)], "1h", {}),
    "after a word": (HALVES[:48].strftime("kWh %H:%M"), "0h", {}),
    "bare hours": (list(map(str, range(24))), "0h", {}),
    "numbered": ([f"V{k}" for k in range(48)], "0h", {"transpose": True}),
}


@pytest.mark.parametrize(
    ("form", "dates"), list(zip(HEADERS, cycle(["%Y-%m-%d", "%d/%m/%Y", "%Y%m%d"])))
)
def test_days_by_times_of_day_are_one_series(tmp_path, form, dates):
    names, first, options = HEADERS[form]
    days = pd.date_range("2025-07-01", periods=14)
    grid = measures(14, names)
    times = pd.date_range(
        days[0] + pd.Timedelta(first), periods=grid.size, freq=f"{1440 // len(names)}min"
    )
    weather = measures(grid.size, ["outdoor"], 1).set_axis(times.rename("time"))
    table = grid.assign(Total=grid.sum(axis=1)).set_axis(days.strftime(dates).rename("Date"))
    table[::-1].to_csv(tmp_path / "meter.csv")
    paths = [tmp_path / "meter.csv", tmp_path / "weather.csv"]
    weather.to_csv(paths[1])
    found = read_data(paths, keep_times=True, **options)
    assert list(found) == ["meter", "outdoor"] and list(found.index) == list(times)
    np.testing.assert_allclose(found, np.c_[grid.to_numpy().ravel(), weather])


def test_times_of_day_by_days_are_one_series_too(tmp_path):
    days = pd.date_range("2025-07-01", periods=14)
    grid = measures(48, days.strftime("%d/%m/%Y")).set_axis(
        [*HALVES[1:48].strftime("%H:%M"), "24:00"]
    )
    grid.to_csv(tmp_path / "meter.csv")
    times = pd.date_range("2025-07-01 00:30", periods=grid.size, freq="30min")
    measures(grid.size, ["outdoor"], 1).set_axis(times).to_csv(tmp_path / "weather.csv")
    found = read_data(sorted(tmp_path.iterdir()), keep_times=True)
    assert list(found.index) == list(times)
    np.testing.assert_allclose(found["meter"], grid.T.to_numpy().ravel())


def test_files_on_other_steps_are_joined_with_a_warning(tmp_path):
    hours = pd.date_range("2025", periods=240, freq="h", name="time")
    measures(240, ["sales"]).set_axis(hours).to_csv(tmp_path / "a.csv")
    measures(10, ["spend"]).set_axis(hours[::24]).to_csv(tmp_path / "b.csv")
    with pytest.warns(DataWarning, match="a has rows more often than b.*--resample 1D"):
        assert list(read_data(sorted(tmp_path.iterdir())).count()) == [240, 10]


def test_numbered_sensors_stay_variables_and_get_a_hint(tmp_path):
    table = measures(40, [f"T{k}" for k in range(1, 25)])
    found = reading(tmp_path, table.set_axis(pd.date_range("2025", periods=40)).to_csv())
    np.testing.assert_allclose(found.series.values, table)
    assert "--transpose" in found.notes.stressed[0]


def test_a_mistake_in_a_later_table_names_its_line(read):
    text = one_under_another(measures(700), "\n", pd.RangeIndex(700, name="day"))
    lines = text.split("\n")
    lines[1000] += "x7"
    with pytest.raises(InputError, match="table 2: Line 1001, column 'Engagement'"):
        read("\n".join(lines))


def test_the_advice_about_words_among_numbers_covers_every_column(read):
    table = measures(40)
    cells = table.astype(object)
    cells.iloc[3, 0], cells.iloc[9, 2] = "n.v.", "closed"
    with pytest.raises(InputError, match=r"Line 5.*--missing='n\.v\.' --missing='closed'"):
        read(cells)
    expected = table.mask(cells.isin(["n.v.", "closed"]))
    pd.testing.assert_frame_equal(read(cells, missing=["n.v.", "closed"]), expected)


def test_dates_as_numbers_keep_their_leading_zero(read):
    days = pd.date_range("2025", periods=40)
    table = measures(40).assign(day=days.strftime("%d%m%Y"))
    assert list(read(table, time="day", date_format="%d%m%Y", keep_times=True).index) == list(days)
