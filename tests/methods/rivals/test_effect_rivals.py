"""Each rival for an effect gives what its library gives when it is called directly."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy.signal import lfilter
from statsmodels.tsa import ardl
from statsmodels.tsa.vector_ar import local_proj

from prcd.data.questions import EffectQuestion
from prcd.data.simulate.questions.panels import simulate_panel_effect
from prcd.evaluate.tasks.methods import methods_of
from prcd.methods.rivals.linear_mediation import LinearMediation
from prcd.methods.rivals.regressions import ARDL, DistributedLags, LocalProjections

WHOLE_EFFECT = (1 + 0.5) / (1 - 0.4)


def series(seed, n=400):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=n)
    x = lfilter([1], [1, -0.6], rng.normal(size=n)) + 0.5 * z
    y = lfilter([1], [1, -0.4], lfilter([1, 0.5], [1], x) + z + rng.normal(size=n))
    return pd.DataFrame({"x": x, "y": y + np.linspace(0, 3, n), "z": z})


def asked(method, data, horizon=None):
    return method.answer(EffectQuestion(data, "x", "y", horizon))


def test_distributed_lags_are_statsmodels_least_squares_with_newey_west_errors():
    data = series(0).assign(t=range(400))
    direct = smf.ols("y ~ x + x1 + x2 + z + t", data.assign(x1=data.x.shift(), x2=data.x.shift(2)))
    fit = direct.fit(cov_type="HAC", cov_kwds={"maxlags": 5, "use_correction": True}, use_t=True)
    test = fit.t_test("x + x1 + x2")
    found = asked(DistributedLags(lags=2), data.drop(columns="t"))
    np.testing.assert_allclose(found, [*test.effect, *test.conf_int()[0]], rtol=1e-6)


def test_ardl_is_statsmodels_ardl_and_sums_its_responses_to_the_horizon():
    data = series(1)
    p = ardl.ARDL(data["y"], 1, data[["x", "z"]], {"x": 1, "z": 0}, trend="ct").fit().params
    method = ARDL(lags=1, own_lags=1)
    assert asked(method, data).per_unit == pytest.approx((p["x.L0"] + p["x.L1"]) / (1 - p["y.L1"]))
    assert asked(method, data, 1).per_unit == pytest.approx(p["x.L0"] * (1 + p["y.L1"]) + p["x.L1"])


@pytest.mark.parametrize("seed", range(3))
def test_ardl_chooses_the_orders_that_statsmodels_chooses(seed):
    data = series(seed)[["x", "y"]]
    chosen = ardl.ardl_select_order(data["y"], 3, data[["x"]], 14, trend="ct", ic="bic").model
    own_lags, lags = chosen.ardl_order
    assert asked(ARDL(lags="bic"), data) == asked(ARDL(lags=lags, own_lags=own_lags), data)


def test_local_projections_are_the_ratio_of_statsmodels_summed_responses():
    data = series(2, n=3000)[["x", "y"]]
    fit = local_proj.LocalProjections(data, shock_idx=0, lags=2, horizons=4, trend="ct").fit()
    of_cause, of_target = fit.irfs.sum(axis=0)[:, 0]
    # Each of statsmodels' steps has its own last row, so the two differ a little.
    assert asked(LocalProjections(), data).per_unit == pytest.approx(
        of_target / of_cause, rel=0.005
    )


def test_two_way_fixed_effects_are_those_of_dummies_with_errors_clustered_by_series():
    data = simulate_panel_effect(kind="late_starts", n_series=10, periods=30).question.data
    rows = data.reset_index()
    groups = {"groups": rows["series"].factorize()[0]}
    direct = smf.ols("y ~ x + z + C(series) + C(time)", rows)
    fit = direct.fit(cov_type="cluster", cov_kwds=groups, use_t=True)
    variant = methods_of("effect")["two_way_fixed_effects"]
    found = asked(variant.estimator(**variant.parameters, lags=0), data)
    np.testing.assert_allclose(found, [fit.params["x"], *fit.conf_int().loc["x"]], rtol=1e-6)


@pytest.mark.parametrize(
    "method", [DistributedLags(lags=8), ARDL(), LocalProjections(steps=10, lags=1)], ids=repr
)
def test_an_interval_covers_about_as_often_as_it_says(method):
    answers = [asked(method, series(seed)) for seed in range(40)]
    errors = np.array([(one.per_unit - WHOLE_EFFECT) / (one.high - one.low) for one in answers])
    assert 0.7 < np.sqrt(np.mean((2 * 1.96 * errors) ** 2)) < 1.5


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
def test_tigramite_finds_a_lagged_effect_beside_a_trend():
    for seed in range(2):
        question = EffectQuestion(series(seed, n=800), "x", "y", tiers=[["z"], ["x"], ["y"]])
        found = LinearMediation(alpha=0.01, lags=2, resamples=10).answer(question)
        assert found.low < found.per_unit == pytest.approx(WHOLE_EFFECT, abs=0.35)
        assert 0.05 < found.high - found.low < 0.8


def test_linear_mediation_leaves_out_a_dated_stretch_that_is_too_short():
    days = np.r_[0:3, 100:497]
    data = series(0).set_axis(pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"))
    found = asked(LinearMediation(alpha=0.01, lags=2, resamples=10), data)
    assert found.per_unit == pytest.approx(WHOLE_EFFECT, abs=0.5)


def test_the_calendar_comes_from_the_dates_and_gives_way_to_a_cause_that_repeats_it():
    dates, rng = pd.date_range("2020-01-01", periods=730), np.random.default_rng(0)
    season = 3 * np.sin(2 * np.pi * dates.day_of_year / 365.25) + 3 * (dates.day_of_week == 2)
    unlinked = pd.DataFrame(rng.normal(size=(730, 2)), dates, ["x", "y"]).add(season, axis=0)
    assert abs(asked(DistributedLags(lags=0), unlinked).per_unit) < 0.15
    workdays = pd.DataFrame({"x": 1.0 * (dates.day_of_week < 5)}, dates)
    workdays["y"] = 4 * workdays["x"] + rng.normal(size=730)
    assert asked(DistributedLags(lags=0), workdays).per_unit == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("method", [DistributedLags(), ARDL(), LocalProjections()], ids=repr)
def test_a_cause_that_is_a_copy_of_a_control_gets_no_answer(method):
    data = series(0)
    assert asked(method, data.assign(z=2 * data["x"])) is None
