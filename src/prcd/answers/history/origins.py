"""Ranks the variables at which an incident may have begun."""

from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.history import ranking
from prcd.answers.history.aligned import (
    fitted_values,
    named_cells,
    note_unknown_columns,
    numbers_of,
    observed,
)
from prcd.answers.history.possible import Possible
from prcd.answers.history.shares import deviations, shares
from prcd.answers.history.surprise import FALSE_ALARMS, Residuals, recent_rows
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
"""A constant has no noise to measure its surprise by. Any move counts as the first number of
standard errors, and as one more for each such share of its value, or of 1. No rank rests on it."""
_ROUNDING = 1e-11
"""A constant has not moved by this share of its value."""
_ORDINARY = 2.5
_REFUTING = 8.0
"""Surprises that chance often brings, and that it never does."""
_RUNAWAY = 10.0
"""A course has run away once it lies so many times further off than any row of the data."""


class Incident(NamedTuple):
    """In a panel, all but the `origins` are of the series with the likeliest one."""

    origins: pd.DataFrame
    rows: slice
    labels: pd.Index
    actual: pd.DataFrame
    """Each fitted column and each constant, for all rows of the series."""
    expected: pd.DataFrame
    """For the incident's rows: where the columns would have been, had every equation held."""
    runs_away: bool
    """Whether the equations explode, so that `expected` looks only one row ahead."""


class _Question(NamedTuple):
    target: str | None
    is_sought: bool
    """Whether the start is to be found."""
    false_alarms: float


def origins_table(result: FitResult, X: Any, start: Any, end: Any, target: Any) -> pd.DataFrame:
    notes = Notes()
    history = as_history(X, result.max_lag > 0, notes)
    incident = explain(result, history, _time_of(X, start), _time_of(X, end), target, notes)
    notes.raise_warnings()
    return incident.origins


def explain(
    result: FitResult, history: History, start: Any, end: Any, target: Any, notes: Notes
) -> Incident:
    if result.system.normal is None:
        raise needs_refit("the noise of its equations")
    history = replace(history, cells=named_cells(result, history))
    if target is not None and str(target) not in result.known_names:
        raise unknown("target", target, result.known_names)
    inside = history.window(start, end)
    numbers, keys = history.series.factorize()
    asked = np.unique(numbers[inside])
    question = _Question(
        target=None if target is None else str(target),
        is_sought=start is None,
        false_alarms=FALSE_ALARMS / len(asked),
    )
    incidents = []
    for number in asked:
        is_own = numbers == number
        incident = _of_series(result, _part(history, is_own), inside[is_own], question, notes)
        if len(keys) > 1:
            incident.origins.insert(1, "series", [keys[number]] * len(incident.origins))
        incidents.append(incident)

    table = pd.concat([one.origins for one in incidents], keys=range(len(incidents)))
    table = ranking.ordered(table)
    leading = incidents[table.index[0][0]]
    _note_coverage(table, history.cells, notes)
    if question.target is not None:
        _check_target(result, question.target, table, leading, notes)
    return leading._replace(origins=table.reset_index(drop=True))


def _part(history: History, rows: np.ndarray) -> History:
    return replace(
        history,
        cells=history.cells[rows].reset_index(drop=True),
        labels=history.labels[rows],
        given=history.given[rows],
        position=history.position[rows],
        times=history.times[rows],
        series=history.series[rows],
    )


def _of_series(
    result: FitResult, history: History, inside: np.ndarray, question: _Question, notes: Notes
) -> Incident:
    """Its origins are not yet in order, and their index is their names as text."""
    cells = history.cells
    values = fitted_values(result, cells)
    usual = {name: value for name, value in result.coding.constants.items() if name in cells}
    constants = pd.DataFrame({name: numbers_of(result, cells[name]) for name in usual}, cells.index)
    window = np.flatnonzero(inside)
    rows = slice(window[0], window[-1] + 1)

    residuals = _residuals(result, history, values, rows, notes)
    residuals = replace(residuals, false_alarms=question.false_alarms)
    is_quiet = False
    if question.is_sought:
        residuals = residuals.in_phase(rows.stop // 4)
        moved = _departures(constants, usual, 0).abs() > 0
        found = _found_rows(residuals.at_recent_levels(rows.stop // 4), rows, moved)
        is_quiet = found is None
        rows = found or rows
    residuals = residuals.in_phase(rows.start).at_recent_levels(rows.start)

    n_draws = np.clip(_CELLS_FOR_ORIGINS // values[rows].size, *_DRAWS_FOR_ORIGINS)
    drawn = result.system.equations.thinned(int(n_draws))
    departures = _departures(constants, usual, rows.start).iloc[rows]
    surprises = residuals.surprise(rows, drawn, _believed(result, drawn))
    table = _tested(result, residuals, surprises, rows, values, departures)
    table["unusual"] &= not is_quiet
    table = ranking.scored(table, result, question.target)

    raw = residuals.raw(rows)
    deviation = deviations(residuals.mean, residuals.seen, rows, raw)
    runs_away = _runs_away(deviation, residuals)
    if runs_away:
        deviation = np.nan_to_num(raw[:, 0])
    if question.target is not None:
        is_target = result.column_names == question.target
        raw = residuals.raw(rows, drawn)
        parts = shares(drawn, residuals.seen, rows, raw, deviation, is_target)
        parts = parts[_borne_out(surprises, table["unusual"][result.column_names].to_numpy())]
        table = table.join(_share_table(result, parts, question.target))
        if runs_away or np.isnan(table.loc[question.target, "surprise"]):
            table[["share", "low", "high"]] = np.nan

    actual = pd.concat([pd.DataFrame(values, columns=result.column_names), constants], axis=1)
    expected = actual.iloc[rows].copy()
    expected.iloc[:, : values.shape[1]] = Possible.of(result, values).clip(values[rows] - deviation)
    expected[list(usual)] = list(usual.values())
    return Incident(
        origins=_named(result, table),
        rows=rows,
        labels=history.labels,
        actual=actual,
        expected=expected,
        runs_away=runs_away,
    )


def _time_of(X: Any, label: Any) -> Any:
    """Where a column of dates has become the time, the table's own index still names the rows."""
    is_numbered = isinstance(X, pd.DataFrame) and X.index.dtype.kind in "iu" and X.index.is_unique
    if not (is_numbered and isinstance(label, Integral) and label in X.index):
        return label
    (frame,) = as_frames(X)
    times = frame.index.get_level_values(-1).tolist()
    return times[X.index.get_loc(label)]


def _residuals(
    result: FitResult, history: History, values: np.ndarray, rows: slice, notes: Notes
) -> Residuals:
    system = result.system
    assert system.normal is not None
    seen = observed(system, history, values, notes)
    residuals = Residuals.of(system.equations.mean(), seen, system.normal, system.columns.scale)
    if not system.normal.clock.levels:
        return residuals
    # The series' level rests on its own earlier rows, however many the panel had.
    n_earlier = rows.start or len(values) // 4
    n_normal = residuals.n_normal.clip(max=max(n_earlier, 1))
    return replace(residuals, seen=_about_earlier_rows(seen, n_earlier), n_normal=n_normal)


def _about_earlier_rows(seen: Observed, n_rows: int) -> Observed:
    """The incident itself must not set its series' level."""
    level = pd.DataFrame(seen.values[:n_rows]).mean().fillna(0)
    return seen.with_values(seen.values - level.to_numpy())


def _departures(constants: pd.DataFrame, usual: dict[str, float], start: int) -> pd.DataFrame:
    """How far each cell of a variable that never moved in normal times lies from its value then, or
    from that of the rows just before, whichever is nearer."""
    level = pd.Series(usual, dtype=float)[constants.columns]
    from_usual = constants - level
    from_recent = constants - constants.iloc[recent_rows(start)].median().fillna(level)
    nearer = from_usual.mask(from_recent.abs() < from_usual.abs(), from_recent)
    return nearer.mask(nearer.abs() <= _ROUNDING * level.abs(), 0.0)


def _found_rows(residuals: Residuals, rows: slice, moved: pd.DataFrame) -> slice | None:
    """The rows that are most clearly unusual, together with those in which a constant moves."""
    unusual = np.flatnonzero(moved.iloc[rows].any(axis=1)).tolist()
    worst = residuals.worst_stretch(rows)
    if worst.margin > 0 and residuals.unusual(worst.rows, rows.stop - rows.start).any():
        unusual += [worst.rows.start, worst.rows.stop - 1]
    return slice(min(unusual), max(unusual) + 1) if unusual else None


def _tested(
    result: FitResult,
    residuals: Residuals,
    surprises: np.ndarray,
    rows: slice,
    values: np.ndarray,
    departures: pd.DataFrame,
) -> pd.DataFrame:
    """A row for each variable, whose `surprise` is NaN if it has no value in these rows."""
    surprise = surprises.mean(axis=0)
    # A doubtful edge from a cause that ran wild is in the mean equation, but not in most draws.
    unusual = residuals.unusual(rows) & (np.median(surprises, axis=0) > _ORDINARY)
    table = ranking.of_columns(surprise, residuals.moves(rows), residuals.normal.n_changes)
    table = table.assign(surprise=surprise, unusual=unusual)
    table = ranking.with_stuck(table, residuals.stuck(rows))
    has_values = ~np.isnan(values[rows]).all(axis=0)
    table = table.set_axis(result.column_names)[has_values].astype(float)
    for name, moved in departures.dropna(axis=1, how="all").items():
        unit = _UNIT_OF_A_CONSTANT * max(abs(result.coding.constants[str(name)]), 1)
        errors = moved[moved.abs() > 0].abs() / unit + _NEVER_SEEN
        tested = {"surprise": np.linalg.norm(errors), "unusual": float(len(errors) > 0)}
        table.loc[str(name)] = pd.Series(ranking.of_constant(moved) | tested)
    table = table.groupby(level=0).max().reindex(result.known_names)
    return table.assign(unusual=table["unusual"].eq(1))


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


def _borne_out(surprises: np.ndarray, is_unusual: np.ndarray) -> np.ndarray:
    """Marks the draws that the incident does not refute. One that makes a variable leave its
    equation which is ordinary in the others has a wrong edge, and would give it a share."""
    is_refuted = (surprises[:, ~is_unusual] > _REFUTING).any(axis=1)
    return ~is_refuted | ((~is_refuted).sum() < _DRAWS_FOR_ORIGINS[0])


def _runs_away(deviation: np.ndarray, residuals: Residuals) -> bool:
    """Whether some column's course goes far beyond all that any column did, in their spreads."""
    furthest = np.abs(residuals.seen.filled / residuals.scale).max()
    return not (np.abs(deviation / residuals.scale) <= _RUNAWAY * max(furthest, 1)).all()


def _note_coverage(table: pd.DataFrame, cells: pd.DataFrame, notes: Notes) -> None:
    is_absent = table["surprise"].isna().groupby(level=1, sort=False).all()
    if is_absent.all():
        raise InputError("None of the model's variables has a value during the incident.")
    if is_absent.any():
        text = (
            "{variables} could not be judged, for lack of values during the incident or of an "
            "equation. If the trouble began there, the variables that it affects take the blame."
        )
        notes.warn(warning("not-judged", text, is_absent.index[is_absent]))
    note_unknown_columns([name for name in cells.columns if name not in is_absent], notes)
    if not table["unusual"].any():
        notes.warn(QUIET)


def _check_target(
    result: FitResult, target: str, table: pd.DataFrame, incident: Incident, notes: Notes
) -> None:
    if table["surprise"].xs(target, level=1).isna().all():
        raise InputError(f"The target {target!r} has no value during the incident.")
    if target in result.coding.constants:
        text = "{variables} never varied in normal times, so no cause of it is known."
        notes.warn(warning("not-judged", text, [target]))
    if incident.runs_away:
        text = "Over these rows the fitted equations run away, so {variables} has no shares."
        notes.warn(warning("explodes", text, [target]))


def _share_table(result: FitResult, by_draw: np.ndarray, target: str) -> pd.DataFrame:
    """`by_draw` is [draw, fitted column]."""
    by_column = pd.DataFrame(by_draw.T, result.column_names).dropna(axis=1)
    parts = by_column.groupby(level=0).sum().reindex(result.known_names, fill_value=0.0)
    if parts.columns.empty:  # nothing is known to act on the target
        parts[0] = (parts.index == target).astype(float)
    share = parts.mean(axis=1)
    table = pd.DataFrame({"share": share, "low": np.nan, "high": np.nan})
    if len(by_draw) > 1:
        # A few draws can carry the mean beyond a quantile.
        table["low"] = np.minimum(parts.quantile(LOW, axis=1), share)
        table["high"] = np.maximum(parts.quantile(HIGH, axis=1), share)
    links = marked_links(result, best=True).astype({"cause": str, "effect": str})
    paths = pd.Series(best_paths(links, target))
    return table.assign(path=paths.reindex(table.index).fillna(""))


def _named(result: FitResult, table: pd.DataFrame) -> pd.DataFrame:
    """Under the names that the user gave, and with the released columns in their places."""
    given = dict(zip(result.text_names, result.names, strict=True))
    added = ["score", "sign"]
    table = table[[*table.columns.drop(added), *added]]
    table.insert(0, "variable", [given.get(name, name) for name in table.index])
    return table
