"""Finds the cycles and the shifts of level that a regression lacks, among all that there are."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.fft import next_fast_len, rfft, rfftfreq
from scipy.linalg import orth

from prcd.regression.moments import Moments, whitened

_MOST_FOUND = 6
_LEAST_GAIN = 6.0
"""The log-likelihood for which a shift is worth finding. A cycle needs 2 more, for its phase."""
_LARGEST_RESIDUAL = 3.0
"""In standard deviations. Without this cap, one wild value would pass for two shifts."""
_LEAST_NEW_SHARE = 1e-3
"""Of a candidate, what the regression must not hold already."""
_FEWEST_TURNS = 2
_EDGE_ROWS = 4
_PADDING = 4


@dataclass(frozen=True)
class Cycle:
    period: float

    def columns(self, slot: np.ndarray) -> list[np.ndarray]:
        """Two waves, and then two that let their height and phase drift."""
        phase = 2 * np.pi * slot / self.period
        waves = [np.cos(phase), np.sin(phase)]
        drift = slot / slot.max() - 0.5
        return [*waves, *(drift * wave for wave in waves)]


@dataclass(frozen=True)
class Shift:
    first_slot: int

    def columns(self, slot: np.ndarray) -> list[np.ndarray]:
        return [1.0 * (slot >= self.first_slot)]


class _Unexplained(NamedTuple):
    """What a regression leaves, in whitened rows that are summed by date."""

    residual: np.ndarray
    """In units of the noise's standard deviation."""
    basis: list[np.ndarray]
    """Orthonormal columns that span its terms."""
    counts: np.ndarray
    """The rows of each date."""


def lacking(
    values: np.ndarray, terms: np.ndarray, slot: np.ndarray, scored: np.ndarray, order: int
) -> list[Cycle | Shift]:
    """Adds the best cycle or shift to the regression of `values` on `terms`, while one is clear.
    The noise is autoregressive, and each of the rows `scored` has `order` rows before it."""
    found: list[Cycle | Shift] = []
    noise = np.zeros(order)
    while len(found) < _MOST_FOUND and len(scored) > 2 * terms.shape[1] + 10:
        moments = Moments.of(np.column_stack([terms, values]), scored, order)
        noise = moments.noise(np.zeros(terms.shape[1]), noise)
        left = _unexplained(
            whitened(values, scored, noise), whitened(terms, scored, noise), slot[scored]
        )
        cycle, cycle_gain = _best_cycle(left)
        shift, shift_gain = _best_shift(left, noise)
        if max(cycle_gain - 2, shift_gain) < _LEAST_GAIN:
            break
        found.append(cycle if cycle_gain - 2 > shift_gain else shift)
        terms = np.column_stack([terms, *found[-1].columns(slot)])
    return found


def _unexplained(values: np.ndarray, terms: np.ndarray, slot: np.ndarray) -> _Unexplained:
    basis = orth(terms, rcond=1e-7)
    residual = values - basis @ (basis.T @ values)
    variance = residual @ residual / (len(values) - basis.shape[1])
    scaled = residual / np.sqrt(variance + 1e-12 * np.var(values) + 1e-300)
    capped = scaled.clip(-_LARGEST_RESIDUAL, _LARGEST_RESIDUAL)
    capped -= basis @ (basis.T @ capped)
    by_date = [np.bincount(slot, column) for column in basis.T]
    return _Unexplained(np.bincount(slot, capped), by_date, np.bincount(slot))


def _best_cycle(left: _Unexplained) -> tuple[Cycle, float]:
    length = next_fast_len(_PADDING * len(left.counts), real=True)
    frequencies = rfftfreq(length)
    power = np.abs(rfft(left.residual, length)) ** 2
    held = sum(np.abs(rfft(column, length)) ** 2 for column in left.basis)
    gains = _gains(2 * power, np.full(len(power), left.counts.sum()), held)
    gains[frequencies * len(left.counts) < _FEWEST_TURNS] = 0
    best = gains.argmax()
    return Cycle(1 / max(frequencies[best], 1 / length)), gains[best]


def _best_shift(left: _Unexplained, noise: np.ndarray) -> tuple[Shift, float]:
    """Whitening turns a step into a spike that is followed by a lower step."""
    taps = np.append(1.0, -noise)
    heights = np.cumsum(taps)
    power = _after(left.residual, taps) ** 2
    held = sum(_after(column, taps) ** 2 for column in left.basis)
    gains = _gains(power, _after(left.counts, np.diff(heights**2, prepend=0)), held)
    rows_before = np.cumsum(left.counts) - left.counts
    gains[np.minimum(rows_before, left.counts.sum() - rows_before) < _EDGE_ROWS] = 0
    best = gains.argmax()
    return Shift(int(best)), gains[best]


def _after(values: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """The product of the values with a filtered step, for each slot at which that may begin."""
    remaining = np.cumsum(values[::-1])
    return np.convolve(remaining, taps)[: len(values)][::-1]


def _gains(power: np.ndarray, squares: np.ndarray, held: np.ndarray | int) -> np.ndarray:
    new = squares - held
    return power / 2 / np.where(new > _LEAST_NEW_SHARE * squares, new, np.inf)
