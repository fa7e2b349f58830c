"""Properties of the kernels on odd problems. test_bounds.py runs them with bounds checks on."""

import os
import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prcd
from prcd.methods.prcd_bayes.sampler.kernels.dag import as_graph, causal_order
from prcd.methods.prcd_bayes.sampler.kernels.order_search import reorder
from prcd.methods.prcd_bayes.sampler.kernels.regression import workspace
from tests.methods.prcd_bayes.moves import Moves, make_target

examples = settings(max_examples=25, deadline=None, derandomize=True, database=None)
pytestmark = pytest.mark.filterwarnings("ignore")


def test_bounds_are_checked():
    assert os.environ["NUMBA_BOUNDSCHECK"] == "1"
    with pytest.raises(IndexError):
        as_graph(np.zeros((3, 2), dtype=bool))


@examples
@given(st.integers(2, 7), st.integers(1, 3), st.integers(2, 21), st.integers(0, 2**16))
def test_sweeps_keep_a_graph_acyclic_and_within_its_room(d, layers, most, seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(rng.integers(2, 40), d * layers)) @ rng.normal(size=(d * layers,) * 2)
    site, most = rng.normal(3, 3, (d, d * layers)), min(most, d * layers)
    target = make_target(rows, site, np.zeros((d, d)), np.ones(3), 0.1, most)
    moves = Moves(target)
    for _ in range(5):
        found, order = moves.reverse().copy(), causal_order(moves.graph, np.arange(d))
        reorder(target, found, order, np.arange(d), moves.fit, workspace(d * layers, d, most))
        weights, parents = moves.start(found).gibbs(swaps=2)[0], moves.graph.parents
        assert nx.is_directed_acyclic_graph(nx.DiGraph(parents[:, :d]))
        assert parents.sum(axis=1).max() <= most
        assert np.isfinite(weights).all() and not weights[~parents].any()
    with pytest.raises(ValueError, match="more parents than"):
        Moves(target._replace(most_parents=1)).start(np.ones_like(parents)).gibbs()


@pytest.mark.parametrize("name", ["prcd_bayes", "prcd_map"])
@examples
@given(st.integers(2, 9), st.integers(0, 3), st.integers(10, 150), st.integers(0, 2**16))
def test_any_small_table_gets_a_sound_answer(name, d, lag, n, seed):
    rng = np.random.default_rng(seed)
    x = rng.standard_t(3, (n, d)) @ np.triu(rng.normal(size=(d, d)))
    x = [x, x.cumsum(axis=0), x.round(), x + 5 * np.sin(np.arange(n))[:, None]][seed % 4]
    x[:, -1] = np.arange(n) % 3 == 0 if seed % 5 == 0 else x[:, -1]
    x[(rng.random(x.shape) < 0.1 * (seed % 3)) & (np.arange(n) > 9)[:, None]] = np.nan
    x[:2] += [[1], [-1]]
    parts = np.array_split(x, max(1, n // 12) if seed % 7 < 2 else 1)
    prior = rng.random((lag + 1, d, d) if seed % 2 else (d, d))
    quick = {"n_chains": 1, "n_samples": 5, "n_burn_in": 5} if name == "prcd_bayes" else {}
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        model = prcd.make_method(name, max_lag=lag, **quick).fit(parts, prior)
    assert (model.best_graph_ >= model.graph_).all()
    assert nx.is_directed_acyclic_graph(nx.DiGraph(model.best_graph_[0]))
    assert name != "prcd_bayes" or 0 <= model.scores_.min() <= model.scores_.max() <= 1


def test_more_required_causes_than_the_data_may_choose():
    x = np.random.default_rng(0).normal(size=(300, 131))
    x[:, 0] += x[:, 130]
    required = [(cause, 0) for cause in range(1, 130)]
    model = prcd.PRCDBayes(0, n_chains=1, n_samples=5, n_burn_in=5).fit(x, required=required)
    assert model.graph_[0, 1:130, 0].all()
    assert model.scores_[130, 0] + model.scores_[0, 130] > 0.5
