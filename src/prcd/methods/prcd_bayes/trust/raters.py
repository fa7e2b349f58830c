"""The hypotheses about a prior that is better than chance: a grid of precisions and recalls.

With the prior's number of claims, each implies a density of the graph.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, log_softmax, logit, logsumexp

from prcd.methods.prcd_bayes.trust.odds import Levels, with_mean


class _Beta(NamedTuple):
    a: float
    b: float

    def log_density(self, log_odds: np.ndarray) -> np.ndarray:
        """On the scale of log odds, and up to a constant."""
        return self.a * log_expit(log_odds) + self.b * log_expit(-log_odds)


_PRECISION = _Beta(a=1.5, b=1.0)
"""What is expected of a useful prior's precision, before any data."""
_TWO_SIDED_RECALL = _Beta(a=2.5, b=1.2)
"""The same for the recall of a prior that both claims and denies edges."""
_ONE_SIDED_RECALL = _Beta(a=1.0, b=1.0)
"""A prior that only claims edges may have named few of them or all."""
_TRUST_MEAN = 1.0
"""The expected factor on a prior's log odds, so that a faint claim stays a faint one."""
_TRUST_SD = 1.5
"""How far the factor may lie from that."""
_SELECTIVE_WEIGHT = 0.3
"""The weight of the raters who speak only of chosen pairs, relative to the others."""
_SELECTIVE_TRUSTS = np.arange(0.25, 2.6, 0.25)
"""The factors that such a rater may deserve."""
_GRID_LOG_ODDS = np.arange(-7, 6.1, 0.5)
"""The precisions and recalls that are tried."""
_NEGLIGIBLE_LOG_WEIGHT = 12.0
"""A rater this far behind the likeliest is left out, to save time."""


class Raters(NamedTuple):
    """Each array has a row for each rater."""

    chances: np.ndarray
    """[rater, level]: the chance of an edge where the prior states that level."""
    trust: np.ndarray
    precision: np.ndarray
    recall: np.ndarray
    log_weights: np.ndarray

    def joined(self, other: "Raters") -> "Raters":
        return Raters(
            chances=np.vstack([self.chances, other.chances]),
            trust=np.append(self.trust, other.trust),
            precision=np.append(self.precision, other.precision),
            recall=np.append(self.recall, other.recall),
            log_weights=np.append(self.log_weights, other.log_weights),
        )


class _Sides(NamedTuple):
    """Which levels speak for an edge, and which against one."""

    claims: np.ndarray
    denials: np.ndarray
    has_both: bool
    """Whether the prior states both kinds, so that its silence says nothing."""


class _Grid(NamedTuple):
    """The pairs of precision and recall that are better than chance, and what each implies."""

    precision: np.ndarray
    recall: np.ndarray
    density: np.ndarray
    chance_if_denied: np.ndarray
    trust: np.ndarray
    log_weights: np.ndarray
    """Before the density is compared with the data's."""


def raters(levels: Levels, density: float, density_sd: float) -> Raters | None:
    """The raters who may have stated these `levels` of log odds. A prior that says the same of
    every cell has none. `density_sd` is the spread of the implied density about the data's
    `density`, in log odds."""
    if len(levels.values) == 1:
        return None
    sides = _sides(levels)
    grid = _useful_grid(levels, sides)
    if grid is None:
        return None
    found = _plausible_raters(levels, sides, grid, density, density_sd)
    has_silence = (levels.values == 0).any()
    if sides.has_both and has_silence:
        log_weight = logsumexp(grid.log_weights) + np.log(_SELECTIVE_WEIGHT)
        return found.joined(_selective_raters(levels, density, log_weight))
    return found


def _sides(levels: Levels) -> _Sides:
    """Beside both claims and denials, silence says nothing. Beside one kind, it stands for the
    other."""
    has_both = levels.values.min() < 0 < levels.values.max()
    middle = 0.0 if has_both else levels.values @ levels.shares
    return _Sides(claims=levels.values > middle, denials=levels.values < middle, has_both=has_both)


def _useful_grid(levels: Levels, sides: _Sides) -> _Grid | None:
    shares = levels.shares
    claimed = shares[sides.claims].sum() / shares[sides.claims | sides.denials].sum()
    precision_odds, recall_odds = np.meshgrid(_GRID_LOG_ODDS, _GRID_LOG_ODDS)
    density = claimed * expit(precision_odds) / expit(recall_odds)
    useful = (expit(recall_odds) > claimed) & (density < 1)
    if not useful.any():
        return None

    precision = expit(precision_odds[useful])
    recall = expit(recall_odds[useful])
    chance_if_denied = density[useful] * (1 - recall) / (1 - claimed)
    mean_claim = np.average(levels.values[sides.claims], weights=shares[sides.claims])
    mean_denial = np.average(levels.values[sides.denials], weights=shares[sides.denials])
    trust = (logit(precision) - logit(chance_if_denied)) / (mean_claim - mean_denial)

    expected_recall = _TWO_SIDED_RECALL if sides.has_both else _ONE_SIDED_RECALL
    log_weights = _PRECISION.log_density(precision_odds[useful])
    log_weights += expected_recall.log_density(recall_odds[useful])
    log_weights += _log_prior_of_trust(trust)
    return _Grid(
        precision=precision,
        recall=recall,
        density=density[useful],
        chance_if_denied=chance_if_denied,
        trust=trust,
        log_weights=log_weights,
    )


def _plausible_raters(
    levels: Levels, sides: _Sides, grid: _Grid, density: float, density_sd: float
) -> Raters:
    """Each point of the grid whose density is near the data's comes twice: without and with a
    meaning in how strongly the rater puts a statement."""
    distance = (logit(grid.density) - logit(density)) / density_sd
    log_weights = grid.log_weights - distance**2 / 2
    kept = np.flatnonzero(log_weights > log_weights.max() - _NEGLIGIBLE_LOG_WEIGHT)

    flat = np.tile(grid.density[kept, None], (1, len(levels.values)))
    graded = flat.copy()
    for side, mean in ((sides.claims, grid.precision), (sides.denials, grid.chance_if_denied)):
        flat[:, side] = mean[kept, None]
        odds = np.outer(grid.trust[kept], levels.values[side])
        shares = levels.shares[side] / levels.shares[side].sum()
        graded[:, side] = expit(with_mean(odds, shares, mean[kept]))

    twice = np.tile(kept, 2)
    return Raters(
        chances=np.vstack([flat, graded]).clip(1e-9, 1 - 1e-9),
        trust=grid.trust[twice],
        precision=grid.precision[twice],
        recall=grid.recall[twice],
        log_weights=log_weights[twice],
    )


def _selective_raters(levels: Levels, density: float, log_weight: float) -> Raters:
    """Raters who chose the pairs to speak of, or were asked about doubtful ones. Their share of
    claims then says nothing of the density, and each statement is a Bayes factor."""
    odds = logit(density) + np.outer(_SELECTIVE_TRUSTS, levels.values)
    chances = expit(odds).clip(1e-9, 1 - 1e-9)
    claim_shares = levels.shares * (levels.values > 0)
    statement_shares = levels.shares * (levels.values != 0)
    true_claims = chances @ claim_shares
    return Raters(
        chances=chances,
        trust=_SELECTIVE_TRUSTS,
        precision=true_claims / claim_shares.sum(),
        recall=true_claims / (chances @ statement_shares),
        log_weights=log_weight + log_softmax(_log_prior_of_trust(_SELECTIVE_TRUSTS)),
    )


def _log_prior_of_trust(trust: np.ndarray) -> np.ndarray:
    return -(((trust - _TRUST_MEAN) / _TRUST_SD) ** 2) / 2
