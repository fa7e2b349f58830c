"""One data set, written in the forms that people have, must give the same series and pairs."""

from functools import cache

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prcd
from prcd import DataWarning, read_data
from prcd.data.tables.frames import as_series
from tests import ordinary_data

pytestmark = pytest.mark.filterwarnings("ignore::prcd.DataWarning")
N = 240
HOURS = pd.date_range("2024-01-01", periods=N, freq="h", name="time")
MONTHS = pd.date_range("2001-01-01", periods=N, freq="MS", name="month")


@cache
def system(seed):
    edges = [("a", "b", 1, ordinary_data.times(0.9))]
    return (ordinary_data.series(np.random.default_rng(seed), N, "abc", edges) + 20).round(4)


def plain(table):
    return table.to_csv(index=False)


def jittered(table, share):
    jitter = np.random.default_rng(0).uniform(-share, share, len(table)) * 3600
    return table.set_axis(HOURS + pd.to_timedelta(jitter.round(), "s"))


def staggered(table):
    long = table.set_axis(HOURS).reset_index().melt("time", var_name="sensor")
    delay = long["sensor"].map({"a": 0, "b": 17, "c": 41}) + np.arange(len(long)) % 5 - 2
    return long.assign(time=long["time"] + pd.to_timedelta(delay, "s")).sort_values("time")


def local(table, start, zone, step="h"):
    return table.set_axis(pd.date_range(start, periods=N, freq=step, tz=zone).tz_localize(None))


def two_headers(table, top="Price,Close,Close,Close\nTicker,a,b,c\nDate,,,\n"):
    return top + table.set_axis(MONTHS).to_csv(header=False)


def across(table, times, **labels):
    wide = table.T.set_axis(times, axis=1).rename_axis("Indicator Name").reset_index()
    return plain(pd.concat([pd.DataFrame(labels, wide.index), wide], axis=1))


def years_by_months(table, name):
    grid = pd.DataFrame(table[name].to_numpy().reshape(-1, 12), columns=MONTHS[:12].strftime("%b"))
    return grid.assign(Year=range(2001, 2021), **{"J-D": grid.mean(axis=1)})


YEARS = range(1780, 1780 + N)
FILES = {
    "newest first": lambda t: t.set_axis(HOURS)[::-1].to_csv(),
    "slight jitter": lambda t: jittered(t, 0.05).to_csv(),
    "heavy jitter": lambda t: jittered(t, 0.3).to_csv(),
    "sensors apart, long": lambda t: plain(staggered(t)),
    "sensors apart, wide": lambda t: (
        staggered(t).pivot(index="time", columns="sensor", values="value").to_csv()
    ),
    "autumn in Berlin": lambda t: local(t, "2023-10-25", "Europe/Berlin").to_csv(),
    "autumn, newest first": lambda t: local(t, "2023-10-25", "Europe/London")[::-1].to_csv(),
    "autumn, sorted quarters": lambda t: (
        local(t, "2023-11-04", "America/New_York", "15min").sort_index(kind="stable").to_csv()
    ),
    "spring in Sydney": lambda t: local(t, "2023-09-28", "Australia/Sydney").to_csv(),
    "packed hours": lambda t: t.set_axis(HOURS.strftime("%Y%m%d%H")).to_csv(),
    "three header rows": two_headers,
    "two header rows": lambda t: two_headers(t, "field,close,close,close\ndate,a,b,c\n"),
    "a constant lower header": lambda t: two_headers(t, "date,a,b,c\n,latency,latency,latency\n"),
    "years across": lambda t: across(t, YEARS),
    "World Bank": lambda t: (
        '"Data Source","Indicators",\n\n"Last Updated Date","2024-06-28",\n\n'
        + across(t, YEARS, **{"Country Name": "Aruba", "Country Code": "ABW"}).replace("\n", ",\n")
    ),
    "years across, newest first": lambda t: across(t[::-1], [f"{y} [YR{y}]" for y in YEARS][::-1]),
    "years in any order": lambda t: across(
        t.sample(frac=1, random_state=0), pd.Series(YEARS).sample(frac=1, random_state=0)
    ),
    "dates across": lambda t: across(t, MONTHS.strftime("%Y-%m-%d"), lat=[1.5, 2.5, 3.5]),
    "weeks across": lambda t: across(t, [f"week {k}" for k in range(N)]),
    "years by months": lambda t: plain(
        pd.concat(years_by_months(t, name).assign(series=name) for name in t)
    ),
}
FRAMES = {
    "newest first": lambda t: t.set_axis(HOURS)[::-1],
    "shuffled periods": lambda t: t.set_axis(MONTHS.to_period()).sample(frac=1, random_state=0),
    "dates as text": lambda t: t.set_axis(MONTHS.strftime("%Y-%m-%d"))[::-1],
    "date objects": lambda t: t.set_axis(MONTHS.date)[::-1],
    "working days": lambda t: t.set_axis(pd.bdate_range("2024", periods=N, tz="Asia/Tokyo"))[::-1],
    "elapsed": lambda t: t.set_axis(HOURS - HOURS[0])[::-1],
    "jitter": lambda t: jittered(t, 0.3),
    "local time": lambda t: local(t, "2023-10-25", "Europe/Berlin"),
    "one series in a panel": lambda t: t.set_index([HOURS, ["x"] * N])[::-1],
    "years": lambda t: t.set_axis(pd.Index(YEARS, name="Year"))[::-1],
    "time in a column": lambda t: t.assign(when=HOURS)[::-1],
    "nullable": lambda t: t.convert_dtypes(),
    "polars": lambda t: pl.from_pandas(t.assign(when=HOURS)[::-1]),
    "lazy polars": lambda t: pl.from_pandas(t).lazy(),
    "Arrow": lambda t: pa.Table.from_pandas(t.assign(when=MONTHS.date)[::-1], preserve_index=False),
    "an index that is no time": lambda t: t.set_axis(range(N, 0, -1)),
}


def pairs(X):
    edges = prcd.make_method("var", fdr=1e-4).fit(X).edges().query("cause != effect")
    return set(zip(edges["cause"], edges["effect"], strict=True))


@pytest.mark.parametrize(
    ("source", "form"), [*(("file", f) for f in FILES), *(("frame", f) for f in FRAMES)]
)
@settings(max_examples=2)
@given(seed=st.integers(0, 1000))
def test_every_form_gives_the_same_series_and_pairs(read, source, form, seed):
    table = system(seed)
    X = read(FILES[form](table)) if source == "file" else FRAMES[form](table)
    pd.testing.assert_frame_equal(as_series(X).as_input(), table, check_names=False)
    assert pairs(X) == pairs(table) >= {("a", "b")}


def panel():
    labels = {"store": np.repeat([7, 3, 5, 4], 60), "day": np.tile(HOURS[:60], 4)}
    return system(0).assign(**labels), [system(0)[60 * k : 60 * k + 60] for k in (1, 3, 2, 0)]


def assert_parts(X, parts):
    found = as_series(X).segments
    assert len(found) == len(parts)
    for ours, theirs in zip(found, parts, strict=True):
        np.testing.assert_allclose(ours, theirs)


@pytest.mark.parametrize("counted", [False, True])
def test_a_panel_is_read_alike_in_every_order(read, counted):
    table, parts = panel()
    if counted:
        table["day"] = np.tile(np.arange(60), 4)
        table = table.rename(columns={"day": "wave"})
    shuffled, time = table.sample(frac=1, random_state=0), table.columns[-1]
    for levels in (["store", time], [time, "store"]):
        assert_parts(shuffled.set_index(levels), parts)
    assert_parts(read(shuffled), parts)
    if not counted:
        assert_parts(pl.from_pandas(shuffled), parts)


def test_a_variable_that_is_fixed_in_each_series_gets_no_edge_and_a_reason():
    table = panel()[0].assign(size=lambda t: 10 * t["store"])[["size", "store", "day", *"abc"]]
    with pytest.warns(DataWarning, match="No edge was sought for 'size': it is fixed within"):
        model = prcd.make_method("var", fdr=1e-4).fit(table.set_index(["store", "day"]))
    assert model.names_[0] == "size" and not (model.scores_[0] + model.scores_[:, 0]).any()
    assert model.graph_[1, 1, 2]


def test_two_columns_together_can_name_a_series(read):
    table = panel()[0].drop(columns="store")
    assert (
        len(read(table.assign(site=np.repeat(list("xxyy"), 60), unit=np.repeat(list("pqpq"), 60))))
        == 4
    )


def test_a_few_absent_rows_are_missing_values_and_a_long_pause_splits(read):
    table = system(0).set_axis(HOURS)
    absent = HOURS[[5, 50, *range(100, 115)]]
    for X in (table.drop(absent), read(table.drop(absent).to_csv())):
        assert_parts(X, [table.drop(absent).reindex(HOURS)])
    assert_parts(table.drop(HOURS[100:160]), [table[:100], table[160:]])


@pytest.mark.parametrize(
    ("index", "message"),
    [
        (HOURS.floor("2h")[::-1], "repeated"),
        (HOURS[0] + pd.to_timedelta(np.cumsum([1, 9, 31] * 80), "D"), "uneven"),
    ],
)
def test_an_index_that_cannot_be_used_keeps_the_order_and_says_so(index, message):
    with pytest.warns(DataWarning, match=f"{message}.*order given"):
        assert_parts(system(0).set_axis(index), [system(0)])


def test_steps_that_are_only_roughly_even_are_not_taken_in_silence(read):
    days = np.resize([6, 6, 6, 4, 8, 3, 8], N).cumsum()
    with pytest.warns(DataWarning, match="only a rough length"):
        assert_parts(read(system(0).assign(day=days)), [system(0)])


def test_repeated_names_get_the_header_above_them(read):
    body = system(0).assign(d=system(1)["a"]).set_axis(MONTHS).to_csv(header=False)
    for top in (
        "Price,Close,Close,Open,Open\nTicker,X,Y,X,Y\nDate,,,,\n",
        ",Close,,Open,\nDate,X,Y,X,Y\n",
    ):
        assert list(read(top + body)) == ["Close X", "Close Y", "Open X", "Open Y"]


def test_files_of_one_variable_each_are_joined_by_time(tmp_path):
    for name in "abc":
        grid = years_by_months(system(0), name).astype(object)
        grid.iloc[-1, 11] = "***"
        (tmp_path / f"{name}.csv").write_text("Anomalies\n" + plain(grid))
    expected = system(0).copy()
    expected.iloc[-1] = np.nan
    pd.testing.assert_frame_equal(read_data(sorted(tmp_path.iterdir())), expected)


def test_dated_rows_with_few_values_are_no_footer(read):
    table = system(0).join(
        pd.concat([system(1), system(2), system(3)], axis=1).set_axis(list("defghijkl"), axis=1)
    )
    table.iloc[-20:, 1:] = np.nan
    text = plain(pd.concat([pd.DataFrame({"station": "S1", "date": HOURS}), table], axis=1))
    pd.testing.assert_frame_equal(read(text + "Source: a survey, 2024\n"), table)


def test_resampling_averages_readings_holds_states_and_never_looks_ahead(read):
    minutes = [0, 3, 4, 6, 16, 21, 22, 26, 31, 33]
    times = HOURS[0] + pd.to_timedelta(minutes, "min")
    log = pd.DataFrame({"time": times, "heat": np.arange(10.0) ** 2, "pump": list("1100101101")})
    expected = {"heat": [5 / 3, 9, np.nan, 16, 30.5, 49, 72.5], "pump": [0.0, 0, 0, 1, 1, 1, 1]}
    pd.testing.assert_frame_equal(read(log, resample="5min"), pd.DataFrame(expected))
    numbered = log.assign(time=minutes)
    pd.testing.assert_frame_equal(read(numbered, resample="5"), pd.DataFrame(expected))


def test_events_are_counted(read):
    rng = np.random.default_rng(0)
    times = HOURS[0] + pd.to_timedelta(np.sort(rng.integers(0, 36_000, 400)), "s")
    log = pd.DataFrame({"time": times, "event": rng.choice(["alarm", "login"], 400)})
    expected = pd.crosstab(times.hour, log["event"])
    np.testing.assert_array_equal(read(log, resample="1h")[["alarm", "login"]], expected)
