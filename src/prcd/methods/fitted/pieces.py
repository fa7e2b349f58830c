"""What an equation holds beside its lines, in a form that can be stored and applied to any rows.

Each piece is a product of tabulated functions. So a curve is one function of a cause, a cycle is
one of time, and a weight that changes with the season is a line times a function of time.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

# What a function can take instead of a cause. The numbers are stored.
TIME = -1
"""The row's place within its series."""
ROW = -2
"""Its place among all rows."""
SERIES = -3
"""The number of its series."""
DATE = -4
"""The steps since the first date of any series."""

_EVEN_KNOTS = 200
"""So many points draw any smooth function, and keep a saved model small."""
_SHARP_KNOTS = 100
"""The points beside them that go where the function bends most, as at a step."""
_FAR = 1e6
"""No standardised value lies beyond this, so a function that ends there is a whole line."""
_DIGITS_OF_A_DOUBT = 3
"""The ends of an interval are known far less exactly."""


class Factor(NamedTuple):
    along: int
    """The column of a cause, or `TIME`, `ROW`, `SERIES` or `DATE`."""
    x: np.ndarray
    y: np.ndarray
    lag: int = 0
    period: float = 0.0
    """If it has none, the function keeps its last value beyond either end."""

    @property
    def is_of_cause(self) -> bool:
        return self.along >= 0

    def at(self, x: np.ndarray) -> np.ndarray:
        return np.interp(x, self.x, self.y, period=self.period or None)


class Piece(NamedTuple):
    effect: int
    factors: tuple[Factor, ...]
    error: float = 0.0
    """The standard error of its size, as a share of that size."""
    kind: str = ""
    """That of the term which it is part of."""

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Piece":
        factors = []
        for factor in stored["factors"]:
            points = {"x": np.array(factor["x"]), "y": np.array(factor["y"])}
            factors.append(Factor(**factor | points))
        return cls(stored["effect"], tuple(factors), stored["error"], stored.get("kind", ""))

    def as_json(self) -> dict[str, Any]:
        factors = [
            factor._asdict() | {"x": factor.x.tolist(), "y": factor.y.tolist()}
            for factor in self.factors
        ]
        return self._asdict() | {"factors": factors}

    @property
    def causes(self) -> list[Factor]:
        return [factor for factor in self.factors if factor.is_of_cause]

    def at(self, read: Callable[[int, int], np.ndarray]) -> np.ndarray:
        """`read(along, lag)` gives what a factor takes."""
        first, *others = self.factors
        product = first.at(read(first.along, first.lag))
        for factor in others:
            product = product * factor.at(read(factor.along, factor.lag))
        return product

    def times(self, size: float) -> "Piece":
        first, *others = self.factors
        return self._replace(factors=(first._replace(y=first.y * size), *others))

    def a_row_earlier(self) -> "Piece":
        factors = tuple(factor._replace(lag=factor.lag + 1) for factor in self.factors)
        return self._replace(factors=factors)


class CurveDoubt(NamedTuple):
    """How a link may bend, beyond what its equation holds. It widens intervals, and is no part of
    the mean system."""

    cause: int
    effect: int
    lag: int
    first: float
    last: float
    """The values of the cause between which the knots lie evenly. Beyond them, a bend is flat."""
    ways: np.ndarray
    """[way, knot]: a bend is their sum, with standard normal weights."""
    chance: float
    """That the link bends at all."""
    memory: float
    """That of the equation's noise."""

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "CurveDoubt":
        return cls(**{**stored, "ways": np.array(stored["ways"])})

    def as_json(self) -> dict[str, Any]:
        return self._asdict() | {"ways": self.ways.tolist()}

    def in_units(self, scale: np.ndarray, order: np.ndarray) -> "CurveDoubt":
        """As `FittedTerm.in_units`. It is rounded too, which keeps a saved model small."""
        ways = self.ways * scale[self.effect]
        decimals = _DIGITS_OF_A_DOUBT - int(np.ceil(np.log10(np.abs(ways).max())))
        return self._replace(
            cause=int(order[self.cause]),
            effect=int(order[self.effect]),
            first=float(self.first * scale[self.cause]),
            last=float(self.last * scale[self.cause]),
            ways=ways.round(decimals),
        )


def line(along: int, slope: float = 1.0) -> Factor:
    ends = np.array([-_FAR, _FAR])
    return Factor(along, ends, slope * ends)


def tabulated(along: int, x: np.ndarray, y: np.ndarray, period: float = 0.0) -> Factor:
    """The function through these points. Of many, it keeps an even choice and the sharp bends."""
    if period:
        x = np.round(x % period, 6)
    x, place = np.unique(x, return_inverse=True)
    y = np.bincount(place, y) / np.bincount(place)
    if along != SERIES and len(x) > _EVEN_KNOTS + _SHARP_KNOTS:
        even = np.linspace(0, len(x) - 1, _EVEN_KNOTS).astype(int)
        sharpest = 1 + np.argsort(np.abs(np.diff(y, 2)))[-_SHARP_KNOTS:]
        kept = np.union1d(even, sharpest)
        x = x[kept]
        y = y[kept]
    return Factor(along, x.astype(float), y, period=float(period))
