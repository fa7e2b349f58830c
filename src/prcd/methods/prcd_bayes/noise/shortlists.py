"""For each effect, the few columns that a stepwise regression may choose among."""

from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.sampler.kernels.stepwise import stepwise


class Regression(NamedTuple):
    weights: np.ndarray
    """[effect, place]."""
    noise: np.ndarray
    """The residual variance of each effect."""


class Shortlists(NamedTuple):
    """The candidate columns of each effect. `columns`, `costs` and `chosen` are [effect, place],
    and short lists are padded with columns of infinite cost."""

    columns: np.ndarray
    costs: np.ndarray
    chosen: np.ndarray
    effects: np.ndarray

    def extended(self, columns: np.ndarray, costs: np.ndarray | float) -> "Shortlists":
        """Adds these columns to the end of every list, without choosing them."""
        shape = (len(self.effects), len(columns))
        return Shortlists(
            columns=np.hstack([self.columns, np.broadcast_to(columns, shape)]),
            costs=np.hstack([self.costs, np.broadcast_to(costs, shape)]),
            chosen=np.hstack([self.chosen, np.zeros(shape, dtype=bool)]),
            effects=self.effects,
        )

    def without(self, places: np.ndarray) -> "Shortlists":
        """A copy in which these places cannot be chosen."""
        costs = np.where(places, np.inf, self.costs)
        return self._replace(costs=costs, chosen=self.chosen & ~places)

    def select(self, numbers: np.ndarray) -> "Shortlists":
        """A copy with only these lists."""
        return Shortlists(
            columns=self.columns[numbers],
            costs=self.costs[numbers],
            chosen=self.chosen[numbers],
            effects=self.effects[numbers],
        )

    def with_effects(self) -> np.ndarray:
        return np.column_stack([self.columns, self.effects])

    def regress(self, gram: np.ndarray, n_rows: int) -> Regression:
        """The regression at the best choice, to which `chosen` is updated."""
        no_border = np.empty((1, 0, len(gram)))
        weights, noise = stepwise(
            gram, no_border, self.with_effects(), self.costs[None], self.chosen[None], n_rows
        )
        return Regression(weights[0], noise[0])


def shortlists(listed: np.ndarray, chosen: np.ndarray, cost: float) -> Shortlists:
    """Makes the lists from masks of [effect, column]: the candidates, and those that are chosen at
    first."""
    effect, column = np.nonzero(listed)
    place = np.arange(len(effect)) - np.searchsorted(effect, effect)
    shape = (len(listed), place.max(initial=0) + 1)
    lists = Shortlists(
        columns=np.zeros(shape, dtype=int),
        costs=np.full(shape, np.inf),
        chosen=np.zeros(shape, dtype=bool),
        effects=np.arange(len(listed)),
    )
    lists.columns[effect, place] = column
    lists.costs[effect, place] = cost
    lists.chosen[effect, place] = chosen[effect, column]
    return lists
