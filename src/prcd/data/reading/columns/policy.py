"""Makes the column of a policy that is given by its dates, or by each series' start."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.columns.gaps import is_missing
from prcd.data.reading.numbers import to_number
from prcd.data.reading.roles import Roles
from prcd.data.series import Series
from prcd.data.tables.column_names import folded
from prcd.data.tables.history import History, history_of
from prcd.data.tables.local_time import Stamps
from prcd.data.tables.times import stated_offsets
from prcd.data.typed.dates import Span, settled_by, typed_span
from prcd.data.typed.numbers import plain_number
from prcd.data.typed.style import Style
from prcd.errors import InputError, listing, unknown

_NAME = "policy"
_NEVER = re.compile(r"0+([.,]0+)?|inf|never", re.IGNORECASE)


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


def has_started(starts: pd.Series, table: pd.DataFrame, roles: Roles, notes: Notes) -> pd.Series:
    """As labels, which no later step takes for an outage, averages or transforms."""
    if roles.time is None or roles.variable:
        raise InputError("--starts needs a column of times, and a column for each variable.")
    texts = starts.astype("string").fillna("").str.strip().str.removesuffix(".0")
    distinct = texts.drop_duplicates()
    style = settled_by(distinct, Style.of(notes))
    stamps = Stamps(roles.time.to_numpy(), roles.offsets, roles.timezone)
    # A start that states no offset is a local time.
    is_zoned = any(stated_offsets(pd.Series([text])) is not None for text in distinct)
    rows = pd.Series(stamps.seconds if is_zoned else stamps.local, roles.time.index)
    times = {}
    for line, text in distinct.items():
        try:
            times[text] = _start(text, rows, roles.dated, style)
        except InputError as error:
            raise InputError(f"Line {line}, column {starts.name!r}: {error}") from None
    is_on = rows >= texts.map(times).astype(float).reindex(table.index)
    return pd.Series(np.where(is_on, "on", "off"), table.index, dtype=object)


def _start(text: str, times: pd.Series, dated: bool, style: Style) -> float:
    if is_missing(text) or _NEVER.fullmatch(text):
        return np.inf
    if not dated:
        return plain_number(text, style)
    data = Span(*pd.to_datetime([times.min(), times.max()], unit="s"))
    return typed_span(text, style, data).first.timestamp()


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
    if policy.starts:
        _tell_starts(is_on, history, notes)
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
    keys = history.series.unique()
    if policy.treated and len(keys) == 1:
        raise InputError("--treated names series of a panel, and this data has only one series.")
    names = [_as_typed(key) for key in keys]
    treated = [_series_named(typed, names) for typed in policy.treated]
    if treated:
        is_on &= history.series.isin(keys[np.isin(names, treated)])
    if (is_on & history.given).any():
        first, last = history.ends(is_on)
        where = f" in {listing(treated)}" if treated else ""
        notes.stress(f"The policy is on from {first} to {last}{where}.")
    return 1.0 * is_on


def _series_named(typed: str, names: list[str]) -> str:
    """The reader takes the id 007 for the number 7, so a typed one is read in that way too."""
    if typed in names:
        return typed
    number = to_number(typed, ".")
    spelling = folded(typed) if number is None else f"{number:.15g}"
    alike = [name for name in names if folded(name) == spelling]
    if len(alike) != 1:
        raise unknown("series for --treated", typed, names)
    return alike[0]


def _as_typed(key: object) -> str:
    if isinstance(key, tuple):
        return "/".join(map(_as_typed, key))
    return str(key).removesuffix(".0") if isinstance(key, float) else str(key)


def _tell_starts(is_on: np.ndarray, history: History, notes: Notes) -> None:
    is_start = np.zeros(len(is_on), dtype=bool)
    times = pd.Series(history.times)[is_on == 1]
    is_start[times.groupby(history.series.factorize()[0][is_on == 1]).idxmin()] = True
    first, last = history.ends(is_start)
    if first == last:
        notes.stress(f"The policy is on from {first}.")
    else:
        notes.stress(f"The policy is on from {first} in the first series, and {last} in the last.")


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
