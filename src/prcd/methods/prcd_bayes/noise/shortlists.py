"""For each effect, the few columns that a stepwise regression may choose among."""

from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.sampler.kernels.stepwise import stepwise


class Shortlists(NamedTuple):
    """The candidate columns of each effect. The first three arrays are [effect, place], and short
    lists are padded with columns of infinite cost."""

    columns: np.ndarray
    costs: np.ndarray
    chosen: np.ndarray
    effects: np.ndarray

    def extended(self, columns: np.ndarray, costs: np.ndarray | float) -> "Shortlists":
        """Adds these columns to the end of every list, without choosing them."""
        shape = len(self.effects), len(columns)
        added = (np.broadcast_to(part, shape) for part in (columns, costs, False))
        columns, costs, chosen = (np.hstack(pair) for pair in zip(self[:3], added, strict=True))
        return Shortlists(columns, costs, chosen, self.effects)

    def with_effects(self) -> np.ndarray:
        return np.column_stack([self.columns, self.effects])

    def regress(self, gram: np.ndarray, n_rows: int) -> tuple[np.ndarray, np.ndarray]:
        """The weights and residual variances at the best choice, to which `chosen` is updated."""
        no_border = np.empty((1, 0, len(gram)))
        weights, noise = stepwise(
            gram, no_border, self.with_effects(), self.costs[None], self.chosen[None], n_rows
        )
        return weights[0], noise[0]


def shortlists(listed: np.ndarray, chosen: np.ndarray, cost: float) -> Shortlists:
    """Makes the lists from masks of [effect, column]: the candidates, and those that are chosen at
    first."""
    effect, column = np.nonzero(listed)
    place = np.arange(len(effect)) - np.searchsorted(effect, effect)
    columns = np.zeros((len(listed), place.max(initial=0) + 1), dtype=int)
    costs = np.full(columns.shape, np.inf)
    taken = np.zeros(columns.shape, dtype=bool)
    columns[effect, place], costs[effect, place] = column, cost
    taken[effect, place] = chosen[effect, column]
    return Shortlists(columns, costs, taken, np.arange(len(listed)))
