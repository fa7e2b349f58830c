"""Runs the cleaning steps in order, and says what each found."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from prcd.data.cleaning.cycles import find_cycles
from prcd.data.cleaning.levels import draw_levels
from prcd.data.cleaning.own_past import autoregression, has_few_values, interpolated, shifted
from prcd.data.cleaning.spikes import find_spikes
from prcd.data.cleaning.trends import Drift, find_drifts
from prcd.data.findings import Findings
from prcd.data.series import Series

_LONG_SERIES = 48
_MANY_SERIES = 8
_COURSE_LEVEL = 1e-3
_NOTABLE_LEVELS = 0.15  # their share of the variance
_SWITCH_LAGS = 3
_ROWS_PER_SWITCH_TERM = 20


def clean(series: Series, max_lag: int, without: Collection[str], findings: Findings) -> Series:
    """The series is standardised about one mean, and stays in those units."""
    values, position = series.values, series.positions
    ends = np.flatnonzero(position == 0)[1:]
    if max_lag and "spikes" not in without:
        spikes = find_spikes(values, position, min(max_lag, _SWITCH_LAGS))
        values[spikes] = np.nan
        text = f"Isolated spikes ({spikes.sum()}) in {{}} were treated as missing values."
        findings.add("spikes", np.flatnonzero(spikes.any(axis=0)), text)
    parts, switches = np.split(values, ends), has_few_values(values)  # the parts are views
    separate = len(parts) > 1 and not series.one_level
    if max_lag and separate and len(parts) >= _MANY_SERIES and "trends" not in without:
        _remove_shared_course(values, position, switches, findings)
    for part in parts:
        if max_lag and len(part) >= _LONG_SERIES and not switches.all():
            _remove_movements(part, switches, min(max_lag, _SWITCH_LAGS), without, findings)
    values -= np.nanmean(values, axis=0)
    if not separate:
        return replace(series, segments=tuple(parts))
    if "levels" in without:
        return Series(tuple(parts), series.names).centred()
    filled = [interpolated(part) for part in parts]
    levels, variances = draw_levels(filled, max_lag, np.random.default_rng(0))
    differ = np.flatnonzero(variances > _NOTABLE_LEVELS * np.nanvar(values, axis=0))
    findings.add("levels", differ, "Each series has a level of its own in {}, which was removed.")
    return replace(series, segments=tuple(map(np.subtract, parts, levels)))


def _remove_shared_course(
    values: np.ndarray, position: np.ndarray, switches: np.ndarray, findings: Findings
) -> None:
    """Removes the mean at each row from series that run in step, such as a rise from visit to
    visit."""
    counts, filled = np.bincount(position), interpolated(values)
    usable = counts >= _MANY_SERIES

    def means(x: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(position, column) / counts for column in x.T])

    innovations = autoregression(filled, position, 1)[0]
    scores = (counts[:, None] * means(innovations) ** 2)[usable].sum(axis=0)
    scores /= innovations[position > 0].var(axis=0) + 1e-12
    moving = (chdtrc(usable.sum(), scores) < _COURSE_LEVEL / len(scores)) & ~switches
    if moving.any():
        course = means(filled)[np.minimum(position, usable.sum() - 1)]
        values[:, ~switches] -= course[:, ~switches]
        text = "A course over time that all series share was removed from {}."
        findings.add("trends", np.flatnonzero(moving), text)


def _remove_movements(
    part: np.ndarray, switches: np.ndarray, reach: int, without: Collection[str], findings: Findings
) -> None:
    """Removes cycles, trends and shifts in place. What a switch explains is left for an edge to
    explain."""
    n, filled, measured = len(part), interpolated(part), np.flatnonzero(~switches)
    states = filled[:, switches] - filled[:1, switches]
    known = np.hstack(
        [np.ones((n, 1)), *(shifted(states, np.arange(n), k) for k in range(reach + 1))]
    )
    known = known if known.shape[1] <= n / _ROWS_PER_SWITCH_TERM else known[:, :1]

    def rest(terms: np.ndarray) -> np.ndarray:
        return filled[:, measured] - terms @ np.linalg.lstsq(terms, filled[:, measured])[0]

    cycles = [] if "cycles" in without else find_cycles(rest(known))
    waves = np.hstack([np.empty((n, 0)), *(cycle.waves for cycle in cycles)])
    wanted = (name not in without for name in ("trends", "shifts"))
    drifts = find_drifts(rest(np.hstack([known, waves])), *wanted)
    for cycle in cycles:
        text = f"A cycle of {round(cycle.period, 1):g} rows was removed from {{}}."
        findings.add("cycles", measured[cycle.variables], text)
    trending, shifting = ([bool(drift[k]) for drift in drifts] for k in (0, 1))
    findings.add("trends", measured[trending], "A trend was removed from {}.")
    findings.add("shifts", measured[shifting], "Shifts to a new level were removed from {}.")

    # Effects inherit the cycles and trends of their causes, if faintly, so all variables lose them.
    degree = max(drift.degree for drift in drifts)
    for j, drift in zip(measured, drifts, strict=True):
        terms = np.hstack([waves, Drift(degree, drift.shifts).terms(n)[:, 1:]])
        if terms.size and (seen := ~np.isnan(part[:, j])).sum() > 2 * terms.shape[1]:
            terms -= terms.mean(axis=0)
            weights = np.linalg.lstsq(np.hstack([terms, known])[seen], part[seen, j], 1e-8)[0]
            part[:, j] -= terms @ weights[: terms.shape[1]]
