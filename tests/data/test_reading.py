"""Each way of saving one table must read as that table, or name the option that settles it."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prcd
from prcd import DataWarning, InputError, read_data
from prcd.data.diagnostics import data_warnings

CLEAN = pd.DataFrame(
    np.random.default_rng(0).normal([0, 5, 4000], [1, 1, 1500], (60, 3)).round(2),
    columns=["débit", "level", "rain fall"],
)
DAYS = pd.date_range("2024-01-01", periods=60)
DATED = CLEAN.set_axis(DAYS.rename("date")).reset_index()
TEXT = DATED.to_csv(index=False)
pytestmark = pytest.mark.filterwarnings("ignore::prcd.DataWarning")


def assert_same(found, expected=CLEAN):
    found, expected = ([x] if isinstance(x, pd.DataFrame) else x for x in (found, expected))
    assert len(found) == len(expected)
    for ours, theirs in zip(found, expected, strict=True):
        assert list(ours.columns) == list(theirs.columns)
        np.testing.assert_allclose(ours, theirs, rtol=1e-12)


@given(
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", ",,", " ."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    title=st.sampled_from(["", "Gauges\n", "Gauges, 2024\nby the office\n\n", "# a, b; c\n"]),
    footer=st.sampled_from(["", "\n\n", '"Source: a survey"\n']),
    dates=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%Y"]),
    order=st.sampled_from([1, -1]),
    row_numbers=st.booleans(),
    gap=st.sampled_from(["", "NA", "n/a", "NULL", "#N/A", "-", "?"]),
)
def test_any_dialect(
    read, marks, encoding, line_end, title, footer, dates, order, row_numbers, gap
):
    table = DATED.copy()
    table.iloc[7, 2] = np.nan
    gap = gap or ("NA" if marks[0] == " " else "")
    options = {"sep": marks[0], "decimal": marks[1], "date_format": dates, "na_rep": gap}
    saved = table[::order].reset_index(drop=True).to_csv(index=row_numbers, **options)
    text = (title + saved + footer).replace("\n", line_end)
    assert_same(read(text.encode(encoding)), table[CLEAN.columns])


def excel_with_title(stream):
    with pd.ExcelWriter(stream, engine="openpyxl") as book:
        pd.DataFrame(["Read me"]).to_excel(book, sheet_name="notes", index=False)
        DATED.to_excel(book, sheet_name="data", startrow=3, startcol=1, index=False)
        book.sheets["data"]["A1"] = "Gauges"


LONG = DATED.melt("date")
FORMS = {
    "excel": excel_with_title,
    "parquet": lambda stream: DATED.set_index("date")[::-1].to_parquet(stream),
    "json records": DATED.to_json(orient="records", date_format="iso"),
    "json lines": DATED.to_json(orient="records", lines=True, date_format="iso"),
    "json columns": DATED.set_index("date").to_json(date_format="iso"),
    "json split": CLEAN.to_json(orient="split"),
    "json wrapped": json.dumps({"unit": "m", "rows": CLEAN.to_dict("records")}),
    "gzip": gzip.compress(TEXT.encode()),
    "long": LONG,
    "long, by date": LONG.sort_values("date", kind="stable", ascending=False),
    "long, no time": CLEAN.melt(),
    "long, with a slip": LONG.to_csv(index=False).replace("02-01,level", "02-01,Level"),
    "shuffled": DATED.sample(frac=1, random_state=0),
    "counter": CLEAN.assign(k=np.arange(10, 610, 10)),
    "years": CLEAN.assign(year=range(1960, 2020))[::-1],
    "year and month": CLEAN.assign(year=2000 + np.arange(60) // 12, month=np.arange(60) % 12 + 1)[
        ::-1
    ],
    "months": CLEAN.assign(m=pd.date_range("1966", periods=60, freq="MS").strftime("%b-%y")),
    "first of month": CLEAN.assign(
        m=pd.date_range("2001", periods=60, freq="MS").strftime("%d/%m/%Y")
    ),
    "quarters": CLEAN.assign(q=pd.period_range("2000Q1", periods=60, freq="Q"))[::-1],
    "working days": CLEAN.assign(day=pd.bdate_range("2024", periods=60)),
    "summer time": CLEAN.assign(at=pd.date_range("2024-10-26", periods=60, freq="h", tz="CET")),
    "clock": CLEAN.assign(at=pd.date_range("2024-01-01 23:30", periods=60, freq="min").time),
    "R": CLEAN.to_csv(index_label=False),
    "Excel's hint": "sep=;\n" + CLEAN.to_csv(sep=";", index=False),
    "thousands": CLEAN.map("{:,.2f}".format),
    "continental": CLEAN.map(lambda x: f"{x:,.2f} €".translate({44: ".", 46: ","})),
    "empty rows": TEXT.replace("\n2024-02-01", "\n,,,\n\n2024-02-01"),
    "units": TEXT.replace("fall\n", "fall\n,m³/s,m,mm\n"),
    "total": TEXT + "Total,1,2,3\n",
    "joined files": TEXT.replace("\n2024-02-01", "\n" + TEXT.split("\n")[0] + "\n2024-02-01"),
    "repeated row": pd.concat([DATED, DATED[5:6]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_other_forms(read, form):
    assert_same(read(FORMS[form]))


def test_numeric_names_and_no_names(read):
    numbered = CLEAN.set_axis(["59", "77", "119"], axis=1)
    assert_same(read(numbered), numbered)
    assert_same(read(numbered.set_axis(DAYS.rename("date")).to_csv()), numbered)
    unnamed = CLEAN.set_axis(["x0", "x1", "x2"], axis=1)
    assert_same(read(CLEAN.to_csv(index=False, header=False)), unnamed)
    assert_same(read(lambda stream: np.save(stream, CLEAN.to_numpy())), unnamed)
    assert_same(read(lambda stream: np.savetxt(stream, CLEAN, header="x0 x1 x2")), unnamed)


@pytest.mark.parametrize(
    ("names", "encoding"), [("温度 湿度 降水量", "shift_jis"), ("осадки уровень расход", "cp1251")]
)
def test_other_scripts(read, names, encoding):
    table = CLEAN.set_axis(names.split(), axis=1)
    assert_same(read(table.to_csv(index=False).encode(encoding)), table)


HALVES = [CLEAN[:30], CLEAN[30:]]
SEPARATE = {
    "gap": CLEAN.assign(date=[*DAYS[:30], *(DAYS[30:] + pd.Timedelta(days=20))]),
    "id": CLEAN.assign(subject=np.repeat(["a", "b"], 30)),
    "numeric id": CLEAN.assign(id=np.repeat([1, 2], 30), t=[*range(30)] * 2).sort_values("t"),
    "any name": CLEAN.assign(pond=np.repeat(["north", "south"], 30), date=[*DAYS[:30]] * 2),
    "restart": CLEAN.assign(time=[*range(30)] * 2),
    "long": CLEAN.assign(run=np.repeat([1, 2], 30), t=[*range(30)] * 2).melt(["run", "t"]),
}


@pytest.mark.parametrize("form", SEPARATE)
def test_separate_series(read, form):
    assert_same(read(SEPARATE[form]), HALVES)


def test_several_files_are_aligned_by_name(tmp_path):
    HALVES[0].to_csv(tmp_path / "a.csv")
    HALVES[1].iloc[:, ::-1].to_csv(tmp_path / "b.csv")
    assert_same(read_data(sorted(tmp_path.iterdir())), HALVES)


def test_many_short_gaps_become_missing_rows(read):
    absent = [5, 13, 14, 30, 41]
    assert_same(read(DATED.drop(absent)), CLEAN.drop(absent).reindex(range(60)))


def test_variables_with_the_names_of_times_stay_variables(read):
    table = CLEAN.set_axis(["T", "index", "time"], axis=1).assign(n=np.arange(60) ** 2 % 7)
    assert_same(read(table), table)


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        (CLEAN.assign(k=3.0), "Left out 'k': constant"),
        (CLEAN.assign(k=np.nan), "Left out 'k': constant or empty"),
        (CLEAN.assign(y=10 * CLEAN["level"]), "'y' is a linear function of 'level'"),
        (
            CLEAN.assign(all=CLEAN["débit"] + CLEAN["level"]).iloc[:, [3, 0, 1, 2]],
            "'all' is the total of",
        ),
        (CLEAN.assign(growth=CLEAN["level"].diff().fillna(0.1)), "'growth' is the change of"),
        (CLEAN.assign(note=[f"entry no. {k**2}" for k in range(60)]), "text column 'note'"),
    ],
)
def test_unusable_columns_are_left_out_aloud(read, table, warning):
    with pytest.warns(DataWarning, match=warning):
        assert_same(read(table))


WHOLE = (CLEAN * [100, 100, 1]).round().abs().astype(int)


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"),
    [
        (WHOLE.map("{:,}".format), "Line 2.*--decimal", {"decimal": "."}, WHOLE),
        (WHOLE.to_csv(index=False, header=False), "--header-row 0", {"header_row": 0}, None),
        (
            TEXT.replace(",4.87,", ",4.8x7,"),
            r"Line 2, column 'level'",
            {"missing": ["4.8x7"]},
            None,
        ),
        (TEXT.replace(",4.87,", ",inf,"), "Line 2.*infinite", {"missing": ["inf"]}, None),
        (
            TEXT.replace("01-03", "01-02"),
            "Duplicate timestamp: lines 3 and 4",
            {"time": "none"},
            CLEAN,
        ),
        ("a,b,c,d\n" + TEXT, "--header-row 2", {"header_row": 2}, CLEAN),
        (
            CLEAN.assign(time=np.cumsum([1, 9, 30] * 20)),
            "uneven.*--ignore-gaps",
            {"ignore_gaps": True},
            CLEAN,
        ),
        (
            CLEAN[:6].assign(
                date=["01/02/20", "02/01/20", "03/04/20", "04/03/20", "05/06/20", "06/05/20"]
            ),
            "day-first or month-first",
            {"date_format": "%d/%m/%y", "ignore_gaps": True},
            CLEAN.iloc[[1, 0, 3, 2, 5, 4]],
        ),
    ],
)
def test_an_ambiguous_file_names_the_option_that_settles_it(
    read, content, message, options, expected
):
    with pytest.raises(InputError, match=message):
        read(content)
    found = read(content, **options)
    if expected is None:
        assert found.shape == (60, 3)
    else:
        assert_same(found, expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        (TEXT.replace("level", "débit"), "Duplicate column name 'débit'"),
        (TEXT.replace("2024-01-09", "2024-13-09"), "Line 10.*not a date"),
        (TEXT.replace("2024-01-09", "2024-01-09,1"), "Line 10 has 5 cells"),
        (CLEAN[:3], "Too few rows"),
        (pd.DataFrame(np.ones((6, 5100))).add_prefix("v"), "limit of 5,000"),
        (b"PK\x03\x04 broken", "workbook"),
        (lambda stream: np.save(stream, np.array([{}])), "not a whole array"),
        (b"\x00\x01\x02binary" * 9, "not a table|decoded|No column"),
    ],
)
def test_a_broken_file_names_its_fault(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@given(st.lists(st.tuples(st.integers(0, 400), st.sampled_from(',;"\n .-:aé#/9')), max_size=6))
def test_damage_never_crashes_the_reader(read, edits):
    text = list(TEXT[:700].rpartition("\n")[0])
    for position, character in edits:
        text[position] = character
    try:
        found = read("".join(text))
    except InputError:
        return
    assert not np.isinf(pd.concat(found if isinstance(found, list) else [found])).any(axis=None)


def test_transforms(read):
    positive = CLEAN.abs() + 1
    assert_same(read(positive, log=True, difference=1), np.log(positive).diff()[1:])
    assert_same(read(CLEAN, seasonal=12, difference=1), CLEAN.diff(12).diff()[13:])
    tilted = CLEAN.add(np.arange(60) * 0.5, axis=0)
    np.testing.assert_allclose(read(tilted, detrend=True), read(CLEAN, detrend=True), atol=1e-8)
    with pytest.raises(InputError, match="--log needs positive values, and 'débit'"):
        read(CLEAN, log=True)


def test_totals_and_the_long_table_of_us_sectors(data_dir):
    with pytest.warns(
        DataWarning, match="'manufacturing' is the total of 'durable_goods', 'nondur"
    ):
        sectors = read_data(data_dir / "us_sectors" / "us-employment.csv")
    assert sectors.shape == (120, 15)
    assert not {"nonfarm", "nonfarm_change", "private", "goods_producing"} & set(sectors)
    long = data_dir / "us_sectors" / "unemployment-across-industries.json"
    assert read_data(long, value="rate")["Government"][:2].tolist() == [2.1, 2.0]


@given(st.integers(0, 500))
def test_strong_real_links_are_not_taken_for_arithmetic_or_trends(seed):
    series = prcd.simulate_svar(T=200, d=25, edge_probability=0.3, seed=seed, lags=0).series
    assert data_warnings(series, [0, 1]) == []
