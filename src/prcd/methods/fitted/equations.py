"""A fit's equations, applied to rows of data: what they predict, and what they leave."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from prcd.methods.fitted.pieces import DATE, ROW, SERIES, CurveDoubt, Piece
from prcd.regression.autoregression import interpolated, shifted

LINE = np.dtype([("draw", "i2"), ("lag", "i4"), ("cause", "i4"), ("effect", "i4"), ("value", "f8")])
"""One coefficient in one draw of a system. Its cause and effect are fitted columns."""

Numbers = np.ndarray | float


def as_lines(
    draw: Numbers, lag: Numbers, cause: Numbers, effect: Numbers, value: Numbers
) -> np.ndarray:
    arrays = np.broadcast_arrays(draw, lag, cause, effect, value)
    return np.asarray(np.rec.fromarrays(arrays, dtype=LINE))


@dataclass(frozen=True, eq=False)
class Observed:
    """Rows of the fitted columns, each about its usual value, with the series end to end."""

    values: np.ndarray
    position: np.ndarray
    """The number of each row within its stretch."""
    time: np.ndarray
    series: np.ndarray
    """These two number the rows and their series as the fit did."""
    date: np.ndarray | None = None
    """Rows without a date take their time for it."""

    @classmethod
    def of(
        cls, values: np.ndarray, position: np.ndarray, date: np.ndarray | None = None
    ) -> "Observed":
        """Rows that are numbered by their own places."""
        return cls(values, position, position, np.cumsum(position == 0) - 1, date)

    def with_values(self, values: np.ndarray) -> "Observed":
        return replace(self, values=values)

    def head(self, n_rows: int) -> "Observed":
        return Observed(
            values=self.filled[:n_rows],
            position=self.position[:n_rows],
            time=self.time[:n_rows],
            series=self.series[:n_rows],
            date=None if self.date is None else self.date[:n_rows],
        )

    @property
    def stretches(self) -> list[slice]:
        starts = np.flatnonzero(self.position == 0).tolist()
        return [slice(start, stop) for start, stop in pairwise([*starts, len(self.position)])]

    @cached_property
    def filled(self) -> np.ndarray:
        if not np.isnan(self.values).any():
            return self.values
        return np.vstack([interpolated(self.values[rows]) for rows in self.stretches])

    def read(self, along: int, lag: int) -> np.ndarray:
        """What a `Factor` takes, in each row."""
        if along >= 0:
            return shifted(self.filled[:, along], self.position, lag)
        if along == SERIES:
            return self.series
        if along == ROW:
            first_row = np.arange(len(self.time)) - self.position
            return first_row + self.time - lag
        if along == DATE and self.date is not None:
            return self.date - lag
        return self.time - lag


class LaggedCauses(NamedTuple):
    values: np.ndarray
    """[cause at a lag, row]."""
    place: np.ndarray
    """For each line, where its cause stands in `values`."""


class Equations(NamedTuple):
    lines: np.ndarray
    """A `LINE` for each coefficient that is not zero, in each draw."""
    n_draws: int
    pieces: Sequence[Piece] = ()
    curve_doubts: Sequence[CurveDoubt] = ()

    @property
    def pieces_of_causes(self) -> list[Piece]:
        return [piece for piece in self.pieces if piece.causes]

    def mean(self) -> "Equations":
        """The one system whose coefficients are the means of the draws'."""
        lines = self.lines
        if self.n_draws == 1 or not len(lines):
            return self._replace(n_draws=1, curve_doubts=())
        ends = lines["lag"], lines["cause"], lines["effect"]
        cells = np.ravel_multi_index(ends, [end.max() + 1 for end in ends])
        _, first, place = np.unique(cells, return_index=True, return_inverse=True)
        mean = lines[first]
        mean["draw"] = 0
        mean["value"] = np.bincount(place, lines["value"]) / self.n_draws
        return Equations(mean, 1, self.pieces)

    def thinned(self, most: int) -> "Equations":
        """At most this many of the draws, taken evenly."""
        step = math.ceil(self.n_draws / most)
        lines = self.lines[self.lines["draw"] % step == 0]
        lines["draw"] //= step
        return self._replace(lines=lines, n_draws=math.ceil(self.n_draws / step))

    def reached_from(self, sources: np.ndarray, is_fixed: np.ndarray) -> np.ndarray:
        """The mask of the columns that a change of the `sources` can move in any draw. They are
        among them, and nothing acts on those that are fixed."""
        acts = np.zeros((len(sources), len(sources)), dtype=bool)
        acts[self.lines["cause"], self.lines["effect"]] = True
        for piece in self.pieces:
            acts[[factor.along for factor in piece.causes], piece.effect] = True
        acts[:, is_fixed] = False
        is_reached = sources
        while (more := acts[is_reached].any(axis=0) & ~is_reached).any():
            is_reached = is_reached | more
        return is_reached

    def among(self, moving: np.ndarray) -> "Equations":
        """Only what passes a departure on, while all columns beyond this mask keep their course."""
        lines = self.lines[moving[self.lines["cause"]] & moving[self.lines["effect"]]]
        pieces = [
            piece
            for piece in self.pieces
            if moving[piece.effect] and any(moving[factor.along] for factor in piece.causes)
        ]
        doubts = [one for one in self.curve_doubts if moving[one.cause] and moving[one.effect]]
        return Equations(lines, self.n_draws, pieces, doubts)

    def with_values(self, values: np.ndarray) -> "Equations":
        lines = self.lines.copy()
        lines["value"] = values
        return self._replace(lines=lines)

    def lagged_causes(
        self, values: np.ndarray, position: np.ndarray, rows: slice, before: float = 0.0
    ) -> LaggedCauses:
        """The values that the lines take, which are `before` until a series starts."""
        d = values.shape[1]
        keys = self.lines["lag"].astype(int) * d + self.lines["cause"]
        distinct, place = np.unique(keys, return_inverse=True)
        lag, cause = np.divmod(distinct[:, None], d)
        index = np.arange(len(values))[rows]
        earlier = values[np.maximum(index - lag, 0), cause]
        return LaggedCauses(np.where(position[index] >= lag, earlier, before), place)

    def sum_of_lines(
        self, values: np.ndarray, position: np.ndarray, rows: slice, before: float = 0.0
    ) -> np.ndarray:
        """[row, draw, effect]: the sum of the lines through these values."""
        d = values.shape[1]
        causes = self.lagged_causes(values, position, rows, before)
        n_causes, n_rows = causes.values.shape
        equation = self.lines["draw"].astype(int) * d + self.lines["effect"]
        weights = sparse.csr_array(
            (self.lines["value"], (equation, causes.place)), shape=(self.n_draws * d, n_causes)
        )
        return (weights @ causes.values).T.reshape(n_rows, self.n_draws, d)

    def residuals(self, seen: Observed, rows: slice = slice(None)) -> np.ndarray:
        """[row, draw, effect], and NaN where the effect is missing."""
        left = seen.values[rows].copy()
        for piece in self.pieces:
            left[:, piece.effect] -= piece.at(seen.read)[rows]
        return left[:, None] - self.sum_of_lines(seen.filled, seen.position, rows)
