import numpy as np
import pytest
from scipy.signal import lfilter

import prcd
from prcd.data.cleaning.clean import clean
from prcd.data.cleaning.own_past import autoregression
from prcd.data.findings import Findings
from prcd.data.lag_choice import choose_lags
from prcd.data.tables.frames import as_series

TIME = np.arange(1000)[:, None]


def noise(seed=0, memory=0.5, shape=(1000, 3)):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=shape), axis=-2)


def cleaned(X, without=()):
    series = as_series(X).pooled()
    findings = Findings(series.names)
    result = clean(series, 1, without, findings)
    return result, findings.table().set_index("kind")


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
def test_each_nuisance_is_removed_and_named_unless_switched_off(kind):
    result, found = cleaned(noise() + NUISANCES[kind])
    assert likeness(result, noise()) > 0.97
    assert found.loc[kind, "variables"] == ["0", "1", "2"]
    assert kind not in cleaned(noise() + NUISANCES[kind], without=[kind])[1].index


@pytest.mark.parametrize("period", [7, 12, 365.2425 / 7, 17.3])
def test_the_period_is_told_as_people_know_it(period):
    found = cleaned(noise() + 2 * np.sin(2 * np.pi * TIME / period + [0, 1, 2]))[1]
    assert f"A cycle of {round(period, 1):g} rows" in found.loc["cycles", "message"]


def test_plain_series_are_left_alone():
    touched = [not cleaned(noise(seed, (0, 0.5, 0.9)[seed % 3]))[1].empty for seed in range(30)]
    assert sum(touched) <= 2


def test_large_shocks_that_carry_on_are_no_spikes():
    shocks = np.random.default_rng(0).normal(size=(1000, 3)) + NUISANCES["spikes"]
    assert "spikes" not in cleaned(lfilter([1], [1, -0.6], shocks, axis=0))[1].index


def test_what_a_switch_explains_is_left_for_an_edge():
    policy, weekend = (TIME[:, 0] > 500) * 1.0, (TIME[:, 0] % 7 > 4) * 1.0
    x = np.column_stack([noise(), policy, weekend])
    x[:, 0] += 3 * policy
    x[1:, 1] += 3 * weekend[:-1]
    result, found = cleaned(x)
    assert found.empty
    assert likeness(result, x) == pytest.approx(1)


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
    assert "trends" in found.index
    assert likeness(result, visits.reshape(-1, 2)) > 0.9


def test_no_lag_is_chosen_that_is_not_there():
    chosen = [choose_lags(prcd.simulate_svar(d=6, seed=seed).series) for seed in range(10)]
    assert chosen.count([1]) >= 9


def test_a_smooth_cause_is_found_at_its_own_lag():
    x = lfilter([1], [1, -1.6, 0.7], np.random.default_rng(0).normal(size=(3000, 3)), axis=0)
    x[:, 1] = noise(1, shape=(3000, 1))[:, 0] + lfilter([0.2], [1, -0.5], np.roll(x[:, 0], 30))
    assert choose_lags(as_series(x)) == [1, 30]
