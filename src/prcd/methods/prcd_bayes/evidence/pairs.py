"""The probabilities of the four ways in which two variables can be linked."""

from typing import NamedTuple

import numpy as np
from scipy.special import logit

_TINY = 1e-9


class Pairs(NamedTuple):
    causes: np.ndarray
    """[cause, effect]: that the one causes the other at some lag."""
    mutual: np.ndarray
    """That each causes the other."""

    @property
    def linked(self) -> np.ndarray:
        """That either causes the other."""
        return (self.causes + self.causes.T - self.mutual).clip(0, 1)

    def coherent(self) -> "Pairs":
        """Moves `mutual` into the range that the two directions leave for it."""
        causes = self.causes.clip(0, 1)
        least, most = np.maximum(causes + causes.T - 1, 0), np.minimum(causes, causes.T)
        return Pairs(causes, np.minimum(np.maximum(self.mutual, least), most))

    def shifted(self, offsets: np.ndarray) -> "Pairs":
        """Bayes' rule for these log Bayes factors. Where the two directions are rivals, what speaks
        for one speaks against the other."""
        factors, floor = np.exp(offsets), _TINY * self.causes
        one_way = np.maximum(self.causes - self.mutual, floor) * factors
        mutual = np.maximum(self.mutual, floor * self.causes.T) * factors * factors.T
        total = np.maximum(1 - self.linked, _TINY) + one_way + one_way.T + mutual
        return Pairs((one_way + mutual) / total, mutual / total)


def log_odds_of(probability: np.ndarray, least: float = 1e-5) -> np.ndarray:
    return logit(probability.clip(least, 1 - least))
