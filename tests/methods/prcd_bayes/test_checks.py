"""What the checks, the rate and the draws are for. Each test fails if its part is taken out."""

import numpy as np
import pytest
from scipy.signal import lfilter

import prcd
from prcd.answers.effect_bounds import effect_bounds
from prcd.data.tables.frames import as_series
from tests.methods.prcd_bayes.test_estimator import between, fit

pytestmark = pytest.mark.filterwarnings("ignore::prcd.DataWarning")


def test_a_higher_rate_admits_more_edges_and_each_keeps_to_its_own():
    X, counts = prcd.simulate_svar(T=100, seed=100).X, []
    for fdr in (0.01, 0.1, 0.3):
        edges = fit(X, fdr=fdr, without=["caution", "views"]).edges().query("cause != effect")
        assert (1 - edges["probability"]).mean() < fdr + 0.02
        counts.append(len(edges))
    assert counts[0] + 2 < counts[1] < counts[2] - 2


def test_noise_that_swells_is_a_misfit_only_where_it_is_not_modelled():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1500, 6)) * np.exp(
        lfilter([0.2], [1, -0.97], rng.normal(size=(1500, 1)), axis=0)
    )
    assert fit(x).model_trust_ > 0.9
    assert fit(x, without="volatility").misfit_["bursts"] > 0.5


def test_an_edge_that_a_hidden_cause_explains_is_thinned_out_of_the_draws():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1500, 5)) + lfilter([1], [1, -0.6], rng.normal(size=(1500, 1)), axis=0)
    wary, fooled = (fit(x, without=off) for off in ((), ["hidden_causes", "views"]))
    held = [(m.terms_["cause"] != m.terms_["effect"]).sum() / m.n_draws_ for m in (wary, fooled)]
    assert between(wary) == [] and held[0] < 0.85 * held[1]
    assert held[0] < 1.6 * wary.probability_.sum(where=~np.eye(5, dtype=bool)) + 1


def test_the_room_for_an_effect_grows_where_its_equation_misfits():
    x = np.random.default_rng(0).normal(size=(2000, 3))
    model = prcd.PRCDBayes()
    result, data, _ = model.fit_and_examine(as_series(x))
    usual = effect_bounds(data, result, [0, 1]).largest[1, 0]
    model.equation_trust_["2"] = 0.05
    doubted = effect_bounds(data, result, [0, 1]).largest[1, 0]
    assert doubted[1] == usual[1] and doubted[2] > 1.5 * usual[2]


@pytest.mark.parametrize("where", ["a later lag", "half of the series"])
def test_an_effect_that_the_fit_cannot_hold_is_not_ruled_out(where):
    x = np.random.default_rng(0).normal(size=(10, 600, 3))
    if where == "a later lag":
        x[:, 9:, 1] += 0.2 * x[:, :-9, 0]
    else:
        x[:, 1:, 1] += np.resize([0.2, -0.2], (10, 1)) * x[:, :-1, 0]
    result, data, _ = prcd.make_method("var").fit_and_examine(as_series(list(x)))
    elsewhere = effect_bounds(data, result, [0, 1]).elsewhere
    assert elsewhere[0, 1] > 0.15 > 0.1 > elsewhere[2, 1]


def test_columns_that_time_explains_exactly_do_no_harm():
    rng, time = np.random.default_rng(0), np.arange(400.0)
    x = np.column_stack([time, 3 * time, np.sin(time / 15), rng.normal(size=(400, 2))])
    x[1:, 4] += 0.5 * x[:-1, 3]
    model = prcd.PRCDBayes(3).fit(x)
    assert [1, 3, 4] in between(model)
    assert model.coefficient_[1, 3, 4] == pytest.approx(0.5, abs=0.2)
