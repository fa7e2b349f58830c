"""A world's equations, the rows that they give, and what one more unit of each variable does."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from prcd.data.dataset import HORIZON

MEMORY = 60
"""The last lag of any link. By then a fading one has two millionths of its first weight."""
BURN_IN = 200


class Link(NamedTuple):
    """A term that adds `size` times a weighted mean of a variable's values, by lag."""

    cause: int
    shape: str
    weights: np.ndarray
    size: float = 0.0

    def regressor(self, x: np.ndarray) -> np.ndarray:
        return lfilter(self.weights, 1, x[:, self.cause])


@dataclass
class Equation:
    """A variable is the sum of its links and of `outside`. Its own past is a link too."""

    kinds: list[str]
    outside: np.ndarray
    """For each row: the nuisance and the noise, or the values of a variable that is set."""
    nuisance: list[np.ndarray] = field(default_factory=list)
    """The cycles, trends and level shifts in `outside`, as regressors."""
    slow: float = 0.0
    """The autocorrelation of the noise."""
    links: list[Link] = field(default_factory=list)


World = list[Equation]


def weights_of(world: World) -> np.ndarray:
    """The coefficients, as [lag, cause, effect]."""
    weights = np.zeros((MEMORY + 1, len(world), len(world)))
    for effect, equation in enumerate(world):
        for link in equation.links:
            weights[:, link.cause, effect] += link.size * link.weights
    return weights


def run(weights: np.ndarray, outside: np.ndarray) -> np.ndarray:
    """The rows that follow from what is added to each variable, after a past of zeros."""
    d = outside.shape[1]
    # Lag 0 is acyclic, so this sum is the inverse, with exact zeros where no path leads.
    settle = sum(np.linalg.matrix_power(weights[0], power) for power in range(d))
    x, lagged = np.vstack([np.zeros((MEMORY, d)), outside]), weights[:0:-1].reshape(-1, d)
    for t in range(MEMORY, len(x)):
        x[t] = (x[t] + x[t - MEMORY : t].ravel() @ lagged) @ settle
    return x[MEMORY:]


def rows_of(world: World) -> np.ndarray:
    """All rows, with the burn-in."""
    return run(weights_of(world), np.column_stack([equation.outside for equation in world]))


def per_unit(weights: np.ndarray) -> np.ndarray:
    """[cause, effect]: the responses until `HORIZON`, summed, when the cause is 1 higher for one
    row and is otherwise held to its course."""
    pushes = np.eye(weights.shape[-1])
    return np.array(
        [run(weights * (1 - push), np.outer(np.eye(HORIZON + 1)[0], push)) for push in pushes]
    ).sum(axis=1)
