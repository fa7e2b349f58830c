"""Redraws every edge and term given the rest, and then the weights.

Nearly all edges are absent and stay so. Their probabilities are worked out a block at a time, in
arithmetic that the processor does on several at once, and one random number serves them all until
an edge changes.
"""

import math
from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import compiled, helper, inlined
from prcd.methods.prcd_bayes.sampler.kernels.dag import Graph, mark_descendants, set_edge
from prcd.methods.prcd_bayes.sampler.kernels.matrices import add_noise
from prcd.methods.prcd_bayes.sampler.kernels.regression import (
    HARD,
    Regression,
    Target,
    edge_log_odds,
    exclude,
    include,
    kind_of,
    load,
    n_edge_columns,
    tempered,
)

_BLOCK = 128
_SUREST, _NO_CHANCE = 60.0, 25.0  # log odds
_LARGEST_Z = 0.1
_LARGEST_SQUARE = 50.0  # else one equation without noise would widen the prior of all weights
# In place of a chance: an edge that needs the exact formula, and one that cannot be added.
_EXACT, _BARRED = -1.0, -2.0


class Tally(NamedTuple):
    """The sums receive conditional probabilities, which rank rare edges far better than counts of
    draws do."""

    edges: np.ndarray
    """The sum for each edge, as [effect, column]."""
    links: np.ndarray
    """The sum for each pair, as [effect, cause]. Each lag adds a term to it."""
    below: np.ndarray
    """[effect, cause]: the lag-0 edges that would have closed a cycle in the last sweep."""
    sizes: np.ndarray
    """For each kind of weight in the last sweep: their number, and the sum of their squares as
    multiples of the noise variance."""


@inlined
def bounded_exp(x: float) -> float:
    """exp(x) for x clipped to ±60, computed as exp(x / 1024)^1024. It is right to seven digits
    within ±15."""
    t = min(max(x, -_SUREST), _SUREST) * (1 / 1024)
    y = 1 + t + t * t * (1 / 2 + t * (1 / 6) + t * t * (1 / 24))
    for _ in range(10):
        y *= y
    return y


@inlined
def _chances(
    fit: Regression, target: Target, effect: int, lag: int, start: int, work: np.ndarray, size: int
) -> None:
    """Writes to `work[0]` the chance that each cause from `start` on becomes a parent. It writes −1
    for one that needs `edge_log_odds`, as it is linked already, has slack, or explains too much for
    the power series below."""
    first = lag * len(target.odds) + start
    variances, covariances = fit.left[0, first:], fit.left[1, first:]
    evidence, n_lags = target.evidence[effect, first:], fit.n_lags[start:]
    edge, link = target.odds[effect, lag, start:], target.odds[effect, -1, start:]
    ridge, rss = target.ridge[min(lag, 1)], target.floor + max(fit.left[1, effect], 0.0)
    power, shape, slack = target.power, target.shape, target.slack[effect, start:]
    odds, zs, pivots = work[0], work[1], work[2]
    # Short loops let the processor overlap their turns, which one long chain of steps would not.
    for c in range(size):
        pivots[c], square = max(variances[c], 0.0) + ridge, covariances[c] ** 2
        zs[c] = square / max(2 * pivots[c] * rss - square, square)
    for c in range(size):  # log(rss before / rss after) = 2·artanh(z)
        z, s = zs[c], zs[c] * zs[c]
        ratio = z * (2 + s * (2 / 3) + s * s * (2 / 5 + s * (2 / 7)))
        odds[c] = shape * ratio + (tempered(evidence[c], power) + (edge[c] + link[c]))
    for c in range(size):
        odds[c] = bounded_exp(odds[c]) if odds[c] > -_SUREST else 0.0
    for c in range(size):
        chance = odds[c] / (odds[c] + math.sqrt(np.float32(pivots[c] * (1 / ridge))))
        odds[c] = _EXACT if (zs[c] > _LARGEST_Z) | (n_lags[c] > 0) | (slack[c] != 1) else chance


@helper
def _toggle(fit: Regression, target: Target, graph: Graph, effect: int, column: int) -> None:
    present = graph.parents[effect, column]
    if present:
        exclude(fit, target, effect, column)
    else:
        include(fit, target, effect, column)
    set_edge(graph, effect, column, not present)


@helper
def _redraw_terms(
    fit: Regression,
    target: Target,
    graph: Graph,
    effect: int,
    below: np.ndarray,
    n_swaps: int,
    rng: np.random.Generator,
) -> None:
    """Redraws the terms that belong to no edge. Then each swap takes a parent out, and draws any
    column in its place, which leads from one explanation of the same variance to another."""
    chosen, evidence = graph.parents[effect], target.evidence[effect]
    for turn in range(n_swaps + 1):
        swaps, best, most = turn > 0, -1, -np.inf
        if swaps:
            best = fit.members[int(fit.members[-1] * rng.random())]
            if fit.members[-1] == 0 or evidence[best] > HARD / 2:
                continue
            _toggle(fit, target, graph, effect, best)
        for c in range(0 if swaps else n_edge_columns(target), len(chosen)):
            if abs(evidence[c]) > HARD / 2 or (c < len(below) and below[c]):
                continue
            if swaps if chosen[c] else fit.members[-1] == len(fit.inverse):
                continue
            odds = edge_log_odds(fit, target, effect, c, chosen[c])
            if not swaps:
                if (rng.random() * (1 + math.exp(-odds)) < 1) != chosen[c]:
                    _toggle(fit, target, graph, effect, c)
            elif odds > most - _NO_CHANCE:
                odds -= math.log(-math.log(rng.random()))  # the largest is then a fair draw
                if odds > most:
                    best, most = c, odds
        if swaps:
            _toggle(fit, target, graph, effect, best)


@helper
def _redraw_parents(
    fit: Regression,
    target: Target,
    graph: Graph,
    effect: int,
    tally: Tally,
    work: np.ndarray,
    rng: np.random.Generator,
) -> None:
    d, chances, unchanged, threshold = len(target.odds), work[0], 1.0, rng.random()
    for lag in range(target.odds.shape[1] - 1):
        start = 0
        while start < d:
            first, size = lag * d + start, min(len(chances), d - start)
            chosen, sums = graph.parents[effect, first:], tally.edges[effect, first:]
            below, link_sums = tally.below[effect, start:], tally.links[effect, start:]
            _chances(fit, target, effect, lag, start, work, size)
            if 0 <= effect - start < size:
                chances[effect - start] = _EXACT
            full = fit.members[-1] == len(fit.inverse)
            for c in range(size if full or lag == 0 else 0):
                barred = (full | below[c]) & (not chosen[c])
                chances[c] = (_BARRED if chances[c] < 0 else 0.0) if barred else chances[c]
            for c in range(size):
                chance = chances[c]
                if chance >= 0:
                    link_sums[c] += chance
                    unchanged *= 1 - chance
                else:
                    if chance == _EXACT:
                        odds = edge_log_odds(fit, target, effect, first + c, chosen[c])
                        chance = 1 / (1 + math.exp(-odds))
                    else:
                        chance = 0.0
                    link_sums[c] += 1.0 if fit.n_lags[start + c] > chosen[c] else chance
                    unchanged *= chance if chosen[c] else 1 - chance
                sums[c] += chance
                if unchanged < threshold:
                    break
            if unchanged < threshold:
                _toggle(fit, target, graph, effect, first + c)
                unchanged, threshold = 1.0, rng.random()
            start += c + 1


@compiled
def gibbs_sweep(
    target: Target,
    graph: Graph,
    fit: Regression,
    n_passes: int,
    n_swaps: int,
    tally: Tally,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the edges, as rows of (effect, column); a draw of their weights; and of the noise
    variances."""
    d, work = len(target.odds), np.empty((3, _BLOCK))
    edges = np.empty((d * target.most_parents, 2), np.int64)
    weights = np.empty(d * target.most_parents)
    noise, count = np.empty(d), 0
    for kind in range(len(target.ridge)):
        tally.sizes[0, kind] = tally.sizes[1, kind] = 0.0
    for effect in range(d):
        load(fit, target, graph.parents[effect], effect)
        mark_descendants(graph, effect, -1, tally.below[effect])
        for _ in range(n_passes):
            _redraw_terms(fit, target, graph, effect, tally.below[effect], n_swaps, rng)
            _redraw_parents(fit, target, graph, effect, tally, work, rng)
        rss, k = target.floor + max(fit.left[1, effect], 0.0), fit.members[-1]
        noise[effect] = 0.5 * target.power * rss / rng.standard_gamma(target.shape)
        for m in range(k):
            edges[count + m, 0], edges[count + m, 1] = effect, fit.members[m]
            weights[count + m] = fit.slopes[m, effect]
        variance = noise[effect] * target.widening[effect] / target.power
        add_noise(weights[count : count + k], fit.inverse, variance, rng)
        for m in range(count, count + k):
            if edges[m, 1] < n_edge_columns(target):
                kind = kind_of(target, effect, edges[m, 1])
                tally.sizes[0, kind] += 1
                square = weights[m] ** 2 / noise[effect] / target.slack[effect, edges[m, 1] % d]
                tally.sizes[1, kind] += min(square, _LARGEST_SQUARE)
        count += k
    return edges[:count], weights[:count], noise
