"""Columns that are moving means. Their changes echo with the opposite sign one window later."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from prcd.data.series import Series

_WIDEST = 35
_MOST_ROWS = 5000
_ROWS_PER_LAG = 8
_ECHO = -0.33
"""The echo of a moving mean is a correlation of −0.5."""
_ECHO_OF_SIGNS = -0.2
"""That of the signs of its changes is −1/3."""
_MOST_ON_ONE_BEAT = 0.75
"""A moving mean changes alike in every row of its window, which has at least three."""


def moving_means(series: Series) -> dict[int, int]:
    """The width of the window, for each column that seems to be one."""
    sample = series.head(_MOST_ROWS)
    follows = sample.positions[1:] > 0
    changes = np.diff(sample.values, axis=0)[follows]
    if (widest := min(_WIDEST, len(changes) // _ROWS_PER_LAG, sample.positions.max() // 4)) < 4:
        return {}
    moving = (np.abs(changes) > 0).mean(axis=0) > 0.5
    z = np.nan_to_num(changes / (np.fmax.reduce(np.abs(changes)) + 1e-300))
    moving &= (np.abs(np.diff(z, axis=0)) > 1e-3).mean(axis=0) > 0.6  # else it is interpolated
    z -= z.mean(axis=0)
    z = z.clip(-4 * z.std(axis=0), 4 * z.std(axis=0))
    memory = (z[1:] * z[:-1]).sum(axis=0) / ((z**2).sum(axis=0) + 1e-300)
    z = z[1:] - memory * z[:-1]
    length = next_fast_len(len(z) + 2 * widest + 2)
    sums = irfft(np.abs(rfft(z, length, axis=0)) ** 2, length, axis=0)[: 2 * widest + 2]
    echoes = sums / (sums[0] + 1e-300)
    positions = sample.positions[1:][follows][1:]
    found = {}
    for j in np.flatnonzero(moving & (memory > -0.2)).tolist():
        own = echoes[:, j]
        width = 3 + int(own[3 : widest + 1].argmin())
        # A cycle echoes too, but again and again, and at the lags beside it.
        others = np.abs(np.delete(own, [0, 1, width]))
        stands_out = own[width] < min(_ECHO, -4.5 / np.sqrt(len(z)), -1.5 * others.max())
        if stands_out and not _in_blocks(z[:, j], positions, width):
            found[j] = width
    return found


def _in_blocks(changes: np.ndarray, positions: np.ndarray, width: int) -> bool:
    """A level that is held for blocks of rows, as a budget is, echoes too, but only at the ends of
    the blocks. Those come on a fixed beat, or else are too few to show in the changes' signs."""
    by_beat = np.bincount(positions % width, weights=changes**2)
    if by_beat.max() > _MOST_ON_ONE_BEAT * by_beat.sum():
        return True
    signs = np.sign(changes - np.median(changes))
    return bool(signs[width:] @ signs[:-width] >= _ECHO_OF_SIGNS * np.count_nonzero(signs))
