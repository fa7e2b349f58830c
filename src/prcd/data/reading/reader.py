"""Reads one or more files into a series that is ready to fit, and says what it did.

The steps are bytes → cells (formats, text, sheets) → typed table (numbers, unfold) → frames in time
(roles, layout) → series (timeline, screening).
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.data.limits import check_size
from prcd.data.notes import Notes
from prcd.data.reading.columns.gaps import with_missing_labels
from prcd.data.reading.columns.meanings import MEANINGS
from prcd.data.reading.columns.policy import StatedPolicy, has_started, with_policy
from prcd.data.reading.layout import Part, RepeatedTimeError, arrange
from prcd.data.reading.numbers import parse_columns
from prcd.data.reading.options import Mark, ReadOptions
from prcd.data.reading.roles import ROLES, Roles, assign_roles, shared_id
from prcd.data.reading.screening import screened
from prcd.data.reading.sheets.tables import tables_of
from prcd.data.reading.timeline.joining import File, with_distinct_variables
from prcd.data.reading.timeline.steps import as_one_series
from prcd.data.reading.unfold import seems_transposed, times_in, unfolded
from prcd.data.series import MIN_ROWS, Series
from prcd.data.tables.frames import check_variables
from prcd.data.tables.local_time import IN_UTC
from prcd.data.tables.times import is_day_first
from prcd.data.tables.wall_clock import clock_of_zone
from prcd.errors import InputError, brief, unknown
from prcd.findings import warning
from prcd.parameters import check_arguments


@dataclass(frozen=True)
class Reading:
    series: Series
    all_names: list[str]
    """The variables of the file, with those that were left out."""
    notes: Notes


class _Table(NamedTuple):
    cells: pd.DataFrame | np.ndarray
    source: str
    """Where it stands, for messages."""
    name: str
    """A short name, for a series or a variable that has no other."""
    decimal: Mark | None

    @property
    def columns(self) -> list[str]:
        return list(getattr(self.cells, "columns", ()))


def read_data(
    path: str | PathLike[str] | Sequence[str | PathLike[str]],
    *,
    keep_times: bool = False,
    **options: Any,
) -> pd.DataFrame | list[pd.DataFrame]:
    """Read files as `prcd fit` does, for `fit`: one table, or a list for separate series.

    Doubtful steps raise a `DataWarning`.

    Parameters
    ----------
    path : path or list of paths
        CSV, TSV, Excel, Parquet, JSON or .npy.
    keep_times : bool
        Whether the times are the index. A fit needs them to know the calendar, and to align series
        that start at different times. Without them, the rows are numbered from 0. Stamps with
        offsets give an index with a zone.
    **options
        Those of the command, with underscores, such as `difference=1` or `resample="1h"`.
    """
    paths = [Path(one) for one in ([path] if isinstance(path, str | PathLike) else path)]
    reading = read_files(paths, ReadOptions(**check_arguments(ReadOptions, options)))
    reading.notes.raise_warnings()
    return reading.series.as_input(keep_times)


def read_files(
    paths: Sequence[Path],
    options: ReadOptions,
    to_fit: bool = True,
    before: float | None = None,
    target: str | None = None,
    policy: StatedPolicy | None = None,
) -> Reading:
    """Unless the data is read `to_fit`, every variable is kept, and no transform is applied."""
    if not paths:
        raise InputError("No file was given.")
    notes = Notes(date_format=options.date_format)
    if options.timezone not in (None, IN_UTC):
        clock_of_zone(str(options.timezone))  # An unknown name is refused before the work.
    starts = policy.starts if policy else None
    tables = [table for path in paths for table in _tables_of(path, options, notes)]
    columns = [name for table in tables for name in table.columns]
    if starts and (starts not in columns or starts in options.drop):
        raise unknown("column of starts", starts, [n for n in columns if n not in options.drop])
    if not (options.id or options.variable):
        options = replace(options, id=shared_id([table.cells for table in tables]))
    files = []
    for table in tables:
        with naming(table.source):
            own = _options_for(table, columns, options)
            files.append(_read_file(table, own, notes, target, starts))
    files = with_distinct_variables(files, notes)
    names = list(dict.fromkeys(name for file in files for name in file.names))
    unread = set(options.drop) & set(columns)
    meant = (
        name for one in MEANINGS for name in getattr(options, one) if to_fit and "*" not in name
    )
    labelled = options.categorical if to_fit else ()
    for name in (*options.columns, *options.drop, *labelled, *meant):
        if name not in names and name not in unread:
            raise unknown("variable", name, names)
    wanted = (*options.columns, starts) if options.columns else names
    files = _narrowed(files, [n for n in names if n in wanted and n not in options.drop])
    with naming(paths[0] if len(paths) == 1 else "The data"):
        series = as_one_series(files, options, notes)
        if policy:
            series = with_policy(series, policy, notes)
            names = list(dict.fromkeys([*names, policy.name]))
        if series.n_variables == 1 and any(times_in(table.columns) for table in tables):
            raise InputError(
                "Its columns are times, of only one variable. Give a file of other variables with "
                "it, or --no-transpose if each column is a variable."
            )
        check_variables(series)
        series = series if before is None else series.before(before)
        series = screened(series, options, notes) if to_fit else series
    return Reading(series, _in_their_places(names, unread, columns), notes)


def _in_their_places(names: list[str], unread: set[str], columns: list[str]) -> list[str]:
    """A matrix without a header is read by the order of the file's variables."""
    merged = list(names)
    for place, name in enumerate(columns):
        if name in unread and name not in merged:
            merged.insert(len(set(merged).intersection(columns[:place])), name)
    return merged


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Puts the file's name in front of any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(brief(f"{brief(str(source), 120)}: {error}")) from None


def _tables_of(path: Path, options: ReadOptions, notes: Notes) -> list[_Table]:
    """Several tables of one file are joined as files are."""
    with naming(path):
        found = tables_of(path, options, notes)
    if len(found) == 1:
        return [_Table(found[0].cells, str(path), path.stem, found[0].decimal)]
    notes.step(f"Found {len(found)} tables below one another in {path.name}.")
    return [
        _Table(cells, f"{path}, table {number}", title or f"{path.stem} {number}", decimal)
        for number, (cells, decimal, title) in enumerate(found, start=1)
    ]


def _options_for(table: _Table, columns: list[str], options: ReadOptions) -> ReadOptions:
    """An option that names a column of another table says nothing of this one. A model's roles hold
    for a table that has their columns."""
    others = set(columns) - set(table.columns)
    roles: dict[str, Any] = {role: None for role in ROLES if getattr(options, role) in others}
    for earlier in options.fitted.roles:
        if set(earlier.values()) <= {*table.columns, "none"}:
            roles |= {role: name for role, name in earlier.items() if not getattr(options, role)}
    return replace(options, **roles, decimal=table.decimal)


def _by_option(roles: Roles, options: ReadOptions) -> dict[str, str]:
    """Several columns may spell a time or an id, and then no option names it."""
    named = {
        "time": options.time,
        "id": options.id or (roles.ids[0] if len(roles.ids) == 1 else None),
        "variable": None if roles.events else roles.variable,
        "value": roles.values[0] if roles.variable and not roles.events else None,
    }
    return {option: name for option, name in named.items() if name}


def _read_file(
    given: _Table, options: ReadOptions, notes: Notes, target: str | None, starts: str | None
) -> File:
    """`starts` names a column of the times at which a policy began."""
    table = given.cells
    if isinstance(table, np.ndarray):
        frames = _array_frames(table, bool(options.transpose))
        parts = [Part(k if len(frames) > 1 else None, frame) for k, frame in enumerate(frames)]
        return File(parts, given.source, given.name)
    table = table.drop(columns=list(options.drop), errors="ignore")
    if not (options.transpose or options.columns or times_in(list(table.columns))):
        check_size(len(table), table.shape[1] - 3)  # before the work; time and ids do not count
    table = _without_bookkeeping(table)
    of_policy = table.pop(starts) if starts in table else None
    table = parse_columns(table, options, notes)
    table = unfolded(table, given.name.partition(".")[0], options, notes)
    roles = assign_roles(table, options, notes, target)
    notes.roles.append(_by_option(roles, options))
    table = with_missing_labels(table, roles.values, options, notes)
    if roles.dated and roles.time is not None:
        notes.day_first |= is_day_first(table[roles.time_name], roles.time)
    if options.transpose is None and not roles.dated:
        _check_orientation(table, notes)
    if roles.dated and not (roles.values or options.drop):  # It lists events of one kind.
        roles = replace(roles, values=[given.name], events=True)
    for name in roles.values:
        if roles.events:
            table[name] = 1.0
        else:
            _check_finite(table[name])
    if starts and of_policy is not None:
        table[starts] = has_started(of_policy, table, roles, notes)
        roles = replace(roles, values=[*roles.values, starts])
    repeat = ""
    try:
        parts = arrange(table, roles, roles.events or options.resample is not None, notes)
    except RepeatedTimeError as error:  # The advice depends on the other files.
        repeat = str(error)
        parts = arrange(table, roles, True, notes)
    return File(
        parts=parts,
        source=given.source,
        name=given.name,
        time_name=roles.time_name,
        dated=roles.dated,
        events=tuple(parts[0].frame) if roles.events else (),
        repeat=repeat,
    )


def _narrowed(files: list[File], kept: list[str]) -> list[File]:
    """The files with only these variables, in this order. One that has none is left out."""
    narrowed = []
    for file in files:
        has = set(file.names)
        own = [name for name in kept if name in has]
        events = tuple(name for name in file.events if name in own)
        if own == file.names:
            narrowed.append(file)
        elif own:
            frames = [frame[own] for frame in file.frames]
            narrowed.append(replace(file.with_frames(frames), events=events))
    if not narrowed:
        raise InputError("Causal discovery needs at least 2 variables; the data has 0.")
    return narrowed


def _without_bookkeeping(table: pd.DataFrame) -> pd.DataFrame:
    """Drops the columns that InfluxDB adds to an export."""
    if not {"_time", "_value", "_field"} <= set(table.columns):
        return table
    table = table.drop(columns=["result", "table", "_start", "_stop"], errors="ignore")
    tags = [name for name in table if name[:1] != "_" or name == "_measurement"]
    return table.drop(columns=[name for name in tags if table[name].nunique() < 2])


def _check_orientation(table: pd.DataFrame, notes: Notes) -> None:
    if not seems_transposed(table):
        return
    text = (
        "The table may be the wrong way round. If each row is a variable, and time runs across "
        "the columns, give --transpose."
    )
    if len(table) < MIN_ROWS:
        raise InputError(f"Too few rows: there are {len(table)}. {text}")
    notes.warn(warning("guessed-layout", text))


def _check_finite(column: pd.Series) -> None:
    if column.dtype.kind != "f":
        return
    lines = column.index[np.isinf(column)]
    if len(lines):
        raise InputError(
            f"Line {lines[0]}, column {column.name!r}: the value is infinite. Correct it, or treat "
            "it as missing with --missing=inf."
        )


def _array_frames(array: np.ndarray, transpose: bool) -> list[pd.DataFrame]:
    if array.ndim not in (2, 3) or array.dtype.kind not in "biuf" or not array.size:
        raise InputError(
            f"It holds {array.dtype} of shape {array.shape}, not numbers of shape "
            "(time, variables) or (series, time, variables)."
        )
    if np.isinf(array := (array.mT if transpose else array).astype(float)).any():
        raise InputError(f"The value at {np.argwhere(np.isinf(array))[0].tolist()} is infinite.")
    names = [f"x{j}" for j in range(array.shape[-1])]
    check_size(array.shape[-2], len(names))
    return [pd.DataFrame(part, columns=names) for part in array.reshape(-1, *array.shape[-2:])]
