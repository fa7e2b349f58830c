"""From a table and the roles of its columns to separate series, each indexed by its times."""

from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.data.limits import check_size
from prcd.data.notes import Notes
from prcd.data.reading.roles import Roles
from prcd.data.reading.text import tidy_name
from prcd.data.tables.column_names import folded
from prcd.data.tables.local_time import Stamps, passing_times
from prcd.data.tables.wall_clock import WallClock
from prcd.errors import InputError
from prcd.findings import warning


class Part(NamedTuple):
    """One series of a table."""

    key: Hashable
    """Its name, or None if the table has only one."""
    frame: pd.DataFrame
    """It is indexed by its times, which are in order, and need not be even."""
    clock: WallClock = WallClock()


class RepeatedTimeError(InputError):
    """Two rows of one series have the same time."""


def arrange(table: pd.DataFrame, roles: Roles, repeats_allowed: bool, notes: Notes) -> list[Part]:
    for key in filter(None, (*roles.ids, roles.variable)):
        if table[key].isna().any():
            raise InputError(f"Line {table.index[table[key].isna()][0]} has no {key!r}.")
    for key in (key for key in roles.ids if table[key].dtype.kind != "f"):
        table = table.assign(**{key: _one_spelling(table[key].astype(str), notes).to_numpy()})
    names: list[str] = []
    if roles.variable:
        codes, labels = pd.factorize(table[roles.variable])
        spelled = pd.Series(np.array([_label(label) for label in labels], dtype=object)[codes])
        table = table.assign(**{roles.variable: _one_spelling(spelled, notes).to_numpy()})
        names = list(table[roles.variable].unique())
        check_size(len(table) // len(names), len(names))
        notes.step(f"Took each {roles.variable!r} as a variable, valued by {roles.values[0]!r}.")
    lines, table = table.index, table.reset_index(drop=True)
    time = None if roles.time is None else roles.time.to_numpy()
    parts = []
    for name, rows in _series(table, roles, time, notes):
        cells, clock = _in_time(rows, roles, time, repeats_allowed, lines, notes)
        if roles.variable:
            number = cells.groupby([cells.index, roles.variable]).cumcount().to_numpy()
            cells = cells.set_index([number, roles.variable], append=True)[roles.values[0]]
            cells = cells.unstack().droplevel(1).reindex(columns=names)
        elif not cells.index.is_monotonic_increasing:
            notes.step(f"Sorted the rows by {roles.time_name!r}.")
            cells = cells.sort_index(kind="stable")
        parts.append(Part(name, cells, clock))
    return parts


def _label(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else tidy_name(str(value))


def _one_spelling(labels: pd.Series, notes: Notes) -> pd.Series:
    """A rare spelling of a name is a slip; two common ones are two names."""
    counts = labels.value_counts()
    usual: dict[str, str] = {}
    slips = {}
    for label, count in counts.items():
        first = usual.setdefault(folded(label), label)
        if count <= counts[first] / 2:
            slips[label] = first
            text = "Took {slip!r} as another spelling of {usual!r}."
            notes.warn(warning("guessed-layout", text, slip=label, usual=first))
    return labels.replace(slips)


def _series(
    table: pd.DataFrame, roles: Roles, time: np.ndarray | None, notes: Notes
) -> Iterator[tuple[Hashable, pd.DataFrame]]:
    if roles.ids:
        notes.step(f"Took each {' and '.join(map(repr, roles.ids))} as a separate series.")
        for key, rows in table.groupby(roles.ids, sort=True, observed=True):
            yield ", ".join(map(_label, key[: roles.n_naming])) or None, rows
        return
    if time is not None and not roles.variable:
        runs = list(pairwise([*np.flatnonzero(time == time[0]), len(time)]))
        if len(runs) > 1 and all(b - a > 2 and (np.diff(time[a:b]) > 0).all() for a, b in runs):
            notes.step(f"Started a separate series wherever {roles.time_name!r} starts again.")
            yield from enumerate((table.iloc[a:b] for a, b in runs), start=1)
            return
    yield None, table


def _in_time(
    rows: pd.DataFrame,
    roles: Roles,
    time: np.ndarray | None,
    repeats_allowed: bool,
    lines: pd.Index,
    notes: Notes,
) -> tuple[pd.DataFrame, WallClock]:
    """The values of one series, indexed by time, and its clock. `rows` are indexed by their place
    in `lines`."""
    by = [roles.variable] if roles.variable else []
    cells = rows[[*by, *roles.values]]
    clock = WallClock()
    if time is None:
        numbers = rows.groupby(by).cumcount().to_numpy() if by else range(len(rows))
        return cells.set_axis(numbers), clock

    def keys(times: np.ndarray) -> pd.Index:
        return pd.MultiIndex.from_arrays([cells[by[0]], times]) if by else pd.Index(times)

    own = time[cells.index]
    if roles.dated:
        stamps = Stamps(time, roles.offsets, roles.timezone).take(cells.index)
        own, clock = passing_times(stamps, notes, cells[by[0]].to_numpy() if by else None)
    if repeats_allowed or keys(own).is_unique:
        return cells.set_axis(own), clock
    if (copies := cells.assign(**{"": own}).duplicated().to_numpy()).any():
        text = "Left out rows that repeat an earlier row, time and values alike."
        notes.warn(warning("guessed-layout", text))
        return _in_time(rows[~copies], roles, time, repeats_allowed, lines, notes)
    second = int(keys(own).duplicated().argmax())
    first = int((keys(own) == keys(own)[second]).argmax())
    raise RepeatedTimeError(
        f"Duplicate timestamp: lines {lines[cells.index[first]]} and {lines[cells.index[second]]} "
        f"have the same {roles.time_name!r}, {_label(rows[roles.time_name].iloc[second])}, and "
        "different values."
    )
