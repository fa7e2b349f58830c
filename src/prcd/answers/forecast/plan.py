"""Sets a plan after the history of each series, and refuses one that does not follow on."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.history.aligned import fitted_values, numbers_of
from prcd.data.notes import Notes
from prcd.data.tables.frames import as_frames
from prcd.data.tables.history import History, as_history
from prcd.data.tables.time_index import in_time_order
from prcd.data.tables.times import usual_step, working_time
from prcd.errors import InputError, unknown
from prcd.methods.fitted.result import FitResult
from prcd.words import moment

_SAME_STEP = 0.25
"""Steps that differ by less than this share are the same, as those of months are."""
_STEPS_COMPARED = 2000
"""The last so many rows show how the data's times go."""

Tables = dict[Hashable, History]
"""A plan's rows, by the name of their series. Those under None hold for every series."""


class Plan(NamedTuple):
    """The rows to come in one series."""

    past: slice
    """The rows of the history that lead up to them."""
    labels: pd.Index
    times: np.ndarray
    """On the history's own clock."""
    values: np.ndarray
    """[row, fitted column]. A variable that the plan leaves open is NaN throughout."""

    @property
    def is_planned(self) -> np.ndarray:
        return ~np.isnan(self.values).all(axis=0)


class LaterRows(NamedTuple):
    """A `Plan` whose cells are still the user's."""

    past: slice
    labels: pd.Index
    times: np.ndarray
    cells: pd.DataFrame


def plan_tables(plan: Any) -> Tables:
    """Takes a plan in the forms that `fit` takes data."""
    try:
        frames = as_frames(plan)
    except InputError as error:
        raise InputError(f"The plan cannot be used. {error}") from None
    tables: Tables = {}
    for number, frame in enumerate(frames):
        for key, rows in _by_series(frame):
            if len(frames) > 1:
                key = number if key is None else (number, key)
            notes = Notes()
            tables[key] = as_history(rows, True, notes)
            for finding in notes.findings:
                if reason := finding.figures.get("reason"):
                    raise InputError(f"The plan cannot be used. {reason}.")
    return tables


def _by_series(frame: pd.DataFrame) -> Iterator[tuple[Hashable, pd.DataFrame]]:
    """Unlike data, a plan may have a single row for each series."""
    level = in_time_order(frame, False, Notes()).level
    if level is None or frame.index.nlevels == 1:
        yield None, frame
        return
    codes, keys = frame.index.droplevel(level).factorize()
    timed = frame.set_axis(frame.index.get_level_values(level))
    for code, key in enumerate(keys):
        yield key, timed[codes == code]


def last_stretches(history: History) -> dict[str, slice]:
    """The rows since the last long gap in each series, by its name as text."""
    starts = np.flatnonzero(history.position == 0).tolist()
    stops = [*starts[1:], len(history.position)]
    return {
        str(history.series[start]): slice(start, stop)
        for start, stop in zip(starts, stops, strict=True)
    }


def checked_plans(result: FitResult, history: History, tables: Tables) -> list[Plan]:
    return [
        Plan(one.past, one.labels, one.times, _values(result, one.cells))
        for one in later_rows(history, tables, result.text_names, result.known_names)
    ]


def later_rows(
    history: History, tables: Tables, names: list[str], known: list[str]
) -> list[LaterRows]:
    """The checks that need no fit. An array's columns are `names`, and `known` adds constants."""
    stretches = last_stretches(history)
    if None in tables:
        tables = dict.fromkeys(stretches, tables[None])
    elif len(stretches) == len(tables) == 1:
        tables = dict(zip(stretches, tables.values(), strict=True))
    elif len(stretches) == 1:
        raise InputError(
            f"The plan has {len(tables):,} series, and the data was read as one. In a file, --id "
            "names the column that tells the series apart."
        )
    plans = []
    for key, table in tables.items():
        if str(key) not in stretches:
            raise unknown("series in the plan", str(key), stretches)
        try:
            cells = _stated_cells(table, names, known)
            plans.append(_following(history, stretches[str(key)], table, cells))
        except InputError as error:
            where = f"In the series {str(key)!r}: " if len(stretches) > 1 else ""
            raise InputError(f"{where}{error}") from None
    return plans


def _following(history: History, past: slice, table: History, cells: pd.DataFrame) -> LaterRows:
    if history.dated and not table.dated:
        raise InputError(
            f"The plan has no dates, and the data ends at {moment(history.labels[past][-1])}. "
            "Give each of its rows a date after that."
        )
    if table.dated and not history.dated:
        raise InputError(
            "The plan has dates, and the data has none. Number its rows as the data's, or give "
            "the data its dates: read_data keeps them with keep_times=True."
        )
    labels = table.labels[table.given]
    times = table.times[table.given]
    step = _usual_step(history)
    if not table.dated and np.array_equal(times, np.arange(len(times))):
        # Rows that are merely numbered from 0 are the next ones.
        times = history.times[past][-1] + step * (times + 1)
        labels = pd.Index(times if (times % 1).any() else times.astype(int))
    else:
        times = times + _clock_shift(history, past.stop - 1) - _clock_shift(table, 0)
    past = _without_empty_end(history, past, times[0])
    _check_times(history, past, labels, times)
    _check_blanks(cells, labels)
    return LaterRows(past=past, labels=labels, times=times, cells=cells)


def _clock_shift(history: History, row: int) -> float:
    """By how much a row's time was moved from its label, over changes of the clocks."""
    labels = history.labels
    if not (isinstance(labels, pd.DatetimeIndex) and history.given[row]):
        return 0.0
    return float(history.times[row] - labels[row].timestamp())


def _usual_step(history: History) -> float:
    steps = np.diff(history.times)[history.position[1:] > 0]
    if not len(steps):
        raise InputError("The data has a single row, which is too little to forecast from.")
    return usual_step(steps)


def _without_empty_end(history: History, past: slice, start: float) -> slice:
    """A sheet often has its dates filled in ahead, and the plan may start among those."""
    is_kept = history.cells.iloc[past].notna().any(axis=1).to_numpy()
    is_kept = is_kept | (history.times[past] < start)
    return slice(past.start, past.stop - int(is_kept[::-1].argmax()))


def _check_times(history: History, past: slice, labels: pd.Index, times: np.ndarray) -> None:
    earlier = history.times[past][-_STEPS_COMPARED:]
    end = moment(history.labels[past][-1])
    if times[0] <= earlier[-1]:
        raise InputError(
            f"The plan starts at {moment(labels[0])}, which is in the past: the data ends at "
            f"{end}. Start it in the row after that. To change the past, ask a what-if without "
            "a plan."
        )
    steps, known = _steps(history, past, times)
    usual = usual_step(known)
    # Data that was taken as evenly spaced may have nights or closed days, and so may its plan.
    is_known = (np.abs(steps[:, None] - np.unique(known)) < _SAME_STEP * usual).any(axis=1)
    if is_known.all():
        return
    row = int(is_known.argmin())
    before = moment(labels[row - 1]) if row else f"the data's last row, {end},"
    between = f"between {before} and {moment(labels[row])}"
    if steps[row] > usual:
        raise InputError(
            f"The plan has a gap {between}. It needs a row for each step of the data, from the "
            "data's end on."
        )
    raise InputError(f"The plan's step {between} is shorter than the data's. Use the data's step.")


def _steps(history: History, past: slice, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steps to each row of the plan, and those of the data, in working days if it keeps to
    them."""
    given = history.times[past][history.given[past]][-_STEPS_COMPARED:]
    both = np.append(given, times)
    if history.dated and len(given) > 1 and _skips_weekends(given):
        days = working_time(both)
        if np.array_equal(days, both):
            raise InputError(
                "The data has a row for each working day, and the plan has other rows. Leave out "
                "its weekends."
            )
        n_empty = int(history.given[past][::-1].argmax())
        return np.diff(days[len(given) - 1 :].clip(days[len(given) - 1] + n_empty)), np.ones(1)
    known = np.diff(history.times)[history.position[1:] > 0][-_STEPS_COMPARED:]
    is_even = not history.dated and np.mean(known == usual_step(known)) > 1 - _SAME_STEP
    steps = np.diff(times, prepend=history.times[past][-1])
    return steps, np.array([usual_step(known)]) if is_even else known


def _skips_weekends(times: np.ndarray) -> bool:
    return not np.array_equal(working_time(times), times)


def _stated_cells(table: History, names: list[str], known: list[str]) -> pd.DataFrame:
    """An empty column is left to the forecast, as is one that the plan lacks."""
    cells = table.cells[table.given]
    is_array = list(cells.columns) == list(range(len(names)))
    cells = cells.set_axis([str(name) for name in cells], axis=1)
    if is_array and set(cells).isdisjoint(names):
        cells = cells.set_axis(names, axis=1)
    cells = cells.dropna(axis=1, how="all")
    for name in cells.columns:
        if name not in known:
            raise unknown("variable in the plan", name, names)
    return cells


def _check_blanks(cells: pd.DataFrame, labels: pd.Index) -> None:
    for name, column in cells.items():
        if column.isna().any():
            raise InputError(
                f"The plan has a gap: it has no {name!r} at {moment(labels[column.isna()][0])}. "
                "Fill it in, or leave the whole column to the forecast."
            )


def _values(result: FitResult, cells: pd.DataFrame) -> np.ndarray:
    for name in cells.columns.difference(result.column_names):
        if (numbers_of(result, cells[name]) != result.coding.constants.get(name)).any():
            raise InputError(
                f"The effect of the plan's {name!r} is unknown: it never varied in the fitted data."
            )
    return fitted_values(result, cells)
