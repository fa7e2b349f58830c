"""What each row counts for in each equation.

Only an equation's own residual can lower a row's weight in it. So a rare, large value of a cause
keeps its full weight in the equations of its effects.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.noise.volatility import local_spreads
from prcd.methods.prcd_bayes.sampler.rows import Rows, both_ways
from prcd.regression.least_squares import solve_normal_equations

_WILD = 3.0  # standard deviations
_FEWEST_ROWS = 30
_MOST_CELLS, _MOST_PRODUCTS = 3e7, 1e11
"""The room for the Gram matrices of single equations."""
_LEAST_WIDENING, _EXACT = 1.25, 0.01


class Weights(NamedTuple):
    values: np.ndarray | None
    """(n, d), or None if every row counts alike."""
    swelling: Iterable[int] = ()
    heavy: Iterable[int] = ()
    """The variables whose noise swells and fades, and those with heavy tails."""


def fit_weights(
    rows: Rows, parents: np.ndarray, tied: np.ndarray, without: Collection[str]
) -> Weights:
    """A `tied` variable has no weights, since its rare values are all its signal."""
    n, d, now = len(rows.values), rows.n_variables, parents[:, : rows.n_variables]
    residuals = rows.residuals(parents)
    noisy = (
        ~tied
        & (residuals.std(axis=0) > _EXACT)
        & (n >= max(_FEWEST_ROWS, 3 * parents.sum(axis=1).max()))
    )
    spreads, heavy = np.ones((n, d)), np.zeros(d, dtype=bool)
    if "volatility" not in without and noisy.any():
        # A link within a step that points the wrong way would make its ends swell together.
        apart = ~(now | now.T | np.eye(d, dtype=bool)) & noisy[:, None]
        sizes = _sizes(residuals)
        spreads[:, noisy] = local_spreads(sizes, len(rows.lags) > 1, apart)[:, noisy]
    weights = spreads**-2
    if "heavy_tails" not in without:
        sizes = _sizes(rows.residuals(both_ways(parents)) / spreads)
        # No Gaussian sample of this size has a value so far out.
        heavy = noisy & (sizes.max(axis=0) > 1 + np.sqrt(2 * np.log(n * d + 1000)))
        weights[:, heavy] *= (_WILD / np.maximum(sizes[:, heavy], _WILD)) ** 2
    swelling = (spreads != 1).any(axis=0)
    weights /= weights.mean(axis=0)
    return Weights(
        weights if (swelling | heavy).any() else None,
        np.flatnonzero(swelling),
        np.flatnonzero(heavy),
    )


def with_weights(rows: Rows, weights: np.ndarray | None) -> Rows:
    """Where the equations are too many for a Gram matrix each, they share one that is damped."""
    if weights is None:
        return rows
    cells = (weights != 1).any(axis=0).sum() * rows.gram.size
    if cells > _MOST_CELLS or cells * len(weights) > _MOST_PRODUCTS:
        return rows.damped()
    return rows.weighted(weights)


def widening(rows: Rows, parents: np.ndarray) -> np.ndarray:
    """By how much each equation would understate the variance of its causes' weights, as White's
    sandwich measures it. The noise of a 0/1 outcome, for one, grows with its chance."""
    d, factors = rows.n_variables, np.ones(rows.n_variables)
    for effect, weights in enumerate(rows.regression(parents)):
        columns = np.flatnonzero(parents[effect])
        causes = np.flatnonzero((columns < rows.n_edge_columns) & (columns % d != effect))
        if len(causes) and len(rows.values) >= _FEWEST_ROWS + 3 * len(columns):
            whitened = rows.whitened(rows.columns([effect, *columns]) * rows.damping, effect)
            table, residual = whitened[:, 1:], whitened @ np.append(1, -weights[columns])
            pulls = (
                table @ solve_normal_equations(table.T @ table, np.eye(len(columns))[:, causes])
            ) ** 2
            shares, squares = pulls / pulls.sum(axis=0), residual**2 / (residual**2 + 1e-12).mean()
            ratios, chance = squares @ shares, np.sqrt(2 * (shares**2).sum(axis=0))
            factors[effect] = ratios.max(
                initial=1, where=ratios > np.maximum(_LEAST_WIDENING, 1 + 3 * chance)
            )
    return factors


def _sizes(residuals: np.ndarray) -> np.ndarray:
    """In units of a standard deviation that a few wild values hardly change."""
    sizes = np.abs(residuals - np.median(residuals, axis=0))
    return sizes / np.maximum(np.quantile(sizes, 0.683, axis=0), 1e-9)
