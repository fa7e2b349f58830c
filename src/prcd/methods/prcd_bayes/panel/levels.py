"""The levels of separate series, pooled as far as the data allows.

Centring a short series on its own mean biases every lagged weight (Nickell, Econometrica 1981),
and ignoring levels that differ makes them look like memory and links. So each series is a vector
autoregression about a random level, fitted by EM. The levels that are removed are draws from their
posterior, which leave the covariances right where the means would not.
"""

from dataclasses import replace

import numpy as np

from prcd.data.series import Series
from prcd.findings import Findings
from prcd.regression.autoregression import interpolated

_ROUNDS = 120
_ROWS_PER_WEIGHT = 10
_MOST_JOINT_COLUMNS = 200
_NOTABLE_SHARE = 0.15  # of the variance


def without_levels(series: Series, max_lag: int, findings: Findings) -> Series:
    """No cause competes with a level, since an edge is found from the changes within a series."""
    filled = [interpolated(part) for part in series.segments]
    levels, variances = _draw_levels(filled, max_lag, np.random.default_rng(0))
    differ = np.flatnonzero(variances > _NOTABLE_SHARE * np.nanvar(series.values, axis=0))
    findings.add(
        "levels", differ, "Each series has a level of its own in {variables}, which was removed."
    )
    return replace(series, segments=tuple(map(np.subtract, series.segments, levels)))


def _draw_levels(
    parts: list[np.ndarray], order: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draws the levels of centred series without gaps, as [series, variable], and returns the
    variance of each variable's levels too. The variables are fitted together where there are rows
    enough."""
    d, lengths = parts[0].shape[1], np.array([len(part) for part in parts])
    order = int(min(order, 2, max(np.median(lengths) - 3, 1)))
    long_enough = [part for part in parts if len(part) > order]
    columns = d * (order + 1)
    together = columns <= min(_MOST_JOINT_COLUMNS, (lengths - order).sum() / _ROWS_PER_WEIGHT)
    groups = 1 if together else d
    windows = [
        np.stack([part[order - lag : len(part) - lag] for lag in range(order + 1)], axis=1)
        .reshape(-1, order + 1, groups, d // groups)
        .transpose(2, 0, 1, 3)
        .reshape(groups, -1, columns // groups)
        for part in long_enough
    ]
    drawn, variances = _fit(windows, d // groups, rng)
    levels = np.zeros((len(parts), d))
    levels[lengths > order] = drawn.transpose(1, 0, 2).reshape(-1, d)
    return levels, variances.ravel()


def _fit(
    windows: list[np.ndarray], k: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Runs EM, and returns the drawn levels and their variances. Each window is [group, row, lag·k
    + variable], and all arrays here lead with the group."""
    counts = np.array([window.shape[1] for window in windows])
    sizes, size_of, repeats = np.unique(counts, return_inverse=True, return_counts=True)
    sums = np.stack([window.sum(axis=1) for window in windows], axis=1)
    starts = np.stack([window[:, 0, k:] for window in windows], axis=1)
    rows = np.concatenate(windows, axis=1)
    gram, m = rows.mT @ rows, len(windows)
    copies = np.tile(np.eye(k), rows.shape[2] // k)
    means = sums @ copies.T / (counts[:, None] * copies.sum(axis=1))
    covariance = np.zeros((len(rows), len(sizes), k, k))
    for _ in range(_ROUNDS):
        spread, weighted = (
            np.einsum("s,gsij->gij", w, covariance) for w in (repeats, repeats * sizes)
        )
        between = _shrunk_covariance(means.mT @ means + spread, m)
        cross = sums.mT @ means @ copies
        about = copies.T @ ((means.mT * counts) @ means + weighted) @ copies
        about = _shrunk_covariance(gram - cross - cross.mT + about, counts.sum())
        offsets = starts - means @ copies[:, k:]
        start = _shrunk_covariance(
            offsets.mT @ offsets + copies[:, k:].T @ spread @ copies[:, k:], m
        )

        # The precision of a row given its past, and that of the first rows of a series.
        stepping = np.linalg.inv(about)
        stepping[:, k:, k:] -= np.linalg.inv(about[:, k:, k:])
        stepping = stepping @ copies.T
        starting = np.linalg.inv(start) @ copies[:, k:].T
        fixed = np.linalg.inv(between) + copies[:, k:] @ starting
        covariance = np.linalg.inv(
            fixed[:, None] + sizes[:, None, None] * (copies @ stepping)[:, None]
        )
        means = _apply(covariance, size_of, sums @ stepping + starts @ starting)
    noise = _uncorrelated_noise(means.shape, np.concatenate([sums, starts], axis=2), rng)
    noise = _apply(np.linalg.cholesky(covariance), size_of, noise)
    return means + noise, np.diagonal(between, axis1=1, axis2=2)


def _uncorrelated_noise(
    shape: tuple[int, ...], known: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Standard normal draws. Where the series are many, they are exactly uncorrelated with one
    another and with what is `known` of each series, as a chance correlation looks like a link."""
    noise, m = rng.standard_normal(shape), shape[1]
    if m < 2 * (known.shape[2] + shape[2]):
        return noise
    return np.sqrt(m) * np.linalg.qr(np.concatenate([known, noise], axis=2))[0][..., -shape[2] :]


def _shrunk_covariance(products: np.ndarray, count: int) -> np.ndarray:
    """A covariance that is shrunk towards its diagonal as far as the count is small for it."""
    k = products.shape[-1]
    share = (k / (k + count)) ** 2
    return (products * (1 - share * (1 - np.eye(k))) + 1e-8 * count * np.eye(k)) / count


def _apply(matrices: np.ndarray, which: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    result = np.empty_like(vectors)
    for number in range(matrices.shape[1]):
        result[:, which == number] = vectors[:, which == number] @ matrices[:, number].mT
    return result
