"""Days are local, files are joined on one clock, and an absent amount is 0."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from prcd import InputError, read_data
from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import read_files
from prcd.data.tables.frames import as_series
from prcd.data.tables.history import as_history, history_of
from prcd.regression.calendar import weekdays
from prcd.regression.rows import Rows

pytestmark = pytest.mark.filterwarnings("ignore::prcd.DataWarning")

DAYS = pd.date_range("2024-03-01", periods=60)
"""The clocks change on these days in Europe, North America and Australia."""
ZONES = ["Australia/Sydney", "America/Los_Angeles", "Asia/Kolkata", "Pacific/Auckland"]


@pytest.fixture
def saved(tmp_path):
    """Writes each table to a file of its name, and gives their paths."""

    def saved(**tables):
        for name, table in tables.items():
            table.to_csv(tmp_path / f"{name}.csv", index=False)
        return [tmp_path / f"{name}.csv" for name in tables]

    return saved


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(100, 10, n).round(2)


def hours(zone, start=DAYS[0], end=DAYS[-1], step="h"):
    return pd.date_range(start, pd.Timestamp(end) + pd.Timedelta("23h"), freq=step, tz=zone)


def table_of(times, *names):
    columns = {name: noise(len(times), ord(name[0])) for name in names}
    return pd.DataFrame({"time": times} | columns)


@pytest.mark.parametrize("period", ["M", "Q", "Y"])
@pytest.mark.parametrize("shares", [(0, 0.5), (0, 1), (1, 0.5), (1, 1)])
def test_a_period_joins_itself_on_whichever_day_it_is_dated(saved, period, shares):
    periods = pd.period_range("1951-01", periods=60, freq=period)
    length = periods.end_time - periods.start_time
    first, second = ((periods.start_time + share * length).floor("D") for share in shares)
    gas, oil = table_of(first, "gas"), table_of(second, "oil")

    found = read_data(saved(gas=gas, oil=oil[3:]), keep_times=True)

    assert list(found.index) == list(first if shares[0] == shares[1] else periods.start_time)
    np.testing.assert_allclose(found["gas"], gas["gas"])
    np.testing.assert_allclose(found["oil"][3:], oil["oil"][3:])


def told(paths, **options):
    notes = read_files(paths, ReadOptions(**options)).notes
    return " ".join([*notes.steps, *notes.warnings])


def advice_of(paths):
    """The options that a refusal or a warning advises."""
    try:
        message = " ".join(read_files(paths, ReadOptions()).notes.warnings)
    except InputError as refusal:
        message = str(refusal)
    step = re.search(r"--resample (\w+)", message)[1]
    amounts = re.search(r"--amounts (?!NAME)(\S+)\.", message)
    return {"resample": step, "amounts": shlex.split(amounts[1])[0].split(",") if amounts else []}


SPELLINGS = {
    "+1000": (lambda times: times.strftime("%Y-%m-%d %H:%M:%S %z"), False),
    "+10:00": (lambda times: times.map(pd.Timestamp.isoformat), False),
    "+10": (lambda times: times.strftime("%Y-%m-%d %H:%M:%S%z").str.removesuffix("00"), False),
    "Z": (lambda times: times.tz_convert("UTC").strftime("%Y-%m-%dT%H:%M:%SZ"), True),
    "plain": (lambda times: times.tz_localize(None), False),
    "plain, with its zone": (lambda times: times.tz_localize(None), True),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("zone", ZONES)
def test_days_are_cut_at_local_midnight(saved, zone, spelling):
    spell, is_named = SPELLINGS[spelling]
    sales = table_of(hours(zone), "takings")
    spend = table_of(DAYS, "spend")
    paths = saved(sales=sales.assign(time=spell(hours(zone))), spend=spend)
    options = advice_of(paths) | {"timezone": zone if is_named else None}
    found = read_data(paths, keep_times=True, **options)
    assert found.index.tolist() == DAYS.tolist()
    np.testing.assert_allclose(found["takings"], sales.groupby(hours(zone).date)["takings"].sum())
    np.testing.assert_allclose(found["spend"], spend["spend"])


@pytest.mark.parametrize("zone", ZONES[:2])
def test_a_zoned_parquet_index_and_daily_stamps_keep_their_days(saved, tmp_path, zone):
    sales = table_of(hours(zone), "a", "b").set_index("time")
    sales.to_parquet(tmp_path / "sales.parquet")
    found = read_data(tmp_path / "sales.parquet", resample="1D")
    np.testing.assert_allclose(found, sales.groupby(sales.index.date).mean())
    for hour in ("0h", "23h"):
        late = table_of((DAYS + pd.Timedelta(hour)).tz_localize(zone), "a")
        found = read_data(saved(late=late, dates=table_of(DAYS, "b")), keep_times=True)
        assert found.dropna().index.tolist() == DAYS.tolist()
        np.testing.assert_allclose(found["a"], late["a"])


@pytest.mark.parametrize("resample", [None, "1h"])
@pytest.mark.parametrize("other", ["UTC", "America/New_York", None])
def test_hours_join_by_the_instant_and_plain_ones_on_the_others_clock(saved, other, resample):
    times = hours("Australia/Sydney")
    first = table_of(times, "a")
    second = table_of(times.tz_convert(other) if other else times.tz_localize(None), "b")
    paths = saved(second=second[30:], first=first)
    found = read_data(paths, resample=resample, keep_times=True)
    assert (found.index == times).all()
    np.testing.assert_allclose(found["b"][30:], second["b"][30:])
    assert ("state no zone" in told(paths, resample=resample)) == (other is None)


@pytest.mark.parametrize("zone", ZONES)
def test_times_are_shown_and_typed_as_they_are_written(saved, zone):
    table = table_of(hours(zone), "a", "b")
    local = hours(zone).tz_localize(None)
    in_utc = table.assign(time=hours(zone).tz_convert("UTC"))
    for written, named in ((table, None), (in_utc, zone), (table.assign(time=local), zone)):
        is_plain = written["time"].dt.tz is None
        reading = read_files(saved(data=written), ReadOptions(timezone=named))
        history = history_of(reading.series, reading.notes)
        assert (history.labels == local).all()
        assert (
            history.window("2024-04-20", "2024-04-20") == (local.floor("D") == "2024-04-20")
        ).all()
        assert history.window(hours(zone)[50].tz_convert("UTC"), None).argmax() == 50 or is_plain
    texts = as_history(table.set_index(table.pop("time").astype(str)), True, Notes())
    assert texts.window("2024-03-02", None).argmax() == 24
    table["time"] = hours(zone)
    assert (weekdays(Rows.of(as_series(table))) == local.day_of_week).all()


def test_steps_within_a_day_begin_at_local_midnight(saved):
    table = table_of(hours("Asia/Kolkata"), "a", "b")
    found = read_data(saved(data=table), resample="6h", keep_times=True)
    assert set(found.index.strftime("%H:%M")) == {"00:00", "06:00", "12:00", "18:00"}
    np.testing.assert_allclose(found, table[["a", "b"]].to_numpy().reshape(-1, 6, 2).mean(axis=1))


FORMS = {
    "newest first": lambda table: table[::-1],
    "long": lambda table: table.melt("time"),
    "sorted": lambda table: table.sort_values("time", kind="stable"),
    "panel": lambda table: pd.concat([table.assign(site=name) for name in "AB"]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("zone", "start", "end", "step"),
    [
        ("Europe/London", "2019-03-20", "2019-11-02", "h"),
        ("America/Chicago", "2003-10-24", "2003-10-28", "10min"),
        ("America/Sao_Paulo", "2016-10-10", "2017-02-25", "h"),
        ("Asia/Jerusalem", "2022-03-23", "2022-03-27", "30min"),
    ],
)
def test_plain_stamps_show_their_own_changes_of_the_clocks(saved, zone, start, end, step, form):
    table = table_of(hours(zone, start, end, step).tz_localize(None), "a", "b")
    found = read_data(saved(data=FORMS[form](table)))
    np.testing.assert_allclose(found[0] if form == "panel" else found, table[["a", "b"]])


def test_an_hour_that_is_lost_or_repeated_on_another_night_is_no_change(saved):
    table = table_of(hours(None), "a", "b")
    lost = table[table["time"] != "2024-03-20 02:00"]
    assert len(read_data(saved(data=lost))) == len(table)
    tehran = table_of(hours("Asia/Tehran", "2020-09-15", "2020-09-25").tz_localize(None), "a", "b")
    with pytest.raises(InputError, match=r"Duplicate timestamp.*--timezone"):
        read_data(saved(data=tehran))
    found = read_data(saved(data=tehran), timezone="asia/tehran")
    np.testing.assert_allclose(found, tehran[["a", "b"]])


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        ("Sydney", "Did you mean 'Australia/Sydney'"),
        ("Europe/Berlim", "Did you mean 'Europe/Berlin'"),
        ("+10:00", r"'\+10:00'. A zone has a name"),
        ("../zone", "Unknown time zone"),
        ("Europe/Paris", "skipped 2024-03-31 02:00"),
    ],
)
def test_a_wrong_zone_is_refused(saved, zone, message):
    with pytest.raises(InputError, match=message):
        read_data(saved(data=table_of(hours(None), "a", "b")), timezone=zone)


def paused(seed, n=200):
    """A daily cost that is 0 in about half of its weeks, and a revenue."""
    rng = np.random.default_rng(seed)
    is_on = np.repeat(rng.permutation(n // 5) % 2, 5)
    days = pd.date_range("2024-01-01", periods=n)
    return pd.DataFrame({"day": days, "Cost": noise(n, seed) * is_on, "heat": noise(n, seed + 9)})


def exports(table):
    """The ways in which the zeros of the cost get lost."""
    blank = table.replace({"Cost": {0.0: np.nan}})
    yield {"wide": blank}
    yield {"long": blank.melt("day").dropna()}
    yield {"cost": blank[["day", "Cost"]].dropna(), "heat": table[["day", "heat"]]}


@pytest.mark.parametrize("seed", range(3))
def test_an_absent_amount_is_zero_and_without_the_option_gets_a_hint(saved, seed):
    table = paused(seed)
    weeks = table.set_index("day")["Cost"].resample("W").sum()
    for tables in exports(table):
        paths = saved(**tables)
        assert "give --amounts Cost." in told(paths)
        assert read_data(paths)["Cost"].min() > 0
        assert "as 0" in told(paths, amounts=("Cost",))
        for step, expected in ((None, table["Cost"]), ("1D", table["Cost"]), ("1W", weeks)):
            found = read_data(paths, amounts=["Cost"], resample=step)
            np.testing.assert_allclose(found["Cost"], expected)
        assert read_data(paths, sums=["Cost"], resample="1D")["Cost"].min() > 0


@pytest.mark.parametrize("seed", range(3))
def test_ordinary_missing_values_get_no_hint(saved, seed):
    rng = np.random.default_rng(seed)
    table = paused(seed).assign(sales=noise(200, 5), orders=noise(200, 6))
    table["ozone"] = table.pop("Cost").replace(0.0, np.nan)
    table.loc[rng.random(200) < 0.2, "sales"] = np.nan
    table.loc[table.index % 7 > 0, "orders"] = np.nan
    assert "--amounts" not in told(saved(data=table))


@pytest.mark.parametrize("step", [None, "1D"])
def test_a_long_pause_of_all_amounts_splits_nothing(saved, step):
    table = table_of(DAYS, "cost", "views").set_index("time")
    table[10:40] = 0.0
    paths = saved(data=table[table["cost"] > 0].reset_index())
    np.testing.assert_allclose(read_data(paths, amounts=["*"], resample=step), table)


def test_a_name_overrules_a_pattern_and_labels_are_no_amounts(saved):
    table = table_of(DAYS, "cost", "heat", "wind").assign(mode=["a", "b", "c"] * 20)
    table.loc[5, ["cost", "heat", "mode"]] = np.nan
    found = read_data(saved(data=table), amounts=["*"], sums=["heat"])
    assert found.loc[5].isna().tolist() == [False, True, False, True]


def test_a_time_that_an_export_does_not_cover_stays_unknown(saved):
    table = paused(0, 400)
    cost = table[["day", "Cost"]][250:]
    paths = saved(cost=cost[cost["Cost"] > 0], heat=table[["day", "heat"]])
    assert read_data(paths, amounts=["Cost"])["Cost"][:250].isna().all()
    assert "add a row with 0" in told(paths, amounts=("Cost",))
    start = table[["day", "Cost"]][:1].assign(Cost=0.0)
    paths = saved(cost=pd.concat([start, cost[cost["Cost"] > 0]]), heat=table[["day", "heat"]])
    assert (read_data(paths, amounts=["Cost"])["Cost"][:250] == 0).all()


@pytest.mark.parametrize("name", ["kWh", "north"])
def test_a_meters_lost_readings_and_outage_codes_are_no_zeros(saved, name):
    table = table_of(hours(None), name, "heat")
    true = table.groupby(table["time"].dt.date)[name].sum().to_numpy()
    paths = saved(data=table.drop(range(240, 300)))
    found = read_data(paths, amounts=[name], resample="1D")[name]
    assert found[10:12].isna().all()
    np.testing.assert_allclose(found[12:], true[12:], rtol=0.1)
    table.loc[[5, 50, 99], name] = -9999
    assert read_data(saved(data=table), amounts=[name])[name].isna().sum() == 3


def orders(seed, items):
    rng = np.random.default_rng(seed)
    times = DAYS[0] + pd.to_timedelta(np.sort(rng.integers(0, 60 * 86_400, 150)), "s")
    heads = table_of(times, "Total").assign(Name=[f"#{1000 + k}" for k in range(150)])
    lines = heads.loc[heads.index.repeat(rng.integers(*items, 150))]
    lines = lines.assign(Total=lines["Total"].mask(lines.index.duplicated()))
    totals = heads.groupby(times.floor("D"))["Total"].sum().reindex(DAYS, fill_value=0)
    return lines.assign(weight=noise(len(lines))), totals


@pytest.mark.parametrize("items", [(1, 2), (1, 3), (3, 6)])
def test_line_items_join_a_daily_table_as_the_refusal_advises(saved, items):
    lines, totals = orders(0, items)
    paths = saved(orders=lines, ads=table_of(DAYS, "heat", "wind"))
    np.testing.assert_allclose(read_data(paths, **advice_of(paths))["Total"], totals)
    for choice in ({"columns": ["Total", "heat"]}, {"drop": ["weight", "wind", "Name"]}):
        assert list(read_data(paths, **advice_of(paths), **choice)) == ["Total", "heat"]
    assert read_data(paths, columns=["heat", "wind"]).shape == (60, 2)


@pytest.mark.parametrize("column", ["Name", "product"])
def test_neither_orders_nor_products_need_be_series(saved, column):
    lines, totals = orders(2, (3, 6))
    lines["product"] = np.random.default_rng(0).choice(["tea", "mug", "pot"], len(lines))
    lines["time"] = lines["time"].dt.strftime("%d/%m/%Y")
    paths = saved(orders=lines[["time", column, "Total", "weight"]], ads=table_of(DAYS, "heat"))
    options = {"id": "none"} if column == "product" else {}
    found = read_data(paths, resample="1D", amounts=["Total"], date_format="%d/%m/%Y", **options)
    np.testing.assert_allclose(found["Total"], totals)


def test_events_are_counted_beside_a_daily_table(saved):
    times = orders(1, (1, 2))[0]["time"]
    kinds = np.random.default_rng(0).choice(["alarm", "visit"], len(times))
    paths = saved(log=pd.DataFrame({"at": times, "kind": kinds}), daily=table_of(DAYS, "heat"))
    found = read_data(paths, **advice_of(paths), time="at")
    expected = pd.crosstab(times.dt.floor("D"), kinds).reindex(DAYS, fill_value=0)
    np.testing.assert_allclose(found[["alarm", "visit"]], expected)
    saved(
        log=pd.DataFrame(
            {"at": times, "kind": kinds, "remark": "see page x" + times.index.astype(str) + "."}
        )
    )
    np.testing.assert_allclose(read_data(paths, resample="1D")[["alarm", "visit"]], expected)
    saved(log=pd.DataFrame({"at": times}))
    np.testing.assert_allclose(read_data(paths, resample="1D")["log"], expected.sum(axis=1))


def test_weeks_keep_their_own_start_beside_days(saved):
    weeks = table_of(DAYS[2::7], "searches")
    daily = table_of(DAYS, "sales")
    paths = saved(weeks=weeks, daily=daily)
    found = read_data(paths, keep_times=True, **advice_of(paths)).loc[weeks["time"]]
    np.testing.assert_allclose(found["searches"], weeks["searches"])
    np.testing.assert_allclose(found["sales"], daily["sales"][2:].groupby(np.arange(58) // 7).sum())


def test_a_panel_joins_common_series_and_another_panel(saved):
    def panel(stores, *names):
        return table_of(DAYS.tolist() * len(stores), *names).assign(store=np.repeat(stores, 60))

    sales = panel(["A", "B", "C"], "a", "b")
    cost = panel(["C", "A"], "cost")
    common = table_of(DAYS, "heat")
    paths = saved(common=common, sales=sales, cost=cost)
    first, second, third = read_data(paths, amounts=["cost"])
    np.testing.assert_allclose(third["a"], sales["a"][120:])
    np.testing.assert_allclose(first["cost"], cost["cost"][60:])
    np.testing.assert_allclose(second["heat"], common["heat"])
    assert (second["cost"] == 0).all()
    both = read_data(saved(sales=sales.drop(columns="b"), cost=cost))
    assert [list(part) for part in both] == [["a", "cost"]] * 3
    assert len(read_data(saved(cost=cost, common=common), id="store")) == 2
    with pytest.raises(InputError, match="name the series alike"):
        read_data(saved(sales=sales, cost=panel(["x", "y"], "cost", "views")))


@pytest.mark.parametrize("seed", range(3))
def test_a_stuck_sensor_is_left_out_before_resampling_and_settings_stay(saved, seed):
    rng = np.random.default_rng(seed)
    times = pd.date_range("2024-01-01", periods=2000, freq="15min")
    is_night = times.hour < 12
    table = pd.DataFrame({"time": times, "pump": 1.0 * is_night})
    table["outdoor"] = rng.normal(50, 3, 2000).round(0)
    table["supply setpoint"] = noise(2000, 1)
    table.loc[500:1499, ["outdoor", "supply setpoint"]] = [50.5, 100.0]
    table["valve"] = np.where(is_night, 100.0, noise(2000, 2))
    table["damper"] = np.where(table.index < 1200, 150.0, noise(2000, 3))
    switches = pd.DataFrame({"time": times[::40] + pd.Timedelta("7s"), "fan": np.arange(50) % 2})
    found = read_data(saved(data=pd.concat([table, switches])), resample="1h")
    assert found["outdoor"][126:375].isna().all()
    assert found.drop(columns="outdoor").notna().all(axis=None)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(80))
def test_any_two_files_give_their_local_days_sums_or_a_refusal(saved, seed):
    rng = np.random.default_rng(seed)
    zone = rng.choice([*ZONES, "America/Santiago", "Europe/Lisbon"])
    start = pd.Timestamp("2023-01-01") + pd.Timedelta(days=int(rng.choice([65, 85, 270, 295])))
    all_times = pd.date_range(start, periods=600, freq="h", tz=zone)
    n_rows = rng.choice([1, 2, 30, 900])
    times = all_times[np.sort(rng.integers(0, 600, n_rows))][:: rng.choice([1, -1])]
    spelling = rng.choice(list(SPELLINGS))
    spell, is_named = SPELLINGS[spelling]
    sales = table_of(times, "takings")
    days = pd.date_range(start, periods=26)
    paths = saved(sales=sales.assign(time=spell(times)), other=table_of(days, "heat"))
    step = rng.choice([None, "1D", "1D", "1D", "2h", "1month", "0"])
    options = {"resample": step, "timezone": str(zone) if is_named else None}
    try:
        found = read_data(paths, amounts=["takings"], keep_times=True, **options)
    except InputError:
        assert step != "1D" or n_rows < 30
        return
    found = pd.concat(found) if isinstance(found, list) else found
    assert found["takings"].sum() == pytest.approx(sales["takings"].sum())
    if step == "1D":
        expected = sales.groupby(times.tz_localize(None).floor("D"))["takings"].sum()
        np.testing.assert_allclose(found["takings"][expected.index], expected)
