"""`prcd effect`, and that the other commands give its number."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.effects.systems import estimated, plain

ASK = "effect", "data.csv", "--cause", "x", "--target", "y", "--out", "out"
SIZES = ["per_unit", "per_unit_low", "per_unit_high"]


def write(table):
    table.to_csv("data.csv", index_label="date")


def sizes(file="out/effect.csv"):
    return pd.read_csv(file).set_index("cause").loc["x", SIZES].astype(float).tolist()


def test_the_answer_comes_first_and_is_that_of_the_library(prcd_command):
    write(plain())
    printed = prcd_command(*ASK, "--controls", "z")
    effect = estimated(plain(), ["z"])
    assert printed.splitlines()[0] == effect.sentence and len(printed.splitlines()) < 6
    assert list(pd.read_csv("out/effect.csv"))[:5] == ["cause", "target", *SIZES]
    assert sizes() == pytest.approx([effect.per_unit, effect.low, effect.high], rel=1e-4)
    parts = {path.stem.removeprefix("effect_") for path in Path("out").glob("effect_*.csv")}
    assert parts == {"by_lag", "controls", "analyses", "checks", "sizes", "event_study"}


def test_controls_may_be_none_or_have_commas_in_their_names(prcd_command):
    write(plain().rename(columns={"z": "rain, mm"}))
    assert "Held fixed: 'rain, mm'." in prcd_command(*ASK, "--controls", "rain, mm")
    with_control = sizes()
    assert "Left out: 'rain, mm'." in prcd_command(*ASK, "--controls", "none")
    assert sizes()[1] > with_control[2]


def test_fit_and_what_if_give_the_same_number(prcd_command):
    write(plain())
    Path("tiers.csv").write_text("tier,variable\n1,z\n2,x\n3,y\n")
    prcd_command(*ASK, "--tiers", "tiers.csv")
    prcd_command("fit", "data.csv", "--tiers", "tiers.csv", "--target", "y", "--out", "fit")
    assert sizes("fit/target.csv") == pytest.approx(sizes(), rel=1e-4)
    assert sizes()[0] == pytest.approx(2, abs=0.3)
    change = "--model", "fit", "--add", "x=1", "--target", "y", "--out", "what_if"
    printed = prcd_command("what-if", "data.csv", *change)
    assert "The regression of prcd effect agrees" in printed


def test_fit_says_what_a_variable_without_an_edge_could_still_do(prcd_command):
    write(plain().assign(idle=np.random.default_rng(1).normal(size=300)))
    Path("tiers.csv").write_text("tier,variable\n1,z\n2,x\n3,y\n")
    prcd_command("fit", "data.csv", "--tiers", "tiers.csv", "--target", "y", "--out", "fit")
    idle = pd.read_csv("fit/other_effects.csv").set_index("cause").loc["idle"]
    assert idle["per_unit_low"] < 0 < idle["per_unit_high"] and abs(idle["per_unit"]) < 0.3


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--controls", "zz"], "'zz'"),
        (["--controls", "z,y"], "The target 'y' cannot also be a control"),
        (["--cause", "fixed"], "'fixed' never varies"),
        (["--horizon", "-1"], "horizon"),
    ],
)
def test_a_bad_question_names_its_cause_and_writes_nothing(prcd_command, more, message):
    write(plain().assign(fixed=1))
    assert message in prcd_command(*ASK, *more, code=2)
    assert not Path("out").exists()
