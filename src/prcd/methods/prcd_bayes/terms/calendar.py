"""The cycles of the day, the week and the year, for rows that have dates."""

import numpy as np

from prcd.methods.prcd_bayes.terms import cycles
from prcd.methods.prcd_bayes.terms.term import LEAST_GAIN, Term
from prcd.regression.autoregression import autoregression
from prcd.regression.calendar import shown_cycles, shown_wave, slow_waves
from prcd.regression.least_squares import residual_of
from prcd.regression.rows import Rows

_TURNS_FOR_ALL_HARMONICS = 6
"""A cycle that comes round less often is slow, and gets few harmonics."""
_WAVE_MARGIN = 2.0
"""The log likelihood that a wave must gain in some variable. The sampler then weighs it against the
causes, so this only keeps the columns few."""
_MOST_DRIFTS = 4
"""The slow waves by which a cycle may change. More would imitate a cause."""
_PRICE_OF_A_DRIFT = 2.0
"""The log likelihood that the columns of each must gain."""
_LONGEST_STEADY_PERIOD = 11
"""In rows. Only a longer cycle, such as a year of months, may drift."""
_MOST_TURNS_OF_A_DRIFT = 25
"""Over more turns, so few slow waves could not follow a cycle from one turn to the next."""
_OWN_ORDER = 2
"""Of the autoregression that a wave must improve on, so that memory does not pass for a cycle."""


def propose(values: np.ndarray, times: Rows) -> list[Term]:
    """The waves that some variable needs, and the drift of a cycle's first wave."""
    n, d = values.shape
    needed = max(_WAVE_MARGIN + np.log(d), LEAST_GAIN * n)
    terms = []
    for name, period in shown_cycles(times).items():
        harmonics = _needed_harmonics(values, times, period, needed)
        if not harmonics.numbers:
            continue
        values = harmonics.residuals
        terms += [_wave_term(name, period, number, times) for number in harmonics.numbers]
        drifts = _needed_drifts(values, times, period, needed)
        terms += [_drift_term(name, number, drift) for number, drift in enumerate(drifts, start=1)]
    return terms


def _wave_term(name: str, period: float, harmonic: int, times: Rows) -> Term:
    return Term(
        kind=cycles.KIND,
        text="A {cycle} cycle was modelled in {variables}.",
        columns=shown_wave(times.slot, harmonic, period),
        key=(name, harmonic),
        period=period,
        of_calendar=True,
        figures={"cycle": name},
        rival=cycles.RIVAL,
        held_together=True,
    )


def _drift_term(name: str, number: int, columns: np.ndarray) -> Term:
    return Term(
        kind=cycles.KIND,
        text="The {cycle} cycle of {variables} drifts in height or timing, which was modelled.",
        columns=columns,
        key=(name, "drift", number),
        of_calendar=True,
        figures={"cycle": name},
        rival=cycles.RIVAL,
        held_together=True,
    )


def _needed_harmonics(
    values: np.ndarray, times: Rows, period: float, needed: float
) -> cycles.Harmonics:
    """Those that gain some variable the log likelihood `needed`. A short cycle, such as a week of
    days, gets them all or none."""
    is_short = cycles.is_short(period)
    is_slow = _TURNS_FOR_ALL_HARMONICS * period > np.ptp(times.slot)
    most = cycles.MOST_SLOW_HARMONICS if is_slow and not is_short else cycles.MOST_HARMONICS
    tried = cycles.possible_harmonics(period, most)
    so_far = _log_likelihood(values, times)
    found = []
    for harmonic in tried:
        columns = shown_wave(times.slot, harmonic, period)
        residuals = residual_of(values, columns - columns.mean(axis=0))
        with_it = _log_likelihood(residuals, times)
        if (with_it - so_far).max() > needed + np.log(harmonic):
            found.append(harmonic)
            values = residuals
            so_far = with_it
    return cycles.Harmonics(tried if found and is_short else found, values)


def _needed_drifts(
    values: np.ndarray, times: Rows, period: float, needed: float
) -> list[np.ndarray]:
    """The first wave times slow ones, as far as some variable needs them. Two seasons that drift
    apart would otherwise pass for a delayed effect of one on the other."""
    if period <= _LONGEST_STEADY_PERIOD or _MOST_TURNS_OF_A_DRIFT * period <= np.ptp(times.slot):
        return []
    first_wave = shown_wave(times.slot, 1, period)
    drifts = [first_wave * slow[:, None] for slow in slow_waves(_MOST_DRIFTS, times).T]
    steady = _log_likelihood(values, times)
    net_gains = [0.0]
    for count in range(1, _MOST_DRIFTS + 1):
        residuals = residual_of(values, np.hstack(drifts[:count]))
        gain = (_log_likelihood(residuals, times) - steady).max()
        net_gains.append(gain - needed - _PRICE_OF_A_DRIFT * count)
    best_count = int(np.argmax(net_gains))
    return drifts[:best_count]


def _log_likelihood(values: np.ndarray, times: Rows) -> np.ndarray:
    innovations = autoregression(values, times.position, _OWN_ORDER).innovations
    return -len(values) / 2 * np.log((innovations**2).mean(axis=0) + 1e-12)
