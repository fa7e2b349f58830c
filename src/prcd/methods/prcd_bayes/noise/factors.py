"""Several hidden drivers of most variables, as a market is of its shares.

No one of them can replace the edges that they bring about together, so the search for one hidden
cause at a time misses them. Here a factor model of the innovations meets the graph's lag-0 edges.
"""

from typing import NamedTuple

import numpy as np

from prcd.data.dataset import off_diagonal
from prcd.methods.prcd_bayes.noise.hidden import HiddenCause
from prcd.methods.prcd_bayes.noise.shortlists import shortlists
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.regression.least_squares import partial_gram

_FACTOR_COUNTS = (2, 3, 5, 8)
"""The numbers of factors that are tried. A single one is left to the search for hidden causes."""
_VARIABLES_PER_FACTOR = 3
"""With fewer, the loadings are not identified."""
_ROWS_PER_COLUMN_FOR_FACTORS = 3
"""With fewer, the regression on all lags leaves too little of the innovations."""
_LEAST_DRIVEN_SHARE = 0.1
"""The share of its variance that the factors must explain for a variable to be their child."""
_MOST_FACTOR_ROUNDS = 100
_DEVIANCE_TOLERANCE = 1e-5
"""For each variable."""
_SPARE_DIRECTIONS = 6
"""Following a few more eigenvectors than are needed makes the leading ones converge faster."""
_LEAST_OWN_SHARE = 1e-4
"""Of a variable's variance. It keeps a factor from becoming a copy of one variable."""


class Factors(NamedTuple):
    deviance: float
    """For one row, less the number of variables."""
    explained_shares: np.ndarray
    """Of each variable's variance."""


def find_factors(rows: FittedRows, parents: np.ndarray) -> list[HiddenCause]:
    """The factors as one hidden cause, if they explain the innovations better than edges do."""
    n = len(rows.values)
    d = rows.n_variables
    same_row = parents[:, :d]
    # With fewer edges than the fewest factors have loadings, the edges are the simpler account.
    if same_row.sum() < min(_FACTOR_COUNTS) * d:
        return []
    if n < _ROWS_PER_COLUMN_FOR_FACTORS * len(rows.gram):
        return []
    innovation_gram = partial_gram(rows.gram, np.arange(d), np.arange(d, len(rows.gram)))
    driven = _shares_of_best_factors(innovation_gram, same_row, n) > _LEAST_DRIVEN_SHARE
    if not driven.any():
        return []

    by_layer = parents[:, : rows.n_edge_columns].reshape(d, -1, d)
    edges = by_layer.transpose(1, 2, 0) & off_diagonal(d)  # [layer, cause, effect]
    explained = driven & ~edges[1:].any(axis=0) & off_diagonal(d)
    n_causes = edges.any(axis=0).sum(axis=0)
    return [HiddenCause(np.flatnonzero(driven), explained, n_causes[driven])]


def _shares_of_best_factors(gram: np.ndarray, edges: np.ndarray, n_rows: int) -> np.ndarray:
    """What the best factor model explains of each variable, or zeros if the edges beat them all."""
    d = len(gram)
    cost = 0.5 * np.log(n_rows)
    lists = shortlists(edges, edges, cost)
    noise = lists.regress(gram, n_rows).noise
    best_score = -0.5 * n_rows * np.log(noise).sum() - cost * lists.chosen.sum()
    shares = np.zeros(d)
    for count in _FACTOR_COUNTS:
        if _VARIABLES_PER_FACTOR * count > d:
            break
        factors = factor_analysis(gram / n_rows, count)
        n_free_loadings = count * (d - (count - 1) / 2)
        score = -0.5 * n_rows * factors.deviance - cost * n_free_loadings
        if score > best_score:
            best_score = score
            shares = factors.explained_shares
    return shares


def factor_analysis(covariance: np.ndarray, count: int) -> Factors:
    """Fits the factors by maximum likelihood. scikit-learn's version would need the rows
    themselves."""
    d = len(covariance)
    total = covariance.diagonal() + 1e-9
    own = total / 2
    deviance = np.inf
    directions = np.random.default_rng(0).standard_normal((d, min(d, count + _SPARE_DIRECTIONS)))
    for _ in range(_MOST_FACTOR_ROUNDS):
        # Only the leading eigenvectors are needed, and those of the last round are a good start.
        own_sd = np.sqrt(own)[:, None]
        basis = np.linalg.qr(covariance @ (directions / own_sd) / own_sd).Q
        scaled_basis = basis / own_sd
        eigenvalues, rotation = np.linalg.eigh(scaled_basis.T @ covariance @ scaled_basis)
        directions = basis @ rotation

        leading = eigenvalues[-count:]
        fitted = np.maximum(leading, 1.0)
        previous = deviance
        without_factors = (np.log(own) + total / own - 1).sum()
        deviance = without_factors + (np.log(fitted) + leading / fitted - leading).sum()
        shared = own * (directions[:, -count:] ** 2 @ (fitted - 1))
        own = np.maximum(total - shared, _LEAST_OWN_SHARE * total)
        if abs(previous - deviance) < _DEVIANCE_TOLERANCE * d:
            break
    return Factors(deviance, 1 - own / total)
