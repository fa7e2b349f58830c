"""What the dates tell, and what the series of a panel share or have for themselves."""

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.data.switches import mostly_tied
from prcd.data.tables.frames import as_series
from prcd.methods.prcd_bayes.panel.shocks import without_shocks
from prcd.regression.rows import Rows
from tests.methods.prcd_bayes import panels
from tests.methods.prcd_bayes.panels import later, panel, slow
from tests.methods.prcd_bayes.test_terms import found_in

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def firm(model):
    edges = model.edges().query("cause != effect")
    return set(zip(edges["cause"], edges["effect"], strict=True))


def dated(step, **columns):
    table = pd.DataFrame(columns)
    return table.set_axis(pd.date_range("2019-01-07", periods=len(table), freq=step))


@pytest.mark.parametrize("late", [False, True])
@pytest.mark.parametrize(
    "kind", [panels.shared_shocks, panels.both_with_own_trends, panels.common_weather]
)
def test_a_panel_has_its_true_edge_and_no_other(kind, late):
    drawn = [kind(np.random.default_rng(seed), (16, 48), late) for seed in range(5)]
    assert sum(firm(prcd.PRCDBayes().fit(table)) == {edge} for table, edge in drawn) >= 4


def test_regions_of_unequal_size_keep_their_coefficient_and_reverse_no_edge():
    for seed in range(4):
        table, _ = panels.unequal_regions(np.random.default_rng(seed), (20, 80), late=seed % 2)
        assert ("sales", "radio") not in firm(prcd.PRCDBayes().fit(table))
    model = prcd.PRCDBayes().fit(table, tiers=[["radio"], ["sales"]])
    assert found_in(model, "sizes") == {"radio", "sales"}
    assert model.coefficient_[0, 0, 1] == pytest.approx(2, abs=0.2)


def test_series_that_only_move_more_are_not_rescaled():
    rng = np.random.default_rng(0)
    x, y = np.geomspace(1, 30, 12)[:, None] * slow(rng, (2, 12, 50))
    assert not found_in(prcd.PRCDBayes().fit(panel(x=x, y=y)), "sizes")


def test_the_shocks_that_are_removed_are_those_of_a_dummy_for_each_date():
    rng = np.random.default_rng(0)
    table = panel(rng, x=3 * slow(rng, (1, 14)) + rng.normal(size=(30, 14)), y=slow(rng, (30, 14)))
    series = as_series(table.mask(rng.random(table.shape) < 0.05))
    values = series.values
    rows = Rows.of(series)
    common = np.zeros(2, dtype=bool)
    rest = without_shocks(values, rows, mostly_tied(values), common, [0, 1]).values[:, 0]
    seen = ~np.isnan(rest)
    dummies = pd.get_dummies(pd.DataFrame({"s": rows.series, "t": rows.slot}).astype(str))[seen]
    effects, *_ = np.linalg.lstsq(dummies.astype(float), values[seen, 0])
    expected = values[seen, 0] - dummies @ effects
    about_its_level = rest - pd.Series(rest).groupby(rows.series).transform("mean")
    np.testing.assert_allclose(about_its_level[seen], expected, atol=1e-8)


def test_a_promotion_in_nearly_all_shops_is_no_shock():
    rng = np.random.default_rng(0)
    promotion = 1.0 * (rng.random(60) < 0.3) * (rng.random((10, 60)) < 0.97)
    model = prcd.PRCDBayes().fit(panel(on=promotion, sales=later(promotion) + slow(rng, (10, 60))))
    assert firm(model) == {("on", "sales")} and not found_in(model, "dates")


def test_a_common_variable_gets_no_cause_and_no_warning():
    table, _ = panels.common_weather(np.random.default_rng(0), (12, 39))
    model = prcd.PRCDBayes().fit(table)
    assert found_in(model, "common") == {"rain", "oil"} and not model.scores_[:, :2].any()
    assert not found_in(model, "lags") | found_in(model, "misfit") | found_in(model, "curves")


@pytest.mark.parametrize(
    ("step", "period", "n_rows", "name"),
    [("h", 24, 500, "daily"), ("D", 7, 200, "weekly"), ("W", 52.18, 130, "yearly")],
)
def test_the_calendars_cycles_are_named_and_keep_their_place_across_a_gap(
    step, period, n_rows, name
):
    noise = np.random.default_rng(0).normal(size=(2, 3 * n_rows))
    wave = 3 * np.sin(2 * np.pi * np.arange(3 * n_rows) / period + [[0], [1]])
    table = dated(step, x=wave[0] + noise[0], y=wave[1] + noise[1])
    gapped = pd.concat([table[:n_rows], table[n_rows + int(8.5 * period) :]])
    model = prcd.PRCDBayes().fit(gapped if name != "yearly" else table[:n_rows])
    assert not firm(model)
    cycles = model.findings_.query("kind == 'cycles'")["message"]
    assert cycles.tolist() == [f"A {name} cycle was modelled in 'x', 'y'."]
    # Later rows that start at another point of the cycle are as expected.
    assert not model.explain(table[-int(0.7 * n_rows) - 3 :])["unusual"].any()


def test_a_few_annual_rows_have_no_cycle():
    for seed in range(8):
        x, y = np.random.default_rng(seed).normal(0.3, 1, (2, 35)).cumsum(axis=1)
        assert not found_in(prcd.PRCDBayes().fit(dated("YS", x=x, y=y)), "cycles")


def test_the_working_day_acts_on_its_own_day():
    for seed in range(3):
        rng = np.random.default_rng(seed)
        day = np.arange(365)
        workday = 1.0 * (day % 7 < 5) * (rng.random(365) > 0.04)
        demand = 30 * workday + 6 * (day % 7 == 5) + 8 * slow(rng, (365,), 0.7)
        table = dated("D", workday=workday, demand=demand)
        model = prcd.PRCDBayes(2).fit(table, tiers=[["workday"], ["demand"]])
        assert model.graph_[0, 0, 1]
        assert model.coefficient_[0, 0, 1] == pytest.approx(30, abs=7)


def test_two_seasons_that_drift_apart_are_no_effect():
    false = 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        phases = rng.uniform(0, 6, (2, 1)) + rng.normal(0, 0.04, (2, 260)).cumsum(axis=1)
        x, y = 3 * np.sin(2 * np.pi * np.arange(260) / 52.18 + phases) + rng.normal(size=(2, 260))
        false += len(firm(prcd.PRCDBayes(3).fit(dated("W", x=x, y=y))))
    assert false <= 1


def test_an_effect_that_follows_the_week_is_told_by_the_day():
    x, noise = np.random.default_rng(0).normal(size=(2, 700))
    is_sunday = np.arange(700) % 7 == 6
    model = prcd.PRCDBayes().fit(dated("D", x=x, y=(1 + 3 * is_sunday) * later(x) + noise))
    sizes = model.sizes_.set_index("where")["coefficient"]
    assert sizes[["on Sundays", "on Mondays"]].tolist() == pytest.approx([4, 1], abs=0.4)


def test_a_price_that_moves_by_jumps_has_no_faulty_readings():
    rng = np.random.default_rng(0)
    price = slow(rng, (600,), 0.4) + 15 * rng.normal(size=600) * (rng.random(600) < 0.18)
    model = prcd.PRCDBayes().fit(dated("MS", price=price, other=rng.normal(size=600)))
    assert not found_in(model, "spikes")


def test_a_curve_within_the_row_is_found_where_its_direction_is_given():
    rng = np.random.default_rng(0)
    heat = rng.exponential(size=600)
    table = pd.DataFrame({"heat": heat, "load": np.minimum(heat, 1.5) + 0.4 * rng.normal(size=600)})
    assert prcd.PRCDBayes().fit(table, tiers=[["heat"], ["load"]]).nonlinear_[0, 0, 1]


@pytest.mark.parametrize("in_years", [False, True])
def test_a_file_that_is_read_with_its_times_stays_aligned(tmp_path, in_years):
    table, edge = panels.shared_shocks(np.random.default_rng(0), (20, 60), late=True)
    table = table.reset_index().assign(series=lambda rows: "firm " + rows["series"].astype(str))
    if in_years:
        table["time"] = 1950 + table["time"].rank(method="dense").astype(int)
    table.to_csv(tmp_path / "panel.csv", index=False)
    model = prcd.PRCDBayes().fit(prcd.read_data(tmp_path / "panel.csv", keep_times=True))
    assert firm(model) == {edge} and found_in(model, "dates") == {"software", "hiring"}
