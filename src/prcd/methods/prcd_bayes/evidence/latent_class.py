"""Combines the data's ranks with the priors, as fallible raters of an unknown edge.

This is a latent class model. The data gives a pair only a score s of its rank, so that no amount of
it can overrule a prior. Each rater's statement is logistic in the edge: β·s for the data and
b·logit P for the prior. Given the edge they are independent, so how well they agree tells how good
they are. The density, β and b are averaged over a grid.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, softmax


class Grid(NamedTuple):
    values: np.ndarray
    chances: np.ndarray


_DENSITY_FACTORS = Grid(np.array([0.6, 1.0, 1.6]), np.array([0.3, 0.4, 0.3]))
_SLOPES = Grid(
    np.array([0.15, 0.4, 0.8, 1.3, 2.0, 3.0]), np.array([0.15, 0.15, 0.2, 0.2, 0.2, 0.1])
)
_TRUSTS = Grid(
    np.array([-1.2, -0.6, 0.0, 0.4, 0.8, 1.2, 1.6]),
    np.array([0.01, 0.02, 0.42, 0.08, 0.13, 0.18, 0.16]),
)
# The prior probability that a prior mixes up causes and effects.
_TRANSPOSED = 0.03
_DENSEST = 0.45
_ROUNDING = 10  # steps for each unit of s and of logit P, in the table of agreement
_NEGLIGIBLE = 1e-4
_DRAWS = 400


class Combined(NamedTuple):
    probability: np.ndarray
    trust: np.ndarray
    """[draw, prior, (b, c)], where c is the trust in the prior's transpose."""


def combine_with_priors(
    scores: np.ndarray, priors: Sequence[np.ndarray], density: float, rng: np.random.Generator
) -> Combined:
    """The probability of each pair, given the data's scores and the priors. Each prior is [(as
    given, transposed), pair], in log odds. `density` is a first guess."""
    models = [_LatentClassModel(scores, readings, density) for readings in priors]
    trust = np.stack([model.draw_trust(rng) for model in models], axis=1)
    if len(priors) == 1:
        return Combined(models[0].probability(), trust)
    # Priors repeat one another, so their weighted mean counts as one rater.
    means = trust.mean(axis=0)
    shares = means / max(np.abs(means).sum(), 1e-9)
    together = _LatentClassModel(scores, np.einsum("pr,prn->n", shares, priors)[None], density)
    return Combined(together.probability(), together.draw_trust(rng)[:, :1, None] * shares)


class _LatentClassModel:
    def __init__(self, scores: np.ndarray, readings: np.ndarray, density: float) -> None:
        self._scores, self._readings = scores, readings
        self._densities = np.minimum(density * _DENSITY_FACTORS.values, _DENSEST)
        self._data_shifts, by_data, rank_of = self._calibrate(scores, _SLOPES)
        share, logs, self._prior_shifts = self._densities[:, None, None, None], [], []
        for reading in readings:
            shifts, by_prior, claim_of = self._calibrate(reading, _TRUSTS)
            cells, counts = np.unique(rank_of * by_prior.shape[-1] + claim_of, return_counts=True)
            rank, claim = np.divmod(cells, by_prior.shape[-1])
            first, second = by_data[:, :, None, rank], by_prior[:, None, :, claim]
            # The likelihood of the two statements together, over that of each alone.
            ratio = first * second / share + (1 - first) * (1 - second) / (1 - share)
            logs.append(np.log(ratio) @ counts)
            self._prior_shifts.append(shifts)
        ways = [1 - _TRANSPOSED, _TRANSPOSED][: len(readings)]
        grids = _DENSITY_FACTORS.chances, _SLOPES.chances, ways, _TRUSTS.chances
        self._weights = softmax(np.stack(logs, axis=2) + np.log(np.einsum("d,s,r,t->dsrt", *grids)))

    def probability(self) -> np.ndarray:
        total, kept = np.zeros(len(self._scores)), self._weights > _NEGLIGIBLE
        for density, slope, reading, trust in np.argwhere(kept):
            odds = _SLOPES.values[slope] * self._scores + self._data_shifts[density, slope]
            odds += _TRUSTS.values[trust] * self._readings[reading]
            odds += self._prior_shifts[reading][density, trust] - logit(self._densities[density])
            total += self._weights[density, slope, reading, trust] * expit(odds)
        return total / self._weights[kept].sum()

    def draw_trust(self, rng: np.random.Generator) -> np.ndarray:
        """Draws the trust in the prior and in its transpose, as [draw, (b, c)]."""
        chances, trust = self._weights.sum(axis=(0, 1)), np.zeros((_DRAWS, 2))
        drawn = rng.choice(chances.size, _DRAWS, p=chances.ravel())
        reading, level = np.unravel_index(drawn, chances.shape)
        trust[np.arange(_DRAWS), reading] = _TRUSTS.values[level] * self._readings.any()
        return trust

    def _calibrate(self, statements: np.ndarray, slopes: Grid) -> tuple[np.ndarray, ...]:
        """Fits one rater alone. For each [density, slope], it returns the intercept at which the
        rater implies that density, and the probability of an edge at each distinct statement. The
        last result is each pair's statement."""
        distinct, which = np.unique(np.round(statements * _ROUNDING), return_inverse=True)
        odds = slopes.values[:, None] * distinct / _ROUNDING
        shares = np.bincount(which) / len(which)
        wanted = logit(self._densities)[:, None]
        shifts = wanted - odds @ shares
        for _ in range(20):  # Newton's method
            chances = expit(odds + shifts[..., None])
            found = chances @ shares
            pace = (chances * (1 - chances)) @ shares / (found * (1 - found))
            shifts += np.clip((wanted - logit(found)) / pace, -2, 2)
        return shifts, expit(odds + shifts[..., None]), which
