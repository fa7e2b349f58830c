"""Carries the equations' functions of time on beyond the fitted rows.

A cycle keeps its phase. Trends and steps together are a variable's course, which goes on as it
typically did over as many rows before: a straight trend rises on, and a single step stays.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from prcd.methods.fitted.pieces import ROW, TIME, Factor, Piece

_ORIGINS = 200
"""The earlier rows from which a course's typical change is measured."""
_REPEATS = 0.5
"""A function is a cycle if a whole turn changes it by less than this share of what half does."""

Read = Callable[[int, int], np.ndarray]
"""As `Observed.read`."""


class Course(NamedTuple):
    """Values at consecutive rows, which are taken to go round again after the last."""

    values: np.ndarray

    def changes(self, shares: np.ndarray, steps: np.ndarray) -> np.ndarray:
        """[step, origin]: its change so many steps after origins at these shares of its rows."""
        length = max(len(self.values) - 1, 1)
        origins = (shares * length).astype(int)
        turns, rows = np.divmod(origins + steps[:, None], length)
        whole = self.values[-1] - self.values[0]
        return self.values[rows] + turns * whole - self.values[origins]

    def typical_change(self, steps: np.ndarray) -> np.ndarray:
        return np.median(self.changes(np.arange(_ORIGINS) / _ORIGINS, steps), axis=1)

    def surprises(self, n_rows: int, shares: np.ndarray) -> np.ndarray:
        """[row, path]: how far it once strayed from its typical change, in either direction."""
        steps = np.arange(1, n_rows + 1)
        strayed = self.changes(shares, steps) - self.typical_change(steps)[:, None]
        return strayed * alternating(len(shares))


class Continued(NamedTuple):
    pieces: list[Piece]
    """Their only function of time is one of the row's number."""
    courses: dict[int, Course]
    """By the column whose equation has one."""


def alternating(n_paths: int) -> np.ndarray:
    return np.resize([1.0, -1.0], n_paths)


def continued(pieces: Sequence[Piece], read: Read, n_past: int) -> Continued:
    """The pieces for the rows that `read` numbers, of which the first `n_past` have happened."""
    periods = {(one.along, one.period) for piece in pieces for one in piece.factors if one.period}
    rows = np.arange(float(len(read(TIME, 0))))
    by_row = []
    slow: dict[int, list[Factor]] = {}
    for piece in pieces:
        first, *others = piece.factors
        if first.along == TIME and not others and not _period(first, periods):
            slow.setdefault(piece.effect, []).append(first)
            continue
        factors = [
            one if one.is_of_cause else Factor(TIME, rows, _values(one, periods, read, n_past))
            for one in piece.factors
        ]
        by_row.append(piece._replace(factors=tuple(factors)))

    courses = {}
    time = read(TIME, 0)
    for effect, factors in slow.items():
        fitted = np.arange(min(one.x[0] for one in factors), max(one.x[-1] for one in factors) + 1)
        course = Course(np.sum([one.at(fitted - one.lag) for one in factors], axis=0))
        beyond = (time - fitted[-1]).clip(0).astype(int)
        values = np.interp(time, fitted, course.values) + course.typical_change(beyond)
        by_row.append(Piece(effect, (Factor(TIME, rows, values),)))
        courses[effect] = course
    return Continued(by_row, courses)


def _values(factor: Factor, periods: set[tuple[int, float]], read: Read, n_past: int) -> np.ndarray:
    places = read(factor.along, factor.lag)
    if factor.period:
        return factor.at(places)
    if period := _period(factor, periods):  # a cycle that drifts repeats its last turn
        turns_beyond = np.ceil((places - factor.x[-1]).clip(0) / period)
        return factor.at(places - period * turns_beyond)
    if factor.along == ROW:  # the rows after a series' last are those of the next series
        places = places.clip(max=places[n_past - 1])
    return factor.at(places)


def _period(factor: Factor, periods: set[tuple[int, float]]) -> float:
    """Its own period, or the one of the model's with which it nearly repeats, or else 0."""
    if factor.period:
        return factor.period
    best = 0.0
    least = _REPEATS
    for along, period in sorted(periods):
        places = factor.x[factor.x - period >= factor.x[0]]
        if along != factor.along or not len(places):
            continue
        whole = np.abs(factor.at(places) - factor.at(places - period)).mean()
        half = np.abs(factor.at(places) - factor.at(places - period / 2)).mean()
        if whole < least * half:
            best = period
            least = whole / half
    return best
