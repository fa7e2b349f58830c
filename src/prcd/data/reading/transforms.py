"""Logs, differences and detrending, each within a series. Labels are left as they are."""

import csv
import io
import shlex
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.data.series import Series
from prcd.data.tables.column_names import NameMatcher, matching
from prcd.errors import InputError, listing

_LONGEST_ADVICE = 200
"""With a longer list of names, a refusal would be cut short in the middle of it."""


def transform(
    series: Series, options: ReadOptions, notes: Notes, logged: Collection[str] = ()
) -> Series:
    """`logged` is what `logged_columns` chose, for this series or for a model's own data."""
    numbers = np.array([name not in series.labels for name in series.names])
    if names := [str(name) for name in series.names if str(name) in logged]:
        _check_positive(series, names, "--log-columns" if options.log_columns else "--log")
        series = _with_logs(series, names, notes)
    for span in options.spans:
        if not (long := [k for k, part in enumerate(series.segments) if len(part) > span]):
            raise InputError("Differencing leaves no rows.")
        series = replace(
            series,
            segments=tuple(series.segments[k] for k in long),
            keys=tuple(series.keys[k] for k in long),
            differenced=True,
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
        series = replace(_applied(series, numbers, _detrended), detrended=True)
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


def named_by(patterns: Sequence[str], names: Sequence[str]) -> set[str]:
    """The names that some pattern stands for. A variable's own name is never read as a pattern."""
    found = ([one] if one in names else matching(one, names) for one in patterns)
    return set().union(*found)


def log_patterns(options: ReadOptions) -> Sequence[str]:
    """`--log` stands for all columns, unless `--log-columns` names some."""
    return options.log_columns or (["*"] if options.log else [])


def logged_columns(series: Series, options: ReadOptions) -> list[str]:
    """The columns that the options ask logarithms of. A pattern passes over those that are no
    measurements, and over shares that become log ratios."""
    if not log_patterns(options):
        return []
    names = [str(name) for name in series.names]
    ratios = named_by(options.log_ratios, names)
    measured = [name for name in _measured(series) if name not in ratios]
    matcher = NameMatcher(names, "column to log")
    for pattern in options.log_columns:
        found = [names[j] for j in matcher.find(pattern)]
        if ratios.issuperset(found):
            raise InputError(f"--log-columns is not for {listing(found)}, a log ratio.")
        if set(found).isdisjoint(measured):
            raise InputError(
                f"--log-columns is for measurements, and {listing(found)} has none. Labels, and "
                "columns of 0 and 1, are fitted as they are, and need not be named."
            )
    named = named_by(log_patterns(options), names)
    return [name for name in measured if name in named]


def not_positive(series: Series, names: Collection[str]) -> list[str]:
    """Those of these columns that have a value without a logarithm."""
    found = np.flatnonzero((series.values <= 0).any(axis=0))
    return [str(series.names[j]) for j in found if str(series.names[j]) in names]


def _measured(series: Series) -> list[str]:
    values = series.values
    is_switch = (np.isin(values, (0, 1)) | np.isnan(values)).all(axis=0)
    names = [series.names[j] for j in np.flatnonzero(~is_switch)]
    return [str(name) for name in names if name not in series.coded]


def _with_logs(series: Series, names: list[str], notes: Notes) -> Series:
    is_all = names == _measured(series)
    notes.transforms.append("logarithms" if is_all else f"logarithms of {listing(names)}")
    notes.logged = names
    notes.step(f"Took logarithms of {listing(names)}.")
    series = _applied(series, np.isin([str(name) for name in series.names], names), np.log)
    return replace(series, logged=frozenset(names))


def _check_positive(series: Series, names: list[str], flag: str) -> None:
    """The advice is never to drop a column, since it may be a confounder."""
    invalid = not_positive(series, names)
    if not invalid:
        return
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(name for name in names if name not in invalid)
    others = shlex.quote(line.getvalue())
    if invalid == names:
        advice = "Fit the values as they are."
    elif len(others) > _LONGEST_ADVICE:
        advice = "--log-columns takes the rest by name, in which * stands for any text."
    else:
        advice = f"Give --log-columns {others} for the rest."
    is_invalid = np.isin([str(name) for name in series.names], invalid)
    n_rows = (series.values[:, is_invalid] <= 0).any(axis=1).sum()
    raise InputError(
        f"{flag} needs positive values, and {listing(invalid)} has others in {n_rows:,} of "
        f"{len(series.values):,} rows. {advice} If such a value only stands for an unknown one, "
        "empty its cell."
    )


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
