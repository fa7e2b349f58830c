"""Runs the chains for one problem until they agree."""

import math
from operator import methodcaller
from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.sampler.chain import Chain
from prcd.methods.prcd_bayes.sampler.convergence import MOST_LINK_ERROR, Agreement, agreement
from prcd.methods.prcd_bayes.sampler.pooling import pooled
from prcd.methods.prcd_bayes.sampler.posterior import Posterior
from prcd.methods.prcd_bayes.sampler.problem import Problem
from prcd.methods.workers import threads
from prcd.progress import tracked

_N_ROUNDS = 6
"""The draws come in so many rounds, between which the chains may stop."""
_FEWEST_ROUNDS = 2
"""After fewer, the draws are too few to show that the chains agree."""
_DISAGREEMENT_TO_STOP = 0.02
"""Stopping early asks for more than convergence does, since more draws are still to be had."""
_LINK_ERROR_TO_STOP = MOST_LINK_ERROR / 2
_EFFECTIVE_SHARE_TO_STOP = 0.1
"""Of the most draws that were allowed. So a larger budget also asks for more precision."""
_FEWEST_CELLS_FOR_THREADS = 2000
"""On smaller problems, threads would only queue for the interpreter."""


class Sampler(NamedTuple):
    n_chains: int
    n_burn_in: int
    n_samples: int
    """The most that a chain draws. It stops sooner once the chains agree."""
    n_jobs: int

    def run(self, problem: Problem, rng: np.random.Generator) -> Posterior:
        chains = [Chain(problem, own) for own in rng.spawn(self.n_chains)]
        n_jobs = self.n_jobs if problem.evidence.size >= _FEWEST_CELLS_FOR_THREADS else 1
        stages = [methodcaller("burn_in", self.n_burn_in)]
        stages += [methodcaller("sample", n_steps) for n_steps in self._round_lengths()]
        with threads(n_jobs) as each:
            for n_rounds, stage in enumerate(tracked(stages, "Sampling")):
                each(stage, chains)
                if n_rounds >= _FEWEST_ROUNDS:
                    found = _agreement(chains)
                    if self._is_enough(found):
                        break
        return pooled(chains, problem, found)

    def _round_lengths(self) -> np.ndarray:
        ends = [math.ceil(k * self.n_samples / _N_ROUNDS) for k in range(_N_ROUNDS + 1)]
        return np.diff(ends)

    def _is_enough(self, found: Agreement) -> bool:
        return (
            found.converged
            and found.disagreement <= _DISAGREEMENT_TO_STOP
            and found.link_error <= _LINK_ERROR_TO_STOP
            and found.effective_draws >= _EFFECTIVE_SHARE_TO_STOP * self.n_chains * self.n_samples
        )


def _agreement(chains: list[Chain]) -> Agreement:
    links = [chain.link_probabilities() for chain in chains]
    return agreement(links, np.array([_figures(chain) for chain in chains]))


def _figures(chain: Chain) -> np.ndarray:
    """[draw, figure]: the number of edges and terms, and what stands for the log likelihood."""
    n_parents = [len(draw.weights) for draw in chain.draws]
    log_noise = np.log([draw.noise for draw in chain.draws]).sum(axis=1)
    return np.column_stack([n_parents, log_noise])
