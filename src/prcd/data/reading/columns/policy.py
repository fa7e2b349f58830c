"""Makes the column of a policy that is given by its dates, or by each series' start."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.numbers import is_missing, to_number
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.roles import Roles
from prcd.data.series import Series
from prcd.data.tables.history import History, history_of
from prcd.data.tables.times import parse_times
from prcd.errors import InputError, listing, unknown

_NAME = "policy"
_NEVER = ("0", "inf", "never")


@dataclass(frozen=True)
class StatedPolicy:
    starts: str | None = None
    """The column with each series' first treated time."""
    first: str | None = None
    last: str | None = None
    treated: Sequence[str] = ()

    @property
    def name(self) -> str:
        """That of the new column, which is 1 in the treated rows."""
        return self.starts or _NAME


def has_started(
    starts: pd.Series, table: pd.DataFrame, roles: Roles, options: ReadOptions
) -> pd.Series:
    """As labels, which no later step takes for an outage, averages or transforms."""
    if roles.time is None or roles.variable:
        raise InputError("--starts needs a column of times, and a column for each variable.")
    texts = starts.astype("string").fillna("").str.strip().str.replace(r"\.0+$", "", regex=True)
    is_never = {text: is_missing(text) or text.casefold() in _NEVER for text in texts.unique()}
    given = texts[~texts.map(is_never).astype(bool)].astype(str)
    if roles.dated:
        times = _dates(given, table[roles.time_name], options.date_format)
    else:
        times = given.map(
            {text: to_number(text, options.decimal or ".") for text in given.unique()}
        )
        if times.isna().any():
            line = times.index[times.isna()][0]
            raise InputError(
                f"Line {line}, column {starts.name!r}: {given[line]!r} is not a number, as the "
                f"times in {roles.time_name!r} are."
            )
    is_on = roles.time >= times.astype(float).reindex(table.index)
    return pd.Series(np.where(is_on, "on", "off"), table.index, dtype=object)


def _dates(given: pd.Series, times: pd.Series, date_format: str | None) -> pd.Series:
    """Dates in another form than the international one are read as the file's times are."""
    moments = pd.to_datetime(given, format="ISO8601", errors="coerce", utc=True)
    if moments.notna().all():
        return (moments - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    together = pd.concat([times.astype(str), given]).rename(given.name)
    lines = together.index
    try:
        seconds = parse_times(together.reset_index(drop=True), date_format)
    except InputError:
        line = moments.index[moments.isna()][0]
        raise InputError(
            f"Line {line}, column {given.name!r}: write {given[line]!r} and the other starts as "
            f"the times in {times.name!r} are, or like 2024-03-31."
        ) from None
    return seconds.set_axis(lines).iloc[len(times) :]


def with_policy(series: Series, policy: StatedPolicy, notes: Notes) -> Series:
    """Refuses a policy whose effect no data could show."""
    history = history_of(series, notes)
    if policy.starts:
        is_on = np.where(history.given, history.cells[policy.starts] == "on", np.nan)
    else:
        if policy.name in series.names:
            raise InputError(
                f"The file has a column {policy.name!r}. Give it as --cause, or leave it out with "
                "--drop."
            )
        is_on = _within_dates(history, policy, notes)
    _check(is_on, history)
    # A column that says the same would hold the policy fixed.
    is_same = (series.values == is_on[:, None]) | np.isnan(series.values)
    copies = [name for name, same in zip(series.names, is_same.all(axis=0), strict=True) if same]
    series = series.select(
        [j for j, x in enumerate(series.names) if x not in (*copies, policy.name)]
    )
    columns = np.split(is_on, np.cumsum([len(part) for part in series.segments])[:-1])
    segments = tuple(map(np.column_stack, zip(columns, series.segments, strict=True)))
    return replace(series, segments=segments, names=(policy.name, *series.names))


def _within_dates(history: History, policy: StatedPolicy, notes: Notes) -> np.ndarray:
    is_on = history.window(policy.first, policy.last)
    names = pd.Index([_as_typed(key) for key in history.series.unique()])
    for name in policy.treated:
        if len(names) == 1:
            raise InputError(
                "--treated names series of a panel, and this data has only one series."
            )
        if name not in names:
            raise unknown("series for --treated", name, names)
    if policy.treated:
        is_on &= history.series.isin(history.series.unique()[names.isin(policy.treated)])
    if is_on.any():
        first, last = (_moment(x) for x in history.labels[is_on].sort_values()[[0, -1]])
        where = f" in {listing(policy.treated)}" if policy.treated else ""
        notes.stress(f"The policy is on from {first} to {last}{where}.")
    return 1.0 * is_on


def _as_typed(key: object) -> str:
    if isinstance(key, tuple):
        return "/".join(map(_as_typed, key))
    return str(key).removesuffix(".0") if isinstance(key, float) else str(key)


def _moment(label: object) -> str:
    """In a form that cannot be misread."""
    if not isinstance(label, pd.Timestamp):
        return str(label)
    return f"{label.day} {label:%B %Y %H:%M:%S}".removesuffix(" 00:00:00")


def _check(is_on: np.ndarray, history: History) -> None:
    series = pd.factorize(history.series, use_na_sentinel=False)[0]
    times = pd.Series(history.times)
    starts = times.where(is_on == 1).groupby(series).min()
    if starts.isna().all():
        raise InputError("Nobody is treated: no series has a row at or after its start.")
    if not (times.where(history.given).groupby(series).min() < starts).any():
        raise InputError("There are no rows before the start, to show what was usual without it.")
    if len(starts) > 1 and starts.nunique(dropna=False) == 1:
        raise InputError(
            "Every series gets the policy at once, so none shows what would have been without it. "
            "Name the treated ones with --treated, or add the series up to one."
        )
