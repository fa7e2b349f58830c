"""The cycles of the day, the week and the year, for rows that have dates."""

from collections.abc import Iterator

import numpy as np

from prcd.methods.prcd_bayes.terms.term import LEAST_GAIN, Term
from prcd.regression.autoregression import autoregression
from prcd.regression.calendar import DAY, WEEK, YEAR, cycle_length, slow_waves
from prcd.regression.least_squares import residual_of
from prcd.regression.rows import Rows

_CYCLES = {"daily": DAY, "weekly": WEEK, "yearly": YEAR}
_MOST_WAVES, _FULL_PERIOD, _FEW_TURNS = 24, 12, 6
_SLOW_WAVES = 3
"""With few turns, many waves would fit anything."""
_MARGIN = 2.0
"""The log likelihood that a wave must gain in some variable. The sampler then weighs it against the
causes, so this only keeps the columns few."""
_MOST_DRIFTS, _PRICE_OF_A_DRIFT, _MANY_TURNS = 4, 2.0, 25
_OWN_ORDER = 2


def periods(times: Rows) -> Iterator[tuple[str, float]]:
    """The name of each cycle that the rows can show, and its length in steps."""
    for name, seconds in _CYCLES.items():
        length = cycle_length(seconds, times)
        if length:
            yield name, length


def waves(slot: np.ndarray, period: float, harmonic: int) -> np.ndarray:
    """A cosine, and a sine unless the rows would only meet its zeros."""
    angle = 2 * np.pi * harmonic * slot / period
    return np.column_stack([np.cos(angle), np.sin(angle)])[:, : 1 + (2 * harmonic < period)]


def propose(values: np.ndarray, times: Rows) -> list[Term]:
    """The waves that some variable needs. A short cycle, such as a week of days, gets them all."""
    n, d = values.shape
    needed = max(_MARGIN + np.log(d), LEAST_GAIN * n)
    terms = []
    for name, period in periods(times):
        slow = _FEW_TURNS * period > np.ptp(times.slot)
        is_short = period <= _FULL_PERIOD and period % 1 == 0
        most = _SLOW_WAVES if slow and not is_short else _MOST_WAVES
        tried = range(1, min(int(period / 2), most) + 1)
        before = _log_likelihood(values, times)
        found = []
        for harmonic in tried:
            columns = waves(times.slot, period, harmonic)
            rest = residual_of(values, columns - columns.mean(axis=0))
            after = _log_likelihood(rest, times)
            if (after - before).max() > needed + np.log(harmonic):
                found.append(harmonic)
                values, before = rest, after
        text = f"A {name} cycle was modelled in {{variables}}."
        for harmonic in tried if found and is_short else found:
            columns = waves(times.slot, period, harmonic)
            key = name, harmonic
            terms.append(Term("cycles", text, columns, key=key, period=period, of_calendar=True))
        if found and period > _FULL_PERIOD - 1 and _MANY_TURNS * period > np.ptp(times.slot):
            drifts = _drifts(values, times, period, needed)
            text = (
                f"The {name} cycle of {{variables}} drifts in height or timing, which was modelled."
            )
            terms += [
                Term("cycles", text, columns, key=(name, -k), of_calendar=True)
                for k, columns in enumerate(drifts, start=1)
            ]
    return terms


def _drifts(values: np.ndarray, times: Rows, period: float, needed: float) -> list[np.ndarray]:
    """The first wave times slow ones, as far as some variable needs them. Two seasons that drift
    apart would otherwise pass for a delayed effect of one on the other."""
    main = waves(times.slot, period, 1)
    drifts = [main * slow[:, None] for slow in slow_waves(_MOST_DRIFTS, times).T]
    plain = _log_likelihood(values, times)
    gains = [
        (_log_likelihood(residual_of(values, np.hstack(drifts[:count])), times) - plain).max()
        - needed
        - _PRICE_OF_A_DRIFT * count
        for count in range(1, _MOST_DRIFTS + 1)
    ]
    return drifts[: np.argmax([0, *gains])]


def _log_likelihood(values: np.ndarray, times: Rows) -> np.ndarray:
    innovations = autoregression(values, times.position, _OWN_ORDER)[0]
    return -len(values) / 2 * np.log((innovations**2).mean(axis=0) + 1e-12)
