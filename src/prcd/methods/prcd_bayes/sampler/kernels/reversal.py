"""Offers to reverse each lag-0 edge, and to divide the parents of its two ends between them anew.

A reversal alone is refused whenever the ends have different parents, since the other direction
needs other ones. The union of the parents is the same before and after, so the move is reversible.

End 0 is the tail of the edge as it is, and end 1 is its head.
"""

import math
from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import compiled, helper, inlined
from prcd.methods.prcd_bayes.sampler.kernels.dag import Graph, mark_descendants, set_edge
from prcd.methods.prcd_bayes.sampler.kernels.matrices import eliminate, invert
from prcd.methods.prcd_bayes.sampler.kernels.regression import (
    NONE,
    Target,
    log_bayes_factor,
    n_edge_columns,
    prior_odds,
    ridge_of,
)

_LEAST_RATE = 0.05
"""Even an edge whose direction seems clear is offered this often, since that may change."""
_RATE_KEPT = 0.35
"""The share of its last value that a pair's rate keeps in the burn-in."""
_OFFERS_PER_SUCCESS = 5.0
"""What a pair's rate gains in the burn-in, as a multiple of its chance of acceptance."""


class _Work(NamedTuple):
    columns: np.ndarray
    """The union of the parents, then the two ends."""
    causes: np.ndarray
    """The variable of each. A term has a negative number of its own."""
    precisions: np.ndarray
    """For each end as the effect: the inverse Gram matrix of the columns, with their ridges."""
    tables: np.ndarray
    """The same, of the columns that each end has kept so far."""
    present: np.ndarray
    """[end, place in `columns`]: the parents as they are."""
    kept: np.ndarray
    """[end, place in `columns`]: the parents in the division that was last made."""


@helper
def _edge_log_odds(target: Target, work: _Work, n: int, end: int, c: int) -> float:
    """The log posterior of one end with place c among its parents, less that without it."""
    table = work.tables[end]
    y = n - 2 + end
    effect = work.columns[y]
    column = work.columns[c]
    only_lag = True
    for other in range(n):
        if other != c and work.kept[end, other] and work.causes[other] == work.causes[c]:
            only_lag = False
    square = table[min(c, y), max(c, y)] ** 2
    without = 1 / max(table[y, y] - square / table[c, c], 1e-12 * table[y, y])
    pivot = without * table[y, y] / table[c, c]
    ridge = ridge_of(target, effect, column)
    gain = log_bayes_factor(without, 1 / table[y, y], pivot, ridge, target.shape)
    return gain + prior_odds(target, effect, column, only_lag)


@inlined
def _give_union_to_both(work: _Work, n: int, tail: int, head: int) -> None:
    """Both ends get the whole union as parents, and the head gets the tail too."""
    size = n - 2
    for c in range(n):
        work.kept[tail, c] = c < size
        work.kept[head, c] = c != size + head
    whole = work.precisions[tail]
    left_out = size + head
    for a in range(n):
        share = whole[a, left_out] / whole[left_out, left_out]
        for b in range(n):
            work.tables[head, a, b] = work.precisions[head, a, b]
            work.tables[tail, a, b] = whole[a, b] - share * whole[left_out, b]


@helper
def _divide(target: Target, work: _Work, n: int, reverse: bool, rng: np.random.Generator) -> float:
    """log(posterior / proposal) for one direction of the edge, up to a term that both share.

    Both ends start with the whole union. Each column in turn then stays with both or with only
    one, by its conditional posterior: drawn for the proposal, and as it is for the present state.
    """
    size = n - 2
    tail = 1 if reverse else 0
    head = 1 - tail
    _give_union_to_both(work, n, tail, head)
    total = _edge_log_odds(target, work, n, head, size + tail)
    for c in range(size):
        first_gain = -_edge_log_odds(target, work, n, 0, c)
        second_gain = -_edge_log_odds(target, work, n, 1, c)
        top = max(first_gain, second_gain, 0.0)
        first_drops = math.exp(first_gain - top)
        second_drops = math.exp(second_gain - top)
        mass = first_drops + second_drops + math.exp(-top)
        total += top + math.log(mass)  # the change chosen, less the log of its probability

        dropped_from = NONE
        if reverse:
            point = rng.random() * mass
            if point < first_drops + second_drops:
                dropped_from = 0 if point < first_drops else 1
        elif work.present[0, c] != work.present[1, c]:
            dropped_from = 1 if work.present[0, c] else 0
        if dropped_from != NONE:
            work.kept[dropped_from, c] = False
            eliminate(work.tables[dropped_from], c, c + 1, n)
    return total


@helper
def _gather(target: Target, parents: np.ndarray, work: _Work, tail: int, head: int) -> int:
    """Fills `work` for one edge. Returns the number of columns, or 0 if they have no room."""
    columns = work.columns
    of_tail = parents[tail]
    of_head = parents[head]
    n = 0
    for column in range(len(of_tail)):
        if (of_tail[column] | of_head[column]) and column != tail:
            if n + 2 == len(columns):
                return 0
            columns[n] = column
            work.present[0, n] = of_tail[column]
            work.present[1, n] = of_head[column]
            n += 1
    columns[n] = tail
    columns[n + 1] = head
    n += 2

    for a in range(n):
        is_edge = columns[a] < n_edge_columns(target)
        work.causes[a] = columns[a] % len(parents) if is_edge else -1 - a
    for end in range(2):
        effect = columns[n - 2 + end]
        gram = target.grams[target.gram_of[effect]]
        precision = work.precisions[end]
        for a in range(n):
            for b in range(n):
                precision[a, b] = gram[columns[a], columns[b]]
            is_effect = columns[a] == effect
            precision[a, a] += target.floor if is_effect else ridge_of(target, effect, columns[a])
        invert(precision, n)
    return n


@helper
def _accept(graph: Graph, work: _Work, n: int) -> None:
    for end in range(2):
        effect = work.columns[n - 2 + end]
        for c in range(n):
            set_edge(graph, effect, work.columns[c], work.kept[end, c])


@compiled
def reversal_sweep(
    target: Target, graph: Graph, rates: np.ndarray, adapt: bool, rng: np.random.Generator
) -> None:
    """Proposes to reverse each lag-0 edge, at its pair's rate. With `adapt`, which is for the
    burn-in alone, the rate falls for an edge whose direction is clear."""
    parents = graph.parents
    most = target.most_parents
    work = _Work(
        columns=np.empty(most, np.int64),
        causes=np.empty(most, np.int64),
        precisions=np.empty((2, most, most)),
        tables=np.empty((2, most, most)),
        present=np.empty((2, most), np.bool_),
        kept=np.empty((2, most), np.bool_),
    )
    reached = np.empty(len(parents), np.bool_)
    for first in range(len(parents)):
        for second in range(first):
            is_linked = parents[first, second] | parents[second, first]
            if not is_linked or rng.random() >= rates[first, second]:
                continue
            tail = first if parents[second, first] else second
            head = second if parents[second, first] else first
            mark_descendants(graph, tail, reached, head)
            if reached[head]:  # by another path, with which the reversed edge would form a cycle
                continue
            n = _gather(target, parents, work, tail, head)
            if n == 0:
                continue
            as_it_is = _divide(target, work, n, False, rng)
            proposed = _divide(target, work, n, True, rng)
            chance = math.exp(min(proposed - as_it_is, 0.0))
            if adapt:
                rate = _RATE_KEPT * rates[first, second] + _OFFERS_PER_SUCCESS * chance
                rates[first, second] = min(rate, 1.0) if rate > _LEAST_RATE else _LEAST_RATE
            if rng.random() < chance:
                _accept(graph, work, n)
