"""Stepwise regression on a few columns of a Gram matrix."""

import math
from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import compiled, helper

_RIDGE = 1e-3
"""Keeps each pivot and each residual sum of squares above zero when columns repeat others."""
_LEAST_GAIN_OF_A_STEP = 1e-6
"""In log likelihood. Smaller gains could be rounding, and keep the search going in circles."""

_ENTER = 1.0
_LEAVE = -1.0


class StepwiseFits(NamedTuple):
    weights: np.ndarray
    """[fit, effect, place]."""
    variances: np.ndarray
    """[fit, effect]: of the residuals."""


@helper
def _sweep(table: np.ndarray, n: int, k: int, sign: float) -> None:
    """Goodnight's operator, by which column k enters the regression or leaves it."""
    pivot_row = table[k]
    scale = 1.0 / table[k, k]
    for a in range(n):
        if a != k:
            row = table[a]
            share = table[a, k] * scale
            for b in range(n):
                row[b] -= share * pivot_row[b]
            row[k] = sign * share
    for a in range(n):
        pivot_row[a] *= sign * scale
    pivot_row[k] = -scale


@helper
def _fill_table(
    table: np.ndarray, gram: np.ndarray, border: np.ndarray, columns: np.ndarray, places: np.ndarray
) -> None:
    """With the Gram matrix of the columns in these places."""
    p = len(gram)
    for a in range(len(places)):
        for b in range(a + 1):
            low = min(columns[places[a]], columns[places[b]])
            high = max(columns[places[a]], columns[places[b]])
            value = gram[low, high] if high < p else border[high - p, low]
            table[a, b] = value
            table[b, a] = value
        table[a, a] += _RIDGE


@helper
def _climb(
    table: np.ndarray, places: np.ndarray, costs: np.ndarray, chosen: np.ndarray, n_rows: int
) -> None:
    """Starts from the chosen columns, and makes the best change until none gains. The effect
    follows the `places` in the table."""
    size = len(places)
    for k in range(size):
        if chosen[places[k]]:
            _sweep(table, size + 1, k, _ENTER)
    while True:
        best = -1
        best_gain = _LEAST_GAIN_OF_A_STEP
        for k in range(size):
            share = table[k, size] ** 2 / (table[k, k] * table[size, size])
            paid = -costs[places[k]] if chosen[places[k]] else costs[places[k]]
            if 0.5 * n_rows * share > (best_gain + paid) * (1 - share):  # spares most logarithms
                gain = -0.5 * n_rows * math.log(max(1 - share, 1e-12)) - paid
                if gain > best_gain:
                    best = k
                    best_gain = gain
        if best < 0:
            return
        place = places[best]
        _sweep(table, size + 1, best, _LEAVE if chosen[place] else _ENTER)
        chosen[place] = not chosen[place]


@compiled
def stepwise(
    gram: np.ndarray,
    borders: np.ndarray,
    columns: np.ndarray,
    costs: np.ndarray,
    chosen: np.ndarray,
    n_rows: int,
) -> StepwiseFits:
    """Adds or drops one column at a time while that raises the log likelihood less the columns'
    costs, for each effect in each of several fits.

    `columns` is [effect, place], and ends with the effect. `costs` and `chosen` are [fit, effect,
    place], without that last place. `chosen` is updated, and a column of infinite cost is never
    used. Each fit has a border: rows of its own that continue the Gram matrix.
    """
    n_fits, n_effects, width = costs.shape
    weights = np.zeros((n_fits, n_effects, width))
    variances = np.empty((n_fits, n_effects))
    places = np.empty(width + 1, np.int64)
    table = np.empty((width + 1, width + 1))
    for fit in range(n_fits):
        for effect in range(n_effects):
            size = 0
            for place in range(width):
                if costs[fit, effect, place] < np.inf:
                    places[size] = place
                    size += 1
            places[size] = width
            _fill_table(table, gram, borders[fit], columns[effect], places[: size + 1])
            _climb(table, places[:size], costs[fit, effect], chosen[fit, effect], n_rows)
            for k in range(size):
                if chosen[fit, effect, places[k]]:
                    weights[fit, effect, places[k]] = table[k, size]
            variances[fit, effect] = max(table[size, size], _RIDGE) / n_rows
    return StepwiseFits(weights, variances)
