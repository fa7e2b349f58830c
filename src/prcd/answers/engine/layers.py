"""The lines of all draws of a system, as the blocks of one sparse matrix for each lag."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from prcd.methods.fitted.equations import Equations


@dataclass(frozen=True)
class Layers:
    by_lag: dict[int, sparse.csr_array]
    """The coefficients, as [draw·d + cause, draw·d + effect]. Lag 0 is always there."""
    n_columns: int
    """That is d."""

    @classmethod
    def of(cls, equations: Equations, n_columns: int) -> "Layers":
        size = equations.n_draws * n_columns
        by_lag = {}
        for lag in np.union1d(equations.lines["lag"], [0]).tolist():
            lines = equations.lines[equations.lines["lag"] == lag]
            first = lines["draw"].astype(int) * n_columns
            cells = first + lines["cause"], first + lines["effect"]
            by_lag[lag] = sparse.csr_array((lines["value"], cells), shape=(size, size))
        return cls(by_lag, n_columns)

    @property
    def size(self) -> int:
        """The length of a state, which holds each column of each draw."""
        return self.by_lag[0].shape[0]

    @property
    def n_draws(self) -> int:
        return self.size // self.n_columns

    @property
    def max_lag(self) -> int:
        return max(self.by_lag)

    def each(self, change: Callable[[sparse.csr_array], sparse.sparray]) -> "Layers":
        by_lag = {lag: sparse.csr_array(change(layer)) for lag, layer in self.by_lag.items()}
        return Layers(by_lag, self.n_columns)

    def up_to(self, max_lag: int) -> "Layers":
        """A run of so many steps never feels a longer lag."""
        by_lag = {lag: layer for lag, layer in self.by_lag.items() if lag <= max_lag}
        return Layers(by_lag, self.n_columns)

    def transposed(self) -> "Layers":
        """The system that runs from effects back to their causes."""
        return self.each(lambda layer: layer.T)

    def cut_off(self, held: np.ndarray) -> "Layers":
        """The system in which nothing acts on the columns that the mask `held` marks."""
        free = sparse.diags_array(np.tile(~held, self.n_draws).astype(float))
        return self.each(lambda layer: layer @ free)

    def with_siblings_held(self, owners: np.ndarray) -> "Layers":
        """The indicators of one variable exclude each other, which lag-0 edges among them express.
        A push of one label should not move the others, so what those edges pass on is made
        direct."""
        siblings = edges_within(self.by_lag[0], np.tile(owners, self.n_draws))
        if not siblings.nnz:
            return self
        most_labels = np.bincount(owners).max()

        def with_what_is_passed_on(layer: sparse.csr_array) -> sparse.csr_array:
            total = layer
            passed_on = layer
            for _ in range(most_labels - 1):
                passed_on = passed_on @ siblings
                total = total + passed_on
            return total

        others = Layers(self.by_lag | {0: self.by_lag[0] - siblings}, self.n_columns)
        return others.each(with_what_is_passed_on)


def edges_within(layer: sparse.csr_array, groups: np.ndarray) -> sparse.csr_array:
    """The edges whose ends lie in the same group."""
    edges = layer.tocoo()
    kept = groups[edges.row] == groups[edges.col]
    return sparse.csr_array((edges.data[kept], (edges.row[kept], edges.col[kept])), layer.shape)
