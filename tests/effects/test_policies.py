"""The mean effect of an on/off cause, by each design."""

import diff_diff
import numpy as np
import pandas as pd
import pytest

from prcd.data.public.published.policies import load_policy
from prcd.data.simulate.questions.policies import simulate_policy
from tests.effects.systems import dated, estimated, panel, slow, warned


def covers(effect, average):
    return effect.average_low <= average <= effect.average_high


def with_policy(rng, starts, n_dates, size=3.0, growth=0.0, memory=0.3, drift=0.0):
    """A start of `n_dates` is never. Returns the panel, and the true mean effect."""
    starts = np.array(starts)[:, None]
    since = np.arange(n_dates) - starts
    x = 1.0 * (since >= 0)
    brought = x * (size + growth * since)
    y = 50 + 5 * rng.normal(size=starts.shape) + 3 * rng.normal(size=n_dates).cumsum()
    y = y + slow(rng, x.shape, memory) + drift * (starts < n_dates) * np.arange(n_dates)
    return panel(x=x, y=y + brought), brought[x == 1].mean()


COHORTS = [6] * 8 + [10] * 8 + [14] * 8


@pytest.mark.parametrize(
    ("starts", "n_dates", "design"),
    [
        (COHORTS + [20] * 8, 20, "staggered"),
        ([start + 10 for start in COHORTS] + [30] * 8, 30, "staggered"),
        ([20] + [30] * 15, 30, "synthetic"),
        ([15, 22, 22] + [30] * 12, 30, "synthetic"),
        ([60] + [80] * 3, 80, "prediction"),
    ],
)
@pytest.mark.slow
def test_each_design_finds_an_effect_that_grows(starts, n_dates, design):
    hits = []
    for seed in range(3):
        table, average = with_policy(np.random.default_rng(seed), starts, n_dates, growth=0.5)
        effect = estimated(table)
        assert effect.policy.design == design and effect.average_low > 0
        hits.append(covers(effect, average))
    assert sum(hits) >= 2
    study = effect.policy.event_study.set_index("since_start")["effect"]
    assert study.loc[-4:-1].mean() == pytest.approx(0, abs=1.5)
    assert study.loc[0:3].mean() == pytest.approx(3.75, abs=2) and study[0] - study[-1] > 0
    assert effect.policy.total == pytest.approx(effect.average * table["x"].sum())
    without = table["y"][table["x"] == 1].sum() - effect.policy.total
    assert effect.policy.share == pytest.approx(effect.policy.total / without)


def test_without_a_series_that_is_never_treated_the_last_dates_do_not_count():
    table, _ = with_policy(np.random.default_rng(0), COHORTS, 20, growth=1.0)
    effect = estimated(table)
    assert effect.policy.n_rows == 8 * 8 + 8 * 4
    assert effect.average == pytest.approx(3 + (28 + 6) / 12, abs=1)
    assert "Treated rows that do not count: 144." in " ".join(effect.notes)


def test_wandering_noise_gets_the_estimate_of_callaway_and_sant_anna():
    starts = COHORTS + [20] * 8
    table, _ = with_policy(np.random.default_rng(0), starts, 20, memory=1.0)
    flat = pd.DataFrame({"y": table["y"].to_numpy()})
    flat["series"], flat["time"] = np.indices((32, 20)).reshape(2, -1)
    flat["first"] = np.repeat(starts, 20) % 20
    direct = diff_diff.CallawaySantAnna(control_group="not_yet_treated")
    direct = direct.fit(flat, "y", "series", "time", "first")
    effect = estimated(table)
    assert effect.average == pytest.approx(direct.overall_att)
    assert 1 < (effect.average_high - effect.average) / (1.96 * direct.overall_se) < 1.6


def test_wandering_noise_gets_the_estimate_of_synthetic_difference_in_differences():
    table, _ = with_policy(np.random.default_rng(0), [20, 20] + [30] * 12, 30, memory=1.0)
    flat = pd.DataFrame({"y": table["y"].to_numpy()})
    flat["series"], flat["time"] = np.indices((14, 30)).reshape(2, -1)
    flat["treated"] = 1 * (flat["series"] < 2)
    direct = diff_diff.SyntheticDiD(n_bootstrap=2, seed=0)
    direct = direct.fit(flat, "y", "treated", "series", "time", list(range(20, 30)))
    assert estimated(table).average == pytest.approx(direct.att, abs=0.01)


@pytest.mark.parametrize("starts", [COHORTS + [30] * 10, [20] + [30] * 15])
def test_gaps_and_late_starts_are_borne(starts):
    rng = np.random.default_rng(0)
    table, _ = with_policy(rng, starts, 30, size=6.0)
    is_late = table.groupby("series").cumcount() < table.index.get_level_values("series") % 3
    table["y"] = table["y"].mask(rng.random(len(table)) < 0.05)
    assert estimated(table[~is_late]).average == pytest.approx(6, abs=1.5)


@pytest.mark.parametrize("starts", [[10, 14, 18, 30, 30, 30], [15, 22] + [30] * 8])
def test_the_interval_does_not_depend_on_the_names_of_the_series(starts):
    table, _ = with_policy(np.random.default_rng(0), starts, 30)
    renamed = table.rename(index=lambda series: len(starts) - series, level="series").sort_index()
    first, second = estimated(table), estimated(renamed)
    assert second.average_low == pytest.approx(first.average_low)
    assert second.average_high == pytest.approx(first.average_high)


@pytest.mark.parametrize("starts", [COHORTS + [30] * 10, [20] + [30] * 15])
@pytest.mark.slow
def test_a_trend_that_differs_before_the_start_is_in_the_headline(starts):
    drifting, _ = with_policy(np.random.default_rng(0), starts, 30, size=0, drift=0.6)
    effect = estimated(drifting)
    assert warned(effect) == ["early-trend"] and "was rising" in repr(effect)
    parallel = [with_policy(np.random.default_rng(seed), starts, 30)[0] for seed in range(2)]
    assert not all(estimated(table).warnings for table in parallel)


def test_a_large_series_gets_the_wide_interval_that_its_noise_calls_for():
    table, _ = with_policy(np.random.default_rng(0), [20] + [30] * 15, 30)
    usual = estimated(table)
    table.loc[0, "y"] = table.loc[0, "y"].to_numpy() + 10 * slow(np.random.default_rng(1), 30)
    noisy = estimated(table)
    assert noisy.average_high - noisy.average > 4 * (usual.average_high - usual.average)


def test_a_control_is_held_fixed_in_a_panel():
    rng = np.random.default_rng(0)
    table, _ = with_policy(rng, COHORTS + [20] * 8, 20)
    table["z"] = 4 * table["x"] + rng.normal(size=len(table))
    table["y"] += 2 * table["z"]
    assert estimated(table, ["z"]).average == pytest.approx(3, abs=1)


def test_the_rows_after_the_end_or_the_horizon_do_not_count():
    table, _ = with_policy(np.random.default_rng(0), [20] + [40] * 15, 40, growth=1.0)
    ended = table.assign(x=table["x"] * (table.groupby("series").cumcount() < 25))
    by_end, by_horizon = estimated(ended), estimated(table, horizon=4)
    assert by_end.policy.n_rows == 5 and by_end.average == pytest.approx(5, abs=1.5)
    assert by_horizon.average == pytest.approx(by_end.average)


def test_one_series_alone_is_held_against_its_trend_and_its_weekdays():
    day = np.arange(200)
    x = 1.0 * (day >= 170)
    found = []
    for seed in range(3):
        y = 0.1 * day + 5 * (day % 7 >= 5) + 4 * x + slow(np.random.default_rng(seed), 200, 0.3)
        found.append(estimated(dated(x=x, y=y)))
    assert sum(covers(one, 4) and one.average_low > 1 for one in found) >= 2
    assert "Whatever else began then" in found[0].policy.why


@pytest.mark.slow
def test_the_prediction_of_a_random_walk_has_its_known_error():
    """The mean of 20 further steps has the standard deviation 2.68."""
    x = 1.0 * (np.arange(300) >= 280)
    walks = np.random.default_rng(0).normal(size=(3, 300)).cumsum(axis=1)
    found = [estimated(pd.DataFrame({"x": x, "y": walk})) for walk in walks]
    errors = [(one.average_high - one.average) / 1.96 for one in found]
    assert 0.85 < np.median(errors) / 2.68 < 1.5


def test_a_policy_that_switches_gets_the_regressions():
    rng = np.random.default_rng(0)
    x = 1.0 * (np.arange(400) % 13 < 4)
    effect = estimated(dated(x=x, y=2 * x + 4 * np.roll(x, 1) + slow(rng, 400, 0.2)))
    assert effect.policy.design == "regressions" and "switches on and off" in effect.policy.why
    assert effect.per_unit == pytest.approx(6, abs=0.5)
    assert effect.average == pytest.approx(2 + 4 * 3 / 4, abs=0.4)
    assert effect.average_low < effect.average < effect.average_high < effect.average + 0.6


def test_any_other_cause_has_no_average():
    x, noise = np.random.default_rng(0).normal(size=(2, 60))
    effect = estimated(dated(x=x, y=x + noise))
    assert effect.policy is None and np.isnan(effect.average)


@pytest.mark.parametrize("kind", ["geo_test", "campaign", "cohorts"])
@pytest.mark.slow
def test_a_simulated_policy_has_the_mean_effect_that_it_states(kind):
    planted = simulate_policy(kind=kind, seed=0)
    table = planted.question.data.rename(columns={"policy": "x", "target": "y"})
    effect = estimated(table, list(table.columns.drop(["x", "y"])))
    assert abs(effect.average - planted.solution.per_unit) < 4 * planted.solution.standard_error


@pytest.mark.parametrize(("policy", "average"), [("california_prop99", -15.60), ("mpdta", -0.0398)])
def test_the_published_policies_get_their_published_effects(data_dir, policy, average):
    table = load_policy(data_dir / "policies" / f"{policy}.csv", policy=policy).question.data
    effect = estimated(table.rename(columns={"policy": "x", "target": "y"}))
    assert effect.average == pytest.approx(average, rel=0.005) and effect.average_high < 0
