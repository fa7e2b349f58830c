"""From the chains' averages to intervals and a measure of agreement."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from prcd.methods.prcd_bayes.sampler.convergence import Agreement

MOST_PARENTS = 120
"""The most parents that the data can give one variable, beside those that are required."""

_INTERVAL = (0.025, 0.975)


class Summary(NamedTuple):
    """Posterior averages, as [lag, cause, effect] or [cause, effect]."""

    edge: np.ndarray
    link: np.ndarray
    present: np.ndarray
    """The share of draws with the edge, which `weight` and `weight_square` average over."""
    weight: np.ndarray
    weight_square: np.ndarray


class Draw(NamedTuple):
    edges: np.ndarray
    """Each row is an edge, as (effect, column)."""
    weights: np.ndarray
    noise: np.ndarray


class Posterior(NamedTuple):
    summary: Summary
    mutual: np.ndarray
    """(d, d): the share of the draws in which each of two variables causes the other."""
    agreement: Agreement
    full: np.ndarray
    """The variables that reached `MOST_PARENTS`."""
    draws: list[Draw]
    term_shares: np.ndarray
    term_weights: np.ndarray
    """[effect, column of a term]: the share of the draws that hold it, and its mean weight."""


def flattened(draws: Sequence[Draw]) -> tuple[np.ndarray, ...]:
    """For each edge in each draw: the draw's number, the effect, the column and the weight."""
    number = np.repeat(np.arange(len(draws)), [len(draw.weights) for draw in draws])
    effect, column = np.concatenate([draw.edges for draw in draws]).T
    return number, effect, column, np.concatenate([draw.weights for draw in draws])


def credible_interval(
    present: np.ndarray, mean: np.ndarray, mean_square: np.ndarray
) -> list[np.ndarray]:
    """The central 95% of each weight's posterior: an atom at zero and a Gaussian."""
    cells = np.nonzero(present > _INTERVAL[0])
    share = present[cells]
    centre = mean[cells] / share
    spread = np.sqrt(np.maximum(mean_square[cells] / share - centre**2, 0.0))

    def quantile(level: np.ndarray) -> np.ndarray:
        return centre + spread * ndtri(np.clip(level / share, 1e-9, 1 - 1e-9))

    bounds = [np.zeros(present.shape) for _ in _INTERVAL]
    for bound, level in zip(bounds, _INTERVAL, strict=True):
        below, above = quantile(np.array(level)), quantile(level - (1 - share))
        negative = (level < share) & (below < 0)
        positive = (level > 1 - share) & (above > 0)
        bound[cells] = np.where(negative, below, np.where(positive, above, 0.0))
    return bounds
