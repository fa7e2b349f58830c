"""The sampler against exact enumeration, and its parts against independent formulas."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter
from scipy.special import logit, softmax

import prcd
from prcd.methods.prcd_bayes.evidence import firm
from prcd.methods.prcd_bayes.sampler import convergence, posterior
from prcd.methods.prcd_bayes.sampler.graph_prior import first_parameters, graph_prior
from prcd.methods.prcd_bayes.sampler.kernels import prior as prior_kernel
from prcd.methods.prcd_bayes.sampler.kernels.dag import causal_order
from prcd.methods.prcd_bayes.sampler.kernels.order_search import reorder
from prcd.methods.prcd_bayes.sampler.kernels.regression import workspace
from prcd.priors.prior import as_prior
from tests.methods.prcd_bayes.moves import Moves, make_target

SLABS, PSEUDO_ROWS = np.array([0.5, 0.1, 0.3]), 3.0


def case(d, lags, seed, T=25):
    rng = np.random.default_rng(seed)
    data = prcd.simulate_svar(
        T=T, d=d, lags=lags, edge_probability=0.8, lag_probability=0.5, seed=seed
    )
    rows = data.series.lagged(lags)
    site, link = rng.normal(0, 0.7, (d, rows.shape[1])), rng.normal(0, 1, (d, d))
    return rows, make_target(rows, site, link, SLABS, PSEUDO_ROWS, rows.shape[1])


def log_posterior(rows, target, effect, chosen):
    """A node's share, from the multivariate t that the weights and the noise integrate to."""
    d, columns = len(target.odds), np.flatnonzero(chosen)
    slabs = SLABS[np.where(columns < d, 0, np.where(columns % d == effect, 2, 1))]
    scale = np.eye(len(rows)) + (rows[:, columns] * slabs) @ rows[:, columns].T
    evidence = stats.multivariate_t(shape=scale, df=PSEUDO_ROWS).logpdf(rows[:, effect])
    return (
        evidence
        + target.evidence[effect, columns].sum()
        + target.odds[effect, columns // d, columns % d].sum()
        + target.odds[effect, -1, list(set(columns % d))].sum()
    )


def exact(rows, target):
    d, p = target.evidence.shape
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
    moves, n = Moves(target), 12000
    for step in range(n):
        moves.gibbs()
        moves.reverse(adapt=step < 20)
    edges, links = moves.tally[:2]
    linked = graphs.reshape(len(graphs), d, -1, d).any(axis=2)
    np.testing.assert_allclose(edges / n, np.tensordot(probabilities, graphs, 1), atol=0.02)
    np.testing.assert_allclose(
        links / n / (lags + 1), np.tensordot(probabilities, linked, 1), atol=0.02
    )


@pytest.mark.parametrize("seed", [0, 1])
def test_terms_swaps_weights_and_slack_keep_the_exact_posterior(seed):
    """Two variables at two lags, and two terms. The first term is nearly a copy of a cause, and
    each equation has its own weights on the rows."""
    rng, (rows, target) = np.random.default_rng(seed), case(2, 1, seed)
    terms = rng.normal(size=(len(rows), 2)) * [0.2, 1] + rows[:, [2, 1]] * [1, 0.5]
    tables = np.hstack([rows, terms]) * rng.uniform(0.5, 1.5, (2, len(rows), 1))
    grams, slack = tables.mT @ tables, np.array([[1, 3], [2, 1]], np.float32)
    target = target._replace(
        grams=grams,
        variances=np.diagonal(grams, axis1=1, axis2=2).copy(),
        gram_of=np.arange(2),
        slack=slack,
        evidence=np.hstack([target.evidence, rng.normal(size=(2, 2))], dtype=np.float32),
        most_parents=6,
    )

    def score(effect, chosen):
        columns, table = np.flatnonzero(chosen), tables[effect]
        edges, own = columns[columns < 4], (columns % 2 == effect) | (columns >= 4)
        slabs = SLABS[np.where(columns < 2, 0, np.where(own, 2, 1))]
        slabs[columns < 4] *= slack[effect, edges % 2]
        scale = np.eye(len(table)) + (table[:, columns] * slabs) @ table[:, columns].T
        prior = (
            target.odds[effect, edges // 2, edges % 2].sum()
            + target.evidence[effect, columns].sum()
        )
        prior += target.odds[effect, -1, list(set(edges % 2))].sum()
        return prior + stats.multivariate_t(shape=scale, df=PSEUDO_ROWS).logpdf(table[:, effect])

    sets = [np.array(s) for s in itertools.product([False, True], repeat=6)]
    options = [[(s, score(effect, s)) for s in sets if not s[effect]] for effect in range(2)]
    pairs = [(a, b) for a, b in itertools.product(*options) if not (a[0][1] and b[0][0])]
    chances = softmax([a[1] + b[1] for a, b in pairs])
    expected = np.tensordot(chances, [[a[0], b[0]] for a, b in pairs], 1)
    moves, seen = Moves(target), []
    for _ in range(20_000):
        moves.gibbs(swaps=3)
        seen.append(moves.reverse().copy())
    np.testing.assert_allclose(np.mean(seen, axis=0), expected, atol=0.02)


@pytest.mark.parametrize(("d", "lags"), [(4, 0), (3, 1)])
def test_reversals_alone_move_and_keep_the_exact_posterior(d, lags):
    rows, target = case(d, lags, 1)
    graphs, probabilities = exact(rows, target)
    rng = np.random.default_rng(0)
    before = graphs[rng.choice(len(graphs), 12000, p=probabilities)]
    moves = Moves(target)
    after = np.array([moves.start(parents).reverse() for parents in before])
    assert (before != after).any(axis=(1, 2)).mean() > 0.4
    assert all(nx.is_directed_acyclic_graph(nx.DiGraph(g[:, :d])) for g in after[:300])
    np.testing.assert_allclose(
        after.mean(axis=0), np.tensordot(probabilities, graphs, 1), atol=0.015
    )


def test_drawn_weights_follow_the_conjugate_posterior():
    rows, target = case(3, 0, 0)
    parents = np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]], dtype=bool)
    moves = Moves(target).start(parents)
    weights, noise = zip(*(moves.gibbs(passes=0) for _ in range(8000)), strict=True)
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
    assert (moves.tally.below == np.tri(3, dtype=bool)).all()


def test_the_quick_probabilities_of_absent_edges_are_the_exact_ones():
    """With the odds of all but the last effect at minus infinity, and more columns than a block."""
    rng, d = np.random.default_rng(0), 150
    rows, site = rng.normal(size=(60, d)), np.full((d, d), -1e9)
    rows[:, -1] += rows[:, :3] @ [0.3, 0.5, 1.0]
    site[-1] = -30
    target = make_target(rows, site, np.zeros((d, d)), SLABS, PSEUDO_ROWS, 10)
    (moves := Moves(target)).gibbs()
    logs = [log_posterior(rows, target, d - 1, chosen) for chosen in np.eye(d, dtype=bool)[::-1]]
    exact = np.array(logs[:0:-1]) - log_posterior(rows, target, d - 1, np.zeros(d, dtype=bool))
    np.testing.assert_allclose(logit(moves.tally.edges[-1, :-1]), exact, atol=1e-3)


@pytest.mark.parametrize(("d", "lags", "seed"), [(4, 0, 0), (4, 0, 1), (3, 1, 2)])
def test_the_order_search_climbs_by_what_it_says_and_nears_the_best_graph(d, lags, seed):
    rows, target = case(d, lags, seed, T=80)
    graphs, probabilities = exact(rows, target)
    logs = dict(zip(map(bytes, graphs), np.log(probabilities + 1e-300), strict=True))
    moves, ends = Moves(target), []
    for start in graphs[:: len(graphs) // 20]:
        parents, order = start.copy(), causal_order(moves.start(start).graph, np.arange(d))
        fits = [workspace(rows.shape[1], d, target.most_parents) for _ in range(2)]
        reorder(target, parents, order, np.arange(0), *fits)
        before, gain = (
            logs[bytes(parents)],
            reorder(target, parents, order, np.tile(range(d), 2), *fits),
        )
        assert logs[bytes(parents)] - before == pytest.approx(gain, abs=0.05)
        assert not np.triu(parents[np.ix_(order, order)]).any()
        ends.append(logs[bytes(parents)])
    assert np.median(ends) > max(logs.values()) - 2


@pytest.mark.parametrize("memory", [0.0, 0.8])
def test_r_hat_and_effective_draws_of_an_autoregression(memory):
    chains = lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=(8, 4000, 2)), axis=1)
    chains[0, :, 1] += 3 * chains.std()
    r_hat, effective = convergence.r_hat_and_effective_draws(chains)
    assert r_hat[0] < 1.01 and r_hat[1] > 1.2
    assert effective[0] == pytest.approx(32_000 * (1 - memory) / (1 + memory), rel=0.15)
    assert effective[1] < 30


@pytest.mark.parametrize("fault", ["none", "spread", "centre", "ties"])
def test_r_hat_and_effective_draws_equal_those_of_arviz(fault):
    from arviz_stats.base import array_stats

    chains = lfilter([1], [1, -0.6], np.random.default_rng(0).standard_t(3, size=(4, 301)))
    chains[0] = {"spread": 5 * chains[0], "centre": chains[0] + 3}.get(fault, chains[0])
    chains = chains.round() if fault == "ties" else chains
    (r_hat,), (effective,) = convergence.r_hat_and_effective_draws(chains[..., None])
    assert r_hat == pytest.approx(array_stats.rhat(chains, method="rank"), abs=1e-3)
    assert effective == pytest.approx(array_stats.ess(chains, method="bulk"), rel=0.1)
    assert (r_hat > 1.1) == (fault in ("spread", "centre"))


@pytest.mark.parametrize(("d", "density"), [(70, -2.5), (300, -5)])
def test_the_density_is_recovered_from_a_graph_drawn_with_offsets(d, density):
    rng, offsets = np.random.default_rng(0), np.zeros((2, d, d))
    offsets[1] = rng.normal(size=(d, d))
    linked = (rng.logistic(size=(d, d)) < density + offsets[1]) & ~np.eye(d, dtype=bool)
    fixed = graph_prior(as_prior(None, range(d), 0).constraints, offsets, 1)
    parents, parameters, draws = np.ascontiguousarray(linked.T), first_parameters(fixed), []
    for _ in range(80):
        prior_kernel.update(fixed, parameters, parents, np.eye(d, dtype=bool), rng)
        draws.append(parameters.coefficients.sum())
    assert np.mean(draws[30:]) == pytest.approx(density, abs=0.2)


def test_the_priors_derivatives_equal_those_of_an_enumeration():
    rng, d, layers = np.random.default_rng(0), 3, 3
    odds = rng.normal(size=(d, layers + 1, d)).astype(np.float32)
    is_open = (rng.random((d, layers, d)) < 0.8) & ~np.eye(d, dtype=bool)[:, None]
    edges = is_open & (rng.random(is_open.shape) < 0.4)
    found = prior_kernel.derivatives(is_open, odds, edges.reshape(d, -1), np.eye(d) > 1, 0)

    slopes, covariance = np.zeros((d, d, layers + 1)), np.zeros((layers + 1, layers + 1))
    for effect, cause in itertools.product(range(d), repeat=2):
        sets = itertools.product([0, 1], repeat=layers)
        statistics = np.array(
            [[*s, any(s)] for s in sets if (s <= is_open[effect, :, cause]).all()]
        )
        chances, seen = softmax(statistics @ odds[effect, :, cause]), edges[effect, :, cause]
        slopes[effect, cause] = [*seen, seen.any()] - chances @ statistics
        covariance += np.cov(statistics.T, aweights=chances, ddof=0) if len(chances) > 1 else 0
    np.testing.assert_allclose(found[0], slopes.sum(axis=(0, 1)), atol=1e-5)
    np.testing.assert_allclose(found[1], covariance, atol=1e-5)
    by_end = [slopes[..., -1].sum(axis=1), slopes[..., -1].sum(axis=0)]
    np.testing.assert_allclose(found[2][0], by_end, atol=1e-5)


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
    link = probability.max(axis=0)
    graph = firm.firm_graph(probability, link, 0.1, 0.5)
    assert np.argwhere(graph & ~np.eye(3, dtype=bool)).tolist() == [[1, 0, 1], [1, 0, 2]]
    open_links = firm.undirected_links(probability, link, np.maximum(link, link.T), graph)
    assert np.argwhere(open_links).tolist() == [[0, 2], [2, 0]]
    assert firm.firm_graph(probability, link, 0.9, 0.5).sum() == 7
    assert firm.firm_graph(probability, link, 0.9, 0.9).sum() == 4
