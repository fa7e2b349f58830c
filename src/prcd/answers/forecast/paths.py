"""Runs one series through the rows to come, twice with the same noise: as planned, and as usual."""

from typing import NamedTuple

import numpy as np

from prcd.answers.engine.engine import replay
from prcd.answers.forecast.noise import Fitted, drawn_noise
from prcd.answers.forecast.plan import Plan
from prcd.answers.forecast.rows import Extended
from prcd.answers.forecast.settings import resettings, staying
from prcd.answers.history.possible import Possible
from prcd.answers.history.transform import RunningSums, Transform
from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.result import FitResult
from prcd.methods.known_ahead import moved

_MOST_DRAWS = 200
"""Of the graph. Each serves several paths, which differ in their noise."""
_LONGEST_MISSING_END = 100
"""A variable that has been missing for longer is forecast from so many rows before the end."""
_TERMS_OF_A_PIECE = 3
"""About so many weights were fitted for a cycle, a course or a curve."""
_LEVEL_VARIANCE_OF_A_COURSE = 8.0
"""The end of a fitted course is less sure than a mean: 4 times for a line, and 16 for a cubic."""
_EXPLODED = 100.0
_STRAYED = 2.0
"""A path that goes so many times its variable's whole range has exploded, and counts as that from
where it had gone the second."""


class Paths(NamedTuple):
    """[row, path, fitted column], in the data's units. A path is NaN from where it explodes."""

    planned: np.ndarray
    usual: np.ndarray
    stays: np.ndarray
    """The columns that stay where they are under business as usual."""


class _Held(NamedTuple):
    columns: np.ndarray
    departure: np.ndarray
    """[row to come, path, fitted column]: how far these lie from their last value."""


def paths(
    result: FitResult,
    rows: Extended,
    plan: Plan,
    transform: Transform,
    possible: Possible,
    n_paths: int,
    number: int,
) -> Paths:
    """`number` tells the series of a panel apart."""
    n_ahead, d = plan.values.shape
    past = rows.levels[: rows.n_past]
    is_planned = plan.is_planned
    stays = staying(result, past, is_planned)
    is_open = _open_cells(past, n_ahead, is_planned | stays)
    is_open_as_seen = moved(is_open * 1.0, np.arange(len(is_open)), result.system.columns.lead) != 0
    start = int(is_open_as_seen.any(axis=1).argmax())

    # All series draw the same earlier rows, which keeps the shocks that they share.
    shared = np.random.default_rng(0)
    origins = shared.random(n_paths)
    shares = shared.random((len(is_open) - start, n_paths))
    draws = rows.equations.thinned(_MOST_DRAWS)
    pushes = _pushes(result, rows, draws, shares, origins, np.random.default_rng([1, number]))
    run = _Run(
        result,
        rows,
        _repeated(draws, n_paths),
        pushes,
        ~is_open_as_seen[start:],
        transform,
        possible,
    )

    departure = np.zeros((n_ahead, n_paths, d))
    for column in np.flatnonzero(stays & ~is_planned):
        own_past = rows.placeholders[: rows.n_past, column]
        departure[..., column] = resettings(own_past, n_ahead, origins)
    usual = run.with_held(_Held(stays, departure))
    wanted = transform.logs(plan.values) - rows.placeholders[rows.n_past :]
    planned = run.with_held(
        _Held(stays | is_planned, np.where(is_planned, wanted[:, None], departure))
    )
    return Paths(planned=planned, usual=usual, stays=stays)


def _open_cells(past: np.ndarray, n_ahead: int, is_held: np.ndarray) -> np.ndarray:
    """[row, column]: the rows to come, and the values that are missing at the end of the past."""
    is_missing = np.isnan(past[::-1][:_LONGEST_MISSING_END])
    n_missing = np.logical_and.accumulate(is_missing).sum(axis=0) * ~is_held
    return np.arange(len(past) + n_ahead)[:, None] >= len(past) - n_missing


def _pushes(
    result: FitResult,
    rows: Extended,
    draws: Equations,
    shares: np.ndarray,
    origins: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """[row of the run, path, column]: the drawn noise, less what the placeholders leave."""
    n_rows, n_paths = shares.shape
    n_ahead = len(rows.levels) - rows.n_past
    recent = slice(min(rows.reach, rows.n_past // 2), rows.n_past)
    by_draw = draws.residuals(rows.seen)
    residuals = by_draw[recent].mean(axis=1)
    # The equations have no constant, so each draw gets the one that suits it.
    constants = by_draw[recent].mean(axis=0) - residuals.mean(axis=0)
    pushes = (constants - by_draw[-n_rows:])[:, np.arange(n_paths) % draws.n_draws]

    residuals[~rows.is_known[recent]] = np.nan
    for column, own in enumerate(residuals.T):
        pushes[..., column] += drawn_noise(own, shares, _fitted(result, rows, column), rng)
    for column, course in rows.courses.items():
        pushes[-n_ahead:, :, column] += course.surprises(n_ahead, origins)
    return pushes


def _fitted(result: FitResult, rows: Extended, column: int) -> Fitted:
    system = result.system
    n_pieces = sum(piece.effect == column for piece in rows.equations.pieces)
    return Fitted(
        n_terms=1
        + _TERMS_OF_A_PIECE * n_pieces
        + result.edges.best_graph[..., system.columns.variable[column]].sum(),
        level_variance=_LEVEL_VARIANCE_OF_A_COURSE if column in rows.courses else 1.0,
        spread=(system.normal.noise if system.normal else system.columns.scale)[column],
    )


def _repeated(draws: Equations, n_paths: int) -> Equations:
    """A draw for each path."""
    n_copies = -(-n_paths // draws.n_draws)
    lines = np.tile(draws.lines, n_copies)
    lines["draw"] += draws.n_draws * np.arange(n_copies).repeat(len(draws.lines))
    return draws._replace(lines=lines[lines["draw"] < n_paths], n_draws=n_paths)


class _Run(NamedTuple):
    result: FitResult
    rows: Extended
    equations: Equations
    pushes: np.ndarray
    is_known: np.ndarray
    """[row of the run, column]: the cells that have already happened."""
    transform: Transform
    possible: Possible

    @np.errstate(over="ignore", invalid="ignore")
    def with_held(self, held: _Held) -> np.ndarray:
        rows = self.rows
        n_ahead = len(held.departure)
        n_rows = min(len(self.pushes) + rows.reach, len(rows.levels))
        wanted = _with_rows_before(held.departure, n_rows)
        is_held = np.zeros((n_rows, len(held.columns)))
        is_held[-n_ahead:] = held.columns
        lead = self.result.system.columns.lead
        is_held = _earlier(is_held, lead) == 1
        is_known = ~_with_rows_before(~self.is_known, n_rows)

        pushes = np.where(is_known[:, None], 0.0, _with_rows_before(self.pushes, n_rows))
        differences = self.transform.differences(wanted, [slice(0, n_rows)])
        held_pushes = _earlier(differences, lead)
        pushes = np.where(is_held[:, None], held_pushes, pushes)
        is_fixed = is_held | is_known
        first = len(rows.levels) - n_rows
        seen = Observed(
            values=rows.seen.values[first:],
            position=np.arange(n_rows),
            time=rows.seen.time[first:],
            series=rows.seen.series[first:],
        )
        departure = replay(self.equations, seen, pushes, is_fixed, self._room(is_fixed))
        departure = _without_explosions(departure, held_pushes, rows.seen.values, self.result)

        departure = _earlier(departure, -lead)
        sums = RunningSums(self.transform.spans, self.transform.is_label)
        departure = sums.of(departure)[-n_ahead:]
        departure = np.where(held.columns, held.departure, departure)
        levels = rows.placeholders[-n_ahead:, None] + departure
        return np.where(self.transform.logged, np.exp(levels), levels)

    def _room(self, is_fixed: np.ndarray) -> Possible:
        """How far each cell of the run may depart. A difference or a logarithm has no bound."""
        lead = self.result.system.columns.lead
        values = _earlier(self.rows.placeholders[-len(is_fixed) :], lead)
        is_free = is_fixed | self.transform.logged | bool(self.transform.spans)
        return Possible(
            lowest=np.where(is_free, -np.inf, self.possible.lowest - values),
            highest=np.where(is_free, np.inf, self.possible.highest - values),
        )


def _with_rows_before(array: np.ndarray, n_rows: int) -> np.ndarray:
    return np.concatenate([np.zeros((n_rows - len(array), *array.shape[1:]), array.dtype), array])


def _earlier(array: np.ndarray, lead: np.ndarray) -> np.ndarray:
    """`moved`, for any array from rows to columns, and with zeros where it has nothing."""
    if not lead.any():
        return array
    flat = array.reshape(len(array), -1)
    flat = moved(flat, np.arange(len(array)), np.resize(lead, flat.shape[1]))
    return np.nan_to_num(flat).reshape(array.shape)


def _without_explosions(
    departure: np.ndarray, held_pushes: np.ndarray, values: np.ndarray, result: FitResult
) -> np.ndarray:
    """A plan far beyond the data may move the others as far, and that is no explosion."""
    ranges = np.maximum(np.ptp(values, axis=0), result.system.columns.scale)
    boldness = max((np.abs(held_pushes) / ranges).max(), 1.0)
    sizes = np.abs(departure) / (boldness * ranges)
    is_sane = (sizes < _STRAYED) | (sizes < _EXPLODED).all(axis=0)
    return np.where(np.logical_and.accumulate(is_sane), departure, np.nan)
