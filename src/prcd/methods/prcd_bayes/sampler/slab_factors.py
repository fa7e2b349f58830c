"""Heavy tails for the prior on weights: a factor on the slab's variance for each pair.

Without it, a cause with little noise would be shrunk, and other columns drawn in to share its
weight.
"""

import numpy as np

from prcd.methods.prcd_bayes.sampler.problem import SLABS, kinds_of
from prcd.methods.prcd_bayes.sampler.rows import FittedRows, both_ways
from prcd.regression.least_squares import gram_inverse

_USUAL_SQUARE = 3.0
"""A slab holds a weight whose square is up to this many times its variance."""
_LEAST_NOISE = 1e-4
"""Keeps the factors of an equation without noise finite."""
_LARGEST_FACTOR = 100.0
"""Each widening lowers the pair's Bayes factor, so it has a bound."""
_LARGEST_CONDITION = 1e6
"""Beside exact copies, a ridge further below a column's size would be lost in the rounding."""


def slab_factors(rows: FittedRows, parents: np.ndarray) -> np.ndarray:
    """[effect, cause]: the factor by which the prior on a pair's weights must widen to hold
    them."""
    d = rows.n_variables
    plausible = both_ways(parents)
    if len(rows.lags) > 1:  # slow noise brings in the last values of both ends of a link
        plausible[:, d : 2 * d] |= plausible[:, :d] | np.eye(d, dtype=bool)

    factors = np.ones((d, d), np.float32)
    for effect in range(d):
        columns = np.flatnonzero(plausible[effect])
        if 0 < 2 * len(columns) < len(rows.values):
            sizes = _sure_sizes(rows, effect, columns)
            slabs = SLABS[kinds_of(rows, effect, columns)]
            needed = sizes**2 / slabs / _USUAL_SQUARE
            is_edge = columns < rows.n_edge_columns
            np.maximum.at(factors[effect], columns[is_edge] % d, needed[is_edge])

    squares = rows.gram.diagonal()[:d].clip(1)
    largest = np.clip(_LARGEST_CONDITION / squares, 1, _LARGEST_FACTOR)
    return np.minimum(factors, largest, dtype=np.float32)


def _sure_sizes(rows: FittedRows, effect: int, columns: np.ndarray) -> np.ndarray:
    """The size of each least-squares weight less its standard error, in units of the noise."""
    gram = rows.grams[rows.gram_of[effect]]
    inverse = gram_inverse(gram, columns)
    weights = inverse @ gram[columns, effect]
    rss = gram[effect, effect] - weights @ gram[columns, effect]
    noise = max(rss / (len(rows.values) - len(columns)), _LEAST_NOISE)
    errors = np.sqrt(inverse.diagonal().clip(0))
    return (np.abs(weights) / np.sqrt(noise) - errors).clip(0)
