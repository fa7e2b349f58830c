"""Cycles of any period, which a search of the spectrum finds.

The public names beside `propose` hold for every cycle, also for those of the calendar and of a
timetable.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from prcd.data.switches import mostly_tied
from prcd.methods.prcd_bayes.terms.drift import drifting, polynomials
from prcd.methods.prcd_bayes.terms.term import LEAST_GAIN, Term
from prcd.regression.autoregression import autoregression, own_log_likelihood
from prcd.regression.calendar import shown_wave, wave
from prcd.regression.least_squares import residual_of
from prcd.regression.rows import Rows

KIND = "cycles"
RIVAL = "Anything else with the same cycle"
TEXT = "A cycle of {period:g} rows was modelled in {variables}."

FEWEST_TURNS = 3
"""A pattern must come round so often before it can stand out as one that repeats."""
MOST_HARMONICS = 24
"""It bounds the columns of one cycle."""
MOST_SLOW_HARMONICS = 3
"""With few turns, many harmonics would fit anything."""

_LONGEST_SHORT_PERIOD = 12
"""Up to a year of months, all harmonics together are few, and give each row a level of its own."""
_SLOW_TURNS = np.arange(1.5, 6, 0.25)
"""The numbers of turns that are tried for a cycle that is too slow for the spectrum."""
_FEWEST_ROWS_FOR_SLOW = 200
"""In fewer, a variable's own memory often looks like a slow wave."""
_MOST_CYCLES = 6
"""It bounds the time of a search that keeps finding peaks."""
_MOST_FAILURES = 3
"""After so many peaks have failed the test, the lower ones are not tried."""
_PADDING = 4
"""The spectrum is taken on a grid this many times as fine, so that no peak falls between points."""
_BAND = 32
"""The independent frequencies whose median is the level from which a peak stands out."""
_WHITENING_ORDER = 2
"""Of the autoregression that flattens the spectrum, so that its level is even within a band."""
_CYCLE_MARGIN = 6.0
"""The log likelihood that a cycle must gain beyond the best that chance offers."""
_MARGIN_WITH_DATES = 12.0
"""Rows with dates have had the calendar's cycles, and any other period is then a surprise."""
_MARGIN_OF_A_WAVE = 3.0
"""A peak, or a further harmonic, needs less, since the whole cycle is tested afterwards."""
_ABOUT_AS_WELL = 4.0
"""The log likelihood that a whole period may lose to the best one, and still be preferred."""
_SHORTEST_OWN_PERIOD = 7
"""A whole period of a week or more is told as itself, even if it divides a longer one."""
_OVERTONE_TOLERANCE = 0.02
"""How far the ratio of two estimated periods may be from whole, if one is the other's overtone."""


class Harmonics(NamedTuple):
    numbers: list[int]
    residuals: np.ndarray
    """What those that were needed leave of the values."""


class _Cycle(NamedTuple):
    period: float
    harmonics: list[int]


class _Cycles(NamedTuple):
    found: list[_Cycle]
    residuals: np.ndarray


def propose(values: np.ndarray, times: Rows) -> list[Term]:
    """The spectrum proposes each period, and the variables' own likelihood decides."""
    n, d = values.shape
    # A switch's own past foretells it too well for this test. It may have a timetable.
    values = values[:, ~mostly_tied(values)]
    if not values.size:
        return []
    margin = _MARGIN_WITH_DATES if times.dated else _CYCLE_MARGIN
    of_spectrum = _spectral_cycles(values, by_chance=np.log(n * d), margin=margin)
    cycles = of_spectrum.found
    if not times.dated and n >= _FEWEST_ROWS_FOR_SLOW:
        cycles = cycles + _slow_cycle(of_spectrum.residuals)
    return [
        Term(
            kind=KIND,
            text=TEXT,
            columns=shown_wave(np.arange(n), harmonic / cycle.period),
            key=round(n * harmonic / cycle.period, 1),
            slow=cycle.period * _SLOW_TURNS[-1] > n,
            period=cycle.period,
            figures={"period": _told_period(cycle.period, cycles)},
            rival=RIVAL,
            held_together=True,
        )
        for cycle in cycles
        for harmonic in cycle.harmonics
    ]


def is_short(period: float) -> bool:
    """Whether a cycle gets all of its harmonics once it needs any, as a week of days does."""
    return period <= _LONGEST_SHORT_PERIOD and period % 1 == 0


def possible_harmonics(period: float, most: int) -> list[int]:
    """The first that the rows are close enough to show."""
    return list(range(1, min(int(period / 2), most) + 1))


def _spectral_cycles(values: np.ndarray, by_chance: float, margin: float) -> _Cycles:
    """Tests the highest peak, takes its cycle out, and looks again. `by_chance` is the log
    likelihood that the best of all frequencies and variables gains in noise."""
    first = _PADDING * FEWEST_TURNS
    ratios = _peak_ratios(values)[first:]
    found: list[_Cycle] = []
    n_failed = 0
    while len(found) < _MOST_CYCLES and n_failed < _MOST_FAILURES:
        place, variable = np.unravel_index(ratios.argmax(), ratios.shape)
        if ratios[place, variable] < by_chance + _MARGIN_OF_A_WAVE:
            break
        frequency = float(first + place) / (_PADDING * len(values))
        period = _best_period(values[:, [variable]], frequency)
        harmonics = _needed_harmonics(values, period, MOST_HARMONICS, by_chance + margin)
        if harmonics is None:
            ratios[:, variable] = 0
            n_failed += 1
        else:
            found.append(_Cycle(period, harmonics.numbers))
            values = harmonics.residuals
            ratios = _peak_ratios(values)[first:]
    return _Cycles(found, values)


def _slow_cycle(values: np.ndarray) -> list[_Cycle]:
    """A cycle of few turns has no spectrum below it to stand out from. So the wave that explains
    most of a drifting variable is put to the test."""
    n, d = values.shape
    variables = drifting(values)
    if not variables.size:
        return []
    detrended = residual_of(values[:, variables], polynomials(n, 1))
    waves = np.exp(2j * np.pi * np.outer(_SLOW_TURNS, np.arange(n) / n))
    shares = np.abs(waves @ detrended) ** 2 / ((detrended**2).sum(axis=0) + 1e-12)
    place, best = np.unravel_index(shares.argmax(), shares.shape)
    period = _best_period(values[:, [variables[best]]], float(_SLOW_TURNS[place]) / n)
    against = np.log(len(_SLOW_TURNS) * d) + _CYCLE_MARGIN
    harmonics = _needed_harmonics(values, period, MOST_SLOW_HARMONICS, against)
    return [] if harmonics is None else [_Cycle(period, harmonics.numbers)]


def _needed_harmonics(
    values: np.ndarray, period: float, most: int, against: float
) -> Harmonics | None:
    """The harmonics that some variable needs, if the cycle overcomes the log odds `against` it."""
    n, d = values.shape
    tried = possible_harmonics(period, most)
    least_gain = max(_CYCLE_MARGIN + np.log(d), LEAST_GAIN * n)
    at_first = own_log_likelihood(values)
    so_far = at_first
    needed = []
    for harmonic in tried:
        columns = wave(np.arange(n), harmonic / period)
        residuals = residual_of(values, columns - columns.mean(axis=0))
        with_it = own_log_likelihood(residuals)
        if harmonic == 1 or (with_it - so_far).max() > np.log(d * harmonic) + _MARGIN_OF_A_WAVE:
            needed.append(harmonic)
            values = residuals
            so_far = with_it
        if (so_far - at_first).max() < least_gain:
            return None
    if (so_far - at_first).max() - len(needed) < against:
        return None
    return Harmonics(tried if is_short(period) else needed, values)


def _peak_ratios(values: np.ndarray) -> np.ndarray:
    """[frequency, variable]: how high the spectrum stands over that around it."""
    n = len(values)
    whitened = autoregression(values, np.arange(n), _WHITENING_ORDER).innovations
    power = np.abs(np.fft.rfft(whitened, _PADDING * n, axis=0)) ** 2
    n_bands = max(1, len(power) // (_PADDING * _BAND))
    ratios = []
    for band in np.array_split(power, n_bands):
        median = np.median(band[::_PADDING], axis=0)
        ratios.append(band * np.log(2) / (median + 1e-12))  # Noise has a median of log 2 means.
    return np.concatenate(ratios)


def _best_period(column: np.ndarray, frequency: float) -> float:
    """The best near this frequency, or a whole period that fits about as well."""
    n = len(column)
    half_a_turn = 0.5 / n

    def residual(tried: float) -> np.ndarray:
        return residual_of(column, np.hstack([polynomials(n, 1), wave(np.arange(n), tried)]))

    # Plain least squares finds a frequency best, since a variable's own past would imitate the
    # wave.
    search = minimize_scalar(
        lambda tried: residual(tried).var(),
        bounds=(frequency - half_a_turn, min(frequency + half_a_turn, 0.5)),
        method="bounded",
        options={"xatol": 1e-3 / n},
    )
    best = search.x
    whole = round(1 / best)
    loss = own_log_likelihood(residual(best)) - own_log_likelihood(residual(1 / whole))
    if abs(1 / whole - best) < half_a_turn and loss.item() < _ABOUT_AS_WELL:
        return whole
    return 1 / best


def _told_period(period: float, cycles: list[_Cycle]) -> float:
    """A week's overtone of 2.33 days is no cycle of its own to a reader, and is told as a week."""
    if period % 1 == 0 and period >= _SHORTEST_OWN_PERIOD:
        return float(period)
    multiples = []
    for cycle in cycles:
        ratio = cycle.period / period
        if abs(ratio - round(ratio)) < _OVERTONE_TOLERANCE:
            multiples.append(cycle.period)
    return float(round(max(multiples), 1))
