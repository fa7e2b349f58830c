"""Reads a plan's file with the data's reader, but without the guesses that only suit data.

A plan is short, and its columns may be constant or rise evenly. So the model's names say what is a
variable, and the data's series say what is an id.
"""

import re
from collections.abc import Collection, Hashable
from dataclasses import replace
from difflib import SequenceMatcher
from pathlib import Path

import numpy as np
import pandas as pd

from prcd.answers.forecast.plan import Tables, plan_tables
from prcd.data.notes import Notes
from prcd.data.reading.columns.gaps import is_missing, with_missing_labels
from prcd.data.reading.layout import arrange
from prcd.data.reading.numbers import parse_columns
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import naming
from prcd.data.reading.roles import Roles, assign_roles
from prcd.data.reading.sheets.tables import Table, tables_of
from prcd.data.reading.transforms import named_by
from prcd.data.reading.unfold import unfolded
from prcd.data.series import Series
from prcd.data.tables.column_names import TIME, UNNAMED, folded, words_of
from prcd.data.tables.formulas import guarded
from prcd.data.tables.history import History, history_of
from prcd.data.tables.times import holds_dates
from prcd.data.tables.wall_clock import WallClock
from prcd.data.typed.dates import DAY_AND_MONTH, ISO_DAY, Span, settled_by, typed_span
from prcd.data.typed.files import check_same_units, decimal_of
from prcd.data.typed.numbers import Measure, Typed
from prcd.data.typed.style import Style
from prcd.errors import InputError, listing
from prcd.findings import warning

_ALIKE = 0.7
"""From this ratio of difflib's on, an unknown name is taken for a slip in a variable's."""


def read_plan(path: Path, data: Series, options: ReadOptions, notes: Notes) -> Tables:
    """The `notes` are those of the data's reading."""
    history = history_of(data, notes)
    style = replace(history.style, decimal=decimal_of(path, options, history.style))
    with naming(path):
        own_notes = Notes()
        table = _table(path, options, own_notes).cells
        if isinstance(table, np.ndarray):
            return plan_tables(pd.DataFrame(table).add_prefix("x"))
        table = _with_the_datas_names(table, data).drop(columns=list(options.drop), errors="ignore")
        for name in table.columns.intersection(data.names).difference(list(data.coded)):
            measure = Measure.of(history.cells[name], style)
            table[name] = _values(table[name], measure, style, options)
        table = parse_columns(table, replace(options, decimal=style.decimal), own_notes)
        if set(table).isdisjoint(data.names):  # In a long table, one column has all the values.
            check_same_units(Style.of(own_notes), style)
        table = unfolded(table, path.name.partition(".")[0], options, own_notes)
        dates = _iso_dates(table, history)
        if dates:
            table = table.assign(**dates)
            options = replace(options, date_format=None)
        roles = _roles(table, data, options, own_notes)
        table = with_missing_labels(table, roles.values, options, own_notes)
        tables = {}
        for key, frame, clock in arrange(table, roles, False, own_notes):
            if roles.dated:
                times = frame.index + _ahead(frame.index[0], clock, data, key)
                frame.index = pd.to_datetime(times, unit="s").round("us")
            elif not (frame.index % 1).any():
                frame.index = frame.index.astype(int)
            tables[key] = plan_tables(frame)[None]
        if shares := named_by(options.log_ratios, list(table.columns)):
            raise InputError(f"{listing(shares)} was fitted as a log ratio, and cannot be planned.")
    for finding in own_notes.findings:
        notes.warn(finding)
    return tables


def _ahead(start: float, clock: WallClock, data: Series, key: Hashable) -> float:
    """A plan goes on from the data's last local time. If both state offsets, those may differ."""
    own = [number for number, name in enumerate(data.keys) if name == key] or [-1]
    if clock.zone and data.clock(own[-1]).zone:
        return data.clock(own[-1]).ahead_at(data.times[own[-1]][-1])
    return clock.ahead_at(start)


def _table(path: Path, options: ReadOptions, notes: Notes) -> Table:
    """A header is found as the words above numbers, and a plan of dates alone has none."""
    try:
        first, *others = tables_of(path, options, notes)
    except InputError:
        stated = replace(options, header_row=options.header_row or 1)
        first, *others = tables_of(path, stated, notes)
    if others:
        raise InputError("It has several tables below one another, and a plan must be one.")
    return first


def _roles(table: pd.DataFrame, data: Series, options: ReadOptions, notes: Notes) -> Roles:
    names = [str(name) for name in data.names]
    others = [name for name in table if name not in names]
    variable = options.variable if options.variable in table else _holding(table[others], names)
    keys = {str(key) for key in data.keys}
    candidates = table[[name for name in others if name not in (variable, data.time_name)]]
    series = options.id if options.id in table else None
    if series is None and len(keys) > 1:
        series = _holding(candidates, keys)
    is_numbered = data.time_name in table and (
        not data.dated or table[data.time_name].dtype.kind == "f"
    )
    stated = replace(
        options,
        columns=tuple(name for name in table if name in names),
        categorical=tuple(map(str, data.coded)),  # A few rows cannot show that words are labels.
        time=options.time or (data.time_name if is_numbered else None),
        id=series,
        variable=variable,
        value=options.value if variable else None,
    )
    found = assign_roles(table, stated, Notes())
    if variable:
        return replace(found, events=False)

    ids = [series] if series else [name for name in others if name in (*found.ids, found.variable)]
    spelled = _time_columns(table[others], found.time_name)
    values = [name for name in table if name not in ids and name not in spelled]
    if ids or len(keys) <= 1:  # Otherwise an unknown column may be meant to name a panel's series.
        values = _without_remarks(values, table, names, notes)
    return replace(found, ids=ids, variable=None, values=values, events=False)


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


def _with_the_datas_names(table: pd.DataFrame, data: Series) -> pd.DataFrame:
    """Case, spacing and underscores do not count, where only one name is alike."""
    names = [*map(str, data.names), data.time_name]
    own = {*names, *map(str, data.keys)}
    # Rows of our own forecast.csv have an apostrophe before a name such as +z.
    table = table.replace({guarded(name): name for name in own if guarded(name) not in own})
    for name in table.columns.difference(names):
        alike = [own for own in names if folded(own) == folded(name)]
        if len(alike) == 1 and alike[0] not in table:
            table = table.rename(columns={name: alike[0]})
    return table


def _values(cells: pd.Series, measure: Measure, style: Style, options: ReadOptions) -> pd.Series:
    """Each cell is read as the value of --set is."""
    values = {}
    for line, cell in cells.dropna().drop_duplicates().items():
        text = str(cell).strip()
        if is_missing(text, options.missing):
            continue
        try:
            typed = Typed.parse(text, style.decimal if isinstance(cell, str) else ".")
            values[cell] = measure.value(typed)
        except InputError as error:
            raise InputError(f"Line {line}, column {cells.name!r}: {error}") from None
    return cells.map(values).astype(float)


def _iso_dates(table: pd.DataFrame, data: History) -> dict[str, pd.Series]:
    """The columns whose dates are in the international form, or can be put into it. Those in the
    stated format need no help."""
    columns = {
        str(name): _with_iso_days(column, data)
        for name, column in table.items()
        if data.dated and name not in data.cells and holds_dates(column)
        if not _fits(column, data.style.date_format)
    }
    return {name: texts for name, texts in columns.items() if texts.str.match(ISO_DAY).all()}


def _fits(cells: pd.Series, date_format: str | None) -> bool:
    if date_format is None:
        return False
    return bool(pd.to_datetime(cells, "coerce", format=date_format, utc=True).notna().all())


def _with_iso_days(cells: pd.Series, data: History) -> pd.Series:
    """If neither the plan nor the data shows the order in 01/03/2025, then it is the one in which
    the plan follows on from the data."""
    texts = cells.astype("string").str.strip()
    days = {found[0] for text in texts.dropna() if (found := DAY_AND_MONTH.match(text))}
    if not days:
        return texts
    style = settled_by(days, data.style)
    span = Span(data.labels.min(), data.labels.max())
    readings = []
    for day_first in (True, False) if style.day_first is None else (style.day_first,):
        in_order = replace(style, day_first=day_first)
        readings.append({day: typed_span(day, in_order, span).first for day in days})
    next_row = span.last + data.labels.unique().sort_values().diff().median()
    dates = min(readings, key=lambda one: abs(min(one.values()) - next_row.normalize()))
    return texts.str.replace(DAY_AND_MONTH, lambda day: str(dates[day[0]].date()), regex=True)


def _without_remarks(
    values: list[str], table: pd.DataFrame, names: list[str], notes: Notes
) -> list[str]:
    """A column that may have been meant as a variable stays, so that it is refused."""
    if set(values).isdisjoint(names):
        return values
    remarks = [name for name in values if not any(_is_alike(name, own) for own in names)]
    if filled := [name for name in remarks if table[name].notna().any()]:
        text = "Left out the plan's column {variables}, which is no variable of the data."
        notes.warn(warning("column-left-out", text, filled))
    return [name for name in values if name not in remarks]


def _is_alike(name: str, variable: str) -> bool:
    words = set(re.findall(r"\w+", words_of(name)))
    own_words = set(re.findall(r"\w+", words_of(variable)))
    likeness = SequenceMatcher(None, folded(name), folded(variable)).ratio()
    return words <= own_words or own_words <= words or likeness >= _ALIKE
