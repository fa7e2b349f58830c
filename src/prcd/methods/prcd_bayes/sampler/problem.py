"""What all chains of one posterior share: its likelihood, its prior and its constraints."""

from typing import NamedTuple

import numpy as np

from prcd.methods.prcd_bayes.sampler.gaps import Gaps
from prcd.methods.prcd_bayes.sampler.graph_prior import graph_prior
from prcd.methods.prcd_bayes.sampler.kernels.regression import (
    HARD,
    LAGGED,
    LINK,
    OWN_PAST,
    SAME_ROW,
)
from prcd.methods.prcd_bayes.sampler.posterior import MOST_PARENTS
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.priors.constraints import Constraints

SLABS = np.array([0.8, 0.18, 0.3])
"""Weights' variances as multiples of the noise's: at lag 0, lagged, and on the own past."""
NOISE_PSEUDO_ROWS = 0.02
"""What the prior on the noise is worth. It keeps the score of an exact equation finite."""
_SIZES_WITH_CHEAP_PASSES = (1000, 6000)
"""A step makes one more pass over the edges for each of these numbers of cells that the problem
stays within."""
_LEAST_REVERSAL_RATE = 0.4
"""After the burn-in, each lag-0 edge of a small graph is proposed for reversal this often."""
_CHEAP_REVERSALS = 8
"""In a large graph, that rate is this number over the number of variables, to save time."""


class Likelihood(NamedTuple):
    rows: FittedRows
    evidence: np.ndarray | float = 0.0
    """[effect, first columns]: log Bayes factors that the linear Gaussian likelihood does not
    hold."""
    power: float = 1.0
    """The power of the likelihood, which is what one row counts for."""
    widening: np.ndarray | float = 1.0
    """For each equation, the factor on the variance of its drawn weights."""
    slab_factors: np.ndarray | float = 1.0
    """[effect, cause]: the factor on the prior variance of a pair's weights."""


class Problem:
    """A likelihood and hard constraints, in the form that the kernels take. `offsets` are further
    log odds, as [each lag and then the link, cause, effect]."""

    def __init__(
        self, likelihood: Likelihood, constraints: Constraints, offsets: np.ndarray | None = None
    ) -> None:
        rows = likelihood.rows
        d = rows.n_variables
        self.rows = rows
        self.gaps = Gaps(rows)
        self.power = likelihood.power
        self.widening = np.full(d, likelihood.widening)
        self.slab_factors = np.full((d, d), likelihood.slab_factors, np.float32)

        # A window is a layer like the first fitted lag that it covers.
        lag_of_layer = rows.covers.argmax(axis=1).tolist()
        hard = _by_layer(constraints, rows, lag_of_layer)
        if offsets is None:
            offsets = np.zeros((len(rows.lags) + 1, d, d), np.float32)
        self.graph_prior = graph_prior(hard, offsets[[*lag_of_layer, LINK]], len(rows.lags))
        self.evidence = _evidence(likelihood, hard)
        self.required = self.evidence == HARD

        self.n_passes = 1 + sum(self.evidence.size <= size for size in _SIZES_WITH_CHEAP_PASSES)
        # Edges alone seldom explain the same variance, and need no swaps.
        self.n_swaps = self.n_passes if len(rows.gram) > rows.n_lag_columns else 0
        self.least_reversal_rate = min(_LEAST_REVERSAL_RATE, _CHEAP_REVERSALS / d)
        n_given = self.required.sum(axis=1) + hard.linked.sum(axis=0)
        # No variable can have every column as a parent, so that bound is never reached.
        self.most_parents = min(len(rows.gram), MOST_PARENTS + int(n_given.max()))


def kinds_of(rows: FittedRows, effect: int, columns: np.ndarray) -> np.ndarray:
    """The place of each column in `SLABS`, as the kernels' `kind_of` has it."""
    d = rows.n_variables
    is_own = (columns % d == effect) | (columns >= rows.n_edge_columns)
    return np.where(columns < d, SAME_ROW, np.where(is_own, OWN_PAST, LAGGED))


def _by_layer(constraints: Constraints, rows: FittedRows, lag_of_layer: list[int]) -> Constraints:
    """A window is allowed only where it was proposed, and is never required."""
    hard = constraints.at_lags(lag_of_layer)
    for layer, window in enumerate(rows.windows, len(rows.lags)):
        hard.allowed[layer] &= window.pairs
        hard.required[layer] = False
    return hard


def _evidence(likelihood: Likelihood, hard: Constraints) -> np.ndarray:
    """[effect, column]: the log odds beside the graph's prior and the linear likelihood."""
    rows = likelihood.rows
    evidence = rows.log_priors().clip(-HARD, HARD)
    n_given = np.atleast_2d(likelihood.evidence).shape[1]
    evidence[:, :n_given] += likelihood.evidence
    of_edges = evidence[:, : rows.n_edge_columns]
    of_edges[~hard.allowed.reshape(-1, rows.n_variables).T] = -HARD
    of_edges[hard.required.reshape(-1, rows.n_variables).T] = HARD
    return evidence
