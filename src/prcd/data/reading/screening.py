"""Leaves out the values and the variables that can only mislead a fit."""

from collections import defaultdict
from collections.abc import Collection, Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from prcd.data.checks.derived import redundancies
from prcd.data.checks.shares import shares_of_a_whole
from prcd.data.checks.sums import Redundancy
from prcd.data.codes import find_outages
from prcd.data.notes import Notes
from prcd.data.reading.columns.amounts import UNKNOWN
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.transforms import log_ratios, logged_columns, transform
from prcd.data.series import FIXED_IN_EACH, MIN_ROWS, Series
from prcd.errors import InputError
from prcd.findings import Finding, warning


def without_outages(
    frames: list[pd.DataFrame], labels: Collection[Hashable], amounts: Collection[str], notes: Notes
) -> list[pd.DataFrame]:
    table = pd.concat(frames)
    if not (outages := find_outages(table, labels, amounts)):
        return frames
    names = table.columns
    values = table.to_numpy(float, copy=True)
    by_symptom = defaultdict(list)
    for outage in outages:
        is_amount = names[outage.variable] in amounts
        values[outage.rows, outage.variable] = UNKNOWN if is_amount else np.nan
        by_symptom[outage.symptom].append(outage)
    for symptom, found in by_symptom.items():
        left_out = warning(
            "outage",
            "Took {symptom} in {variables} as an outage, and left out {count:,} values. "
            "--keep-codes keeps them.",
            [names[one.variable] for one in found],
            symptom=symptom,
            count=sum(len(one.rows) for one in found),
        )
        notes.warn(left_out)
    parts = np.split(values, np.cumsum([len(frame) for frame in frames])[:-1])
    return [pd.DataFrame(x, f.index, f.columns) for x, f in zip(parts, frames, strict=True)]


def screened(series: Series, options: ReadOptions, notes: Notes) -> Series:
    logged = logged_columns(series, options)  # a column that is left out below may be named too
    series = _without_constant(log_ratios(series, options.log_ratios, notes), notes)
    series = series if options.keep_derived else _without_redundant(series, notes)
    if (transformed := transform(series, options, notes, logged)) is not series:
        series = _without_constant(transformed, notes)
    if missing := sum(np.count_nonzero(np.isnan(part)) for part in series.segments):
        share = f"{missing:,} of {sum(part.size for part in series.segments):,}"
        notes.step(f"{share} values are missing; the rest of their rows still counts.")
    return series


def _without_constant(series: Series, notes: Notes) -> Series:
    counts = np.sum([(~np.isnan(part)).sum(axis=0) for part in series.segments], axis=0)
    if counts.max() < MIN_ROWS:
        raise InputError(f"Too few rows: there are {counts.max()}, and {MIN_ROWS} is the least.")
    if (fixed := np.flatnonzero(series.fixed_in_each() & (counts >= MIN_ROWS))).size:
        names = [series.names[j] for j in fixed]
        reason = warning("column-left-out", "Left out {variables}: " + FIXED_IN_EACH, names)
        return _without_constant(_without(series, fixed.tolist(), [reason], notes), notes)
    unusable = np.flatnonzero(series.constant_columns() | (counts < MIN_ROWS))
    if not unusable.size:
        return series
    names = [series.names[j] for j in unusable]
    reason = warning("column-left-out", "Left out {variables}: constant or empty.", names)
    series = replace(series, constants={**series.constants, **series.constant_values()})
    return _without(series, unusable.tolist(), [reason], notes)


def _without_redundant(series: Series, notes: Notes) -> Series:
    while found := redundancies(series):
        shares = shares_of_a_whole(series)[0]
        if {found[0].column, *found[0].parts} == set(shares):  # the smallest part tells the least
            least = shares[np.nanmean(series.values[:, shares], axis=0).argmin()]
            found = [Redundancy(least, [j for j in shares if j != least], "the rest of the whole")]
        reasons = [
            warning(
                "computed-column",
                "Left out a redundant column: {relation}. To keep it, leave out one of those with "
                "--drop, or give --keep-derived.",
                [series.names[one.column]],
                relation=one.describe(series),
            )
            for one in found
        ]
        series = _without(series, [redundancy.column for redundancy in found], reasons, notes)
    return series


def _without(series: Series, columns: list[int], reasons: list[Finding], notes: Notes) -> Series:
    kept = [j for j in range(series.n_variables) if j not in columns]
    if len(kept) < 2:
        told = " ".join(reason.sentence for reason in reasons)
        raise InputError(f"{told} That leaves fewer than 2 variables.")
    for reason in reasons:
        notes.warn(reason)
    return series.select(kept)
