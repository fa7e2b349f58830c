"""Noise with a memory of its own, which the causes' effects do not share.

An equation can hold such noise as its own past plus one more lag of each cause. But those weights
then cancel only roughly, and a size is less sure than it need be. So the equation's rows are
filtered instead, as by Prais and Winsten.
"""

from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.regression.least_squares import solve_normal_equations

_MEMORIES = np.linspace(0, 0.98, 50)
"""The shares of its last value that the noise may keep. The first is no memory."""
_LEAST_MEMORY = 0.1
"""A shorter memory hardly changes a size or its error."""
_LEAST_GAIN_FOR_TRIAL = -4.0
"""In log likelihood. A first guess may trail, since the graph was found without the filter."""
_TRIAL_GAIN_PER_CAUTION = 4
"""Each trial costs a Gram matrix, so among many variables a first guess must do better."""
_LEAST_GAIN_FOR_FILTER = 1.0
"""In log likelihood. In a near tie, the plain equation stays."""
_UNDOING_TOLERANCE = 0.3
"""How near to the effect's own weight the share of a cause must be that its next lag undoes."""
_MOST_VARIABLES_WITHOUT_CAUTION = 10
"""Among more, some equation would pass by chance, so each needs more evidence."""
_MOST_GAPPED_SHARE = 0.1
"""Of the rows. Gaps are not redrawn under a filter."""
_MOST_FILTERED_GRAM_CELLS = 3e7
"""The room for the Gram matrices of the filtered equations."""
_FEWEST_ROWS_FOR_SLOW_NOISE = 20
"""Fewer cannot tell a memory of the noise from a variable's own past."""


class Suspected(NamedTuple):
    memory: np.ndarray
    """A first guess at each equation's, or zero."""
    parents: np.ndarray
    """The graph without the edges that would only stand in for that memory."""


class Confirmed(NamedTuple):
    memory: np.ndarray
    gains: np.ndarray
    """The log likelihood that each equation gains from its filter."""


class _Guess(NamedTuple):
    memory: float
    parents: np.ndarray


class _Scores(NamedTuple):
    """The log likelihood of one equation, less the price of its columns and of its memory."""

    best: float
    best_memory: float
    without_memory: float


def suspected(rows: FittedRows, parents: np.ndarray) -> Suspected:
    """The equations that may have slow noise. What would stand in for it is the effect's own past,
    and each lag of a cause that undoes the one before."""
    d = rows.n_variables
    found = Suspected(np.zeros(d), parents.copy())
    if not _can_be_filtered(rows):
        return found
    weights = rows.regression(parents)
    own_weights = weights[:, d : 2 * d].diagonal()
    for effect in np.flatnonzero(own_weights > _LEAST_MEMORY).tolist():
        n_grams = np.count_nonzero(found.memory) + 1
        if n_grams * rows.gram.size > _MOST_FILTERED_GRAM_CELLS:
            break
        if guess := _guess(rows, effect, parents[effect], weights[effect]):
            found.memory[effect] = guess.memory
            found.parents[effect] = guess.parents
    return found


def confirmed(
    rows: FittedRows, plain: np.ndarray, filtered: np.ndarray, tried: np.ndarray
) -> Confirmed:
    """The memory of each equation that was `tried`, and what it gains. Both are zero unless the
    graph that was found with a filter beats the one without."""
    d = len(plain)
    found = Confirmed(memory=np.zeros(d), gains=np.zeros(d))
    for effect in np.flatnonzero(tried).tolist():
        of_filtered = _scores(rows, effect, filtered[effect])
        of_plain = _scores(rows, effect, plain[effect])
        gain = of_filtered.best - max(of_filtered.without_memory, of_plain.without_memory)
        if gain > _LEAST_GAIN_FOR_FILTER + _caution(d):
            found.memory[effect] = of_filtered.best_memory
            found.gains[effect] = gain
    return found


def _can_be_filtered(rows: FittedRows) -> bool:
    return bool(
        1 in rows.lags
        and rows.missing.any(axis=1).mean() <= _MOST_GAPPED_SHARE
        and rows.follows.sum() >= _FEWEST_ROWS_FOR_SLOW_NOISE
    )


def _caution(n_variables: int) -> float:
    """The log likelihood that is asked for beyond the usual, since many equations are tested."""
    return np.log(max(1, n_variables / _MOST_VARIABLES_WITHOUT_CAUTION))


def _guess(
    rows: FittedRows, effect: int, parents: np.ndarray, weights: np.ndarray
) -> _Guess | None:
    """One equation with slow noise in place of its stand-ins, if that is worth a trial."""
    d = rows.n_variables
    own_past = _own_past_columns(rows, effect) & parents
    causes = parents & ~own_past
    if not causes[: rows.n_edge_columns].any():
        return None
    later = np.arange(d, rows.n_lag_columns)
    undoing = later[(weights[later] * weights[later - d] < 0) & ~own_past[later]]

    simpler = causes.copy()
    simpler[undoing] = False
    scores = _scores(rows, effect, simpler)
    if own_past.sum() > 1:  # the effect may have dynamics of its own as well
        with_last_value = simpler.copy()
        with_last_value[d + effect] = True
        rival_scores = _scores(rows, effect, with_last_value)
        if rival_scores.best > scores.best:
            simpler = with_last_value
            scores = rival_scores

    gain = scores.best - _scores(rows, effect, parents).without_memory
    gains_enough = gain > _LEAST_GAIN_FOR_TRIAL + _TRIAL_GAIN_PER_CAUTION * _caution(d)
    undone_shares = -weights[undoing] / weights[undoing - d]
    tolerance = _UNDOING_TOLERANCE / np.exp(_caution(d))
    is_undone = (np.abs(undone_shares - weights[d + effect]) < tolerance).any()
    if scores.best_memory > _LEAST_MEMORY and (is_undone or gains_enough):
        return _Guess(scores.best_memory, simpler)
    return None


def _own_past_columns(rows: FittedRows, effect: int) -> np.ndarray:
    """The effect's own lags and windows, and the terms that hold a longer past."""
    own_edges = np.arange(rows.n_edge_columns) % rows.n_variables == effect
    is_past = np.array([bool(term.past) for term in rows.terms], dtype=bool)
    return np.append(own_edges, is_past[rows.term_of])


def _scores(rows: FittedRows, effect: int, parents: np.ndarray) -> _Scores:
    columns = np.flatnonzero(parents)
    n = int(rows.follows.sum())
    grams = _filtered_grams(rows, effect, columns)
    products = grams[:, 1:, :1]
    explained = (products * solve_normal_equations(grams[:, 1:, 1:], products)).sum(axis=(1, 2))
    residual_squares = np.maximum(grams[:, 0, 0] - explained, 1e-4 * n)

    n_parameters = len(columns) + (_MEMORIES > 0)
    price = (np.log(n) / 2 + 1) * n_parameters + rows.costs()[columns].sum()
    scores = -n / 2 * np.log(residual_squares) - price
    return _Scores(scores.max(), _MEMORIES[scores.argmax()], without_memory=scores[0])


def _filtered_grams(rows: FittedRows, effect: int, columns: np.ndarray) -> np.ndarray:
    """For each memory, the centred Gram matrix of the effect and then its columns, where each row
    has lost that share of the one before."""
    later = np.flatnonzero(rows.follows)
    table = rows.columns([effect, *columns])
    both = np.hstack([table[later], table[later - 1], np.ones((len(later), 1))])
    both *= rows.root_weights()[later, effect, None]
    uncentred = both.T @ both
    sums = uncentred[-1, :-1]
    gram = uncentred[:-1, :-1] - np.outer(sums, sums) / uncentred[-1, -1]

    now = slice(table.shape[1])
    before = slice(table.shape[1], None)
    across = gram[now, before] + gram[before, now]
    memories = _MEMORIES[:, None, None]
    return gram[now, now] - memories * across + memories**2 * gram[before, before]
