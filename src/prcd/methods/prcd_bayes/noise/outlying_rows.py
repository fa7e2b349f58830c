"""Heavy tails: keeps a few wild rows from deciding a fit."""

import numpy as np
from scipy.special import chdtri

from prcd.regression.least_squares import gram_coefficients

_CENTRAL_QUANTILES = (0.025, 0.975)
"""The range that measures a variable's spread without its spikes."""
_CENTRAL_RANGE_IN_SDS = 3.92
"""The width of that range for a Gaussian."""
_CLIPPED_BEYOND = 4.0
"""In standard deviations."""
_LEAST_SPREAD_FOR_CLIPPING = 0.05
"""A standardised variable whose central range is narrower consists of rare events."""

_ROWS_PER_COLUMN_FOR_DAMPING = 2
"""With fewer, distances in the rows' own covariance say nothing."""
_UNDAMPED_SHARE = 0.99
"""The share of Gaussian rows that keep their full weight."""
_MOST_DAMPING_PASSES = 4
_WEIGHT_TOLERANCE = 0.1
"""The weights have settled once none changes by this share."""
_LEAST_WEIGHT_IN_COVARIANCE = 0.25
"""With less, rare events would be damped to nothing."""


def clipped(rows: np.ndarray) -> np.ndarray:
    """Clips isolated spikes. A variable that is nothing but rare events keeps them."""
    middle, low, high = np.quantile(rows, [0.5, *_CENTRAL_QUANTILES], axis=0)
    spread = (high - low) / _CENTRAL_RANGE_IN_SDS
    reach = np.where(spread > _LEAST_SPREAD_FOR_CLIPPING, _CLIPPED_BEYOND * spread, np.inf)
    return rows.clip(middle - reach, middle + reach)


def damping(rows: np.ndarray, d: int) -> np.ndarray:
    """The factor on each row, as (n, 1): the root of Huber's weight for the Mahalanobis size of its
    prediction error. The first `d` columns are predicted from the others."""
    n_rows, n_columns = rows.shape
    weights = np.ones(n_rows)
    if n_rows < _ROWS_PER_COLUMN_FOR_DAMPING * n_columns:
        return weights[:, None]
    table = np.column_stack([rows, np.ones(n_rows)])
    unweighted_gram = table.T @ table
    largest_usual = chdtri(d, 1 - _UNDAMPED_SHARE)
    for _ in range(_MOST_DAMPING_PASSES):
        gram = _weighted_gram(table, weights, unweighted_gram)
        slopes = gram_coefficients(gram, slice(d), np.arange(d, len(gram)))
        errors = rows[:, :d] - table[:, d:] @ slopes
        distances = _squared_distances(errors, weights)
        previous = weights
        weights = np.minimum(1.0, largest_usual / np.maximum(distances, 1e-12))
        if (np.abs(weights - previous) < _WEIGHT_TOLERANCE * weights).all():
            break
    return np.sqrt(weights)[:, None]


def _weighted_gram(table: np.ndarray, weights: np.ndarray, unweighted: np.ndarray) -> np.ndarray:
    """Few rows are damped, so it is quicker to take their part out than to add all the others."""
    is_damped = weights < 1
    damped = table[is_damped]
    return unweighted - (damped.T * (1 - weights[is_damped])) @ damped


def _squared_distances(errors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    counted = np.maximum(weights, _LEAST_WEIGHT_IN_COVARIANCE)
    weighted = errors * np.sqrt(counted)[:, None]
    covariance = weighted.T @ weighted / counted.sum() + 1e-8 * np.eye(errors.shape[1])
    return np.vecdot(errors @ np.linalg.inv(covariance), errors)
