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

_LEAST_SHARE_AFTER_LEVELS = 0.5
_LEAST_SHARE_AFTER_SHOCKS = 0.25
"""The shares of the rows that always count, so that very short series still say something."""

_INTERPOLATION = (
    "Values on straight lines ({count}) in {variables} were taken to be interpolated, and treated "
    "as missing."
)
_SPIKES = "Isolated spikes ({count}) in {variables} were treated as missing values."
_SIZES = (
    "The series differ in size in {variables}, so they were put on one scale. A coefficient "
    "between one of these and another variable is that of a series of middling size."
)
_DATES = (
    "All series move together over time in {variables}. That was removed, so edges rest on how the "
    "series differ from each other."
)
_OWN_TRENDS = "Each series has a trend of its own in {variables}, which was removed."
_COMMON = (
    "All series have the same values in {variables}. The causes of these were not sought, and "
    "their effects rest on the dates alone."
)


class Readings(NamedTuple):
    series: Series
    tied: np.ndarray
    """The switches, rare events and settings."""
    common: np.ndarray
    """The variables that are the same in all series. Each of their rows stands in every series and
    would count as often, so nothing is sought or checked in their equations."""
    sizes: np.ndarray | float = 1.0
    """What each cell was divided by."""
    power: float = 1.0
    """What one row counts for, once the effects of series and dates have used some up."""

    @property
    def in_given_units(self) -> Series:
        return self.series.with_values(self.series.values * self.sizes)

    @property
    def tied_or_common(self) -> np.ndarray:
        """The variables whose residuals are no ordinary noise, which any search would overfit."""
        return self.tied | self.common

    def zero_for_common(self, by_variable: np.ndarray) -> np.ndarray:
        """An array whose last axis is the variables, with zeros for the common ones."""
        return by_variable * ~self.common


def real_readings(
    series: Series, lags: Sequence[int], without: Collection[str], findings: Findings
) -> Readings:
    """The series is standardised about one mean, and stays in those units."""
    if len(series.segments) > 1 and not series.one_level:
        return _panel_readings(series, lags, without, findings)
    cleaned = _without_faults(series, series.values, lags, without, findings)
    no_variables = np.zeros(series.n_variables, dtype=bool)
    return Readings(series.with_values(cleaned), mostly_tied(series.values), common=no_variables)


def _panel_readings(
    series: Series, lags: Sequence[int], without: Collection[str], findings: Findings
) -> Readings:
    """Takes out the series' sizes, the faults, what the dates bring, and the series' levels."""
    rows = Rows.of(series)
    max_lag = lags[-1]
    values = series.values
    tied = mostly_tied(values)

    sizes = np.ones(values.shape)
    if "levels" not in without:
        sizes = series_sizes(values, rows.series, tied)[rows.series]
    unequal = (sizes != 1).any(axis=0)
    findings.add("sizes", np.flatnonzero(unequal), _SIZES)
    # A level that was divided by the size would stand out all the more.
    values[:, unequal] = (series.centred().values / sizes)[:, unequal]
    cleaned = _without_faults(series, values, lags, without, findings)

    common = np.zeros(series.n_variables, dtype=bool)
    shocks = Shocks(cleaned)
    if max_lag and rows.n_series > 1 and "trends" not in without:
        common = common_variables(values, rows)
        shocks = without_shocks(cleaned, rows, tied, common, lags)
    findings.add("dates", shocks.on_dates, _DATES)
    findings.add("trends", shocks.own_trends, _OWN_TRENDS)
    findings.add("common", np.flatnonzero(common), _COMMON)

    rest = series.with_values(shocks.values - np.nanmean(shocks.values, axis=0))
    rest = rest.centred() if "levels" in without else without_levels(rest, max_lag, findings)
    power = _power(rest, max_lag, shocks.n_removed)
    return Readings(series=rest, tied=tied, common=common, sizes=sizes, power=power)


def _without_faults(
    series: Series,
    values: np.ndarray,
    lags: Sequence[int],
    without: Collection[str],
    findings: Findings,
) -> np.ndarray:
    """The values, centred, with gaps in place of interpolated stretches and spikes."""
    values = values.copy()
    if lags[-1] and "interpolation" not in without:
        filled = interpolated_cells(series)
        values[filled] = np.nan
        _note_cells("interpolation", filled, _INTERPOLATION, findings)
    if lags[-1] and "spikes" not in without:
        spikes = find_spikes(values, series.positions, mostly_tied(values))
        values[spikes] = np.nan
        _note_cells("spikes", spikes, _SPIKES, findings)
    return values - np.nanmean(values, axis=0)


def _note_cells(kind: str, cells: np.ndarray, template: str, findings: Findings) -> None:
    findings.add(kind, np.flatnonzero(cells.any(axis=0)), template, count=int(cells.sum()))


def _power(series: Series, max_lag: int, n_removed: int) -> float:
    """Each level uses up a row of its series, and is then taken as known although it is not."""
    is_seen = ~np.isnan(series.values).all(axis=1)
    n_fitted = int(is_seen[series.positions >= max_lag].sum())
    after_levels = max(1 - len(series.segments) / max(n_fitted, 1), _LEAST_SHARE_AFTER_LEVELS)
    after_shocks = max(1 - n_removed / is_seen.sum(), _LEAST_SHARE_AFTER_SHOCKS)
    return after_levels**2 * after_shocks
