"""What a hypothesis about a prior is given, and what it gives back."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

DENSITY_SD = 0.9
"""How far the density may lie from the data's own: a standard deviation, in log odds."""
_LEAST_USEFUL_TRUST = 0.1
"""A prior whose log odds deserve a smaller factor hardly moves a probability."""


class Cells(NamedTuple):
    """The edges that a prior may speak of."""

    odds: np.ndarray
    """The log odds that the data alone gives each."""
    cause: np.ndarray
    effect: np.ndarray
    reverse: np.ndarray
    """The number of the cell that has the same ends the other way round."""
    rivalry: np.ndarray
    """How far the data holds that only one of the two is an edge: minus their covariance."""
    posterior_share: float
    """From 0 to 1: how far the log odds are those of the posterior of equations that fit."""

    @property
    def density(self) -> float:
        return expit(self.odds).mean()


class Reading(NamedTuple):
    """What follows from some hypotheses about a prior."""

    evidence: float
    """Their log Bayes factor against a useless prior."""
    probability: np.ndarray
    """Of each cell, given the data and the prior."""
    prior_probability: np.ndarray
    """Of each cell, given the prior alone."""
    cell_trust: np.ndarray
    trust: np.ndarray
    """Under each hypothesis, the factor on the prior's log odds as they were given."""
    transposed_trust: np.ndarray
    """Under each hypothesis, the factor on their transpose."""
    chances: np.ndarray
    """The posterior probability of each hypothesis."""
    precision: float = np.nan
    recall: float = np.nan
    """Their means, if the prior is useful as it stands."""
    indirect: float = 0.0
    """The share of its claims that were taken to name an indirect cause."""

    @property
    def mean_trust(self) -> float:
        return self.chances @ self.trust

    @property
    def mean_transposed_trust(self) -> float:
        return self.chances @ self.transposed_trust

    @property
    def useful(self) -> float:
        """The probability that the prior counts for something as it stands."""
        return self.chances[self.trust > _LEAST_USEFUL_TRUST].sum()
