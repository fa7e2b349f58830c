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
    LAGGED,
    LINK,
    NONE,
    SAME_ROW,
    Regression,
    Target,
    edge_log_odds,
    exclude,
    include,
    is_full,
    kind_of,
    load,
    n_edge_columns,
    tempered,
)

_BLOCK = 128
"""The causes that are worked out together. What follows a change in a block is done again."""
_LARGEST_LOG_ODDS = 60.0
"""Beyond these an edge is as good as sure, and the exponential could overflow."""
_HOPELESS_DEFICIT = 25.0
"""A column this far below the best in log odds cannot win a swap, and needs no random number."""
_LARGEST_Z = 0.1
"""Up to here, four terms of the power series of artanh(z) are enough."""
_LARGEST_SQUARE = 50.0
"""Of a weight, in noise variances. Else one equation without noise would widen every slab."""

# Marks in place of a chance.
_NEEDS_FORMULA = -1.0
_BARRED = -2.0


class Draw(NamedTuple):
    edges: np.ndarray
    """Each row is an edge, as (effect, column)."""
    weights: np.ndarray
    noise: np.ndarray
    """The variance of each equation's noise."""


class Tally(NamedTuple):
    """The sums receive conditional probabilities, which rank rare edges far better than counts of
    draws do."""

    edges: np.ndarray
    """The sum for each edge, as [effect, column]."""
    links: np.ndarray
    """The sum for each pair, as [effect, cause]. Each lag adds a term to it."""
    descendants: np.ndarray
    """[effect, cause]: the lag-0 edges that would have closed a cycle in the last sweep."""
    counts: np.ndarray
    """The number of weights of each kind in the last sweep."""
    squares: np.ndarray
    """The sum of their squares, as multiples of the noise variance."""


def empty_tally(d: int, n_columns: int, n_kinds: int) -> Tally:
    return Tally(
        edges=np.zeros((d, n_columns), np.float32),
        links=np.zeros((d, d), np.float32),
        descendants=np.empty((d, d), bool),
        counts=np.empty(n_kinds),
        squares=np.empty(n_kinds),
    )


class _Block(NamedTuple):
    """Room for one number for each cause in a block."""

    chances: np.ndarray
    zs: np.ndarray
    pivots: np.ndarray


@inlined
def _bounded_exp(x: float) -> float:
    """exp(x) for x clipped to ±60, computed as exp(x / 1024)^1024. It is right to seven digits
    within ±15."""
    t = min(max(x, -_LARGEST_LOG_ODDS), _LARGEST_LOG_ODDS) * (1 / 1024)
    y = 1 + t + t * t * (1 / 2 + t * (1 / 6) + t * t * (1 / 24))
    for _ in range(10):
        y *= y
    return y


@inlined
def _fill_chances(
    fit: Regression, target: Target, effect: int, lag: int, start: int, size: int, block: _Block
) -> None:
    """Works out the chance that each of `size` causes from `start` on becomes a parent. A cause
    needs `edge_log_odds` instead if it is linked already, has a wider slab, or explains too much
    for the power series."""
    first = lag * len(target.odds) + start
    variances = fit.variances[first:]
    covariances = fit.covariances[first:]
    n_lags = fit.n_lags[start:]
    evidence = target.evidence[effect, first:]
    edge_odds = target.odds[effect, lag, start:]
    link_odds = target.odds[effect, LINK, start:]
    slab_factors = target.slab_factors[effect, start:]
    ridge = target.ridge[LAGGED if lag else SAME_ROW]
    rss = target.floor + max(fit.covariances[effect], 0.0)
    odds = block.chances

    # Short loops let the processor overlap their turns, which one long chain of steps would not.
    for c in range(size):
        square = covariances[c] ** 2
        block.pivots[c] = max(variances[c], 0.0) + ridge
        block.zs[c] = square / max(2 * block.pivots[c] * rss - square, square)
    for c in range(size):  # log(rss before / rss after) = 2·artanh(z)
        z = block.zs[c]
        s = z * z
        log_ratio = z * (2 + s * (2 / 3) + s * s * (2 / 5 + s * (2 / 7)))
        prior = tempered(evidence[c], target.power) + (edge_odds[c] + link_odds[c])
        odds[c] = target.shape * log_ratio + prior
    for c in range(size):
        odds[c] = _bounded_exp(odds[c]) if odds[c] > -_LARGEST_LOG_ODDS else 0.0
    for c in range(size):
        chance = odds[c] / (odds[c] + math.sqrt(np.float32(block.pivots[c] * (1 / ridge))))
        needs_formula = (block.zs[c] > _LARGEST_Z) | (n_lags[c] > 0) | (slab_factors[c] != 1)
        block.chances[c] = _NEEDS_FORMULA if needs_formula else chance
    if start <= effect < start + size:  # its own past has another ridge
        block.chances[effect - start] = _NEEDS_FORMULA


@inlined
def _bar(chances: np.ndarray, chosen: np.ndarray, descendants: np.ndarray, full: bool) -> None:
    """Takes the chance from each absent edge that would close a cycle, or for which there is no
    room. One that needed the formula is marked, since its pair may be linked at another lag."""
    for c in range(len(chances)):
        barred = (full | descendants[c]) & (not chosen[c])
        no_chance = _BARRED if chances[c] < 0 else 0.0
        chances[c] = no_chance if barred else chances[c]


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
    fit: Regression, target: Target, graph: Graph, effect: int, rng: np.random.Generator
) -> None:
    """Redraws the terms that belong to no edge."""
    chosen = graph.parents[effect]
    for c in range(n_edge_columns(target), len(chosen)):
        if abs(target.evidence[effect, c]) > HARD / 2 or (is_full(fit) and not chosen[c]):
            continue
        odds = edge_log_odds(fit, target, effect, c, chosen[c])
        is_drawn = rng.random() * (1 + math.exp(-odds)) < 1
        if is_drawn != chosen[c]:
            _toggle(fit, target, graph, effect, c)


@helper
def _swap_parent(
    fit: Regression,
    target: Target,
    graph: Graph,
    effect: int,
    descendants: np.ndarray,
    rng: np.random.Generator,
) -> None:
    """Takes a parent out, and draws any absent column in its place, itself included. This leads
    from one explanation of the same variance to another."""
    dropped = fit.members[int(fit.size[0] * rng.random())]
    if fit.size[0] == 0 or target.evidence[effect, dropped] > HARD / 2:
        return
    _toggle(fit, target, graph, effect, dropped)

    chosen = graph.parents[effect]
    best = dropped
    highest = -np.inf
    for c in range(len(chosen)):
        closes_cycle = c < len(descendants) and descendants[c]
        if chosen[c] or closes_cycle or abs(target.evidence[effect, c]) > HARD / 2:
            continue
        odds = edge_log_odds(fit, target, effect, c, False)
        if odds > highest - _HOPELESS_DEFICIT:
            odds -= math.log(-math.log(rng.random()))  # Gumbel noise makes the largest a fair draw
            if odds > highest:
                best = c
                highest = odds
    _toggle(fit, target, graph, effect, best)


@inlined
def _tally_until_change(
    fit: Regression,
    target: Target,
    chosen: np.ndarray,
    effect: int,
    first: int,
    chances: np.ndarray,
    tally: Tally,
    unchanged: float,
    threshold: float,
) -> tuple[int, float]:
    """Tallies the chances of the columns from `first` on, until `unchanged`, the probability that
    no edge has changed, falls below the threshold. Returns the number of columns that it got
    through, and that probability."""
    start = first % len(target.odds)
    present = chosen[first:]
    n_lags = fit.n_lags[start:]
    edge_sums = tally.edges[effect, first:]
    link_sums = tally.links[effect, start:]
    for c in range(len(chances)):
        chance = chances[c]
        if chance >= 0:
            link_sums[c] += chance
            unchanged *= 1 - chance
        else:
            if chance == _BARRED:
                chance = 0.0
            else:
                odds = edge_log_odds(fit, target, effect, first + c, present[c])
                chance = 1 / (1 + math.exp(-odds))
            has_other_lag = n_lags[c] > (1 if present[c] else 0)
            link_sums[c] += 1.0 if has_other_lag else chance
            unchanged *= chance if present[c] else 1 - chance
        edge_sums[c] += chance
        if unchanged < threshold:
            return c + 1, unchanged
    return len(chances), unchanged


@helper
def _redraw_edges(
    fit: Regression,
    target: Target,
    graph: Graph,
    effect: int,
    tally: Tally,
    block: _Block,
    rng: np.random.Generator,
) -> None:
    d = len(target.odds)
    chosen = graph.parents[effect]
    unchanged = 1.0
    threshold = rng.random()
    for lag in range(target.odds.shape[1] - 1):
        start = 0
        while start < d:
            first = lag * d + start
            size = min(len(block.chances), d - start)
            _fill_chances(fit, target, effect, lag, start, size, block)
            chances = block.chances[:size]
            if lag == 0 or is_full(fit):
                _bar(chances, chosen[first:], tally.descendants[effect, start:], is_full(fit))
            n_done, unchanged = _tally_until_change(
                fit, target, chosen, effect, first, chances, tally, unchanged, threshold
            )
            if unchanged < threshold:
                _toggle(fit, target, graph, effect, first + n_done - 1)
                unchanged = 1.0
                threshold = rng.random()
            start += n_done


@helper
def _tally_weights(
    fit: Regression, target: Target, effect: int, weights: np.ndarray, noise: float, tally: Tally
) -> None:
    """Adds one equation's drawn weights to what the slabs are learned from."""
    for m in range(len(weights)):
        column = fit.members[m]
        if column < n_edge_columns(target):
            kind = kind_of(target, effect, column)
            slab_factor = target.slab_factors[effect, column % len(target.odds)]
            tally.counts[kind] += 1
            tally.squares[kind] += min(weights[m] ** 2 / noise / slab_factor, _LARGEST_SQUARE)


@compiled
def gibbs_sweep(
    target: Target,
    graph: Graph,
    fit: Regression,
    n_passes: int,
    n_swaps: int,
    tally: Tally,
    rng: np.random.Generator,
) -> Draw:
    """Redraws the parents of each variable in turn, and then its noise and its weights."""
    d = len(target.odds)
    block = _Block(np.empty(_BLOCK), np.empty(_BLOCK), np.empty(_BLOCK))
    edges = np.empty((d * target.most_parents, 2), np.int64)
    weights = np.empty(d * target.most_parents)
    noise = np.empty(d)
    n_edges = 0
    for kind in range(len(target.ridge)):
        tally.counts[kind] = 0.0
        tally.squares[kind] = 0.0

    for effect in range(d):
        descendants = tally.descendants[effect]
        load(fit, target, graph.parents[effect], effect)
        mark_descendants(graph, effect, descendants, NONE)
        for _ in range(n_passes):
            _redraw_terms(fit, target, graph, effect, rng)
            for _ in range(n_swaps):
                _swap_parent(fit, target, graph, effect, descendants, rng)
            _redraw_edges(fit, target, graph, effect, tally, block, rng)

        rss = target.floor + max(fit.covariances[effect], 0.0)
        noise[effect] = 0.5 * target.power * rss / rng.standard_gamma(target.shape)
        own_weights = weights[n_edges : n_edges + fit.size[0]]
        for m in range(fit.size[0]):
            own_weights[m] = fit.slopes[m, effect]
            edges[n_edges, 0] = effect
            edges[n_edges, 1] = fit.members[m]
            n_edges += 1
        variance = noise[effect] * target.widening[effect] / target.power
        add_noise(own_weights, fit.inverse, variance, rng)
        _tally_weights(fit, target, effect, own_weights, noise[effect], tally)
    return Draw(edges[:n_edges], weights[:n_edges], noise)
