"""Stepwise regression from a Gram matrix, for the searches that come before the sampler."""

import numpy as np

from prcd.regression.least_squares import solve_normal_equations

EXACT = 1e-4
"""The share of a variance that counts as rounding."""
_MOST_STEPS = 60


def stepwise(
    gram: np.ndarray, effect: int, costs: np.ndarray, n: int
) -> tuple[np.ndarray, np.ndarray]:
    """The columns that are worth their costs, and the log likelihood that each adds to the rest."""
    chosen, worth, floor = np.empty(0, int), np.empty(0), EXACT * gram[effect, effect] + 1e-12
    for _ in range(_MOST_STEPS):
        inverse = solve_normal_equations(gram[np.ix_(chosen, chosen)], np.eye(len(chosen)))
        slopes = inverse @ gram[chosen]
        pulls = gram[effect] - gram[chosen, effect] @ slopes
        sizes = gram.diagonal() - (gram[chosen] * slopes).sum(axis=0)
        rss, freedom = max(pulls[effect], 0.0) + floor, max(n - len(chosen) - 2, 0)
        worth = freedom / 2 * np.log1p(slopes[:, effect] ** 2 / inverse.diagonal() / rss)
        if (worth < costs[chosen]).any():
            chosen = np.delete(chosen, (worth - costs[chosen]).argmin())
            continue
        explained = pulls**2 / (sizes.clip(0) + 1e-6 * gram.diagonal() + 1e-12) / rss
        gains = -max(freedom - 1, 0) / 2 * np.log1p(-explained.clip(max=1 - 1e-9)) - costs
        gains[chosen] = 0
        if gains.max() <= 0:
            return chosen, worth
        chosen = np.append(chosen, gains.argmax())
    return chosen, np.resize(worth, len(chosen))
