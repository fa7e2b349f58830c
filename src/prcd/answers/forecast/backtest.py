"""Tests a forecast on the last stretch of the user's own data, beside the seasonal naive one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.forecast.forecast import forecast, history_values
from prcd.answers.forecast.plan import Plan, last_stretches
from prcd.answers.forecast.rows import Preparation
from prcd.data.notes import Notes
from prcd.data.series import Series
from prcd.data.tables.history import History
from prcd.errors import InputError
from prcd.methods.fitted.result import FitResult
from prcd.methods.rivals.naive import season_of, seasonal_naive
from prcd.regression.autoregression import interpolated

_FEWEST_ROWS_WANTED = 12
"""The test is as long as the plan, but fewer rows would say little."""
_LARGEST_SHARE = 0.2
"""Of a series' rows. The fit for the test must be nearly as good as the real one."""

Refit = Callable[[int], FitResult]
"""Fits the data again, without so many of the last rows of each series."""


class Backtest(NamedTuple):
    n_rows: int
    """In each series."""
    season: int
    is_unseen: bool
    """Whether the model is known to have been fitted without those rows."""
    scores: pd.DataFrame
    """For each `variable` that was not planned: the mean absolute `error`, the `naive_error`, and
    how many of its `n_values` the interval `covered`."""


def backtest(
    result: FitResult,
    history: History,
    plans: Sequence[Plan],
    preparation: Preparation,
    refit: Refit | None,
) -> Backtest:
    """The planned variables take the values that they really had."""
    longest = max(plan.past.stop - plan.past.start for plan in plans)
    wanted = max(_FEWEST_ROWS_WANTED, *(len(plan.times) for plan in plans))
    n_rows = min(wanted, int(_LARGEST_SHARE * longest))
    is_planned = np.any([plan.is_planned for plan in plans], axis=0)
    planned = result.column_names[is_planned]
    ends = {
        name: slice(rows.stop - n_rows, rows.stop)
        for name, rows in _filled_stretches(history).items()
        if rows.stop - rows.start > 2 * n_rows > 0
    }
    if not ends:
        raise InputError("The data has too few rows.")
    earlier = _without(history, list(ends.values()))
    is_unseen = refit is not None or _was_fitted_before(result, earlier)
    if refit:
        logged = result.column_names[preparation.transform.logged]
        result = refit(n_rows)
        transform = preparation.transform._replace(
            logged=result.column_names.isin(logged), is_label=result.system.columns.label != ""
        )
        preparation = preparation._replace(transform=transform)

    values = history_values(result, history, Notes())
    is_planned = result.column_names.isin(planned)
    pasts = last_stretches(earlier)
    season = season_of(earlier.times[pasts[next(iter(ends))]], history.dated)
    season = max(season, *preparation.transform.spans, 1)
    earlier_values = history_values(result, earlier, Notes())
    tests = []
    naive = []
    for name, rows in ends.items():
        past = pasts[name]
        given = interpolated(np.vstack([earlier_values[past], values[rows]]))[-n_rows:]
        actual_plan = np.where(is_planned, given, np.nan)
        tests.append(Plan(past, history.labels[rows], history.times[rows], actual_plan))
        naive.append(seasonal_naive(earlier_values[past], n_rows, season))
    table = forecast(result, earlier, tests, Notes(), preparation).table
    table["actual"] = np.concatenate([values[rows] for rows in ends.values()]).ravel()
    table["naive"] = np.concatenate(naive).ravel()
    is_scored = ~is_planned & (result.system.columns.label == "")
    return Backtest(n_rows, season, is_unseen, _scores(table[np.resize(is_scored, len(table))]))


def without_last_rows(series: Series, n_rows: int) -> Series:
    """As `backtest` holds them out: from the last stretch of each series that has enough."""
    keys = series.keys or range(len(series.segments))
    last = set({key: number for number, key in enumerate(keys)}.values())
    lengths = []
    for number, part in enumerate(series.segments):
        n_filled = len(part) - int((~np.isnan(part[::-1])).any(axis=1).argmax())
        is_cut = number in last and n_filled > n_rows + 1
        lengths.append(n_filled - n_rows if is_cut else len(part))
    return replace(
        series,
        segments=tuple(part[:n] for part, n in zip(series.segments, lengths, strict=True)),
        times=tuple(times[:n] for times, n in zip(series.times, lengths, strict=False)),
    )


def _filled_stretches(history: History) -> dict[str, slice]:
    """Each series' last stretch, without the empty rows at its end."""
    return {
        name: slice(rows.start, rows.stop - int(history.given[rows][::-1].argmax()))
        for name, rows in last_stretches(history).items()
    }


def _without(history: History, ends: list[slice]) -> History:
    """Each of those series stops where its end starts."""
    stretch = np.cumsum(history.position == 0)
    kept = np.ones(len(stretch), dtype=bool)
    for rows in ends:
        kept[rows.start :] &= stretch[rows.start :] != stretch[rows.start]
    return History(
        cells=history.cells[kept].reset_index(drop=True),
        labels=history.labels[kept],
        given=history.given[kept],
        position=history.position[kept],
        times=history.times[kept],
        dated=history.dated,
        series=history.series[kept],
    )


def _was_fitted_before(result: FitResult, earlier: History) -> bool:
    """Whether the fitted rows end within these. A fit keeps only their start and their number."""
    if result.system.normal is None:
        return False
    clock = result.system.normal.clock
    if len(clock.series) == 1 and clock.dated == earlier.dated:
        return clock.first + (clock.n_rows - 1.5) * clock.step < earlier.times.max()
    return False


def _scores(table: pd.DataFrame) -> pd.DataFrame:
    table = table.dropna(subset="actual")
    actual = table["actual"]
    misses = pd.DataFrame(
        {
            "error": (table["value"] - actual).abs().fillna(np.inf),
            "naive_error": (table["naive"] - actual).abs(),
            "covered": actual.between(table["low"], table["high"]),
        }
    )
    scores = misses.groupby(table["variable"].astype(str), sort=False).agg(
        error=("error", "mean"),
        naive_error=("naive_error", "mean"),
        covered=("covered", "sum"),
        n_values=("covered", "size"),
    )
    return scores.reset_index()
