"""What PRCD-Bayes models beside linear edges, and what it does where that is not enough."""

from contextlib import nullcontext

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.linalg import circulant
from scipy.signal import lfilter

import prcd
from prcd import DataWarning
from prcd.data.simulate.lorenz96 import simulate_lorenz96
from prcd.data.tables.frames import as_series
from prcd.methods.prcd_bayes.evidence import views
from prcd.methods.prcd_bayes.noise import factors, hidden
from prcd.methods.prcd_bayes.noise.shortlists import shortlists
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.priors import corruption
from tests import ordinary_data
from tests.methods.prcd_bayes.test_estimator import between, fit
from tests.systems import auroc

quietly = pytest.mark.filterwarnings("ignore::prcd.DataWarning")
STRONG = {"d": 7, "T": 1000, "lag_strength": 0.8, "own_past": 0.4, "edge_probability": 0.1}


def kinds(model):
    return set(model.findings_["kind"])


def autoregressions(shocks):
    return lfilter([1], [1, -0.4], shocks, axis=0)


@pytest.mark.parametrize(
    ("settings", "kind"),
    [
        ({"spikes": 0.03}, "spikes"),
        ({"level_shifts": 4}, "shifts"),
        ({"own_past": 0.9, "own_order": 6}, "own_past"),
        ({"nonlinearity": 1, "lagged_link": "u_shaped"}, "curves"),
        ({"nonlinearity": 1, "lagged_link": "interaction"}, "interactions"),
        ({"weight_drift": 3}, "changes"),
    ],
)
@quietly
def test_each_broken_assumption_is_modelled(settings, kind):
    data = prcd.simulate_svar(seed=9001, **STRONG | settings)
    model = fit(data.X)
    assert kind in kinds(model)
    assert auroc(data.truth, model.scores_) > 0.95
    assert kind not in kinds(fit(data.X, without=kind, n_samples=5))


def test_the_plain_model_does_none_of_it():
    model = fit(prcd.simulate_svar(seed=9001, cycle=3, **STRONG).X, model_trust=1)
    assert model.findings_.empty
    assert model.model_trust_ == 1
    assert len(between(model)) > 15


@pytest.mark.parametrize("draw", ["laplace", "uniform", "exponential"])
@quietly
def test_noise_that_is_not_gaussian_directs_a_link_within_a_step(draw):
    x = getattr(np.random.default_rng(0), draw)(size=(1500, 4))
    x[:, 1] += 0.8 * x[:, 0]
    x[:, 2] -= 0.8 * x[:, 3]
    assert between(fit(x, max_lag=0)) == [[0, 0, 1], [0, 3, 2]]
    assert between(fit(x, max_lag=0, without="orientation")) == []


def test_a_curve_within_a_step_is_found_in_its_direction():
    x = np.random.default_rng(0).normal(size=(800, 3))
    x[:, 0] += 2 * np.cos(1.5 * x[:, 2])
    model = fit(x, max_lag=0)
    assert between(model) == [[0, 2, 0]]
    assert model.edges()["nonlinear"].all()


@pytest.mark.parametrize("delays", [(0, 0, 0, 0), (0, 1, 2, 1)])
def test_a_hidden_cause_is_named_and_its_edges_are_not_firm(delays):
    rng = np.random.default_rng(0)
    shocks = rng.normal(size=(1500, 7))
    driver = lfilter([1], [1, -0.6], rng.normal(size=1500))
    shocks[:, :4] += np.column_stack([np.roll(driver, delay) for delay in delays])
    shocks[1:, 5] += 0.5 * autoregressions(shocks[:, 4])[:-1]
    with pytest.warns(DataWarning, match="hidden common cause of '0', '1', '2', '3' explains"):
        model = fit(autoregressions(shocks), max_lag=2)
    assert between(model) == [[1, 4, 5]]
    assert not model.undirected_.any()
    with pytest.warns(DataWarning) if any(delays) else nullcontext():
        fooled = fit(autoregressions(shocks), max_lag=1, without=["hidden_causes", "views"])
    assert len(between(fooled)) + fooled.undirected_.sum() > 3


def test_several_drivers_of_all_variables_are_named_and_a_strong_lagged_edge_stays():
    rng = np.random.default_rng(0)
    x = 2 * rng.normal(size=(2000, 3)) @ rng.normal(size=(3, 16)) + rng.normal(size=(2000, 16))
    x[1:, 1] += 0.6 * x[:-1, 0]
    with pytest.warns(DataWarning) as caught:
        model = fit(x)
    assert "hidden common cause" in str(caught[0].message)
    assert {(cause, effect) for _, cause, effect in between(model)} == {(0, 1)}


def test_factor_analysis_equals_scikit_learns():
    from sklearn.decomposition import FactorAnalysis

    rng = np.random.default_rng(0)
    x = rng.normal(size=(500, 2)) @ rng.normal(size=(2, 8)) + rng.normal(size=(500, 8))
    deviance = factors.factor_analysis(np.cov(x.T, ddof=0), 2)[0]
    reference = FactorAnalysis(2, tol=1e-6, svd_method="lapack").fit(x).score(x)
    assert -0.5 * (deviance + 8 + 8 * np.log(2 * np.pi)) == pytest.approx(reference, abs=1e-3)


def test_the_hidden_series_integrates_out_as_in_a_multivariate_normal():
    rng = np.random.default_rng(0)
    n = 64
    memory = 0.5
    rows = FittedRows(as_series(rng.normal(size=(n + 1, 3))), [0, 1])
    search = hidden._Search(rows, np.zeros((3, 6), dtype=bool))
    # Each variable's own past, then two delays of the hidden series. Least squares would leave the
    # variance that those two do not explain.
    weights = rng.normal(0, 0.2, (3, 3))
    own = n * np.array([[1, memory], [memory, 1]])
    residuals = (rows.values[:, :3] - rows.values[:, 3:] * weights[:, 0]).T
    noise = ((residuals**2).sum(axis=1) - (weights[:, 1:] @ own * weights[:, 1:]).sum(axis=1)) / n
    scatter = sparse.csr_array(np.eye(6)[:, [3, 0, 4, 1, 5, 2]])
    (deviance,) = search._infer(weights[None], noise[None], own[None], scatter)[2]

    own = circulant(memory ** np.arange(n) + memory ** np.arange(n, 0, -1))
    reach = np.vstack([circulant(np.pad(loadings, (0, n - 2))) for loadings in weights[:, 1:]])
    covariance = reach @ own @ reach.T + np.diag(np.repeat(noise, n))
    expected = -2 * stats.multivariate_normal(cov=covariance).logpdf(residuals.ravel())
    assert deviance + 3 * n * np.log(2 * np.pi) == pytest.approx(expected)


def test_stepwise_ends_at_least_squares_on_the_true_columns():
    x = np.random.default_rng(0).normal(size=(400, 6))
    x[:, 0] += x[:, 2] - 0.5 * x[:, 4] + x[:, 5]
    listed = np.array([[0, 1, 1, 1, 1, 0]], dtype=bool)
    chosen = np.array([[0, 1, 0, 1, 0, 0]], dtype=bool)
    weights, noise = shortlists(listed, chosen, 5.0).regress(x.T @ x, 400)
    expected, rss, _, _ = np.linalg.lstsq(x[:, [2, 4]], x[:, 0])
    np.testing.assert_allclose(weights[0], [0, expected[0], 0, expected[1]], atol=1e-4)
    assert noise == pytest.approx(rss / 400, rel=1e-4)


def test_the_pairwise_view_equals_statsmodels_granger_test():
    from statsmodels.tsa.stattools import grangercausalitytests

    data = prcd.simulate_svar(d=4, lags=2, lag_probability=0.4, seed=0)
    shares = views.explained_shares(FittedRows(data.series, [0, 1, 2]).gram, 4, 1)
    by_lag = grangercausalitytests(data.X[:, [3, 1]], [2])
    _, (without, with_cause, _) = by_lag[2]
    assert shares[1, 3] == pytest.approx(1 - with_cause.ssr / without.ssr, abs=1e-4)


def test_one_bad_equation_is_named_and_not_held_against_the_rest():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(3000, 6))
    x[1:, 1] += 0.5 * x[:-1, 0]
    x[:, 3] = lfilter([1], [1, -0.2, 0.8], x[:, 3])
    with pytest.warns(DataWarning, match="does not fit '3' well: the data shows noise with a"):
        model = fit(x, without="own_past")
    assert model.equation_trust_["3"] < 0.5 < 0.85 < model.equation_trust_["1"]
    assert [1, 0, 1] in between(model)


@quietly
def test_a_wrong_model_ranks_better_with_other_views_and_does_not_overrule_a_good_prior():
    data = simulate_lorenz96(d=12, T=500)
    wary = fit(data.X)
    plain = fit(data.X, model_trust=1)
    assert wary.model_trust_ < 0.5
    assert auroc(data.truth, wary.scores_) > auroc(data.truth, plain.scores_)
    good = corruption.random(data, 0, accuracy=0.9)
    assert auroc(data.truth, fit(data.X, good).scores_) > auroc(data.truth, good)


@quietly
def test_on_pure_noise_the_best_graph_is_nearly_empty():
    rng = np.random.default_rng(0)
    shapes = [(200, 4), (500, 8), (500, 20)]
    tables = [rng.normal(size=shape) for shape in shapes] + [rng.standard_t(2, (500, 8))]
    tables.append(rng.normal(size=(600, 8)) * np.exp(autoregressions(rng.normal(size=(600, 1)))))
    counts = [len(fit(x).edges(best=True).query("cause != effect")) for x in tables]
    assert sum(counts) <= 6


def test_a_longer_lag_is_warned_of_and_the_advice_finds_it():
    table, *_ = ordinary_data.a_week_later(np.random.default_rng(0))
    with pytest.warns(DataWarning, match=r"'a' predicts 'b' at lag 168.*lags=\[1, 168\]"):
        fit(table)
    model = prcd.PRCDBayes(max_lag=168, n_samples=30).fit(table, lags=[1, 168])
    assert between(model) == [[168, 0, 1]]
    assert not model.probability_[2:168].any()
    for lags, message in (([1, 200], "Set max_lag=200"), ("1,2", "whole numbers")):
        with pytest.raises(prcd.InputError, match=message):
            model.fit(table, lags=lags)


def test_the_bootstrap_does_not_bring_a_cycle_back():
    table = ordinary_data.seasonal(np.random.default_rng(0), 360, 12)
    quick = prcd.PRCDBayes(n_chains=1, n_samples=30)
    shares = prcd.bootstrap(quick, table, n_resamples=4).max(axis=0) * ~np.eye(5, dtype=bool)
    assert shares[0, 1] == 1
    assert shares.sum() < 3
