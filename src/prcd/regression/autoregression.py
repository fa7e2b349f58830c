"""What each variable's own past predicts, and what that leaves: its innovations."""

from typing import NamedTuple

import numpy as np

from prcd.regression.least_squares import solve_normal_equations

_HIGHEST_ORDER_OF_A_LIKELIHOOD = 6
"""Enough for a smooth variable's memory. A much longer past could imitate any cycle."""
_ROWS_PER_LAG = 20
"""A short series gets a lower order, so that its own past does not fit its noise."""


class Autoregression(NamedTuple):
    innovations: np.ndarray
    """[row, variable]. They are zero until a series has as many rows behind it as the order."""
    weights: np.ndarray
    """[variable, lag − 1]."""


def shifted(values: np.ndarray, position: np.ndarray, lag: int) -> np.ndarray:
    """The values `lag` rows earlier, with zeros where that lies before the start of a series."""
    result = np.zeros_like(values)
    result[lag:] = values[: max(len(values) - lag, 0)]
    result[position < lag] = 0
    return result


def autoregression(values: np.ndarray, position: np.ndarray, order: int) -> Autoregression:
    """Regresses each variable on its own last `order` values. The values have no gaps."""
    rows = np.flatnonzero(position >= order)
    rows_by_lag = rows - np.arange(order + 1)[:, None]
    lagged = np.ascontiguousarray(values.T).take(rows_by_lag, axis=1)  # [variable, lag, row]
    lagged -= lagged.sum(axis=2, keepdims=True) / max(len(rows), 1)
    grams = lagged @ lagged.mT
    weights = solve_normal_equations(grams[:, 1:, 1:], grams[:, 1:, :1])
    predicted = weights.mT @ lagged[:, 1:]
    innovations = np.zeros(values.shape)
    innovations[rows] = (lagged[:, 0] - predicted[:, 0]).T
    return Autoregression(innovations, weights[..., 0])


def own_log_likelihood(values: np.ndarray) -> np.ndarray:
    """The log likelihood of each column of one series under an autoregression. A cycle, a trend or
    a shift is real if removing it raises this, since a variable's own memory then fails to explain
    it."""
    n = len(values)
    order = min(_HIGHEST_ORDER_OF_A_LIKELIHOOD, n // _ROWS_PER_LAG)
    innovations = autoregression(values, np.arange(n), order).innovations
    return -0.5 * (n - order) * np.log((innovations**2).mean(axis=0) + 1e-12)


def interpolated(values: np.ndarray) -> np.ndarray:
    """The values with straight lines across the gaps. This serves searches only, and no fit sees
    it."""
    result = values.copy()
    steps = np.arange(len(values))
    for column in np.flatnonzero(np.isnan(values).any(axis=0)):
        seen = ~np.isnan(values[:, column])
        if seen.any():
            result[:, column] = np.interp(steps, steps[seen], values[seen, column])
        else:
            result[:, column] = 0
    return result


def backcast(values: np.ndarray, position: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """[lag, row]: one centred variable at each of these lags. Before the start of a series, its
    first value fades as the variable's own memory has it."""
    rows = np.arange(len(values))
    earlier = values[rows - np.minimum(lags[:, None], position)]
    memory = values[1:] @ values[:-1] / (values @ values + 1e-300)
    is_early = position < lags.max()
    steps_before_start = (lags[:, None] - position[is_early]).clip(0)
    earlier[:, is_early] *= max(memory, 0.0) ** steps_before_start
    return earlier


def backcast_filter(values: np.ndarray, position: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each variable's sum over the lags, with these weights."""
    lags = np.flatnonzero(weights)
    sums = [weights[lags] @ backcast(variable, position, lags) for variable in values.T.copy()]
    return np.column_stack(sums)
