"""Stepwise regression on a few columns of a Gram matrix."""

import math

import numpy as np

from prcd.methods.compiled import compiled, helper


@helper
def _sweep(table: np.ndarray, n: int, k: int, sign: float) -> None:
    """Goodnight's operator: column k enters the regression (sign 1), or leaves it (−1)."""
    own, scale = table[k], 1.0 / table[k, k]
    for a in range(n):
        if a != k:
            row, share = table[a], table[a, k] * scale
            for b in range(n):
                row[b] -= share * own[b]
            row[k] = sign * share
    for a in range(n):
        own[a] *= sign * scale
    own[k] = -scale


@compiled
def stepwise(
    gram: np.ndarray,
    borders: np.ndarray,
    columns: np.ndarray,
    costs: np.ndarray,
    chosen: np.ndarray,
    n_rows: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Adds or drops one column at a time while that raises the log likelihood less the columns'
    costs, for each effect in each of several fits. Returns the weights and the residual variances.

    `columns` is [effect, place], and ends with the effect. `costs`, `chosen` and the weights are
    [fit, effect, place], without that last place. `chosen` is updated, and a column of infinite
    cost is never used. Each fit has a border: rows of its own that continue the Gram matrix.
    """
    n_fits, n_effects, width = costs.shape
    weights, variances = np.zeros((n_fits, n_effects, width)), np.empty((n_fits, n_effects))
    places, table, p = np.empty(width + 1, np.int64), np.empty((width + 1, width + 1)), len(gram)
    for fit in range(n_fits):
        for e in range(n_effects):
            cost, taken, size = costs[fit, e], chosen[fit, e], 0
            for place in range(width + 1):
                places[size] = place
                size += place < width and cost[place] < np.inf
            for a in range(size + 1):
                for b in range(a + 1):
                    first, second = columns[e, places[a]], columns[e, places[b]]
                    low, high = min(first, second), max(first, second)
                    value = gram[low, high] if high < p else borders[fit, high - p, low]
                    table[a, b] = table[b, a] = value + 1e-3 * (a == b)
            for k in range(size):
                if taken[places[k]]:
                    _sweep(table, size + 1, k, 1.0)
            while True:
                best, most = -1, 1e-6
                for k in range(size):
                    share = table[k, size] ** 2 / (table[k, k] * table[size, size])
                    paid = cost[places[k]]
                    paid = -paid if taken[places[k]] else paid
                    if 0.5 * n_rows * share > (most + paid) * (1 - share):  # spares most logarithms
                        gain = -0.5 * n_rows * math.log(max(1 - share, 1e-12)) - paid
                        if gain > most:
                            best, most = k, gain
                if best < 0:
                    break
                taken[places[best]] = not taken[places[best]]
                _sweep(table, size + 1, best, 1.0 if taken[places[best]] else -1.0)
            for k in range(size):
                weights[fit, e, places[k]] = table[k, size] * taken[places[k]]
            variances[fit, e] = max(table[size, size], 1e-3) / n_rows
    return weights, variances
