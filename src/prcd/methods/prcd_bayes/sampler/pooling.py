"""Pools the draws of several chains into one posterior."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.sampler.chain import Chain
from prcd.methods.prcd_bayes.sampler.convergence import Agreement
from prcd.methods.prcd_bayes.sampler.posterior import DrawnParents, Posterior, Summary, flattened
from prcd.methods.prcd_bayes.sampler.problem import Problem
from prcd.methods.prcd_bayes.sampler.rows import FittedRows


class _Cells(NamedTuple):
    """The weights that the draws put in the cells of an array."""

    shape: tuple[int, ...]
    cells: np.ndarray
    """The place of each weight in the flattened array."""
    weights: np.ndarray
    n_draws: int

    def moment(self, power: int) -> np.ndarray:
        """The mean of this power of each cell's weight. A draw without one adds nothing."""
        terms = self.weights**power / self.n_draws
        return np.bincount(self.cells, terms, np.prod(self.shape)).reshape(self.shape)


def pooled(chains: list[Chain], problem: Problem, agreement: Agreement) -> Posterior:
    rows = problem.rows
    d = rows.n_variables
    draws = [draw for chain in chains for draw in chain.draws]
    drawn = flattened(draws)
    n_parents = np.bincount(drawn.draw * d + drawn.effect, minlength=d * len(draws))
    terms = _term_cells(rows, drawn, len(draws))
    return Posterior(
        summary=_summary(chains, rows, _edge_cells(rows, drawn, len(draws))),
        mutual=_mutual_counts(rows, drawn) / len(draws),
        agreement=agreement,
        full=(n_parents.reshape(-1, d) == problem.most_parents).any(axis=0),
        draws=draws,
        term_shares=terms.moment(0),
        term_weights=terms.moment(1),
    )


def _summary(chains: list[Chain], rows: FittedRows, weights: _Cells) -> Summary:
    d = rows.n_variables
    edge = reduce(np.add, map(Chain.edge_probabilities, chains)) / len(chains)
    edge = edge.T.astype(float, order="C").reshape(-1, d, d)
    link = reduce(np.add, map(Chain.link_probabilities, chains)) / len(chains)
    link = link.T.astype(float, order="C")
    if rows.windows:  # rival windows of one pair seldom stand together, so their chances add
        by_lag = np.tensordot(rows.covers.T.astype(float), edge, 1)
        edge = np.minimum(by_lag, link)
    return Summary(
        edge=edge,
        link=link,
        present=weights.moment(0),
        weight=weights.moment(1),
        weight_square=weights.moment(2),
    )


def _edge_cells(rows: FittedRows, drawn: DrawnParents, n_draws: int) -> _Cells:
    """The standardised weights, in an array of [place in the lags, cause, effect]."""
    shape = (len(rows.lags), rows.n_variables, rows.n_variables)
    parts = rows.by_lag(drawn.column, drawn.effect)
    is_fitted = np.isin(parts.lag, rows.lags)
    parent = parts.parent[is_fitted]
    layer = np.searchsorted(rows.lags, parts.lag[is_fitted])
    cells = np.ravel_multi_index((layer, parts.cause[is_fitted], drawn.effect[parent]), shape)
    weights = drawn.weight[parent] * parts.factor[is_fitted]
    if rows.windows:  # within a draw, they add to the lags that they cover
        size = np.prod(shape)
        keys, place = np.unique(drawn.draw[parent] * size + cells, return_inverse=True)
        cells = keys % size
        weights = np.bincount(place, weights)
    return _Cells(shape=shape, cells=cells, weights=weights, n_draws=n_draws)


def _term_cells(rows: FittedRows, drawn: DrawnParents, n_draws: int) -> _Cells:
    """The weights of the terms, in an array of [effect, column of a term]."""
    n_terms = len(rows.term_of)
    is_term = drawn.column >= rows.n_edge_columns
    return _Cells(
        shape=(rows.n_variables, n_terms),
        cells=drawn.effect[is_term] * n_terms + drawn.column[is_term] - rows.n_edge_columns,
        weights=drawn.weight[is_term],
        n_draws=n_draws,
    )


def _mutual_counts(rows: FittedRows, drawn: DrawnParents) -> np.ndarray:
    """(d, d): the number of draws in which each of two variables causes the other."""
    d = rows.n_variables
    is_edge = drawn.column < rows.n_edge_columns
    cause = drawn.column[is_edge] % d
    effect = drawn.effect[is_edge]
    pair = np.minimum(cause, effect) * d + np.maximum(cause, effect)
    # Sorted, the two directions of a pair in one draw are neighbours that differ in the last bit.
    keys = np.sort(2 * (drawn.draw[is_edge] * d * d + pair) + (cause < effect))
    is_second_direction = (keys[1:] ^ keys[:-1]) == 1
    mutual_pairs = keys[1:][is_second_direction] // 2 % (d * d)
    counts = np.bincount(mutual_pairs, minlength=d * d).reshape(d, d)
    return counts + counts.T
