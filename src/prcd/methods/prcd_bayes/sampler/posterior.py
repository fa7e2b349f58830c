"""What the chains found together, and the intervals that follow from it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from prcd.methods.prcd_bayes.sampler.convergence import Agreement
from prcd.methods.prcd_bayes.sampler.kernels.gibbs import Draw
from prcd.regression.errors import HIGH, LOW

MOST_PARENTS = 120
"""The most parents that the data can give one variable, beside those that are required."""


class Summary(NamedTuple):
    """Posterior averages, as [lag, cause, effect] or [cause, effect]."""

    edge: np.ndarray
    link: np.ndarray
    present: np.ndarray
    """The share of draws with the edge. In the others, its weight counts as zero."""
    weight: np.ndarray
    weight_square: np.ndarray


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


class DrawnParents(NamedTuple):
    """Each array has an entry for each parent of each equation in each draw."""

    draw: np.ndarray
    effect: np.ndarray
    column: np.ndarray
    weight: np.ndarray


class Interval(NamedTuple):
    low: np.ndarray
    high: np.ndarray


def flattened(draws: Sequence[Draw]) -> DrawnParents:
    counts = [len(draw.weights) for draw in draws]
    effect, column = np.concatenate([draw.edges for draw in draws]).T
    return DrawnParents(
        draw=np.repeat(np.arange(len(draws)), counts),
        effect=effect,
        column=column,
        weight=np.concatenate([draw.weights for draw in draws]),
    )


def credible_interval(present: np.ndarray, mean: np.ndarray, mean_square: np.ndarray) -> Interval:
    """The central 95% of each weight's posterior: an atom at zero and a Gaussian."""
    cells = np.nonzero(present > LOW)  # in the others, the atom holds both ends
    share = present[cells]
    centre = mean[cells] / share
    spread = np.sqrt(np.maximum(mean_square[cells] / share - centre**2, 0.0))
    interval = Interval(np.zeros(present.shape), np.zeros(present.shape))
    interval.low[cells] = _mixture_quantile(LOW, share, centre, spread)
    interval.high[cells] = _mixture_quantile(HIGH, share, centre, spread)
    return interval


def _mixture_quantile(
    level: float, share: np.ndarray, centre: np.ndarray, spread: np.ndarray
) -> np.ndarray:
    """Of a Gaussian that has this share of the mass, while the rest is at zero."""
    atom = 1 - share
    below_atom = centre + spread * _normal_quantile(level / share)
    above_atom = centre + spread * _normal_quantile((level - atom) / share)
    is_negative = (level < share) & (below_atom < 0)
    is_positive = (level > atom) & (above_atom > 0)
    return np.select([is_negative, is_positive], [below_atom, above_atom], 0.0)


def _normal_quantile(level: np.ndarray) -> np.ndarray:
    return ndtri(np.clip(level, 1e-9, 1 - 1e-9))
