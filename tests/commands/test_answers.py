"""`prcd what-if` and `prcd explain`, and the questions that `prcd fit` asks."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.answers.test_explain import ON, TIMES, services
from tests.answers.test_questions_and_series import people
from tests.answers.test_what_if import DAYS, more_ads, shop


def total(name):
    return pd.read_csv("prcd_results/totals.csv").set_index("variable").loc[name, "difference"]


def test_plain_changes_and_a_changed_file_give_the_true_total(prcd_command):
    (X := shop()).to_csv("shop.csv")
    more_ads(X).to_csv("changed.csv")
    true, start = (shop(more_ads(X)["ads"]) - X)["sales"].sum(), f"{DAYS[400]:%Y-%m-%d}"
    printed = prcd_command(
        "what-if", "shop.csv", "--add", "ads=2", "--from", start, "--target", "sales"
    )
    assert f"What if ads had been raised by 2 from {DAYS[400].day} {DAYS[400]:%B %Y}?" in printed
    assert "sales would have been 4" in printed and "higher (95% interval" in printed
    assert total("sales") == pytest.approx(true, rel=0.1)
    assert pd.read_csv("prcd_results/what_if.csv")["time"][0] == "2023-01-02"
    prcd_command("fit", "shop.csv")
    prcd_command("what-if", "shop.csv", "--changed", "changed.csv", "--model", "prcd_results")
    assert total("sales") == pytest.approx(true, rel=0.1)
    saved = "what-if", "shop.csv", "--model", "prcd_results/model.npz"
    prcd_command(*saved, "--set", "ads=55", "--from", "2023-02", "--to", "2023-02")
    assert total("ads") == pytest.approx((55 - X.loc["2023-02", "ads"]).sum(), rel=0.02)
    assert "beyond the range" in prcd_command(*saved, "--scale", "ads=3")
    for arguments, message in [
        ((), "Give either"),
        (("--set", "adz=1"), "Did you mean 'ads'"),
        (("--set", "ads"), "NAME=VALUE"),
        (("--add", "ads=much"), "not a number"),
        (("--add", "ads=1", "--from", "2030-01-01"), "not within the data"),
        (("--add", "ads=1", "--target", "x"), "--target"),
        (("--add", "ads=1", "--log"), "--log differs"),
        (("--add", "ads=1", "--max-lag", 2), "not fitted again"),
    ]:
        assert message in prcd_command(*saved, *arguments, code=2)


def test_a_model_of_growth_rates_answers_in_the_files_own_units(prcd_command):
    steps = np.random.default_rng(0).normal(0, 0.01, (2, 500))
    price = np.exp(steps[0].cumsum())
    demand = 1000 * np.exp(steps[1].cumsum() / 4) * np.r_[1, price[:-1]] ** -2.0
    pd.DataFrame({"week": range(500), "price": price, "demand": demand}).to_csv(
        "d.csv", index=False
    )
    prcd_command("fit", "d.csv", "--log", "--difference", 1)
    prcd_command(
        "what-if", "d.csv", "--model", "prcd_results", "--scale", "price=1.01", "--from", 400
    )
    assert total("demand") == pytest.approx(demand[401:].sum() * (1.01**-2 - 1), rel=0.15)


def test_explain_finds_the_start_and_takes_normal_times_in_three_ways(prcd_command):
    services(api=6 * ON).to_csv("all.csv")
    services()[:800].to_csv("normal.csv")
    services(errors=3.0 * ON)[957:963].to_csv("short.csv")
    printed = prcd_command("explain", "all.csv", "--target", "site")
    assert (
        f"rows run from {TIMES[960].day} {TIMES[960]:%B %Y}" in printed
        and "origin is api" in printed
    )
    assert "by the path api → site" in printed
    assert "origin is api" in prcd_command("explain", "all.csv", "--start", TIMES[960])
    assert "origin is errors" in prcd_command("explain", "short.csv", "--normal", "normal.csv")
    assert "--normal" in prcd_command("explain", "short.csv", code=2)
    prcd_command("fit", "normal.csv")
    saved = "--model", "prcd_results"
    assert "origin is errors" in prcd_command("explain", "short.csv", *saved, "--start", TIMES[960])
    assert pd.read_csv("prcd_results/origins.csv")["variable"][0] == "errors"
    assert "Nothing is unusual" in prcd_command("explain", "normal.csv", *saved)
    assert "no model" in prcd_command("explain", "all.csv", "--model", "nowhere", code=2)


def test_answered_questions_are_a_prior_and_are_never_overwritten(prcd_command):
    prcd_command("simulate", "--variables", 8, "--rows", 60)
    prcd_command("fit", "simulated/data.csv")
    asked = pd.read_csv(path := Path("prcd_results/questions.csv"))
    assert list(asked) == ["cause", "effect", "question", "answer"] and asked["answer"].isna().all()
    before = pd.read_csv("prcd_results/scores.csv", index_col=0)
    asked.assign(answer=["Yes", "no"] + [""] * (len(asked) - 2)).to_csv(path, index=False)
    assert "1 claim, 1 denial" in prcd_command("fit", "simulated/data.csv", "--prior", path)
    moved = pd.read_csv("prcd_results/scores.csv", index_col=0) - before
    first, second = (moved.loc[tuple(pair)] for pair in asked[["cause", "effect"]].to_numpy()[:2])
    assert first > 0.1 and second < -0.1
    prcd_command("fit", "simulated/data.csv")
    assert pd.read_csv(path)["answer"].dropna().tolist() == ["Yes", "no"]


def test_a_panel_names_its_series_and_the_edge_that_differs(prcd_command):
    people(np.tile([0.5, -0.5], 5)).to_csv("people.csv")
    assert "differ between the series: stress → mood (in sign)" in prcd_command("fit", "people.csv")
    assert set(pd.read_csv("prcd_results/by_series.csv")["series"]) == {f"p0{k}" for k in range(10)}


@pytest.mark.parametrize("seed", range(3))
def test_a_label_is_not_differenced_in_a_model_of_differences(prcd_command, seed):
    rng = np.random.default_rng(seed)
    mode = rng.choice(["fill", "rest", "drain"], 400)
    flow = pd.Series(mode).map({"fill": 1.0, "rest": 0.0, "drain": -1.0}).shift(fill_value=0)
    level = 500 + (flow + 0.2 * rng.normal(size=400)).cumsum()
    pd.DataFrame({"week": range(400), "mode": mode, "level": level}).to_csv("d.csv", index=False)
    prcd_command("what-if", "d.csv", "--difference", 1, "--set", "mode=fill", "--from", 380)
    assert total("level") == pytest.approx((1 - flow[381:]).cumsum().sum(), rel=0.15)
