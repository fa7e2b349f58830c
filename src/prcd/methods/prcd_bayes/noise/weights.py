"""What each row counts for in each equation.

Only an equation's own residual can lower a row's weight in it. So a rare, large value of a cause
keeps its full weight in the equations of its effects.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.noise.spreads import LEAST_RESIDUAL_SD, WITHIN_ONE_SD, gaussian_limit
from prcd.methods.prcd_bayes.noise.volatility import local_spreads
from prcd.methods.prcd_bayes.sampler.rows import FittedRows, both_ways
from prcd.regression.least_squares import gram_inverse

_FEWEST_ROWS_FOR_WEIGHTS = 30
"""Fewer residuals do not show how their sizes vary."""
_ROWS_PER_PARENT_FOR_WEIGHTS = 3
"""With fewer, the residuals are mostly what the fit made of them."""
_LARGEST_FULL_WEIGHT_SIZE = 3.0
"""In standard deviations. Under heavy tails, a larger residual counts as if it had this size."""
_ADDED_CELLS_FOR_HEAVY_TAILS = 1000
"""Keeps the threshold high in a small table, whose spread is itself uncertain."""
_MOST_WEIGHTED_GRAM_CELLS = 3e7
"""The room for the Gram matrices of single equations."""
_MOST_WEIGHTED_PRODUCTS = 1e11
"""Bounds the time that those matrices take."""
_LEAST_WIDENING = 1.25
"""A variance that is understated by less is left as it is."""
_WIDENING_STANDARD_ERRORS = 3
"""How many of them are put down to chance."""


class Weights(NamedTuple):
    values: np.ndarray | None
    """(n, d), or None if every row counts alike."""
    swelling: Iterable[int] = ()
    heavy: Iterable[int] = ()
    """The variables whose noise swells and fades, and those with heavy tails."""


def fit_weights(
    rows: FittedRows, parents: np.ndarray, tied: np.ndarray, without: Collection[str]
) -> Weights:
    """A `tied` variable has no weights, since its rare values are all its signal."""
    most_parents = parents.sum(axis=1).max()
    if len(rows.values) < max(
        _FEWEST_ROWS_FOR_WEIGHTS, _ROWS_PER_PARENT_FOR_WEIGHTS * most_parents
    ):
        return Weights(None)
    residuals = rows.residuals(parents)
    noisy = ~tied & (residuals.std(axis=0) > LEAST_RESIDUAL_SD)

    spreads = np.ones(residuals.shape)
    if "volatility" not in without and noisy.any():
        apart = _unlinked_within_a_step(parents) & noisy[:, None]
        timed = len(rows.lags) > 1
        spreads[:, noisy] = local_spreads(_sizes(residuals), timed, apart)[:, noisy]
    swelling = (spreads != 1).any(axis=0)
    weights = spreads**-2

    heavy = np.zeros(rows.n_variables, dtype=bool)
    if "heavy_tails" not in without:
        sizes = _sizes(rows.residuals(both_ways(parents)) / spreads)
        limit = gaussian_limit(sizes.size + _ADDED_CELLS_FOR_HEAVY_TAILS)
        heavy = noisy & (sizes.max(axis=0) > limit)
        beyond = np.maximum(sizes[:, heavy], _LARGEST_FULL_WEIGHT_SIZE)
        weights[:, heavy] *= (_LARGEST_FULL_WEIGHT_SIZE / beyond) ** 2

    if not (swelling | heavy).any():
        return Weights(None)
    weights /= weights.mean(axis=0)
    return Weights(weights, np.flatnonzero(swelling), np.flatnonzero(heavy))


def with_weights(rows: FittedRows, weights: np.ndarray | None) -> FittedRows:
    """Where the equations are too many for a Gram matrix each, they share one that is damped."""
    if weights is None:
        return rows
    n_weighted = (weights != 1).any(axis=0).sum()
    cells = n_weighted * rows.gram.size
    if cells > _MOST_WEIGHTED_GRAM_CELLS or cells * len(weights) > _MOST_WEIGHTED_PRODUCTS:
        return rows.damped()
    return rows.weighted(weights)


def widening(rows: FittedRows, parents: np.ndarray) -> np.ndarray:
    """By how much each equation would understate the variance of its causes' weights, as White's
    sandwich measures it. The noise of a 0/1 outcome, for one, grows with its chance."""
    d = rows.n_variables
    factors = np.ones(d)
    for effect, weights in enumerate(rows.regression(parents)):
        columns = np.flatnonzero(parents[effect])
        is_cause = (columns < rows.n_edge_columns) & (columns % d != effect)
        fewest_rows = _FEWEST_ROWS_FOR_WEIGHTS + _ROWS_PER_PARENT_FOR_WEIGHTS * len(columns)
        if is_cause.any() and len(rows.values) >= fewest_rows:
            whitened = rows.whitened(rows.columns([effect, *columns]) * rows.damping, effect)
            residual = whitened @ np.append(1, -weights[columns])
            factors[effect] = _sandwich_ratio(whitened[:, 1:], residual, is_cause)
    return factors


def _sandwich_ratio(table: np.ndarray, residual: np.ndarray, is_cause: np.ndarray) -> float:
    """The largest ratio of a cause's robust variance to its classical one that is beyond chance,
    or 1."""
    inverse = gram_inverse(table.T @ table, np.arange(table.shape[1]))
    squared_influence = (table @ inverse[:, is_cause]) ** 2
    shares = squared_influence / squared_influence.sum(axis=0)
    relative_squares = residual**2 / (residual**2 + 1e-12).mean()
    ratios = relative_squares @ shares
    standard_errors = np.sqrt(2 * (shares**2).sum(axis=0))
    least = np.maximum(_LEAST_WIDENING, 1 + _WIDENING_STANDARD_ERRORS * standard_errors)
    return ratios.max(initial=1, where=ratios > least)


def _unlinked_within_a_step(parents: np.ndarray) -> np.ndarray:
    """A link within a step that points the wrong way would make its ends swell together."""
    d = len(parents)
    same_row = parents[:, :d]
    return ~(same_row | same_row.T | np.eye(d, dtype=bool))


def _sizes(residuals: np.ndarray) -> np.ndarray:
    """In units of a standard deviation that a few wild values hardly change."""
    sizes = np.abs(residuals - np.median(residuals, axis=0))
    return sizes / np.maximum(np.quantile(sizes, WITHIN_ONE_SD, axis=0), 1e-9)
