"""The parser reads the numbers of a long file itself, which must change nothing."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prcd import InputError
from prcd.data.notes import Notes
from prcd.data.reading.sheets import tables
from prcd.data.reading.sheets.delimited import Delimited
from prcd.data.reading.text import decode

pytestmark = pytest.mark.filterwarnings("ignore::prcd.DataWarning")
RNG = np.random.default_rng(0)
DAYS = pd.date_range("2020", periods=700, name="day")
TABLE = pd.DataFrame(RNG.normal(20, 1, (700, 3)).round(4), DAYS, list("abc"))
TABLE.iloc[600, 1] = np.nan
TEXT = TABLE.to_csv()
LATE = "\n2021-09-01"
LABELS = RNG.choice(["sun", "fog", "none", "NA"], 700)
NOTES = np.where(np.arange(700) % 50, [f"note {k}" for k in range(700)], "two\nlines")
# Whole numbers settle no decimal mark, and the later cells must settle it for all.
LATE_MARKS = pd.DataFrame({"a": RNG.integers(999, size=700), "b": RNG.integers(9, size=700)}, DAYS)
LATE_MARKS = LATE_MARKS.astype(str)
LATE_MARKS.iloc[650] = ["1.004", "2,5"]
FORMS = {
    "title and footer": "Gauges\n\n" + TABLE.to_csv(na_rep="n/a") + "Source: a survey\n",
    "many comments": "# about this file\n" * 800 + TEXT,
    "semicolons": TABLE.to_csv(sep=";", decimal=",").replace("\n", "\r\n"),
    "commas for both": TABLE.to_csv(decimal=","),
    "spaces": TABLE.to_csv(sep=" ", na_rep="NA").replace(" ", "   "),
    "old line ends": TEXT.replace("\n", "\r"),
    "labels": TABLE.assign(sky=LABELS).to_csv(),
    "switches": TABLE.assign(pump=TABLE["b"].gt(20).where(TABLE["b"].notna())).to_csv(),
    "blank lines": TEXT.replace(LATE, "\n\n,,," + LATE),
    "a comment": TEXT.replace(LATE, "\n# replaced the gauge, at last" + LATE),
    "a repeated header": TEXT.replace(LATE, "\nday,a,b,c" + LATE),
    "a total": TABLE.to_csv(index=False) + "Total,1,2\n",
    "no header": TABLE.to_csv(index=False, header=False),
    "a margin": "".join(f",{line}\n" for line in TEXT.splitlines()),
    "cells of two lines": TABLE.assign(note=NOTES).to_csv(),
    "a late mark": LATE_MARKS.to_csv(sep=";"),
    "a late thousand": TABLE.to_csv(sep=";", decimal=",").replace(f"{LATE};", f"{LATE};1.0"),
    "a late limit": TEXT.replace(f"{LATE},", f"{LATE},<"),
    "a late unit": TEXT.replace(LATE, " kg" + LATE),
    "an invisible mark": TEXT.replace(f"{LATE},", f"{LATE}\u200b,\u200e"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_long_file_is_read_as_a_short_one_is(read, monkeypatch, form):
    long = read(FORMS[form])
    monkeypatch.setattr(tables, "_TOP_ROWS", 10_000)
    pd.testing.assert_frame_equal(long, read(FORMS[form]))
    assert len(long) == 700


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (",x", "Line 624, column 'a'"),
        (",1,", "Line 624 has 6 cells"),
        (',"', "Line 6.* opens a quote"),
    ],
)
def test_a_late_mistake_names_its_line(read, mistake, message):
    with pytest.raises(InputError, match=message):
        read(FORMS["cells of two lines"].replace(f"{LATE},", LATE + mistake))


CELLS = st.sampled_from(["1", "2.5", "", "é", '"a,b"', '"a\nb"', ' "x"', '5"', '"say ""hi"""'])


@given(
    st.lists(st.lists(CELLS, max_size=9), min_size=1, max_size=30), st.sampled_from(["\n", "\r\n"])
)
def test_cells_and_lines_are_those_of_pythons_own_parser(rows, line_end):
    text = "".join(",".join(row) + line_end for row in rows)
    theirs = csv.reader(io.StringIO(text), skipinitialspace=True)
    expected = [(theirs.line_num, "|".join(row).rstrip("|")) for row in theirs]
    ours = Delimited(text.encode(), ",").rows()
    assert [(line, "|".join(row).rstrip("|")) for line, row in ours] == expected


@given(st.text(st.characters(exclude_categories=["C"]), max_size=30))
def test_utf8_is_read_as_such_and_in_silence(name):
    notes = Notes()
    text = f"day,{name},b\n" + TEXT[10:300]
    assert decode(text.encode(), None, notes) == text and not notes.findings


@pytest.mark.parametrize("name", ["Temp (°F)", "año", "Größe", "flow m³/s", "Cost (€)", "città"])
def test_a_western_name_keeps_its_letters(read, name):
    table = TABLE.rename(columns={"b": name})
    assert list(read(table.to_csv().encode("cp1252"))) == ["a", name, "c"]


def test_any_other_encoding_can_be_named(read):
    table = TABLE.rename(columns={"b": "ciśnienie"})
    assert "ciśnienie" in read(table.to_csv().encode("cp1250"), encoding="cp1250")
