"""The best graph that a few short chains come across.

Terms, shapes and weights are all fitted beside one graph. Were that a chain's last draw, the seed
would decide what the equations hold. The best graph is the same from any seed, once it is found.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf

from prcd.methods.prcd_bayes.sampler.chain import NOISE_PSEUDO_ROWS, SLABS, Chain, Problem
from prcd.methods.prcd_bayes.sampler.convergence import FEW_VARIABLES
from prcd.methods.prcd_bayes.sampler.kernels.regression import HARD

_BURN_IN = 24
_N_CHAINS, _N_DRAWS = 3, 30


class Pilot(NamedTuple):
    parents: np.ndarray
    """[effect, column]."""
    chains: list[Chain]

    def same_row_probabilities(self) -> np.ndarray:
        """[effect, cause]: of each lag-0 edge."""
        for chain in self.chains:
            chain.sample(_N_DRAWS - len(chain.draws))
        found = np.mean([chain.edge_probabilities() for chain in self.chains], axis=0)
        return found[:, : len(found)]


def run_pilot(problem: Problem, rng: np.random.Generator) -> Pilot:
    """Among many variables, no few draws hold the best graph, and no one choice moves the rest
    much. There the last draw serves."""
    is_small = problem.rows.n_variables <= FEW_VARIABLES
    chains = [Chain(problem, rng) for _ in range(_N_CHAINS if is_small else 1)]
    graphs = []
    for chain in chains:
        chain.burn_in(_BURN_IN)
        for _ in range(_N_DRAWS * is_small):
            chain.sample(1)
            graphs.append(chain.parents.copy())
    return Pilot(_best_graph(problem, graphs) if is_small else chains[0].parents.copy(), chains)


def _best_graph(problem: Problem, graphs: list[np.ndarray]) -> np.ndarray:
    """Only their lag-0 edges tie the equations together. So each equation of a draw gives way to
    the best that any draw has with those causes at lag 0, or with fewer."""
    d = problem.rows.n_variables
    best = [dict[frozenset[int], tuple[float, bytes]]() for _ in range(d)]

    @cache
    def causes_now(effect: int, equation: bytes) -> frozenset[int]:
        columns = np.flatnonzero(np.frombuffer(equation, bool))
        causes = frozenset(columns[columns < d].tolist())
        scored = log_posterior(problem, effect, columns), equation
        best[effect][causes] = max(best[effect].get(causes, scored), scored)
        return causes

    structures = {
        tuple(causes_now(effect, row.tobytes()) for effect, row in enumerate(graph))
        for graph in graphs
    }

    @cache
    def best_within(effect: int, causes: frozenset[int]) -> tuple[float, bytes]:
        return max(scored for own, scored in best[effect].items() if own <= causes)

    candidates = ([best_within(*pair) for pair in enumerate(one)] for one in structures)
    chosen = max(candidates, key=lambda found: (sum(score for score, _ in found), found))
    return np.array([np.frombuffer(equation, bool) for _, equation in chosen])


def log_posterior(problem: Problem, effect: int, columns: np.ndarray) -> float:
    """Of one equation, as the kernels have it before the prior's parameters are learned."""
    rows, power = problem.rows, problem.power
    layer, cause = np.divmod(columns, rows.n_variables)
    is_edge = columns < rows.n_edge_columns
    between = is_edge & (cause != effect)
    slabs = SLABS[np.where(between, layer > 0, 2).astype(int)]
    ridges = 1 / (power * slabs * np.where(is_edge, problem.slack[effect, cause], 1.0))
    both = np.append(columns, effect)
    gram = rows.grams[rows.gram_of[effect]][both[:, None], both]
    pivots = dpotrf(gram + np.diag(np.append(ridges, NOISE_PSEUDO_ROWS / power)))[0].diagonal() ** 2
    fit = np.log(ridges / pivots[:-1]).sum() / 2
    fit -= (NOISE_PSEUDO_ROWS + power * len(rows.values)) / 2 * np.log(pivots[-1])
    evidence = problem.evidence[effect, columns]
    prior = problem.graph_prior.centre[0] * between.sum()
    return float(fit + prior + power * evidence[evidence < HARD].sum())
