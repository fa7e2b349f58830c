"""Cycles of any period, which a search of the spectrum finds."""

import numpy as np
from scipy.optimize import minimize_scalar

from prcd.data.switches import mostly_tied
from prcd.methods.prcd_bayes.terms.term import LEAST_GAIN, Term
from prcd.methods.prcd_bayes.terms.trends import drifting, polynomials
from prcd.regression.autoregression import autoregression, own_log_likelihood
from prcd.regression.least_squares import residual_of

SWITCH = "cycles"

_FEWEST_TURNS, _MOST_HARMONICS = 3, 24
_SLOW_TURNS, _SLOW_HARMONICS = np.arange(1.5, 6, 0.25), 3
"""With few turns, many harmonics would fit anything."""
_FEWEST_ROWS_FOR_SLOW = 200
_MOST_CYCLES, _MOST_FAILURES, _FULL_PERIOD = 6, 3, 12
_PADDING, _BAND = 4, 32
_MARGIN = 6.0
"""The log likelihood that a cycle must gain beyond the best that chance offers."""
_ABOUT_AS_WELL = 4.0  # log likelihood


def propose(values: np.ndarray, dated: bool) -> list[Term]:
    """The spectrum proposes each period, and the variables' own likelihood decides. Rows with dates
    have had the calendar's cycles, and any other period is then a surprise."""
    n, d = values.shape
    against = np.log(n * d) + _MARGIN * (2 if dated else 1)
    found: list[tuple[float, list[int]]] = []
    # A switch's own past foretells it too well for this test. It may have a timetable.
    values = values[:, ~mostly_tied(values)]
    if not values.size:
        return []
    ratios, n_failed, first = _peak_ratios(values), 0, _PADDING * _FEWEST_TURNS
    while len(found) < _MOST_CYCLES and n_failed < _MOST_FAILURES:
        place, variable = np.unravel_index(ratios[first:].argmax(), ratios[first:].shape)
        if ratios[first + place, variable] < np.log(n * d) + _MARGIN / 2:
            break
        period = _best_period(values[:, [variable]], float(first + place) / (_PADDING * n))
        harmonics, rest = _harmonics(values, period, _MOST_HARMONICS, against)
        if harmonics:
            found.append((period, harmonics))
            ratios = _peak_ratios(values := rest)
        else:
            ratios[:, variable], n_failed = 0, n_failed + 1
    if not dated and n >= _FEWEST_ROWS_FOR_SLOW:
        found += _slow_cycle(values)
    return [
        Term(
            "cycles",
            f"A cycle of {round(_fundamental(period, found), 1):g} rows was modelled in "
            f"{{variables}}.",
            wave(np.arange(n), harmonic / period)[:, : 1 + (2 * harmonic < period)],
            key=round(n * harmonic / period, 1),
            slow=period * _SLOW_TURNS[-1] > n,
            period=period,
        )
        for period, harmonics in found
        for harmonic in harmonics
    ]


def _slow_cycle(values: np.ndarray) -> list[tuple[float, list[int]]]:
    """A cycle of few turns has no spectrum below it to stand out from. So the wave that explains
    most of a drifting variable is put to the test."""
    n, moving = len(values), values[:, drifting(values)]
    if not moving.size:
        return []
    moving = residual_of(moving, polynomials(n, 1))
    waves = np.exp(2j * np.pi * np.outer(_SLOW_TURNS, np.arange(n) / n))
    shares = np.abs(waves @ moving) ** 2 / ((moving**2).sum(axis=0) + 1e-12)
    place, variable = np.unravel_index(shares.argmax(), shares.shape)
    period = _best_period(values[:, drifting(values)[[variable]]], float(_SLOW_TURNS[place]) / n)
    against = np.log(len(_SLOW_TURNS) * values.shape[1]) + _MARGIN
    harmonics = _harmonics(values, period, _SLOW_HARMONICS, against)[0]
    return [(period, harmonics)] if harmonics else []


def _harmonics(
    values: np.ndarray, period: float, most: int, against: float
) -> tuple[list[int], np.ndarray]:
    """The harmonics that some variable needs, and what they leave. A short cycle, such as a week,
    gets them all. There are none unless the cycle overcomes the log odds `against` it."""
    d = values.shape[1]
    needed, tried = [], range(1, min(int(period / 2), most) + 1)
    before = likelihood = own_log_likelihood(values)
    for harmonic in tried:
        after = own_log_likelihood(rest := _without(values, harmonic / period))
        if harmonic == 1 or (after - likelihood).max() > np.log(d * harmonic) + _MARGIN / 2:
            values, likelihood = rest, after
            needed.append(harmonic)
        if (likelihood - before).max() < max(_MARGIN + np.log(d), LEAST_GAIN * len(values)):
            return [], values
    if (likelihood - before).max() - len(needed) < against:
        return [], values
    return list(tried) if period <= _FULL_PERIOD and period % 1 == 0 else needed, values


def _peak_ratios(values: np.ndarray) -> np.ndarray:
    """[frequency, variable]: how high the spectrum stands over that around it."""
    n = len(values)
    whitened = autoregression(values, np.arange(n), 2)[0]
    power = np.abs(np.fft.rfft(whitened, _PADDING * n, axis=0)) ** 2
    bands = np.array_split(power, max(1, len(power) // (_PADDING * _BAND)))
    return np.concatenate(
        [band * np.log(2) / (np.median(band[::_PADDING], axis=0) + 1e-12) for band in bands]
    )


def _best_period(column: np.ndarray, frequency: float) -> float:
    """The best near this frequency, or a whole period that fits about as well."""
    n = len(column)

    def left(tried: float) -> np.ndarray:
        return residual_of(column, np.hstack([polynomials(n, 1), wave(np.arange(n), tried)]))

    # Plain least squares finds a frequency best, since a variable's own past would imitate the
    # wave.
    bounds = frequency - 0.5 / n, min(frequency + 0.5 / n, 0.5)
    best = minimize_scalar(
        lambda tried: left(tried).var(),
        bounds=bounds,
        method="bounded",
        options={"xatol": 1e-3 / n},
    ).x
    whole = round(1 / best)
    loss = own_log_likelihood(left(best))[0] - own_log_likelihood(left(1 / whole))[0]
    return whole if abs(1 / whole - best) < 0.5 / n and loss < _ABOUT_AS_WELL else 1 / best


def wave(position: np.ndarray, frequency: float) -> np.ndarray:
    angle = 2 * np.pi * frequency * position
    return np.column_stack([np.cos(angle), np.sin(angle)])


def _without(values: np.ndarray, frequency: float) -> np.ndarray:
    waves = wave(np.arange(len(values)), frequency)
    return residual_of(values, waves - waves.mean(axis=0))


def _fundamental(period: float, found: list[tuple[float, list[int]]]) -> float:
    """A week's overtone of 2.33 days is no cycle of its own to a reader."""
    if period % 1 == 0 and period >= 7:
        return period
    return max(other for other, _ in found if abs(other / period - round(other / period)) < 0.02)
