"""The hypotheses about a prior that is better than chance: a grid of precisions and recalls.

With the prior's number of claims, each implies a density of the graph.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit, log_softmax, logit, logsumexp

_PRECISION, _RECALL = (1.5, 1.0), (2.5, 1.2)
"""The parameters of their Beta distributions."""
_TRUST = (1.0, 1.5)
"""The mean and spread of the factor on a prior's log odds. So a faint claim stays a faint one."""
_SELECTIVE, _SELECTIVE_TRUST = 0.3, np.arange(0.25, 2.6, 0.25)
"""The weight of a rater who speaks only of chosen pairs, and the factors that it may deserve."""
_GRID = np.arange(-7, 6.1, 0.5)
_STEP, _NEGLIGIBLE = 0.3, 12.0


class Raters(NamedTuple):
    chances: np.ndarray
    """[hypothesis, level]: the chance of an edge where the prior states that level."""
    trust: np.ndarray
    quality: np.ndarray
    """[hypothesis, (precision, recall)]."""
    log_weights: np.ndarray


def raters(levels: np.ndarray, shares: np.ndarray, density: float, leeway: float) -> Raters | None:
    """`levels` are the prior's distinct log odds, in order, and `shares` how often it states each.
    A prior that says the same of every cell has no hypotheses. `leeway` is the spread of the
    implied density about the data's `density`, in log odds.

    Beside both claims and denials, silence says nothing. Beside one kind, it stands for the other,
    and any recall is as likely as another. Each rater comes twice: with and without a meaning in
    how strongly it puts a statement.
    """
    if len(levels) == 1:
        return None
    two_sided = levels[0] < 0 < levels[-1]
    middle = 0.0 if two_sided else levels @ shares
    sides = levels > middle, levels < middle
    claimed = shares[sides[0]].sum() / shares[levels != middle].sum()
    grid = np.stack(np.meshgrid(_GRID, _GRID), axis=-1).reshape(-1, 2)
    precision, recall = expit(grid).T
    implied = claimed * precision / recall
    useful = (recall > claimed) & (implied < 1)
    if not useful.any():
        return None
    grid, implied = grid[useful], implied[useful]
    means = precision[useful], implied * (1 - recall[useful]) / (1 - claimed)
    centres = [np.average(levels[side], weights=shares[side]) for side in sides]
    trust = (logit(means[0]) - logit(means[1])) / (centres[0] - centres[1])
    shapes = np.array([_PRECISION, _RECALL if two_sided else (1, 1)])
    weights = log_expit(grid) @ shapes[:, 0] + log_expit(-grid) @ shapes[:, 1]
    unbound = weights - ((trust - _TRUST[0]) / _TRUST[1]) ** 2 / 2
    weights = unbound - ((logit(implied) - logit(density)) / leeway) ** 2 / 2
    kept = np.flatnonzero(weights > weights.max() - _NEGLIGIBLE)
    hard, soft = np.tile(implied[kept, None], (2, 1, len(levels)))
    for side, mean in zip(sides, means, strict=True):
        hard[:, side], own = mean[kept, None], shares[side] / shares[side].sum()
        soft[:, side] = expit(with_mean(np.outer(trust[kept], levels[side]), own, mean[kept]))
    twice, chances = np.tile(kept, 2), np.vstack([hard, soft]).clip(1e-9, 1 - 1e-9)
    found = Raters(chances, trust[twice], expit(grid[twice]), weights[twice])
    if not two_sided or levels.all():
        return found
    selective = _selective(levels, shares, density, logsumexp(unbound) + np.log(_SELECTIVE))
    return Raters(*map(np.concatenate, zip(found, selective, strict=True)))


def _selective(levels: np.ndarray, shares: np.ndarray, density: float, weight: float) -> Raters:
    """Raters who chose the pairs to speak of, or were asked about doubtful ones. Their share of
    claims then says nothing of the density, and each statement is a Bayes factor."""
    chances = expit(logit(density) + np.outer(_SELECTIVE_TRUST, levels)).clip(1e-9, 1 - 1e-9)
    hits = chances @ (shares * (levels > 0))
    quality = [hits / shares[levels > 0].sum(), hits / (chances @ (shares * (levels != 0)))]
    weights = weight + log_softmax(-(((_SELECTIVE_TRUST - _TRUST[0]) / _TRUST[1]) ** 2) / 2)
    return Raters(chances, _SELECTIVE_TRUST, np.transpose(quality), weights)


def rounded(odds: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Groups log odds into levels. It returns these, the level of each value, and their counts.
    Zero, which is silence, has a level to itself."""
    steps = (np.sign(odds) * np.ceil(np.abs(odds) / _STEP)).astype(int)
    counts = np.bincount(steps := steps - steps.min())
    level_of, counts = (np.cumsum(counts > 0) - 1)[steps], counts[counts > 0]
    return np.bincount(level_of, odds) / counts, level_of, counts


def with_mean(odds: np.ndarray, shares: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """Shifts each row of log odds until its probabilities have this mean, by Newton's method."""
    shift = logit(mean) - odds @ shares
    for _ in range(10):
        p = expit(odds + shift[:, None]).clip(1e-15, 1 - 1e-15)
        found = p @ shares
        pace = (p * (1 - p)) @ shares / (found * (1 - found))
        step = np.clip((logit(mean) - logit(found)) / pace, -2, 2)
        shift += step
        if np.abs(step).max() < 1e-3:
            break
    return odds + shift[:, None]
