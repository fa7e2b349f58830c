"""A fit's equations, applied to rows of data: what they predict, and what they leave."""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from prcd.methods.fitted.pieces import DATE, ROW, SERIES, TIME, Piece
from prcd.regression.autoregression import interpolated, shifted


class Observed:
    """Rows of the fitted columns, each about its usual value, with the series end to end."""

    def __init__(
        self,
        values: np.ndarray,
        position: np.ndarray,
        time: np.ndarray | None = None,
        series: np.ndarray | None = None,
        date: np.ndarray | None = None,
    ) -> None:
        """`time`, `series` and `date` number the rows and their series as the fit did. Rows
        without a date take their time for it."""
        self.values, self.position = values, position
        self.time = position if time is None else time
        self.series = np.cumsum(position == 0) - 1 if series is None else series
        self.date = date

    def with_values(self, values: np.ndarray) -> "Observed":
        return Observed(values, self.position, self.time, self.series, self.date)

    def head(self, n_rows: int) -> "Observed":
        rows = slice(n_rows)
        date = None if self.date is None else self.date[rows]
        return Observed(
            self.filled[rows], self.position[rows], self.time[rows], self.series[rows], date
        )

    @property
    def stretches(self) -> list[slice]:
        starts = np.flatnonzero(self.position == 0).tolist()
        return [slice(*ends) for ends in pairwise([*starts, len(self.position)])]

    @cached_property
    def filled(self) -> np.ndarray:
        if not np.isnan(self.values).any():
            return self.values
        return np.vstack([interpolated(self.values[rows]) for rows in self.stretches])

    def read(self, along: int, lag: int) -> np.ndarray:
        if along >= 0:
            return shifted(self.filled[:, along], self.position, lag)
        row = np.arange(len(self.time)) - self.position + self.time
        if along == SERIES:
            return self.series
        date = self.time if self.date is None else self.date
        return {TIME: self.time, ROW: row, DATE: date}[along] - lag


class Equations(NamedTuple):
    terms: np.ndarray
    n_draws: int
    pieces: Sequence[Piece]

    def mean(self) -> "Equations":
        """The one system whose coefficients are the means of the draws'."""
        if self.n_draws == 1 or not len(terms := self.terms):
            return self._replace(n_draws=1)
        ends = [terms[name] for name in ("lag", "cause", "effect")]
        cells = np.ravel_multi_index(ends, [end.max() + 1 for end in ends])
        _, first, place = np.unique(cells, return_index=True, return_inverse=True)
        mean = terms[first]
        mean["draw"], mean["value"] = 0, np.bincount(place, terms["value"]) / self.n_draws
        return Equations(mean, 1, self.pieces)

    def thinned(self, most: int) -> "Equations":
        """At most this many of the draws, taken evenly."""
        step = -(-self.n_draws // most)
        terms = self.terms[self.terms["draw"] % step == 0]
        terms["draw"] //= step
        return Equations(terms, -(-self.n_draws // step), self.pieces)

    def with_values(self, values: np.ndarray) -> "Equations":
        terms = self.terms.copy()
        terms["value"] = values
        return self._replace(terms=terms)

    def causes(
        self, values: np.ndarray, position: np.ndarray, rows: slice, before: float = 0.0
    ) -> tuple[np.ndarray, np.ndarray]:
        """[cause at a lag, row]: the values that the terms take, which are `before` until a series
        starts. The second result is each term's place in that."""
        terms, d, index = self.terms, values.shape[1], np.arange(len(values))[rows]
        keys, place = np.unique(terms["lag"].astype(int) * d + terms["cause"], return_inverse=True)
        lag, cause = (part[:, None] for part in np.divmod(keys, d))
        earlier = values[np.maximum(index - lag, 0), cause]
        return np.where(position[index] >= lag, earlier, before), place

    def lines(
        self, values: np.ndarray, position: np.ndarray, rows: slice, before: float = 0.0
    ) -> np.ndarray:
        """[row, draw, effect]: the sum of the lines through these values."""
        (design, place), d = self.causes(values, position, rows, before), values.shape[1]
        cells = self.terms["draw"].astype(int) * d + self.terms["effect"], place
        weights = sparse.csr_array((self.terms["value"], cells), (self.n_draws * d, len(design)))
        return (weights @ design).T.reshape(design.shape[1], self.n_draws, d)

    def residuals(self, seen: Observed, rows: slice = slice(None)) -> np.ndarray:
        """[row, draw, effect], and NaN where the effect is missing."""
        left = seen.values[rows].copy()
        for piece in self.pieces:
            left[:, piece.effect] -= piece.at(seen.read)[rows]
        return left[:, None] - self.lines(seen.filled, seen.position, rows)
