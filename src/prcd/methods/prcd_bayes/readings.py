"""What is settled before the equations are built: which cells are no real readings, and what the
series of a panel share or have for themselves."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from prcd.data.repeats import interpolated_cells
from prcd.data.series import Series
from prcd.data.switches import mostly_tied
from prcd.findings import Findings
from prcd.methods.prcd_bayes.noise.spikes import find_spikes
from prcd.methods.prcd_bayes.panel.levels import without_levels
from prcd.methods.prcd_bayes.panel.shocks import Shocks, common_variables, without_shocks
from prcd.methods.prcd_bayes.panel.sizes import series_sizes
from prcd.regression.rows import Rows


class Readings(NamedTuple):
    series: Series
    tied: np.ndarray
    """The switches, rare events and settings."""
    common: np.ndarray
    """The variables that are the same in all series."""
    sizes: np.ndarray | float = 1.0
    """What each cell was divided by."""
    power: float = 1.0
    """What one row counts for, once the effects of series and dates have used some up."""

    @property
    def in_given_units(self) -> Series:
        return self.series.with_values(self.series.values * self.sizes)


def real_readings(
    series: Series, lags: Sequence[int], without: Collection[str], findings: Findings
) -> Readings:
    """The series is standardised about one mean, and stays in those units."""
    tied = mostly_tied(series.values)
    common = np.zeros(series.n_variables, dtype=bool)
    if len(series.segments) == 1 or series.one_level:
        cleaned = _without_faults(series, series.values, lags, without, findings)
        return Readings(series.with_values(cleaned), tied, common)

    rows, given = Rows.of(series), series.values
    sizes = np.ones(given.shape)
    if "levels" not in without:
        sizes = series_sizes(given, rows.series, tied)[rows.series]
    unequal = (sizes != 1).any(axis=0)
    text = (
        "The series differ in size in {variables}, so they were put on one scale. A "
        "coefficient between one "
        "of these and another variable is that of a series of middling size."
    )
    findings.add("sizes", np.flatnonzero(unequal), text)
    # A level that was divided by the size would stand out all the more.
    given[:, unequal] = (series.centred().values / sizes)[:, unequal]
    cleaned = _without_faults(series, given, lags, without, findings)

    shocks = Shocks(cleaned)
    if lags[-1] and rows.n_series > 1 and "trends" not in without:
        common = common_variables(given, rows)
        shocks = without_shocks(cleaned, rows, tied, common, lags)
    _note_shocks(shocks, common, findings)
    rest = series.with_values(shocks.values - np.nanmean(shocks.values, axis=0))
    rest = rest.centred() if "levels" in without else without_levels(rest, lags[-1], findings)
    return Readings(rest, tied, common, sizes, _power(rest, lags[-1], shocks.n_removed))


def _without_faults(
    series: Series,
    values: np.ndarray,
    lags: Sequence[int],
    without: Collection[str],
    findings: Findings,
) -> np.ndarray:
    values = values.copy()
    if lags[-1] and "interpolation" not in without:
        filled = interpolated_cells(series)
        values[filled] = np.nan
        text = (
            f"Values on straight lines ({filled.sum()}) in {{variables}} were taken to be "
            "interpolated, and "
            "treated as missing."
        )
        findings.add("interpolation", np.flatnonzero(filled.any(axis=0)), text)
    if lags[-1] and "spikes" not in without:
        spikes = find_spikes(values, series.positions, mostly_tied(values))
        values[spikes] = np.nan
        text = f"Isolated spikes ({spikes.sum()}) in {{variables}} were treated as missing values."
        findings.add("spikes", np.flatnonzero(spikes.any(axis=0)), text)
    return values - np.nanmean(values, axis=0)


def _note_shocks(shocks: Shocks, common: np.ndarray, findings: Findings) -> None:
    text = (
        "All series move together over time in {variables}. That was removed, so edges "
        "rest on how the "
        "series differ from each other."
    )
    findings.add("dates", shocks.on_dates, text)
    text = "Each series has a trend of its own in {variables}, which was removed."
    findings.add("trends", shocks.own_trends, text)
    text = (
        "All series have the same values in {variables}. The causes of these were not "
        "sought, and their "
        "effects rest on the dates alone."
    )
    findings.add("common", np.flatnonzero(common), text)


def _power(series: Series, max_lag: int, n_removed: int) -> float:
    """Each level uses up a row of its series, and is then taken as known although it is not."""
    seen = ~np.isnan(series.values).all(axis=1)
    n_fitted = int(seen[series.positions >= max_lag].sum())
    for_levels = max(1 - len(series.segments) / max(n_fitted, 1), 0.5) ** 2
    return for_levels * max(1 - n_removed / seen.sum(), 0.25)
