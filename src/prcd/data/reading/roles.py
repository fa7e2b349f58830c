"""Decides what each column is: the time, a series' id, a variable's name, or a variable."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.columns.nested_clocks import nested_clock
from prcd.data.reading.options import ReadOptions
from prcd.data.tables.column_names import ID, TIME, UNNAMED, VARIABLE
from prcd.data.tables.labels import has_few_labels
from prcd.data.tables.times import even_share, holds_dates, is_clock, parse_times, stated_offsets
from prcd.errors import InputError, listing, unknown
from prcd.findings import warning

ROLES = ("id", "variable", "value", "time")
"""The options that name the column of a role."""

_CODE = re.compile(r"\D{0,12}\d+(\.0)?|.")
_VALUE = re.compile("_?(value|val|reading|measurement)", re.IGNORECASE)
_CALENDAR = ("year", "quarter", "month", "day", "hour", "minute", "second")
_CONTINUOUS = {("day", "hour"): 24, ("week", "day"): 7, ("hour", "minute"): 60}
_SHORTEST_SERIES = 3
_SAMPLE = 1000


class _Time(NamedTuple):
    values: pd.Series
    dated: bool


class _Clock(NamedTuple):
    time: _Time | None
    columns: list[str]
    """Those that spell the time or merely number the rows. The time's own comes first."""
    outer: Sequence[str] = ()
    """The columns within each of whose values the time starts again."""


class _Variables(NamedTuple):
    keys: list[str]
    """The columns that say whose value a row holds."""
    variable: str | None
    """The key that names the variables of a long table."""
    values: list[str]


@dataclass(frozen=True)
class Roles:
    time: pd.Series | None
    """Numbers that put the rows in order: seconds since 1970, if they are `dated`."""
    dated: bool
    time_name: str | None
    ids: list[str]
    variable: str | None
    values: list[str]
    events: bool = False
    """Whether each row only says that its variable happened. `values` then names no column."""
    n_naming: int | None = None
    """How many of the ids name a series. The others, such as a diary's day, only break it."""
    offsets: np.ndarray | None = None
    """The seconds by which each stamp is ahead of UTC, if they say so. `time` is then in UTC."""
    timezone: str | None = None


def assign_roles(
    table: pd.DataFrame, options: ReadOptions, notes: Notes, target: str | None = None
) -> Roles:
    """If the user's `target` is a column, then the columns are variables, and no key names any."""
    _check_stated(table, options)
    claimed = {options.id, options.variable, options.value, *options.columns, *options.categorical}
    claimed.update(options.fitted.variables)
    free = [name for name in table if name not in claimed]
    clock = _find_time(table[free], options)
    if not (options.time or options.id == "none" or _is_spelled_out(clock.columns)):
        with_id = [name for name in table if name not in claimed or name == options.id]
        clock = _find_nested_time(table[with_id], clock, notes)
    free = [name for name in free if name not in clock.columns]
    keys = _keys(table, free, clock, options)
    if clock.time is None and keys and options.time != "none":
        clock = _find_time_within(table, free, keys, clock)
    if clock.columns:
        notes.step(f"Took {listing(clock.columns)} as the index, not as a variable.")
    time, dated = clock.time or (None, False)
    time_name = None if time is None else clock.columns[0]
    offsets = stated_offsets(table[time_name]) if dated else None

    rest = [name for name in table if name not in clock.columns]
    kinds = [name for name in rest if name != options.id]
    only_words = all(table[name].dtype.kind != "f" for name in rest)
    if only_words and len(kinds) > 1 and not keys:  # An event may have a remark beside its kind.
        kinds = [name for name in kinds if has_few_labels(table[name])]
    if time is not None and only_words and len(kinds) == 1:
        return Roles(
            time=time,
            dated=dated,
            time_name=time_name,
            ids=[name for name in rest if name == options.id],
            variable=kinds[0],
            values=["count"],
            events=True,
            offsets=offsets,
            timezone=options.timezone,
        )
    found = _find_variables(table, clock, keys, options, target, notes)
    return Roles(
        time=time,
        dated=dated,
        time_name=time_name,
        ids=[key for key in found.keys if key != found.variable],
        variable=found.variable,
        values=found.values,
        n_naming=sum(bool(ID.fullmatch(name)) for name in clock.outer) if clock.outer else None,
        offsets=offsets,
        timezone=options.timezone,
    )


def shared_id(tables: Sequence[pd.DataFrame | np.ndarray]) -> str | None:
    """The column that tells the series apart in several panels with different variables. Alone, a
    panel of one variable would pass for a long table."""
    frames = [table for table in tables if isinstance(table, pd.DataFrame)]
    if len({frozenset(frame) for frame in frames}) < 2:
        return None
    for name in dict.fromkeys(name for frame in frames for name in frame):
        own = [frame for frame in frames if name in frame]
        if len(own) > 1 and all(_tells_series_apart(frame, name) for frame in own):
            return str(name)
    return None


def _tells_series_apart(table: pd.DataFrame, name: str) -> bool:
    times = [one for one in table if holds_dates(table[one]) or TIME.fullmatch(one)]
    if not times or name in times or VARIABLE.fullmatch(name):
        return False
    is_few = table[name].nunique() <= len(table) / _SHORTEST_SERIES
    return is_few and table.duplicated(times).any() and not table.duplicated([*times, name]).any()


def _check_stated(table: pd.DataFrame, options: ReadOptions) -> None:
    for role in ROLES:
        name = getattr(options, role)
        if name not in (None, "none") and name not in table:
            raise unknown(f"column for --{role}", name, table.columns)


def _find_nested_time(table: pd.DataFrame, clock: _Clock, notes: Notes) -> _Clock:
    """A time that starts again within other columns, or else the `clock`."""
    nested = nested_clock(table)
    if not nested:
        return clock
    outer, finest = nested
    within = " and ".join(map(repr, outer))
    notes.step(f"Took {finest!r} as the time within each {within}. --time names another.")
    others = [name for name in clock.columns if name not in (finest, *outer)]
    return _Clock(_Time(table[finest], dated=False), [finest, *others], outer)


def _keys(table: pd.DataFrame, free: list[str], clock: _Clock, options: ReadOptions) -> list[str]:
    """The keys that are known, and those that are found among the `free` columns."""
    known = dict.fromkeys([options.id, *clock.outer, options.variable])
    keys = [name for name in known if name and name in table]
    if options.id == "none":
        return keys
    candidates = [name for name in free if name not in keys]
    time = clock.time.values if clock.time else None
    return keys + _find_keys(table, candidates, keys, time)


def _find_time_within(
    table: pd.DataFrame, free: list[str], keys: list[str], clock: _Clock
) -> _Clock:
    """A column that counts the rows of each series, or else the `clock`."""
    for name in free:
        if name not in keys and _counts_within(table, name, keys):
            return _Clock(_Time(table[name], dated=False), [name, *clock.columns])
    return clock


def _find_variables(
    table: pd.DataFrame,
    clock: _Clock,
    keys: list[str],
    options: ReadOptions,
    target: str | None,
    notes: Notes,
) -> _Variables:
    rest = [name for name in table if name not in clock.columns and name not in keys]
    values = [name for name in rest if table[name].dtype.kind == "f"]
    words = [name for name in rest if name not in values]
    labels = [name for name in words if options.has_labels(name) or has_few_labels(table[name])]
    if len(values) == 1 and _VALUE.fullmatch(values[0]) and not keys and clock.time:
        # Readings that never share a moment need no key, and are a long table all the same.
        keys = sorted(labels, key=lambda name: name.casefold() not in ("type", "kind"))[:1]
        words = [name for name in words if name not in keys]
        labels = []
    is_panel = bool(labels) and all(map(ID.fullmatch, keys))
    may_be_long = options.value or not (is_panel or target in values)
    variable = options.variable or None
    if not variable and may_be_long:
        inner_keys = [key for key in keys if key not in clock.outer]
        variable = _variable_key(table, inner_keys, values, options)
    if options.value in words:
        raise InputError(f"Column {options.value!r} holds text, not numbers.")
    if variable:
        values = [options.value] if options.value else _one_value(variable, values, notes)
    else:
        values = [name for name in rest if name in values or name in labels]
    if unused := [name for name in words if name not in values]:
        if wanted := set(unused).intersection(options.columns):
            raise InputError(f"Column {listing(wanted)} holds text, not numbers or a few labels.")
        notes.warn(warning("column-left-out", "Left out the text column {variables}.", unused))
    return _Variables(keys, variable, values)


def _find_time(table: pd.DataFrame, options: ReadOptions) -> _Clock:
    dates = [name for name, column in table.items() if holds_dates(column)]
    counters = [name for name, column in table.items() if _is_counter(str(name), column)]
    parts = {str(name).casefold(): name for name in table if _is_calendar_part(table[name])}
    calendar = [parts[part] for part in _CALENDAR if part in parts]
    if options.time == "none":
        found = _Clock(None, [])
    elif options.time is not None:
        found = _Clock(times_of(table[options.time], options), [options.time])
    else:
        clocks = [name for name in dates if is_clock(str(table[name].dropna().iloc[0]))]
        days = [name for name in dates if name not in clocks]
        found = (
            _time_of_days(table, days, clocks, parts.get("hour"), options)
            or _time_of_calendar({part: table[name] for part, name in parts.items()})
            or _time_of_two_counts(table)
            or _time_of_one_column(table, clocks, counters, options)
        )
    columns = dict.fromkeys([*found.columns, *dates, *calendar, *counters])
    return _Clock(found.time, list(columns))


def _time_of_days(
    table: pd.DataFrame, days: list[str], clocks: list[str], hour: str | None, options: ReadOptions
) -> _Clock | None:
    """Where the dates repeat, a time of day or an `hour` in another column is added to them."""
    if not days:
        return None
    # A constant date is the start of a query, or the day of an export.
    varying = (name for name in days if table[name][:_SAMPLE].nunique() != 1)
    day = next(varying, days[0])
    time = parse_times(table[day], options.date_format, options.fitted.day_first)
    if clocks and time.duplicated().any():
        time = time + parse_times(table[clocks[0]], None) % 86_400
    elif hour and time.duplicated().any():
        time = time + 3600 * table[hour]
    return _Clock(_Time(time, dated=True), [day])


def _time_of_calendar(parts: dict[str, pd.Series]) -> _Clock | None:
    if "year" in parts and len(parts) > 1:
        return _Clock(_calendar_time(parts), [])
    if {"month", "day"} <= parts.keys():
        return _Clock(_calendar_time(_with_years(parts)), [])
    return None


def _time_of_two_counts(table: pd.DataFrame) -> _Clock | None:
    """Hours of a day and days of a week follow one another without a break."""
    by_name = {str(name).casefold(): name for name in table if table[name].dtype.kind == "f"}
    for (coarse, fine), length in _CONTINUOUS.items():
        if not {coarse, fine} <= by_name.keys():
            continue
        outer = table[by_name[coarse]]
        inner = table[by_name[fine]]
        time = outer * length + inner
        if (
            time.notna().all()
            and np.ptp(inner) < length
            and even_share(time.to_numpy()) > 0.6
            and outer.duplicated().mean() > 0.5
        ):
            return _Clock(_Time(time, dated=False), [by_name[coarse], by_name[fine]])
    return None


def _time_of_one_column(
    table: pd.DataFrame, clocks: list[str], counters: list[str], options: ReadOptions
) -> _Clock:
    # A named time says more than a count of the rows, which knows no gaps and no reversal.
    named = [name for name in counters if TIME.fullmatch(name) and not ID.fullmatch(name)]
    named.sort(key=lambda name: name.startswith((UNNAMED, "row", "index", "#")))
    candidates = [*clocks, *named, *counters]
    if not candidates:
        return _Clock(None, [])
    return _Clock(times_of(table[candidates[0]], options), [candidates[0]])


def _is_spelled_out(time_names: list[str]) -> bool:
    names = {name.casefold() for name in time_names}
    return len(names & {*_CALENDAR, "week"}) > 1 or {"date", "hour"} <= names


def _with_years(parts: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """Months and days without a year get one, which is a leap year if they have 29 February."""
    years = (parts["month"].diff() < -6).cumsum()
    leap = years[(parts["month"] == 2) & (parts["day"] == 29)]
    return parts | {"year": years + (2004 - leap.iloc[0] % 4 if len(leap) else 2001)}


def times_of(column: pd.Series, options: ReadOptions) -> _Time:
    if column.dtype.kind == "f" and column.notna().all():
        if not (packed := options.date_format or packed_format(column)):
            return _Time(column, False)
        options = ReadOptions(date_format=packed)
        n_digits = len(pd.Timestamp(0).strftime(packed))  # A number has lost its leading zero.
        column = column.astype("int64").astype(str).str.zfill(n_digits)
    return _Time(parse_times(column, options.date_format, options.fitted.day_first), True)


def packed_format(column: pd.Series) -> str | None:
    """The format of dates that are written as whole numbers, such as 20240131, if these are
    such."""
    if not 1e5 < column.min() <= column.max() < 1e12 or (column % 1).any():
        return None
    digits = column.astype("int64").astype(str)
    month = r"(1[89]|20)\d\d(0[1-9]|1[0-2])"
    formats = {"%Y%m": month, "%Y%m%d": month + r"(0[1-9]|[12]\d|3[01])"}
    formats["%Y%m%d%H"] = formats["%Y%m%d"] + r"([01]\d|2[0-3])"
    formats["%Y%m%d%H%M"] = formats["%Y%m%d%H"] + r"[0-5]\d"
    return next((f for f, pattern in formats.items() if digits.str.fullmatch(pattern).all()), None)


def _calendar_time(parts: dict[str, pd.Series]) -> _Time:
    for column in parts.values():
        if column.isna().any():
            raise InputError(f"Line {column.index[column.isna()][0]} has no {column.name!r}.")
    days: pd.Series | int = 0
    if "day" not in parts or "month" not in parts:  # without a month, a day is that of the year
        months = parts["month"] if "month" in parts else 3 * parts.get("quarter", 1) - 2
        days, parts = parts.get("day", 1) - 1, parts | {"month": months, "day": 1}
    fields = pd.DataFrame({part: column for part, column in parts.items() if part != "quarter"})
    seconds = parse_times(pd.to_datetime(fields, errors="coerce").rename("valid date"), None)
    return _Time(seconds + 86_400 * days, True)


def _is_calendar_part(column: pd.Series) -> bool:
    ranges = {"year": (1000, 3000), "quarter": (1, 4), "month": (1, 12), "day": (1, 366)}
    name = str(column.name).casefold()
    if name not in _CALENDAR or column.dtype.kind != "f" or (column.dropna() % 1).any():
        return False
    return bool(column.dropna().between(*ranges.get(name, (0, 60))).all())


def _is_counter(name: str, column: pd.Series) -> bool:
    """A column that rises in equal steps or, if it is named as a time, that keeps an order."""
    if column.dtype.kind != "f":
        return False
    first_steps = np.diff(column.to_numpy()[:_SAMPLE])
    if not TIME.fullmatch(name) and (first_steps > 0).any() and (first_steps < 0).any():
        return False
    values = column.dropna().to_numpy()
    if len(values) < _SHORTEST_SERIES or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    if steps[0] and np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        return True
    if not TIME.fullmatch(name) or (ID.fullmatch(name) and not steps.all()):
        return False
    rising, falling = (steps > 0).sum(), (steps < 0).sum()
    in_order = max(rising, falling) >= 0.75 * (rising + falling) > 0
    counts = np.unique(values, return_counts=True)[1]
    shuffled = np.ptp(counts) == 0 and even_share(values) > 0.9
    monotone = not (rising and falling)
    return bool(shuffled or (in_order and (monotone or even_share(values) > 0.75)))


def _counts_within(table: pd.DataFrame, name: str, keys: list[str]) -> bool:
    """Whether a column numbers the rows of each series, as the visits of a patient."""
    column = table[name]
    if column.dtype.kind != "f" or column.isna().any() or (column % 1).any():
        return False
    steps = column.groupby([table[key] for key in keys]).diff().dropna()
    return len(steps) > 0 and (steps > 0).all() and (steps == steps.min()).mean() > 0.6


def _find_keys(
    table: pd.DataFrame, candidates: list[str], keys: list[str], time: pd.Series | None
) -> list[str]:
    """The columns that label rows: those that tell repeated times apart or, with no repeats,
    an id that comes in blocks."""

    def repeats(names: list[str]) -> int:
        return int(table[names].assign(**{"": time}).duplicated().sum())

    found: list[str] = []
    candidates = [
        name
        for name in candidates
        if table[name].dtype.kind != "f" or not (table[name].iloc[:_SAMPLE] % 1).any()
    ]
    labels = [name for name in candidates if _could_label(name, table[name])]
    # A label that changes within series that are told apart without it is one of their variables.
    for name in sorted(labels, key=lambda name: -table[name].nunique()):
        others = [*keys, *(other for other in labels if other != name)]
        may_be_variable = time is not None and others and not _is_named_as_key(name)
        if may_be_variable and not repeats(others) and _varies_within(table, name, others):
            labels.remove(name)
    labels.sort(key=lambda name: not _is_named_as_key(name))
    for name in labels:
        column, known = table[name], [*keys, *found]
        is_named = _is_named_as_key(name)
        if time is not None and (before := repeats(known)):
            helps = before - repeats([*known, name]) > len(table) / 10
            # The number of an order tells its lines from others', but has only one time.
            helps = helps and time.groupby(column, observed=True).nunique().max() > 1
        else:
            in_blocks = (column != column.shift()).sum() == column.nunique()
            helps = not known and is_named and (in_blocks or column.dtype.kind != "f")
        if helps:
            found.append(name)
    return found


def _is_named_as_key(name: str) -> bool:
    return bool(ID.fullmatch(name) or VARIABLE.fullmatch(name))


def _varies_within(table: pd.DataFrame, name: str, keys: list[str]) -> bool:
    return len(table.drop_duplicates([*keys, name])) > len(table.drop_duplicates(keys))


def _could_label(name: str, column: pd.Series) -> bool:
    if not 1 < column.nunique() <= len(column) / _SHORTEST_SERIES:
        return False
    if column.dtype.kind != "f":
        return True
    sizes = column.value_counts()
    in_blocks = (column != column.shift()).sum() == len(sizes)
    is_named = _is_named_as_key(name)
    return not (column.dropna() % 1).any() and bool(is_named or in_blocks or sizes.nunique() == 1)


def _variable_key(
    table: pd.DataFrame, keys: list[str], values: list[str], options: ReadOptions
) -> str | None:
    """The column of variable names, if the table is long."""
    keys = [key for key in keys if key != options.id]
    named = [key for key in keys if VARIABLE.fullmatch(key)]
    if len(values) == 1 or options.value:
        for choice in (keys, [key for key in keys if not ID.fullmatch(key)], named):
            if len(choice) == 1:
                return choice[0]
        if keys:
            raise InputError(
                f"Which of {listing(keys)} names the variables? Say so with --variable."
            )
        if options.value:
            raise InputError("--value is for a long table, and no column names the variables.")
    for key in named:
        labels = table[key].dropna().astype(str).unique()
        if len(values) == 2 < len(labels) and not all(map(_CODE.fullmatch, labels)):
            return key
    return None


def _one_value(variable: str, values: list[str], notes: Notes) -> list[str]:
    if not values:
        raise InputError(f"No column holds the values of the variables in {variable!r}.")
    chosen = next((name for name in values if name.casefold() == "value"), values[0])
    if len(values) > 1:
        guess = warning(
            "guessed-layout",
            "Each {key!r} is taken as a variable, with its values from {chosen!r}. --value chooses "
            "among {variables}; --id {typed} takes each as a separate series of those instead.",
            values,
            key=variable,
            chosen=chosen,
            typed=shlex.quote(variable),
        )
        notes.warn(guess)
    return [chosen]
