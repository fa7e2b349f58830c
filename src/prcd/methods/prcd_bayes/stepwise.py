"""Compiled stepwise regression on a small Gram matrix."""

import math

import numpy as np

from prcd.methods.compiled import compiled, compiled_leaf


@compiled_leaf
def _sweep(table: np.ndarray, k: int, entering: bool) -> None:
    """Goodnight's operator: column k enters the regression, or leaves it."""
    pivot, sign = table[k, k], 1.0 if entering else -1.0
    for a in range(len(table)):
        if a != k:
            for b in range(len(table)):
                if b != k:
                    table[a, b] -= table[a, k] * table[k, b] / pivot
    for a in range(len(table)):
        table[a, k] = table[k, a] = sign * table[a, k] / pivot
    table[k, k] = -1.0 / pivot


@compiled
def stepwise(
    gram: np.ndarray, effects: np.ndarray, costs: np.ndarray, chosen: np.ndarray, n_rows: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each effect, adds or drops one column at a time while that raises the log likelihood
    less the columns' costs. `costs` and `chosen` are [effect, column], and `chosen` is updated.

    Returns the weights and the residual variances. A column of infinite cost is never used.
    """
    weights, variances = np.zeros(costs.shape), np.empty(len(effects))
    columns = np.empty(len(gram) + 1, np.int64)
    for e in range(len(effects)):
        size = 0
        for column in range(len(gram)):
            if costs[e, column] < np.inf:
                columns[size] = column
                size += 1
        columns[size] = effects[e]
        table = np.empty((size + 1, size + 1))
        for a in range(size + 1):
            for b in range(size + 1):
                table[a, b] = gram[columns[a], columns[b]]
            table[a, a] += 1e-3
        for k in range(size):
            if chosen[e, columns[k]]:
                _sweep(table, k, True)
        while True:
            best, most = -1, 1e-6
            for k in range(size):
                left = max(1 - table[k, size] ** 2 / table[k, k] / table[size, size], 1e-12)
                cost = costs[e, columns[k]]
                gain = -0.5 * n_rows * math.log(left) + (cost if chosen[e, columns[k]] else -cost)
                if gain > most:
                    best, most = k, gain
            if best < 0:
                break
            chosen[e, columns[best]] = not chosen[e, columns[best]]
            _sweep(table, best, chosen[e, columns[best]])
        for k in range(size):
            weights[e, columns[k]] = table[k, size] * chosen[e, columns[k]]
        variances[e] = max(table[size, size], 1e-3) / n_rows
    return weights, variances
