"""Coefficients and total responses in the data's own units."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.api import VAR

import prcd
from tests.systems import funnel


def row(table, cause, effect, **more):
    wanted = {"cause": cause, "effect": effect, **more}
    (found,) = table[(table[list(wanted)] == pd.Series(wanted)).all(axis=1)].itertuples()
    return found


@pytest.mark.parametrize("name", ["prcd_bayes", "prcd_map", "pcmci_plus", "var", "notears"])
def test_coefficients_and_responses_are_in_the_units_of_the_data(name):
    model = prcd.make_method(name).fit(funnel())
    edges, table = model.edges(), model.effects(4)
    assert row(edges, "spend", "visits").coefficient == pytest.approx(0.02, rel=0.2)
    assert row(edges, "visits", "sales").coefficient == pytest.approx(50, rel=0.2)
    assert list(table.columns) == ["cause", "effect", "step", "response", "low", "high"]
    assert row(table, "spend", "sales", step=2).response == pytest.approx(1, rel=0.3)
    assert table["low"].isna().all() == (name != "prcd_bayes")


def test_a_var_responds_as_in_statsmodels():
    X = prcd.simulate_svar(d=4, T=4000, lags=2, seed=3).X * [1, 50, 0.01, 7] + 100
    theirs = VAR(X).fit(2).irf(8)
    model = prcd.make_method("var", max_lag=2).fit(X)
    for summed, expected in ((False, theirs.irfs), (True, theirs.cum_effects)):
        found = model.effects(8, cumulative=summed)["response"].to_numpy().reshape(4, 4, 9)
        np.testing.assert_allclose(found, expected.T, rtol=1e-4, atol=1e-7 * 5000)


def true_responses(weights: np.ndarray, horizon: int) -> np.ndarray:
    """[cause, effect, step], for one lag."""
    settled = np.linalg.inv(np.eye(weights.shape[-1]) - weights[0])
    powers = (np.linalg.matrix_power(weights[1] @ settled, step) for step in range(horizon + 1))
    return np.stack([settled @ power for power in powers], axis=-1)


def coverage(T: int, seed: int) -> np.ndarray:
    """For each total effect between two variables that is not zero, whether it was covered."""
    data = prcd.simulate_svar(d=8, T=T, weight_scale=1.5, standardise=False, seed=seed)
    truth = true_responses(data.weights, 5).ravel()
    table = prcd.PRCDBayes().fit(data.X).effects(5)
    counted = (np.abs(truth) > 1e-12) & (table["cause"] != table["effect"])
    return ((table["low"] <= truth) & (truth <= table["high"]))[counted].to_numpy()


def test_intervals_cover_the_true_responses():
    assert np.concatenate([coverage(600, seed) for seed in range(6)]).mean() > 0.8


def test_doubt_about_the_direction_is_in_the_interval():
    X = np.random.default_rng(0).normal(size=(500, 2))
    X[:, 1] += X[:, 0]
    model = prcd.PRCDBayes(0).fit(X)
    open_ended = row(model.effects(0), 0, 1)
    assert open_ended.low == 0 and open_ended.high > 0.9
    assert row(model.fit(X, tiers=[[0], [1]]).effects(0), 0, 1).low > 0.8


def test_a_longer_own_past_carries_the_response_on():
    x, noise = np.random.default_rng(0).normal(size=(2, 3000))
    y = lfilter([1], [1, -1.2, 0.6], np.roll(x, 1) + noise)
    table = prcd.PRCDBayes().fit(np.column_stack([x, y])).effects(8, cause=0, effect=1)
    expected = lfilter([0, 1], [1, -1.2, 0.6], np.eye(9)[0])
    np.testing.assert_allclose(table["response"], expected, atol=0.15)


@pytest.mark.parametrize("name", ["prcd_bayes", "trees"])
def test_a_u_shaped_link_is_a_curve_and_no_number(name):
    temp, other, noise = np.random.default_rng(0).normal(size=(3, 800))
    X = pd.DataFrame({"temp": 20 + 5 * temp, "load": 3 * np.roll(temp, 1) ** 2 + noise})
    model = prcd.make_method(name).fit(X.assign(ice=np.roll(temp, 1) + other))
    assert np.isnan(row(model.edges(), "temp", "load", lag=1).coefficient)
    table = model.effects(1)
    assert np.isnan(row(table, "temp", "load", step=1).response)
    assert row(table, "temp", "ice", step=1).response == pytest.approx(0.2, rel=0.2)
    curve = model.curves_.query("cause == 'temp' and effect == 'load' and lag == 1")
    expected = 3 * ((curve["cause_value"] - 20) / 5) ** 2 - 3
    np.testing.assert_allclose(curve["response"], expected, atol=1.5)


def test_each_label_has_its_own_effect_against_the_commonest():
    rng = np.random.default_rng(0)
    sky = rng.choice(["cloud", "rain", "sun"], 1500, p=[0.5, 0.25, 0.25])
    sales = np.roll(10.0 * (sky == "sun") - 4 * (sky == "rain"), 1) + rng.normal(size=1500)
    model = prcd.PRCDBayes().fit(pd.DataFrame({"sky": sky, "sales": sales}))
    table = model.effects(1, cause="sky", effect="sales").query("step == 1")
    found = dict(zip(table["cause_label"], table["response"], strict=True))
    assert found == pytest.approx({"sun": 10, "rain": -4}, abs=0.4)


@pytest.mark.filterwarnings("ignore:.*trend or wander")
def test_only_an_unstable_system_gets_a_warning(recwarn):
    noise = np.random.default_rng(0).normal(size=(200, 2))
    prcd.make_method("var").fit(lfilter([1], [1, -0.9], noise, axis=0)).effects()
    assert not recwarn
    growing = prcd.make_method("var").fit(lfilter([1], [1, -1.04], noise, axis=0))
    with pytest.warns(prcd.DataWarning, match="unstable"):
        growing.effects()


def test_a_saved_model_has_the_same_effects_and_bad_questions_are_refused(tmp_path):
    model = prcd.PRCDBayes().fit(funnel())
    prcd.save(model, tmp_path / "model")
    assert prcd.load(tmp_path / "model").effects().equals(model.effects())
    with pytest.raises(prcd.InputError, match="Did you mean 'sales'"):
        model.effects(effect="sale")
    for horizon in (-1, 2.5, 10**8):
        with pytest.raises(prcd.InputError, match="horizon"):
            model.effects(horizon)
