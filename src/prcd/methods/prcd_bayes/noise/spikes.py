"""Finds faulty readings: wild values that lack the trace which a real one would have left."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.special import bdtrc

from prcd.methods.prcd_bayes.noise.spreads import gaussian_limit
from prcd.regression.autoregression import autoregression, interpolated, shifted

_FEWEST_ROWS_FOR_SPIKES = 30
"""Fewer do not show what an ordinary shock leaves behind."""
_ORDER = 3
"""Of the autoregression that says what to expect of a cell."""
_MEDIAN_WINDOW = 5
"""The rows whose median is the first expectation. Two wild values in them do not move it far."""
_EXPECTATION_PASSES = 3
"""Wild values distort the autoregression, so it is refitted without those found so far."""
_TYPICAL_QUANTILE = 0.68
"""The quantile of the sizes that stands for a standard deviation."""

_WILD_CELL = 3.5
"""The standard deviations from which a cell is wild."""
_CLEAR_RESPONSE = 3.0
"""The standard errors from which the response to an ordinary shock is known to exist."""
_SURE_TRACE = 4.5
"""The standard errors from which a trace is surely missing, or surely there."""
_EVENT_LEVEL = 0.005
"""The level of the tests that take wild values for real events."""

_EVENT_REACH = 2
"""The rows on each side of an event within which another variable's counts as near."""
_ROUGH_REACH = 5
"""The rows on each side of a wild value that show whether it is part of a burst."""
_LONGEST_SHARED_LAG = 30
"""How far before and after a wild value its causes and effects are sought."""
_MOST_FAULTY_SHARE = 0.1
"""A variable with a larger share of wild values moves by jumps, as some prices do."""


class _Cells(NamedTuple):
    expected: np.ndarray
    """What the rows on both sides lead one to expect of each cell."""
    surprise: np.ndarray
    """How far off the cell is, in standard deviations."""
    wild: np.ndarray


class _Jumps(NamedTuple):
    """The suspects under an autoregression that was fitted without their wild values. Arrays are
    [row, suspect], in standard deviations of the ordinary shocks."""

    ordinary_shocks: np.ndarray
    sizes: np.ndarray
    """The innovation of each wild cell, and zero in the others."""
    own_echo: np.ndarray
    """The next row, less what the rows before this one predict of it."""
    memory: np.ndarray
    """Each suspect's weight on its last value."""


def find_spikes(values: np.ndarray, position: np.ndarray, tied: np.ndarray) -> np.ndarray:
    """The cells to treat as missing. A wild value that another variable feels is an event, and so
    is any value of a `tied` one."""
    spikes = np.zeros(values.shape, dtype=bool)
    has_past = position >= _ORDER
    if has_past.sum() < _FEWEST_ROWS_FOR_SPIKES:
        return spikes
    filled = interpolated(values)
    seen = ~np.isnan(values)
    shocks = autoregression(filled, position, _ORDER).innovations
    shocks /= _spread(shocks, seen & has_past[:, None])
    limit = gaussian_limit(values.size)
    suspects = np.flatnonzero((np.abs(shocks).max(axis=0) > limit) & ~tied)
    if not len(suspects):
        return spikes

    filled = filled[:, suspects]
    seen = seen[:, suspects]
    cells = _judged_cells(filled, seen, position)
    jumps = _jumps(filled, seen, position, cells)
    events = np.abs(shocks) > _WILD_CELL
    events[:, suspects] = cells.wild
    shocks[:, suspects] = jumps.ordinary_shocks

    faulty = _left_no_trace(shocks, suspects, jumps)
    faulty &= ~_shared(shocks, suspects, jumps)
    faulty &= ~_felt_elsewhere(events)[suspects]
    faulty &= ~_in_rough_times(cells, seen)
    faulty &= cells.wild.sum(axis=0) <= _MOST_FAULTY_SHARE * seen.sum(axis=0)
    faulty &= (cells.surprise * cells.wild).max(axis=0) > limit
    spikes[:, suspects] = cells.wild & faulty
    return spikes


def _judged_cells(x: np.ndarray, seen: np.ndarray, position: np.ndarray) -> _Cells:
    has_past = (position >= _ORDER)[:, None]
    median = median_filter(x, size=(_MEDIAN_WINDOW, 1), mode="mirror")
    usual_step = _spread(np.diff(x, axis=0, prepend=x[:1]), seen)
    expected = median
    wild = np.abs(x - expected) > _WILD_CELL * usual_step / np.sqrt(2)
    for _ in range(_EXPECTATION_PASSES):
        cleaned = np.where(wild, expected, x)
        errors = _two_sided_errors(cleaned, position)
        expected = np.where(has_past, cleaned - errors, expected)
        spread = np.where(has_past, _spread(errors, seen & ~wild), usual_step)
        surprise = np.abs(x - expected) / spread
        # A spike makes its neighbours look odd too, but less so.
        is_peak = surprise == maximum_filter1d(surprise, size=3, axis=0)
        wild = (surprise > _WILD_CELL) & seen & (wild | is_peak)
    # The rows beside a step to a new level look odd too, but lie among their neighbours.
    stands_alone = 2 * np.abs(x - median) > np.abs(x - expected)
    return _Cells(expected, surprise, wild & stands_alone)


def _two_sided_errors(x: np.ndarray, position: np.ndarray) -> np.ndarray:
    """Each cell, less what an autoregression expects of it from the rows on both sides."""
    innovations, weights = autoregression(x, position, _ORDER)
    errors = innovations.copy()
    for lag in range(1, _ORDER + 1):
        errors[:-lag] -= weights[:, lag - 1] * innovations[lag:]
    errors /= 1 + (weights**2).sum(axis=1)
    return errors


def _jumps(x: np.ndarray, seen: np.ndarray, position: np.ndarray, cells: _Cells) -> _Jumps:
    cleaned = np.where(cells.wild, cells.expected, x)
    ordinary_shocks, weights = autoregression(cleaned, position, _ORDER)
    spread = _spread(ordinary_shocks, seen & (position >= _ORDER)[:, None])
    centred = x - np.median(x, axis=0)
    lags = range(1, _ORDER + 1)
    predicted = sum(weights[:, lag - 1] * shifted(centred, position, lag) for lag in lags)
    innovations = (centred - predicted) / spread
    memory = weights[:, 0]
    return _Jumps(
        ordinary_shocks=ordinary_shocks / spread,
        sizes=innovations * cells.wild,
        own_echo=innovations[1:] + memory * innovations[:-1],
        memory=memory,
    )


def _spread(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """A standard deviation that a few wild values hardly change."""
    sizes = np.sort(np.where(counted, np.abs(values), np.inf), axis=0)
    place = (counted.sum(axis=0) * _TYPICAL_QUANTILE).astype(int)
    return np.maximum(sizes[place, np.arange(values.shape[1])], 1e-9)


def _left_no_trace(shocks: np.ndarray, suspects: np.ndarray, jumps: _Jumps) -> np.ndarray:
    """Whether the next row clearly follows the wild jumps less than it follows ordinary shocks."""
    n = len(shocks)
    bounded = shocks.clip(-_WILD_CELL, _WILD_CELL)
    own = (np.arange(len(suspects)), suspects)
    usual_response = bounded[:-1, suspects].T @ bounded[1:] / n
    usual_response[own] = jumps.memory
    usual_response *= np.abs(usual_response) > _CLEAR_RESPONSE / np.sqrt(n)

    sizes = jumps.sizes[:-1]
    response = sizes.T @ bounded[1:]
    response[own] = (sizes * jumps.own_echo).sum(axis=0)
    expected_trace = (usual_response**2).sum(axis=1) * (sizes**2).sum(axis=0)
    trace = (usual_response * response).sum(axis=1)
    is_sure = expected_trace - trace > _SURE_TRACE * np.sqrt(expected_trace)
    return (trace < expected_trace / 2) & is_sure


def _shared(shocks: np.ndarray, suspects: np.ndarray, jumps: _Jumps) -> np.ndarray:
    """Whether the wild jumps go with another variable's shocks at some lag, as its effects or its
    causes."""
    bounded = shocks.clip(-_WILD_CELL, _WILD_CELL)
    bounded /= np.maximum(bounded.std(axis=0), 1)
    padded = np.pad(bounded, ((_LONGEST_SHARED_LAG, _LONGEST_SHARED_LAG), (0, 0)))
    offsets = range(2 * _LONGEST_SHARED_LAG + 1)
    shared = np.zeros(len(suspects), dtype=bool)
    for number, sizes in enumerate(jumps.sizes.T):
        rows = np.flatnonzero(sizes)
        products = np.abs([sizes[rows] @ padded[rows + offset] for offset in offsets])
        with_others = np.delete(products, suspects[number], axis=1)
        shared[number] = with_others.max(initial=0) > _SURE_TRACE * np.linalg.norm(sizes)
    return shared


def _in_rough_times(cells: _Cells, seen: np.ndarray) -> np.ndarray:
    """Whether the rows around the wild values are more surprising than most, as in a burst."""
    apart = seen & ~_within(cells.wild, reach=1)
    around = _within(cells.wild, _ROUGH_REACH) & apart
    rough = (cells.surprise > _spread(cells.surprise, apart)) & around
    chance = bdtrc(rough.sum(axis=0) - 1, around.sum(axis=0), 1 - _TYPICAL_QUANTILE)
    return chance < _EVENT_LEVEL


def _felt_elsewhere(events: np.ndarray) -> np.ndarray:
    """Whether a variable's events fall near another's more often than chance has it."""
    near = _within(events, _EVENT_REACH)
    together = events.T.astype(float) @ near
    chance = bdtrc(together - 1, events.sum(axis=0)[:, None], near.mean(axis=0))
    np.fill_diagonal(chance, 1.0)
    return chance.min(axis=1) < _EVENT_LEVEL / len(chance)


def _within(marked: np.ndarray, reach: int) -> np.ndarray:
    """The cells that are at most `reach` rows from a marked one in their column."""
    return maximum_filter1d(marked, size=2 * reach + 1, axis=0)
