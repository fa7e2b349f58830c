"""The history as it would have been, with some cells changed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from prcd.answers.history.aligned import (
    fitted_values,
    named_cells,
    note_unknown_columns,
    numbers_of,
    observed,
)
from prcd.answers.history.departures import Changed, Departures, departures
from prcd.answers.history.doubts import doubts, explosions
from prcd.answers.history.possible import Possible
from prcd.answers.history.transform import Transform
from prcd.data.notes import Notes
from prcd.data.switches import mostly_tied
from prcd.data.tables.condition import Condition
from prcd.data.tables.history import History, as_history
from prcd.errors import InputError, listing, needs_refit
from prcd.methods.fitted.result import FitResult
from prcd.methods.known_ahead import moved
from prcd.words import moment

_COURSES = ["actual", "value", "low", "high"]


@dataclass(frozen=True, kw_only=True, eq=False)
class WhatIf:
    history: History
    courses: np.ndarray
    """[(actual, value, low, high), row, column]."""
    columns: pd.DataFrame
    """A row for each fitted column, and then for each variable that has no equation. Beside the
    columns of `totals`, it has the `name` that is shown, the variable's name as it was `given`, its
    `place` in the user's order, how far it `moved` in standard deviations, whether it was `logged`,
    and whether its total is `averaged` over rows at a limit."""
    where: Condition | None
    counted: np.ndarray
    """The rows in which that holds, which count in the totals."""
    possible: Possible
    n_first_rows: int
    """So many rows from the first change on keep their numbers, even where a column explodes."""

    @property
    def totals(self) -> pd.DataFrame:
        """For each fitted column: the difference summed over the rows that count, its interval,
        whether it was one of those changed, and whether it has no number since it explodes."""
        told = ["difference", "low", "high", "variable", "label", "changed", "explodes"]
        return self.columns.loc[self.columns["fitted"], told]

    @cached_property
    def is_panel(self) -> bool:
        return self.history.series.nunique() > 1

    @cached_property
    def may_move(self) -> np.ndarray:
        """[row, column]: where the value or its interval is not the actual one."""
        actual, value, low, high = self.courses
        return ((value != actual) | (low < actual) | (high > actual)) & ~np.isnan(actual)

    @cached_property
    def rows_that_may_move(self) -> np.ndarray:
        return np.logical_or.reduce(self.may_move, axis=1)

    def table(self, rows: np.ndarray, columns: np.ndarray) -> pd.DataFrame:
        """A line for each of these rows and columns."""
        columns = columns[np.argsort(self.columns["place"].to_numpy()[columns], kind="stable")]
        row = rows.repeat(len(columns))
        column = np.tile(columns, len(rows))
        variables = pd.Index(self.columns["given"].tolist(), tupleize_cols=False)
        table = {"time": self.history.labels[row], "variable": variables[column]}
        for name, course in zip(_COURSES, self.courses, strict=True):
            table[name] = course[row, column]
        labels = self.columns["label"].to_numpy(object)
        if labels.any():
            table["label"] = labels[column]
        if self.is_panel:
            table["series"] = self.history.series[row]
        return pd.DataFrame(table, copy=False)


def what_if_table(result: FitResult, X: Any, changed: Any) -> pd.DataFrame:
    notes = Notes()
    if isinstance(X, pd.DataFrame) and isinstance(changed, np.ndarray) and changed.shape == X.shape:
        changed = pd.DataFrame(changed, X.index, X.columns)
    actual = as_history(X, result.max_lag > 0, notes)
    other = as_history(changed, result.max_lag > 0, notes)
    answer = what_if(result, actual, changed_cells(result, actual, other), notes)
    notes.raise_warnings()
    return answer.table(np.flatnonzero(actual.given), np.arange(len(answer.columns)))


def changed_cells(result: FitResult, actual: History, changed: History) -> pd.DataFrame:
    """The cells of the changed history, which must have the rows and columns of the actual one."""
    before = named_cells(result, actual)
    after = named_cells(result, changed)
    if odd := set(before) ^ set(after):
        raise InputError(
            f"The changed table and the data differ in the column {listing(sorted(odd))}."
        )
    check_same_rows(actual, changed)
    return after


def check_same_rows(actual: History, changed: History) -> None:
    if changed.given.sum() != actual.given.sum() or len(changed.cells) != len(actual.cells):
        raise InputError(
            f"The changed table has {changed.given.sum():,} rows, and the data has "
            f"{actual.given.sum():,}. Change cells in a copy of the data, and keep all its rows."
        )
    is_moved = (actual.labels != changed.labels) & actual.given
    if is_moved.any():
        row = is_moved.argmax()
        raise InputError(
            f"The changed table has the time {moment(changed.labels[row])} where the data has "
            f"{moment(actual.labels[row])}. Both need the same index."
        )


def what_if(
    result: FitResult,
    history: History,
    changed: pd.DataFrame,
    notes: Notes,
    stated: pd.DataFrame | None = None,
    transform: Transform | None = None,
    where: Condition | None = None,
) -> WhatIf:
    """`stated` marks cells that are to be held, even where their new value is the old one. Only
    the rows `where` a condition held count in the totals."""
    if not result.system.has_units:
        raise needs_refit("the data's units")
    columns = result.system.columns
    transform = transform or Transform(np.zeros(len(columns), dtype=bool))
    cells = named_cells(result, history)
    unfitted = _unfitted(result, cells, changed, notes)
    change = _change(result, history, cells, changed, stated, transform, where)

    seen = observed(
        result.system, history, transform.as_fitted(change.before, history.position), notes
    )
    push = transform.differences(change.size, seen.stretches)
    push = np.nan_to_num(moved(push, history.position, columns.lead), copy=False)
    n_first_rows = result.max_lag + 1
    found = departures(result.system, seen, push, change, n_first_rows)
    for doubt in explosions(result, found):
        notes.warn(doubt)
    for doubt in doubts(result, seen, push, change.is_altered, found.explodes):
        notes.warn(doubt)
    if push.any():
        for finding in result.findings_of("intervals"):
            notes.step(finding.sentence)

    courses = found.courses
    if unfitted:
        unchanged = np.column_stack(list(unfitted.values()))
        courses = np.dstack([courses, np.broadcast_to(unchanged, (4, *unchanged.shape))])
    return WhatIf(
        history=history,
        courses=courses,
        columns=_columns(result, change, found, list(unfitted)),
        where=where,
        counted=change.counted,
        possible=change.possible,
        n_first_rows=n_first_rows,
    )


def _unfitted(
    result: FitResult, cells: pd.DataFrame, changed: pd.DataFrame, notes: Notes
) -> dict[str, np.ndarray]:
    """The values of the model's variables that have no equation, and so cannot be changed."""
    if absent := sorted(set(result.column_names).difference(cells)):
        raise InputError(f"The data lacks the model's variable {listing(absent)}.")
    others = [name for name in cells.columns if name not in result.column_names]
    altered = [
        name
        for name in others
        if not cells[name].astype(object).equals(changed[name].astype(object))
    ]
    if altered:
        raise InputError(
            f"The effect of changing {listing(altered)} is unknown: it was not in the fitted data, "
            "or never varied there."
        )
    note_unknown_columns([name for name in others if name not in result.known_names], notes)
    return {
        name: numbers_of(result, cells[name])
        for name in others
        if name in result.known_names and name not in result.coding.labels
    }


def _change(
    result: FitResult,
    history: History,
    cells: pd.DataFrame,
    changed: pd.DataFrame,
    stated: pd.DataFrame | None,
    transform: Transform,
    where: Condition | None,
) -> Changed:
    names = result.column_names
    before = fitted_values(result, cells)
    after = fitted_values(result, changed)
    _check_gaps(before, after, names, history)
    after[np.isnan(before)] = np.nan  # without the actual value, the size of a change is unknown
    has_no_log = transform.logged & (np.fmin(before, after) <= 0).any(axis=0)
    if has_no_log.any():
        raise InputError(
            f"The model was fitted to logarithms, so {listing(names[has_no_log])} must be positive."
        )
    size = np.nan_to_num(transform.logs(after) - transform.logs(before))

    held = size != 0
    if stated is not None:
        held |= stated.reindex(columns=names, fill_value=False).to_numpy(bool)
    columns = result.system.columns
    is_altered = np.isin(columns.variable, columns.variable[held.any(axis=0)])
    normal = result.system.normal
    is_setting = normal.is_setting if normal else mostly_tied(before)
    held[:, is_altered & (is_setting | bool(transform.spans or where))] = True
    held[:, columns.lead > 0] = True
    # The range of transformed values says nothing of the file's own.
    is_transformed = transform.spans or transform.logged.any()
    return Changed(
        before=before,
        after=after,
        size=size,
        held=held,
        is_altered=is_altered,
        counted=where.rows(cells) if where else history.given,
        transform=transform,
        possible=Possible.of_rows(names, before) if is_transformed else Possible.of(result, before),
    )


def _check_gaps(before: np.ndarray, after: np.ndarray, names: pd.Index, history: History) -> None:
    emptied = np.argwhere(np.isnan(after) & ~np.isnan(before))
    if len(emptied):
        row, column = emptied[0]
        raise InputError(
            f"The changed table has no {names[column]!r} at {history.labels[row]}, where the data "
            "has one. Give the value that it would have had."
        )


def _columns(
    result: FitResult, change: Changed, found: Departures, unfitted: list[str]
) -> pd.DataFrame:
    actual, value, _, _ = found.courses
    fitted = pd.DataFrame(found.totals.T, columns=["difference", "low", "high"]).assign(
        variable=result.column_names,
        label=result.system.columns.label,
        changed=change.is_altered,
        explodes=found.explodes,
        moved=np.nansum(np.abs(value - actual), axis=0) / result.system.columns.scale,
        averaged=change.possible.rests_at_a_limit(actual) & ~change.is_altered,
        logged=change.transform.logged,
        fitted=True,
    )
    still = {"label": "", "difference": 0.0, "low": 0.0, "high": 0.0, "moved": 0.0}
    marks = dict.fromkeys(["changed", "explodes", "averaged", "logged", "fitted"], False)
    others = [{"variable": name} | still | marks for name in unfitted]
    table = pd.DataFrame([*fitted.to_dict("records"), *others])
    given = dict(zip(result.text_names, result.names, strict=True))
    return table.assign(
        name=table["variable"] + np.where(table["label"] != "", "=" + table["label"], ""),
        given=pd.Series([given.get(name, name) for name in table["variable"]], dtype=object),
        place=pd.Index(result.known_names).get_indexer(pd.Index(table["variable"])),
    )
