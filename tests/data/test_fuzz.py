"""Any text gives a result or our own error. PRCD_FUZZ=5000 makes this a long run."""

import os
import warnings
from contextlib import suppress
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prcd
from prcd.data.notes import Notes
from prcd.data.reading.sheets import tables
from prcd.data.reading.tier_files import read_tiers
from prcd.priors.files import beliefs_of, read_beliefs, read_constraints
from prcd.priors.llm.replies import parse_reply

fuzzed = settings(
    max_examples=int(os.environ.get("PRCD_FUZZ", "60")), deadline=20_000, derandomize=True
)
NAMES = ["a", "b", "c d"]
ODD = [
    "",
    "NA",
    "-",
    "0",
    "1",
    "-1",
    "0.5",
    "95",
    "1e999",
    "nan",
    "1,5",
    '"',
    "#",
    "yes",
    "é",
    "*",
    "1e300",
]


def words(*own):
    return st.sampled_from([*own, *ODD]) | st.text(max_size=3)


def lines(cells, marks=(",", ";", " ")):
    rows = st.lists(st.lists(cells, min_size=1, max_size=5), max_size=6)
    return st.builds(
        lambda mark, table: "\n".join(map(mark.join, table)), st.sampled_from(marks), rows
    )


@pytest.fixture(scope="module")
def attempt(tmp_path_factory):
    path = tmp_path_factory.mktemp("fuzz") / "file"

    def run(text, *readers):
        path.write_bytes(text.encode(errors="replace"))
        for read in readers:
            with suppress(prcd.InputError), warnings.catch_warnings(action="ignore"):
                assert read(path) is not None

    return run


COLUMNS = [
    lambda k: f"{k * 37 % 11 / 3:.2f}",
    lambda k: str(k),
    lambda k: str(k // 4),
    lambda k: str(k % 4),
    lambda k: str(k * k + k % 3),
    lambda k: f"2024-03-{1 + k:02}",
    lambda k: f"{1 + k % 12}/{1 + k // 3}/24 {k}:00",
    lambda k: f"{3 * k}:30",
    lambda k: f"{k * 7 % 9} {'ms' if k % 3 else 's'}",
    lambda k: "<2" if k % 3 else str(k),
    lambda k: "ab"[k % 2],
    lambda k: "" if k % 5 else str(k),
    lambda k: f"{k * 37 % 41 / 4} {'epb'[k % 3] * (k % 4 == 0)}",
    lambda k: ["none", "NA", "ND", "tv"][k % 4],
    lambda k: f"2024-03-30T{k % 24:02}:00+10:00",
]
TITLES = words(
    "time", "day", "month", "year", "hour", "beep", "id", "value", "type", "total", "x", "y", "set"
)
CELLS = words(
    "2024-13-01", "0001-01-01", "9999-12-31T23:59Z", "99999:99", "3 days 1:00", "5 kg", ">9", "ND"
)
OPTIONS = [{}, {}, {"resample": "2D"}, {"resample": "3"}, {"difference": 1}]
OPTIONS += [{"not_missing": ["NA"]}, {"log_columns": ["x", "*l*"]}, {"transpose": True}]
OPTIONS += [{"timezone": "Australia/Sydney", "resample": "1D"}, {"amounts": ["*"]}]
OPTIONS += [{"categorical": ["x"]}, {"header_row": 2}]


@fuzzed
@given(
    st.lists(st.tuples(TITLES, st.sampled_from(COLUMNS)), min_size=2, max_size=5),
    st.integers(1, 30),
    st.dictionaries(st.tuples(st.integers(0, 29), st.integers(0, 4)), CELLS, max_size=3),
    st.sampled_from(OPTIONS),
)
def test_tables_and_times(attempt, columns, n_rows, spoiled, options):
    rows = [
        [spoiled.get((k, j), make(k)) for j, (_, make) in enumerate(columns)] for k in range(n_rows)
    ]
    text = "\n".join(map(",".join, [[title for title, _ in columns], *rows]))
    attempt(text, lambda path: prcd.read_data(path, **options))


ACROSS = [
    [f"{k:02}:00" for k in range(6)],
    [f"hour {k}" for k in range(24)],
    [f"2020-{k:02}" for k in range(1, 9)],
    ["x", "y"],
    ["z"],
]
BLOCKS = st.tuples(
    st.sampled_from(["", "\n", "#\n", "A title\n", ",,\n", '"']),
    words("date", "date", "day", "unit,geo\\time"),
    st.sampled_from(ACROSS),
    st.sampled_from([*COLUMNS, lambda k: f"M,{k}"]),
    st.sampled_from(COLUMNS),
    st.integers(0, 28),
)


@fuzzed
@given(
    st.lists(BLOCKS, min_size=1, max_size=3), st.sampled_from(OPTIONS), st.sampled_from([8, 500])
)
def test_tables_below_one_another_and_across(attempt, blocks, options, n_top):
    text = ""
    for above, corner, names, label, make, n_rows in blocks:
        rows = [[label(k), *(make(k + j) for j in range(len(names)))] for k in range(n_rows)]
        text += above + "".join("\t".join(row) + "\n" for row in [[corner, *names], *rows])
    with mock.patch.object(tables, "_TOP_ROWS", n_top):
        attempt(text, lambda path: prcd.read_data(path, **options))


OPENINGS = ["", "", "digraph {", "dag {", "/knowledge\naddtemporal\n", "tier,variable\n", ",a,b\n"]
OPENINGS += [
    f"cause,effect,{more}\n" for more in ("lag", "sign,weight", "answer,p", "type,max_lag", "z")
]
PARTS = words(
    *NAMES * 6, "->", "<-", "--", "<->", "{", "}", "[lag=2]", "(+)", "1-3", "2*", "forbidden"
)


@fuzzed
@given(st.sampled_from(OPENINGS), lines(PARTS), st.sampled_from(["", "}"]))
def test_priors_constraints_and_tiers(attempt, opening, body, end):
    attempt(
        opening + body + end,
        lambda path: beliefs_of(read_beliefs(path, NAMES, Notes()), NAMES, 3),
        lambda path: read_constraints(path, "required", NAMES, Notes()),
        lambda path: read_tiers(path, NAMES, Notes()),
    )


@fuzzed
@given(
    lines(
        words('{"edges": [', '["a", "b", 0.9]', '{"cause": "a"}', "[", "]", "]}", "</think>", "NaN")
    )
)
def test_replies(attempt, reply):
    attempt(reply, lambda path: parse_reply(reply, NAMES, Notes()))
