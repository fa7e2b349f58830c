"""The probabilities of the four ways in which two variables can be linked."""

from typing import NamedTuple

import numpy as np
from scipy.special import logit

_LEAST_STATE_PROBABILITY = 1e-9
"""A state that rounding has emptied could not be revived by any Bayes factor."""


class Pairs(NamedTuple):
    causes: np.ndarray
    """[cause, effect]: that the one causes the other at some lag."""
    mutual: np.ndarray
    """That each causes the other."""

    @property
    def linked(self) -> np.ndarray:
        """That either causes the other."""
        return (self.causes + self.causes.T - self.mutual).clip(0, 1)

    @property
    def reverse_given(self) -> np.ndarray:
        """The probability of the reverse, given that a cell's cause causes its effect."""
        return self.mutual / np.maximum(self.causes, 1e-300)

    def coherent(self) -> "Pairs":
        """Moves `mutual` into the range that the two directions leave for it."""
        causes = self.causes.clip(0, 1)
        least = np.maximum(causes + causes.T - 1, 0)
        most = np.minimum(causes, causes.T)
        return Pairs(causes, self.mutual.clip(least, most))

    def shifted(self, offsets: np.ndarray) -> "Pairs":
        """Bayes' rule for these log Bayes factors. Where the two directions are rivals, what speaks
        for one speaks against the other."""
        factors = np.exp(offsets)
        floor = _LEAST_STATE_PROBABILITY * self.causes
        one_way = np.maximum(self.causes - self.mutual, floor) * factors
        mutual = np.maximum(self.mutual, floor * self.causes.T) * factors * factors.T
        unlinked = np.maximum(1 - self.linked, _LEAST_STATE_PROBABILITY)
        total = unlinked + one_way + one_way.T + mutual
        return Pairs((one_way + mutual) / total, mutual / total)


def log_odds_of(probability: np.ndarray, least: float = 1e-5) -> np.ndarray:
    return logit(probability.clip(least, 1 - least))
