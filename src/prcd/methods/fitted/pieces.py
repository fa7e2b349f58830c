"""What an equation holds beside its lines, in a form that can be stored and applied to any rows.

Each piece is a product of tabulated functions. So a curve is one function of a cause, a cycle is
one of time, and a weight that changes with the season is a line times a function of time.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

TIME, ROW, SERIES, DATE = -1, -2, -3, -4
"""What a function can take instead of a cause: the row's place within its series, its place among
all rows, the number of its series, and the steps since the first date of any series."""

_EVEN_KNOTS, _SHARP_KNOTS, _FAR = 200, 100, 1e6


class Factor(NamedTuple):
    along: int
    """The column of a cause, or `TIME`, `ROW`, `SERIES` or `DATE`."""
    x: np.ndarray
    y: np.ndarray
    lag: int = 0
    period: float = 0.0
    """If it has none, the function keeps its last value beyond either end."""

    def at(self, x: np.ndarray) -> np.ndarray:
        return np.interp(x, self.x, self.y, period=self.period or None)


class Piece(NamedTuple):
    effect: int
    factors: tuple[Factor, ...]
    error: float = 0.0
    """The standard error of its size, as a share of that size."""

    @property
    def causes(self) -> list[Factor]:
        return [factor for factor in self.factors if factor.along >= 0]

    def at(self, read: Callable[[int, int], np.ndarray]) -> np.ndarray:
        """`read(along, lag)` gives what a factor takes."""
        first, *rest = (factor.at(read(factor.along, factor.lag)) for factor in self.factors)
        return first * rest[0] if rest else first

    def times(self, size: float) -> "Piece":
        first, *rest = self.factors
        return self._replace(factors=(first._replace(y=first.y * size), *rest))

    def plain(self) -> dict[str, Any]:
        """As JSON can hold it."""
        factors = [f._asdict() | {"x": f.x.tolist(), "y": f.y.tolist()} for f in self.factors]
        return self._asdict() | {"factors": factors}


def stored_piece(plain: Mapping[str, Any]) -> Piece:
    factors = (
        Factor(**f | {"x": np.array(f["x"]), "y": np.array(f["y"])}) for f in plain["factors"]
    )
    return Piece(plain["effect"], tuple(factors), plain["error"])


def line(along: int, slope: float = 1.0) -> Factor:
    return Factor(along, ends := np.array([-_FAR, _FAR]), slope * ends)


def tabulated(along: int, x: np.ndarray, y: np.ndarray, period: float = 0.0) -> Factor:
    """The function through these points. Of many, it keeps an even choice and the sharp bends."""
    x, place = np.unique(np.round(x % period, 6) if period else x, return_inverse=True)
    y = np.bincount(place, y) / np.bincount(place)
    if along != SERIES and len(x) > _EVEN_KNOTS + _SHARP_KNOTS:
        even = np.linspace(0, len(x) - 1, _EVEN_KNOTS).astype(int)
        kept = np.union1d(even, 1 + np.argsort(np.abs(np.diff(y, 2)))[-_SHARP_KNOTS:])
        x, y = x[kept], y[kept]
    return Factor(along, x.astype(float), y, period=float(period))
