"""Heavy tails: keeps a few wild rows from deciding a fit."""

import numpy as np
from scipy.special import chdtri

from prcd.regression.least_squares import solve_normal_equations

_ROWS_PER_COLUMN = 2  # below it, distances in the rows' own covariance say nothing
_USUAL_ROWS = 0.99
_PASSES, _SETTLED = 4, 0.1
_LEAST_COUNT = 0.25  # in the covariance; less, and rare events would be damped to nothing
_SPIKE, _LEAST_SPREAD = 4.0, 0.05  # standard deviations


def clipped(rows: np.ndarray) -> np.ndarray:
    """Clips isolated spikes. A variable that is nothing but rare events keeps them."""
    low, middle, high = np.quantile(rows, [0.025, 0.5, 0.975], axis=0)
    spread = (high - low) / 3.92
    reach = np.where(spread > _LEAST_SPREAD, _SPIKE * spread, np.inf)
    return rows.clip(middle - reach, middle + reach)


def damping(rows: np.ndarray, d: int) -> np.ndarray:
    """The factor on each row, as (n, 1): the root of Huber's weight for the Mahalanobis size of its
    prediction error."""
    n, p = rows.shape
    weights = np.ones(n)
    if n < _ROWS_PER_COLUMN * p:
        return weights[:, None]
    table = np.column_stack([rows, np.ones(n)])
    whole = table.T @ table
    for _ in range(_PASSES):
        # Few rows are damped, so it is quicker to take their part out than to add all the others.
        damped, own = table[weights < 1], weights[weights < 1]
        gram = whole - (damped.T * (1 - own)) @ damped
        slopes = solve_normal_equations(gram[d:, d:], gram[d:, :d])
        surprise = rows[:, :d] - table[:, d:] @ slopes
        counted = np.maximum(weights, _LEAST_COUNT)
        rooted = surprise * np.sqrt(counted)[:, None]
        covariance = rooted.T @ rooted / counted.sum() + 1e-8 * np.eye(d)
        sizes = np.vecdot(surprise @ np.linalg.inv(covariance), surprise)
        previous = weights
        weights = np.minimum(1.0, chdtri(d, 1 - _USUAL_ROWS) / np.maximum(sizes, 1e-12))
        if (np.abs(weights - previous) < _SETTLED * weights).all():
            break
    return np.sqrt(weights)[:, None]
