"""A pipe gives what a file with the same content gives, however often a command reads it."""

import os
from pathlib import Path

import pandas as pd
import pytest

from tests.systems import chain_system

DATA = pd.DataFrame(chain_system()[:200], columns=list("abcd")).to_csv(
    index=False, float_format="%.3f"
)
TETRAD = "/knowledge\naddtemporal\n1 d\n2 a b c\n"


@pytest.fixture
def pipe():
    """Each new pipe takes the name of the last, as in a shell."""
    name = os.open(os.devnull, os.O_RDONLY)

    def holding(text):
        reading, writing = os.pipe()
        os.write(writing, text.encode())
        os.close(writing)
        os.dup2(reading, name)
        os.close(reading)
        return f"/dev/fd/{name}"

    yield holding
    os.close(name)


@pytest.mark.parametrize(
    ("text", "before", "after", "table"),
    [
        (DATA, ["what-if"], ["--add", "a=1"], "totals.csv"),
        (DATA, ["explain"], ["--start", 180], "origins.csv"),
        (TETRAD, ["fit", "data.csv", "--tiers"], [], "edges.csv"),
        ("1,d\n2,*\n", ["fit", "data.csv", "--tiers"], [], "edges.csv"),
    ],
    ids=["what-if", "explain", "Tetrad's tiers", "tiers"],
)
def test_a_pipe_is_read_as_a_file_is(prcd_command, pipe, text, before, after, table):
    Path("data.csv").write_text(DATA)
    Path("given").write_text(text)
    prcd_command(*before, "given", *after, "--out", "file")
    prcd_command(*before, pipe(text), *after, "--out", "pipe")
    assert Path("pipe", table).read_text() == Path("file", table).read_text()


def test_a_later_command_does_not_get_the_data_of_an_earlier_one(prcd_command, pipe):
    assert "200 rows" in prcd_command("check", pipe(DATA))
    assert "100 rows" in prcd_command("check", pipe("\n".join(DATA.splitlines()[:101])))
