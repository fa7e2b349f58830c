"""Runs the chains for one problem until they agree, and pools them."""

from functools import reduce
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.sampler import posterior
from prcd.methods.prcd_bayes.sampler.chain import Chain, Problem
from prcd.methods.prcd_bayes.sampler.convergence import MOST_LINK_ERROR, Agreement, agreement
from prcd.methods.prcd_bayes.sampler.posterior import Posterior, Summary
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.methods.workers import threads
from prcd.progress import tracked

# The draws come in rounds, and the chains are compared after each from the second on.
_ROUNDS, _FIRST_CHECK = 6, 2
_DISAGREEMENT_TO_STOP, _EFFECTIVE_SHARE = 0.02, 0.1
_FEWEST_CELLS_FOR_THREADS = 2000


class Sampler(NamedTuple):
    n_chains: int
    n_burn_in: int
    n_samples: int
    """The most that a chain draws. It stops sooner once the chains agree."""
    n_jobs: int

    def run(self, problem: Problem, rng: np.random.Generator) -> Posterior:
        chains = [Chain(problem, own) for own in rng.spawn(self.n_chains)]
        # On small problems, threads would only queue for the interpreter.
        n_jobs = self.n_jobs if problem.evidence.size >= _FEWEST_CELLS_FOR_THREADS else 1
        ends = [-(-k * self.n_samples // _ROUNDS) for k in range(1, _ROUNDS + 1)]
        stages = [("burn_in", self.n_burn_in), *(("sample", n) for n in np.diff([0, *ends]))]
        with threads(n_jobs) as each:
            for number, (stage, n_steps) in enumerate(tracked(stages, "Sampling")):
                each(methodcaller(stage, n_steps), chains)
                if number >= _FIRST_CHECK and self._is_enough(found := _agreement(chains)):
                    break
        return _pooled(chains, problem, found)

    def _is_enough(self, found: Agreement) -> bool:
        return (
            found.disagreement <= _DISAGREEMENT_TO_STOP
            and found.link_error <= MOST_LINK_ERROR / 2
            and found.converged
            and found.effective_draws >= _EFFECTIVE_SHARE * self.n_chains * self.n_samples
        )


def _agreement(chains: list[Chain]) -> Agreement:
    """The figures are the number of edges and terms, and the log likelihood."""
    figures = [
        np.column_stack(
            [
                [len(draw.weights) for draw in chain.draws],
                np.log([draw.noise for draw in chain.draws]).sum(axis=1),
            ]
        )
        for chain in chains
    ]
    return agreement([chain.link_probabilities() for chain in chains], np.array(figures))


def _pooled(chains: list[Chain], problem: Problem, found: Agreement) -> Posterior:
    rows, draws = problem.rows, [draw for chain in chains for draw in chain.draws]
    d = rows.n_variables
    edge = reduce(np.add, map(Chain.edge_probabilities, chains)) / len(chains)
    link = reduce(np.add, map(Chain.link_probabilities, chains)) / len(chains)
    number, effect, column, weights = posterior.flattened(draws)
    full = np.bincount(number * d + effect, minlength=d * len(draws)) == problem.most_parents
    edge = edge.T.astype(float, order="C").reshape(-1, d, d)
    link = link.T.astype(float, order="C")
    if rows.windows:  # rival windows of one pair seldom stand together
        edge = np.minimum(np.tensordot(rows.covers.T * 1.0, edge, 1), link)
    moments = _moments(rows, len(draws), number, effect, column, weights)
    held, n_terms = column >= rows.n_edge_columns, len(rows.term_of)
    cells = effect[held] * n_terms + column[held] - rows.n_edge_columns
    mutual = _mutual(d, number[~held], column[~held] % d, effect[~held])
    return Posterior(
        Summary(edge, link, *moments),
        mutual / len(draws),
        found,
        full.reshape(-1, d).any(axis=0),
        draws,
        *(
            np.bincount(cells, weights[held] ** k / len(draws), d * n_terms).reshape(d, n_terms)
            for k in (0, 1)
        ),
    )


def _mutual(d: int, number: np.ndarray, cause: np.ndarray, effect: np.ndarray) -> np.ndarray:
    """(d, d): the number of draws in which each of two variables causes the other."""
    pair = np.minimum(cause, effect) * d + np.maximum(cause, effect)
    # Sorted, the two directions of a pair in one draw are neighbours that differ in the last bit.
    keys = np.sort(2 * (number * d * d + pair) + (cause < effect))
    both = keys[1:][(keys[1:] ^ keys[:-1]) == 1] // 2 % (d * d)
    counts = np.bincount(both, minlength=d * d).reshape(d, d)
    return counts + counts.T


def _moments(
    rows: Rows,
    n_draws: int,
    number: np.ndarray,
    effect: np.ndarray,
    column: np.ndarray,
    weights: np.ndarray,
) -> list[np.ndarray]:
    """The mean of the powers 0, 1 and 2 of each weight, as [place in the lags, cause, effect]."""
    parent, lag, cause, factor = rows.by_lag(column, effect)
    shape, fitted = (len(rows.lags), *[rows.n_variables] * 2), np.isin(lag, rows.lags)
    parent, size = parent[fitted], np.prod(shape)
    cells = np.ravel_multi_index(
        (np.searchsorted(rows.lags, lag[fitted]), cause[fitted], effect[parent]), shape
    )
    values = weights[parent] * factor[fitted]
    if rows.windows:  # within a draw, they add to the lags that they cover
        keys, place = np.unique(number[parent] * size + cells, return_inverse=True)
        cells, values = keys % size, np.bincount(place, values)
    return [np.bincount(cells, values**k / n_draws, size).reshape(shape) for k in range(3)]
