"""What each variable's own past predicts, and what that leaves: its innovations."""

import numpy as np

from prcd.regression.least_squares import solve_normal_equations


def shifted(values: np.ndarray, position: np.ndarray, lag: int) -> np.ndarray:
    """The values `lag` rows earlier, with zeros where that lies before the start of a series."""
    result = np.zeros_like(values)
    result[lag:] = values[: max(len(values) - lag, 0)]
    result[position < lag] = 0
    return result


def autoregression(
    values: np.ndarray, position: np.ndarray, order: int
) -> tuple[np.ndarray, np.ndarray]:
    """The innovations, which are zero until a series has `order` rows behind it, and the weights
    as [variable, lag − 1]. The values have no gaps."""
    rows = np.flatnonzero(position >= order)
    window = np.ascontiguousarray(values.T).take(rows - np.arange(order + 1)[:, None], axis=1)
    window -= window.sum(axis=2, keepdims=True) / max(len(rows), 1)
    gram = window @ window.transpose(0, 2, 1)
    weights = solve_normal_equations(gram[:, 1:, 1:], gram[:, 1:, :1])
    innovations = np.zeros(values.shape)
    innovations[rows] = (window[:, 0] - (weights.transpose(0, 2, 1) @ window[:, 1:])[:, 0]).T
    return innovations, weights[..., 0]


def own_log_likelihood(values: np.ndarray) -> np.ndarray:
    """The log likelihood of each column of one series under an autoregression. A cycle, a trend or
    a shift is real if removing it raises this, since a variable's own memory then fails to explain
    it."""
    n, order = len(values), min(6, len(values) // 20)
    innovations = autoregression(values, np.arange(n), order)[0]
    return -0.5 * (n - order) * np.log((innovations**2).mean(axis=0) + 1e-12)


def interpolated(values: np.ndarray) -> np.ndarray:
    """The values with straight lines across the gaps. This serves searches only, and no fit sees
    it."""
    result, steps = values.copy(), np.arange(len(values))
    for column in np.flatnonzero(np.isnan(values).any(axis=0)):
        seen = ~np.isnan(values[:, column])
        result[:, column] = np.interp(steps, steps[seen], values[seen, column]) if seen.any() else 0
    return result


def backcast(values: np.ndarray, position: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """[lag, row]: one centred variable at each of these lags. Before the start of a series, its
    first value fades as the variable's own memory has it."""
    rows, memory = np.arange(len(values)), values[1:] @ values[:-1] / (values @ values + 1e-300)
    earlier = values[rows - np.minimum(lags[:, None], position)]
    early = position < lags.max()
    earlier[:, early] *= max(memory, 0.0) ** (lags[:, None] - position[early]).clip(0)
    return earlier


def backcast_filter(values: np.ndarray, position: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each variable's sum over the lags, with these weights."""
    lags = np.flatnonzero(weights)
    return np.column_stack([weights[lags] @ backcast(x, position, lags) for x in values.T.copy()])
