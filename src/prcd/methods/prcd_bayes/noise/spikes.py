"""Finds faulty readings: wild values that lack the trace which a real one would have left."""

import numpy as np
from scipy.ndimage import binary_dilation, maximum_filter1d, median_filter
from scipy.special import bdtrc

from prcd.regression.autoregression import autoregression, interpolated, shifted

_WILD, _CLEAR, _SURE = 3.5, 3.0, 4.5  # standard deviations
_WITHIN_SD = 0.68
_ORDER, _PASSES, _REACH = 3, 3, 2
# The rows on each side of a wild value that show whether it is part of a burst.
_ROUGH_REACH = 5
_LONGEST_LAG, _LEVEL = 30, 0.005
_FEWEST_ROWS = 30
_MOST_FAULTY = 0.1
"""A variable with a larger share of wild values moves by jumps, as some prices do."""


def find_spikes(values: np.ndarray, position: np.ndarray, tied: np.ndarray) -> np.ndarray:
    """The cells to treat as missing. A wild value that another variable feels is an event, and so
    is any value of a `tied` one."""
    x, spikes = interpolated(values), np.zeros(values.shape, dtype=bool)
    seen = ~np.isnan(values)
    usable = seen & (position >= _ORDER)[:, None]
    if (position >= _ORDER).sum() < _FEWEST_ROWS:
        return spikes
    # No Gaussian sample of this size has a value so far out.
    impossible = 1 + np.sqrt(2 * np.log(values.size))
    shocks = autoregression(x, position, _ORDER)[0]
    shocks /= _spread(shocks, usable)
    suspects = np.flatnonzero((np.abs(shocks).max(axis=0) > impossible) & ~tied)
    if not len(suspects):
        return spikes

    x, seen = x[:, suspects], seen[:, suspects]
    expected, surprise, wild = _wild_cells(x, seen, position)
    events = np.abs(shocks) > _WILD
    events[:, suspects] = wild
    tamed, weights = autoregression(np.where(wild, expected, x), position, _ORDER)
    scale = _spread(tamed, usable[:, suspects])
    shocks[:, suspects] = tamed / scale
    # The next row, less what the rows before this one predict of it.
    centred = x - np.median(x, axis=0)
    raw = centred - sum(weights[:, k] * shifted(centred, position, k + 1) for k in range(_ORDER))
    own_echo = (raw[1:] + weights[:, 0] * raw[:-1]) / scale
    faulty = _left_no_trace(shocks, suspects, raw * wild / scale, own_echo, weights[:, 0])
    faulty &= ~_shared(shocks, suspects, raw * wild)
    faulty &= ~_felt_elsewhere(events)[suspects] & ~_in_rough_times(surprise, wild, seen)
    faulty &= wild.sum(axis=0) <= _MOST_FAULTY * seen.sum(axis=0)
    spikes[:, suspects] = wild & faulty & ((surprise * wild).max(axis=0) > impossible)
    return spikes


def _wild_cells(x: np.ndarray, seen: np.ndarray, position: np.ndarray) -> tuple[np.ndarray, ...]:
    """What the rows on both sides lead one to expect of each cell, how far off the cell is, and
    whether that is wild."""
    inside = (position >= _ORDER)[:, None]
    expected = middle = median_filter(x, size=(5, 1), mode="mirror")
    step = _spread(np.diff(x, axis=0, prepend=x[:1]), seen)
    wild = np.abs(x - expected) > _WILD * step / np.sqrt(2)
    for _ in range(_PASSES):
        tamed = np.where(wild, expected, x)
        innovations, weights = autoregression(tamed, position, _ORDER)
        pull = innovations.copy()
        for lag in range(1, _ORDER + 1):
            pull[:-lag] -= weights[:, lag - 1] * innovations[lag:]
        pull /= 1 + (weights**2).sum(axis=1)
        expected = np.where(inside, tamed - pull, expected)
        surprise = np.abs(x - expected) / np.where(inside, _spread(pull, seen & ~wild), step)
        # A spike makes its neighbours look odd too, but less so.
        wild = (surprise > _WILD) & seen & (wild | (surprise == maximum_filter1d(surprise, 3, 0)))
    # The rows beside a step to a new level look odd too, but lie among their neighbours.
    return expected, surprise, wild & (2 * np.abs(x - middle) > np.abs(x - expected))


def _spread(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """A standard deviation that a few wild values hardly change."""
    sizes = np.sort(np.where(counted, np.abs(values), np.inf), axis=0)
    typical = sizes[(counted.sum(axis=0) * _WITHIN_SD).astype(int), np.arange(values.shape[1])]
    return np.maximum(typical, 1e-9)


def _left_no_trace(
    shocks: np.ndarray,
    suspects: np.ndarray,
    jumps: np.ndarray,
    own_echo: np.ndarray,
    memory: np.ndarray,
) -> np.ndarray:
    """Whether the next row clearly follows the wild jumps less than it follows ordinary shocks."""
    n, bounded, jumps = len(shocks), shocks.clip(-_WILD, _WILD), jumps[:-1]
    usual = bounded[:-1, suspects].T @ bounded[1:] / n
    found = jumps.T @ bounded[1:]
    own = np.arange(len(suspects)), suspects
    usual[own], found[own] = memory, (jumps * own_echo).sum(axis=0)
    usual *= np.abs(usual) > _CLEAR / np.sqrt(n)
    due = (usual**2).sum(axis=1) * (jumps**2).sum(axis=0)
    trace = (usual * found).sum(axis=1)
    return (trace < due / 2) & (due - trace > _SURE * np.sqrt(due))


def _shared(shocks: np.ndarray, suspects: np.ndarray, jumps: np.ndarray) -> np.ndarray:
    """Whether the wild jumps go with another variable's shocks at some lag, as its effects or its
    causes."""
    bounded = shocks.clip(-_WILD, _WILD)
    bounded = np.pad(bounded / np.maximum(bounded.std(axis=0), 1), ((_LONGEST_LAG,) * 2, (0, 0)))
    shared = np.zeros(len(suspects), dtype=bool)
    for k, own in enumerate(jumps.T):
        rows = np.flatnonzero(own)
        scores = np.abs([own[rows] @ bounded[rows + lag] for lag in range(2 * _LONGEST_LAG + 1)])
        shared[k] = np.delete(scores, suspects[k], 1).max(initial=0) > _SURE * np.linalg.norm(own)
    return shared


def _in_rough_times(surprise: np.ndarray, wild: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Whether the rows around the wild values are more surprising than most, as in a burst."""
    window = np.ones((2 * _ROUGH_REACH + 1, 1), dtype=bool)
    apart = seen & ~binary_dilation(wild, window[:3])
    around = binary_dilation(wild, window) & apart
    rough = (surprise > _spread(surprise, apart)) & around
    return bdtrc(rough.sum(axis=0) - 1, around.sum(axis=0), 1 - _WITHIN_SD) < _LEVEL


def _felt_elsewhere(events: np.ndarray) -> np.ndarray:
    """Whether a variable's events fall near another's more often than chance has it."""
    near = maximum_filter1d(events, 2 * _REACH + 1, axis=0)
    together = events.T.astype(float) @ near
    chance = bdtrc(together - 1, events.sum(axis=0)[:, None], near.mean(axis=0))
    np.fill_diagonal(chance, 1.0)
    return chance.min(axis=1) < _LEVEL / len(chance)
