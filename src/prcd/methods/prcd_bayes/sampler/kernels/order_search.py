"""A greedy search over causal orders, which takes a chain out of traps that no move of one edge
can.

As in BOSS (Andrews et al., NeurIPS 2023) and FLOP (Wienöbst et al., 2025), each variable in turn
moves to its best place in the order. At each place, it and the variable that it passes choose their
parents again, starting from those that they have.
"""

import math
from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import compiled, helper, inlined
from prcd.methods.prcd_bayes.sampler.kernels.regression import (
    Regression,
    Target,
    edge_log_odds,
    exclude,
    include,
    load,
    n_edge_columns,
    tempered,
)

_LEAST_GAIN = 1e-3


class _Search(NamedTuple):
    parents: np.ndarray
    order: np.ndarray
    place: np.ndarray
    """Twice each variable's position in the order, which leaves a place between any two."""
    entry_gains: np.ndarray
    """[effect, cause]: about what the log posterior would gain if the cause became a lag-0
    parent."""
    chosen: np.ndarray
    """The parents in the two regressions below."""
    gains: np.ndarray
    moving: Regression
    passed: Regression


@inlined
def _rough_gains(fit: Regression, target: Target, effect: int, gains: np.ndarray) -> None:
    """`edge_log_odds` for every absent edge at once, without logarithms, to find the best."""
    d, rss = len(target.odds), target.floor + max(fit.left[1, effect], 0.0)
    n_lags, link, power, shape = fit.n_lags, target.odds[effect, -1], target.power, target.shape
    for lag in range(target.odds.shape[1] - 1):
        ridge, edge, own = target.ridge[min(lag, 1)], target.odds[effect, lag], gains[lag * d :]
        variances, covariances = fit.left[0, lag * d :], fit.left[1, lag * d :]
        evidence = target.evidence[effect, lag * d :]
        for c in range(d):
            pivot, square = max(variances[c], 0.0) + ridge, covariances[c] ** 2
            root = math.sqrt(math.sqrt(math.sqrt(np.float32(ridge / pivot))))
            gain = 2 * shape * square / max(2 * pivot * rss - square, square)
            gain += 8 * (root - 1) / (root + 1) + tempered(evidence[c], power)
            own[c] = gain + edge[c] + link[c] * (n_lags[c] == 0)


@helper
def _improve(search: _Search, target: Target, which: int, effect: int) -> float:
    """Drops and adds parents, among those that come earlier, while that helps. Returns the gain.
    `which` is 0 for the variable that moves, and 1 for the one that it passes."""
    fit = search.passed if which else search.moving
    chosen, gains, place, total = search.chosen[which], search.gains, search.place, 0.0
    while True:
        best, most = -1, _LEAST_GAIN
        for m in range(fit.members[-1]):
            column = fit.members[m]
            gain = -edge_log_odds(fit, target, effect, column, True)
            if column < len(place) and place[column] > place[effect]:
                best, most = column, gain
                break
            if gain > most and column < len(gains):
                best, most = column, gain
        if best >= 0:
            exclude(fit, target, effect, best)
        else:
            _rough_gains(fit, target, effect, gains)
            for c in range(len(gains)):
                if (
                    gains[c] > most
                    and not chosen[c]
                    and (c >= len(place) or place[c] < place[effect])
                ):
                    best, most = c, gains[c]
            if best < 0 or fit.members[-1] == len(fit.inverse):
                return total
            most = edge_log_odds(fit, target, effect, best, False)
            if not most > 2 * _LEAST_GAIN:
                return total
            include(fit, target, effect, best)
        chosen[best] = not chosen[best]
        total += most


@helper
def _choose_again(
    search: _Search, target: Target, which: int, effect: int, loaded: bool, keep: bool
) -> float:
    chosen, own = search.chosen[which], search.parents[effect]
    if not loaded:
        for c in range(len(own)):
            chosen[c] = own[c]
        load(search.passed if which else search.moving, target, chosen, effect)
    gain = _improve(search, target, which, effect)
    if keep:
        for c in range(len(own)):
            own[c] = chosen[c]
        for c in range(len(search.place)):
            search.entry_gains[effect, c] = search.gains[c]
    return gain


@helper
def _slide(search: _Search, target: Target, start: int, stop: int, keep: bool) -> tuple[float, int]:
    """Moves the variable at `start` as far as `stop`. Returns the best gain on the way, and where.
    Only with `keep` do the order and the parents change."""
    order, place, step = search.order, search.place, 1 if stop > start else -1
    mover, total, most, best = order[start], 0.0, 0.0, start
    _choose_again(search, target, 0, mover, False, keep)
    for k in range(start + step, stop + step, step):
        other = order[k]
        place[mover] = 2 * k + step
        if step > 0:
            mine = edge_log_odds(search.moving, target, mover, other, False) > 0
            theirs = search.parents[other, mover]
        else:
            mine, theirs = search.chosen[0, other], search.entry_gains[other, mover] > 0
        for which in range(2):
            if theirs if which else mine:
                total += _choose_again(
                    search, target, which, other if which else mover, not which, keep
                )
        if total > most:
            most, best = total, k
    if keep:
        for k in range(start, stop, step):
            order[k] = order[k + step]
            place[order[k]] = 2 * k
        order[stop] = mover
    place[mover] = 2 * (stop if keep else start)
    return most, best


@compiled
def reorder(
    target: Target,
    parents: np.ndarray,
    order: np.ndarray,
    movers: np.ndarray,
    moving: Regression,
    passed: Regression,
) -> float:
    """Moves each of `movers` once. `order` is one that `parents` keeps, and both are updated.
    Returns what the moves added to the log posterior."""
    d = len(parents)
    search = _Search(
        parents,
        order,
        np.empty(d, np.int64),
        np.empty((d, d), np.float32),
        np.empty((2, parents.shape[1]), np.bool_),
        np.empty(n_edge_columns(target)),
        moving,
        passed,
    )
    for k in range(d):
        search.place[order[k]] = 2 * k
    total = 0.0
    for turn in range(-d, len(movers)):  # first, each variable chooses its parents where it is
        start = turn + d if turn < 0 else search.place[movers[turn]] // 2
        most, best = _LEAST_GAIN, start
        # It slides to the front and to the back on trial, and then for good to the best place.
        for way in range(2 if turn < 0 else 0, 3):
            if way < 2 or turn < 0 or best != start:
                stop = 0 if way == 0 else d - 1 if way == 1 else best
                gain, found = _slide(search, target, start, stop, way == 2)
                if gain > most:
                    most, best = gain, found
        total += most - _LEAST_GAIN
    return total
