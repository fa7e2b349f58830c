"""`prcd fit` with its defaults, on the kinds of data that people have."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests import ordinary_data
from tests.commands.test_fit import fit, selected

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def made(kind):
    return kind(np.random.default_rng(1))[0]


@pytest.mark.parametrize("kind", ordinary_data.KINDS, ids=lambda kind: kind.__name__)
def test_the_firm_edges_are_the_true_ones(prcd_command, kind):
    table, truth = kind(np.random.default_rng(0))
    printed = fit(prcd_command, table)
    assert selected() == truth
    assert "Warning" not in printed
    edges = pd.read_csv("prcd_results/edges.csv")
    assert (edges.query("cause == effect and lag == 1")["weight"] > 0.2).all()
    marked = {name: set(edges["effect"][edges[name]]) for name in ("changing", "nonlinear")}
    assert marked["changing"] == ({"b"} if kind is ordinary_data.flipping_sign else set())
    assert marked["nonlinear"] == ({"load"} if kind is ordinary_data.u_shaped else set())


def test_what_was_modelled_is_told_and_can_be_switched_off(prcd_command):
    table, told = made(ordinary_data.yearly_season), "A yearly cycle was modelled"
    assert fit(prcd_command, table).startswith("The best graph has")
    assert told in Path("prcd_results/report.html").read_text()
    fit(prcd_command, table, "--set", "without=cycles,trends")
    assert told not in Path("prcd_results/report.html").read_text()
    assert "without" in fit(prcd_command, table, "--set", "without=cycle", code=2)


def test_a_variable_that_is_fixed_in_each_series_is_explained(prcd_command):
    table = made(ordinary_data.short_panel).assign(treated=np.repeat([0, 1], 600))
    assert "'treated': it is fixed within each series" in fit(prcd_command, table)


def test_the_best_graph_leads_and_has_its_own_file(prcd_command):
    printed = fit(prcd_command, made(ordinary_data.u_shaped))
    best, firm = (pd.read_csv(f"prcd_results/{name}.csv") for name in ("best_edges", "edges"))
    assert best.query("grade == 'firm'").drop(columns="grade").reset_index(drop=True).equals(firm)
    for text in (printed, Path("prcd_results/report.html").read_text()):
        assert "The best graph has" in text and "2 firm" in text


def test_named_lags_are_the_only_ones_fitted_and_a_missed_one_is_advised(prcd_command):
    table = made(ordinary_data.a_day_later)
    assert "(--lags 1,3,24)" in fit(prcd_command, table, "--lags", "1,3")
    assert not {lag for *_, lag in selected()} - {1, 3}
    fit(prcd_command, table, "--lags", "1,3,24")
    assert selected() == {("a", "b", 24), ("a", "c", 3)}


def test_a_method_that_fits_every_lag_is_spared_a_long_one(prcd_command):
    table = made(ordinary_data.a_day_later)
    assert "give --lags 1,3,24" in fit(prcd_command, table, "--method", "var")
    fit(prcd_command, table, "--method", "var", "--lags", "1,3,24")
    assert {("a", "b", 24), ("a", "c", 3)} <= selected()


def test_the_calendar_suggests_a_lag_beyond_the_usual_reach(prcd_command):
    edge = ("a", "b", 288, ordinary_data.times(0.5))
    table = ordinary_data.series(np.random.default_rng(0), 1500, "abc", [edge])
    fit(prcd_command, table.assign(time=pd.date_range("2024-01-01", periods=1500, freq="5min")))
    assert selected() == {edge[:3]}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--lags", "1;24"], "whole numbers"),
        (["--lags", "1,5000"], "Too few rows"),
    ],
)
def test_bad_lags_are_refused(prcd_command, arguments, message):
    assert message in fit(prcd_command, made(ordinary_data.u_shaped), *arguments, code=2)


def test_the_report_counts_in_the_datas_times_and_names_a_required_link(prcd_command):
    rng = np.random.default_rng(0)
    hours = pd.date_range("2024-03-01", periods=200, freq="6h", name="time")
    table = pd.DataFrame(rng.normal(size=(200, 3)), hours, list("abc"))
    table["b"] += 2 * table["a"].shift(2).fillna(0)
    table.to_csv("data.csv")
    Path("required.txt").write_text("c -> b (lag 1)\n")
    options = ["--method", "var", "--max-lag", 2, "--required", "required.txt"]
    printed = prcd_command("fit", "data.csv", *options)
    assert "You required 1, which is firm whatever the data says." in printed
    page = Path("prcd_results/report.html").read_text("utf-8")
    for text in ("12 hours later", "1 March 2024<", "19 April 2024 18:00<", "is no finding"):
        assert text in page
    assert ">row<" not in page
