"""One Markov chain over graphs and the parameters of their prior."""

from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.sampler.graph_prior import first_parameters
from prcd.methods.prcd_bayes.sampler.kernels import prior as prior_kernel
from prcd.methods.prcd_bayes.sampler.kernels.dag import as_graph, causal_order
from prcd.methods.prcd_bayes.sampler.kernels.gibbs import Draw, empty_tally, gibbs_sweep
from prcd.methods.prcd_bayes.sampler.kernels.order_search import reorder
from prcd.methods.prcd_bayes.sampler.kernels.regression import Target, workspace
from prcd.methods.prcd_bayes.sampler.kernels.reversal import reversal_sweep
from prcd.methods.prcd_bayes.sampler.problem import NOISE_PSEUDO_ROWS, SLABS, Problem

_SLAB_PSEUDO_EDGES = 40
"""It takes about this many edges to move a slab. One that is free to shrink fills the graph with
edges too weak to matter, and overstates every probability."""
_FIRST_ROWS = 20
"""The burn-in starts with the data worth this many rows."""
_ANNEALING_SHARE = 0.7
"""By this share of the burn-in, all data counts."""
_LEARNING_FROM = 0.3
"""From this share of the burn-in the prior is learned. Earlier graphs are mostly its own."""
_GROWTH_BETWEEN_SEARCHES = 3
"""The order is searched each time that the data has grown by this factor."""
_FEWEST_ROWS_FOR_SEARCH = 150
"""With the data worth fewer, the chain's own moves get it out of a wrong order."""
_LEAST_DEGREE_TO_MOVE = 9
"""A variable in the wrong place needs many edges, so only those that have many are moved."""
_MOST_SEARCHES = 8
"""In a row, which bounds their time."""
_LEAST_SEARCH_GAIN = 15.0
"""A search that gains less log posterior is undone, which leaves the chains varied."""
_GAIN_PER_MOVER = 0.3
"""It must gain this much more for each variable that it moved, since each gains some by chance."""


class Reordering(NamedTuple):
    parents: np.ndarray
    gain: float
    """In the log posterior."""


class Chain:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        rows = problem.rows
        d = rows.n_variables
        self.draws: list[Draw] = []
        self._problem = problem
        self._rng = rng
        self._n_steps = 0
        self._slabs = SLABS
        self._parameters = first_parameters(problem.graph_prior)
        self._graph = as_graph(problem.required.copy())
        self._reversal_rates = np.ones((d, d), np.float32)
        self._tally = empty_tally(d, rows.n_edge_columns, len(SLABS))
        self._fit = workspace(len(rows.gram), d, problem.most_parents)
        self._use_grams(rows.grams)

    @property
    def parents(self) -> np.ndarray:
        """The current graph, as [effect, column]."""
        return self._graph.parents

    def edge_probabilities(self) -> np.ndarray:
        """The probability of each edge over the draws so far, as [effect, column]."""
        return self._tally.edges / self._n_passes_tallied

    def link_probabilities(self) -> np.ndarray:
        """The probability of a link at some lag, as [effect, cause]."""
        n_layers = len(self._problem.rows.covers)
        return self._tally.links / (self._n_passes_tallied * n_layers)

    def burn_in(self, n_steps: int) -> None:
        """The data comes in gradually, so that strong edges settle before weak ones lock them. The
        order is searched along the way, since it is cheapest to mend early."""
        problem = self._problem
        n_rows = problem.power * len(problem.rows.values)
        n_annealing = round(_ANNEALING_SHARE * n_steps)
        shares = np.geomspace(min(1.0, _FIRST_ROWS / n_rows), 1, n_annealing + 1)
        stages = np.floor(np.log(shares) / np.log(_GROWTH_BETWEEN_SEARCHES))
        for step in range(n_steps):
            share = shares[min(step, n_annealing)]
            power = problem.power * share
            is_new_stage = 0 < step <= n_annealing and stages[step] > stages[step - 1]
            if is_new_stage and share * n_rows >= _FEWEST_ROWS_FOR_SEARCH:
                self._search_orders(power)
            self._step(power, learn=step >= _LEARNING_FROM * n_steps, adapt=True)
        self._tally.edges.fill(0)
        self._tally.links.fill(0)
        np.maximum(self._reversal_rates, problem.least_reversal_rate, out=self._reversal_rates)

    def sample(self, n_steps: int) -> None:
        for _ in range(n_steps):
            # A large graph says so much about the prior that every other step is enough.
            learn = self._problem.n_passes > 1 or len(self.draws) % 2 == 0
            draw = self._step(self._problem.power, learn)
            # The kernel's arrays are views of far larger ones.
            self.draws.append(Draw(draw.edges.copy(), draw.weights.copy(), draw.noise))

    def reordered(self, power: float, movers: np.ndarray) -> Reordering:
        """The graph after each of these variables has moved to its best place in the order."""
        parents = self.parents.copy()
        d, n_columns = parents.shape
        order = causal_order(self._graph, self._rng.permutation(d))
        second_fit = workspace(n_columns, d, self._problem.most_parents)
        gain = reorder(self._target(power), parents, order, movers, self._fit, second_fit)
        return Reordering(parents, gain)

    @property
    def _n_passes_tallied(self) -> int:
        return self._problem.n_passes * len(self.draws)

    def _search_orders(self, power: float) -> None:
        d = len(self.parents)
        for _ in range(_MOST_SEARCHES):
            degrees = self.parents[:, :d].sum(axis=1) + self._graph.n_children
            movers = self._rng.permutation(np.flatnonzero(degrees >= _LEAST_DEGREE_TO_MOVE))
            if not len(movers):
                return
            found = self.reordered(power, movers)
            if found.gain < _LEAST_SEARCH_GAIN + _GAIN_PER_MOVER * len(movers):
                return
            self._graph = as_graph(found.parents)
            self._reversal_rates.fill(1.0)
            self._step(power, learn=True)

    def _step(self, power: float, learn: bool, adapt: bool = False) -> Draw:
        problem = self._problem
        target = self._target(power)
        rng = self._rng
        reversal_sweep(target, self._graph, self._reversal_rates, adapt, rng)
        draw = gibbs_sweep(
            target, self._graph, self._fit, problem.n_passes, problem.n_swaps, self._tally, rng
        )
        if learn:
            self._redraw_prior()
        self._n_steps += 1
        if problem.gaps.are_due(self._n_steps):
            self._redraw_gaps(draw)
        return draw

    def _redraw_prior(self) -> None:
        tally = self._tally
        fixed = self._problem.graph_prior
        prior_kernel.update(fixed, self._parameters, self.parents, tally.descendants, self._rng)
        chi_squares = [self._rng.chisquare(_SLAB_PSEUDO_EDGES + n) for n in tally.counts.tolist()]
        self._slabs = (_SLAB_PSEUDO_EDGES * SLABS + tally.squares) / chi_squares

    def _redraw_gaps(self, draw: Draw) -> None:
        effect, column = draw.edges.T
        weights = np.zeros(self.parents.shape)
        weights[effect, column] = draw.weights
        self._use_grams(self._problem.gaps.redrawn_grams(weights, draw.noise, self._rng))

    def _use_grams(self, grams: np.ndarray) -> None:
        self._grams = grams
        self._variances = np.diagonal(grams, axis1=1, axis2=2).copy()

    def _target(self, power: float) -> Target:
        problem = self._problem
        return Target(
            grams=self._grams,
            variances=self._variances,
            gram_of=problem.rows.gram_of,
            widening=problem.widening,
            ridge=1 / (power * self._slabs),
            slab_factors=problem.slab_factors,
            shape=(NOISE_PSEUDO_ROWS + power * len(problem.rows.values)) / 2,
            floor=NOISE_PSEUDO_ROWS / power,
            power=float(power),
            evidence=problem.evidence,
            odds=self._parameters.odds,
            most_parents=problem.most_parents,
        )
