"""Decides what each column is: the time, a series' id, a variable's name, or a variable."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from prcd.data.reading.header import UNNAMED
from prcd.data.reading.options import Notes, ReadOptions
from prcd.data.reading.times import even_share, is_clock, looks_like_time, parse_times, working_time
from prcd.errors import InputError, listing, unknown


def _names(words: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{words})(?:[ _]?[(\[].*|_(?:s|ms|sec|min|h|utc))?", re.IGNORECASE)


_TIME = _names(
    rf"{re.escape(UNNAMED)} 1|#|t|ts|n|nr|no\.?|time|date|datum|zeit|fecha|date.?time|time.?stamp"
    r"|epoch|(time.?)?(step|point)|index|idx|row(.?(id|no|num|number))?|obs|observation|id|period"
    r"|frame|tick|sample|seconds?|minutes?|hours?|days?|weeks?|months?|quarters?|years?|jahr"
)
_ID = _names(
    r"(.*[ _])?id|subject|participant|patient|run|trial|unit|series|group|session|episode|entity"
    r"|site|station|replicate|trajectory|segment|batch|country|person|panel"
)
_VARIABLE = _names(r"var|variable|series|name|metric|indicator|measure|signal|key|feature|channel")
_CODE = re.compile(r"\D{0,12}\d+(\.0)?|.")
_CALENDAR = ("year", "quarter", "month", "day", "hour", "minute", "second")
_SHORTEST_SERIES = 3


@dataclass(frozen=True)
class Roles:
    time: pd.Series | None
    """Numbers that put the rows in order."""
    time_name: str | None
    id: str | None
    variable: str | None
    values: list[str]


def assign_roles(table: pd.DataFrame, options: ReadOptions, notes: Notes) -> Roles:
    stated = {"id": options.id, "variable": options.variable, "value": options.value}
    for role, name in (stated | {"time": options.time}).items():
        if name not in (None, "none") and name not in table:
            raise unknown(f"column for --{role}", name, table.columns)
    claimed = {*stated.values(), *options.columns}
    time, time_names = _find_time(table[[n for n in table if n not in claimed]], options)
    if time_names:
        notes.step(f"Took {listing(time_names)} as the index, not as a variable.")
    rest = [name for name in table if name not in time_names]
    keys = [name for name in (options.id, options.variable) if name and name in table]
    if options.id != "none":
        keys += _find_keys(table, [n for n in rest if n not in claimed], keys, time)
    rest = [name for name in rest if name not in keys]
    if time is None and keys and options.time != "none":
        free = (name for name in rest if name not in claimed)
        if counter := next((name for name in free if _counts_within(table, name, keys)), None):
            notes.step(f"Took {counter!r} as the index, not as a variable.")
            time, time_names = table[counter], [counter]
            rest.remove(counter)
    values = [name for name in rest if table[name].dtype.kind == "f"]
    if words := [name for name in rest if name not in values]:
        if wanted := set(words) & {*options.columns, options.value}:
            raise InputError(f"Column {listing(wanted)} holds text, not numbers.")
        notes.warn(f"Left out the text column {listing(words)}.")
    variable = options.variable or _variable_key(table, keys, values, options)
    if variable:
        values = [options.value] if options.value else _one_value(variable, values, notes)
    ids = [key for key in keys if key != variable]
    if len(ids) > 1:
        raise InputError(f"Both {listing(ids)} seem to tell series apart. Choose one with --id.")
    return Roles(time, next(iter(time_names), None), next(iter(ids), None), variable, values)


def _find_time(table: pd.DataFrame, options: ReadOptions) -> tuple[pd.Series | None, list[str]]:
    """The time, and the columns that spell it or merely number the rows."""
    dates = [name for name, column in table.items() if _holds_dates(column)]
    counters = [name for name, column in table.items() if _is_counter(str(name), column)]
    parts = {str(name).casefold(): name for name in table if _is_calendar_part(table[name])}
    calendar = [parts[part] for part in _CALENDAR if part in parts]
    spelled = list(dict.fromkeys([*dates, *calendar, *counters]))
    if options.time == "none":
        return None, spelled
    if options.time is not None:
        return _times(table[options.time], options), list(dict.fromkeys([options.time, *spelled]))
    clocks = [name for name in dates if is_clock(str(table[name].dropna().iloc[0]))]
    if days := [name for name in dates if name not in clocks]:
        time = parse_times(table[days[0]], options.date_format)
        if clocks and time.duplicated().any():
            time = time + parse_times(table[clocks[0]], None) % 86_400
        elif "hour" in parts and time.duplicated().any():
            time = time + 3600 * table[parts["hour"]]
        return pd.Series(working_time(time.to_numpy()), time.index), spelled
    if "year" in parts and len(parts) > 1:
        return _calendar_time({part: table[name] for part, name in parts.items()}), spelled
    # A named time says more than a count of the rows, which knows no gaps and no reversal.
    named = [name for name in counters if _TIME.fullmatch(name) and not _ID.fullmatch(name)]
    named.sort(key=lambda name: name.startswith((UNNAMED, "row", "index", "#")))
    if not (chosen := [*clocks, *named, *counters][:1]):
        return None, spelled
    return _times(table[chosen[0]], options), list(dict.fromkeys([*chosen, *spelled]))


def _times(column: pd.Series, options: ReadOptions) -> pd.Series:
    if column.dtype.kind == "f" and column.notna().all():
        digits = column.astype("int64").astype(str)
        if options.date_format:
            column = digits
        elif (column % 1).any() or not (packed := _packed_format(digits)):
            return column
        else:
            options, column = ReadOptions(date_format=packed), digits
    seconds = parse_times(column, options.date_format)
    return pd.Series(working_time(seconds.to_numpy()), seconds.index)


def _packed_format(digits: pd.Series) -> str | None:
    """For dates written as whole numbers, such as 20240131."""
    month = r"(1[89]|20)\d\d(0[1-9]|1[0-2])"
    formats = {"%Y%m": month, "%Y%m%d": month + r"(0[1-9]|[12]\d|3[01])"}
    return next((f for f, pattern in formats.items() if digits.str.fullmatch(pattern).all()), None)


def _calendar_time(parts: dict[str, pd.Series]) -> pd.Series:
    for column in parts.values():
        if column.isna().any():
            raise InputError(f"Line {column.index[column.isna()][0]} has no {column.name!r}.")
    if "day" not in parts or "month" not in parts:
        months = parts["month"] if "month" in parts else 3 * parts.get("quarter", 0)
        return 12 * parts["year"] + months + parts.get("day", 0) * 12 / 365.25
    fields = pd.DataFrame({part: column for part, column in parts.items() if part != "quarter"})
    return _times(pd.to_datetime(fields, errors="coerce").rename("valid date"), ReadOptions())


def _holds_dates(column: pd.Series) -> bool:
    if column.dtype.kind in "Mf":
        return column.dtype.kind == "M"
    sample = column.dropna().astype(str)[:200]
    return len(sample) > 0 and sample.map(looks_like_time).mean() > 0.5


def _is_calendar_part(column: pd.Series) -> bool:
    ranges = {"year": (1000, 3000), "quarter": (1, 4), "month": (1, 12), "day": (1, 366)}
    name = str(column.name).casefold()
    if name not in _CALENDAR or column.dtype.kind != "f" or (column.dropna() % 1).any():
        return False
    return bool(column.dropna().between(*ranges.get(name, (0, 60))).all())


def _is_counter(name: str, column: pd.Series) -> bool:
    """A column that rises in equal steps or, if it is named as a time, that keeps an order."""
    values = column.dropna().to_numpy()
    if column.dtype.kind != "f" or len(values) < _SHORTEST_SERIES or not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    if steps[0] and np.allclose(steps, steps[0], rtol=1e-6, atol=0):
        return True
    if not _TIME.fullmatch(name) or (_ID.fullmatch(name) and not steps.all()):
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
    labels = [name for name in candidates if _could_label(name, table[name])]
    labels.sort(key=lambda name: not (_ID.fullmatch(name) or _VARIABLE.fullmatch(name)))
    for name in labels:
        column, known = table[name], [*keys, *found]
        is_named = bool(_ID.fullmatch(name) or _VARIABLE.fullmatch(name))
        if time is not None and (before := repeats(known)):
            helps = before - repeats([*known, name]) > len(table) / 10
        else:
            in_blocks = (column != column.shift()).sum() == column.nunique()
            helps = not known and is_named and (in_blocks or column.dtype.kind != "f")
        if helps:
            found.append(name)
    return found


def _could_label(name: str, column: pd.Series) -> bool:
    if not 1 < column.nunique() <= len(column) / _SHORTEST_SERIES:
        return False
    if column.dtype.kind != "f":
        return True
    sizes = column.value_counts()
    in_blocks = (column != column.shift()).sum() == len(sizes)
    is_named = _ID.fullmatch(name) or _VARIABLE.fullmatch(name)
    return not (column.dropna() % 1).any() and bool(is_named or in_blocks or sizes.nunique() == 1)


def _variable_key(
    table: pd.DataFrame, keys: list[str], values: list[str], options: ReadOptions
) -> str | None:
    """The column of variable names, if the table is long."""
    keys = [key for key in keys if key != options.id]
    named = [key for key in keys if _VARIABLE.fullmatch(key)]
    if len(values) == 1 or options.value:
        for choice in (keys, [key for key in keys if not _ID.fullmatch(key)], named):
            if len(choice) == 1:
                return choice[0]
        if keys or options.value:
            raise InputError("Which column names the variables? Say so with --variable.")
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
        notes.warn(
            f"Each {variable!r} is taken as a variable, with its values from {chosen!r}. "
            f"--value chooses among {listing(values)}; --id {variable} takes each as a separate "
            "series of those instead."
        )
    return [chosen]
