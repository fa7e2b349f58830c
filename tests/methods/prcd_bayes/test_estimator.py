import warnings
from typing import NamedTuple

import numpy as np
import pytest
from scipy.signal import lfilter
from sklearn.exceptions import ConvergenceWarning

import prcd
from prcd import DataWarning
from prcd.methods.prcd_bayes.sampler.convergence import Agreement
from prcd.priors import corruption
from tests.systems import auroc, chain_system

DATA = prcd.simulate_svar(T=100, seed=100)
OFF = ~np.eye(20, dtype=bool)


def fit(X, prior=None, **parameters):
    return prcd.PRCDBayes(**{"n_chains": 2, "n_samples": 80} | parameters).fit(X, prior)


def prior(accuracy):
    return corruption.random(DATA, 0, accuracy=accuracy)


def between(model):
    """The firm edges between different variables."""
    edges = np.argwhere(model.graph_).tolist()
    return [[lag, cause, effect] for lag, cause, effect in edges if cause != effect]


def test_it_beats_the_prior_alone_and_the_data_alone():
    both = fit(DATA.X, prior(0.9))
    alone = fit(DATA.X)
    found = auroc(DATA.truth, both.scores_)
    assert found > 0.03 + max(auroc(DATA.truth, alone.scores_), auroc(DATA.truth, prior(0.9)))
    assert both.prior_trust_["low"][0] > 0.5
    assert both.model_trust_ == 1
    assert not alone.trust_.any()


def test_a_useless_prior_is_ignored_and_a_wrong_one_is_used_and_named():
    assert abs(fit(DATA.X, prior(0.5)).trust_[OFF].mean()) < 0.2
    with pytest.warns(DataWarning, match="reliably wrong"):
        contrary = fit(DATA.X, prior(0.05))
    assert auroc(DATA.truth, contrary.scores_) > 0.93
    with pytest.warns(DataWarning, match="transposed"):
        fit(DATA.X, prior(0.95).T)


def test_each_of_several_priors_has_its_own_trust():
    noise = corruption.random(DATA, 1, accuracy=0.5)
    useless, good = fit(DATA.X, [noise, prior(0.9)]).prior_trust_["trust"]
    assert good > 0.8 > 0.3 > abs(useless)
    with pytest.raises(prcd.InputError, match="takes one prior"):
        prcd.PRCDMAP().fit(DATA.X, [noise, prior(0.9)])


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
def test_trust_varies_by_variable():
    data = prcd.simulate_svar(T=300, graph="barabasi_albert", seed=100)
    beliefs = corruption.hub(data, 0, accuracy=0.95, periphery_accuracy=0.2)
    hubs = ((beliefs > 0.5) == data.truth)[OFF].reshape(20, 19).mean(axis=1) > 0.8
    trust = fit(data.X, beliefs).trust_
    assert trust[hubs].mean() > 0.5 + trust[np.ix_(~hubs, ~hubs)].mean()


def test_a_prior_by_lag_helps_the_lagged_graph():
    by_lag = corruption.by_lag(DATA, 0, accuracy=0.95)
    informed = fit(DATA.X, by_lag).probability_[1]
    alone = fit(DATA.X).probability_[1]
    truth = DATA.weights[1] != 0
    assert auroc(truth, informed) > auroc(truth, alone) + 0.1


def test_false_discoveries_and_intervals_are_as_stated():
    wrong = []
    covered = []
    for seed in range(100, 104):
        data = prcd.simulate_svar(T=400, d=15, seed=seed, standardise=False)
        model = fit(data.X)
        spreads = data.X.std(axis=0)
        truth = data.weights * spreads[:, None] / spreads
        selected = model.graph_ & ~np.eye(15, dtype=bool)
        wrong += list(truth[selected] == 0)
        covered += list(((model.weight_low_ <= truth) & (truth <= model.weight_high_))[selected])
    assert np.mean(wrong) < 0.15
    assert np.mean(covered) > 0.88


def test_a_link_of_unknown_direction_is_kept_apart():
    x = np.random.default_rng(0).normal(size=(300, 3))
    x[:, 1] += x[:, 0]
    model = fit(x, max_lag=0)
    assert model.scores_[0, 1] == pytest.approx(0.5, abs=0.1)
    assert between(model) == []
    assert np.argwhere(model.undirected_).tolist() == [[0, 1], [1, 0]]


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
def test_independent_series_stay_unlinked_despite_their_noise():
    rng = np.random.default_rng(0)
    smooth = lfilter([1], [1, -1.6, 0.7], rng.normal(size=(600, 8)), axis=0)
    bursts = rng.normal(size=(600, 8)) / np.sqrt(rng.chisquare(2, (600, 1)))
    is_missing = rng.random((600, 8)) < [0.85, 0.85, 0, 0, 0, 0, 0, 0]
    gaps = np.where(is_missing, np.nan, rng.normal(size=(600, 8)))
    offsets = [part + rng.normal(0, 30) for part in rng.normal(size=(40, 12, 8))]
    for data in (smooth, bursts, gaps, offsets):
        model = fit(data)
        assert between(model) == []
        assert model.scores_.sum() < 4  # the expected number of links, among 56 pairs


def test_a_rare_event_is_still_found_as_a_cause():
    x = np.random.default_rng(0).normal(size=(1000, 3))
    x[:, 0] = np.arange(1000) % 70 == 9
    x[1:, 1] += 4 * x[:-1, 0]
    assert between(fit(x)) == [[1, 0, 1]]


def test_chains_that_disagree_say_so():
    dense = prcd.simulate_svar(T=2000, edge_probability=0.4, seed=100)
    with pytest.warns(ConvergenceWarning, match="did not converge.*Raise n_burn_in"):
        assert not fit(dense.X, n_burn_in=2, n_samples=3, model_trust=1).converged_


def test_a_high_r_hat_or_few_effective_draws_is_no_convergence():
    good = Agreement(disagreement=0.0, r_hat=1.05, effective_draws=200)
    assert good.converged
    assert not good._replace(r_hat=1.15).converged
    assert not good._replace(effective_draws=30).converged
    assert not good._replace(disagreement=0.3).converged


def test_chains_stop_once_they_agree_and_a_larger_budget_asks_for_more():
    usual = prcd.PRCDBayes(n_samples=150).fit(chain_system())
    long = prcd.PRCDBayes(n_samples=900).fit(chain_system())
    assert usual.n_draws_ < 600 < long.n_draws_ < 3600
    assert usual.r_hat_ < 1.1
    assert 50 < usual.effective_draws_ < long.effective_draws_


class DenseFit(NamedTuple):
    recall: float
    """The share of the true links that are more likely than not."""
    links_per_true_link: float
    converged: bool


@pytest.fixture(scope="module")
def dense_fits():
    """Of a dense strong graph, in which a chain may be trapped in a wrong order. Which seeds are
    trapped depends on the processor's rounding."""
    data = prcd.simulate_svar(d=40, T=2000, lags=0, edge_probability=0.35, seed=100)
    found = []
    for seed in range(9):
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            model = fit(data.X, max_lag=0, model_trust=1, random_state=seed)
        recall = (model.link_probability_[data.truth] > 0.5).mean()
        n_links = np.triu(model.link_probability_).sum()
        found.append(DenseFit(recall, n_links / data.truth.sum(), model.converged_))
    return found


def test_every_seed_finds_the_links_of_a_dense_strong_graph(dense_fits):
    assert min(found.recall for found in dense_fits) > 0.9


def test_a_fit_with_many_false_links_says_that_it_did_not_converge(dense_fits):
    assert not any(found.converged for found in dense_fits if found.links_per_true_link > 1.3)


def test_the_order_search_spares_a_dense_graph_most_false_links(dense_fits):
    assert np.median([found.links_per_true_link for found in dense_fits]) < 1.6


def test_threads_and_saving_change_nothing(tmp_path):
    X = prcd.simulate_svar(d=35, T=100, expected_degree=2).X
    priors = [np.eye(35, k=2), None]
    one = fit(X, priors, n_jobs=1)
    two = fit(X, priors, n_jobs=2)
    prcd.save(two, tmp_path / "model.npz")
    loaded = prcd.load(tmp_path / "model.npz")
    assert loaded.edges().equals(one.edges())
    assert loaded.edges(best=True).equals(one.edges(best=True))
    assert loaded.misfit_ == one.misfit_
    assert loaded.equation_trust_ == one.equation_trust_
    assert loaded.findings_.to_dict() == one.findings_.to_dict()
    assert loaded.prior_trust_.equals(one.prior_trust_)


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
def test_a_prior_that_lies_about_the_strong_edges_does_no_harm():
    data = prcd.simulate_svar(T=500, seed=100)
    lying = corruption.adversarial(data, 0, accuracy=0.6)
    misled = auroc(data.truth, fit(data.X, lying).scores_)
    alone = auroc(data.truth, fit(data.X).scores_)
    assert misled > alone - 0.015


def test_reaching_the_limit_on_causes_is_said(monkeypatch):
    monkeypatch.setattr("prcd.methods.prcd_bayes.sampler.problem.MOST_PARENTS", 3)
    x = np.random.default_rng(0).normal(size=(500, 6))
    x[1:, 0] += x[:-1, 1:].sum(axis=1)
    with pytest.warns(DataWarning, match="causes was reached for '0'"):
        fit(x, model_trust=1)
