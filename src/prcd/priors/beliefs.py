"""A prior whose claims may have signs."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Beliefs:
    """A prior that was read from statements, as `fit` takes it."""

    probabilities: np.ndarray
    signs: np.ndarray
    """[cause, effect]: 1 or −1 where a claim has a sign, and else 0."""
    ndim = 2  # as a matrix, so that a list of them is several priors
