"""Offers to reverse each lag-0 edge, and to divide the parents of its two ends between them anew.

A reversal alone is refused whenever the ends have different parents, since the other direction
needs other ones. The union of the parents is the same before and after, so the move is reversible.
"""

import math
from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import compiled, helper, inlined
from prcd.methods.prcd_bayes.sampler.kernels.dag import Graph, mark_descendants, set_edge
from prcd.methods.prcd_bayes.sampler.kernels.matrices import eliminate, invert
from prcd.methods.prcd_bayes.sampler.kernels.regression import (
    Target,
    log_bayes_factor,
    n_edge_columns,
    prior_odds,
    ridge_of,
)

# In the burn-in, a pair's rate keeps a share of its last value, and grows with its acceptance.
_LEAST_RATE, _RATE_KEPT, _OFFERS_PER_SUCCESS = 0.05, 0.35, 5.0


class _Work(NamedTuple):
    columns: np.ndarray
    """The union of the parents, then the edge's tail and head."""
    causes: np.ndarray
    precisions: np.ndarray
    """For each end as the effect: the inverse Gram matrix of the columns, with their ridges."""
    tables: np.ndarray
    kept: np.ndarray
    """[direction, end, column]: the parents as they are (0), and as proposed (1)."""


@helper
def _edge_log_odds(target: Target, work: _Work, n: int, direction: int, end: int, c: int) -> float:
    """The log posterior of one end with column c among its parents, less that without it."""
    table, y = work.tables[end], n - 2 + end
    effect, column, only_lag = work.columns[y], work.columns[c], True
    for other in range(n):
        if other != c and work.kept[direction, end, other] and work.causes[other] == work.causes[c]:
            only_lag = False
    both = table[min(c, y), max(c, y)] ** 2
    without = 1 / max(table[y, y] - both / table[c, c], 1e-12 * table[y, y])
    pivot = without * table[y, y] / table[c, c]
    ridge = ridge_of(target, effect, column)
    gain = log_bayes_factor(without, 1 / table[y, y], pivot, ridge, target.shape)
    return gain + prior_odds(target, effect, column, only_lag)


@helper
def _divide(target: Target, work: _Work, n: int, direction: int, rng: np.random.Generator) -> float:
    """log(posterior / proposal) for one direction of the edge, up to a term that both share.

    Both ends start with the whole union. Each column in turn then stays with both or with only
    one, by its conditional posterior: drawn for the proposal, and as it is for the present state.
    """
    size, kept, tables = n - 2, work.kept[direction], work.tables
    tail, head = direction, 1 - direction
    kept[tail, size], kept[tail, size + 1] = False, False
    kept[head, size + tail], kept[head, size + head] = True, False
    whole, other = work.precisions[tail], size + head  # which the tail does not have
    for a in range(n):
        share = whole[a, other] / whole[other, other]
        for b in range(n):
            tables[head, a, b] = work.precisions[head, a, b]
            tables[tail, a, b] = whole[a, b] - share * whole[other, b]
    for c in range(size):
        work.kept[2, 0, c], work.kept[2, 1, c] = kept[0, c], kept[1, c]
        kept[0, c] = kept[1, c] = True
    total = _edge_log_odds(target, work, n, direction, head, size + tail)
    for c in range(size):
        first = -_edge_log_odds(target, work, n, direction, 0, c)
        second = -_edge_log_odds(target, work, n, direction, 1, c)
        top = max(first, second, 0.0)
        first, second = math.exp(first - top), math.exp(second - top)
        mass = first + second + math.exp(-top)
        total += top + math.log(mass)  # the change chosen, less the log of its probability
        if direction:
            point = rng.random() * mass
            dropped_from = 0 if point < first else 1 if point < first + second else -1
        else:
            dropped_from = (
                -1 if work.kept[2, 0, c] == work.kept[2, 1, c] else int(work.kept[2, 0, c])
            )
        if dropped_from >= 0:
            kept[dropped_from, c] = False
            eliminate(tables[dropped_from], c, c + 1, n)
    return total


@inlined
def _ridge(target: Target, effect: int, column: int) -> float:
    """What this column adds to the Gram matrix's diagonal. The effect itself gets the floor."""
    return target.floor if column == effect else ridge_of(target, effect, column)


@helper
def _gather(target: Target, parents: np.ndarray, work: _Work, tail: int, head: int) -> int:
    """Returns the number of columns, or 0 if there is no room for them."""
    columns, causes, precisions, _, kept = work
    n, of_tail, of_head = 0, parents[tail], parents[head]
    for column in range(len(of_tail)):
        if (of_tail[column] | of_head[column]) and column != tail:
            if n + 2 == len(columns):
                return 0
            columns[n], kept[0, 0, n], kept[0, 1, n] = column, of_tail[column], of_head[column]
            n += 1
    columns[n], columns[n + 1] = tail, head
    n += 2
    for a in range(n):
        causes[a] = columns[a] % len(parents) if columns[a] < n_edge_columns(target) else -1 - a
    for end in range(2):
        effect = columns[n - 2 + end]
        gram = target.grams[target.gram_of[effect]]
        for a in range(n):
            for b in range(n):
                precisions[end, a, b] = gram[columns[a], columns[b]]
            precisions[end, a, a] += _ridge(target, effect, columns[a])
        invert(precisions[end], n)
    return n


@compiled
def reversal_sweep(
    target: Target, graph: Graph, rates: np.ndarray, adapt: bool, rng: np.random.Generator
) -> None:
    """Proposes to reverse each lag-0 edge, at its pair's rate. With `adapt`, which is for the
    burn-in alone, the rate falls for an edge whose direction is clear."""
    parents, most = graph.parents, target.most_parents
    columns, tables = np.empty((2, most), np.int64), np.empty((4, most, most))
    work = _Work(columns[0], columns[1], tables[:2], tables[2:], np.empty((3, 2, most), np.bool_))
    seen = np.empty(len(parents), np.bool_)
    for first in range(len(parents)):
        for second in range(first):
            if not (parents[first, second] | parents[second, first]):
                continue
            if rng.random() >= rates[first, second]:
                continue
            tail, head = (first, second) if parents[second, first] else (second, first)
            mark_descendants(graph, tail, head, seen)
            n = 0 if seen[head] else _gather(target, parents, work, tail, head)
            if n == 0:
                continue
            ratio = 0.0
            for direction in range(2):
                ratio = _divide(target, work, n, direction, rng) - ratio
            chance = math.exp(min(ratio, 0.0))
            if adapt:
                rate = _RATE_KEPT * rates[first, second] + _OFFERS_PER_SUCCESS * chance
                rates[first, second] = min(rate, 1.0) if rate > _LEAST_RATE else _LEAST_RATE
            if rng.random() < chance:
                for end in range(2):
                    for c in range(n):
                        set_edge(
                            graph, work.columns[n - 2 + end], work.columns[c], work.kept[1, end, c]
                        )
