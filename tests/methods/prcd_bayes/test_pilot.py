"""The graph beside which the terms are fitted, and so the answer, hardly depend on the seed."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_t

import prcd
from prcd.data.tables.frames import as_series
from prcd.methods.prcd_bayes.sampler.convergence import agreement
from prcd.methods.prcd_bayes.sampler.pilot import log_posterior, run_pilot
from prcd.methods.prcd_bayes.sampler.problem import NOISE_PSEUDO_ROWS, SLABS, Likelihood, Problem
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.priors.prior import as_prior
from tests.methods.prcd_bayes.panels import slow

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def weak_chain():
    x = np.random.default_rng(3).normal(size=(80, 3))
    x[:, 1] += 0.35 * x[:, 0]
    x[1:, 2] += 0.3 * x[:-1, 1] + 0.3 * x[:-1, 0]
    constraints = as_prior(None, range(3), 1, tiers=[[0], [1], [2]]).constraints
    return Problem(Likelihood(FittedRows(as_series(x).pooled(), [0, 1])), constraints)


def test_an_equations_score_is_its_marginal_likelihood_and_its_prior():
    problem = weak_chain()
    values = problem.rows.values
    constants = []
    for columns, kinds in [([0], [0]), ([1, 3, 5], [0, 1, 2])]:
        x = values[:, columns]
        shape = np.eye(len(x)) + x * SLABS[kinds] @ x.T
        marginal = multivariate_t(shape=shape, df=NOISE_PSEUDO_ROWS).logpdf(values[:, 2])
        prior = problem.graph_prior.centre[0] * np.count_nonzero(np.less(kinds, 2))
        constants.append(log_posterior(problem, 2, np.array(columns)) - marginal - prior)
    assert constants[0] == pytest.approx(constants[1], abs=1e-6)


def test_the_pilot_finds_the_best_of_all_graphs_from_any_seed():
    problem = weak_chain()
    best = np.zeros((3, 6), dtype=bool)
    for effect in range(3):
        allowed = np.flatnonzero(problem.evidence[effect] == 0)
        sets = [np.array(s, int) for k in range(6) for s in combinations(allowed, k)]
        scores = [log_posterior(problem, effect, columns) for columns in sets]
        best[effect, sets[np.argmax(scores)]] = True
    assert best.sum() > 1
    for seed in range(5):
        np.testing.assert_array_equal(run_pilot(problem, np.random.default_rng(seed)).parents, best)


def test_a_law_beside_a_trend_and_a_season_has_one_probability():
    ranges = []
    for table_seed in range(3):
        rng = np.random.default_rng(table_seed)
        month = np.arange(190)
        law = (month > 165).astype(float)
        price = slow(rng, (190,), 0.9)
        hurt = 2 * np.sin(np.pi * month / 6) - month / 80 - 2.5 * law + slow(rng, (190,), 0.4)
        dates = pd.date_range("1970", periods=190, freq="MS")
        table = pd.DataFrame({"law": law, "price": price, "hurt": hurt - 0.15 * price}, dates)
        scores = [prcd.PRCDBayes(random_state=seed).fit(table).scores_[0, 2] for seed in range(4)]
        ranges.append(np.ptp(scores))
    assert np.median(ranges) < 0.15


def test_chains_that_differ_on_one_link_of_a_small_graph_have_not_converged():
    figures = np.random.default_rng(0).normal(size=(4, 100, 2))
    links = np.full((4, 3, 3), 0.5)
    assert agreement(links, figures).converged
    links[:, 0, 1] = 0.3, 0.4, 0.6, 0.7
    assert not agreement(links, figures).converged
