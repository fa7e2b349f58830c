"""The history as it would have been, with some cells changed."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from prcd.answers.history.aligned import (
    equations_of,
    fitted_values,
    known_names,
    named_cells,
    numbers_of,
    observed,
)
from prcd.answers.history.replay import Replay
from prcd.answers.long_run import lasting_effects
from prcd.data.notes import Notes
from prcd.data.switches import mostly_tied
from prcd.data.tables.history import History, as_history
from prcd.errors import InputError, listing, needs_refit, with_name
from prcd.methods.fitted.equations import Observed
from prcd.methods.fitted.protocols import HasFindings, HasUndirectedLinks
from prcd.methods.known_ahead import column_leads, moved

_MOST_DRAWS, _FEWEST_DRAWS, _USUAL_CELLS, _MOST_CELLS = 200, 60, 2e7, 3e8
_LEVELS = (0.5, 0.025, 0.975)


class Transform(NamedTuple):
    """What was done to a file's values before they were fitted."""

    logged: np.ndarray
    """Whether each fitted column was logged."""
    spans: Sequence[int] = ()
    """The steps of each difference."""

    def forward(self, values: np.ndarray, position: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            values = np.where(self.logged, np.log(values), values)
        for span in self.spans:
            values = np.where(position[:, None] < span, np.nan, values - np.roll(values, span, 0))
        return values


class WhatIf(NamedTuple):
    table: pd.DataFrame
    totals: pd.DataFrame
    """For each column, the difference summed over all rows, with its interval, and whether it was
    one of those changed."""


def what_if_table(model: Any, X: Any, changed: Any) -> pd.DataFrame:
    notes = Notes()
    if isinstance(X, pd.DataFrame) and isinstance(changed, np.ndarray) and changed.shape == X.shape:
        changed = pd.DataFrame(changed, X.index, X.columns)
    actual, other = (as_history(one, model.max_lag > 0, notes) for one in (X, changed))
    table = what_if(model, actual, changed_cells(model, actual, other), notes).table
    notes.raise_warnings()
    return table


def changed_cells(model: Any, actual: History, changed: History) -> pd.DataFrame:
    """The cells of the changed history, which must have the rows and columns of the actual one."""
    before, after = named_cells(model, actual), named_cells(model, changed)
    if odd := set(before) ^ set(after):
        raise InputError(
            f"The changed table and the data differ in the column {listing(sorted(odd))}."
        )
    if (n := changed.given.sum()) != actual.given.sum() or len(after) != len(before):
        raise InputError(
            f"The changed table has {n:,} rows, and the data has {actual.given.sum():,}. Change "
            "cells in a copy of the data, and keep all its rows."
        )
    if len(altered := np.flatnonzero((actual.labels != changed.labels) & actual.given)):
        raise InputError(
            f"The changed table has the time {changed.labels[altered[0]]} where the data has "
            f"{actual.labels[altered[0]]}. Both need the same index."
        )
    return after


def what_if(
    model: Any,
    history: History,
    changed: pd.DataFrame,
    notes: Notes,
    stated: pd.DataFrame | None = None,
    transform: Transform | None = None,
) -> WhatIf:
    """`stated` marks cells that are to be held, even where their new value is the old one."""
    if "terms_" not in vars(model):
        raise needs_refit("the data's units")
    cells, owners = named_cells(model, history), model.columns_["variable"].to_numpy()
    names = pd.Index(map(str, model.names_))[owners]
    unfitted = _unfitted(model, cells, changed, set(names), notes)
    before, after = fitted_values(model, cells), fitted_values(model, changed)
    _check_gaps(before, after, names, history)
    transform, position = transform or Transform(np.zeros(len(owners), bool)), history.position
    if len(wrong := names[transform.logged & (np.fmin(before, after) <= 0).any(axis=0)]):
        raise InputError(
            f"The model was fitted to logarithms, so {listing(wrong)} must be positive."
        )
    logs = transform._replace(spans=()).forward
    change = np.nan_to_num(logs(after, position) - logs(before, position))
    held = change != 0
    if stated is not None:
        held |= stated.reindex(columns=names, fill_value=False).to_numpy(bool)
    altered = np.isin(owners, owners[held.any(axis=0)])
    setting = model.columns_.get("setting", mostly_tied(before))
    held[:, altered & (np.asarray(setting, bool) | bool(transform.spans))] = True
    seen = observed(model, history, transform.forward(before, position), notes)
    leads = column_leads(model)
    differenced = _filtered(change, seen, transform.spans, undo=False)
    push = np.nan_to_num(moved(differenced, position, leads))
    held[:, leads > 0] = True
    _note_doubts(model, seen, push, altered, names, notes)

    n_draws = int(np.clip(_USUAL_CELLS // before.size, _FEWEST_DRAWS, _MOST_DRAWS))
    equations = equations_of(model).thinned(n_draws)
    if equations.n_draws * before.size > _MOST_CELLS:
        raise InputError(f"{len(before):,} rows are too many to replay. Pass a shorter stretch.")
    departure = Replay(equations, seen).run(push[:, None], held)
    departure = _filtered(departure, seen, transform.spans, undo=True)
    departure[..., leads > 0] = change[:, None, leads > 0]
    for j in np.flatnonzero(transform.logged):
        departure[..., j] = before[:, [j]] * np.expm1(departure[..., j])
    departure.swapaxes(1, 2)[np.isnan(before)] = 0.0
    paths = np.where(held, after, before + _quantiles(departure))
    if equations.n_draws == 1:
        paths[1:] = np.nan
    totals = pd.DataFrame(_quantiles(departure.sum(axis=0)[None])[:, 0].T)
    totals = totals.set_axis(["difference", "low", "high"], axis=1)
    totals.iloc[:, 1:] *= 1.0 if equations.n_draws > 1 else np.nan
    totals = totals.assign(variable=names, label=model.columns_["label"], changed=altered)
    return WhatIf(_table(model, history, np.array([before, *paths]), unfitted), totals)


def _filtered(values: np.ndarray, seen: Observed, spans: Sequence[int], undo: bool) -> np.ndarray:
    """Takes the differences of a departure within each series, or undoes them."""
    for span in spans:
        parts = [np.r_[1.0, np.zeros(span - 1), -1.0], np.ones(1)][:: -1 if undo else 1]
        values = np.concatenate([lfilter(*parts, values[rows], axis=0) for rows in seen.stretches])
    return values


def _quantiles(departure: np.ndarray) -> np.ndarray:
    """[level, row, column]. Each level lies at its own share of the gaps between the draws."""
    ordered, n = np.ascontiguousarray(departure.swapaxes(1, 2)), departure.shape[1]
    ordered.sort()
    places = (np.array(_LEVELS) * (n + 1) - 1).clip(0, n - 1)
    below, above = (ordered[..., edge(places).astype(int)] for edge in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):
        return np.moveaxis(below + places % 1 * (above - below), -1, 0)


def _unfitted(
    model: Any, cells: pd.DataFrame, changed: pd.DataFrame, fitted: set[str], notes: Notes
) -> dict[str, np.ndarray]:
    """The values of the model's variables that have no equation, and so cannot be changed."""
    if absent := sorted(fitted - set(cells)):
        raise InputError(f"The data lacks the model's variable {listing(absent)}.")
    others = [name for name in cells if name not in fitted]
    if wrong := [
        n for n in others if not cells[n].astype(object).equals(changed[n].astype(object))
    ]:
        raise InputError(
            f"The effect of changing {listing(wrong)} is unknown: it was not in the fitted data, "
            "or never varied there."
        )
    if foreign := [name for name in others if name not in known_names(model)]:
        notes.warn(
            with_name(
                "column-left-out",
                f"Left out {listing(foreign)}, which the model was not fitted to.",
            )
        )
    labelled = vars(model).get("labels_", {})
    kept = (name for name in others if name not in foreign and name not in labelled)
    return {name: numbers_of(model, cells[name]) for name in kept}


def _check_gaps(before: np.ndarray, after: np.ndarray, names: pd.Index, history: History) -> None:
    if len(cells := np.argwhere(np.isnan(after) & ~np.isnan(before))):
        row, column = cells[0]
        raise InputError(
            f"The changed table has no {names[column]!r} at {history.labels[row]}, where the data "
            "has one. Give the value that it would have had."
        )
    after[np.isnan(before)] = np.nan  # without the actual value, the size of a change is unknown


def _note_doubts(
    model: Any, seen: Observed, push: np.ndarray, altered: np.ndarray, names: pd.Index, notes: Notes
) -> None:
    if not push.any():
        notes.warn(with_name("no-effect", "No cell was changed, so the history stays as it was."))
        return
    columns, new = model.columns_, np.where(push != 0, seen.values + push, np.nan)
    lowest = columns.get("lowest", np.fmin.reduce(seen.values))
    highest = columns.get("highest", np.fmax.reduce(seen.values))
    margin = 0.02 * np.asarray(highest - lowest)
    beyond = (new < np.asarray(lowest) - margin) | (new > np.asarray(highest) + margin)
    if beyond.any():
        notes.warn(
            with_name(
                "extrapolation",
                f"The change takes {listing(names[beyond.any(axis=0)].unique())} beyond the range "
                "of "
                f"the fitted data, in {beyond.any(axis=1).sum():,} rows. Nothing shows that the "
                "equations hold there.",
            )
        )
    causes, variables = np.unique(columns["variable"][altered]), np.array(model.names_, object)
    if isinstance(model, HasUndirectedLinks) and (ends := model.undirected_[causes].any(0)).any():
        notes.warn(
            with_name(
                "open-direction",
                f"The data does not tell whether {listing(variables[ends])} is a cause or an "
                "effect of "
                "what was changed. Read its interval, and not the middle value.",
            )
        )
    bent = model.best_graph_ & np.isnan(model.coefficient_)
    if bent.any() and not vars(model).get("pieces_"):
        notes.warn(
            with_name(
                "curve-as-line",
                f"The effects on {listing(variables[bent.any(axis=(0, 1))])} are not straight "
                "lines, "
                "but were replayed as such. A new fit of prcd_bayes replays them as they are.",
            )
        )
    if lasting := list(
        lasting_effects(model, np.flatnonzero(altered), np.flatnonzero(~altered), True)
    ):
        notes.warn(
            with_name(
                "unstable",
                f"The effect on {listing(names[lasting].unique())} never dies out in the fitted "
                "system, so its errors add up from row to row.",
            )
        )
    if isinstance(model, HasFindings):
        for text in model.findings_.query("kind == 'intervals'")["message"]:
            notes.step(text)


def _table(
    model: Any, history: History, numbers: np.ndarray, unfitted: dict[str, np.ndarray]
) -> pd.DataFrame:
    """`numbers` are [(actual, value, low, high), row, fitted column]."""
    own = {str(name): name for name in model.names_}
    variables = [model.names_[j] for j in model.columns_["variable"]]
    variables += [own.get(name, name) for name in unfitted]
    order = np.argsort(
        pd.Index(known_names(model)).get_indexer(list(map(str, variables))), kind="stable"
    )
    same = (np.broadcast_to(x[:, None], (4, len(x), 1)) for x in unfitted.values())
    numbers = np.concatenate([numbers, *same], axis=2)[:, history.given][..., order]
    rows, column = (
        np.repeat(np.flatnonzero(history.given), len(order)),
        np.resize(order, numbers[0].size),
    )
    table = pd.DataFrame({"time": history.labels[rows]})
    table["variable"] = pd.Index(variables, tupleize_cols=False)[column]
    table[["actual", "value", "low", "high"]] = numbers.reshape(4, -1).T
    if (labels := np.array([*model.columns_["label"], *[""] * len(unfitted)], object)).any():
        table["label"] = labels[column]
    if history.series.nunique() > 1:
        table["series"] = history.series[rows]
    return table
