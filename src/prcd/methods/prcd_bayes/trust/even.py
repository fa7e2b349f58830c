"""A prior with one precision and one recall.

Each such rater gives every cell a chance p of an edge. If the data gives that edge the probability
q, at the density π, the cell makes the rater q·p/π + (1 − q)(1 − p)/(1 − π) times as likely as a
useless one.
"""

import numpy as np
from scipy.special import expit, logit, logsumexp, softmax

from prcd.methods.prcd_bayes.trust.cells import DENSITY_SD, Cells, Reading
from prcd.methods.prcd_bayes.trust.raters import raters, rounded, with_mean

_SLOPES = np.geomspace(0.25, 3, 5)
"""The factors that the data's log odds may deserve, where the equations do not fit at all."""


def even(
    cells: Cells, stated: np.ndarray, way: tuple[float, float], leeway: float = DENSITY_SD
) -> Reading | None:
    """`way` says how far `stated` is the prior as given, and how far transposed. Cells that are
    alike are counted together, so arrays are [hypothesis, kind of cell]."""
    levels, level_of, counts = rounded(stated)
    if (found := raters(levels, counts / len(stated), cells.density, leeway)) is None:
        return None
    odds, odds_of, odds_counts = rounded(cells.odds)
    kinds, kind_of, together = np.unique(
        odds_of * len(levels) + level_of, return_inverse=True, return_counts=True
    )
    row, p = kinds // len(levels), found.chances[:, kinds % len(levels)]
    density = (found.chances @ counts)[:, None] / len(stated)
    shares, doubt, logs, afters = odds_counts / len(stated), 1 - cells.exact, [], []
    for slope in (slopes := _SLOPES**doubt):
        flatter = with_mean(slope * odds[None], shares, expit(odds) @ shares)
        q = expit(flatter + doubt * (logit(density) - logit(cells.density)))
        base = (q @ shares)[:, None]
        yes, no = q / base, (1 - q) / (1 - base)
        edge, none = yes[:, row] * p, no[:, row] * (1 - p)
        # What the data says of the density alone is no evidence for the prior.
        alone = np.log(yes * density + no * (1 - density)) @ odds_counts
        weights = found.log_weights - logsumexp(found.log_weights + alone)
        logs.append(np.log(edge + none) @ together + weights)
        afters.append(edge / (edge + none))
    both = softmax(logs)
    after = np.einsum("sh,shk->k", both, afters).clip(1e-12, 1 - 1e-12)
    # Undoing the rounding keeps the data's order among cells that were counted together.
    rest = (cells.odds - odds[odds_of]) * (both.sum(axis=1) @ slopes)
    chances = both.sum(axis=0)
    return Reading(
        logsumexp(logs) - np.log(len(slopes)),
        expit(logit(after)[kind_of] + rest),
        (chances @ found.chances)[level_of],
        np.full(len(stated), chances @ found.trust * way[0]),
        np.outer(found.trust, way),
        chances,
        *(chances @ found.quality),
    )
