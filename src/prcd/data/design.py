"""The regression view of a series: each time step beside its history, with gaps completed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import orth

from prcd.data.series import Series

_EM_ROUNDS, _EM_WORK = (10, 30), 2 * 10**9
"""The fewest and the most rounds. Between them, it takes as many as have this many operations."""
_EM_TOLERANCE = 1e-3
_BLOCK_CELLS = 4_000_000
_FREQUENT = 30


@dataclass(frozen=True)
class Design:
    rows: np.ndarray
    """Each row holds a time step and its history. The shape is (n, (max_lag + 1)·d), with lag 0
    first."""
    missing: np.ndarray
    """The cells of `rows` that are draws, not data."""
    segment: np.ndarray
    """The series that each row comes from."""
    index: np.ndarray
    """Each row's number among the series' values."""
    n_variables: int

    @property
    def observed(self) -> np.ndarray:
        """(n, d): the targets that are data."""
        return ~self.missing[:, : self.n_variables]

    @property
    def n_layers(self) -> int:
        """The number of weight matrices: max_lag + 1."""
        return self.rows.shape[1] // self.n_variables

    def take(self, chosen: np.ndarray) -> "Design":
        parts = (self.rows[chosen], self.missing[chosen], self.segment[chosen], self.index[chosen])
        return Design(*parts, self.n_variables)

    def correlations(self) -> np.ndarray:
        """Corr(x_i at t − lag, x_j at t) as [lag, i, j]."""
        centred = self.rows - self.rows.mean(axis=0)
        unit = centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300)
        d = self.n_variables
        return (unit.T @ unit[:, :d]).reshape(self.n_layers, d, d)

    def tied_correlations(self) -> np.ndarray:
        """The correlations, with both ways of lag 0 exactly equal whatever the rounding."""
        found = self.correlations()
        found[0] = (found[0] + found[0].T) / 2
        return found


def make_design(series: Series, max_lag: int, lags: Sequence[int] = ()) -> Design:
    rows = series.lagged(max_lag, lags)
    missing, d = np.isnan(rows), series.n_variables
    lengths = [max(len(part) - max_lag, 0) for part in series.segments]
    segment = np.repeat(np.arange(len(lengths)), lengths)
    useful = ~missing[:, :d].all(axis=1)
    index = np.flatnonzero(series.positions >= max_lag)
    return Design(complete(rows[useful]), missing[useful], segment[useful], index[useful], d)


def complete(rows: np.ndarray) -> np.ndarray:
    """Replace each NaN of centred rows by a draw from its Gaussian law given the rest of the row.

    A mean in its place would shrink the variable, so that a gap in a mediator shows as a direct
    link; draws keep the covariances right. The law comes from EM, and the draws from a fixed seed.
    """
    missing = np.isnan(rows)
    if not missing.any():
        return rows
    filled = np.where(missing, 0.0, rows)
    scale = np.sqrt((filled**2).sum(axis=0) / np.maximum((~missing).sum(axis=0), 1))
    scale[scale == 0] = 1.0
    filled /= scale
    blocks = _blocks(missing)
    identity = covariance = np.eye(rows.shape[1])
    work = sum(gaps.size * gaps.shape[1] ** 2 for _, gaps in blocks)
    for _ in range(np.clip(_EM_WORK // work, *_EM_ROUNDS)):
        spread = _fill(filled, blocks, np.linalg.inv(covariance))
        # One pseudo-row of independent noise keeps the estimate invertible when n < p.
        previous, covariance = covariance, (filled.T @ filled + spread + identity) / (len(rows) + 1)
        if np.abs(covariance - previous).max() < _EM_TOLERANCE:
            break
    filled = draw_missing(filled, missing, np.linalg.inv(covariance), np.random.default_rng(0))
    return np.where(missing, filled * scale, rows)


def draw_missing(
    rows: np.ndarray, missing: np.ndarray, precision: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """A copy of zero-mean Gaussian rows, with the missing cells drawn given the others."""
    rows = rows.copy()
    _fill(rows, _blocks(missing), precision, rng)
    return rows


def _blocks(missing: np.ndarray) -> list[tuple[np.ndarray, np.ndarray]]:
    """Pairs of row numbers and their missing columns, each of which is one batched solve. The rows
    of a block have equally many gaps. Where many have the very same, the columns are given once."""
    packed = np.ascontiguousarray(np.packbits(missing, axis=1))
    keys = packed.view(f"V{packed.shape[1]}").ravel()
    _, pattern, repeats = np.unique(keys, return_inverse=True, return_counts=True)
    counts = missing.sum(axis=1)
    blocks = []
    for frequent in np.flatnonzero(repeats >= _FREQUENT):
        part = np.flatnonzero(pattern == frequent)
        if counts[part[0]]:
            blocks.append((part, np.flatnonzero(missing[part[0]])[None]))
            counts[part] = 0
    for count in np.unique(counts[counts > 0]):
        chosen = np.flatnonzero(counts == count)
        for part in np.array_split(chosen, 1 + len(chosen) * count**2 // _BLOCK_CELLS):
            blocks.append((part, np.nonzero(missing[part])[1].reshape(len(part), count)))
    return blocks


def _fill(
    filled: np.ndarray,
    blocks: list[tuple[np.ndarray, np.ndarray]],
    precision: np.ndarray,
    rng: np.random.Generator | None = None,
) -> np.ndarray:
    """Write draws or, without `rng`, write means and return the summed covariance about them."""
    spread = np.zeros(precision.size)
    for part, gaps in blocks:
        cells = part[:, None], gaps
        pairs = gaps[:, :, None] * len(precision) + gaps[:, None, :]
        conditional = np.linalg.inv(precision.take(pairs))
        filled[cells] = 0.0
        # As [set of gaps, row that has them, gap].
        shape = len(gaps), -1, gaps.shape[1]
        pull = np.take_along_axis(filled[part] @ precision, gaps, axis=1).reshape(shape)
        values = -pull @ conditional
        if rng is None:
            spread += np.bincount(pairs.ravel(), conditional.ravel() * pull.shape[1], len(spread))
        else:
            values += rng.standard_normal(values.shape) @ np.linalg.cholesky(conditional).mT
        filled[cells] = values.reshape(len(part), -1)
    return spread.reshape(precision.shape)


def independent(controls: np.ndarray) -> np.ndarray:
    """Orthonormal columns with the same span. Controls often repeat each other, as a weekend
    repeats two weekdays, and a library would count each as a parameter."""
    norms = np.linalg.norm(controls, axis=0)
    return orth(controls[:, norms > 0] / norms[norms > 0], rcond=1e-9)
