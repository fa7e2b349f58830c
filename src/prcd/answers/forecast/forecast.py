"""The rows to come under a plan, beside business as usual."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.forecast.paths import Paths, paths
from prcd.answers.forecast.plan import Plan, checked_plans, plan_tables
from prcd.answers.forecast.rows import Preparation, extended
from prcd.answers.history.aligned import fitted_values, named_cells, note_unknown_columns
from prcd.answers.history.doubts import beyond_the_range
from prcd.answers.history.possible import Possible
from prcd.answers.history.transform import Transform
from prcd.data.notes import Notes
from prcd.data.switches import is_binary
from prcd.data.tables.history import History, as_history
from prcd.errors import InputError, listing, needs_refit
from prcd.findings import warning
from prcd.methods.fitted.result import FitResult
from prcd.regression.errors import HIGH, LOW

SCENARIOS = {
    "planned": ["value", "low", "high"],
    "usual": ["usual", "usual_low", "usual_high"],
    "difference": ["difference", "difference_low", "difference_high"],
}
"""The columns that hold the median and the interval of each."""

_PATHS = (200, 1000)
_USUAL_CELLS = 5e6
"""Within that range, as many paths are run as have this many cells."""
_MOST_CELLS = 4e7
"""More would take several gigabytes."""
_USELESS_WIDTH = 2.0
"""Of an interval, as a multiple of its variable's whole range."""
_OTHER_UNITS = ("log", "difference", "seasonal", "detrend")
"""After these steps, the range that a fit keeps is not in the units of a plan."""


class Forecast(NamedTuple):
    table: pd.DataFrame
    """A row for each time and fitted column, with the columns of all `SCENARIOS`."""
    totals: pd.DataFrame
    """The same, summed over all rows and series, and whether each column is `planned`, or `stays`
    under business as usual."""


def forecast_table(result: FitResult, X: Any, plan: Any) -> pd.DataFrame:
    notes = Notes()
    history = as_history(X, True, notes)
    plans = checked_plans(result, history, plan_tables(plan))
    table = forecast(result, history, plans, notes).table
    notes.raise_warnings()
    others = [*SCENARIOS["usual"], *SCENARIOS["difference"]]
    return with_constants(result, table).drop(columns=others)


def with_constants(result: FitResult, table: pd.DataFrame) -> pd.DataFrame:
    """A variable that never varied has no equation, and keeps its value."""
    d = len(result.system.columns)
    given = dict(zip(result.text_names, result.names, strict=True))
    parts = [table]
    for name, value in result.coding.constants.items():
        rows = table[d - 1 :: d].assign(variable=given.get(name, name))
        rows[[*SCENARIOS["planned"], *SCENARIOS["usual"]]] = value
        rows[SCENARIOS["difference"]] = 0.0
        parts.append(rows.assign(label="") if "label" in rows else rows)
    return pd.concat(parts).sort_index(kind="stable", ignore_index=True)


def forecast(
    result: FitResult,
    history: History,
    plans: Sequence[Plan],
    notes: Notes,
    preparation: Preparation | None = None,
) -> Forecast:
    if not result.system.has_units:
        raise needs_refit("the data's units")
    d = len(result.system.columns)
    preparation = preparation or Preparation(Transform(np.zeros(d, dtype=bool)))
    values = history_values(result, history, notes)
    planned = np.vstack([plan.values for plan in plans])
    _check_logs(result, np.vstack([values, planned]), preparation.transform)
    _note_extrapolation(result, values, planned, notes)
    possible = Possible.of(result, values)
    is_switch = is_binary(values) & np.isfinite(possible.highest)
    n_paths = _affordable_paths(max(plan.values.size for plan in plans))

    tables = []
    sums = np.zeros((2, 1, n_paths, d))
    stays = np.ones(d, dtype=bool)
    has_exploded = np.zeros(d, dtype=bool)
    for number, plan in enumerate(plans):
        rows = extended(result, history, values, plan, preparation, notes)
        found = paths(result, rows, plan, preparation.transform, possible, n_paths, number)
        both = _possible_paths(found, plan, possible, is_switch)
        numbers = _summary(both)
        has_exploded |= np.isnan(numbers).any(axis=(0, 1))
        # Without any value of its own, a series has no level from which to go on.
        is_unknown = np.isnan(values[plan.past]).all(axis=0) & ~plan.is_planned
        numbers[..., is_unknown] = np.nan
        sums += np.where(is_unknown, 0.0, both.sum(axis=1, keepdims=True))
        stays &= found.stays
        table = _table(result, numbers)
        table.insert(0, "time", plan.labels.repeat(d))
        if history.series.nunique() > 1:
            table["series"] = history.series[[plan.past.start]].repeat(len(table))
        tables.append(table)
    table = pd.concat(tables, ignore_index=True)
    _note_explosion(result, has_exploded, notes)
    _note_width(result, values, table, notes)

    totals = _table(result, _summary(sums))
    totals["planned"] = ~np.isnan(planned).all(axis=0)
    totals["stays"] = stays
    return Forecast(table, totals)


def history_values(result: FitResult, history: History, notes: Notes) -> np.ndarray:
    """[row, fitted column]."""
    cells = named_cells(result, history)
    values = fitted_values(result, cells)
    if len(absent := result.column_names[np.isnan(values).all(axis=0)].unique()):
        raise InputError(f"The data lacks the model's variable {listing(absent)}.")
    note_unknown_columns([name for name in cells.columns if name not in result.known_names], notes)
    return values


def _check_logs(result: FitResult, values: np.ndarray, transform: Transform) -> None:
    has_no_log = transform.logged & (values <= 0).any(axis=0)
    if has_no_log.any():
        names = listing(result.column_names[has_no_log])
        raise InputError(f"The model was fitted to logarithms, so {names} must be positive.")


def _affordable_paths(n_cells: int) -> int:
    n_paths = int(np.clip(_USUAL_CELLS // n_cells, *_PATHS))
    if n_paths * n_cells > _MOST_CELLS:
        raise InputError("The plan has too many rows for so many variables. Pass a shorter one.")
    return n_paths


def _possible_paths(
    found: Paths, plan: Plan, possible: Possible, is_switch: np.ndarray
) -> np.ndarray:
    """[(planned, usual), row, path, column]."""
    both = possible.clip(np.array([found.planned, found.usual]))
    lowest = possible.lowest[is_switch]
    span = possible.highest[is_switch] - lowest
    both[..., is_switch] = lowest + span * np.round((both[..., is_switch] - lowest) / span)
    both[0] = np.where(plan.is_planned, plan.values[:, None], both[0])
    return both


def _summary(both: np.ndarray) -> np.ndarray:
    """[column of `SCENARIOS`, row, fitted column]."""
    planned, usual = both
    with np.errstate(invalid="ignore"):
        return np.concatenate([_interval(planned), _interval(usual), _interval(planned - usual)])


def _interval(paths: np.ndarray) -> np.ndarray:
    """[(median, low, high), row, column]. A path that exploded may have gone either way, so an
    interval that such paths reach is unknown, and its median is not given alone."""
    is_sane = np.isfinite(paths)
    with_lowest = np.sort(np.where(is_sane, paths, -np.inf), axis=1)
    with_highest = np.sort(np.where(is_sane, paths, np.inf), axis=1)
    n_paths = paths.shape[1]
    median = (with_lowest[:, (n_paths - 1) // 2] + with_highest[:, n_paths // 2]) / 2
    low = with_lowest[:, round(LOW * (n_paths + 1)) - 1]
    high = with_highest[:, round(HIGH * (n_paths + 1)) - 1]
    return np.where(np.isfinite(low + high), [median, low, high], np.nan)


def _table(result: FitResult, numbers: np.ndarray) -> pd.DataFrame:
    columns = result.system.columns
    n_rows = numbers.shape[1]
    table = pd.DataFrame({"variable": result.index[np.tile(columns.variable, n_rows)]})
    names = [name for own in SCENARIOS.values() for name in own]
    table[names] = numbers.reshape(len(names), -1).T
    if columns.label.any():
        table["label"] = np.tile(columns.label, n_rows)
    return table


def _note_extrapolation(
    result: FitResult, values: np.ndarray, planned: np.ndarray, notes: Notes
) -> None:
    lowest = np.fmin.reduce(values)
    highest = np.fmax.reduce(values)
    normal = result.system.normal
    is_as_fitted = not any((result.preparation or {}).get(step) for step in _OTHER_UNITS)
    if normal and not normal.clock.levels and is_as_fitted:
        lowest = normal.centre + normal.lowest
        highest = normal.centre + normal.highest
    is_beyond = beyond_the_range(planned, lowest, highest)
    if is_beyond.any():
        text = (
            "The plan takes {variables} beyond the range of the data, in {n_rows:,} of the rows. "
            "Nothing shows that the equations hold there."
        )
        names = result.column_names[is_beyond.any(axis=0)].unique()
        notes.warn(warning("extrapolation", text, names, n_rows=int(is_beyond.any(axis=1).sum())))


def _note_width(result: FitResult, values: np.ndarray, table: pd.DataFrame, notes: Notes) -> None:
    widths = (table["high"] - table["low"]).to_numpy().reshape(-1, values.shape[1])
    is_wide = widths > _USELESS_WIDTH * (np.fmax.reduce(values) - np.fmin.reduce(values))
    if is_wide.any():
        text = (
            "The errors of {variables} add up until the interval is far wider than all that the "
            "data shows. Those rows of the forecast say nothing."
        )
        notes.warn(warning("unstable", text, result.column_names[is_wide.any(axis=0)].unique()))


def _note_explosion(result: FitResult, has_exploded: np.ndarray, notes: Notes) -> None:
    if has_exploded.any():
        text = (
            "In the fitted system, {variables} grows without bound, so its later rows have no "
            "forecast. Try a shorter plan, or a fit to differences."
        )
        notes.warn(warning("explodes", text, result.column_names[has_exploded].unique()))
