"""Several hidden drivers of most variables, as a market is of its shares.

No one of them can replace the edges that they bring about together, so the search for one hidden
cause at a time misses them. Here a factor model of the innovations meets the graph's lag-0 edges.
"""

import numpy as np

from prcd.data.dataset import off_diagonal
from prcd.methods.prcd_bayes.noise.hidden import HiddenCause
from prcd.methods.prcd_bayes.noise.shortlists import shortlists
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.regression.least_squares import solve_normal_equations

_FACTORS = (2, 3, 5, 8)
_ROUNDS, _TOLERANCE, _SPARE_DIRECTIONS = 100, 1e-5, 6
_ROWS_PER_COLUMN = 3
_DRIVEN_SHARE = 0.1


def find_factors(rows: Rows, parents: np.ndarray) -> list[HiddenCause]:
    n, d, p = len(rows.values), rows.n_variables, rows.n_edge_columns
    now = parents[:, :d]
    # With fewer edges than two factors have loadings, the edges are the simpler account.
    if now.sum() < 2 * d or n < _ROWS_PER_COLUMN * len(rows.gram):
        return []
    gram = rows.gram[:d, :d] - rows.gram[:d, d:] @ solve_normal_equations(
        rows.gram[d:, d:], rows.gram[d:, :d]
    )
    cost = 0.5 * np.log(n)
    noise = (lists := shortlists(now, now, cost)).regress(gram, n)[1]
    best = -0.5 * n * np.log(noise).sum() - cost * lists.chosen.sum()
    shares = np.zeros(d)
    for count in (count for count in _FACTORS if 3 * count <= d):
        log_determinant, shared = factor_analysis(gram / n, count)
        score = -0.5 * n * log_determinant - cost * count * (d - (count - 1) / 2)
        best, shares = (score, shared) if score > best else (best, shares)
    if not (driven := shares > _DRIVEN_SHARE).any():
        return []
    edges = parents[:, :p].reshape(d, -1, d).transpose(1, 2, 0) & off_diagonal(d)
    explained = driven & ~edges[1:].any(axis=0) & off_diagonal(d)
    return [HiddenCause(np.flatnonzero(driven), explained, edges.any(axis=0).sum(axis=0)[driven])]


def factor_analysis(covariance: np.ndarray, count: int) -> tuple[float, np.ndarray]:
    """Fits the factors by maximum likelihood. Returns the deviance a row, less the number of
    variables, and the share of each variable that the factors explain. scikit-learn's version would
    need the rows themselves."""
    total = covariance.diagonal() + 1e-9
    own, deviance, d = total / 2, np.inf, len(total)
    directions = np.random.default_rng(0).standard_normal((d, min(d, count + _SPARE_DIRECTIONS)))
    for _ in range(_ROUNDS):
        # Only the leading eigenvectors are needed, and those of the last round are a good start.
        root = np.sqrt(own)[:, None]
        basis = np.linalg.qr(covariance @ (directions / root) / root)[0]
        sizes, turn = np.linalg.eigh((basis / root).T @ covariance @ (basis / root))
        directions, sizes = basis @ turn, sizes[-count:]
        fitted, previous = np.maximum(sizes, 1.0), deviance
        deviance = (np.log(own) + total / own - 1).sum() + (
            np.log(fitted) + sizes / fitted - sizes
        ).sum()
        own = np.maximum(total - own * (directions[:, -count:] ** 2 @ (fitted - 1)), 1e-4 * total)
        if abs(previous - deviance) < _TOLERANCE * d:
            break
    return deviance, 1 - own / total
