"""The data as the sampler sees it: Gram matrices of the lags, windows and terms."""

from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import Literal, Self

import numpy as np

from prcd.data.design import draw_missing, make_design
from prcd.data.series import Series
from prcd.methods.prcd_bayes.noise.outlying_rows import clipped, damping
from prcd.methods.prcd_bayes.terms.term import ANY_EFFECT, Term, Window
from prcd.regression.autoregression import backcast_filter, interpolated
from prcd.regression.least_squares import solve_normal_equations
from prcd.regression.rows import Rows as Times

_SHORTEST_INTERVAL, _CHEAP_CELLS, _LONGEST_INTERVAL = 3, 5000, 25
_LEAST_INNOVATION, _FEW_GAPS = 0.02, 0.03
_LEAST_SPREAD, _ROOM = 4.0, 2.0
"""A term of time is scaled to the first spread, or to the second times the largest that it has in
any variable, so that the prior on weights does not hold it back."""


class Rows:
    """A column is layer·d + variable. There is a layer for each lag, and then for each window. The
    further columns are those of the terms.

    `damping` is a factor on each row that all equations share, and `weights`, as (n, d), are each
    equation's own, as is the `memory` of its noise. With "clipped", wild values are clipped and
    their rows damped.
    """

    _last_regression: tuple[bytes, np.ndarray]

    def __init__(
        self, series: Series, lags: Sequence[int], outliers: Literal["kept", "clipped"] = "kept"
    ) -> None:
        design = make_design(series, lags[-1], lags)
        self.series, self.lags, self.index = series, lags, design.index
        self.times = Times.of(series)
        self.n_variables = d = design.n_variables
        self.n_lag_columns = self.n_edge_columns = d * len(lags)
        self.windows: Sequence[Window] = ()
        self.terms: Sequence[Term] = ()
        self.term_of = np.empty(0, dtype=int)
        """For each column beyond the layers, its place in `terms`."""
        self.covers = np.eye(len(lags), dtype=bool)
        """[layer, place in `lags`]: the lags at which an edge of each layer is shown."""
        self.weights: np.ndarray | None = None
        self.memory = np.zeros(d)
        rows = clipped(design.rows) if outliers == "clipped" else design.rows
        self.damping = np.ones((len(rows), 1)) if outliers == "kept" else damping(rows, d)
        rows -= np.average(rows, axis=0, weights=self.damping[:, 0] ** 2)
        self.scale = _innovation_scale(rows * self.damping, d)
        """What each variable was divided by. The sampler's weights are in these units."""
        self._store(rows / np.tile(self.scale, len(lags)), design.missing)

    def with_terms(self, terms: Sequence[Term], windows: Sequence[Window] = ()) -> Self:
        """A copy with these further terms. Only rows that have no term yet can take windows."""
        if not terms and not windows:
            return self
        rows, terms = copy(self), [self._scaled(term) for term in terms]
        rows.terms = [*self.terms, *terms]
        counts = [term.columns.shape[1] for term in rows.terms]
        rows.term_of = np.repeat(np.arange(len(counts)), counts)
        if windows:
            rows.windows, rows.n_edge_columns = (
                windows,
                self.n_variables * (len(self.lags) + len(windows)),
            )
            rows.covers = np.vstack(
                [self.covers, [covered(one.weights, self.lags) for one in windows]]
            )
        layers = (
            backcast_filter(self.filled, self.series.positions, one.weights) for one in windows
        )
        added = np.hstack([part[self.index] for part in (*layers, *(t.columns for t in terms))])
        rows._store(
            np.hstack([self.undamped, added]), np.pad(self.missing, ((0, 0), (0, added.shape[1])))
        )
        return rows

    def weighted(self, weights: np.ndarray | None) -> Self:
        rows = copy(self)
        rows.weights = weights
        rows._forget()
        return rows

    def filtered(self, memory: np.ndarray) -> Self:
        rows = self.weighted(self.weights)
        rows.memory = memory
        return rows

    @property
    def follows(self) -> np.ndarray:
        """Whether each row comes right after the one before it."""
        return np.diff(self.index, prepend=-2) == 1

    def whitened(self, table: np.ndarray, effect: int) -> np.ndarray:
        """These columns, centred, as they stand in an equation whose noise has one size and no
        memory."""
        weights = np.ones(len(table)) if self.weights is None else self.weights[:, effect]
        table = table - weights @ table / weights.sum()
        if memory := self.memory[effect]:
            later = table - memory * np.roll(table, 1, axis=0)
            table = np.where(self.follows[:, None], later, np.sqrt(1 - memory**2) * table)
        return table * np.sqrt(weights)[:, None]

    def damped(self) -> Self:
        """A copy in which no wild row decides anything, for the searches that all equations
        share."""
        rows = self.weighted(None)
        rows.damping = damping(self.undamped, self.n_variables)
        rows._store(self.undamped, self.missing)
        return rows

    @cached_property
    def filled(self) -> np.ndarray:
        """Every row of the series, centred, in the sampler's units, and without gaps."""
        values = self.series.values / self.scale
        return interpolated(values - np.nanmean(values, axis=0))

    def on_all_rows(self, values: np.ndarray) -> np.ndarray:
        """Puts zeros in the rows of the series that are not fitted."""
        whole = np.zeros((len(self.filled), *values.shape[1:]))
        whole[self.index] = values
        return whole

    def columns(self, chosen: Sequence[int] | np.ndarray) -> np.ndarray:
        """`undamped[:, chosen]`, from a copy in which each column lies together."""
        return self._by_column[chosen].T

    def by_lag(self, column: np.ndarray, effect: np.ndarray) -> tuple[np.ndarray, ...]:
        """Spreads parents over the lags that they stand for. Returns each part's place among the
        parents, its lag, its cause, and what turns a weight into that of the standardised cause."""
        d, layers = self.n_variables, [np.eye(1, lag + 1, lag)[0] for lag in self.lags]
        filters = [
            *layers,
            *(one.weights for one in self.windows),
            *(one.past for one in self.terms),
        ]
        lags = [np.flatnonzero(one) for one in filters]
        weights = np.concatenate(
            [np.take(one, own) for one, own in zip(filters, lags, strict=True)]
        )
        sizes = np.array([len(own) for own in lags])
        filter_of = np.append(np.arange(self.n_edge_columns) // d, len(self.covers) + self.term_of)
        counts = sizes[filter_of[column]]
        parent = np.repeat(np.arange(len(column)), counts)
        # Each parent's parts are a run within all filters' weights, end to end.
        shifts = np.cumsum(sizes)[filter_of[column]] - np.cumsum(counts)
        place = np.arange(len(parent)) + shifts[parent]
        cause = np.where(column < self.n_edge_columns, column % d, effect)[parent]
        factor = weights[place] * self.scale[effect[parent]] / self.scale[cause]
        return parent, np.concatenate(lags)[place], cause, factor

    def costs(self) -> np.ndarray:
        """The prior log odds against each column of a window or a term, and zero if it is
        required."""
        layers = [0.0] * len(self.lags) + [window.cost for window in self.windows]
        terms = np.array([term.cost for term in self.terms]).clip(0)[self.term_of]
        return np.append(np.repeat(layers, self.n_variables), terms)

    def log_priors(self) -> np.ndarray:
        """[effect, column]: the prior log odds of each term, and what a window adds to its edge."""
        odds = np.tile(-self.costs().astype(np.float32), (self.n_variables, 1))
        for column, term in enumerate((self.terms[k] for k in self.term_of), self.n_edge_columns):
            if term.effect != ANY_EFFECT:
                odds[:, column], odds[term.effect, column] = -np.inf, -term.cost
        return odds

    def extended(self, parents: np.ndarray) -> np.ndarray:
        """A graph of fewer columns, with each later term in the one equation that may hold it."""
        first = parents.shape[1]
        owners = np.array([term.effect for term in self.terms], dtype=int)[self.term_of]
        added = owners[first - self.n_edge_columns :] == np.arange(self.n_variables)[:, None]
        return np.hstack([parents, added])

    @cached_property
    def gram_of(self) -> np.ndarray:
        """For each effect, its place in `grams`. The first is that of the equations without
        weights."""
        own = (self.memory != 0) | (self.weights is not None and (self.weights != 1).any(axis=0))
        return np.cumsum(own) * own

    @cached_property
    def grams(self) -> np.ndarray:
        if not self.gram_of.any():
            return self.gram[None]
        grams = np.zeros((self.gram_of.max() + 1, *self.gram.shape))
        grams[0] = self.gram
        for effect, columns in self._open_columns.items():
            table = self.whitened(self.columns(columns) * self.damping, effect)
            grams[self.gram_of[effect], columns[:, None], columns] = table.T @ table
        return grams

    @cached_property
    def _open_columns(self) -> dict[int, np.ndarray]:
        """For each equation with a Gram matrix of its own, the only columns that it can hold."""
        is_open, d = self.log_priors() > -np.inf, self.n_variables
        for layer, window in enumerate(self.windows, len(self.lags)):
            is_open[:, layer * d : (layer + 1) * d] = window.pairs.T
        return {j: np.flatnonzero(is_open[j]) for j in np.flatnonzero(self.gram_of).tolist()}

    def regression(self, parents: np.ndarray) -> np.ndarray:
        """The least-squares weights of a graph, as [effect, column]."""
        if (key := parents.tobytes()) == self._last_regression[0]:  # many checks ask for the same
            return self._last_regression[1]
        weights = np.zeros(parents.shape)
        for effect, chosen in enumerate(map(np.flatnonzero, parents)):
            gram = self.grams[self.gram_of[effect]]
            weights[effect, chosen] = solve_normal_equations(
                gram[chosen[:, None], chosen], gram[chosen, effect]
            )
        self._last_regression = key, weights
        return weights

    def residuals(self, parents: np.ndarray) -> np.ndarray:
        left = self.values[:, : self.n_variables] - self.values @ self.regression(parents).T
        slow, earlier = np.flatnonzero(self.memory), np.flatnonzero(self.follows) - 1
        left[np.ix_(earlier + 1, slow)] -= self.memory[slow] * left[np.ix_(earlier, slow)]
        return left if self.weights is None else left - np.average(left, 0, self.weights)

    def root_weights(self) -> np.ndarray:
        """(n, d): the factors that give each equation's noise one size."""
        shape = len(self.values), self.n_variables
        return np.broadcast_to(1.0, shape) if self.weights is None else np.sqrt(self.weights)

    def redraws_at(self, step: int) -> bool:
        """Whether the gaps are redrawn at this step: every few steps where that is cheap, and less
        often for large tables."""
        cells = len(self._gapped) * len(self.gram)
        return (
            cells > 0
            and step % min(_SHORTEST_INTERVAL + cells // _CHEAP_CELLS, _LONGEST_INTERVAL) == 0
        )

    def redrawn_grams(
        self, weights: np.ndarray, noise: np.ndarray, rng: np.random.Generator
    ) -> np.ndarray:
        """The Gram matrices with the gaps drawn under one sampled model, so that they add no
        evidence."""
        d, p = weights.shape
        whitening = (np.eye(d, p) - weights) / np.sqrt(noise)[:, None]
        precision = whitening.T @ whitening
        past = (self.gram[d:, d:] + np.eye(p - d)) / (len(self.values) + 1)
        precision[d:, d:] += np.linalg.inv(past)
        drawn = draw_missing(self.values[self._gapped], self.missing[self._gapped], precision, rng)
        return self._grams_without_gaps + self._grams_of_gapped(drawn)

    @cached_property
    def _grams_without_gaps(self) -> np.ndarray:
        return self.grams - self._grams_of_gapped(self.values[self._gapped])

    def _grams_of_gapped(self, values: np.ndarray) -> np.ndarray:
        """Each row is drawn by itself, so a filter across rows keeps to the first draws. So do
        weighted equations where the gaps are too few to be worth the time."""
        grams = np.zeros(self.grams.shape)
        grams[0] = values.T @ values
        for effect, (columns, mean, root) in self._gapped_weights.items():
            rooted = (values[:, columns] - mean) * root
            grams[self.gram_of[effect], columns[:, None], columns] = rooted.T @ rooted
        return grams

    @cached_property
    def _gapped_weights(self) -> dict[int, tuple[np.ndarray, ...]]:
        roots, is_few = self.root_weights(), self.missing[:, : self.n_variables].mean() < _FEW_GAPS
        means = (roots**2).T @ self.values / (roots**2).sum(axis=0)[:, None]
        return {
            j: (columns, means[j, columns], roots[self._gapped, j, None])
            for j, columns in self._open_columns.items()
            if not (is_few or self.memory[j])
        }

    @cached_property
    def _by_column(self) -> np.ndarray:
        return self.undamped.T.copy()

    def _scaled(self, term: Term) -> Term:
        if term.key is None:
            return term
        fitted = term.columns[self.index]
        spread = np.maximum(fitted.std(axis=0), 1e-9)
        sizes = np.abs(self.undamped[:, : self.n_variables].T @ fitted).max(axis=0) / len(fitted)
        factors = np.maximum(_LEAST_SPREAD, _ROOM * sizes / spread) / spread
        return term._replace(
            columns=(term.columns - fitted.mean(axis=0)) * factors * (spread > 1e-9)
        )

    def _store(self, undamped: np.ndarray, missing: np.ndarray) -> None:
        self.undamped = undamped - np.average(undamped, axis=0, weights=self.damping[:, 0] ** 2)
        self.values = self.undamped * self.damping if (self.damping < 1).any() else self.undamped
        self.missing, self._gapped = missing, np.flatnonzero(missing.any(axis=1))
        self.gram = self.values.T @ self.values
        self._forget()

    def _forget(self) -> None:
        self._last_regression = b"", np.empty(0)
        for name in (
            "grams",
            "gram_of",
            "_grams_without_gaps",
            "_gapped_weights",
            "_open_columns",
            "_by_column",
        ):
            vars(self).pop(name, None)


def both_ways(parents: np.ndarray) -> np.ndarray:
    """With each lag-0 link in both equations, a residual does not depend on where the link
    points."""
    both, d = parents.copy(), len(parents)
    both[:, :d] |= parents[:, :d].T
    return both


def covered(weights: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    """Which of the lags have at least half of a window's largest weight."""
    return np.isin(lags, np.flatnonzero(weights >= weights.max() / 2))


def _innovation_scale(rows: np.ndarray, d: int) -> np.ndarray:
    """The spread that a variable's last two values leave. The prior on weights is relative to the
    noise, so in units of its whole spread a smooth variable's own past would seem implausible."""
    own = rows.T.reshape(-1, d, len(rows))[:3].transpose(1, 0, 2)
    gram = own @ own.mT / len(rows)
    total = np.where(gram[:, 0, 0] > 1e-12, gram[:, 0, 0], 1.0)
    left = 1 / np.linalg.inv(gram + 1e-6 * total[:, None, None] * np.eye(own.shape[1]))[:, 0, 0]
    return np.sqrt(np.maximum(left, _LEAST_INNOVATION**2 * total))
