"""Reads one or more files into a series that is ready to fit, and says what it did."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.diagnostics import redundancies
from prcd.data.limits import check_size
from prcd.data.reading.formats import open_file
from prcd.data.reading.header import find_table, named
from prcd.data.reading.layout import arrange
from prcd.data.reading.numbers import parse_columns
from prcd.data.reading.options import Notes, ReadOptions
from prcd.data.reading.roles import assign_roles
from prcd.data.reading.transforms import transform
from prcd.data.series import FIXED_IN_EACH, MIN_ROWS, Series, as_series
from prcd.errors import DataWarning, InputError, listing, unknown
from prcd.parameters import check_arguments

_SENTINELS = (-999.0, -9999.0, -99999.0, -999.9, -999.99, -9999.9, -9999.99)


@dataclass(frozen=True)
class Reading:
    series: Series
    all_names: list[str]
    """The variables of the file, with those that were left out."""
    notes: Notes


def read_data(
    path: str | PathLike[str] | Sequence[str | PathLike[str]], **options: Any
) -> pd.DataFrame | list[pd.DataFrame]:
    """Read files as `prcd fit` does, for `fit`: one table, or a list for separate series.

    The options are the command's, with underscores. Doubtful steps raise a `DataWarning`.
    """
    paths = [Path(one) for one in ([path] if isinstance(path, str | PathLike) else path)]
    reading = read_files(paths, ReadOptions(**check_arguments(ReadOptions, options)))
    for warning in reading.notes.warnings:
        warnings.warn(warning, DataWarning, stacklevel=2)
    return reading.series.as_input()


def read_files(paths: Sequence[Path], options: ReadOptions) -> Reading:
    notes = Notes()
    frames: list[pd.DataFrame] = []
    dropped: set[str] = set()
    for path in paths:
        with naming(path):
            found, unread = _read_file(path, options, notes)
            if frames and (odd := set(found[0].columns) ^ set(frames[0].columns)):
                raise InputError(f"Its variables differ from those of {paths[0]}: {listing(odd)}.")
            frames += found
            dropped |= unread
    if len(paths) > 1:
        notes.step(f"Took each of the {len(paths)} files as a separate series.")
    names = list(frames[0].columns) if frames else []
    for name in (*options.columns, *options.drop):
        if name not in names and name not in dropped:
            raise unknown("variable", name, names)
    kept = [n for n in names if n in (options.columns or names) and n not in options.drop]
    with naming(paths[0] if len(paths) == 1 else "The data"):
        series = as_series([frame[kept] for frame in frames])
        check_size(len(series.values), series.n_variables)
        series = _without_redundant(_without_constant(series, notes), notes)
        series = _without_constant(transform(series, options, notes), notes)
    if (missing := np.isnan(series.values)).any():
        share = f"{missing.sum():,} of {missing.size:,}"
        notes.step(f"{share} values are missing; the rest of their rows still counts.")
    return Reading(series, names + sorted(dropped), notes)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Puts the file's name in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _read_file(
    path: Path, options: ReadOptions, notes: Notes
) -> tuple[list[pd.DataFrame], set[str]]:
    """The file's series, and the columns that --drop removed before they were read."""
    content = open_file(path, options, notes)
    if isinstance(content, np.ndarray):
        return _array_frames(content), set()
    if isinstance(content, list):
        table = find_table(content, options.header_row, notes)
    else:
        table = named(content, [str(name) for name in content.columns])
        table = table.set_axis(range(1, len(table) + 1)).dropna(how="all")
        if table.empty:
            raise InputError("It has no rows of data.")
    dropped = set(options.drop) & set(table.columns)
    table = parse_columns(table.drop(columns=list(dropped)), options.decimal, options.missing)
    roles = assign_roles(table, options, notes)
    for name in roles.values:
        table[name] = _checked_values(table[name], notes)
    return arrange(table, roles, options.ignore_gaps, notes), dropped


def _array_frames(array: np.ndarray) -> list[pd.DataFrame]:
    if array.ndim not in (2, 3) or array.dtype.kind not in "biuf" or not array.size:
        raise InputError(
            f"It holds {array.dtype} of shape {array.shape}, not numbers of shape "
            "(time, variables) or (series, time, variables)."
        )
    names = [f"x{j}" for j in range(array.shape[-1])]
    check_size(array.shape[-2], len(names))
    return [pd.DataFrame(part, columns=names) for part in array.reshape(-1, *array.shape[-2:])]


def _checked_values(column: pd.Series, notes: Notes) -> pd.Series:
    if (infinite := np.isinf(column)).any():
        raise InputError(
            f"Line {column.index[infinite][0]}, column {column.name!r}: the value is infinite. "
            "Correct it, or treat it as missing with --missing inf."
        )
    coded = column.isin(_SENTINELS)
    if coded.any() and column[~coded].min() > column[coded].max() / 2:
        notes.warn(f"Took {column[coded].iloc[0]:g} in {column.name!r} as a code for missing.")
        return column.mask(coded)
    return column


def _without_constant(series: Series, notes: Notes) -> Series:
    counts = (~np.isnan(series.values)).sum(axis=0)
    if counts.max() < MIN_ROWS:
        raise InputError(f"Too few rows: there are {counts.max()}, and {MIN_ROWS} is the least.")
    if (fixed := np.flatnonzero(series.fixed_in_each() & (counts >= MIN_ROWS))).size:
        reason = f"Left out {listing(series.names[j] for j in fixed)}: {FIXED_IN_EACH}"
        return _without_constant(_without(series, fixed.tolist(), [reason], notes), notes)
    unusable = np.flatnonzero(series.constant_columns() | (counts < MIN_ROWS))
    if not unusable.size:
        return series
    names = listing(series.names[j] for j in unusable)
    return _without(series, unusable.tolist(), [f"Left out {names}: constant or empty."], notes)


def _without_redundant(series: Series, notes: Notes) -> Series:
    while found := redundancies(series):
        reasons = [f"Left out a redundant column: {r.describe(series)}." for r in found]
        series = _without(series, [redundancy.column for redundancy in found], reasons, notes)
    return series


def _without(series: Series, columns: list[int], reasons: list[str], notes: Notes) -> Series:
    kept = [j for j in range(series.n_variables) if j not in columns]
    if len(kept) < 2:
        raise InputError(f"{' '.join(reasons)} That leaves fewer than 2 variables.")
    for reason in reasons:
        notes.warn(reason)
    return series.select(kept)
