"""Series that all get the same cause are one experiment, and their common course is analysed.

Their noise is shared in part, so their rows would otherwise count as far more evidence than they
are, and chance would pass for cycles, shifts and long lags (Donald and Lang, 2007).
"""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import lsqr

from prcd.effects.averaging.variables import Variables

_FEWEST_DATES = 12
"""Fewer dates cannot measure what the series share."""


def can_be_pooled(variables: Variables) -> bool:
    """The series must overlap in time, or their levels could not be told from the course."""
    rows = variables.rows
    complete = variables.complete
    series = np.unique(rows.series[complete], return_inverse=True)[1]
    dates = np.unique(rows.slot[complete], return_inverse=True)[1]
    if rows.n_series == 1 or dates.max() + 1 < _FEWEST_DATES:
        return False
    chosen = variables.chosen
    if chosen is not None and np.isin(rows.slot[chosen], rows.slot[~chosen]).any():
        return False  # a date's mean would mix rows that count with rows that do not
    incidence = _incidence(series, dates)
    return bool(connected_components(incidence.T @ incidence)[0] == 1)


def pooled(variables: Variables) -> Variables:
    """One series, with a row for each date."""
    rows = variables.rows
    _, first_rows, dates = np.unique(rows.slot, return_index=True, return_inverse=True)
    begins_a_stretch = np.bincount(dates, rows.position > 0) == 0
    one_series = replace(
        rows,
        series=np.zeros(len(first_rows), dtype=int),
        stretch=begins_a_stretch.cumsum() - 1,
        time=rows.time[first_rows],
    )
    target, cause, *controls = (
        variable._replace(values=_course(variable.values, rows.series, dates))
        for variable in (variables.target, variables.cause, *variables.controls)
    )
    chosen = None if variables.chosen is None else variables.chosen[first_rows]
    return replace(
        variables,
        target=target,
        cause=cause,
        controls=tuple(controls),
        rows=one_series,
        chosen=chosen,
    )


def _course(values: np.ndarray, series: np.ndarray, dates: np.ndarray) -> np.ndarray:
    """The mean of each date, corrected for the levels of the series that it lacks."""
    seen = ~np.isnan(values)
    n_dates = dates.max() + 1
    counts = np.bincount(dates[seen], minlength=n_dates)
    means = np.bincount(dates[seen], values[seen], n_dates) / np.where(counts, counts, np.nan)
    deviations = (values - means[dates])[seen]
    peak = np.abs(deviations).max() or 1.0
    levels = lsqr(_incidence(series, dates)[seen], deviations / peak, atol=1e-12, btol=1e-12)[0]
    return means + peak * levels[-n_dates:]


def _incidence(series: np.ndarray, dates: np.ndarray) -> sparse.csr_array:
    """A column for each series, and then one for each date."""
    places = np.arange(len(series))
    blocks = [sparse.csr_array((np.ones(len(codes)), (places, codes))) for codes in (series, dates)]
    return sparse.hstack(blocks, format="csr")
