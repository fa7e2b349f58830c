"""Logs, differences and detrending, each within a series. Labels are left as they are."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.data.series import Series
from prcd.data.tables.column_names import NameMatcher
from prcd.errors import InputError, listing


def transform(
    series: Series, options: ReadOptions, notes: Notes, logged: np.ndarray | None = None
) -> Series:
    """`logged` says which columns `--log` applies to, where a fit has settled that."""
    numbers = np.array([name not in series.labels for name in series.names])
    if options.log:
        values, logged = series.values, logged_columns(series) if logged is None else logged
        if invalid := [series.names[j] for j in np.flatnonzero((values <= 0).any(axis=0) & logged)]:
            advice = (
                "Leave it out with --drop, or take" if len(invalid) + 2 <= len(numbers) else "Take"
            )
            raise InputError(
                f"--log needs positive values, and {listing(invalid)} has others. {advice} logs in "
                "the file."
            )
        series = _applied(series, logged, np.log)
        notes.transforms.append("logarithms")
        notes.logged = [str(series.names[j]) for j in np.flatnonzero(logged)]
        notes.step(
            "Took logarithms" + ("." if logged.all() else ", but not of labels or of 0 and 1.")
        )
    for span in options.spans:
        if not (long := [k for k, part in enumerate(series.segments) if len(part) > span]):
            raise InputError("Differencing leaves no rows.")
        series = replace(
            series,
            segments=tuple(series.segments[k] for k in long),
            keys=tuple(series.keys[k] for k in long),
            times=tuple(series.times[k][span:] for k in long),
        )
        series = _applied(series, numbers, partial(_changes, span=span))
    if options.seasonal:
        notes.step(f"Took differences over {options.seasonal} steps.")
        notes.transforms.append(f"differences over {options.seasonal} steps")
    if options.difference:
        notes.step(f"Took differences of order {options.difference}.")
        notes.transforms.append(f"differences of order {options.difference}")
    if options.detrend:
        series = _applied(series, numbers, _detrended)
        notes.step("Removed a straight line from each variable.")
        notes.transforms.append("detrending")
    return series


def log_ratios(series: Series, patterns: Sequence[str], notes: Notes) -> Series:
    """Replaces shares by their logarithms relative to the unlisted rest of the whole, or to the
    last of them if they are all listed. A zero counts as half of the smallest share."""
    if not patterns:
        return series
    matcher = NameMatcher(series.names, "share")
    parts = list(dict.fromkeys(j for pattern in patterns for j in matcher.find(pattern)))
    shares = series.values[:, parts]
    sums = shares.sum(axis=1)
    whole = 1.0 if np.fmax.reduce(sums) < 1.01 else 100.0
    if len(parts) < 2 or (shares < 0).any() or not 0 < np.fmax.reduce(sums) < 1.01 * whole:
        raise InputError("--log-ratios takes two or more shares, which add up to at most 1 or 100.")
    complete, least = np.nanmedian(sums) > 0.995 * whole, shares[shares > 0].min() / 2

    def relative(own: np.ndarray) -> np.ndarray:
        rest = own[:, [-1]] if complete else whole - own.sum(axis=1, keepdims=True)
        return np.log(own.clip(least) / rest.clip(least))

    series = _applied(series, np.array(parts), relative)
    base = repr(series.names[parts[-1]]) if complete else "the rest of the whole"
    notes.step(f"Took the logarithm of each share relative to {base}. All ratios share its noise.")
    notes.transforms.append("log ratios of the shares")
    return series.select([j for j in range(series.n_variables) if not complete or j != parts[-1]])


def logged_columns(series: Series) -> np.ndarray:
    values, measured = series.values, np.array([name not in series.coded for name in series.names])
    return measured & ~(np.isin(values, (0, 1)) | np.isnan(values)).all(axis=0)


def _applied(
    series: Series, columns: np.ndarray, change: Callable[[np.ndarray], np.ndarray]
) -> Series:
    """A change that shortens these columns drops the first rows of the others."""
    parts = []
    for part in series.segments:
        changed = change(part[:, columns])
        parts.append(part[len(part) - len(changed) :].copy())
        parts[-1][:, columns] = changed
    return replace(series, segments=tuple(parts))


def _changes(part: np.ndarray, span: int) -> np.ndarray:
    return part[span:] - part[:-span]


def _detrended(part: np.ndarray) -> np.ndarray:
    residuals = np.full(part.shape, np.nan)
    for j, column in enumerate(part.T):
        if len(time := np.flatnonzero(~np.isnan(column))) > 2:
            left = column[time] - np.polynomial.Polynomial.fit(time, column[time], 1)(time)
            exact = np.abs(left).max() < 1e-10 * np.abs(column[time]).max()
            residuals[time, j] = 0.0 if exact else left
    return residuals
