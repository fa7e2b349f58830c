"""What a hypothesis about a prior is given, and what it gives back."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

DENSITY_SD = 0.9
"""How far the density may lie from the data's own: a standard deviation, in log odds."""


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
    exact: float
    """From 0 to 1: how far those are the posterior of equations that fit."""

    @property
    def density(self) -> float:
        return expit(self.odds).mean()


class Reading(NamedTuple):
    """What follows from some hypotheses about a prior."""

    evidence: float
    """Their log Bayes factor against a useless prior."""
    probability: np.ndarray
    """Of each cell, given the data and the prior."""
    before: np.ndarray
    """Of each cell, given the prior alone."""
    cell_trust: np.ndarray
    trust: np.ndarray
    """[hypothesis, (as given, transposed)]: the factor on the prior's own log odds."""
    chances: np.ndarray
    """Of each hypothesis."""
    precision: float = np.nan
    recall: float = np.nan
    """Their means, if the prior is useful as it stands."""
    indirect: float = 0.0
    """The share of its claims that were taken to name an indirect cause."""

    @property
    def useful(self) -> float:
        """The probability that the prior counts, as it stands, for at least a tenth of its word."""
        return self.chances[self.trust[:, 0] > 0.1].sum()
