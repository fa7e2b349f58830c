"""Stepwise regression from a Gram matrix, for the searches that come before the sampler."""

from typing import NamedTuple

import numpy as np

from prcd.regression.least_squares import gram_inverse

ROUNDING_SHARE = 1e-4
"""The share of a variance that counts as rounding."""
_MOST_STEPS = 60
"""It bounds the time, and ends a search that adds and drops the same columns in turn."""


class Selection(NamedTuple):
    chosen: np.ndarray
    """The numbers of the columns."""
    gains: np.ndarray
    """The log likelihood that each adds to the others."""


class _Regression:
    """The column `target` on the columns `chosen`."""

    def __init__(self, gram: np.ndarray, target: int, chosen: np.ndarray, n: int) -> None:
        self._gram = gram
        self._target = target
        self._freedom = max(n - len(chosen) - 2, 0)
        self._chosen_rows = gram[chosen]
        self._inverse = gram_inverse(gram, chosen)
        self._coefficients = self._inverse @ self._chosen_rows
        """[chosen column, column]: those of every column, and not of the target alone."""
        self._products = gram[target] - self._chosen_rows[:, target] @ self._coefficients
        """Of the residual with each column."""
        floor = ROUNDING_SHARE * gram[target, target] + 1e-12
        self._residual_square = max(self._products[target], 0.0) + floor

    def gains_of_chosen(self) -> np.ndarray:
        """The log likelihood that would be lost with each chosen column."""
        explained = self._coefficients[:, self._target] ** 2 / self._inverse.diagonal()
        return self._freedom / 2 * np.log1p(explained / self._residual_square)

    def gains_of_adding(self) -> np.ndarray:
        """The log likelihood that each column would add."""
        squares = self._gram.diagonal()
        squares_left = squares - (self._chosen_rows * self._coefficients).sum(axis=0)
        explained = self._products**2 / (squares_left.clip(0) + 1e-6 * squares + 1e-12)
        shares = (explained / self._residual_square).clip(max=1 - 1e-9)
        return -max(self._freedom - 1, 0) / 2 * np.log1p(-shares)


def stepwise(gram: np.ndarray, effect: int, costs: np.ndarray, n: int) -> Selection:
    """The columns that are worth their costs in the regression of the column `effect`. Each step
    drops the column that falls furthest short of its cost, or else adds the best."""
    chosen = np.empty(0, int)
    gains = np.empty(0)
    for _ in range(_MOST_STEPS):
        regression = _Regression(gram, effect, chosen, n)
        gains = regression.gains_of_chosen()
        if (gains < costs[chosen]).any():
            chosen = np.delete(chosen, (gains - costs[chosen]).argmin())
            continue
        net_gains = regression.gains_of_adding() - costs
        net_gains[chosen] = 0
        if net_gains.max() <= 0:
            return Selection(chosen, gains)
        chosen = np.append(chosen, net_gains.argmax())
    # The gains are one step behind the columns, and only their number is made to agree.
    return Selection(chosen, np.resize(gains, len(chosen)))
