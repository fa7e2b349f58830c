"""The estimate and its interval are right on the kinds of data that mislead a plain regression."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

from prcd.effects.averaging import average
from tests.effects.systems import dated, estimated, felt, holds, panel, plain, slow


def adstock(rng):
    x = rng.gamma(2, 1, 400)
    return dated(x=x, y=lfilter([0.9], [1, -0.7], x) + slow(rng, 400))


def slow_build_up(rng):
    x = slow(rng, 1500)
    return dated(x=x, y=lfilter([0.15], [1, -0.95], x) + rng.normal(size=1500) / 2)


def long_delay(rng):
    x = slow(rng, 400)
    return dated(x=x, y=felt(x, *[0] * 30, 3) + slow(rng, 400))


def pulled_forward(rng):
    x = 1.0 * (rng.random(500) < 0.2)
    return dated(x=x, y=felt(x, 8, -3, -2) + rng.normal(size=500) / 2)


def rare_large_values(rng):
    x = np.zeros(400)
    x[rng.choice(np.arange(30, 380), 4, replace=False)] = 10
    return dated(x=x, y=3 * x + slow(rng, 400))


def gaps(rng):
    x = slow(rng, 500)
    table = dated(x=x, y=felt(x, 2, 1) + slow(rng, 500))
    return table.mask(rng.random(table.shape) < 0.1)


def shared_hours_and_weekdays(rng):
    hour = np.arange(24 * 35)
    routine = 3 * np.sin(2 * np.pi * hour / 24) + 2 * (hour // 24 % 7 >= 5)
    x = routine + rng.normal(size=len(hour))
    return dated("h", x=x, y=3 * x - 4 * routine + slow(rng, len(hour)))


def shared_trend(rng):
    trend = 10 * np.linspace(-1, 1, 300) ** 2
    x = trend + rng.normal(size=300)
    return dated(x=x, y=3 * x + 3 * trend + slow(rng, 300))


def random_walks(rng):
    x, noise = rng.normal(size=(2, 300)).cumsum(axis=1)
    return dated(x=x, y=3 * x + noise)


def shared_shocks(rng):
    economy = 2 * slow(rng, 48, 0.8)
    x = economy + slow(rng, (12, 48))
    return panel(x=x, y=felt(x, 0, 3) + 4 * economy + slow(rng, (12, 48)))


def late_starts(rng):
    table = shared_shocks(rng)
    month = table.groupby("series").cumcount()
    is_kept = month >= 2 * table.index.get_level_values("series")
    return table[is_kept & (rng.random(len(table)) > 0.05)]


def unequal_sizes(rng):
    sizes = np.geomspace(1, 100, 10)[:, None]
    x = sizes * (5 + slow(rng, (10, 60)))
    return panel(x=x, y=3 * x + sizes * (slow(rng, (10, 60)) + 2 * slow(rng, 60)))


def three_waves(rng):
    level = 3 * rng.normal(size=(200, 1))
    x = level + rng.normal(size=(200, 3)) + [0, 1, 3]
    return panel("YS", x=x, y=3 * x - 5 * level + rng.normal(size=(200, 3)) + [0, -4, 4])


def a_cause_that_all_series_share(rng):
    x = slow(rng, 80)
    levels = 100 * np.arange(6)[:, None]
    table = panel(x=x, y=3 * x + levels + slow(rng, (6, 80)) + slow(rng, 80))
    is_late = table.groupby("series").cumcount() < 8 * table.index.get_level_values("series")
    return table[~is_late]


@pytest.mark.parametrize(
    "system",
    [
        *(adstock, slow_build_up, long_delay, pulled_forward, rare_large_values, gaps),
        *(shared_hours_and_weekdays, shared_trend, random_walks, shared_shocks, late_starts),
        *(unequal_sizes, three_waves, a_cause_that_all_series_share),
    ],
)
@pytest.mark.slow
def test_an_effect_of_three_is_found(system):
    found = [estimated(system(np.random.default_rng(seed))) for seed in range(3)]
    assert np.median([one.per_unit for one in found]) == pytest.approx(3, rel=0.1)
    assert sum(holds(one, 3) for one in found) >= 2
    assert np.median([one.high - one.low for one in found]) < 1.5


def drifting_seasons(rng):
    month = np.arange(180)
    phases = rng.normal(0, 0.05, (2, 180)).cumsum(axis=1)
    x, y = 3 * np.sin(2 * np.pi * month / 12 + phases) + rng.normal(size=(2, 180))
    return dated("MS", x=x, y=y)


def unrelated_walks(rng):
    x, y = rng.normal(0.1, 1, (2, 150)).cumsum(axis=1)
    return dated(x=x, y=y)


def a_shared_cycle_without_dates(rng):
    cycle = 3 * np.sin(2 * np.pi * np.arange(250) / 11.3)
    table = dated(x=cycle + slow(rng, 250), y=np.roll(cycle, 2) + slow(rng, 250))
    return table.reset_index(drop=True)


def walks_in_four_series(rng):
    x, y = rng.normal(size=(2, 4, 30)).cumsum(axis=2)
    return panel(x=x, y=y)


def laws_beside_wandering_series(rng):
    x = 1.0 * (np.arange(20) >= rng.integers(5, 30, (16, 1)))
    return panel("YS", x=x, y=rng.normal(size=(16, 20)).cumsum(axis=1))


@pytest.mark.parametrize(
    "system",
    [
        *(drifting_seasons, unrelated_walks, a_shared_cycle_without_dates),
        *(walks_in_four_series, laws_beside_wandering_series),
    ],
)
@pytest.mark.slow
def test_no_effect_is_invented(system):
    found = [estimated(system(np.random.default_rng(seed))) for seed in range(6)]
    assert sum(holds(one, 0) for one in found) >= 5


def test_where_the_analysis_is_beyond_doubt_the_answer_is_that_of_least_squares():
    rng = np.random.default_rng(0)
    x, z, noise = rng.normal(size=(3, 3000))
    table = dated(x=x + z, z=z, y=2 * x + 5 * z + noise).reset_index(drop=True)
    fit = sm.OLS(table["y"], sm.add_constant(table[["x", "z"]])).fit()

    effect = estimated(table, ["z"])

    assert effect.per_unit == pytest.approx(fit.params["x"], abs=fit.bse["x"] / 3)
    # A 90% interval would be 0.84 times as wide.
    assert 1 < (effect.high - effect.low) / np.ptp(fit.conf_int().loc["x"]) < 1.3


@pytest.mark.parametrize("unit", [1e-12, -1e12])
def test_units_and_levels_change_only_the_scale(unit):
    table = plain()
    usual = estimated(table, ["z"])
    other = estimated(table.assign(x=(table["x"] + 1000) * unit, y=table["y"] + 1e5), ["z"])
    ends = sorted([other.low * unit, other.high * unit])
    assert other.per_unit * unit == pytest.approx(usual.per_unit, rel=1e-3)
    assert ends == pytest.approx([usual.low, usual.high], rel=1e-3)


def test_an_exact_relation_is_given_exactly():
    table = plain()
    effect = estimated(table.assign(y=2 * table["x"]))
    assert [effect.low, effect.high] == pytest.approx([2, 2], abs=1e-3)


def test_a_panel_that_is_searched_on_a_sample_is_estimated_on_all_its_rows(monkeypatch):
    rng = np.random.default_rng(0)
    x = slow(rng, (200, 30))
    table = panel(x=x, y=felt(x, 2, 1) + slow(rng, (200, 30)))
    whole = estimated(table)
    monkeypatch.setattr(average, "_SAMPLE_ROWS", 1000)
    sampled = estimated(table)
    width = whole.high - whole.low
    assert len(sampled.analyses["terms"].unique()) == 1
    assert sampled.per_unit == pytest.approx(whole.per_unit, abs=width / 10)
    assert sampled.high - sampled.low == pytest.approx(width, rel=0.25)
