"""Tiers and wildcards."""

import numpy as np
import pandas as pd
import pytest

from prcd.data.notes import Notes
from prcd.data.reading.tier_files import read_tiers
from prcd.errors import InputError
from prcd.priors.constraints import as_constraints
from prcd.priors.files import read_edge_set

NAMES = ["sun", "temp_in", "temp_out", "load"]


def banned(forbidden=None, tiers=None, names=NAMES):
    allowed = as_constraints(None, forbidden, names, 1, tiers=tiers).allowed
    assert (allowed[0] == (allowed[1] & ~np.eye(len(names), dtype=bool))).all()
    return {(names[cause], names[effect]) for cause, effect in np.argwhere(~allowed[1])}


@pytest.mark.parametrize(
    "tiers",
    [
        [["sun"], ["temp_in", "temp_out"], ["load"]],
        ["sun", "*", "load"],
        [["sun"], ["temp*"], ["*"]],
        pd.DataFrame({"tier": [10, 2, 2, 1], "variable": NAMES[::-1]}),
    ],
)
def test_nothing_causes_an_earlier_tier_at_any_lag(tiers):
    assert banned(tiers=tiers) == banned([("*", "sun"), ("load", "*")])
    assert len(banned(tiers=tiers)) == 5


def test_a_variable_in_no_tier_is_free():
    assert banned(tiers=[["sun"], ["load"]]) == {("load", "sun")}


def test_a_wildcard_spares_the_own_past_and_a_name_is_never_a_pattern():
    assert banned([("temp*", "*out")]) == {("temp_in", "temp_out")}
    assert banned([("a*", "b")], names=["a*", "ab", "b"]) == {("a*", "b")}
    assert as_constraints([("*", "load", 1)], None, NAMES, 1).required.sum() == 3


@pytest.mark.parametrize(
    ("required", "forbidden", "tiers", "message"),
    [
        (None, None, [["sun"], ["load", "sun"]], "'sun' is in tier 1 and in tier 2"),
        ([("load", "sun")], None, ["sun", "load"], "'load' → 'sun' contradicts the tiers"),
        ([("load", "sun")], [("*", "sun")], None, r"'load' → 'sun' is also forbidden, by '\*'"),
        ([("*", "sun")], [("load", "sun")], None, "'load' → 'sun' is also forbidden"),
        ([("*", "*", 0)], None, None, "cycle"),
        (None, [("wind*", "sun")], None, r"Unknown variable in the forbidden edges 'wind\*'"),
        (None, None, [["son"]], "Did you mean 'sun'"),
        (None, None, "sun", "must list groups"),
    ],
)
def test_a_contradiction_is_refused_by_name(required, forbidden, tiers, message):
    with pytest.raises(InputError, match=message):
        as_constraints(required, forbidden, NAMES, 1, tiers=tiers)


@pytest.mark.parametrize(
    "text",
    [
        "tier,variable\n1,sun\n2,temp*\n3,load\n",
        "Variable;Tier\nLoad;10\ntemp*;9\nsun;0\n",
        "tier 3,load\ntier 1,sun\ntier 2,temp*\n",
        "sun,weather\ntemp*,building\nload,grid\n",
        "Our tiers\n\ntier,variable,why\n1,sun,\n2,temp*,\n3,load,last\nMade in May\n",
    ],
)
def test_files_of_tiers(tmp_path, text):
    (path := tmp_path / "tiers.csv").write_text(text)
    assert read_tiers(path, NAMES, Notes()) == [["sun"], ["temp*"], ["load"]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,sun\n#N/A,load", "no tier"),
        ("1,sun\nx,load", "not a number"),
        ("", "no rows"),
        ("1,sun\n2,", "names no variable"),
    ],
)
def test_bad_files_of_tiers(tmp_path, rows, message):
    (path := tmp_path / "tiers.csv").write_text(f"tier,variable\n{rows}\n")
    with pytest.raises(InputError, match=message):
        read_tiers(path, NAMES, Notes())


def test_a_graph_is_no_file_of_tiers(file):
    with pytest.raises(InputError, match="holds a graph"):
        read_tiers(file("graph TD\nsun --> load"), NAMES, Notes())


@pytest.mark.parametrize("header", ["cause,effect\n", ""])
def test_wildcards_in_a_file_of_edges(tmp_path, header):
    (path := tmp_path / "edges.csv").write_text(f"{header}*,sun\nload,*\n")
    edges = read_edge_set(path, NAMES, Notes(), wildcards=True)
    assert edges == [("*", "sun", None), ("load", "*", None)]
