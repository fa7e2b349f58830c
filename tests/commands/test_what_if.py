"""`prcd what-if`: conditions, limits, slips, long tables and panels."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import prcd
from tests.answers.test_what_if import column, shop


def test_the_total_of_a_switch_is_not_halved_by_its_limits(prcd_command):
    rng = np.random.default_rng(0)
    x = rng.uniform(-1, 1, 3000)
    on = 1.0 * (rng.random(3000) < 0.5 + 0.3 * np.roll(x, 1))
    pd.DataFrame({"x": x, "on": on}).to_csv("data.csv", index=False)
    prcd_command("what-if", "data.csv", "--add", "x=0.5")
    totals = pd.read_csv("prcd_results/totals.csv").set_index("variable")
    assert totals.loc["on", "difference"] == pytest.approx(3000 * 0.15, rel=0.2)
    assert pd.read_csv("prcd_results/what_if.csv").query("variable == 'on'")["high"].max() == 1


def test_where_picks_the_rows_that_change_and_those_that_count(prcd_command):
    X = shop().assign(open=1.0 * (np.random.default_rng(0).random(600) < 0.5))
    X.to_csv("shop.csv")
    asked = "what-if", "shop.csv", "--add", "ads=1", "--where", "open == 1", "--target", "visits"
    assert "over the rows where 'open' is 1, visits would have been" in prcd_command(*asked)
    table = pd.read_csv("prcd_results/what_if.csv")
    np.testing.assert_allclose(column(table, "ads") - X["ads"], X["open"], atol=0.02)
    true = (shop(X["ads"] + X["open"])["visits"] - X["visits"]) @ X["open"]
    totals = pd.read_csv("prcd_results/totals.csv").set_index("variable")
    assert totals.loc["visits", "difference"] == pytest.approx(true, rel=0.05)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (["--add", "adz=1"], "Did you mean 'ads'"),
        (["--add", "ads=1", "--target", "sale"], "Did you mean 'sales'"),
        (["--add", "ads=1", "--where", "rian > 0"], "Did you mean 'rain'"),
        (["--add", "ads=1", "--from", "2030-01-01"], "not within the data"),
    ],
)
def test_a_slip_is_refused_before_the_fit(prcd_command, monkeypatch, slip, message):
    shop().to_csv("shop.csv")
    monkeypatch.setattr(prcd.PRCDBayes, "fit", None)
    assert message in prcd_command("what-if", "shop.csv", *slip, code=2)


def test_a_long_table_is_written_only_where_it_may_move(prcd_command, monkeypatch):
    monkeypatch.setattr("prcd.commands.answers.what_if._MOST_LINES_IN_FULL", 100)
    monkeypatch.setattr("prcd.commands.answers.what_if._LINES_WRITTEN_AT_ONCE", 5)
    shop().to_csv("shop.csv")
    prcd_command("fit", "shop.csv", "--method", "pcmci_plus")
    change = "--model", "prcd_results", "--add", "ads=1", "--from", "2024-08-16"
    assert "only the rows and variables that may move" in prcd_command(
        "what-if", "shop.csv", *change
    )
    table = pd.read_csv("prcd_results/what_if.csv")
    assert table["time"].unique().tolist() == [f"2024-08-{day}" for day in range(16, 24)]
    assert set(table["variable"]) == {"ads", "visits", "sales"} and len(table) == 24


def test_the_series_of_a_panel_are_drawn_apart(prcd_command):
    stores = {name: shop(seed=seed)[:100] for seed, name in enumerate(["north", "south"])}
    pd.concat(stores, names=["store"]).to_csv("stores.csv")
    prcd_command("what-if", "stores.csv", "--add", "ads=1", "--target", "sales")
    page = Path("prcd_results/what_if.html").read_text("utf-8")
    assert "The difference in sales, north" in page and "The difference in sales, south" in page


def test_a_short_file_is_read_with_the_labels_of_the_model(prcd_command):
    X = shop().assign(promo=np.random.default_rng(0).choice(["off", "tv", "radio"], 600))
    X.to_csv("shop.csv")
    prcd_command("fit", "shop.csv", "--method", "var")
    for short in (X[:10], X[:50].assign(promo="off")):
        short.to_csv("short.csv")
        prcd_command("what-if", "short.csv", "--model", "prcd_results", "--add", "ads=1")
        table = pd.read_csv("prcd_results/what_if.csv").query("label == 'tv'")
        np.testing.assert_array_equal(table["actual"], short["promo"] == "tv")


def test_a_change_stops_at_an_evident_limit_and_at_no_other(prcd_command):
    X = shop().assign(rain=lambda X: X["rain"].clip(0))
    X.to_csv("shop.csv")
    change = "--add", "rain=-1", "--add", "ads=-100"
    assert "The change of 'rain' stops at 0" in prcd_command("what-if", "shop.csv", *change)
    table = pd.read_csv("prcd_results/what_if.csv")
    np.testing.assert_allclose(column(table, "rain"), (X["rain"] - 1).clip(0))
    np.testing.assert_allclose(column(table, "ads"), X["ads"] - 100)


def test_where_the_replay_explodes_the_regression_answers_with_its_interval(prcd_command):
    X = shop()[["ads", "visits"]]
    X.to_csv("shop.csv")
    model = prcd.make_method("var").fit(X)
    lines = model.terms_.copy()
    lines["value"][(lines["cause"] == 1) & (lines["effect"] == 1) & (lines["lag"] == 1)] = 1.5
    model.terms_ = lines
    prcd.save(model, "model.npz")
    change = "--model", "model.npz", "--add", "ads=1", "--target", "visits"
    printed = prcd_command("what-if", "shop.csv", *change)
    assert "The replay gives no total for visits" in printed and "1 day after the first" in printed
    told = re.search(
        r"That is (\S+) higher \(95% interval: \S+ to \S+\) in an average day", printed
    )
    assert float(told[1]) == pytest.approx(4, rel=0.1)
    assert pd.read_csv("prcd_results/totals.csv")["explodes"].tolist() == [False, True]
