"""A prior with one precision and one recall.

Each such rater gives every cell a chance p of an edge. If the data gives that edge the probability
q, at the density π, the cell makes the rater q·p/π + (1 − q)(1 − p)/(1 − π) times as likely as a
useless one.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, logsumexp, softmax

from prcd.methods.prcd_bayes.trust.cells import DENSITY_SD, Cells, Reading
from prcd.methods.prcd_bayes.trust.odds import Levels, rounded, with_mean
from prcd.methods.prcd_bayes.trust.raters import Raters, raters

_SLOPES = np.geomspace(0.25, 3, 5)
"""The factors that the data's log odds may deserve, where the equations do not fit at all."""


class Coding(NamedTuple):
    """How some log odds were made from the user's prior: the factor on it, and on its transpose."""

    as_given: float = 0.0
    transposed: float = 0.0


class _Verdict(NamedTuple):
    """What the data makes of each rater, if its log odds deserve one slope."""

    log_weights: np.ndarray
    probability: np.ndarray
    """[rater, kind of cell]."""


def even(
    cells: Cells, stated: np.ndarray, coding: Coding, density_sd: float = DENSITY_SD
) -> Reading | None:
    """The mean over the raters who may have `stated` these log odds, and over the slopes."""
    levels = rounded(stated)
    found = raters(levels, cells.density, density_sd)
    if found is None:
        return None
    comparison = _Comparison(cells, levels, found)
    slopes = _SLOPES ** (1 - cells.posterior_share)
    verdicts = [comparison.at_slope(slope) for slope in slopes]

    log_weights = np.array([verdict.log_weights for verdict in verdicts])
    joint = softmax(log_weights)  # [slope, rater]
    of_kind = np.einsum("sr,srk->k", joint, [verdict.probability for verdict in verdicts])
    mean_slope = joint.sum(axis=1) @ slopes
    chances = joint.sum(axis=0)
    return Reading(
        evidence=logsumexp(log_weights) - np.log(len(slopes)),
        probability=comparison.of_each_cell(of_kind, mean_slope),
        prior_probability=(chances @ found.chances)[levels.of_cell],
        cell_trust=np.full(len(stated), chances @ found.trust * coding.as_given),
        trust=found.trust * coding.as_given,
        transposed_trust=found.trust * coding.transposed,
        chances=chances,
        precision=chances @ found.precision,
        recall=chances @ found.recall,
    )


class _Comparison:
    """Compares raters with the data. Cells that have the same level in the prior and the same level
    in the data are of one kind, and are counted together."""

    def __init__(self, cells: Cells, stated: Levels, found: Raters) -> None:
        self._cells = cells
        self._data = rounded(cells.odds)
        self._log_weights = found.log_weights
        keys = self._data.of_cell * len(stated.values) + stated.of_cell
        kinds, self._kind_of_cell, self._kind_counts = np.unique(
            keys, return_inverse=True, return_counts=True
        )
        self._data_level, stated_level = np.divmod(kinds, len(stated.values))
        self._rater_chances = found.chances[:, stated_level]
        self._rater_density = (found.chances @ stated.counts)[:, None] / len(cells.odds)
        self._density_gap = logit(self._rater_density) - logit(cells.density)

    def at_slope(self, slope: float) -> _Verdict:
        data_chances = self._data_chances(slope)
        data_density = (data_chances @ self._data.shares)[:, None]
        ratio_if_edge = data_chances / data_density
        ratio_if_none = (1 - data_chances) / (1 - data_density)
        edge = ratio_if_edge[:, self._data_level] * self._rater_chances
        total = edge + ratio_if_none[:, self._data_level] * (1 - self._rater_chances)

        # What the data says of the density alone is no evidence for the prior.
        density = self._rater_density
        for_density = np.log(ratio_if_edge * density + ratio_if_none * (1 - density))
        normaliser = logsumexp(self._log_weights + for_density @ self._data.counts)
        log_likelihood = np.log(total) @ self._kind_counts
        return _Verdict(log_likelihood + self._log_weights - normaliser, edge / total)

    def of_each_cell(self, of_kind: np.ndarray, slope: float) -> np.ndarray:
        """Each cell's probability, from that of its kind. Undoing the rounding keeps the data's
        order among cells that were counted together."""
        odds = logit(of_kind.clip(1e-12, 1 - 1e-12))[self._kind_of_cell]
        rounding = self._cells.odds - self._data.values[self._data.of_cell]
        return expit(odds + rounding * slope)

    def _data_chances(self, slope: float) -> np.ndarray:
        """[rater, level of the data]: the data's probabilities at this slope. As far as the
        equations are in doubt, their density gives way to the rater's."""
        odds = self._data.values
        shares = self._data.shares
        rescaled = with_mean(slope * odds, shares, expit(odds) @ shares)
        doubt = 1 - self._cells.posterior_share
        return expit(rescaled + doubt * self._density_gap)
