"""Tables whose time runs across the columns, in whole or in part, as tables with a time column."""

import calendar
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.roles import packed_format, times_of
from prcd.data.series import MIN_ROWS
from prcd.data.tables.column_names import STEPS, UNNAMED
from prcd.data.tables.times import holds_dates, is_clock, is_day_first, looks_like_time, parse_times
from prcd.errors import InputError, listing
from prcd.findings import warning

TIME, VALUE = "time", "value"
_YEAR = re.compile(
    r"(?:yr?|x|f|year[ _]?)?(1[5-9]\d\d|2[01]\d\d)(?:\.0)?(?: \[yr\d{4}\])?", re.IGNORECASE
)
_COUNTED = re.compile(rf"(?:{STEPS})[ _.]?(\d+)", re.IGNORECASE)
_FEWEST_TIMES = 4
_NUMBERED = re.compile(r"[^\d()]*(\d\d?)")
_HOUR = re.compile(r"(hour|hr|he|hour ending)?[ _]?\d+", re.IGNORECASE)
_CLOCK = re.compile(r"\D*(\d\d?:\d\d(:\d\d)?( ?[ap]m\b)?)", re.IGNORECASE)
"""It may follow a word, and a span such as 00:00-00:30 stands for its start."""
_PARTS_OF_DAY = (24, 48, 96)
_DAY = 86_400
_MONTHS = {
    spelling.casefold(): number
    for names in (calendar.month_abbr, calendar.month_name)
    for number, spelling in enumerate(names)
    if number
} | {"sept": 9}


def times_in(header: Sequence[str]) -> dict[str, float | str]:
    """The time that each name stands for, if most of the names are a run of times."""
    for pattern in (_YEAR, _COUNTED):
        numbers = {name: float(match[1]) for name in header if (match := pattern.fullmatch(name))}
        steps = np.diff(list(numbers.values()))
        if _are_most(numbers, header) and (
            np.ptp(list(numbers.values())) == len(steps)
            or (abs(np.sign(steps).sum()) == len(steps) and np.median(abs(steps)) in (1, 2, 5, 10))
        ):
            return dict(numbers)
    dates: dict[str, float | str] = {name: name for name in header if looks_like_time(name)}
    return dates if _are_most(dates, header) else {}


def _are_most(times: dict, header: Sequence[str]) -> bool:
    return len(times) >= max(_FEWEST_TIMES, len(header) / 2)


def unfolded(table: pd.DataFrame, name: str, options: ReadOptions, notes: Notes) -> pd.DataFrame:
    """Turns a table whose time runs across the columns into a long one. If it holds only one
    variable, that gets this `name`."""
    if options.transpose is False or table.columns.empty:
        return table
    for layout in (_years_by_months, _days_by_clock, _times_across):
        long = layout(table, name, options, notes)
        if long is not None:
            return long
    return table


def _years_by_months(
    table: pd.DataFrame, name: str, options: ReadOptions, notes: Notes
) -> pd.DataFrame | None:
    """Each layout gives the long table, or None if the table has another."""
    months = {c: _MONTHS[key] for c in table if (key := str(c).casefold().rstrip(".")) in _MONTHS}
    has_all = len(set(months.values())) == 12
    year = _year_column(table.drop(columns=list(months))) if has_all else None
    if year is None:
        return None
    notes.step("Read a table of years by months as one row a month.")
    long = _long(table, months, year, name, notes)
    start = {"year": long.pop(year), "month": long[TIME], "day": 1}
    return long.assign(**{TIME: pd.to_datetime(pd.DataFrame(start))})


def _times_across(
    table: pd.DataFrame, name: str, options: ReadOptions, notes: Notes
) -> pd.DataFrame | None:
    times = times_in(list(table.columns))
    if not (times or options.transpose):
        return None
    others = table.drop(columns=list(times))
    counted = any(map(_COUNTED.fullmatch, times))
    # T1, T2 and T3 are as often three thermometers, unless each row has a name.
    named = any(dtype.kind == "O" for dtype in others.dtypes) and not _year_column(others)
    dated = any(holds_dates(column) for _, column in others.items())
    if times and not dated and (named or (not counted and len(times) > len(table))):
        text = "Took the columns as times, and the rows as variables."
        if counted and len(table) >= MIN_ROWS:
            advice = "If each column is a variable, give --no-transpose."
            notes.warn(warning("guessed-layout", f"{text} {advice}"))
        notes.step(text)
        return _long(table, times, None, name, notes)
    # Where a long column of dates is there, --transpose was meant for another file.
    if options.transpose and not (dated and len(table) > table.shape[1]):
        notes.step("Took the columns as times, and the rows as variables.")
        numeric = [column for column in table if table[column].dtype.kind == "f"]
        return _long(table, {c: float(k) for k, c in enumerate(numeric)}, None, name, notes)
    return None


def _days_by_clock(
    table: pd.DataFrame, name: str, options: ReadOptions, notes: Notes
) -> pd.DataFrame | None:
    """A meter's table, with a row for each day."""
    table = _with_days_in_rows(table)
    stated = _clock_times(table.columns)
    clocks = stated or _numbered_parts_of_day(table.columns)
    days = _days(table.drop(columns=list(clocks)), options) if clocks else None
    if days is None:
        return None
    day, midnights = days
    if not (stated or options.transpose or all(map(_HOUR.fullmatch, clocks))):
        notes.stress(f"If the {len(clocks)} numbered columns are times of day, give --transpose.")
        return None
    notes.step("Read a table of days by times of day as one series.")
    notes.day_first |= is_day_first(table[day], midnights)
    long = _long(table.assign(**{day: midnights}), clocks, day, name, notes)
    return long.assign(**{TIME: pd.to_datetime(long.pop(day) + long[TIME], unit="s")})


def _with_days_in_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Turns a table that has a row for each time of day, and a column for each day."""
    clocks = table.iloc[:, 0]
    days = [name for name in table.columns[1:] if looks_like_time(name) and not is_clock(name)]
    if not (_are_most(dict.fromkeys(days), list(table)) and clocks.is_unique):
        return table
    if not all(map(is_clock, clocks.map(str))):
        return table
    turned = table[days].set_axis(list(clocks)).T.reset_index(names="day")
    return turned.set_axis(table.index[:1].repeat(len(days)))


def _days(table: pd.DataFrame, options: ReadOptions) -> tuple[str, pd.Series] | None:
    """The name and the seconds of the first column of dates, if they have no time of day."""
    for name, column in table.items():
        if holds_dates(column) or (column.dtype.kind == "f" and packed_format(column)):
            seconds = times_of(column, options).values
            return None if (seconds % _DAY).any() else (str(name), seconds)
    return None


def _clock_times(header: pd.Index) -> dict[str, float]:
    """The seconds since midnight of the names that are times of day."""
    clocks = {name: match[1] for name in map(str, header) if (match := _CLOCK.match(name))}
    if not _are_most(clocks, list(header)) or len(set(clocks.values())) < len(clocks):
        return {}
    return parse_times(pd.Series(clocks, name="header"), None).to_dict()


def _numbered_parts_of_day(header: pd.Index) -> dict[str, float]:
    """The same for names that number the hours, or their halves or quarters, from 0 or from 1."""
    matches = (_NUMBERED.fullmatch(name) for name in map(str, header))
    numbers = {match[0]: int(match[1]) for match in matches if match}
    first = min(numbers.values(), default=0)
    is_run = sorted(numbers.values()) == list(range(first, first + len(numbers)))
    if not (is_run and first < 2 and len(numbers) in _PARTS_OF_DAY):
        return {}
    return {name: number * _DAY / len(numbers) for name, number in numbers.items()}


def seems_transposed(table: pd.DataFrame) -> bool:
    """Whether neighbouring columns follow one another as steps in time do, and the rows do not."""
    numbers = table.select_dtypes("float")
    if numbers.shape[1] > max(len(numbers), MIN_ROWS):
        return True
    if numbers.shape[1] < 4 * _FEWEST_TIMES or len(numbers) > 10_000:
        return False
    x = numbers.to_numpy()
    x = np.nan_to_num(x - numbers.mean(axis=1).to_numpy()[:, None])
    x = (x - x.mean(axis=0)) / (x.std(axis=0) + 1e-300)
    across, down = (x[:, 1:] * x[:, :-1]).mean(), (x[1:] * x[:-1]).mean()
    return bool(across > 0.3 and down < across / 3)


def _year_column(table: pd.DataFrame) -> str | None:
    for name, column in table.select_dtypes("float").items():
        if column.between(1000, 3000).all() and not (column % 1).any():
            return str(name)
    return None


def _long(
    table: pd.DataFrame, times: dict, outer: str | None, name: str, notes: Notes
) -> pd.DataFrame:
    """A row for each cell, under its line's number, with the labels that tell the rows apart.
    `outer` names the column of the years or days of which the `times` are parts."""
    if words := [column for column in times if table[column].dtype.kind != "f"]:
        raise InputError(f"The column {listing(words)} is a time, but holds text, not numbers.")
    table = table.dropna(subset=list(times), how="all")
    if table.empty:
        raise InputError("It has no values.")
    table = _with_packed_labels(table)
    rest = [column for column in table if column not in times and column != outer]
    keys, groups = [outer] if outer else [], table[outer].nunique() if outer else 1
    # A code beside a name, or a figure about the whole row, tells no more rows apart.
    for column in sorted(rest, key=lambda column: table[column].dtype.kind == "f"):
        is_key = table[column].dtype.kind != "f" or not (table[column] % 1).any()
        if is_key and (count := table.groupby([*keys, column], dropna=False).ngroups) > groups:
            keys, groups = [*keys, column], count
    if unused := [c for c in rest if c not in keys and not c.startswith(UNNAMED)]:
        notes.step(f"Left out {listing(unused)}, which only describe the rows.")
    if groups < len(table):
        if keys:
            line = table.index[table.duplicated(keys)][0]
            raise InputError(f"Line {line} has the same {listing(keys)} as a line above it.")
        table, keys = table.assign(variable=[f"x{k}" for k in range(len(table))]), ["variable"]
    labels = table[keys].fillna({key: "" for key in keys if table[key].dtype.kind != "f"})
    long = labels.iloc[np.repeat(np.arange(len(table)), len(times))].copy()
    value = VALUE if set(keys) - {outer} else name
    long[TIME] = pd.Series(list(times.values()) * len(table)).to_numpy()
    return long.assign(**{value: table[list(times)].to_numpy().ravel()})


def _with_packed_labels(table: pd.DataFrame) -> pd.DataFrame:
    """Eurostat packs a row's labels into its first cell, under a name such as unit,geo\\time."""
    packed, _, across = str(table.columns[0]).partition("\\")
    names = packed.split(",")
    if not across or table.dtypes.iloc[0].kind == "f":
        return table
    labels = table.iloc[:, 0].str.split(",", expand=True)
    if labels.shape[1] != len(names) or table.columns.isin(names).any():
        return table
    return pd.concat([labels.set_axis(names, axis=1), table.iloc[:, 1:]], axis=1)
