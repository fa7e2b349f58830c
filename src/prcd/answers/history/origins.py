"""Ranks the variables at which an incident may have begun."""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.history.aligned import (
    equations_of,
    fitted_values,
    known_names,
    named_cells,
    numbers_of,
    observed,
)
from prcd.answers.history.shares import deviations, shares
from prcd.answers.history.surprise import Residuals
from prcd.answers.target import best_paths
from prcd.data.notes import Notes
from prcd.data.tables.frames import as_frames
from prcd.data.tables.history import History, as_history
from prcd.errors import InputError, listing, needs_refit, unknown, with_name
from prcd.methods.fitted.equations import Equations
from prcd.methods.fitted.export import marked_links

QUIET = "Nothing is unusual: every variable kept to its equation about as well as in normal times."
_QUIET_WARNING = with_name("nothing-unusual", QUIET)

_MOST_DRAWS, _FEWEST_DRAWS, _USUAL_CELLS = 200, 20, 4e6
_NEVER_SEEN, _UNIT_OF_A_CONSTANT = 5.0, 0.01
"""A constant has no noise to measure it by. Any move counts as the first number of standard errors,
and as one more for each such share of its value, or of 1."""


class Incident(NamedTuple):
    origins: pd.DataFrame
    rows: slice
    actual: pd.DataFrame
    """Each fitted column and each constant, for all rows of the history."""
    expected: pd.DataFrame
    """For the incident's rows: where the columns would have been, had every equation held."""


def origins_table(model: Any, X: Any, start: Any, end: Any, target: Any) -> pd.DataFrame:
    notes = Notes()
    history = as_history(X, model.max_lag > 0, notes)
    if isinstance(X, pd.DataFrame) and X.index.dtype.kind in "iu" and X.index.is_unique:
        # A column of dates has become the time, but the index still names the rows.
        times = dict(zip(X.index, as_frames(X)[0].index.get_level_values(-1), strict=True))
        start, end = (times.get(x, x) if isinstance(x, Integral) else x for x in (start, end))
    origins = explain(model, history, start, end, target, notes).origins
    notes.raise_warnings()
    return origins


def explain(
    model: Any, history: History, start: Any, end: Any, target: Any, notes: Notes
) -> Incident:
    if "clock_" not in vars(model):
        raise needs_refit("the noise of its equations")
    if (count := history.series.nunique()) > 1:
        raise InputError(f"The data has {count} series. Pass only the one with the incident.")
    cells, names = named_cells(model, history), known_names(model)
    if target is not None and str(target) not in names:
        raise unknown("target", target, names)
    values, owners = fitted_values(model, cells), model.columns_["variable"].to_numpy()
    constants = pd.DataFrame(
        {name: numbers_of(model, cells[name]) for name in model.constants_ if name in cells},
        cells.index,
    )
    moves = _moves(constants, model.constants_)
    window = np.flatnonzero(history.window(start, end))
    rows = slice(window[0], window[-1] + 1)
    seen = observed(model, history, values, notes)
    if model.clock_["levels"]:  # the incident itself must not set its series' level
        level = pd.DataFrame(seen.values[: rows.start or len(values) // 4]).mean()
        seen.values = seen.values - level.fillna(0).to_numpy()
    equations = equations_of(model)
    if start is None:
        normal = Residuals(model, equations, seen, rows.stop // 4)
        if (found := _found_rows(normal, rows, moves)) is None:
            notes.warn(_QUIET_WARNING)
        rows = found or rows
    residuals = Residuals(model, equations, seen, rows.start)
    n_draws = _USUAL_CELLS // seen.values[rows].size
    drawn = equations.thinned(int(np.clip(n_draws, _FEWEST_DRAWS, _MOST_DRAWS)))

    fitted = pd.Index(names)[owners]
    table = pd.DataFrame(
        {
            "surprise": residuals.surprise(rows, drawn, _believed(model, drawn)),
            "unusual": residuals.unusual(rows),
        },
        fitted,
    )[~np.isnan(values[rows]).all(axis=0)]
    for name, moved in moves.iloc[rows].dropna(axis=1, how="all").items():
        table.loc[str(name)] = np.sqrt((moved**2).sum()), moved.max() > 0
    table = table.groupby(level=0).max().reindex(names)
    table["unusual"] = table["unusual"].eq(True) & (_QUIET_WARNING not in notes.warnings)
    _note_coverage(table, cells, notes)
    deviation = deviations(equations.mean(), seen, rows, residuals.raw(rows))
    if target is not None:
        if np.isnan(table.loc[str(target), "surprise"]):
            raise InputError(f"The target {str(target)!r} has no value during the incident.")
        raw = residuals.raw(rows, drawn)
        parts = shares(drawn, seen, rows, raw, deviation, fitted == str(target))
        table = table.join(_share_table(model, pd.DataFrame(parts.T, fitted), str(target)))
        if str(target) in constants:
            notes.warn(
                with_name(
                    "not-judged",
                    f"{str(target)!r} never varied in normal times, so no cause of it is known.",
                )
            )
    own = {str(name): name for name in model.names_}
    table = table.sort_values("surprise", ascending=False, kind="stable")
    table.insert(0, "variable", [own.get(name, name) for name in table.index])
    actual = pd.concat([pd.DataFrame(values, columns=fitted), constants], axis=1)
    expected = actual.iloc[rows].copy()
    expected.iloc[:, : len(fitted)] -= deviation
    expected[list(constants)] = [model.constants_[name] for name in constants]
    return Incident(table.reset_index(drop=True), rows, actual, expected)


def _believed(model: Any, equations: Equations) -> np.ndarray:
    """Marks each pair's terms in only as many draws as its final probability says. A wrong edge
    would otherwise explain the origin away, wherever the equations alone were too sure of it."""
    if "probability_" not in vars(model):
        return np.ones(len(equations.terms), bool)
    terms, owners, d = equations.terms, model.columns_["variable"].to_numpy(), len(model.names_)
    cause, effect = owners[terms["cause"]], owners[terms["effect"]]
    held, place = np.unique(
        (cause * d + effect) * equations.n_draws + terms["draw"], return_inverse=True
    )
    pair = held // equations.n_draws
    share = np.bincount(pair)[pair] / equations.n_draws
    kept = np.random.default_rng(0).random(len(held)) * share <= model.scores_.flat[pair]
    return kept[place] | (cause == effect)


def _moves(constants: pd.DataFrame, usual: dict[str, float]) -> pd.DataFrame:
    """How far each cell of a variable that never moved in normal times lies from its value."""
    level = pd.Series(usual, dtype=float)[constants.columns]
    units = (constants - level).abs() / (_UNIT_OF_A_CONSTANT * level.abs().clip(lower=1))
    return (units + _NEVER_SEEN).mask(units < 1e-9, 0.0)


def _found_rows(residuals: Residuals, rows: slice, moves: pd.DataFrame) -> slice | None:
    """The rows that are most clearly unusual, together with those in which a constant moves."""
    margin, found = residuals.worst_stretch(rows)
    ends = [*np.flatnonzero((moves.iloc[rows] > 0).any(axis=1))]
    ends += [found.start, found.stop - 1] if margin > 0 else []
    return slice(min(ends), max(ends) + 1) if ends else None


def _note_coverage(table: pd.DataFrame, cells: pd.DataFrame, notes: Notes) -> None:
    if table["surprise"].isna().all():
        raise InputError("None of the model's variables has a value during the incident.")
    if len(absent := table.index[table["surprise"].isna()]):
        notes.warn(
            with_name(
                "not-judged",
                f"{listing(absent)} could not be judged, for lack of values during the incident "
                "or of "
                "an equation. If the trouble began there, the variables that it affects take the "
                "blame.",
            )
        )
    if foreign := [name for name in cells if name not in table.index]:
        notes.warn(
            with_name(
                "column-left-out",
                f"Left out {listing(foreign)}, which the model was not fitted to.",
            )
        )
    if not table["unusual"].any():
        notes.warn(_QUIET_WARNING)


def _share_table(model: Any, parts: pd.DataFrame, target: str) -> pd.DataFrame:
    """`parts` has a row for each fitted column, and a column for each draw."""
    parts = parts.groupby(level=0).sum().reindex(known_names(model), fill_value=0.0)
    if not parts.to_numpy().any():  # nothing is known to act on the target
        parts.loc[target] = 1.0
    table = pd.DataFrame({"share": parts.mean(axis=1), "low": np.nan, "high": np.nan})
    if parts.shape[1] > 1:
        table[["low", "high"]] = parts.quantile([0.025, 0.975], axis=1).T.to_numpy()
    links = marked_links(model, best=True).astype({"cause": str, "effect": str})
    return table.assign(path=pd.Series(best_paths(links, target)).reindex(table.index).fillna(""))
