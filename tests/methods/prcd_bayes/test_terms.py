"""The terms of an equation: each is found where it is, and loses to a cause that explains it."""

import subprocess
import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import prcd
from prcd.data.series import Series
from prcd.data.tables.frames import as_series
from prcd.findings import Findings
from prcd.methods.prcd_bayes.readings import real_readings
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.methods.prcd_bayes.terms import kinds, telling
from prcd.methods.prcd_bayes.terms.lags import choose_lags
from prcd.methods.prcd_bayes.terms.of_time import time_terms
from prcd.methods.prcd_bayes.terms.shapes.search import fit_shapes, shape_kinds
from prcd.methods.prcd_bayes.terms.term import Term
from prcd.pipeline.cache.fingerprint import fingerprint
from prcd.regression.autoregression import autoregression, interpolated
from prcd.regression.lag_search import Innovations, Span, span_scores
from prcd.regression.least_squares import residual_of
from prcd.regression.rows import Rows
from tests.methods.prcd_bayes.test_estimator import between

TIME = np.arange(1000)[:, None]


def noise(seed=0, memory=0.5, shape=(1000, 3)):
    return lfilter([1], [1, -memory], np.random.default_rng(seed).normal(size=shape), axis=-2)


class Cleaned(NamedTuple):
    series: Series
    """The readings less every term of time that is offered."""
    found: dict
    """The first finding of each kind."""


def cleaned(X, without=()):
    series = as_series(X).pooled()
    findings = Findings(series.names)
    readings = real_readings(series, [0, 1], without, findings).series
    values = np.nan_to_num(readings.values)
    terms = time_terms(interpolated(readings.values), Rows.of(series), without)
    for term in terms:
        findings.add(term.kind, [0, 1], term.text, **term.figures)
    rest = residual_of(values, np.hstack([np.ones((len(values), 1)), *(t.columns for t in terms)]))
    parts = np.split(rest + 0 * readings.values, np.flatnonzero(series.positions == 0)[1:])
    found = {}
    for finding in findings:
        found.setdefault(finding.kind, finding)
    return Cleaned(as_series(parts), found)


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
    fit = autoregression(x, TIME[:, 0], 3)
    reference = AutoReg(x[:, 1], 3).fit()
    np.testing.assert_allclose(fit.weights[1], reference.params[1:], atol=1e-6)
    np.testing.assert_allclose(fit.innovations[3:, 1], reference.resid, atol=1e-6)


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
    assert kind in found
    assert kind not in cleaned(noise() + NUISANCES[kind], without=[kind]).found


@pytest.mark.parametrize("period", [7, 12, 17.3])
def test_the_period_is_told_as_people_know_it(period):
    found = cleaned(noise() + 2 * np.sin(2 * np.pi * TIME / period + [0, 1, 2])).found
    assert f"A cycle of {period:g} rows" in found["cycles"].sentence
    assert found["cycles"].figures == {"period": period}


def test_plain_series_are_left_alone():
    touched = [bool(cleaned(noise(seed, (0, 0.5, 0.9)[seed % 3])).found) for seed in range(30)]
    assert sum(touched) <= 5


def test_large_shocks_that_carry_on_are_no_spikes():
    shocks = np.random.default_rng(0).normal(size=(1000, 3)) + NUISANCES["spikes"]
    assert "spikes" not in cleaned(lfilter([1], [1, -0.6], shocks, axis=0)).found


def test_a_cause_beats_the_steps_that_it_explains_and_a_step_beats_a_bystander():
    x = noise()
    price = np.repeat([3.0, 5, 2, 6, 4], 200)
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
    rng = np.random.default_rng(1)
    x = noise(memory=0)
    x[1:, 1] += 0.5 * x[:-1, 0]
    x[rng.choice(1000, 15), 1] += rng.normal(0, 60, 15)
    size, low, high = per_unit(prcd.PRCDBayes().fit(x), 0, 1)
    assert size == pytest.approx(0.5, abs=0.12) and high - low < 0.25


def test_the_interval_of_a_rare_outcome_is_that_of_the_sandwich():
    import statsmodels.api as sm

    rng = np.random.default_rng(0)
    x = noise(shape=(4000, 2))
    x[1:, 1] = rng.logistic(size=3999) < 1.5 * x[:-1, 0] - 4.5
    x[0, 1] = 0
    model = prcd.PRCDBayes().fit(x)
    fit = sm.OLS(x[1:, 1], sm.add_constant(x[:-1, 0])).fit()
    assert fit.HC0_se[1] > 1.3 * fit.bse[1]
    width = model.coefficient_high_[1, 0, 1] - model.coefficient_low_[1, 0, 1]
    assert width == pytest.approx(3.92 * fit.HC0_se[1], rel=0.2)


def test_every_label_of_a_cause_gets_its_size():
    rng = np.random.default_rng(0)
    sizes = {"a": 0, "b": 2, "c": -1.5, "d": 0.15}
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
    memory = autoregression(result.values, result.positions, 1).weights
    np.testing.assert_allclose(memory, 0.5, atol=0.12)
    assert ("levels" in found) == bool(spread)


def test_a_course_that_all_series_share_is_removed():
    visits = noise(shape=(100, 26, 2))[:, -6:]
    result, found = cleaned(list(visits + np.arange(6)[:, None]))
    assert "dates" in found
    assert likeness(result, visits.reshape(-1, 2)) > 0.9


def test_no_lag_is_chosen_that_is_not_there():
    chosen = [choose_lags(prcd.simulate_svar(d=6, seed=seed).series.pooled()) for seed in range(10)]
    assert chosen.count([1]) >= 9


def test_a_smooth_cause_is_found_at_its_own_lag():
    x = lfilter([1], [1, -1.6, 0.7], np.random.default_rng(0).normal(size=(3000, 3)), axis=0)
    x[:, 1] = noise(1, shape=(3000, 1))[:, 0] + lfilter([0.2], [1, -0.5], np.roll(x[:, 0], 30))
    assert choose_lags(as_series(x).pooled()) == [1, 30]


def test_a_span_is_scored_as_the_sum_of_its_innovations():
    x = noise()
    innovations = Innovations(x, TIME[:, 0])
    summed = lfilter([0, 0, 0, 1, 1, 1, 1], 1, innovations.values[:, 0])
    residuals = noise(1, memory=0)
    residuals[:, 1] += 0.2 * summed
    scores = span_scores(innovations, residuals, [Span(1, 2), Span(3, 6)])
    expected = (summed @ residuals[:, 1]) ** 2 / (summed @ summed) / residuals[:, 1].var()
    assert scores[0, 1] == pytest.approx(expected, rel=1e-4)
    assert scores[0, 1] == scores.max()


def propose_openings(values, times):
    first_week = 1.0 * (times.position < 7)
    text = "The first {count} rows of {variables} have a level of their own."
    return [Term("openings", text, first_week[:, None], key=7, figures={"count": 7})]


def test_a_new_kind_of_term_needs_only_its_function_and_its_line(monkeypatch):
    line = kinds.Kind("openings", f"{__name__}:propose_openings")
    monkeypatch.setattr(kinds, "OF_ONE_SERIES", [line, *kinds.OF_ONE_SERIES])
    x = noise(memory=0)
    x[:7, 1] += 3
    messages = prcd.PRCDBayes().fit(x).findings_.query("kind == 'openings'")["message"]
    assert list(messages) == ["The first 7 rows of '1' have a level of their own."]
    assert "openings" not in cleaned(x, without=["openings"]).found


def test_every_kind_can_be_switched_off_and_no_other_name():
    prcd.PRCDBayes(without=[kind.switch for kind in kinds.ALL]).fit(noise())
    with pytest.raises(prcd.InputError, match="'cycles'"):
        prcd.PRCDBayes(without="cycle").fit(noise())


KIND_MODULES = {kind.path.partition(":")[0] for kind in kinds.ALL}


def test_a_change_in_any_kind_reruns_the_workflows_fits():
    assert set(fingerprint("prcd.methods.prcd_bayes.estimator").code) >= KIND_MODULES


def test_the_kinds_are_loaded_by_the_warm_up_and_not_before():
    listing = "print(*sys.modules)"
    script = f"import sys, prcd; model = prcd.PRCDBayes(); {listing}; model.prepare(); {listing}"
    before, after = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert not {"numba", *KIND_MODULES} & set(before.split())
    assert set(after.split()) >= KIND_MODULES


@pytest.mark.parametrize(("d", "is_tested"), [(100, True), (200, False)])
def test_seasons_are_not_tested_on_a_large_table(d, is_tested):
    rows = FittedRows(as_series(noise(shape=(1000, d))).pooled(), [0, 1])
    assert ("seasons" in [kind.name for kind in shape_kinds(rows, ())]) == is_tested


def test_the_finding_of_a_shape_names_its_cause_and_its_effect():
    x = noise(memory=0)
    x[1:, 1] += 2 * TIME[1:, 0] / 1000 * x[:-1, 0]
    rows = FittedRows(as_series(x).pooled(), [0, 1])
    parents = np.zeros((3, 6), bool)
    parents[1, 3] = True
    allowed = np.tile(np.arange(6) >= 3, (3, 1))
    shapes = fit_shapes(rows, parents, allowed, shape_kinds(rows, ()))
    findings = Findings("abc")
    telling._tell_shapes(shapes.found, 3, findings)
    (finding,) = findings
    assert finding.kind == "changes" and finding.is_about("a", "b")
