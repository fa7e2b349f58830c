"""The ways to give `prcd effect` a policy, and a prior on a size."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.effects.systems import plain
from tests.effects.test_policies import with_policy

ASK = "effect", "data.csv", "--target", "y", "--controls", "none", "--out", "out"


@pytest.fixture
def stores():
    """The first two of twelve stores get the policy from September 2016 on."""
    table = with_policy(np.random.default_rng(0), [20, 20] + [30] * 10, 30)[0].reset_index()
    return table.assign(series="S" + table["series"].astype(str)).rename(
        columns={"series": "store"}
    )


def answer(prcd_command, table, *arguments):
    table.to_csv("data.csv", index=False)
    printed = prcd_command(*ASK, *arguments)
    return printed, pd.read_csv("out/effect.csv").iloc[0]


def test_a_column_its_dates_and_its_starts_give_one_answer(prcd_command, stores):
    _, by_column = answer(prcd_command, stores, "--cause", "x")
    dates = "--from", "2016-09-01", "--treated", "S0,S1"
    printed, by_dates = answer(prcd_command, stores.drop(columns="x"), *dates)
    starts = np.where(stores["store"].isin(["S0", "S1"]), "2016-09-01", "")
    with_starts = stores.drop(columns="x").assign(launch=starts)
    _, by_starts = answer(prcd_command, with_starts, "--starts", "launch")

    columns = ["per_unit", "average", "average_low", "average_high", "total"]
    assert by_column["average"] == pytest.approx(3, abs=1.2)
    assert by_dates[columns].tolist() == pytest.approx(by_column[columns].tolist())
    assert by_starts[columns].tolist() == pytest.approx(by_column[columns].tolist())
    assert printed.startswith("'policy' raised 'y' by ")
    assert "on from 1 September 2016 to 1 June 2017 in 'S0', 'S1'" in printed
    assert pd.read_csv("out/effect_event_study.csv")["since_start"].tolist() == [*range(-20, 10)]


@pytest.mark.parametrize("never", ["0", ""])
def test_starts_are_read_as_the_files_own_dates_are(prcd_command, stores, never):
    starts = np.where(stores["store"].isin(["S0", "S1"]), "01/09/2016", never)
    table = stores.drop(columns="x").assign(date=stores["date"].dt.strftime("%d/%m/%Y"), go=starts)
    printed, _ = answer(prcd_command, table, "--starts", "go")
    assert "Over the 20 treated rows" in printed


def test_series_with_numbers_for_names_and_years_for_times(prcd_command, stores):
    table = pd.DataFrame({"id": stores["store"].str[1:].astype(int) + 100, "y": stores["y"]})
    table["year"] = 1990 + stores.groupby("store").cumcount()
    dates = "--from", 2010, "--to", 2014, "--treated", "100,101"
    printed, row = answer(prcd_command, table, *dates)
    assert "Over the 10 treated rows" in printed and "treated year" in printed
    _, by_starts = answer(
        prcd_command, table.assign(go=2010 * (table["id"] < 102)), "--starts", "go"
    )
    assert row["design"] == by_starts["design"] == "synthetic"


def test_a_file_of_one_series_needs_no_other_column(prcd_command):
    y = 50 + 8 * (np.arange(100) >= 80) + np.random.default_rng(0).normal(size=100)
    pd.DataFrame({"date": pd.date_range("2024-01-01", periods=100), "y": y}).to_csv("data.csv")
    prcd_command("effect", "data.csv", "--from", "2024-03-21", "--target", "y", "--out", "out")
    row = pd.read_csv("out/effect.csv").iloc[0]
    assert row["average"] == pytest.approx(8, abs=1) and row["design"] == "prediction"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "with --cause, --starts or --from"),
        (["--cause", "x", "--from", "2016"], "in one way"),
        (["--cause", "x", "--treated", "S0"], "go with --from"),
        (["--from", "2016-09-01"], "Every series gets the policy at once"),
        (["--from", "2016-09-01", "--treated", "S99"], "series for --treated 'S99'"),
        (["--from", "2015-01-01", "--treated", "S0"], "no rows before the start"),
        (["--from", "2030-01-01", "--treated", "S0"], "not within the data"),
        (["--from", "2016-09-01", "--treated", "S0", "--difference", "1"], "lasting effect"),
        (["--starts", "nobody"], "Nobody is treated"),
        (["--starts", "everybody"], "Every series gets the policy at once"),
        (["--starts", "words"], "'soon' is not a date"),
        (["--starts", "absent"], "column of starts 'absent'"),
    ],
)
def test_a_bad_policy_names_its_cause(prcd_command, stores, arguments, message):
    starts = {"nobody": 0, "everybody": "2016-09-01", "words": "soon"}
    stores.assign(**{x: starts[x] for x in starts if x in arguments}).to_csv(
        "data.csv", index=False
    )
    assert message in " ".join(prcd_command(*ASK, *arguments, code=2).split())
    assert not Path("out").exists()


def test_a_coefficient_stays_a_sign_and_the_console_says_so(prcd_command):
    plain(n_rows=60).to_csv("data.csv", index_label="date")
    Path("prior.csv").write_text("cause,effect,coefficient\nx,y,84\n")
    for command in ([*ASK, "--cause", "x"], ["check", "data.csv"]):
        printed = " ".join(prcd_command(*command, "--prior", "prior.csv").split())
        assert "Only the sign of 'coefficient' was used. To state a size, give" in printed
    assert pd.read_csv("out/effect_sizes.csv").empty


def test_a_lift_test_is_followed_and_is_not_borne_out_by_twice_its_size(prcd_command):
    plain(size=1).drop(columns="z").to_csv("data.csv", index_label="date")
    Path("lift.csv").write_text("cause,effect,size,std_error,source\nx,y,1,0.1,experiment\n")
    printed = prcd_command(*ASK, "--cause", "x", "--prior", "lift.csv")
    row = pd.read_csv("out/effect.csv").iloc[0]
    assert "The data looks confounded" in printed and "no effect" not in printed
    assert row["per_unit"] == pytest.approx(1, abs=0.05) and row["data_alone_low"] > 1.5

    prcd_command("fit", "data.csv", "--prior", "lift.csv", "--target", "y", "--out", "fit")
    claim = pd.read_csv("fit/claims.csv").set_index(["cause", "effect"]).loc["x", "y"]
    assert claim["verdict"] == "contradicted" and "the data alone gives" in claim["reason"]
    assert pd.read_csv("fit/target.csv")["per_unit"].item() == pytest.approx(row["per_unit"])
