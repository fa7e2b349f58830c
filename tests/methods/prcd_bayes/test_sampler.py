"""The sampler against exact enumeration, and its parts against independent formulas."""

import itertools
from typing import NamedTuple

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
from prcd.methods.prcd_bayes.sampler.kernels.dag import as_graph, causal_order
from prcd.methods.prcd_bayes.sampler.kernels.order_search import reorder
from prcd.methods.prcd_bayes.sampler.kernels.regression import LINK, workspace
from prcd.priors.prior import as_prior
from tests.methods.prcd_bayes.moves import Moves, make_target

SLABS = np.array([0.5, 0.1, 0.3])
PSEUDO_ROWS = 3.0


class Enumeration(NamedTuple):
    graphs: np.ndarray
    probabilities: np.ndarray

    def mean(self, values):
        return np.tensordot(self.probabilities, values, 1)


def case(d, lags, seed, T=25):
    rng = np.random.default_rng(seed)
    data = prcd.simulate_svar(
        T=T, d=d, lags=lags, edge_probability=0.8, lag_probability=0.5, seed=seed
    )
    rows = data.series.lagged(lags)
    edge_odds = rng.normal(0, 0.7, (d, rows.shape[1]))
    link_odds = rng.normal(0, 1, (d, d))
    return rows, make_target(rows, edge_odds, link_odds, SLABS, PSEUDO_ROWS, rows.shape[1])


def log_posterior(rows, target, effect, chosen):
    """A node's share, from the multivariate t that the weights and the noise integrate to."""
    d, n_slots, _ = target.odds.shape
    columns = np.flatnonzero(chosen)
    is_edge = columns < (n_slots - 1) * d
    lags, causes = np.divmod(columns[is_edge], d)
    is_own = (columns % d == effect) | ~is_edge
    slabs = SLABS[np.where(columns < d, 0, np.where(is_own, 2, 1))]
    slabs[is_edge] *= target.slab_factors[effect, causes]
    scale = np.eye(len(rows)) + (rows[:, columns] * slabs) @ rows[:, columns].T
    return (
        stats.multivariate_t(shape=scale, df=PSEUDO_ROWS).logpdf(rows[:, effect])
        + target.evidence[effect, columns].sum()
        + target.odds[effect, lags, causes].sum()
        + target.odds[effect, LINK, np.unique(causes)].sum()
    )


def enumerated(tables, target):
    """Every acyclic graph, with its posterior. `tables` has the rows of each equation."""
    d, n_columns = target.evidence.shape
    sets = [np.array(s) for s in itertools.product([False, True], repeat=n_columns)]
    options = [
        [(s, log_posterior(rows, target, effect, s)) for s in sets if not s[effect]]
        for effect, rows in enumerate(tables)
    ]
    graphs = []
    logs = []
    for choice in itertools.product(*options):
        parents = np.array([chosen for chosen, _ in choice])
        if not np.linalg.matrix_power(parents[:, :d].astype(int), d).any():
            graphs.append(parents)
            logs.append(sum(log for _, log in choice))
    return Enumeration(np.array(graphs), softmax(logs))


@pytest.mark.parametrize(("d", "lags", "seed"), [(4, 0, 0), (4, 0, 1), (3, 1, 2), (2, 2, 3)])
def test_edge_and_link_probabilities_equal_enumeration(d, lags, seed):
    rows, target = case(d, lags, seed)
    exact = enumerated([rows] * d, target)
    moves = Moves(target)
    n_steps = 12000
    for step in range(n_steps):
        moves.gibbs()
        moves.reverse(adapt=step < 20)
    edges = moves.tally.edges / n_steps
    np.testing.assert_allclose(edges, exact.mean(exact.graphs), atol=0.02)
    links = moves.tally.links / n_steps / (lags + 1)
    linked = exact.graphs.reshape(len(exact.graphs), d, -1, d).any(axis=2)
    np.testing.assert_allclose(links, exact.mean(linked), atol=0.02)


@pytest.mark.parametrize("seed", [0, 1])
def test_terms_swaps_weights_and_slab_factors_keep_the_exact_posterior(seed):
    """Two variables at two lags, and two terms. The first term is nearly a copy of a cause, and
    each equation has its own weights on the rows."""
    rng = np.random.default_rng(seed)
    rows, target = case(2, 1, seed)
    terms = rng.normal(size=(len(rows), 2)) * [0.2, 1] + rows[:, [2, 1]] * [1, 0.5]
    tables = np.hstack([rows, terms]) * rng.uniform(0.5, 1.5, (2, len(rows), 1))
    grams = tables.mT @ tables
    target = target._replace(
        grams=grams,
        variances=np.diagonal(grams, axis1=1, axis2=2).copy(),
        gram_of=np.arange(2),
        slab_factors=np.array([[1, 3], [2, 1]], np.float32),
        evidence=np.hstack([target.evidence, rng.normal(size=(2, 2))], dtype=np.float32),
        most_parents=6,
    )
    exact = enumerated(tables, target)
    moves = Moves(target)
    seen = []
    for _ in range(20_000):
        moves.gibbs(swaps=3)
        seen.append(moves.reverse().copy())
    np.testing.assert_allclose(np.mean(seen, axis=0), exact.mean(exact.graphs), atol=0.02)


@pytest.mark.parametrize(("d", "lags"), [(4, 0), (3, 1)])
def test_reversals_alone_move_and_keep_the_exact_posterior(d, lags):
    rows, target = case(d, lags, 1)
    exact = enumerated([rows] * d, target)
    rng = np.random.default_rng(0)
    before = exact.graphs[rng.choice(len(exact.graphs), 12000, p=exact.probabilities)]
    moves = Moves(target)
    after = np.array([moves.start(parents).reverse() for parents in before])
    assert (before != after).any(axis=(1, 2)).mean() > 0.4
    assert all(nx.is_directed_acyclic_graph(nx.DiGraph(g[:, :d])) for g in after[:300])
    np.testing.assert_allclose(after.mean(axis=0), exact.mean(exact.graphs), atol=0.015)


def test_drawn_weights_follow_the_conjugate_posterior():
    rows, target = case(3, 0, 0)
    parents = np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]], dtype=bool)
    moves = Moves(target).start(parents)
    draws = [moves.gibbs(passes=0) for _ in range(8000)]
    weights = np.array([draw.weights[0, 1:] for draw in draws])

    effect = rows[:, 0]
    causes = rows[:, 1:]
    inverse = np.linalg.inv(causes.T @ causes + np.eye(2) / SLABS[0])
    mean = inverse @ causes.T @ effect
    rss = PSEUDO_ROWS + effect @ (effect - causes @ mean)
    variance = rss / (2 * target.shape - 2)
    assert np.mean([draw.noise[0] for draw in draws]) == pytest.approx(variance, rel=0.02)
    np.testing.assert_allclose(weights.mean(axis=0), mean, atol=0.01)
    np.testing.assert_allclose(np.cov(weights.T), variance * inverse, atol=0.002)
    assert (moves.tally.descendants == np.tri(3, dtype=bool)).all()


def test_the_quick_probabilities_of_absent_edges_are_the_exact_ones():
    """With the odds of all but the last effect at minus infinity, and more columns than a block."""
    d = 150
    last = d - 1
    rows = np.random.default_rng(0).normal(size=(60, d))
    rows[:, last] += rows[:, :3] @ [0.3, 0.5, 1.0]
    edge_odds = np.full((d, d), -1e9)
    edge_odds[last] = -30
    target = make_target(rows, edge_odds, np.zeros((d, d)), SLABS, PSEUDO_ROWS, 10)
    moves = Moves(target)
    moves.gibbs()
    single_causes = np.eye(d, dtype=bool)[:last]
    with_one = np.array([log_posterior(rows, target, last, one) for one in single_causes])
    with_none = log_posterior(rows, target, last, np.zeros(d, dtype=bool))
    found = logit(moves.tally.edges[last, :last])
    np.testing.assert_allclose(found, with_one - with_none, atol=1e-3)


@pytest.mark.parametrize(("d", "lags", "seed"), [(4, 0, 0), (4, 0, 1), (3, 1, 2)])
def test_the_order_search_climbs_by_what_it_says_and_nears_the_best_graph(d, lags, seed):
    rows, target = case(d, lags, seed, T=80)
    exact = enumerated([rows] * d, target)
    logs = dict(zip(map(bytes, exact.graphs), np.log(exact.probabilities + 1e-300), strict=True))
    fits = [workspace(rows.shape[1], d, target.most_parents) for _ in range(2)]
    no_movers = np.arange(0)
    each_twice = np.tile(range(d), 2)
    ends = []
    for start in exact.graphs[:: len(exact.graphs) // 20]:
        parents = start.copy()
        order = causal_order(as_graph(start), np.arange(d))
        reorder(target, parents, order, no_movers, *fits)
        before = logs[bytes(parents)]
        gain = reorder(target, parents, order, each_twice, *fits)
        after = logs[bytes(parents)]
        assert after - before == pytest.approx(gain, abs=0.05)
        assert not np.triu(parents[np.ix_(order, order)]).any()
        ends.append(after)
    assert np.median(ends) > max(logs.values()) - 2


@pytest.mark.parametrize("memory", [0.0, 0.8])
def test_r_hat_and_effective_draws_of_an_autoregression(memory):
    chains = lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=(8, 4000, 2)), axis=1)
    chains[0, :, 1] += 3 * chains.std()
    r_hat, effective = convergence.r_hat_and_effective_draws(chains)
    assert r_hat[0] < 1.01
    assert r_hat[1] > 1.2
    assert effective[0] == pytest.approx(32_000 * (1 - memory) / (1 + memory), rel=0.15)
    assert effective[1] < 30


@pytest.mark.parametrize("fault", ["none", "spread", "centre", "ties"])
def test_r_hat_and_effective_draws_equal_those_of_arviz(fault):
    from arviz_stats.base import array_stats

    chains = lfilter([1], [1, -0.6], np.random.default_rng(0).standard_t(3, size=(4, 301)))
    if fault == "spread":
        chains[0] *= 5
    elif fault == "centre":
        chains[0] += 3
    elif fault == "ties":
        chains = chains.round()
    found = convergence.r_hat_and_effective_draws(chains[..., None])
    r_hat = found.r_hat.item()
    assert r_hat == pytest.approx(array_stats.rhat(chains, method="rank"), abs=1e-3)
    assert (r_hat > 1.1) == (fault in ("spread", "centre"))
    effective = found.effective_draws.item()
    assert effective == pytest.approx(array_stats.ess(chains, method="bulk"), rel=0.1)


@pytest.mark.parametrize(("d", "density"), [(70, -2.5), (300, -5)])
def test_the_density_is_recovered_from_a_graph_drawn_with_offsets(d, density):
    rng = np.random.default_rng(0)
    offsets = np.zeros((2, d, d))
    offsets[LINK] = rng.normal(size=(d, d))
    linked = (rng.logistic(size=(d, d)) < density + offsets[LINK]) & ~np.eye(d, dtype=bool)
    parents = np.ascontiguousarray(linked.T)
    fixed = graph_prior(as_prior(None, range(d), 0).constraints, offsets, 1)
    parameters = first_parameters(fixed)
    draws = []
    for _ in range(80):
        prior_kernel.update(fixed, parameters, parents, np.eye(d, dtype=bool), rng)
        draws.append(parameters.coefficients.sum())
    assert np.mean(draws[30:]) == pytest.approx(density, abs=0.2)


def test_the_priors_derivatives_equal_those_of_an_enumeration():
    rng = np.random.default_rng(0)
    d = 3
    n_lags = 3
    odds = rng.normal(size=(d, n_lags + 1, d)).astype(np.float32)
    is_open = (rng.random((d, n_lags, d)) < 0.8) & ~np.eye(d, dtype=bool)[:, None]
    edges = is_open & (rng.random(is_open.shape) < 0.4)
    no_descendants = np.zeros((d, d), dtype=bool)
    found = prior_kernel.derivatives(is_open, odds, edges.reshape(d, -1), no_descendants, 0)

    slopes = np.zeros((d, d, n_lags + 1))
    covariance = np.zeros((n_lags + 1, n_lags + 1))
    sets = list(itertools.product([0, 1], repeat=n_lags))
    for effect, cause in itertools.product(range(d), repeat=2):
        possible = [lags for lags in sets if (lags <= is_open[effect, :, cause]).all()]
        statistics = np.array([[*lags, any(lags)] for lags in possible])
        chances = softmax(statistics @ odds[effect, :, cause])
        seen = edges[effect, :, cause]
        slopes[effect, cause] = [*seen, seen.any()] - chances @ statistics
        if len(possible) > 1:
            covariance += np.cov(statistics.T, aweights=chances, ddof=0)
    np.testing.assert_allclose(found.slopes, slopes.sum(axis=(0, 1)), atol=1e-5)
    np.testing.assert_allclose(found.curvature, covariance, atol=1e-5)
    by_end = [slopes[..., LINK].sum(axis=1), slopes[..., LINK].sum(axis=0)]
    np.testing.assert_allclose(found.slopes_by_variable, by_end, atol=1e-5)


@pytest.mark.parametrize(
    ("present", "centre"),
    [(1, 3), (0.99, 5), (0.96, 5), (0.7, 5), (0.7, -1), (0.5, 0), (0.04, -5), (0.01, 10)],
)
def test_an_interval_has_the_central_95_percent_of_a_sampled_mixture(present, centre):
    """The ends of a 90% interval would lie at least 0.3 standard deviations further in."""
    rng = np.random.default_rng(0)
    n_draws = 1_000_000
    draws = rng.normal(centre, 1, (n_draws, 1)) * (rng.random((n_draws, 1)) < present)
    found = posterior.credible_interval(
        (draws != 0).mean(axis=0), draws.mean(axis=0), (draws**2).mean(axis=0)
    )
    assert found.low.item() == pytest.approx(np.quantile(draws, 0.025), abs=0.03)
    assert found.high.item() == pytest.approx(np.quantile(draws, 0.975), abs=0.03)


def test_selection_spends_no_more_than_the_rate():
    probability = np.zeros((2, 3, 3))
    probability[1] = [[1, 0.99, 0.85], [0.6, 1, 0.3], [0, 0, 1]]
    probability[0, 0, 2] = 0.52
    probability[0, 2, 0] = 0.47
    link = probability.max(axis=0)
    graph = firm.firm_graph(probability, link, 0.1, 0.5)
    assert np.argwhere(graph & ~np.eye(3, dtype=bool)).tolist() == [[1, 0, 1], [1, 0, 2]]
    open_links = firm.undirected_links(probability, link, np.maximum(link, link.T), graph)
    assert np.argwhere(open_links).tolist() == [[0, 2], [2, 0]]
    assert firm.firm_graph(probability, link, 0.9, 0.5).sum() == 7
    assert firm.firm_graph(probability, link, 0.9, 0.9).sum() == 4
