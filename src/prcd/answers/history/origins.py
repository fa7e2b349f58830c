"""Ranks the variables at which an incident may have begun."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.history.aligned import (
    fitted_values,
    named_cells,
    note_unknown_columns,
    numbers_of,
    observed,
)
from prcd.answers.history.shares import deviations, shares
from prcd.answers.history.surprise import Residuals
from prcd.answers.paths import best_paths
from prcd.data.notes import Notes
from prcd.data.tables.frames import as_frames
from prcd.data.tables.history import History, as_history
from prcd.errors import InputError, needs_refit, unknown
from prcd.findings import warning
from prcd.methods.fitted.edge_table import marked_links
from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.result import FitResult
from prcd.regression.errors import HIGH, LOW

QUIET = warning(
    "nothing-unusual",
    "Nothing is unusual: every variable kept to its equation about as well as in normal times.",
)

_DRAWS_FOR_ORIGINS = (20, 200)
_CELLS_FOR_ORIGINS = 4e6
"""Within that range, as many draws are used as have this many residuals."""
_NEVER_SEEN = 5.0
_UNIT_OF_A_CONSTANT = 0.01
"""A constant has no noise to measure it by. Any move counts as the first number of standard errors,
and as one more for each such share of its value, or of 1."""


class Incident(NamedTuple):
    origins: pd.DataFrame
    rows: slice
    actual: pd.DataFrame
    """Each fitted column and each constant, for all rows of the history."""
    expected: pd.DataFrame
    """For the incident's rows: where the columns would have been, had every equation held."""


def origins_table(result: FitResult, X: Any, start: Any, end: Any, target: Any) -> pd.DataFrame:
    notes = Notes()
    history = as_history(X, result.max_lag > 0, notes)
    incident = explain(result, history, _time_of(X, start), _time_of(X, end), target, notes)
    notes.raise_warnings()
    return incident.origins


def explain(
    result: FitResult, history: History, start: Any, end: Any, target: Any, notes: Notes
) -> Incident:
    normal = result.system.normal
    if normal is None:
        raise needs_refit("the noise of its equations")
    cells = _checked_cells(result, history, target)
    values = fitted_values(result, cells)
    usual = {name: value for name, value in result.coding.constants.items() if name in cells}
    constants = pd.DataFrame({name: numbers_of(result, cells[name]) for name in usual}, cells.index)
    moves = _moves(constants, usual)

    window = np.flatnonzero(history.window(start, end))
    rows = slice(window[0], window[-1] + 1)
    seen = observed(result.system, history, values, notes)
    if normal.clock.levels:
        seen = _about_earlier_rows(seen, rows.start or len(values) // 4)
    mean = result.system.equations.mean()
    residuals = Residuals.of(mean, seen, normal, result.system.columns.scale)
    if start is None:
        residuals = residuals.in_phase(rows.stop // 4)
        found = _found_rows(residuals.at_recent_levels(rows.stop // 4), rows, moves)
        if found is None:
            notes.warn(QUIET)
        rows = found or rows
    residuals = residuals.in_phase(rows.start).at_recent_levels(rows.start)

    n_draws = np.clip(_CELLS_FOR_ORIGINS // values[rows].size, *_DRAWS_FOR_ORIGINS)
    drawn = result.system.equations.thinned(int(n_draws))
    table = _surprises(result, residuals, drawn, rows, values, moves)
    table["unusual"] &= QUIET not in notes.findings
    _note_coverage(table, cells, notes)
    deviation = deviations(mean, residuals.seen, rows, residuals.raw(rows))
    if target is not None:
        _check_target(str(target), table, constants, notes)
        is_target = result.column_names == str(target)
        raw = residuals.raw(rows, drawn)
        parts = shares(drawn, residuals.seen, rows, raw, deviation, is_target)
        table = table.join(_share_table(result, parts, str(target)))

    actual = pd.concat([pd.DataFrame(values, columns=result.column_names), constants], axis=1)
    expected = actual.iloc[rows].copy()
    expected.iloc[:, : values.shape[1]] -= deviation
    expected[list(usual)] = list(usual.values())
    return Incident(_ranked(result, table), rows, actual, expected)


def _time_of(X: Any, label: Any) -> Any:
    """Where a column of dates has become the time, the table's own index still names the rows."""
    is_numbered = isinstance(X, pd.DataFrame) and X.index.dtype.kind in "iu" and X.index.is_unique
    if not (is_numbered and isinstance(label, Integral) and label in X.index):
        return label
    (frame,) = as_frames(X)
    times = frame.index.get_level_values(-1).tolist()
    return times[X.index.get_loc(label)]


def _checked_cells(result: FitResult, history: History, target: Any) -> pd.DataFrame:
    n_series = history.series.nunique()
    if n_series > 1:
        raise InputError(f"The data has {n_series} series. Pass only the one with the incident.")
    cells = named_cells(result, history)
    if target is not None and str(target) not in result.known_names:
        raise unknown("target", target, result.known_names)
    return cells


def _about_earlier_rows(seen: Observed, n_rows: int) -> Observed:
    """The incident itself must not set its series' level."""
    level = pd.DataFrame(seen.values[:n_rows]).mean().fillna(0)
    return seen.with_values(seen.values - level.to_numpy())


def _moves(constants: pd.DataFrame, usual: dict[str, float]) -> pd.DataFrame:
    """How far each cell of a variable that never moved in normal times lies from its value."""
    level = pd.Series(usual, dtype=float)[constants.columns]
    units = (constants - level).abs() / (_UNIT_OF_A_CONSTANT * level.abs().clip(lower=1))
    return (units + _NEVER_SEEN).mask(units < 1e-9, 0.0)


def _found_rows(residuals: Residuals, rows: slice, moves: pd.DataFrame) -> slice | None:
    """The rows that are most clearly unusual, together with those in which a constant moves."""
    unusual = np.flatnonzero((moves.iloc[rows] > 0).any(axis=1)).tolist()
    worst = residuals.worst_stretch(rows)
    if worst.margin > 0:
        unusual += [worst.rows.start, worst.rows.stop - 1]
    return slice(min(unusual), max(unusual) + 1) if unusual else None


def _surprises(
    result: FitResult,
    residuals: Residuals,
    drawn: Equations,
    rows: slice,
    values: np.ndarray,
    moves: pd.DataFrame,
) -> pd.DataFrame:
    """A row for each variable, whose `surprise` is NaN if it has no value in these rows."""
    by_column = {
        "surprise": residuals.surprise(rows, drawn, _believed(result, drawn)),
        "unusual": residuals.unusual(rows),
    }
    has_values = ~np.isnan(values[rows]).all(axis=0)
    table = pd.DataFrame(by_column, result.column_names)[has_values]
    for name, moved in moves.iloc[rows].dropna(axis=1, how="all").items():
        table.loc[str(name)] = np.sqrt((moved**2).sum()), moved.max() > 0
    table = table.groupby(level=0).max().reindex(result.known_names)
    return table.assign(unusual=table["unusual"].eq(True))


def _believed(result: FitResult, equations: Equations) -> np.ndarray:
    """Marks each pair's lines in only as many draws as its final probability says. A wrong edge
    would otherwise explain the origin away, wherever the equations alone were too sure of it."""
    lines = equations.lines
    if result.edges.probability is None:
        return np.ones(len(lines), dtype=bool)
    cause = result.system.columns.variable[lines["cause"]]
    effect = result.system.columns.variable[lines["effect"]]
    pair_in_draw = (cause * len(result.names) + effect) * equations.n_draws + lines["draw"]
    held, place = np.unique(pair_in_draw, return_inverse=True)
    pair = held // equations.n_draws
    share = np.bincount(pair)[pair] / equations.n_draws
    kept = np.random.default_rng(0).random(len(held)) * share <= result.edges.scores.flat[pair]
    return kept[place] | (cause == effect)


def _note_coverage(table: pd.DataFrame, cells: pd.DataFrame, notes: Notes) -> None:
    is_absent = table["surprise"].isna()
    if is_absent.all():
        raise InputError("None of the model's variables has a value during the incident.")
    if is_absent.any():
        text = (
            "{variables} could not be judged, for lack of values during the incident or of an "
            "equation. If the trouble began there, the variables that it affects take the blame."
        )
        notes.warn(warning("not-judged", text, table.index[is_absent]))
    note_unknown_columns([name for name in cells.columns if name not in table.index], notes)
    if not table["unusual"].any():
        notes.warn(QUIET)


def _check_target(target: str, table: pd.DataFrame, constants: pd.DataFrame, notes: Notes) -> None:
    if np.isnan(table.loc[target, "surprise"]):
        raise InputError(f"The target {target!r} has no value during the incident.")
    if target in constants:
        text = "{variables} never varied in normal times, so no cause of it is known."
        notes.warn(warning("not-judged", text, [target]))


def _share_table(result: FitResult, by_draw: np.ndarray, target: str) -> pd.DataFrame:
    """`by_draw` is [draw, fitted column]."""
    by_column = pd.DataFrame(by_draw.T, result.column_names)
    parts = by_column.groupby(level=0).sum().reindex(result.known_names, fill_value=0.0)
    if not parts.to_numpy().any():  # nothing is known to act on the target
        parts.loc[target] = 1.0
    table = pd.DataFrame({"share": parts.mean(axis=1), "low": np.nan, "high": np.nan})
    if len(by_draw) > 1:
        table[["low", "high"]] = parts.quantile([LOW, HIGH], axis=1).T.to_numpy()
    links = marked_links(result, best=True).astype({"cause": str, "effect": str})
    paths = pd.Series(best_paths(links, target))
    return table.assign(path=paths.reindex(table.index).fillna(""))


def _ranked(result: FitResult, table: pd.DataFrame) -> pd.DataFrame:
    """The likeliest origin first, under the names that the user gave."""
    given = dict(zip(result.text_names, result.names, strict=True))
    table = table.sort_values("surprise", ascending=False, kind="stable")
    table.insert(0, "variable", [given.get(name, name) for name in table.index])
    return table.reset_index(drop=True)
