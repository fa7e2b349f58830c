"""The history as it would have been, with some cells changed."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.engine.engine import replay
from prcd.answers.history.aligned import (
    fitted_values,
    named_cells,
    note_unknown_columns,
    numbers_of,
    observed,
)
from prcd.answers.history.doubts import doubts
from prcd.answers.history.transform import Transform
from prcd.data.notes import Notes
from prcd.data.switches import mostly_tied
from prcd.data.tables.history import History, as_history
from prcd.errors import InputError, listing, needs_refit
from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.result import FitResult
from prcd.methods.known_ahead import moved
from prcd.regression.errors import HIGH, LOW

_DRAWS_REPLAYED = (60, 200)
_USUAL_CELLS_REPLAYED = 2e7
"""Within that range, as many draws are replayed as have this many cells. Fewer than 60 could not
tell the ends of a 95% interval."""
_MOST_CELLS_REPLAYED = 3e8
"""More would take several gigabytes."""


class WhatIf(NamedTuple):
    table: pd.DataFrame
    totals: pd.DataFrame
    """For each column, the difference summed over all rows, with its interval, and whether it was
    one of those changed."""


class _Change(NamedTuple):
    """Arrays of [row, fitted column]."""

    before: np.ndarray
    after: np.ndarray
    size: np.ndarray
    """In logarithms, where those were fitted."""
    held: np.ndarray
    """The cells that keep to `after`, whatever their equations say."""
    is_altered: np.ndarray
    """The columns of the variables that the user spoke of."""


def what_if_table(result: FitResult, X: Any, changed: Any) -> pd.DataFrame:
    notes = Notes()
    if isinstance(X, pd.DataFrame) and isinstance(changed, np.ndarray) and changed.shape == X.shape:
        changed = pd.DataFrame(changed, X.index, X.columns)
    actual = as_history(X, result.max_lag > 0, notes)
    other = as_history(changed, result.max_lag > 0, notes)
    answer = what_if(result, actual, changed_cells(result, actual, other), notes)
    notes.raise_warnings()
    return answer.table


def changed_cells(result: FitResult, actual: History, changed: History) -> pd.DataFrame:
    """The cells of the changed history, which must have the rows and columns of the actual one."""
    before = named_cells(result, actual)
    after = named_cells(result, changed)
    if odd := set(before) ^ set(after):
        raise InputError(
            f"The changed table and the data differ in the column {listing(sorted(odd))}."
        )
    if changed.given.sum() != actual.given.sum() or len(after) != len(before):
        raise InputError(
            f"The changed table has {changed.given.sum():,} rows, and the data has "
            f"{actual.given.sum():,}. Change cells in a copy of the data, and keep all its rows."
        )
    is_moved = (actual.labels != changed.labels) & actual.given
    if is_moved.any():
        row = is_moved.argmax()
        raise InputError(
            f"The changed table has the time {changed.labels[row]} where the data has "
            f"{actual.labels[row]}. Both need the same index."
        )
    return after


def what_if(
    result: FitResult,
    history: History,
    changed: pd.DataFrame,
    notes: Notes,
    stated: pd.DataFrame | None = None,
    transform: Transform | None = None,
) -> WhatIf:
    """`stated` marks cells that are to be held, even where their new value is the old one."""
    if not result.system.has_units:
        raise needs_refit("the data's units")
    columns = result.system.columns
    transform = transform or Transform(np.zeros(len(columns), dtype=bool))
    cells = named_cells(result, history)
    unfitted = _unfitted(result, cells, changed, notes)
    change = _change(result, history, cells, changed, stated, transform)

    fitted = transform.as_fitted(change.before, history.position)
    seen = observed(result.system, history, fitted, notes)
    push = transform.differences(change.size, seen.stretches)
    push = np.nan_to_num(moved(push, history.position, columns.lead))
    for doubt in doubts(result, seen, push, change.is_altered):
        notes.warn(doubt)
    if push.any():
        for finding in result.findings_of("intervals"):
            notes.step(finding.sentence)

    departure = _departure(result, seen, push, change, transform)
    paths = np.where(change.held, change.after, change.before + _quantiles(departure))
    totals = _quantiles(departure.sum(axis=0, keepdims=True))[:, 0]
    if departure.shape[1] == 1:  # one draw has no interval
        paths[1:] = np.nan
        totals[1:] = np.nan
    total_table = pd.DataFrame(totals.T, columns=["difference", "low", "high"]).assign(
        variable=result.column_names, label=columns.label, changed=change.is_altered
    )
    return WhatIf(_table(result, history, np.array([change.before, *paths]), unfitted), total_table)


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
) -> _Change:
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
    held[:, is_altered & (is_setting | bool(transform.spans))] = True
    held[:, columns.lead > 0] = True
    return _Change(before=before, after=after, size=size, held=held, is_altered=is_altered)


def _check_gaps(before: np.ndarray, after: np.ndarray, names: pd.Index, history: History) -> None:
    emptied = np.argwhere(np.isnan(after) & ~np.isnan(before))
    if len(emptied):
        row, column = emptied[0]
        raise InputError(
            f"The changed table has no {names[column]!r} at {history.labels[row]}, where the data "
            "has one. Give the value that it would have had."
        )


def _departure(
    result: FitResult, seen: Observed, push: np.ndarray, change: _Change, transform: Transform
) -> np.ndarray:
    """[row, draw, column]: how far each cell would have lain from its actual value."""
    equations = _affordable(result.system.equations, push)
    departure = replay(equations, seen, push[:, None], change.held)
    departure = transform.sums(departure, seen.stretches)
    is_ahead = result.system.columns.lead > 0
    departure[..., is_ahead] = change.size[:, None, is_ahead]
    for column in np.flatnonzero(transform.logged):
        departure[..., column] = change.before[:, [column]] * np.expm1(departure[..., column])
    departure.swapaxes(1, 2)[np.isnan(change.before)] = 0.0
    return departure


def _affordable(equations: Equations, push: np.ndarray) -> Equations:
    n_draws = np.clip(_USUAL_CELLS_REPLAYED // push.size, *_DRAWS_REPLAYED)
    thinned = equations.thinned(int(n_draws))
    if thinned.n_draws * push.size > _MOST_CELLS_REPLAYED:
        raise InputError(f"{len(push):,} rows are too many to replay. Pass a shorter stretch.")
    return thinned


def _quantiles(departure: np.ndarray) -> np.ndarray:
    """[(median, low, high), row, column]. Each lies at its own share of the gaps between the
    draws. This is numpy's method "weibull", which takes several times as long."""
    n_draws = departure.shape[1]
    ordered = np.ascontiguousarray(departure.swapaxes(1, 2))
    ordered.sort()
    places = (np.array([0.5, LOW, HIGH]) * (n_draws + 1) - 1).clip(0, n_draws - 1)
    below = ordered[..., np.floor(places).astype(int)]
    above = ordered[..., np.ceil(places).astype(int)]
    with np.errstate(invalid="ignore"):
        return np.moveaxis(below + places % 1 * (above - below), -1, 0)


def _table(
    result: FitResult, history: History, numbers: np.ndarray, unfitted: dict[str, np.ndarray]
) -> pd.DataFrame:
    """`numbers` are [(actual, value, low, high), row, fitted column]."""
    names = [*result.column_names, *unfitted]
    order = np.argsort(pd.Index(result.known_names).get_indexer(names), kind="stable")
    unchanged = [np.broadcast_to(x[:, None], (4, len(x), 1)) for x in unfitted.values()]
    numbers = np.concatenate([numbers, *unchanged], axis=2)[:, history.given][..., order]
    row = np.flatnonzero(history.given).repeat(len(order))
    column = np.resize(order, len(row))

    given = dict(zip(result.text_names, result.names, strict=True))
    variables = pd.Index([given.get(name, name) for name in names], tupleize_cols=False)
    table = pd.DataFrame({"time": history.labels[row]})
    table["variable"] = variables[column]
    table[["actual", "value", "low", "high"]] = numbers.reshape(4, -1).T
    labels = np.array([*result.system.columns.label, *[""] * len(unfitted)], dtype=object)
    if labels.any():
        table["label"] = labels[column]
    if history.series.nunique() > 1:
        table["series"] = history.series[row]
    return table
