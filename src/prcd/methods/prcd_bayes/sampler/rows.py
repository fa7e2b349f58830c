"""The data as the sampler sees it: Gram matrices of the lags, windows and terms."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.methods.prcd_bayes.noise.outlying_rows import clipped, damping
from prcd.methods.prcd_bayes.sampler.columns import Columns
from prcd.methods.prcd_bayes.sampler.table import (
    ScaledSeries,
    Table,
    centred_table,
    damped_mean,
    innovation_scale,
    scaled_term,
)
from prcd.methods.prcd_bayes.terms.term import Term, Window
from prcd.regression.autoregression import backcast_filter
from prcd.regression.least_squares import gram_coefficients
from prcd.regression.rows import Rows as Times


@dataclass(init=False, eq=False, repr=False, kw_only=True)
class FittedRows(Columns):
    """The rows of a series that have all their lags. With "clipped", wild values are clipped and
    their rows damped.

    They never change. Each method that would change them returns a copy of the fields, in which
    all that is cached is worked out anew.
    """

    series: Series
    times: Times
    index: np.ndarray
    """The place of each row in the series."""
    weights: np.ndarray | None
    """(n, d): what each row counts for in each equation, or None if all count alike."""
    memory: np.ndarray
    """For each equation, the autocorrelation of its noise."""
    _table: Table
    _scaled_series: ScaledSeries

    def __init__(
        self, series: Series, lags: Sequence[int], outliers: Literal["kept", "clipped"] = "kept"
    ) -> None:
        design = make_design(series, lags[-1], lags)
        d = design.n_variables
        if outliers == "clipped":
            lagged = clipped(design.rows)
            factors = damping(lagged, d)
        else:
            lagged = design.rows
            factors = np.ones((len(lagged), 1))
        lagged -= damped_mean(lagged, factors)
        scale = innovation_scale(lagged * factors, d)

        super().__init__(lags, scale)
        self.series = series
        self.times = Times.of(series)
        self.index = design.index
        self.weights = None
        self.memory = np.zeros(d)
        self._table = centred_table(lagged / np.tile(scale, len(lags)), factors, design.missing)
        self._scaled_series = ScaledSeries(series, scale)

    @property
    def undamped(self) -> np.ndarray:
        """[row, column], centred and in the sampler's units."""
        return self._table.undamped

    @property
    def damping(self) -> np.ndarray:
        """(n, 1): a factor on each row that all equations share."""
        return self._table.damping

    @property
    def values(self) -> np.ndarray:
        """`undamped` times `damping`."""
        return self._table.values

    @property
    def missing(self) -> np.ndarray:
        """The cells of `values` that stand in for a gap."""
        return self._table.missing

    @property
    def gram(self) -> np.ndarray:
        """That of `values`."""
        return self._table.gram

    @property
    def filled(self) -> np.ndarray:
        """Every row of the series, centred, in the sampler's units, and without gaps."""
        return self._scaled_series.filled

    @property
    def follows(self) -> np.ndarray:
        """Whether each row comes right after the one before it."""
        return np.diff(self.index, prepend=-2) == 1

    def with_terms(self, terms: Sequence[Term], windows: Sequence[Window] = ()) -> Self:
        """A copy with these further terms. Only rows that have no term yet can take windows."""
        if not terms and not windows:
            return self
        variables = self.undamped[:, : self.n_variables]
        scaled = [scaled_term(term, variables, self.index) for term in terms]
        layers = [self._layer_of(window) for window in windows]
        added = np.hstack(layers + [term.columns[self.index] for term in scaled])
        missing = np.pad(self.missing, ((0, 0), (0, added.shape[1])))
        return self._copy(
            windows=windows or self.windows,
            terms=[*self.terms, *scaled],
            _table=centred_table(np.hstack([self.undamped, added]), self.damping, missing),
        )

    def weighted(self, weights: np.ndarray | None) -> Self:
        return self._copy(weights=weights)

    def filtered(self, memory: np.ndarray) -> Self:
        return self._copy(memory=memory)

    def damped(self) -> Self:
        """A copy in which no wild row decides anything, for the searches that all equations
        share."""
        factors = damping(self.undamped, self.n_variables)
        return self._copy(weights=None, _table=centred_table(self.undamped, factors, self.missing))

    def on_all_rows(self, values: np.ndarray) -> np.ndarray:
        """Puts zeros in the rows of the series that are not fitted."""
        whole = np.zeros((len(self.filled), *values.shape[1:]))
        whole[self.index] = values
        return whole

    def columns(self, chosen: Sequence[int] | np.ndarray) -> np.ndarray:
        """`undamped[:, chosen]`, from a copy in which each column lies together."""
        return self._by_column[chosen].T

    def root_weights(self) -> np.ndarray:
        """(n, d): the factors that give each equation's noise one size."""
        if self.weights is None:
            return np.broadcast_to(1.0, (len(self.values), self.n_variables))
        return np.sqrt(self.weights)

    def whitened(self, table: np.ndarray, effect: int) -> np.ndarray:
        """These columns, centred, as they stand in an equation whose noise has one size and no
        memory."""
        weights = np.ones(len(table)) if self.weights is None else self.weights[:, effect]
        table = table - weights @ table / weights.sum()
        if memory := self.memory[effect]:
            later = table - memory * np.roll(table, 1, axis=0)
            table = np.where(self.follows[:, None], later, np.sqrt(1 - memory**2) * table)
        return table * np.sqrt(weights)[:, None]

    @cached_property
    def gram_of(self) -> np.ndarray:
        """For each effect, its place in `grams`. The first is that of the equations without
        weights or memory."""
        has_own = self.memory != 0
        if self.weights is not None:
            has_own |= (self.weights != 1).any(axis=0)
        return np.where(has_own, np.cumsum(has_own), 0)

    @cached_property
    def open_columns(self) -> dict[int, np.ndarray]:
        """For each equation with a Gram matrix of its own, the only columns that it can hold."""
        can_hold = self.can_hold()
        effects = np.flatnonzero(self.gram_of).tolist()
        return {effect: np.flatnonzero(can_hold[effect]) for effect in effects}

    @cached_property
    def grams(self) -> np.ndarray:
        if not self.gram_of.any():
            return self.gram[None]
        grams = np.zeros((self.gram_of.max() + 1, *self.gram.shape))
        grams[0] = self.gram
        for effect, columns in self.open_columns.items():
            table = self.whitened(self.columns(columns) * self.damping, effect)
            grams[self.gram_of[effect], columns[:, None], columns] = table.T @ table
        return grams

    def regression(self, parents: np.ndarray) -> np.ndarray:
        """The least-squares weights of a graph, as [effect, column]."""
        graph = parents.tobytes()
        if graph not in self._last_regression:
            self._last_regression.clear()
            self._last_regression[graph] = self._least_squares(parents)
        return self._last_regression[graph]

    def residuals(self, parents: np.ndarray) -> np.ndarray:
        """(n, d): what a graph leaves of each variable, with the memory of its noise taken out."""
        left = self.values[:, : self.n_variables] - self.values @ self.regression(parents).T
        slow = np.flatnonzero(self.memory)
        later = np.flatnonzero(self.follows)
        left[np.ix_(later, slow)] -= self.memory[slow] * left[np.ix_(later - 1, slow)]
        if self.weights is None:
            return left
        return left - np.average(left, axis=0, weights=self.weights)

    def _least_squares(self, parents: np.ndarray) -> np.ndarray:
        weights = np.zeros(parents.shape)
        for effect, is_parent in enumerate(parents):
            gram = self.grams[self.gram_of[effect]]
            chosen = np.flatnonzero(is_parent)
            weights[effect, chosen] = gram_coefficients(gram, effect, chosen)
        return weights

    @cached_property
    def _last_regression(self) -> dict[bytes, np.ndarray]:
        """The weights of one graph, since many checks ask for the same."""
        return {}

    @cached_property
    def _by_column(self) -> np.ndarray:
        return self.undamped.T.copy()

    def _layer_of(self, window: Window) -> np.ndarray:
        return backcast_filter(self.filled, self.series.positions, window.weights)[self.index]

    def _copy(self, **changes: Any) -> Self:
        rows = object.__new__(type(self))
        for field in fields(self):
            setattr(rows, field.name, changes.get(field.name, getattr(self, field.name)))
        return rows


def both_ways(parents: np.ndarray) -> np.ndarray:
    """With each lag-0 link in both equations, a residual does not depend on where the link
    points."""
    d = len(parents)
    both = parents.copy()
    both[:, :d] |= parents[:, :d].T
    return both
