"""Reads one or more files into a series that is ready to fit, and says what it did.

The steps are bytes → cells (formats, text, header) → typed table (numbers, unfold) → frames in time
(roles, layout) → series (labels, resample or clock, screening).
"""

from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.data.limits import check_size
from prcd.data.notes import Notes
from prcd.data.reading.columns.gaps import with_missing_labels
from prcd.data.reading.columns.meanings import MEANINGS, as_meant, find_meanings, with_zeros
from prcd.data.reading.columns.policy import StatedPolicy, has_started, with_policy
from prcd.data.reading.layout import arrange
from prcd.data.reading.numbers import parse_columns
from prcd.data.reading.options import Mark, ReadOptions
from prcd.data.reading.resample import resample, suggested_step
from prcd.data.reading.roles import assign_roles
from prcd.data.reading.screening import screened, without_outages
from prcd.data.reading.sheets.tables import tables_of
from prcd.data.reading.unfold import seems_transposed, times_in, unfolded
from prcd.data.series import MIN_ROWS, Series
from prcd.data.tables.clock import Pieces, UnevenTimeError, on_grid, split_at_gaps
from prcd.data.tables.frames import check_variables, joined, series_of
from prcd.data.tables.labels import encode_labels
from prcd.data.tables.time_index import Ordered
from prcd.data.tables.times import is_day_first
from prcd.errors import InputError, brief, listing, unknown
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


@dataclass
class _Frames:
    """Series that are indexed by their times, which need not be even yet."""

    frames: list[pd.DataFrame]
    keys: list[Hashable]
    time_name: str | None = None
    dated: bool = False
    events: bool = False
    unread: set[str] = field(default_factory=set)
    """The columns that --drop removed before they were read."""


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
        that start at different times. Without them, the rows are numbered from 0.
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
    files = []
    starts = policy.starts if policy else None
    tables = [table for path in paths for table in _tables_of(path, options, notes)]
    for table in tables:
        with naming(table.source):
            files.append(_read_file(table, options, notes, target, starts))
    files = _joined(files, tables, notes)
    names = list(files[0].frames[0].columns)
    unread = set().union(*(file.unread for file in files))
    meant = (
        name for one in MEANINGS for name in getattr(options, one) if to_fit and "*" not in name
    )
    labelled = options.categorical if to_fit else ()
    for name in (*options.columns, *options.drop, *labelled, *meant):
        if name not in names and name not in unread:
            raise unknown("variable", name, names)
    wanted = (*options.columns, starts) if options.columns else names
    kept = [n for n in names if n in wanted and n not in options.drop]
    with naming(paths[0] if len(paths) == 1 else "The data"):
        series = _as_series(files, [table.name for table in tables], kept, options, notes)
        if policy:
            series = with_policy(series, policy, notes)
            names = list(dict.fromkeys([*names, policy.name]))
        check_variables(series)
        series = series if before is None else series.before(before)
        series = screened(series, options, notes) if to_fit else series
    return Reading(series, names + sorted(unread), notes)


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


def _read_file(
    given: _Table, options: ReadOptions, notes: Notes, target: str | None, starts: str | None
) -> _Frames:
    """`starts` names a column of the times at which a policy began."""
    table = given.cells
    columns = [name for name in getattr(table, "columns", ()) if name not in options.drop]
    if starts and starts not in columns:
        raise unknown("column of starts", starts, columns)
    if isinstance(table, np.ndarray):
        parts = _array_frames(table, bool(options.transpose))
        return _Frames(parts, list(range(len(parts))) if len(parts) > 1 else [None])
    unread = set(options.drop) & set(table.columns)
    table = table.drop(columns=list(unread))
    if not (options.transpose or options.columns or times_in(list(table.columns))):
        check_size(len(table), table.shape[1] - 3)  # before the work; time and ids do not count
    table = _without_bookkeeping(table)
    of_policy = table.pop(starts) if starts else None
    table = parse_columns(table, replace(options, decimal=given.decimal), notes)
    table = unfolded(table, given.name.partition(".")[0], options, notes)
    roles = assign_roles(table, options, notes, target)
    table = with_missing_labels(table, roles.values, options, notes)
    if roles.dated and roles.time is not None:
        notes.day_first |= is_day_first(table[roles.time_name], roles.time)
    if options.transpose is None and not roles.dated:
        _check_orientation(table, notes)
    for name in roles.values:
        if roles.events:
            table[name] = 1.0
        else:
            _check_finite(table[name])
    if starts and of_policy is not None:
        table[starts] = has_started(of_policy, table, roles, notes)
        roles = replace(roles, values=[*roles.values, starts])
    frames = arrange(table, roles, roles.events or options.resample is not None, notes)
    return _Frames(
        frames=[frame for _, frame in frames],
        keys=[key for key, _ in frames],
        time_name=roles.time_name,
        dated=roles.dated,
        events=roles.events,
        unread=unread,
    )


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


def _joined(files: list[_Frames], tables: list[_Table], notes: Notes) -> list[_Frames]:
    """Files with the same variables are separate series. Files with none in common are one."""
    if (
        len(files) > 1
        and len({tuple(file.frames[0].columns) for file in files})
        == 1
        == files[0].frames[0].shape[1]
    ):
        notes.step("Named the one variable of each file after that file.")
        are_distinct = len({table.name for table in tables}) == len(tables)
        for file, table in zip(files, tables, strict=True):
            name = table.name if are_distinct else table.source
            file.frames = [frame.set_axis([name], axis=1) for frame in file.frames]
    names = [set(file.frames[0].columns) for file in files]
    if all(own == names[0] for own in names):
        if len(files) > 1:
            notes.step(f"Took each of the {len(files)} files as a separate series.")
        return files
    timed = all(
        file.time_name and file.dated == files[0].dated and file.frames[0].index.is_unique
        for file in files
    )
    apart = len(set().union(*names)) == sum(map(len, names))
    if not (timed and apart and all(len(file.frames) == 1 for file in files)):
        paths = [table.source for table in tables]
        path, own = next(pair for pair in zip(paths, names, strict=True) if pair[1] != names[0])
        odd = listing(sorted(own ^ names[0]))
        raise InputError(f"{path}: Its variables differ from those of {paths[0]}: {odd}.")
    notes.step(f"Joined the variables of the {len(files)} files by their times.")
    frame = pd.concat([file.frames[0] for file in files], axis=1).sort_index()
    unread = set().union(*(file.unread for file in files))
    return [_Frames([frame], [None], files[0].time_name, files[0].dated, unread=unread)]


def _as_series(
    files: list[_Frames], stems: list[str], names: list[str], options: ReadOptions, notes: Notes
) -> Series:
    frames = [frame[names] for file in files for frame in file.frames]
    check_size(sum(map(len, frames)), len(names))
    words = {name for frame in frames for name, dtype in frame.dtypes.items() if dtype.kind != "f"}
    labelled = [name for name in names if name in words or name in options.categorical]
    frames, labels, levels = encode_labels(frames, labelled, options.categorical, notes)
    meanings = {} if files[0].events else find_meanings(frames, labelled, options, notes)
    if not options.keep_codes and not files[0].events:  # before they are averaged with readings
        frames = without_outages(
            frames, [*labelled, *(n for n in meanings if meanings[n] != "amounts")], notes
        )
    if not options.resample:
        frames = [with_zeros(frame, meanings) for frame in frames]
    even, rest = [], iter(frames)
    for file in files:
        pieces = _evenly_spaced([next(rest) for _ in file.frames], file, labelled, options, notes)
        keys = [key for key, own in zip(file.keys, pieces, strict=True) for _ in own]
        parts = [piece for own in pieces for piece in own]
        even.append(Ordered(parts, keys, file.dated, time_name=file.time_name or ""))
    are_named = len(set(stems)) == len(stems) == len(even)
    if not (ordered := joined(even, stems if are_named else ())).frames:
        raise InputError("It has no values.")
    return as_meant(series_of(ordered, labels, levels), meanings)


def _evenly_spaced(
    frames: list[pd.DataFrame],
    file: _Frames,
    labelled: list[str],
    options: ReadOptions,
    notes: Notes,
) -> Pieces:
    name = str(file.time_name)
    if options.resample is not None:
        if file.time_name is None:
            raise InputError("It has no time column, so it cannot be resampled.")
        slots, times = resample(
            frames, options.resample, file.dated, labelled, file.events, notes.meanings, notes
        )
        if options.ignore_gaps:
            slots = [frame.reset_index(drop=True) for frame in slots]
        return split_at_gaps(slots, times, name, notes)
    if file.events:
        span = sum(np.ptp(frame.index) for frame in frames) * frames[0].shape[1]
        step = suggested_step(span / sum(map(len, frames)) or 1.0, file.dated)
        raise InputError(f"It lists events. Count them in steps, such as with --resample {step}.")
    if file.time_name is None or options.ignore_gaps:
        return [[frame] for frame in frames]
    try:
        return on_grid(frames, name, file.dated, notes)
    except UnevenTimeError as error:
        advice = f"Put the rows on a grid with --resample {suggested_step(error.step, file.dated)}"
        if min(frame.notna().to_numpy().mean() for frame in frames) > 0.5:
            advice += ", or take them as evenly spaced with --ignore-gaps"
        raise InputError(f"{error} {advice}.") from None
