"""One series' recent rows and the rows to come, as the fit would have seen them.

The engine follows departures from given rows. So the rows to come get placeholders, in which each
variable keeps its last value, and a forecast is a departure from those.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.answers.forecast.courses import Course, continued
from prcd.answers.forecast.plan import Plan
from prcd.answers.history.aligned import observed
from prcd.answers.history.transform import Transform
from prcd.data.notes import Notes
from prcd.data.tables.history import History
from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.pieces import ROW, TIME
from prcd.methods.fitted.result import FitResult
from prcd.methods.known_ahead import moved
from prcd.regression.autoregression import interpolated
from prcd.regression.least_squares import coefficients_of

RECENT_ROWS = 400
"""Enough to show the tails of the noise, and few enough to leave its earlier sizes behind."""


class Preparation(NamedTuple):
    """What was done to a file's values before they were fitted."""

    transform: Transform
    detrended: bool = False


@dataclass(frozen=True, kw_only=True)
class Extended:
    """Arrays of [row, fitted column]."""

    n_past: int
    reach: int
    """The first rows, which only serve as the past of the others."""
    levels: np.ndarray
    """The values, as logarithms where those were fitted. They are NaN in the rows to come."""
    placeholders: np.ndarray
    """The same, with every gap filled."""
    seen: Observed
    """The placeholders, as the equations take them."""
    is_known: np.ndarray
    """Which cells of `seen` were measured."""
    equations: Equations
    courses: dict[int, Course]


def extended(
    result: FitResult,
    history: History,
    values: np.ndarray,
    plan: Plan,
    preparation: Preparation,
    notes: Notes,
) -> Extended:
    """`values` are the history's, in the fitted columns."""
    system = result.system
    levels = preparation.transform.logs(values[plan.past])
    n_past = len(levels)
    levels = np.vstack([levels, np.full(plan.values.shape, np.nan)])
    placeholders = interpolated(levels)
    position = np.arange(len(levels))

    measured = preparation.transform.differenced(levels, position)
    filled = preparation.transform.differenced(placeholders, position)
    if preparation.detrended:
        lines = _straight_lines(measured) * (system.columns.label == "")
        measured = measured - lines
        filled = filled - lines
    known = observed(system, _with_times_of(history, plan), measured, notes)
    centre = pd.DataFrame(moved(measured, position, system.columns.lead) - known.values).mean()
    centred = interpolated(moved(filled, position, system.columns.lead) - centre.to_numpy())

    reach = _reach(system.equations) + sum(preparation.transform.spans)
    first = max(n_past - RECENT_ROWS - reach, 0)
    is_one_of_several = system.normal is not None and len(system.normal.clock.series) > 1

    def read(along: int, lag: int) -> np.ndarray:
        places = known.read(along, lag)[first:]
        if is_one_of_several and along in (TIME, ROW):  # the fit counted them from its own rows
            places = places - sum(preparation.transform.spans)
            return places + plan.past.start if along == ROW else places
        return places

    ahead = continued(system.equations.pieces, read, n_past - first)
    return Extended(
        n_past=n_past - first,
        reach=reach,
        levels=levels[first:],
        placeholders=placeholders[first:],
        seen=Observed.of(centred[first:], position[first:] - first),
        is_known=~np.isnan(known.values[first:]),
        equations=system.equations._replace(pieces=ahead.pieces),
        courses=ahead.courses,
    )


def _with_times_of(history: History, plan: Plan) -> History:
    """Only the times and the name of the series, through the end of the plan."""
    times = np.append(history.times[plan.past], plan.times)
    return History(
        cells=pd.DataFrame(),
        labels=pd.RangeIndex(len(times)),
        given=np.ones(len(times), dtype=bool),
        position=np.arange(len(times)),
        times=times,
        dated=history.dated,
        series=history.series[[plan.past.start]].repeat(len(times)),
    )


def _straight_lines(values: np.ndarray) -> np.ndarray:
    """The line through each column's known values, in all rows."""
    terms = np.column_stack([np.ones(len(values)), np.linspace(-1, 1, len(values))])
    is_known = ~np.isnan(values)
    weights = [
        coefficients_of(column[rows], terms[rows])
        for column, rows in zip(values.T, is_known.T, strict=True)
    ]
    return terms @ np.transpose(weights)


def _reach(equations: Equations) -> int:
    lags = [factor.lag for piece in equations.pieces for factor in piece.causes]
    lags += [doubt.lag + 1 for doubt in equations.curve_doubts]
    return int(max([equations.lines["lag"].max(initial=0), *lags]))
