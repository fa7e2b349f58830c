"""Each option that a message advises must work on the file that brought the message about."""

import ast
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests import ordinary_data
from tests.workflow.project import ROOT

RNG = np.random.default_rng(0)
TABLE = ordinary_data.series(RNG, 120, "abc").round(2) + 20
DATED = TABLE.set_axis(pd.date_range("2024-01-01", periods=120, name="date"))
TEXT = DATED.to_csv()
EIGHT = ordinary_data.series(RNG, 40, "abcdefgh")
WHOLE = (TABLE * 100).round().astype(int)
UNEVEN = DATED.set_axis(DATED.index[0] + pd.to_timedelta(RNG.integers(1, 10, 120).cumsum(), "D"))
KEYS = {
    "kind": np.repeat(list("pq"), 60),
    "place": np.tile(np.repeat(["north", "east", "west"], 20), 2),
}
KEYED = pd.DataFrame({"date": np.tile(DATED.index[:20], 6), **KEYS, "y": TABLE["a"]})
LONG = KEYED[:60].rename(columns={"place": "metric"}).drop(columns="kind").assign(z=TABLE["b"])
LATE = ordinary_data.a_day_later(np.random.default_rng(0))[0][:600].to_csv(index=False)
SHARES = pd.DataFrame(RNG.dirichlet([9, 9, 9, 9, 1], 120)[:, :4]).add_prefix("part").round(4)
SMOOTH = pd.DataFrame(RNG.normal(size=(700, 2)), pd.date_range("2024", periods=700), ["a", "b"])
SMOOTH["a"] = SMOOTH["a"].rolling(7).mean()
DIARY = TABLE.assign(day=np.arange(120) // 6, beep=np.arange(120) % 6)
METERS = pd.DataFrame(
    np.random.default_rng(1).normal(size=(60, 24)),
    pd.MultiIndex.from_product([["gas", "power"], DATED.index[:30]], names=["meter", "date"]),
).add_prefix("v")
READINGS = EIGHT.set_axis(DATED.index[:40]).set_axis([f"{3 * k}:00" for k in range(8)], axis=1)
SHORT_DATES = ["01/02/20", "02/01/20", "03/04/20", "04/03/20", "05/06/20", "06/05/20"]


def workbook(path):
    with pd.ExcelWriter(path.open("wb"), engine="openpyxl") as book:
        for name in ("one", "two"):
            TABLE.to_excel(book, sheet_name=name, index=False)


def plain(table):
    return table.to_csv(index=False)


def local(zone, start, n=120):
    times = pd.date_range(start, periods=n, freq="h", tz=zone).tz_localize(None)
    return pd.DataFrame(
        np.random.default_rng(0).normal(size=(n, 2)).round(3), times, ["a", "b"]
    ).to_csv()


def two_autumns():
    """The rows of the spring between them are absent."""
    lines = local("CET", "2022-10-28", 9000).splitlines(keepends=True)
    return "".join(lines[:100] + lines[-300:])


def beside(other, hourly=False):
    """Writes a second file too."""

    def write(path):
        for table, file in ((DATED, path), (other, path.with_name("more.csv"))):
            hours = pd.date_range(table.index[0], periods=len(table), freq="h", name="date")
            (table.set_axis(hours) if hourly else table).to_csv(file)

    return write


GAPPY = re.sub(r".* 1[05]:00:00.*\n", "", local("CET", "2024-03-29"))
STORES = DATED.add_prefix("x").assign(store=np.repeat(["p", "q"], 60))
STORES.index = pd.Index([*pd.date_range("2024-01-01", periods=60, freq="12h")] * 2, name="date")
TEHRAN = {"--amounts": None, "--timezone": "Asia/Tehran"}

# The file; the options that bring the message about; a part of the message; and the values for
# the options that the message leaves to the user, or None for one that only goes with another.
CASES = [
    (TEXT.replace(f",{TABLE['b'][3]},", ",n.v.,", 1), "", "treat it as missing with", {}),
    (TEXT.replace(f",{TABLE['b'][3]},", ",-inf,", 1), "", "the value is infinite", {}),
    (plain(WHOLE.map("{:,}".format)), "", "thousands mark", {"--decimal": "."}),
    (WHOLE.to_csv(index=False, header=False), "", "first row of data", {}),
    ("w,x,y,z\n" + TEXT, "", "both look like a header", {}),
    (TEXT.replace(",", "~"), "", "name the mark", {"--separator": "~"}),
    (TEXT.replace("01-03", "01-02"), "", "Duplicate timestamp", {"--amounts": None}),
    (TEXT.replace("01-03", "01-02"), "", "Or remove one", {"--amounts": None}),
    (local("Asia/Tehran", "2020-09-18"), "", "If the clocks changed then", TEHRAN),
    (local("Europe/Paris", "2024-03-29"), "", "that never changes", {"--timezone": "UTC"}),
    (local("UTC", "2024-03-29"), "--timezone CET", "has no summer time", {"--timezone": "UTC"}),
    (GAPPY, "", "went forward then", {"--timezone": "CET"}),
    (beside(STORES), "more.csv", "To make one series of", {"--amounts": None, "--id": None}),
    (two_autumns(), "", "when the clocks went", {"--timezone": "CET"}),
    (DATED.tz_localize("UTC").to_csv(), "--resample 2D", "midnight UTC", {"--timezone": "CET"}),
    (beside(DATED[::2].add_prefix("x")), "more.csv", "rows of each step", {"--amounts": None}),
    (
        beside(DATED.rename(columns={"c": "d"})),
        "more.csv",
        "For separate series",
        {"--drop": "c,d"},
    ),
    (
        beside(DATED.add_prefix("x").tz_localize("Asia/Tokyo"), hourly=True),
        "more.csv",
        "which state no zone",
        {"--timezone": "Asia/Tokyo"},
    ),
    (UNEVEN.to_csv(), "", "Put the rows on a grid", {}),
    (plain(TABLE.assign(time=RNG.choice([1, 9, 31], 120).cumsum())), "", "evenly spaced with", {}),
    (
        plain(pd.DataFrame({"at": UNEVEN.index, "event": RNG.choice(list("xy"), 120)})),
        "",
        "lists events",
        {},
    ),
    (DATED.to_csv(date_format="%Y.%d.%m"), "", "not a date like", {"--date-format": "%Y.%d.%m"}),
    (
        plain(TABLE[:6].assign(date=SHORT_DATES)),
        "--ignore-gaps",
        "day-first",
        {"--date-format": "%d/%m/%y"},
    ),
    (plain(KEYED), "", "names the variables?", {"--variable": "place"}),
    (plain(LONG), "", "is taken as a variable", {"--value": "z"}),
    (plain(TABLE.assign(a=TABLE["a"] - 20)), "--log", " for the rest", {"--log-columns": "b"}),
    (plain(TABLE.assign(a=TABLE["a"].mask(TABLE.index % 30 == 5, -999))), "", "as an outage", {}),
    (TABLE.T.to_csv(), "", "may be the wrong way round", {}),
    (EIGHT.T.to_csv(), "", "may be the wrong way round", {}),
    (EIGHT.T.add_prefix("t").rename_axis("name").to_csv(), "", "each column is a variable", {}),
    (
        TEXT.replace("date", "däte").encode("cp1252"),
        "",
        "not valid UTF-8",
        {"--encoding": "cp1252"},
    ),
    (
        (f"# {'and so on ' * 100}\n" * 1100 + TEXT.replace("a,", "ä,")).encode("cp1252"),
        "",
        "cannot be decoded",
        {"--encoding": "cp1252"},
    ),
    (workbook, "", "Choose one with", {"--sheet": "two"}),
    (
        plain(pd.DataFrame(RNG.normal(0.5, 1, (300, 3)).cumsum(axis=0)).add_prefix("w")),
        "--method var",
        "or wander",
        {},
    ),
    (plain(TABLE.assign(c=TABLE["a"] * TABLE["b"])), "", "To keep it", {"--drop": "a"}),
    (
        plain(TABLE.assign(a=RNG.poisson(9, 120).cumsum())),
        "",
        "the values as they are",
        {"--levels": "a"},
    ),
    (plain(SHARES), "", "shares of one whole", {"--log-ratios": "part*"}),
    (SMOOTH.to_csv(), "", "looks like a moving mean", {"--resample": "7D"}),
    (DATED.add_prefix("x").to_csv(), "--resample 2D", "adds them up instead", {"--amounts": "*"}),
    (
        DATED.rename(columns={"a": "sales"}).to_csv(),
        "--resample 2D",
        "their mean instead",
        {"--levels": "sales"},
    ),
    (READINGS.to_csv(), "", "of only one variable", {}),
    (METERS.to_csv(), "", "are times of day", {}),
    (plain(DIARY), "", "names another", {"--time": "none"}),
    (LATE, "--max-lag 1", "longer lag", {}),
    (LATE, "--method var", "make this method slow", {}),
]
# These name an option to say how it is written or what it does, and advise none.
NO_ADVICE = re.compile(r"--\S+ (takes|must|is|needs|$)|the --header-row|for --$|^ ?--[\w-]+=?$")


def advised(message, values):
    """Each option in the message, with the value that follows it or that a user would give."""
    for flag, stated in re.findall(
        r"(--[a-z-]+)((?:=\S+| (?:\d\w*(?:,\d+)*|none|metric)\b)?)", message
    ):
        if values.get(flag):
            yield [flag, values[flag]]
        elif flag != "--log" and flag not in values:
            yield shlex.split(flag + stated.rstrip("."))


@pytest.mark.parametrize(("content", "given", "part", "values"), CASES, ids=[c[2] for c in CASES])
def test_the_advice_works(prcd_command, content, given, part, values):
    path, quick = Path("data.csv"), ["--set", "n_samples=5", "--set", "n_burn_in=5"]
    if callable(content):
        content(path)
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    given = given.split() + (
        [] if "lag" in part or "method" in given else ["--method", "correlation"]
    )
    if "--method" not in given:
        given += quick
    (message,) = (
        line for line in prcd_command("fit", path, *given, code=None).splitlines() if part in line
    )
    assert len(message) <= 500
    options = list(advised(message, values))
    assert options
    for option in options:
        printed = prcd_command("fit", path, *given, *option)
        assert option[0] == "--value" or part not in printed


def test_every_message_that_advises_an_option_has_a_case():
    source = ROOT / "src" / "prcd"
    for path in [
        *(source / "data").glob("*.py"),
        *source.glob("data/[rt]*/*.py"),
        *source.glob("data/reading/timeline/*.py"),
        source / "methods/lag_options.py",
    ]:
        tree = ast.parse(path.read_text())
        for statement in ast.walk(tree):
            if isinstance(statement, ast.Raise | ast.Assign | ast.AugAssign | ast.Expr):
                nodes = [node for node in ast.walk(statement) if isinstance(node, ast.Constant)]
                texts = [node.value for node in nodes if isinstance(node.value, str)]
                is_docstring = isinstance(
                    getattr(statement, "value", None), ast.Constant
                ) and isinstance(statement, ast.Expr)
                advises = any(re.search(r"--[a-z]", t) and not NO_ADVICE.search(t) for t in texts)
                if advises and not is_docstring:
                    assert any(case[2] in "".join(texts) for case in CASES), (path.name, texts)


def test_no_message_is_long(prcd_command):
    names = [f"{'a very long name ' * 8}{k}" for k in range(60)]
    table = pd.DataFrame(RNG.normal(size=(80, 60)), columns=names)
    table.iloc[:, 10:] = 1.0
    Path("data.csv").write_text(plain(table))
    for arguments in (
        ["--columns", "nothing"],
        ["--log"],
        ["--time", "x" * 900],
        ["--method", "var"],
    ):
        printed = prcd_command("fit", "data.csv", *arguments, code=None)
        messages = [line for line in printed.splitlines() if line.startswith(("Warning", "Error"))]
        assert messages and max(map(len, messages)) <= 500


def test_check_says_all_that_fit_does_and_shows_the_rows(prcd_command):
    table = ordinary_data.a_day_later(np.random.default_rng(0))[0][:900]
    table["c"] += 3 * np.sin(2 * np.pi * np.arange(900) / 12)
    table = table.assign(
        a=table["a"].mask(table.index % 99 == 1, -999), sky=RNG.choice(["sun", "fog", "ice"], 900)
    )
    Path("data.csv").write_text(plain(table[::-1]))
    fitted, checked = (prcd_command(name, "data.csv", "--max-lag", 1) for name in ("fit", "check"))
    said = [
        line.strip()
        for line in fitted.splitlines()
        if line.startswith(("  ", "Warning")) and line.strip()
    ]
    assert all(any(word in line for line in said) for word in ("outage", "longer lag"))
    assert "daily cycle" in checked
    assert [line for line in said if line not in checked] == []
    assert re.search(rf"– +{table['b'][1]:.6g} +\S+ +{table['sky'][1]}", checked)
