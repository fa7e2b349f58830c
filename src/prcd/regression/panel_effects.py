"""Takes the effects of series and of dates out of columns, without a dummy for any."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

_BLOCK_CELLS = 4_000_000
_ROUNDING = 1e-9


class PanelEffects:
    """Least squares on a level for each series, and on one for each date if `dates` are given.
    Each series also gets a slope of its own on each of the `slopes`, such as the time.

    The result is exact for any pattern of gaps. The larger set of effects is removed directly, and
    the smaller one is then solved for (Frisch, Waugh and Lovell).
    """

    def __init__(
        self, series: np.ndarray, dates: np.ndarray | None = None, slopes: Sequence[np.ndarray] = ()
    ) -> None:
        ones = np.ones(len(series))
        self._larger = _orthonormal(series, [ones, *slopes])
        self._smaller = sparse.csr_array((len(series), 0))
        if dates is not None:
            self._smaller = _orthonormal(dates, [ones])
        if self._smaller.shape[1] > self._larger.shape[1]:
            self._larger, self._smaller = self._smaller, self._larger
        self._overlap = sparse.csr_array(self._larger.T @ self._smaller)
        self._inverse, rank = _inverse_of_remainder(self._overlap)
        self.count: int = self._larger.shape[1] + rank
        """The number of effects that the rows tell apart."""

    def removed(self, columns: np.ndarray) -> np.ndarray:
        """The residuals of a column, or of each column of a table."""
        of_larger = self._larger.T @ columns
        of_smaller = self._inverse @ (self._smaller.T @ columns - self._overlap.T @ of_larger)
        residuals = columns - self._larger @ (of_larger - self._overlap @ of_smaller)
        if len(of_smaller):
            residuals -= self._smaller @ of_smaller
        return residuals


def _orthonormal(groups: np.ndarray, columns: list[np.ndarray]) -> sparse.csr_array:
    """An orthonormal basis for a coefficient of each group on each column (Gram and Schmidt)."""
    units: list[np.ndarray] = []
    for column in columns:
        rest = column
        for unit in units:
            rest = rest - unit * np.bincount(groups, unit * rest)[groups]
        squares = np.bincount(groups, rest**2)
        is_new = squares > _ROUNDING * np.bincount(groups, column**2)
        units.append(rest / np.sqrt(np.where(is_new, squares, np.inf))[groups])
    places = np.arange(len(groups)), groups
    blocks = [sparse.csc_array((unit, places)) for unit in units]
    basis = sparse.hstack(blocks, format="csc")
    return sparse.csr_array(basis[:, abs(basis).sum(axis=0) > 0])


def _inverse_of_remainder(overlap: sparse.csr_array) -> tuple[np.ndarray, int]:
    """The pseudo-inverse and the rank of the smaller basis's Gram matrix, beside the larger."""
    size = overlap.shape[1]
    remainder = np.eye(size)
    if not size:
        return remainder, 0
    height = max(_BLOCK_CELLS // size, 1)
    for first in range(0, overlap.shape[0], height):
        block = overlap[first : first + height].toarray()
        remainder -= block.T @ block
    values, vectors = np.linalg.eigh(remainder)
    kept = values > _ROUNDING
    return (vectors[:, kept] / values[kept]) @ vectors[:, kept].T, int(kept.sum())
