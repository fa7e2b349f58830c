"""The sampler against exact enumeration, and its parts against independent formulas."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from scipy.special import logit, softmax

import prcd
from prcd.methods.prcd_bayes import kernel, posterior, prior_kernel
from prcd.methods.prcd_bayes.graph_prior import GraphPrior
from prcd.priors.prior import as_prior

SLABS, PSEUDO_ROWS = np.array([0.5, 0.1, 0.3]), 3.0


def case(d, lags, seed, T=25):
    rng = np.random.default_rng(seed)
    data = prcd.simulate_svar(
        T=T, d=d, lags=lags, edge_probability=0.8, lag_probability=0.5, seed=seed
    )
    rows = data.series.lagged(lags)
    site, link = rng.normal(0, 0.7, (d, rows.shape[1])), rng.normal(0, 1, (d, d))
    shape = (PSEUDO_ROWS + len(rows)) / 2
    sizes = lags + 1, rows.shape[1]
    return rows, kernel.Target(rows.T @ rows, 1 / SLABS, shape, PSEUDO_ROWS, site, link, *sizes)


def log_posterior(rows, target, effect, chosen):
    """A node's share, from the multivariate t that the weights and the noise integrate to."""
    d, columns = len(target.link), np.flatnonzero(chosen)
    slabs = SLABS[np.where(columns < d, 0, np.where(columns % d == effect, 2, 1))]
    scale = np.eye(len(rows)) + (rows[:, columns] * slabs) @ rows[:, columns].T
    evidence = stats.multivariate_t(shape=scale, df=PSEUDO_ROWS).logpdf(rows[:, effect])
    return (
        evidence
        + target.site[effect, columns].sum()
        + target.link[effect, list(set(columns % d))].sum()
    )


def exact(rows, target):
    d, p = target.site.shape
    sets = [np.array(s) for s in itertools.product([False, True], repeat=p)]
    options = [
        [(s, log_posterior(rows, target, effect, s)) for s in sets if not s[effect]]
        for effect in range(d)
    ]
    graphs, logs = [], []
    for choice in itertools.product(*options):
        parents = np.array([s for s, _ in choice])
        if not np.linalg.matrix_power(parents[:, :d].astype(int), d).any():
            graphs.append(parents)
            logs.append(sum(log for _, log in choice))
    return np.array(graphs), softmax(logs)


@pytest.mark.parametrize(("d", "lags", "seed"), [(4, 0, 0), (4, 0, 1), (3, 1, 2), (2, 2, 3)])
def test_edge_and_link_probabilities_equal_enumeration(d, lags, seed):
    rows, target = case(d, lags, seed)
    graphs, probabilities = exact(rows, target)
    rng, n = np.random.default_rng(0), 12000
    parents, edges, links = (
        np.zeros(target.site.shape, bool),
        np.zeros(target.site.shape),
        np.zeros((d, d)),
    )
    for _ in range(n):
        kernel.gibbs_sweep(target, parents, rng, edges, links)
        kernel.reversal_sweep(target, parents, rng)
    linked = graphs.reshape(len(graphs), d, -1, d).any(axis=2)
    np.testing.assert_allclose(edges / n, np.tensordot(probabilities, graphs, 1), atol=0.02)
    np.testing.assert_allclose(
        links / n / (lags + 1), np.tensordot(probabilities, linked, 1), atol=0.02
    )


@pytest.mark.parametrize(("d", "lags"), [(4, 0), (3, 1)])
def test_reversals_alone_move_and_keep_the_exact_posterior(d, lags):
    rows, target = case(d, lags, 1)
    graphs, probabilities = exact(rows, target)
    rng = np.random.default_rng(0)
    before = graphs[rng.choice(len(graphs), 12000, p=probabilities)]
    after = before.copy()
    for parents in after:
        kernel.reversal_sweep(target, parents, rng)
    assert (before != after).any(axis=(1, 2)).mean() > 0.4
    assert all(nx.is_directed_acyclic_graph(nx.DiGraph(g[:, :d])) for g in after[:300])
    np.testing.assert_allclose(
        after.mean(axis=0), np.tensordot(probabilities, graphs, 1), atol=0.015
    )


def test_drawn_weights_follow_the_conjugate_posterior():
    rows, target = case(3, 0, 0)
    parents = np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]], dtype=bool)
    rng = np.random.default_rng(0)
    weights, noise, below = zip(
        *(kernel.draw_weights(target, parents, 1.0, rng) for _ in range(8000)), strict=True
    )
    inverse = np.linalg.inv(rows[:, 1:].T @ rows[:, 1:] + np.eye(2) / 0.5)
    mean = inverse @ rows[:, 1:].T @ rows[:, 0]
    variance = (PSEUDO_ROWS + rows[:, 0] @ (rows[:, 0] - rows[:, 1:] @ mean)) / (
        2 * target.shape - 2
    )
    assert np.mean(noise, axis=0)[0] == pytest.approx(variance, rel=0.02)
    np.testing.assert_allclose(np.mean(weights, axis=0)[0, 1:], mean, atol=0.01)
    np.testing.assert_allclose(
        np.cov(np.array(weights)[:, 0, 1:].T), variance * inverse, atol=0.002
    )
    assert (below[0] == np.tri(3, dtype=bool)).all()


@pytest.mark.parametrize("trust", [1.0, -0.6])
def test_trust_is_recovered_from_a_graph_drawn_with_it(trust):
    d, rng = 70, np.random.default_rng(0)
    beliefs = rng.uniform(0.05, 0.95, (d, d))
    linked = rng.logistic(size=(d, d)) < -2 + trust * logit(beliefs)
    at_one = rng.random((d, d)) < 0.3
    parents = np.hstack([(linked & ~at_one).T, (linked & at_one).T])
    model, draws = GraphPrior(as_prior(beliefs, range(d), 1)), []
    for _ in range(80):
        model.update(parents, np.eye(d, dtype=bool), rng)
        draws.append(model.trust()[0, :2])
    assert np.mean(draws[30:], axis=0) == pytest.approx([trust, 0], abs=0.1)


def test_the_priors_derivatives_equal_those_of_an_enumeration():
    rng, d, layers = np.random.default_rng(0), 3, 3
    slots = np.array([[0, -1, -1, -1], [-1, -1, -1, 1], [2, 1, 0, -1], [-1, 2, 2, 0]])
    planes, coefficients = rng.normal(size=(3, d, d)), rng.normal(size=4)
    features = prior_kernel.Features(planes, slots, coefficients, np.zeros((4, 2, d)))
    is_open = rng.random((d, layers, d)) < 0.8
    edges = is_open & (rng.random(is_open.shape) < 0.4)
    odds, never = prior_kernel.log_odds(features), np.zeros((d, d), dtype=bool)
    curvature, sums = prior_kernel.derivatives(features, odds, edges.reshape(d, -1), is_open, never)

    slope, covariance = np.zeros(4), np.zeros((4, 4))
    for effect, cause in itertools.product(range(d), repeat=2):
        values = np.where(slots < 0, 0, planes[slots, effect, cause])
        sets = [
            s
            for s in itertools.product([0, 1], repeat=layers)
            if (s <= is_open[effect, :, cause]).all()
        ]
        statistics = np.array([values @ [*s, any(s)] for s in sets])
        chances, seen = softmax(statistics @ coefficients), edges[effect, :, cause]
        slope += values @ [*seen, seen.any()] - chances @ statistics
        covariance += np.cov(statistics.T, aweights=chances, ddof=0) if len(sets) > 1 else 0
    np.testing.assert_allclose(sums[0, :, 0].sum(axis=1), slope)
    np.testing.assert_allclose(curvature, covariance)


def test_intervals_equal_the_quantiles_of_draws():
    rng = np.random.default_rng(0)
    present, centre = np.array([1, 0.99, 0.7, 0.7, 0.01]), np.array([0.3, 0.5, 0.5, -0.1, 1])
    draws = rng.normal(centre, 0.1, (200_000, 5)) * (rng.random((200_000, 5)) < present)
    found = posterior.credible_interval(present, draws.mean(axis=0), (draws**2).mean(axis=0))
    np.testing.assert_allclose(found, np.quantile(draws, [0.025, 0.975], axis=0), atol=0.005)


def test_selection_spends_no_more_than_the_rate():
    probability = np.zeros((2, 3, 3))
    probability[1] = [[1, 0.99, 0.85], [0.6, 1, 0.3], [0, 0, 1]]
    probability[0, 0, 2], probability[0, 2, 0] = 0.52, 0.47
    graph = posterior.select(probability, 0.1)
    assert np.argwhere(graph & ~np.eye(3, dtype=bool)).tolist() == [[1, 0, 1], [1, 0, 2]]
    assert np.argwhere(posterior.undirected_links(probability, graph)).tolist() == [[0, 2], [2, 0]]
    assert posterior.select(probability, 0.9).sum() == 7
    assert posterior.select(probability, 0.9, probability[1] > 0.9).sum() == 4
