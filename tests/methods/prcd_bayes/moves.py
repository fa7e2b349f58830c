"""The sampler's moves on a target of a test's own making."""

import numpy as np

from prcd.methods.prcd_bayes.sampler.kernels.dag import as_graph
from prcd.methods.prcd_bayes.sampler.kernels.gibbs import Tally, gibbs_sweep
from prcd.methods.prcd_bayes.sampler.kernels.regression import Target, workspace
from prcd.methods.prcd_bayes.sampler.kernels.reversal import reversal_sweep


def make_target(rows, site, link, slabs, pseudo_rows, most):
    """Half of each edge's log odds come as evidence, and half from the prior."""
    half = (site / 2).astype(np.float32)
    odds = np.hstack([half, link], dtype=np.float32).reshape(len(link), -1, len(link))
    shape = (pseudo_rows + len(rows)) / 2
    d, grams = len(link), (rows.T @ rows)[None]
    by_equation = grams, grams[0].diagonal()[None].copy(), np.zeros(d, np.int64), np.ones(d)
    slack = np.ones((d, d), np.float32)
    return Target(*by_equation, 1 / slabs, slack, shape, pseudo_rows, 1.0, half, odds, int(most))


class Moves:
    def __init__(self, target):
        self.target, self.rng, (d, p) = target, np.random.default_rng(0), target.evidence.shape
        self.fit, self.rates = workspace(p, d, target.most_parents), np.ones((d, d), "f4")
        sums = np.zeros((d, p), "f4"), np.zeros((d, d), "f4")
        self.tally = Tally(*sums, np.empty((d, d), bool), np.empty((2, 3)))
        self.start(np.zeros((d, p), dtype=bool))

    def start(self, parents):
        self.graph = as_graph(parents.copy())
        return self

    def gibbs(self, passes=1, swaps=0):
        """The weights, as [effect, column], and the noise variances."""
        edges, drawn, noise = gibbs_sweep(
            self.target, self.graph, self.fit, passes, swaps, self.tally, self.rng
        )
        weights = np.zeros(self.graph.parents.shape)
        weights[*edges.T] = drawn
        return weights, noise

    def reverse(self, adapt=False):
        reversal_sweep(self.target, self.graph, self.rates, adapt, self.rng)
        return self.graph.parents
