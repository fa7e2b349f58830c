"""`prcd fit --target` leads with what one more unit brings."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from prcd.answers.horizon import default_horizon
from prcd.effects.beside_graph.target import explain_target
from tests.commands.test_fit import fit
from tests.systems import known_model

NOISE = np.random.default_rng(0).normal(size=(2, 800))
VAR = ("--method", "var", "--max-lag", 1)


def sales(cause, size=2.0, memory=0.0):
    return lfilter([0, size], [1, -memory], cause) + lfilter([0.5], [1, -memory], NOISE[1])


def answer(prcd_command, x, y, *options):
    """What is printed, and the first row of target.csv."""
    printed = fit(prcd_command, pd.DataFrame({"x": x, "y": y}), "--target", "y", *options)
    return printed, pd.read_csv("prcd_results/target.csv").iloc[0]


def test_the_return_leaves_out_the_persistence_of_the_cause(prcd_command):
    spend = lfilter([1], [1, -0.8], NOISE[0])
    printed, row = answer(prcd_command, spend, sales(spend))
    assert list(row.index[-4:]) == ["total_high", "per_unit", "per_unit_low", "per_unit_high"]
    assert 1.7 < row.per_unit_low < row.per_unit < row.per_unit_high < 2.3 and row.total > 6
    sentence = r"adds [\d.]+ to \S+ in all \(95% interval .*\), nearly all of it within 1 row\."
    assert re.search(sentence, printed) and "not firm" not in printed
    assert re.search(sentence, Path("prcd_results/report.html").read_text())


def test_a_cause_that_never_comes_back_is_not_called_unstable(prcd_command):
    price = lfilter([1], [1, -1.005], NOISE[0])
    Path("known.csv").write_text("cause,effect\ny,x\n")
    printed, row = answer(prcd_command, price, sales(price, -2), *VAR, "--forbidden", "known.csv")
    assert "unstable" not in printed and "lowers 'y' by" in printed
    assert row.per_unit == pytest.approx(-2, abs=0.2)


def test_a_stock_does_not_settle(prcd_command):
    printed, _ = answer(prcd_command, NOISE[0], sales(NOISE[0], memory=1.001), *VAR)
    assert "unstable" in printed and "in all" not in printed


def test_a_slow_return_counts_in_full_unless_a_horizon_cuts_it(prcd_command):
    y = sales(NOISE[0], memory=0.9)
    printed, row = answer(prcd_command, NOISE[0], y, *VAR)
    assert "in all" in printed and row.per_unit == pytest.approx(20, rel=0.15)
    printed, row = answer(prcd_command, NOISE[0], y, *VAR, "--horizon", 2)
    assert "within 2 rows" in printed and "That is not all of it" in printed
    assert row.per_unit == pytest.approx(2 + 1.8, rel=0.05)


@pytest.mark.parametrize(
    ("words", "sizes", "expected"),
    [
        ([0, 1], [0, 1], "with 'x' at 1 instead of 0 adds"),
        (["shut", "wide"], [0, 1], "with 'x' at 'wide' instead of 'shut' adds"),
        (["sun", "sun", "fog", "rain"], [0, 0, 1, -1], "at 'rain' instead of 'sun' lowers"),
        (["low", "medium", "high"], [0, 1, 2], "One more level of 'x' for one row adds"),
    ],
)
def test_labels_are_worded_as_labels(prcd_command, words, sizes, expected):
    drawn = np.random.default_rng(1).integers(len(words), size=800)
    printed, _ = answer(prcd_command, np.array(words)[drawn], sales(np.array(sizes)[drawn]), *VAR)
    assert expected in printed
    assert ("--categorical x" in printed) == ("level" in expected)


def test_an_effect_that_comes_after_the_horizon_is_not_passed_over(prcd_command):
    printed, _ = answer(prcd_command, NOISE[0], sales(NOISE[0]), "--horizon", 0)
    assert re.search(r"in the end it comes to (1\.9|2\.0)", printed) and "in all" not in printed


def test_each_label_of_a_target_has_a_chance(prcd_command):
    y = np.array(["fog", "rain", "sun"])[np.digitize(sales(NOISE[0]), [-1.5, 1.5])]
    printed, _ = answer(prcd_command, NOISE[0], y, *VAR)
    assert "lowers the chance that 'y' is 'fog'" in printed
    assert "to the chance that 'y' is 'sun'" in printed


def test_a_target_of_zeros_and_ones_has_a_chance(prcd_command):
    printed, _ = answer(prcd_command, NOISE[0], (sales(NOISE[0], 0.5) > 0).astype(int), *VAR)
    assert "percentage points to the chance that 'y' is 1" in printed


def test_a_curve_gets_its_average_and_a_note(prcd_command):
    printed, row = answer(prcd_command, NOISE[0], sales(NOISE[0] + NOISE[0] ** 2))
    assert row.per_unit_low < 2 < row.per_unit_high
    assert "its average over the data" in printed and "curves.csv has the curve" in printed


def test_a_link_of_open_direction_gets_the_size_that_it_would_have(prcd_command):
    printed, row = answer(prcd_command, NOISE[0], NOISE[0] + NOISE[1])
    assert row.relation == "possible" and "which drives which" in printed
    assert "If 'x' is a cause, one more unit" in printed
    assert row.per_unit_low < 1 < row.per_unit_high


def test_an_open_link_on_the_way_to_the_target_is_the_one_that_is_named(prcd_command):
    x, visits = NOISE[0], NOISE[0] + np.random.default_rng(5).normal(size=800)
    table = pd.DataFrame({"x": x, "visits": visits, "y": sales(visits)})
    printed = fit(prcd_command, table, "--target", "y")
    assert "'x' may act on 'y', but the data does not tell whether 'x' drives 'visits'" in printed
    assert "which drives which" not in printed


def test_a_firm_edge_makes_a_cause_even_beside_a_stronger_link_of_open_direction():
    draws = np.zeros((1, 2, 2, 2))
    draws[0, :, 0, 1] = 0.8, 0.2
    links = pd.DataFrame(
        [(0, 0.8, "linked", False), (1, 0.2, "firm", True)],
        columns=["lag", "weight", "grade", "oriented"],
    )
    model = known_model(draws)
    x, y = model.names_ = ["x", "y"]
    both = explain_target(model.fit_result, links.assign(cause=x, effect=y), y, 5, [])
    assert both.causes.loc[0, ["relation", "grade"]].tolist() == ["direct", "firm"]
    assert both.leading[0].open_link == (x, y)
    alone = explain_target(model.fit_result, links[1:].assign(cause=x, effect=y), y, 5, [])
    assert alone.leading[0].open_link is None


def horizon_with_one_fitted_lag(model):
    """The longer lags stand for windows, which run on beyond the graph."""
    model.graph_ = model.graph_[:2]
    return default_horizon(model.fit_result)


def test_the_default_horizon_holds_a_cause_that_fades():
    draws = np.zeros((1, 100, 3, 3))
    draws[0, 1, 0, 1] = 1.0
    draws[0, 1:, 2, 2] = draws[0, 50, 2, 1] = 0.001
    model = known_model(draws)
    model.best_graph_[:, 2, 1] = False
    assert horizon_with_one_fitted_lag(model) == 10
    draws[0, 1:, 0, 1] = (-0.9) ** np.arange(99)
    fading = known_model(draws[..., :2, :2])
    assert horizon_with_one_fitted_lag(fading) == np.ceil(np.log(0.02) / np.log(0.9))
