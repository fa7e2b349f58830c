"""Finds cycles of a fixed period in one series, the calendar's among them."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from prcd.data.cleaning.own_past import autoregression, own_log_likelihood
from prcd.data.ridge import residual_of

_FEWEST_TURNS = 3
_MOST_CYCLES, _MOST_HARMONICS = 6, 24
_PADDING, _BAND = 4, 32
_MARGIN = 6.0
"""The log likelihood that a cycle must gain beyond the best that chance offers."""
_YEAR = 365.2425
_CALENDAR_PERIODS = (_YEAR, _YEAR / 7, _YEAR / 12)


class Cycle(NamedTuple):
    period: float
    variables: np.ndarray
    """The variables that show the cycle clearly."""
    waves: np.ndarray
    """[row, wave]: the sines and cosines of the harmonics that it needs."""


def find_cycles(values: np.ndarray) -> list[Cycle]:
    """The spectrum proposes each period, and the variables' own likelihood decides."""
    n, d = values.shape
    cycles: list[Cycle] = []
    while len(cycles) < _MOST_CYCLES:
        ratio, frequency, variable = _sharpest_peak(values)
        if ratio < np.log(n * d) + _MARGIN / 2:
            break
        period = _period(values[:, [variable]], frequency)
        before = own_log_likelihood(values)
        waves, likelihood = np.empty((n, 0)), before
        for harmonic in range(1, min(int(period / 2), _MOST_HARMONICS) + 1):
            wave = _wave(n, harmonic / period)
            rest = _without(values, wave)
            after = own_log_likelihood(rest)
            if harmonic == 1 or (after - likelihood).max() > np.log(d) + _MARGIN / 2:
                values = rest
                likelihood = after
                waves = np.column_stack([waves, wave])
        gain = likelihood - before - waves.shape[1] / 2
        if gain.max() < np.log(n * d) + _MARGIN:
            break
        cycles.append(Cycle(period, np.flatnonzero(gain > _MARGIN), waves))
    return _with_overtones_merged(cycles)


def _sharpest_peak(values: np.ndarray) -> tuple[float, float, int]:
    """Finds the peak that stands highest over the spectrum around it, and returns that height, its
    frequency and its variable."""
    n, d = values.shape
    whitened = autoregression(values, np.arange(n), 2)[0]
    first = _PADDING * _FEWEST_TURNS
    power = np.abs(np.fft.rfft(whitened, _PADDING * n, axis=0)[first:]) ** 2
    bands = np.array_split(power, max(1, len(power) // (_PADDING * _BAND)))
    ratio = np.concatenate(
        [band * np.log(2) / (np.median(band[::_PADDING], axis=0) + 1e-12) for band in bands]
    )
    place, variable = divmod(int(ratio.argmax()), d)
    return ratio.max(), (first + place) / (_PADDING * n), variable


def _period(column: np.ndarray, frequency: float) -> float:
    """The best near this frequency, or a whole or calendar period that fits about as well."""
    n = len(column)

    def loss(tried: float) -> float:
        return -own_log_likelihood(_without(column, _wave(n, tried)))[0]

    bounds = frequency - 0.5 / n, min(frequency + 0.5 / n, 0.5)
    best = minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-3 / n})
    rounded = (*_CALENDAR_PERIODS, round(1 / best.x))
    near = (period for period in rounded if abs(1 / period - best.x) < 0.5 / n)
    return next((period for period in near if loss(1 / period) < best.fun + 4), 1 / best.x)


def _wave(n: int, frequency: float) -> np.ndarray:
    angle = 2 * np.pi * frequency * np.arange(n)
    return np.column_stack([np.cos(angle), np.sin(angle)])


def _without(values: np.ndarray, waves: np.ndarray) -> np.ndarray:
    return residual_of(values, waves - waves.mean(axis=0))


def _with_overtones_merged(cycles: list[Cycle]) -> list[Cycle]:
    """A week's overtone of 2.33 days is no cycle of its own to a reader."""
    merged: list[Cycle] = []
    for cycle in sorted(cycles, key=lambda cycle: -cycle.period):
        for k, longer in enumerate(merged):
            turns = longer.period / cycle.period
            if abs(turns - round(turns)) < 0.02 and (cycle.period % 1 or cycle.period < 7):
                variables = np.union1d(longer.variables, cycle.variables)
                merged[k] = Cycle(longer.period, variables, np.hstack([longer.waves, cycle.waves]))
                break
        else:
            merged.append(cycle)
    return merged
