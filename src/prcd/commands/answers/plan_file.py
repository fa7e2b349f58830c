"""Reads a plan's file with the data's reader, but without the guesses that only suit data.

A plan is short, and its columns may be constant or rise evenly. So the model's names say what is a
variable, and the data's series say what is an id.
"""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from prcd.answers.forecast.plan import Tables, plan_tables
from prcd.data.notes import Notes
from prcd.data.reading.cells import cells_of
from prcd.data.reading.layout import arrange
from prcd.data.reading.numbers import parse_columns
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import naming
from prcd.data.reading.roles import Roles, assign_roles
from prcd.data.reading.transforms import named_by
from prcd.data.reading.unfold import unfolded
from prcd.data.series import Series
from prcd.data.tables.column_names import TIME, UNNAMED
from prcd.data.tables.times import holds_dates
from prcd.errors import InputError, listing

_MONTHS = 12


def read_plan(path: Path, data: Series, options: ReadOptions, notes: Notes) -> Tables:
    with naming(path):
        own_notes = Notes()
        table = _cells(path, options, own_notes)
        if isinstance(table, np.ndarray):
            return plan_tables(pd.DataFrame(table).add_prefix("x"))
        table = table.drop(columns=list(options.drop), errors="ignore")
        table = parse_columns(table, options.decimal, options.missing, own_notes)
        table = unfolded(table, path.name.partition(".")[0], options.transpose, own_notes)
        roles = _roles(table, data, options, own_notes)
        tables = {}
        for key, frame in arrange(table, roles, False, own_notes):
            if roles.dated:
                frame.index = pd.to_datetime(frame.index, unit="s").round("us")
            elif not (frame.index % 1).any():
                frame.index = frame.index.astype(int)
            tables[key] = plan_tables(frame)[None]
        if shares := named_by(options.log_ratios, list(table.columns)):
            raise InputError(f"{listing(shares)} was fitted as a log ratio, and cannot be planned.")
    for finding in own_notes.findings:
        notes.warn(finding)
    return tables


def _cells(path: Path, options: ReadOptions, notes: Notes) -> pd.DataFrame | np.ndarray:
    """A header is found as the words above numbers, and a plan of dates alone has none."""
    try:
        return cells_of(path, options, notes)
    except InputError:
        return cells_of(path, replace(options, header_row=options.header_row or 1), notes)


def _roles(table: pd.DataFrame, data: Series, options: ReadOptions, notes: Notes) -> Roles:
    names = [str(name) for name in data.names]
    others = [name for name in table if name not in names]
    variable = options.variable if options.variable in table else _holding(table[others], names)
    keys = {str(key) for key in data.keys}
    candidates = table[[name for name in others if name not in (variable, data.time_name)]]
    series = options.id if options.id in table else None
    if series is None and len(keys) > 1:
        series = _holding(candidates, keys)
    is_numbered = data.time_name in table and not data.dated
    stated = replace(
        options,
        columns=tuple(name for name in table if name in names),
        time=options.time or (data.time_name if is_numbered else None),
        id=series,
        variable=variable,
        value=options.value if variable else None,
    )
    found = assign_roles(table, stated, Notes())
    time = found.time
    if time is not None and found.dated and not options.date_format:
        time = _following(time, table[found.time_name], data)
    if variable:
        return replace(found, time=time, events=False)

    # Whatever else the file holds is passed on as a variable, so that a wrong name is refused.
    ids = [series] if series else [name for name in others if name in (*found.ids, found.variable)]
    spelled = _time_columns(table[others], found.time_name)
    values = [name for name in table if name not in ids and name not in spelled]
    return replace(found, time=time, ids=ids, variable=None, values=values, events=False)


def _holding(table: pd.DataFrame, names: Collection[str]) -> str | None:
    """The column in which most cells are among these names."""
    for name, column in table.items():
        texts = column.map(lambda cell: f"{cell:.15g}" if isinstance(cell, float) else str(cell))
        if texts.isin(names).mean() >= 0.5:
            return str(name)
    return None


def _time_columns(table: pd.DataFrame, time_name: str | None) -> list[str]:
    return [
        name
        for name in table
        if name == time_name or holds_dates(table[name]) or _names_a_time(name)
    ]


def _names_a_time(name: str) -> bool:
    return name.startswith(UNNAMED) or TIME.fullmatch(name) is not None


def _following(time: pd.Series, written: pd.Series, data: Series) -> pd.Series:
    """Dates such as 01/03/2025 can be read either way round, and the data's end says which."""
    dates = pd.to_datetime(time, unit="s")
    is_plain = written.dtype.kind != "O" or not written.str.match(r"\d\d?\D\d\d?\D").all()
    if is_plain or not data.dated or (dates.dt.day > _MONTHS).any():
        return time
    parts = pd.DataFrame({"year": dates.dt.year, "month": dates.dt.day, "day": dates.dt.month})
    swapped = time + (pd.to_datetime(parts) - dates.dt.normalize()).dt.total_seconds()
    end = max(times[-1] for times in data.times)
    return min(time, swapped, key=lambda reading: (reading - end).abs().sum())
