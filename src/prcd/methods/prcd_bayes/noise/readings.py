"""What is settled before the equations are built: which cells are no real readings, and the level
of each series."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from prcd.data.autoregression import mostly_tied
from prcd.data.findings import Findings
from prcd.data.repeats import interpolated_cells
from prcd.data.series import Series
from prcd.methods.prcd_bayes.noise.spikes import find_spikes
from prcd.methods.prcd_bayes.terms.levels import without_levels


def real_readings(
    series: Series, max_lag: int, without: Collection[str], findings: Findings
) -> Series:
    """The series is standardised about one mean, and stays in those units."""
    values, position = series.values, series.positions
    if max_lag and "interpolation" not in without:
        values[filled := interpolated_cells(series)] = np.nan
        text = (
            f"Values on straight lines ({filled.sum()}) in {{}} were taken to be interpolated, and "
            "treated as missing."
        )
        findings.add("interpolation", np.flatnonzero(filled.any(axis=0)), text)
    if max_lag and "spikes" not in without:
        values[spikes := find_spikes(values, position, mostly_tied(values))] = np.nan
        text = f"Isolated spikes ({spikes.sum()}) in {{}} were treated as missing values."
        findings.add("spikes", np.flatnonzero(spikes.any(axis=0)), text)
    values -= np.nanmean(values, axis=0)
    series = replace(series, segments=tuple(np.split(values, np.flatnonzero(position == 0)[1:])))
    if len(series.segments) == 1 or series.one_level:
        return series
    return series.centred() if "levels" in without else without_levels(series, max_lag, findings)
