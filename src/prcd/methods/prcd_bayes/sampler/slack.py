"""Heavy tails for the prior on weights."""

import numpy as np

from prcd.methods.prcd_bayes.sampler.chain import SLABS
from prcd.methods.prcd_bayes.sampler.rows import Rows, both_ways
from prcd.regression.least_squares import solve_normal_equations

_USUAL_SQUARE, _LEAST_NOISE = 3.0, 1e-4
_MOST_SLACK, _LARGEST_CONDITION = 100.0, 1e6


def slack(rows: Rows, parents: np.ndarray) -> np.ndarray:
    """[effect, cause]: the factor by which the prior on a pair's weights must widen to hold them.

    Without it, a cause with little noise would be shrunk, and
    other columns drawn in to share its weight.
    """
    d, p, factors = (
        rows.n_variables,
        rows.n_edge_columns,
        np.ones((rows.n_variables,) * 2, np.float32),
    )
    wide = both_ways(parents)
    if len(rows.lags) > 1:  # slow noise brings in the last values of both ends of a link
        wide[:, d : 2 * d] |= wide[:, :d] | np.eye(d, dtype=bool)
    for effect, columns in enumerate(map(np.flatnonzero, wide)):
        gram, freedom = rows.grams[rows.gram_of[effect]], len(rows.values) - len(columns)
        if freedom > len(columns) > 0:
            inverse = solve_normal_equations(gram[np.ix_(columns, columns)], np.eye(len(columns)))
            weights = inverse @ gram[columns, effect]
            noise = max(
                (gram[effect, effect] - weights @ gram[columns, effect]) / freedom, _LEAST_NOISE
            )
            sizes = (np.abs(weights) / np.sqrt(noise) - np.sqrt(inverse.diagonal().clip(0))).clip(0)
            kinds = np.where(columns < d, 0, np.where(columns % d == effect, 2, 1))
            np.maximum.at(
                factors[effect],
                columns[columns < p] % d,
                (sizes**2 / SLABS[kinds] / _USUAL_SQUARE)[columns < p],
            )
    # Beside exact copies, a ridge far below a column's size would be lost in the rounding.
    return np.minimum(
        factors,
        np.clip(_LARGEST_CONDITION / rows.gram.diagonal()[:d].clip(1), 1, _MOST_SLACK),
        dtype=np.float32,
    )
