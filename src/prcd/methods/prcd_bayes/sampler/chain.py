"""One Markov chain over graphs and the parameters of their prior."""

from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.sampler.graph_prior import first_parameters, graph_prior
from prcd.methods.prcd_bayes.sampler.kernels import prior as prior_kernel
from prcd.methods.prcd_bayes.sampler.kernels.dag import as_graph, causal_order
from prcd.methods.prcd_bayes.sampler.kernels.gibbs import Tally, gibbs_sweep
from prcd.methods.prcd_bayes.sampler.kernels.order_search import reorder
from prcd.methods.prcd_bayes.sampler.kernels.regression import HARD, Target, workspace
from prcd.methods.prcd_bayes.sampler.kernels.reversal import reversal_sweep
from prcd.methods.prcd_bayes.sampler.posterior import MOST_PARENTS, Draw
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.priors.constraints import Constraints

# Weights' variances as multiples of the noise's: at lag 0, lagged, and on a variable's own past.
SLABS = np.array([0.8, 0.18, 0.3])
# A slab that is free to shrink fills the graph with edges too weak to matter, and overstates
# every probability. So it takes about this many edges to move it.
_SLAB_PSEUDO_EDGES = 40
NOISE_PSEUDO_ROWS = 0.02
_FEW_CELLS = (1000, 6000)
"""A step makes one more pass over the edges for each of these sizes that the problem stays within,
since passes are then cheap."""
_RAREST_OFFER, _CHEAP_OFFERS = 0.4, 8
"""After the burn-in, each lag-0 edge is proposed for reversal at least at the first rate. A large
graph gets only the second number of such proposals for each variable."""
# The burn-in starts with the data worth this many rows.
_FIRST_ROWS = 20
# Shares of the burn-in: by the first all data counts, and from the second the prior is learned.
_ANNEALING_SHARE, _LEARNING_FROM = 0.7, 0.3
_SEARCH_FROM_ROWS, _DEGREE_TO_MOVE, _MOST_SEARCHES = 150, 9, 8
# An order search is kept if it gains the first, plus the second for each variable that it moved.
_NOTABLE_GAIN, _GAIN_PER_MOVER = 15.0, 0.3


class Likelihood(NamedTuple):
    rows: Rows
    evidence: np.ndarray | float = 0.0
    """[effect, first columns]: log Bayes factors that the linear Gaussian likelihood does not
    hold."""
    power: float = 1.0
    """The power of the likelihood, which is what one row counts for."""
    widening: np.ndarray | float = 1.0
    """For each equation, the factor on the variance of its drawn weights."""
    slack: np.ndarray | float = 1.0
    """[effect, cause]: the factor on the prior variance of a pair's weights."""


class Problem:
    """A likelihood and hard constraints, in the form that all their chains share. `offsets` are
    further log odds, as [each lag and then the link, cause, effect]."""

    def __init__(
        self, likelihood: Likelihood, constraints: Constraints, offsets: np.ndarray | None = None
    ) -> None:
        rows, evidence, self.power, widening, slack = likelihood
        self.rows, d = rows, rows.n_variables
        self.widening, self.slack = np.full(d, widening), np.full((d, d), slack, np.float32)
        # A window is a layer like the first fitted lag that it covers.
        layers, edges = rows.covers.argmax(axis=1).tolist(), np.s_[:, : rows.n_edge_columns]
        hard = constraints.at_lags(layers)
        for layer, window in enumerate(rows.windows, len(rows.lags)):
            hard.allowed[layer] &= window.pairs
            hard.required[layer] = False
        offsets = np.zeros((len(rows.lags) + 1, d, d), "f4") if offsets is None else offsets
        self.graph_prior = graph_prior(hard, offsets[[*layers, -1]], len(rows.lags))
        self.evidence = rows.log_priors().clip(-HARD, HARD)
        self.evidence[:, : np.atleast_2d(evidence).shape[1]] += evidence
        self.evidence[edges][~hard.allowed.reshape(-1, d).T] = -HARD
        self.evidence[edges][hard.required.reshape(-1, d).T] = HARD
        self.required = self.evidence == HARD
        self.n_passes = 1 + sum(self.evidence.size <= few for few in _FEW_CELLS)
        # Edges alone seldom explain the same variance, and need no swaps.
        self.n_swaps = self.n_passes * (len(rows.gram) > rows.n_lag_columns)
        self.rarest_offer = min(_RAREST_OFFER, _CHEAP_OFFERS / d)
        given = self.required.sum(axis=1) + hard.linked.sum(axis=0)
        # No variable can have every column as a parent, so that bound is never reached.
        self.most_parents = min(len(self.rows.gram), MOST_PARENTS + int(given.max()))


class Chain:
    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng, self._steps = problem, rng, 0
        self._slabs, d = SLABS, problem.rows.n_variables
        self._use(problem.rows.grams)
        self._parameters = first_parameters(problem.graph_prior)
        self._graph = as_graph(problem.required.copy())
        self._rates = np.ones((d, d), np.float32)
        edges, links = (np.zeros((d, n), np.float32) for n in (problem.rows.n_edge_columns, d))
        self._tally = Tally(edges, links, np.empty((d, d), bool), np.empty((2, len(SLABS))))
        self._fit = workspace(len(problem.rows.gram), d, problem.most_parents)
        self.draws: list[Draw] = []

    @property
    def parents(self) -> np.ndarray:
        """The current graph, as [effect, column]."""
        return self._graph.parents

    def edge_probabilities(self) -> np.ndarray:
        """The probability of each edge over the draws so far, as [effect, column]."""
        return self._tally.edges / (self._problem.n_passes * len(self.draws))

    def link_probabilities(self) -> np.ndarray:
        """The probability of a link at some lag, as [effect, cause]."""
        return self._tally.links / (
            self._problem.n_passes * len(self.draws) * len(self._problem.rows.covers)
        )

    def burn_in(self, n_steps: int) -> None:
        """The data comes in gradually, so that strong edges settle before weak ones lock them. The
        order is searched each time that the data has trebled, since it is cheapest to mend
        early."""
        power, warm = self._problem.power, round(_ANNEALING_SHARE * n_steps)
        n_rows = power * len(self._problem.rows.values)
        shares = np.geomspace(min(1.0, _FIRST_ROWS / n_rows), 1, warm + 1)
        stages = np.floor(np.log(shares) / np.log(3))
        for step in range(n_steps):
            share = shares[min(step, warm)]
            if (
                0 < step <= warm
                and stages[step] > stages[step - 1]
                and share * n_rows >= _SEARCH_FROM_ROWS
            ):
                self._search_orders(power * share)
            self._step(power * share, step >= _LEARNING_FROM * n_steps, adapt=True)
        self._tally.edges[:] = self._tally.links[:] = 0
        np.maximum(self._rates, self._problem.rarest_offer, out=self._rates)

    def sample(self, n_steps: int) -> None:
        for _ in range(n_steps):
            # A large graph says so much about the prior that every other step is enough.
            learn = self._problem.n_passes > 1 or len(self.draws) % 2 == 0
            edges, weights, noise = self._step(self._problem.power, learn)
            self.draws.append(Draw(edges.copy(), weights.copy(), noise))

    def reordered(self, power: float, movers: np.ndarray) -> tuple[np.ndarray, float]:
        """The parents after each of these variables has moved to its best place, and the gain."""
        d, found = len(self.parents), self.parents.copy()
        order = causal_order(self._graph, self._rng.permutation(d))
        fits = self._fit, workspace(found.shape[1], d, self._problem.most_parents)
        return found, reorder(self._target(power), found, order, movers, *fits)

    def _search_orders(self, power: float) -> None:
        """A variable in the wrong place needs many edges, so only those that have many are moved.
        A search that gains little is undone, which leaves the chains as varied as they were."""
        d, rng = len(self.parents), self._rng
        for _ in range(_MOST_SEARCHES):
            degrees = self.parents[:, :d].sum(axis=1) + self._graph.n_children
            if not len(movers := rng.permutation(np.flatnonzero(degrees >= _DEGREE_TO_MOVE))):
                return
            found, gain = self.reordered(power, movers)
            if gain < _NOTABLE_GAIN + _GAIN_PER_MOVER * len(movers):
                return
            self._graph, self._rates[:] = as_graph(found), 1.0
            self._step(power, learn=True)

    def _step(self, power: float, learn: bool, adapt: bool = False) -> tuple[np.ndarray, ...]:
        target, rows, rng = self._target(power), self._problem.rows, self._rng
        reversal_sweep(target, self._graph, self._rates, adapt, rng)
        edges, weights, noise = drawn = gibbs_sweep(
            target,
            self._graph,
            self._fit,
            self._problem.n_passes,
            self._problem.n_swaps,
            self._tally,
            rng,
        )
        if learn:
            fixed = self._problem.graph_prior
            prior_kernel.update(fixed, self._parameters, self.parents, self._tally.below, rng)
            self._slabs = self._drawn_slabs()
        self._steps += 1
        if rows.redraws_at(self._steps):
            dense = np.zeros(self.parents.shape)
            dense[*edges.T] = weights
            self._use(rows.redrawn_grams(dense, noise, rng))
        return drawn

    def _use(self, grams: np.ndarray) -> None:
        self._grams = grams, np.diagonal(grams, axis1=1, axis2=2).copy()

    def _target(self, power: float) -> Target:
        problem = self._problem
        return Target(
            *self._grams,
            problem.rows.gram_of,
            problem.widening,
            1 / (power * self._slabs),
            problem.slack,
            (NOISE_PSEUDO_ROWS + power * len(problem.rows.values)) / 2,
            NOISE_PSEUDO_ROWS / power,
            float(power),
            problem.evidence,
            self._parameters.odds,
            problem.most_parents,
        )

    def _drawn_slabs(self) -> np.ndarray:
        counts, squares = self._tally.sizes
        draws = [self._rng.chisquare(_SLAB_PSEUDO_EDGES + count) for count in counts.tolist()]
        return (_SLAB_PSEUDO_EDGES * SLABS + squares) / draws
