"""The terms of an equation: each is found where it is, and loses to a cause that explains it."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import prcd
from prcd.data.tables.frames import as_series
from prcd.findings import Findings
from prcd.methods.prcd_bayes.readings import real_readings
from prcd.methods.prcd_bayes.terms.lags import choose_lags
from prcd.methods.prcd_bayes.terms.of_time import time_terms
from prcd.regression.autoregression import autoregression, interpolated
from prcd.regression.least_squares import residual_of
from prcd.regression.rows import Rows
from tests.methods.prcd_bayes.test_estimator import between

TIME = np.arange(1000)[:, None]


def noise(seed=0, memory=0.5, shape=(1000, 3)):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=shape), axis=-2)


def cleaned(X, without=()):
    """The readings less every term of time that is offered, and all that was found."""
    series = as_series(X).pooled()
    findings = Findings(series.names)
    readings = real_readings(series, [0, 1], without, findings).series
    values = np.nan_to_num(readings.values)
    terms = time_terms(interpolated(readings.values), Rows.of(series), without)
    for term in terms:
        findings.add(term.kind, [0, 1], term.text)
    rest = residual_of(values, np.hstack([np.ones((len(values), 1)), *(t.columns for t in terms)]))
    parts = np.split(rest + 0 * readings.values, np.flatnonzero(series.positions == 0)[1:])
    return as_series(parts), findings.table().groupby("kind").first()


def per_unit(model, cause, effect):
    table = model.effects(30, cause=cause, effect=effect, push="once", cumulative=True)
    return table.iloc[-1][["response", "low", "high"]].to_numpy(float)


def found_in(model, kind):
    return {
        name for names in model.findings_.query(f"kind == '{kind}'")["variables"] for name in names
    }


def likeness(result, truth):
    seen = ~np.isnan(result.values).any(axis=1)
    return min(
        np.corrcoef(a, b)[0, 1] for a, b in zip(result.values[seen].T, truth[seen].T, strict=True)
    )


def test_autoregression_equals_statsmodels():
    from statsmodels.tsa.ar_model import AutoReg

    x = noise()
    innovations, weights = autoregression(x, TIME[:, 0], 3)
    reference = AutoReg(x[:, 1], 3).fit()
    np.testing.assert_allclose(weights[1], reference.params[1:], atol=1e-6)
    np.testing.assert_allclose(innovations[3:, 1], reference.resid, atol=1e-6)


NUISANCES = {
    "cycles": 3 * np.sin(2 * np.pi * TIME / 24 + [0, 1, 2]) + (TIME % 24 == 8),
    "trends": (TIME / 300) ** 2 * [1, -1, 2],
    "shifts": 3.0 * (TIME > 300) * [1, 1, 0] - 2.0 * (TIME > 700) * [0, 1, 1],
    "spikes": 12.0 * (np.random.default_rng(1).random((1000, 3)) < 0.02),
}


@pytest.mark.parametrize("kind", NUISANCES)
def test_each_nuisance_is_offered_and_named_unless_switched_off(kind):
    result, found = cleaned(noise() + NUISANCES[kind])
    assert likeness(result, noise()) > 0.93
    assert kind in found.index
    assert kind not in cleaned(noise() + NUISANCES[kind], without=[kind])[1].index


@pytest.mark.parametrize("period", [7, 12, 17.3])
def test_the_period_is_told_as_people_know_it(period):
    found = cleaned(noise() + 2 * np.sin(2 * np.pi * TIME / period + [0, 1, 2]))[1]
    assert f"A cycle of {round(period, 1):g} rows" in found.loc["cycles", "message"]


def test_plain_series_are_left_alone():
    touched = [not cleaned(noise(seed, (0, 0.5, 0.9)[seed % 3]))[1].empty for seed in range(30)]
    assert sum(touched) <= 5


def test_large_shocks_that_carry_on_are_no_spikes():
    shocks = np.random.default_rng(0).normal(size=(1000, 3)) + NUISANCES["spikes"]
    assert "spikes" not in cleaned(lfilter([1], [1, -0.6], shocks, axis=0))[1].index


def test_a_cause_beats_the_steps_that_it_explains_and_a_step_beats_a_bystander():
    x, price = noise(), np.repeat([3.0, 5, 2, 6, 4], 200)
    x[:, 0] += 2 * price
    x[:, 1:] += 3.0 * (TIME > 500)
    model = prcd.PRCDBayes().fit(np.column_stack([x, price]))
    assert {(cause, effect) for _, cause, effect in between(model)} == {(3, 0)}
    assert found_in(model, "shifts") == {"1", "2", "3"}
    assert per_unit(model, 3, 0)[0] == pytest.approx(2, abs=0.2)


def test_a_law_shares_its_probability_with_a_step_on_its_date():
    x = np.column_stack([noise(memory=0)[:, :2], TIME >= 600])
    x[:, 0] -= 3 * x[:, 2]
    model = prcd.PRCDBayes(n_samples=600).fit(x)
    assert 0.6 < model.scores_[2, 0] < 0.999
    assert found_in(model, "alike") == {"0", "2"}


@pytest.mark.parametrize("weights", [np.full(8, 0.25), 0.5 * 0.75 ** np.arange(30)])
def test_a_window_runs_on_beyond_the_largest_lag(weights):
    x = noise()
    x[:, 1] = noise(1, memory=0)[:, 1] + lfilter([0, *weights], 1, x[:, 0])
    model = prcd.PRCDBayes().fit(x)
    assert between(model) == [[1, 0, 1]] and found_in(model, "windows") == {"0", "1"}
    assert per_unit(model, 0, 1)[0] == pytest.approx(2, rel=0.15)
    assert model.coefficient_[1, 0, 1] == pytest.approx(weights[0], rel=0.25)


def test_a_window_keeps_to_a_forbidden_lag_and_can_be_switched_off():
    x = noise()
    x[:, 1] += lfilter([0, *np.full(6, 0.4)], 1, x[:, 0])
    with pytest.warns(prcd.DataWarning):
        assert not found_in(prcd.PRCDBayes(without="windows").fit(x), "windows")
    model = prcd.PRCDBayes(3).fit(x, forbidden=[(0, 1, 2)])
    terms = pd.DataFrame(model.terms_).query("cause == 0 and effect == 1")
    assert not model.graph_[2, 0, 1] and model.graph_[3, 0, 1]
    assert abs(terms.query("lag == 2")["value"].sum()) < 0.25 * model.n_draws_


def test_slow_noise_is_not_taken_for_a_slow_effect():
    import statsmodels.api as sm

    x = noise(memory=0.7)
    x[1:, 1] += 1.5 * x[:-1, 0]
    model = prcd.PRCDBayes(2).fit(x)
    assert between(model) == [[1, 0, 1]] and found_in(model, "slow_noise") == {"1"}
    reference = sm.GLSAR(x[1:, 1], sm.add_constant(x[:-1, 0]), 1).iterative_fit(10)
    ends = model.coefficient_low_[1, 0, 1], model.coefficient_high_[1, 0, 1]
    np.testing.assert_allclose(ends, reference.conf_int()[1], atol=0.03)
    own = model.effects(1, cause=1, effect=1)["response"]
    np.testing.assert_allclose(own, [1, 0.7], atol=0.1)


def test_wild_values_of_an_effect_do_not_move_its_size():
    rng, x = np.random.default_rng(1), noise(memory=0)
    x[1:, 1] += 0.5 * x[:-1, 0]
    x[rng.choice(1000, 15), 1] += rng.normal(0, 60, 15)
    size, low, high = per_unit(prcd.PRCDBayes().fit(x), 0, 1)
    assert size == pytest.approx(0.5, abs=0.12) and high - low < 0.25


def test_the_interval_of_a_rare_outcome_is_that_of_the_sandwich():
    import statsmodels.api as sm

    rng, x = np.random.default_rng(0), noise(shape=(4000, 2))
    x[1:, 1] = rng.logistic(size=3999) < 1.5 * x[:-1, 0] - 4.5
    x[0, 1] = 0
    model = prcd.PRCDBayes().fit(x)
    fit = sm.OLS(x[1:, 1], sm.add_constant(x[:-1, 0])).fit()
    assert fit.HC0_se[1] > 1.3 * fit.bse[1]
    width = model.coefficient_high_[1, 0, 1] - model.coefficient_low_[1, 0, 1]
    assert width == pytest.approx(3.92 * fit.HC0_se[1], rel=0.2)


def test_every_label_of_a_cause_gets_its_size():
    rng, sizes = np.random.default_rng(0), {"a": 0, "b": 2, "c": -1.5, "d": 0.15}
    shop = pd.Series(rng.choice(list(sizes), 1000, p=[0.4, 0.2, 0.2, 0.2]))
    table = pd.DataFrame({"shop": shop, "sales": shop.map(sizes).shift() + noise(memory=0)[:, 0]})
    model = prcd.PRCDBayes().fit(table[1:])
    assert between(model) == [[1, 0, 1]] and model.findings_.empty
    found = model.effects(1, cause="shop", effect="sales").query("step == 1")
    np.testing.assert_allclose(found["response"], found["cause_label"].map(sizes), atol=0.3)
    assert (found["response"] != 0).all()


@pytest.mark.parametrize("spread", [0.0, 2.0])
def test_short_series_keep_their_memory_whether_or_not_their_levels_differ(spread):
    """Centring each would give about −0.05, and pooling different levels about 0.87."""
    levels = spread * np.random.default_rng(1).normal(size=(800, 1, 2))
    result, found = cleaned(list(noise(shape=(800, 25, 2))[:, -4:] + levels))
    memory = autoregression(result.values, result.positions, 1)[1]
    np.testing.assert_allclose(memory, 0.5, atol=0.12)
    assert ("levels" in found.index) == bool(spread)


def test_a_course_that_all_series_share_is_removed():
    visits = noise(shape=(100, 26, 2))[:, -6:]
    result, found = cleaned(list(visits + np.arange(6)[:, None]))
    assert "dates" in found.index
    assert likeness(result, visits.reshape(-1, 2)) > 0.9


def test_no_lag_is_chosen_that_is_not_there():
    chosen = [choose_lags(prcd.simulate_svar(d=6, seed=seed).series.pooled()) for seed in range(10)]
    assert chosen.count([1]) >= 9


def test_a_smooth_cause_is_found_at_its_own_lag():
    x = lfilter([1], [1, -1.6, 0.7], np.random.default_rng(0).normal(size=(3000, 3)), axis=0)
    x[:, 1] = noise(1, shape=(3000, 1))[:, 0] + lfilter([0.2], [1, -0.5], np.roll(x[:, 0], 30))
    assert choose_lags(as_series(x).pooled()) == [1, 30]
