"""What each column of the sampler's table stands for."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.terms.term import ANY_EFFECT, Term, Window


class ByLag(NamedTuple):
    """Parents, spread over the lags that they stand for. Each array has an entry for each part."""

    parent: np.ndarray
    """Its place among the parents."""
    lag: np.ndarray
    cause: np.ndarray
    factor: np.ndarray
    """What turns the parent's weight into that of the standardised cause at this lag."""


@dataclass(eq=False, repr=False)
class Columns:
    """A column is layer·d + variable. There is a layer for each lag, and then for each window. The
    further columns are those of the terms."""

    lags: Sequence[int]
    scale: np.ndarray
    """What each variable was divided by. The sampler's weights are in these units."""
    windows: Sequence[Window] = ()
    terms: Sequence[Term] = ()

    @cached_property
    def n_variables(self) -> int:
        return len(self.scale)

    @cached_property
    def n_lag_columns(self) -> int:
        return self.n_variables * len(self.lags)

    @cached_property
    def n_edge_columns(self) -> int:
        return self.n_variables * (len(self.lags) + len(self.windows))

    @cached_property
    def term_of(self) -> np.ndarray:
        """For each column beyond the layers, its place in `terms`."""
        widths = np.array([term.columns.shape[1] for term in self.terms], dtype=int)
        return np.repeat(np.arange(len(widths)), widths)

    @cached_property
    def covers(self) -> np.ndarray:
        """[layer, place in `lags`]: the lags at which an edge of each layer is shown."""
        of_windows = [covered(window.weights, self.lags) for window in self.windows]
        return np.vstack([np.eye(len(self.lags), dtype=bool), *of_windows])

    def costs(self) -> np.ndarray:
        """The prior log odds against each column of a window or a term, and zero if it is
        required."""
        of_layers = [0.0] * len(self.lags) + [window.cost for window in self.windows]
        of_terms = np.array([term.cost for term in self.terms]).clip(0)
        return np.append(np.repeat(of_layers, self.n_variables), of_terms[self.term_of])

    def log_priors(self) -> np.ndarray:
        """[effect, column]: the prior log odds of each term, and what a window adds to its edge."""
        odds = np.tile(-self.costs().astype(np.float32), (self.n_variables, 1))
        for column, number in enumerate(self.term_of, self.n_edge_columns):
            term = self.terms[number]
            if term.effect != ANY_EFFECT:
                odds[:, column] = -np.inf
                odds[term.effect, column] = -term.cost
        return odds

    def can_hold(self) -> np.ndarray:
        """[effect, column]: all but the terms and windows that belong to other equations."""
        d = self.n_variables
        is_open = self.log_priors() > -np.inf
        for layer, window in enumerate(self.windows, len(self.lags)):
            is_open[:, layer * d : (layer + 1) * d] = window.pairs.T
        return is_open

    def extended(self, parents: np.ndarray) -> np.ndarray:
        """A graph of fewer columns, with each later term in the one equation that may hold it."""
        later = self.term_of[parents.shape[1] - self.n_edge_columns :]
        owners = np.array([term.effect for term in self.terms], dtype=int)[later]
        return np.hstack([parents, owners == np.arange(self.n_variables)[:, None]])

    def by_lag(self, column: np.ndarray, effect: np.ndarray) -> ByLag:
        """Spreads the parents in these columns of these equations over their lags."""
        d = self.n_variables
        filters = self._filters()
        lags = [np.flatnonzero(one) for one in filters]
        weights = np.concatenate([one[one != 0] for one in filters])
        lengths = np.array([len(own) for own in lags])

        of_edges = np.arange(self.n_edge_columns) // d
        filter_of = np.append(of_edges, len(self.covers) + self.term_of)[column]
        n_parts = lengths[filter_of]
        parent = np.repeat(np.arange(len(column)), n_parts)
        # Each parent's parts are a run within all filters' weights, end to end.
        shifts = np.cumsum(lengths)[filter_of] - np.cumsum(n_parts)
        place = np.arange(len(parent)) + shifts[parent]

        cause = np.where(column < self.n_edge_columns, column % d, effect)[parent]
        factor = weights[place] * self.scale[effect[parent]] / self.scale[cause]
        return ByLag(parent=parent, lag=np.concatenate(lags)[place], cause=cause, factor=factor)

    def _filters(self) -> list[np.ndarray]:
        """The weight of each lag from 0, for each layer and then for each term."""
        of_lags = [np.append(np.zeros(lag), 1.0) for lag in self.lags]
        of_windows = [window.weights for window in self.windows]
        of_terms = [np.array(term.past) for term in self.terms]
        return of_lags + of_windows + of_terms


def covered(weights: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    """Which of the lags have at least half of a window's largest weight."""
    return np.isin(lags, np.flatnonzero(weights >= weights.max() / 2))
