"""Replays a change a block of rows at a time, and keeps only the quantiles over the draws."""

from typing import NamedTuple

import numpy as np

from prcd.answers.engine.engine import replay_in_blocks
from prcd.answers.history.possible import Possible
from prcd.answers.history.transform import RunningSums, Transform
from prcd.answers.long_run import EXPLOSIVE
from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.system import FittedSystem
from prcd.regression.errors import HIGH, LOW

_DRAWS_REPLAYED = (60, 200)
_USUAL_CELLS_REPLAYED = 2e7
"""Within that range, as many draws are replayed as have this many cells. Fewer than 60 could not
tell the ends of a 95% interval."""
_MOST_EXPLODED = 0.05
"""A 95% interval leaves out this share of the draws anyway. If more explode, there is no number."""
_LARGEST_LOG_RATIO = np.log(1e6)
"""A logged variable that would be a million times as large has exploded."""
_FADED = 1e-12
"""In standard deviations: a smaller departure is not followed further."""


class Changed(NamedTuple):
    """What the user changed. The arrays are [row, fitted column]."""

    before: np.ndarray
    after: np.ndarray
    size: np.ndarray
    """In logarithms, where those were fitted."""
    held: np.ndarray
    """The cells that keep to `after`, whatever their equations say."""
    is_altered: np.ndarray
    """The columns of the variables that the user spoke of."""
    counted: np.ndarray
    """The rows that count in the totals."""
    transform: Transform
    possible: Possible


class Departures(NamedTuple):
    courses: np.ndarray
    """[(actual, median, low, high), row, column]."""
    totals: np.ndarray
    """[(median, low, high), column]: the departure, summed over the rows that count."""
    n_draws: int
    n_exploded: np.ndarray
    """For each column, the draws in which it explodes."""
    explodes: np.ndarray
    """The columns that have no number for that reason, beyond the change's first few rows."""


def departures(
    system: FittedSystem, seen: Observed, push: np.ndarray, change: Changed, n_first_rows: int
) -> Departures:
    """`push` is the change in the fitted units. So many first rows are kept of a column that
    explodes."""
    is_pushed = np.asarray(push.any(axis=0))
    is_fixed = np.asarray(change.held.all(axis=0))
    is_moving = system.equations.reached_from(is_pushed, is_fixed)
    since_change = _rows_since_change(seen, push)
    n_cells = (since_change >= 0).sum() * push.shape[1]
    equations = _affordable(system.equations, n_cells).among(is_moving)
    moving = np.flatnonzero(is_moving)
    limit = _explosive_departure(system, push)[moving]
    # A difference that has faded leaves its sum behind.
    negligible = None if change.transform.spans else _FADED * system.columns.scale

    courses = np.array([change.before] * 4)
    sums = np.zeros((equations.n_draws, len(moving)))
    has_exploded = np.zeros(sums.shape, dtype=bool)
    limits = _Limits.of(change, moving)
    for block in replay_in_blocks(equations, seen, push[:, None], change.held, negligible):
        if block.is_first:
            running = RunningSums(change.transform.spans, system.columns.label[moving] != "")
        before = change.before[block.rows, None][..., moving]
        departure = block.departure[..., moving]
        is_wild = ~(np.abs(departure) <= limit)
        if is_wild.any():
            departure[np.logical_or.accumulate(is_wild)] = np.nan
        departure = _in_given_units(running.of(departure), before, change.transform.logged[moving])
        has_exploded |= np.isnan(departure).any(axis=0)

        possible = departure.clip(limits.lowest - before, limits.highest - before)
        courses[1:, block.rows, moving] = before[:, 0] + _quantiles(possible)
        is_counted = change.counted[block.rows, None, None] & ~np.isnan(before)
        sums += np.where(limits.are_averaged, departure, possible).sum(axis=0, where=is_counted)

    totals = np.zeros((3, len(is_moving)))
    totals[:, moving] = _quantiles(np.where(has_exploded, np.nan, sums)[None])[:, 0]
    n_exploded = np.zeros(len(is_moving), dtype=int)
    n_exploded[moving] = has_exploded.sum(axis=0)
    explodes = n_exploded > _MOST_EXPLODED * equations.n_draws
    for column in np.flatnonzero(explodes):
        courses[1:, since_change >= n_first_rows, column] = np.nan

    _keep_possible(courses, totals, change)
    _put_stated(courses, totals, change)
    if equations.n_draws == 1:  # one draw has no interval
        courses[2:] = np.nan
        totals[1:] = np.nan
    return Departures(courses, totals, equations.n_draws, n_exploded, explodes)


class _Limits(NamedTuple):
    """What the moving columns can be. One that the user changed is taken at their word."""

    lowest: np.ndarray
    highest: np.ndarray
    are_averaged: np.ndarray
    """Where a variable often rests at a limit, as a switch does, its coefficients are averages over
    the rows that can move and those that cannot. Cutting its total too would count that twice."""

    @classmethod
    def of(cls, change: Changed, moving: np.ndarray) -> "_Limits":
        possible = change.possible
        rests = possible.rests_at_a_limit(change.before)
        return cls(
            lowest=np.where(change.is_altered, -np.inf, possible.lowest)[moving],
            highest=np.where(change.is_altered, np.inf, possible.highest)[moving],
            are_averaged=rests[moving],
        )


def _keep_possible(courses: np.ndarray, totals: np.ndarray, change: Changed) -> None:
    """In place. No total goes beyond what all rows at a limit would give."""
    possible = change.possible
    np.clip(courses, possible.lowest, possible.highest, out=courses)
    before = change.before[change.counted]
    least = np.nansum(possible.lowest - before, axis=0)
    most = np.nansum(possible.highest - before, axis=0)
    np.clip(totals, least, most, out=totals, where=~change.is_altered)


def _put_stated(courses: np.ndarray, totals: np.ndarray, change: Changed) -> None:
    """In place. A column that is known ahead is replayed some rows earlier than it stands."""
    np.copyto(courses[1:], change.after, where=change.held)
    for column in np.flatnonzero(change.held.all(axis=0)):
        moves = change.after[:, column] - change.before[:, column]
        totals[:, column] = np.nansum(moves[change.counted])


def _rows_since_change(seen: Observed, push: np.ndarray) -> np.ndarray:
    """For each row, the rows since the first push in its stretch. It is negative before that."""
    since = np.full(len(push), -1)
    for rows in seen.stretches:
        pushed = np.flatnonzero(push[rows].any(axis=1))
        if len(pushed):
            since[rows] = seen.position[rows] - pushed[0]
    return since


def _affordable(equations: Equations, n_cells: int) -> Equations:
    n_draws = np.clip(_USUAL_CELLS_REPLAYED // max(n_cells, 1), *_DRAWS_REPLAYED)
    return equations.thinned(int(n_draws))


def _explosive_departure(system: FittedSystem, push: np.ndarray) -> np.ndarray:
    """For each column. A stock adds up all the pushes, so only what outgrows their sum explodes."""
    scale = system.columns.scale
    sizes = np.abs(push) @ (1 / scale)
    return scale * (EXPLOSIVE * max(sizes.max(), 1) + sizes.sum())


@np.errstate(over="ignore", invalid="ignore")
def _in_given_units(departure: np.ndarray, before: np.ndarray, logged: np.ndarray) -> np.ndarray:
    """NaN marks a draw that has exploded. A logarithm explodes long before its number is large."""
    for column in np.flatnonzero(logged):
        logs = departure[..., column]
        is_tame = logs < _LARGEST_LOG_RATIO
        ratios = np.where(is_tame, np.expm1(logs), np.nan)
        departure[..., column] = np.nan_to_num(before[..., column]) * ratios
    return departure


def _quantiles(departure: np.ndarray) -> np.ndarray:
    """[(median, low, high), row, column], over the draws that have not exploded. Each lies at its
    own share of the gaps between them. This is numpy's method "weibull", which takes several times
    as long."""
    n_draws = departure.shape[1]
    ordered = np.sort(departure.swapaxes(1, 2).copy())
    n_left = n_draws - np.isnan(ordered).sum(axis=-1, keepdims=True)
    places = (np.array([0.5, LOW, HIGH]) * (n_left + 1) - 1).clip(0, (n_left - 1).clip(0))
    below = np.take_along_axis(ordered, np.floor(places).astype(int), -1)
    above = np.take_along_axis(ordered, np.ceil(places).astype(int), -1)
    is_told = n_draws - n_left <= _MOST_EXPLODED * n_draws
    return np.moveaxis(np.where(is_told, below + places % 1 * (above - below), np.nan), -1, 0)
