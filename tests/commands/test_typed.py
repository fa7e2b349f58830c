"""The dates and numbers that a user types are read as the data's cells are."""

import random
import re
import shlex
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.commands.answers.changes import Change, changed_history
from prcd.commands.answers.models import whole_series
from prcd.commands.answers.plan_file import read_plan
from prcd.data.notes import Notes
from prcd.data.reading.columns.policy import StatedPolicy
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import read_files
from prcd.data.tables.history import as_history, history_of
from prcd.errors import InputError

DAYS = pd.date_range("2023-01-01", "2024-02-29", name="date")
HOURS = pd.date_range("2023-09-29", "2023-10-14 23:00", freq="h", name="date")
DAY_FIRST = {"date_format": "%d/%m/%Y"}
MONTH_FIRST = {"date_format": "%m/%d/%Y"}
COMMAS = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y"}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def shop(times=DAYS):
    rng = np.random.default_rng(0)
    spend = rng.normal(100, 10, len(times)).round(2)
    sales = 2 * np.roll(spend, 1) + rng.normal(0, 1, len(times))
    return pd.DataFrame({"spend": spend, "sales": sales.round(2)}, times)


def with_signs(times=DAYS[:60]):
    numbers = np.random.default_rng(1).uniform(5, 30, (3, len(times))).round(1)
    return shop(times).assign(
        rate=[f"{x}%" for x in numbers[0]],
        price=[f"€{x}" for x in numbers[1]],
        **{"Fan (%)": numbers[2], "Share (%)": numbers[2][::-1] / 100},
    )


def with_units(times=DAYS[:60]):
    numbers = np.random.default_rng(1).integers(20, 90, (2, len(times)))
    return shop(times).assign(
        wait=[f"{10 * x} ms" for x in numbers[0]], load=[f"{x}%" for x in numbers[1]]
    )


class Data:
    """A table that was written to a file, and read as `prcd what-if` reads it."""

    def __init__(self, table, written=None, name="data.csv", **options):
        write = table.to_excel if name.endswith("xlsx") else table.to_csv
        write(name, **written or {})
        self.options = ReadOptions(**options)
        self.notes = Notes()
        self.series = whole_series([Path(name)], self.options, self.notes)
        self.history = history_of(self.series, self.notes)

    def window(self, start, end):
        times = self.history.labels[self.history.window(start, end)]
        return times[0], times[-1]

    def changed(self, option, start=None, end=None, where=None):
        verb, text = shlex.split(option)
        change = Change(None, {verb.removeprefix("--"): [text]}, start, end, where)
        return change.applied(self.history.cells, self.history, (), Notes())

    def plan(self, text):
        Path("plan.csv").write_text(text, "utf-8")
        (table,) = read_plan(Path("plan.csv"), self.series, self.options, self.notes).values()
        return table.cells.set_axis(table.labels)


def stamps(*texts):
    return tuple(map(pd.Timestamp, texts))


def test_a_long_plan_may_have_our_apostrophe_before_a_name():
    data = Data(shop().rename(columns={"spend": "+spend"}), {})
    plan = data.plan("date,variable,value\n2024-03-01,'+spend,5\n2024-03-02,'+spend,7\n")
    assert plan["+spend"].tolist() == [5, 7]


def test_a_date_stands_for_all_that_it_names():
    data = Data(shop(), DAY_FIRST)
    spans = {
        ("2023-10-01", "2023-10-01"): "01/10/2023|01.10.2023|1/10/23|1-10-2023|1. 10. 2023|20231001"
        "|2023-10-01|2023/10/1|1 Oct 2023|October 1st, 2023|Sun, 1 Oct 2023|01-Oct-23|01OCT2023",
        ("2023-10-01", "2023-10-31"): "2023-10|10/2023|10.2023|Oct 2023|Oct-23|202310|2023M10",
        ("2023-10-01", "2023-12-31"): "2023Q4|2023-q4|Q4 2023",
        ("2023-10-02", "2023-10-08"): "2023-W40|2023w40",
        ("2023-01-01", "2023-12-31"): "2023",
    }
    for ends, texts in spans.items():
        for text in texts.split("|"):
            assert data.window(text, text) == stamps(*ends), text


@pytest.mark.parametrize(
    ("written", "options"),
    [
        ("%d/%m/%Y", {}),
        ("%m/%d/%Y", {}),
        ("%d.%m.%y", {}),
        ("%d %b %Y", {}),
        ("%Y%m%d", {}),
        *((own, {"date_format": own}) for own in ("%y/%m/%d", "%Y-%m-%d %H.%M")),
    ],
)
def test_a_date_in_the_files_style_or_the_international_one_names_its_row(written, options):
    data = Data(shop(), {"date_format": written}, **options)
    for day in random.Random(0).sample(list(DAYS), 6):
        assert data.window(day.strftime(written), f"{day:%Y-%m-%d}") == (day, day)


def test_a_time_of_day():
    data = Data(shop(HOURS), {"date_format": "%d/%m/%Y %H:%M"})
    two, five = stamps("2023-10-01 14:00", "2023-10-01 17:00")
    for start in ("01/10/2023 14:00", "1 Oct 2023 at 2pm", "2023-10-01T14", "20231001T140000"):
        assert data.window(start, "1/10/23 5:00 PM") == (two, five)
    assert data.window("01/10/2023 14:00", "17:00") == (two, five)
    assert data.window(None, "01/10/2023")[1] == pd.Timestamp("2023-10-01 23:00")
    with pytest.raises(InputError, match="comes on several days"):
        data.window("14:00", None)
    night = pd.date_range("2023-10-01 22:00", periods=30, freq="10min", name="time")
    for written in ("%H:%M", "%Y-%m-%d %H:%M"):
        history = Data(shop(night), {"date_format": written}).history
        assert np.flatnonzero(history.window("23:50", "00:10")).tolist() == [11, 12, 13]


def test_a_time_is_on_the_files_clock_unless_it_states_an_offset():
    data = Data(shop(HOURS.tz_localize("Australia/Brisbane")))
    for start in ("2023-10-05 14:00", "2023-10-05T14:00:00+10:00", "2023-10-05 04:00 UTC"):
        assert data.window(start, "2023-10-05") == stamps("2023-10-05 14:00", "2023-10-05 23:00")
    with pytest.raises(InputError, match=r"14:00:00' if that is the same, or '2023-10-05 04:00"):
        Data(shop(HOURS)).window("2023-10-05T14:00+10:00", None)


@pytest.mark.parametrize("name", ["data.csv", "data.xlsx"])
def test_a_date_that_the_file_does_not_settle_is_refused_with_both_readings(name):
    data = Data(shop(), name=name)
    both = "2023-10-01 for 1 October 2023, or 2023-01-10 for 10 January 2023"
    with pytest.raises(InputError, match=both):
        data.window("01/10/2023", None)
    assert data.window("05/05/2023", "10/25/2023") == stamps("2023-05-05", "2023-10-25")


def test_a_date_against_the_files_order_is_refused():
    with pytest.raises(InputError, match="Write 2023-10-25 for 25 October 2023"):
        Data(shop(), DAY_FIRST).window("10/01/2023", "10/25/2023")


def test_python_refuses_what_it_cannot_settle():
    table = shop()
    for index in (DAYS, DAYS.to_period("D"), DAYS.tz_localize("Australia/Sydney")):
        history = as_history(table.set_axis(index), True, Notes())
        assert history.window("1 Oct 2023", "2023Q4").sum() == 92
        with pytest.raises(InputError, match="10 January 2023"):
            history.window("01/10/2023", None)
    as_text = as_history(table.set_axis(DAYS.strftime("%d/%m/%Y")), True, Notes())
    assert as_text.window("01/10/2023", "02/10/2023").sum() == 2
    with pytest.raises(InputError, match=r"Write 99\.5 or 99500"):
        prcd.estimate_effect(table, "spend", "sales", [], where="spend > 99,500")


@pytest.mark.parametrize(
    ("table", "written", "option", "factor", "added", "words"),
    [
        (with_signs, {}, "--add spend=10%", 1.1, 0, "raised by 10%"),
        (with_signs, {}, "--add spend=-10%", 0.9, 0, "lowered by 10%"),
        (with_signs, {}, "--scale spend=+10%", 1.1, 0, "raised by 10%"),
        (with_signs, {}, "--scale rate=-10%", 0.9, 0, "lowered by 10%"),
        (with_signs, {}, "--set spend=99,500", 0, 99500, "set to 99500"),
        (shop, COMMAS, "--set spend=99,500", 0, 99.5, "set to 99.5"),
        (shop, COMMAS, "--set spend=99.5", 0, 99.5, "set to 99.5"),
        (shop, COMMAS, "--add spend=1.500", 1, 1500, "raised by 1500"),
        (shop, COMMAS, "--add 'spend=2,5 %'", 1.025, 0, "raised by 2.5%"),
        (with_signs, {}, "--set rate=12%", 0, 0.12, "set to 12%"),
        (with_signs, {}, "--set rate=0.12", 0, 0.12, "set to 12%"),
        (with_signs, {}, "--add rate=2pp", 1, 0.02, "raised by 2 percentage points"),
        (with_signs, {}, "--set 'Fan (%)=12%'", 0, 12, "set to 12"),
        (with_signs, {}, "--add 'Fan (%)=-1'", 1, -1, "lowered by 1 percentage point"),
        (with_signs, {}, "--set price=€1,200.50", 0, 1200.5, "set to 1200.5 €"),
        (with_units, {}, "--set load=50%", 0, 50, "set to 50%"),
        (with_units, {}, "--add 'wait=1.2 s'", 1, 1200, "raised by 1200 ms"),
    ],
)
def test_a_number_is_read_and_repeated(table, written, option, factor, added, words):
    data = Data(table(DAYS[:60]), written)
    applied = data.changed(option)
    (name,) = applied.stated
    np.testing.assert_allclose(applied.cells[name], factor * data.history.cells[name] + added)
    assert applied.words == f"{name} had been {words} throughout"


@pytest.mark.parametrize(
    ("option", "readings"),
    [
        ("--scale spend=10%", [(1.1, 0), (0.1, 0)]),
        ("--scale spend=110%", [(2.1, 0), (1.1, 0)]),
        ("--set spend=10%", [(0, 10), (0, 0.1), (1.1, 0)]),
        ("--add rate=10%", [(1, 0.1), (1.1, 0)]),
        ("--add rate=2", [(1, 0.02), (1, 2)]),
        ("--add 'Fan (%)=2.5%'", [(1, 2.5), (1.025, 0)]),
        ("--add 'Share (%)=10%'", [(1, 10), (1, 0.1), (1.1, 0)]),
    ],
)
def test_the_advice_of_a_refusal_gives_each_reading(option, readings):
    data = Data(with_signs())
    with pytest.raises(InputError) as refusal:
        data.changed(option)
    advice = re.findall(r"--\w+ (?:'[^']*=[^']*'|\w+=[\d.]*\w+)", str(refusal.value))
    for option, (factor, added) in zip(advice, readings, strict=True):
        applied = data.changed(option)
        (name,) = applied.stated
        np.testing.assert_allclose(applied.cells[name], factor * data.history.cells[name] + added)


def test_a_number_that_could_be_misread_is_refused():
    unsettled = Data(shop().round().astype(int))
    for data, option in [
        (unsettled, "--set spend=99,500"),
        (Data(shop(DAYS[:60]), name="data.xlsx"), "--set spend=99,500"),
        (Data(shop(), COMMAS), "--scale spend=1.025"),
        (unsettled, "--add spend=5m"),
        (Data(with_units()), "--add wait=5kg"),
        *((Data(with_signs()), f"--set {x}") for x in ("price=$5", "rate=12", "'Share (%)=12%'")),
    ]:
        with pytest.raises(InputError, match="Write"):
            data.changed(option)


def test_a_condition_is_read_as_the_cells_are():
    signs = Data(with_signs())
    commas = Data(shop(), COMMAS)
    for data, where, name, least in [
        (signs, "rate > 12%", "rate", 0.12),
        (signs, "Fan (%) > 12%", "Fan (%)", 12),
        (commas, "spend > 99,500", "spend", 99.5),
    ]:
        rows = data.changed("--add sales=1", where=where).stated["sales"]
        assert rows.equals(data.history.cells[name] > least)
    with pytest.raises(InputError, match="is a percentage"):
        signs.changed("--add sales=1", where="spend > 10%")


def test_any_text_gives_a_value_or_a_clear_refusal():
    rng = random.Random(0)
    pieces = [*"0129-/.,:%+ TZQW€e(", "2023", "10", "31", "Oct", "pm", "ms", "pp", "00", "9999"]
    data = Data(with_signs(DAYS[240:330]), DAY_FIRST)
    for _ in range(300):
        text = "".join(rng.choices(pieces, k=rng.randint(1, 6)))
        name = rng.choice(["spend", "rate", "Fan (%)"])
        option = f"--{rng.choice(['set', 'add', 'scale'])} " + shlex.quote(f"{name}={text}")
        with suppress(InputError):
            assert np.isfinite(data.changed(option).cells[name]).all()
        with suppress(InputError):
            data.changed("--add spend=1", where=f"{name} > {text}")
        with suppress(InputError):
            first, last = data.window(*rng.sample([text, None], 2))
            assert first <= last


def test_a_short_plan_takes_the_datas_style():
    plan = Data(shop(), COMMAS).plan("date;spend\n01.03.2024;99,500\n")
    assert plan["spend"].to_dict() == {pd.Timestamp("2024-03-01"): 99.5}
    months = pd.date_range("2020-01-01", "2024-01-01", freq="MS", name="date")
    for written in (DAY_FIRST, {}):
        plan = Data(shop(months), written).plan("date,spend\n01/02/2024,1\n01/03/2024,1.500\n")
        assert plan["spend"].to_dict() == dict(
            zip(stamps("2024-02", "2024-03"), [1, 1.5], strict=True)
        )
    stated = Data(shop(), MONTH_FIRST, **MONTH_FIRST)
    assert stated.plan("date,spend\n2024-03-01,1\n").index[0] == pd.Timestamp("2024-03-01")


def test_a_plans_percentages_and_units_are_the_datas():
    data = Data(with_units())
    plan = data.plan("date,wait,load\n2023-03-02,1.2 s,50%\n2023-03-03,2 s,60%\n")
    assert plan.to_numpy().tolist() == [[1200, 50], [2000, 60]]
    with pytest.raises(InputError, match="Line 2, column 'spend': '10%' is a percentage"):
        data.plan("date,spend\n2023-03-02,10%\n2023-03-03,10%\n")


def test_a_short_plan_may_have_another_label_in_each_row():
    data = Data(shop().assign(promo=np.resize(["tv", "radio", "web"], len(DAYS))))
    plan = data.plan("date,spend,promo\n2024-03-01,1,tv\n2024-03-02,2,web\n")
    assert plan["promo"].tolist() == ["tv", "web"]


def test_a_plan_may_have_remarks_but_no_slip_passes_as_one():
    data = Data(shop())
    rows = "\n2024-03-01,90,launch,7\n2024-03-02,95,,3\n"
    assert list(data.plan("Date,SPEND,note,staff" + rows)) == ["spend"]
    assert "'note', 'staff'" in data.notes.warnings[-1]
    assert list(data.plan("date,spend,note,Sales (EUR)" + rows)) == ["spend", "Sales (EUR)"]
    assert "budget" in data.plan("date,budget,note,staff" + rows)


def test_a_changed_copy_takes_the_datas_mark_and_needs_its_units():
    table = shop(DAYS[:60]).assign(sales=np.arange(60) * 7 % 11)
    data = Data(table, COMMAS)
    read = partial(changed_history, Path("copy.csv"), data.options, data.history.style, Notes())
    table.assign(spend=["99,500", "1.500"] * 30).to_csv("copy.csv", **COMMAS)
    assert set(read().cells["spend"]) == {99.5, 1500}
    table.to_csv("copy.csv")
    np.testing.assert_allclose(read().cells["spend"], table["spend"])
    table.assign(spend=["10%", "20%"] * 30).to_csv("copy.csv")
    with pytest.raises(InputError, match="is in %, and the data's is in plain numbers"):
        read()


def test_a_policys_dates_and_series_are_read_as_the_files_are():
    panel = pd.concat({id: shop(DAYS[240:330]) for id in ("007", "008", "009")}, names=["store"])

    def told(policy, table, written):
        table.reset_index().to_csv("data.csv", index=False, **written)
        return read_files([Path("data.csv")], ReadOptions(), policy=policy).notes.stressed[-1]

    by_dates = StatedPolicy(first="01/10/2023", last="2023-10", treated=["007"])
    assert "1 October 2023 to 31 October 2023 in '7'" in told(by_dates, panel, DAY_FIRST)
    starts = panel.assign(go=np.repeat(["01/10/2023", "2023-11", "0"], 90))
    by_starts = StatedPolicy("go")
    assert "1 October 2023 in the first series, and 1 Nov" in told(by_starts, starts, DAY_FIRST)
    with pytest.raises(InputError, match=r"Line 2, column 'go'.*10 January 2023"):
        told(by_starts, starts, {})


def test_a_refusal_comes_before_the_fit(prcd_command, monkeypatch):
    monkeypatch.setattr(prcd.PRCDBayes, "fit", None)
    shop().to_csv("data.csv")
    shop()[:-1].to_csv("short.csv")
    Path("plan.csv").write_text("date,spend\n2024-03-01,10%\n")
    for command in (
        "what-if data.csv --add spend=1 --to 01/10/2023",
        "what-if data.csv --changed short.csv",
        "what-if data.csv --plan plan.csv --max-lag 1",
        "explain data.csv --normal data.csv --start 01/10/2023",
        "effect data.csv --target sales --from 01/10/2023",
    ):
        prcd_command(*command.split(), code=2)


@pytest.mark.slow
def test_the_answer_repeats_the_question(prcd_command):
    shop().to_csv("data.csv", **DAY_FIRST)
    asked = "--add spend=10% --from 01/10/2023 --to 2023Q4 --max-lag 1"
    printed = prcd_command("what-if", "data.csv", *asked.split())
    question = "What if spend had been raised by 10% from 1 October 2023 until 31 December 2023?"
    assert question in " ".join(printed.split())
    assert question in Path("prcd_results/what_if.html").read_text("utf-8")
    totals = pd.read_csv("prcd_results/totals.csv").set_index("variable")
    true = 0.2 * shop()["spend"]["2023-10":"2023-12"].sum()
    assert totals.loc["sales", "difference"] == pytest.approx(true, rel=0.05)
