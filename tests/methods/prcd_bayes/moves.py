"""The sampler's moves on a target of a test's own making."""

from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.sampler.kernels.dag import as_graph
from prcd.methods.prcd_bayes.sampler.kernels.gibbs import empty_tally, gibbs_sweep
from prcd.methods.prcd_bayes.sampler.kernels.regression import Target, workspace
from prcd.methods.prcd_bayes.sampler.kernels.reversal import reversal_sweep


def make_target(rows, edge_odds, link_odds, slabs, pseudo_rows, most_parents):
    """Half of each edge's log odds come as evidence, and half from the prior."""
    d = len(link_odds)
    gram = rows.T @ rows
    half = (edge_odds / 2).astype(np.float32)
    return Target(
        grams=gram[None],
        variances=gram.diagonal()[None].copy(),
        gram_of=np.zeros(d, np.int64),
        widening=np.ones(d),
        ridge=1 / slabs,
        slab_factors=np.ones((d, d), np.float32),
        shape=(pseudo_rows + len(rows)) / 2,
        floor=pseudo_rows,
        power=1.0,
        evidence=half,
        odds=np.hstack([half, link_odds], dtype=np.float32).reshape(d, -1, d),
        most_parents=int(most_parents),
    )


class DenseDraw(NamedTuple):
    weights: np.ndarray
    """[effect, column]."""
    noise: np.ndarray


class Moves:
    def __init__(self, target):
        d, n_columns = target.evidence.shape
        self.target = target
        self.rng = np.random.default_rng(0)
        self.fit = workspace(n_columns, d, target.most_parents)
        self.rates = np.ones((d, d), np.float32)
        self.tally = empty_tally(d, n_columns, len(target.ridge))
        self.start(np.zeros((d, n_columns), dtype=bool))

    def start(self, parents):
        self.graph = as_graph(parents.copy())
        return self

    def gibbs(self, passes=1, swaps=0):
        draw = gibbs_sweep(self.target, self.graph, self.fit, passes, swaps, self.tally, self.rng)
        effect, column = draw.edges.T
        weights = np.zeros(self.graph.parents.shape)
        weights[effect, column] = draw.weights
        return DenseDraw(weights, draw.noise)

    def reverse(self, adapt=False):
        reversal_sweep(self.target, self.graph, self.rates, adapt, self.rng)
        return self.graph.parents
