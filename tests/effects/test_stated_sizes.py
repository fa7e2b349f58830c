"""Priors on the size of an effect: how they are read, and how far they are trusted."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import prcd
from prcd.data.reading.knowledge.size import StatedSize
from prcd.data.simulate.questions.adverts import simulate_adverts
from prcd.effects import sizes
from prcd.effects.checks import Estimate
from prcd.effects.clock import Clock
from prcd.effects.wording import Wording
from prcd.priors.size_corruption import size
from tests.effects.systems import estimated, holds, plain, warned

WORDS = Wording("x", "y", "One more unit", "'y'", 1, "", Clock())


def measured(centre, error):
    return Estimate(centre, centre - 1.959964 * error, centre + 1.959964 * error)


def weighed(data, *stated):
    return sizes.weighed(measured(*data), [StatedSize("x", "y", *one) for one in stated], WORDS)


def test_the_answer_and_the_trust_are_those_of_the_mixture_in_closed_form():
    found = weighed((3.0, 1.0), (2.0, 0.5))
    magnitudes = np.hypot([3, 2], 2 * np.array([1, 0.5]))
    if_sound = 0.6 * norm.pdf(2, 3, np.hypot(1, 0.5))
    if_useless = 0.4 * norm.pdf(2, 0, np.hypot(magnitudes[1], magnitudes.mean()))
    trust = if_sound / (if_sound + if_useless)
    ends = np.array(found.estimate)
    shares = trust * norm.cdf(ends, 2.2, np.sqrt(0.2)) + (1 - trust) * norm.cdf(ends, 3, 1)
    assert found.table["trust"].item() == pytest.approx(trust, abs=1e-3)
    assert shares == pytest.approx([0.5, 0.025, 0.975], abs=1e-3)


@pytest.mark.parametrize("belief", [(-2.0, 0.1), (4.0, 0.1), (2e6, 1.0), (0.0, 1e-9)])
def test_a_belief_that_the_data_refutes_changes_nothing(belief):
    found = weighed((2.0, 0.2), belief)
    assert found.estimate == pytest.approx(measured(2, 0.2), abs=0.01)
    assert found.table.loc[0, "trust"] < 0.01 and found.table.loc[0, "verdict"] == "contradicted"


def test_of_two_beliefs_the_one_that_fits_is_followed():
    found = weighed((2.5, 1.0), (2.0, 0.2), (-4.0, 0.2))
    assert found.estimate.per_unit == pytest.approx(2, abs=0.15)
    assert found.table["trust"].round().tolist() == [1, 0]
    assert found.table["verdict"].tolist() == ["unsettled", "contradicted"]


@pytest.mark.parametrize("error", [10.0, 0.01])
def test_no_data_overrules_an_experiment(error):
    found = weighed((176.0, error), (84.0, 12.0, True))
    assert found.estimate == pytest.approx(measured(84, 12), abs=0.1)
    (doubt,) = found.findings
    assert "92.0 more" in doubt.sentence and doubt.warning == "confounded"


def test_experiments_are_pooled_and_their_disagreement_widens_the_interval():
    vague = 0.0, 1e4
    alike = weighed(vague, (10.0, 2.0, True), (12.0, 2.0, True))
    unlike = weighed(vague, (1.0, 2.0, True), (21.0, 2.0, True))
    assert alike.estimate == pytest.approx(measured(11, np.sqrt(2)), abs=0.02)
    assert unlike.estimate == pytest.approx(measured(11, 10), abs=0.1)


def test_an_experiment_restores_coverage_under_any_bias_of_the_data():
    rng = np.random.default_rng(0)
    covered = []
    for bias in rng.uniform(0, 1, 200):
        data = 1 + bias + 0.05 * rng.normal(), 0.05
        _, low, high = weighed(data, (1 + 0.15 * rng.normal(), 0.15, True)).estimate
        covered.append(low <= 1 <= high)
    assert 0.9 <= np.mean(covered) < 1


def test_a_good_belief_cuts_the_error_of_weak_data():
    rng = np.random.default_rng(0)
    data, beliefs = 2 + rng.normal(size=(2, 100)) * [[1.0], [0.5]]
    found = [weighed((x, 1.0), (b, 0.5)).estimate[0] for x, b in zip(data, beliefs, strict=True)]
    assert np.abs(np.array(found) - 2).mean() < 2 / 3 * np.abs(data - 2).mean()


def prior(**columns):
    return pd.DataFrame({"cause": "x", "effect": "y"} | columns, index=[0])


def test_an_experiment_moves_the_whole_answer():
    confounded = estimated(plain())
    effect = estimated(plain(), prior=prior(size=2, std_error=0.1, source="Experiment"))
    assert confounded.low > 2.5 and holds(effect, 2) and effect.high < 2.3
    assert effect.data_alone == (confounded.per_unit, confounded.low, confounded.high)
    assert warned(effect) == ["confounded"] and "adds 2.0" in effect.sentence
    assert effect.by_lag["response"].sum() == pytest.approx(effect.per_unit)
    assert (effect.by_lag["low"] <= effect.by_lag["high"]).all()


def test_a_size_is_that_of_the_whole_effect_also_under_a_horizon():
    stated = prior(size=2, std_error=0.1)
    effect = estimated(plain(), ["z"], prior=stated, horizon=0)
    assert effect.per_unit == pytest.approx(1, abs=0.15) and effect.sizes["trust"].item() > 0.8


def test_an_interval_states_the_same_as_a_standard_error():
    table = plain(n_rows=60)
    by_error = estimated(table, ["z"], prior=prior(size=2, std_error=0.25))
    by_ends = estimated(table, ["z"], prior=prior(low=1.51, high=2.49))
    assert by_ends.per_unit == pytest.approx(by_error.per_unit, abs=1e-3)
    assert by_ends.sizes["source"].item() == "belief"


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"size": 2, "std_error": 0}, "a std_error above 0"),
        ({"size": 2, "std_error": None}, "a std_error above 0"),
        ({"size": "two", "std_error": 1}, "'two' is not a number"),
        ({"low": 3, "high": 1}, "low must be below high"),
        ({"size": 5, "low": 1, "high": 3}, "with any size between them"),
        ({"size": 2, "std_error": 1, "source": "lift test"}, "neither belief nor experiment"),
    ],
)
def test_a_size_that_cannot_be_read_is_refused(columns, message):
    with pytest.raises(prcd.InputError, match=message):
        estimated(plain(n_rows=60), prior=prior(**columns))


def test_the_benchmarks_prior_errs_as_it_is_told_to():
    dataset = simulate_adverts(seed=0)
    settings = {"bias": -2, "spread": 0.2, "overconfidence": 4}
    stated = np.concatenate([size(dataset, seed, **settings) for seed in range(300)])
    shares = stated["size"] / dataset.solution.per_unit
    assert [shares.mean(), shares.std()] == pytest.approx([-1, 0.2], abs=0.03)
    assert stated["std_error"] == pytest.approx(0.05 * dataset.solution.per_unit)


def test_the_oracle_of_the_adverts_errs_by_its_standard_error():
    found = [simulate_adverts(T=80, hidden=0.5, seed=seed).solution for seed in range(150)]
    errors = [(one.oracle - one.per_unit) / one.standard_error for one in found]
    assert [np.mean(errors), np.std(errors)] == pytest.approx([0, 1], abs=0.2)
