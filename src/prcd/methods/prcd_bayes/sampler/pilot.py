"""The best graph that a few short chains come across.

Terms, shapes and weights are all fitted beside one graph. Were that a chain's last draw, the seed
would decide what the equations hold. The best graph is the same from any seed, once it is found.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf

from prcd.methods.prcd_bayes.sampler.chain import Chain
from prcd.methods.prcd_bayes.sampler.convergence import FEW_VARIABLES
from prcd.methods.prcd_bayes.sampler.kernels.regression import HARD
from prcd.methods.prcd_bayes.sampler.problem import NOISE_PSEUDO_ROWS, SLABS, Problem, kinds_of

# A fit runs several pilots, so each is far shorter than the chains that give the posterior.
_N_BURN_IN = 24
_N_CHAINS = 3
_N_DRAWS = 30


class Pilot(NamedTuple):
    parents: np.ndarray
    """[effect, column]."""
    chains: list[Chain]

    def same_row_probabilities(self) -> np.ndarray:
        """[effect, cause]: of each lag-0 edge. Chains that have not drawn yet do so."""
        for chain in self.chains:
            chain.sample(_N_DRAWS - len(chain.draws))
        found = np.mean([chain.edge_probabilities() for chain in self.chains], axis=0)
        return found[:, : len(found)]


class _Equation(NamedTuple):
    """These sort by their scores, and the parents break ties."""

    score: float
    parents: bytes
    """A row of a graph."""
    same_row_causes: frozenset[int]


def run_pilot(problem: Problem, rng: np.random.Generator) -> Pilot:
    """Among many variables, no few draws hold the best graph, and no one choice moves the rest
    much. There the last draw serves."""
    if problem.rows.n_variables > FEW_VARIABLES:
        chain = Chain(problem, rng)
        chain.burn_in(_N_BURN_IN)
        return Pilot(chain.parents.copy(), [chain])

    chains = [Chain(problem, rng) for _ in range(_N_CHAINS)]
    graphs = []
    for chain in chains:
        chain.burn_in(_N_BURN_IN)
        for _ in range(_N_DRAWS):
            chain.sample(1)
            graphs.append(chain.parents.copy())
    return Pilot(_best_graph(problem, graphs), chains)


def log_posterior(problem: Problem, effect: int, columns: np.ndarray) -> float:
    """Of one equation, as the kernels have it before the prior's parameters are learned."""
    rows = problem.rows
    is_from_other = (columns < rows.n_edge_columns) & (columns % rows.n_variables != effect)
    prior = problem.graph_prior.centre[0] * is_from_other.sum()
    evidence = problem.evidence[effect, columns]
    soft_evidence = problem.power * evidence[evidence < HARD].sum()
    return float(_log_marginal_likelihood(problem, effect, columns) + prior + soft_evidence)


def _log_marginal_likelihood(problem: Problem, effect: int, columns: np.ndarray) -> float:
    rows = problem.rows
    power = problem.power
    of_pairs = problem.slab_factors[effect, columns % rows.n_variables]
    slab_factors = np.where(columns < rows.n_edge_columns, of_pairs, 1.0)
    ridges = 1 / (power * SLABS[kinds_of(rows, effect, columns)] * slab_factors)

    with_effect = np.append(columns, effect)
    gram = rows.grams[rows.gram_of[effect], with_effect[:, None], with_effect]
    cholesky, _ = dpotrf(gram + np.diag(np.append(ridges, NOISE_PSEUDO_ROWS / power)))
    pivots = cholesky.diagonal() ** 2
    rss = pivots[-1]
    shape = (NOISE_PSEUDO_ROWS + power * len(rows.values)) / 2
    return np.log(ridges / pivots[:-1]).sum() / 2 - shape * np.log(rss)


def _best_graph(problem: Problem, graphs: list[np.ndarray]) -> np.ndarray:
    """Only their lag-0 edges tie the equations together. So each equation of a draw gives way to
    the best that any draw has with those causes at lag 0, or with fewer."""
    by_effect = [
        _improved(problem, effect, [graph[effect].tobytes() for graph in graphs])
        for effect in range(problem.rows.n_variables)
    ]
    candidates = set(zip(*by_effect, strict=True))
    best = max(candidates, key=lambda equations: (_total_score(equations), equations))
    return np.array([np.frombuffer(equation.parents, bool) for equation in best])


def _improved(problem: Problem, effect: int, drawn: list[bytes]) -> list[_Equation]:
    """For each draw of one equation, the best of all its draws that has no other lag-0 cause."""
    ranked = sorted((_scored(problem, effect, parents) for parents in set(drawn)), reverse=True)
    best = {}
    for equation in ranked:
        within = (other for other in ranked if other.same_row_causes <= equation.same_row_causes)
        best[equation.parents] = next(within)
    return [best[parents] for parents in drawn]


def _scored(problem: Problem, effect: int, parents: bytes) -> _Equation:
    columns = np.flatnonzero(np.frombuffer(parents, bool))
    same_row_causes = frozenset(columns[columns < problem.rows.n_variables].tolist())
    return _Equation(log_posterior(problem, effect, columns), parents, same_row_causes)


def _total_score(equations: Sequence[_Equation]) -> float:
    return sum(equation.score for equation in equations)
