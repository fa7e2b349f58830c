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
    load,
    n_edge_columns,
    tempered,
)

_LEAST_GAIN_OF_A_MOVE = 1e-3
"""In the log posterior. Smaller gains could be rounding, and keep the search going in circles."""


class _Search(NamedTuple):
    parents: np.ndarray
    order: np.ndarray
    place: np.ndarray
    """Twice each variable's position in the order, which leaves a place between any two."""
    entry_gains: np.ndarray
    """[effect, cause]: about what the log posterior would gain if the cause became a lag-0
    parent."""
    gains: np.ndarray
    """The same for each edge of the equation that was last improved."""


class _Trial(NamedTuple):
    """One equation, whose parents may differ from those in the graph."""

    fit: Regression
    chosen: np.ndarray


@inlined
def _fill_rough_gains(fit: Regression, target: Target, effect: int, gains: np.ndarray) -> None:
    """`edge_log_odds` for every absent edge at once, without logarithms, to find the best."""
    d = len(target.odds)
    rss = target.floor + max(fit.covariances[effect], 0.0)
    link_odds = target.odds[effect, LINK]
    for lag in range(target.odds.shape[1] - 1):
        ridge = target.ridge[LAGGED if lag else SAME_ROW]
        edge_odds = target.odds[effect, lag]
        variances = fit.variances[lag * d :]
        covariances = fit.covariances[lag * d :]
        evidence = target.evidence[effect, lag * d :]
        at_lag = gains[lag * d :]
        for c in range(d):
            pivot = max(variances[c], 0.0) + ridge
            square = covariances[c] ** 2
            # Near 1, log(x) is about 2(x − 1)/(x + 1). The eighth root brings x there.
            root = math.sqrt(math.sqrt(math.sqrt(np.float32(ridge / pivot))))
            gain = 2 * target.shape * square / max(2 * pivot * rss - square, square)
            gain += 8 * (root - 1) / (root + 1) + tempered(evidence[c], target.power)
            at_lag[c] = gain + edge_odds[c] + link_odds[c] * (fit.n_lags[c] == 0)


@inlined
def _parent_to_drop(
    fit: Regression, target: Target, place: np.ndarray, effect: int
) -> tuple[int, float]:
    """A parent that comes after the effect, or else the edge whose loss gains most, or NONE; and
    the gain."""
    best = NONE
    best_gain = _LEAST_GAIN_OF_A_MOVE
    for m in range(fit.size[0]):
        column = fit.members[m]
        gain = -edge_log_odds(fit, target, effect, column, True)
        if column < len(place) and place[column] > place[effect]:
            return column, gain
        if gain > best_gain and column < n_edge_columns(target):
            best = column
            best_gain = gain
    return best, best_gain


@inlined
def _parent_to_add(gains: np.ndarray, chosen: np.ndarray, place: np.ndarray, effect: int) -> int:
    """The absent edge that gains most, among the lagged ones and those from earlier variables; or
    NONE."""
    best = NONE
    best_gain = _LEAST_GAIN_OF_A_MOVE
    for c in range(len(gains)):
        if gains[c] > best_gain and not chosen[c] and (c >= len(place) or place[c] < place[effect]):
            best = c
            best_gain = gains[c]
    return best


@helper
def _start(trial: _Trial, target: Target, parents: np.ndarray, effect: int) -> None:
    for c in range(len(trial.chosen)):
        trial.chosen[c] = parents[effect, c]
    load(trial.fit, target, trial.chosen, effect)


@helper
def _improve(search: _Search, target: Target, trial: _Trial, effect: int, keep: bool) -> float:
    """Drops and adds parents while that helps, and returns the gain. Only with `keep` does the
    graph change."""
    fit = trial.fit
    total = 0.0
    while True:
        column, gain = _parent_to_drop(fit, target, search.place, effect)
        if column != NONE:
            exclude(fit, target, effect, column)
        else:
            _fill_rough_gains(fit, target, effect, search.gains)
            column = _parent_to_add(search.gains, trial.chosen, search.place, effect)
            if column == NONE or is_full(fit):
                break
            gain = edge_log_odds(fit, target, effect, column, False)
            if not gain > 2 * _LEAST_GAIN_OF_A_MOVE:
                break
            include(fit, target, effect, column)
        trial.chosen[column] = not trial.chosen[column]
        total += gain
    if keep:
        for c in range(len(trial.chosen)):
            search.parents[effect, c] = trial.chosen[c]
        for c in range(len(search.place)):
            search.entry_gains[effect, c] = search.gains[c]
    return total


@helper
def _slide(
    search: _Search,
    target: Target,
    moving: _Trial,
    passed: _Trial,
    start: int,
    stop: int,
    keep: bool,
) -> tuple[float, int]:
    """Moves the variable at `start` as far as `stop`. Returns the best gain on the way, and where.
    Only with `keep` do the order and the parents change."""
    step = 1 if stop > start else -1
    mover = search.order[start]
    _start(moving, target, search.parents, mover)
    _improve(search, target, moving, mover, keep)

    total = 0.0
    best_gain = 0.0
    best = start
    for k in range(start + step, stop + step, step):
        other = search.order[k]
        search.place[mover] = 2 * k + step
        if step > 0:
            mover_changes = edge_log_odds(moving.fit, target, mover, other, False) > 0
            other_changes = search.parents[other, mover]
        else:
            mover_changes = moving.chosen[other]
            other_changes = search.entry_gains[other, mover] > 0
        if mover_changes:
            total += _improve(search, target, moving, mover, keep)
        if other_changes:
            _start(passed, target, search.parents, other)
            total += _improve(search, target, passed, other, keep)
        if total > best_gain:
            best_gain = total
            best = k

    search.place[mover] = 2 * start
    if keep:
        for k in range(start, stop, step):
            search.order[k] = search.order[k + step]
            search.place[search.order[k]] = 2 * k
        search.order[stop] = mover
        search.place[mover] = 2 * stop
    return best_gain, best


@compiled
def reorder(
    target: Target,
    parents: np.ndarray,
    order: np.ndarray,
    movers: np.ndarray,
    moving_fit: Regression,
    passed_fit: Regression,
) -> float:
    """Moves each of `movers` once. `order` is one that `parents` keeps, and both are updated.
    Returns what the moves added to the log posterior."""
    d, n_columns = parents.shape
    moving = _Trial(moving_fit, np.empty(n_columns, np.bool_))
    passed = _Trial(passed_fit, np.empty(n_columns, np.bool_))
    search = _Search(
        parents=parents,
        order=order,
        place=np.empty(d, np.int64),
        entry_gains=np.empty((d, d), np.float32),
        gains=np.empty(n_edge_columns(target)),
    )
    for k in range(d):
        search.place[order[k]] = 2 * k
    for k in range(d):  # each variable first chooses its parents where it is
        _slide(search, target, moving, passed, k, k, True)

    total = 0.0
    for mover in movers:
        start = search.place[mover] // 2
        best_gain = _LEAST_GAIN_OF_A_MOVE
        best = start
        for end in (0, d - 1):
            gain, found = _slide(search, target, moving, passed, start, end, False)
            if gain > best_gain:
                best_gain = gain
                best = found
        if best != start:
            _slide(search, target, moving, passed, start, best, True)
            total += best_gain - _LEAST_GAIN_OF_A_MOVE
    return total
