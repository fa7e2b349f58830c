"""The one description of what an equation holds beside its lines: a cycle, a step, a curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from prcd.data.series import Series
from prcd.methods.fitted.pieces import Factor, Piece


class Where(NamedTuple):
    """A set of rows, in words. The value of a variable, if any, follows the text in its own
    units."""

    text: str
    variable: int | None = None
    value: float = 0.0


class Size(NamedTuple):
    """The standardised weight of an edge within some of the rows."""

    lag: int
    cause: int
    effect: int
    where: Where
    weight: float
    error: float


@dataclass(frozen=True, kw_only=True, eq=False)
class FittedTerm:
    kind: str
    effect: int
    causes: tuple[int, ...] = ()
    """The columns that it is made of. A term of time has none."""
    columns: np.ndarray
    """[row of the series, column]: what it was fitted with."""
    weights: np.ndarray
    pieces: Sequence[Piece]
    """The same as a function, which holds for other rows too. Only this is saved."""
    sizes: Sequence[Size] = ()
    """If it makes an edge's size depend on the case, that size in each case."""
    varies: str = ""
    """How it makes an edge's size vary, as the end of a sentence."""

    @property
    def values(self) -> np.ndarray:
        """What it adds to its equation, in each row of the series."""
        return self.columns @ self.weights

    def with_slow_noise(self, memory: float, position: np.ndarray) -> "FittedTerm":
        """An equation whose noise has a memory is kept less that share of itself a row earlier."""
        if not memory:
            return self
        values = self.values
        previous_row = np.arange(len(values)) - (position > 0)
        undoing = [piece.a_row_earlier().times(-memory) for piece in self.pieces]
        return replace(
            self,
            columns=np.column_stack([values, values[previous_row]]),
            weights=np.array([1, -memory]),
            pieces=[*self.pieces, *undoing],
        )

    def in_units(self, scale: np.ndarray, order: np.ndarray) -> "FittedTerm":
        """In the data's units. `order` leads from the method's columns to the user's. The sizes are
        left out, since they have a table of their own."""

        def in_units(factor: Factor) -> Factor:
            if not factor.is_of_cause:
                return factor
            return factor._replace(along=int(order[factor.along]), x=factor.x * scale[factor.along])

        effect = int(order[self.effect])
        pieces = [
            Piece(effect, tuple(map(in_units, piece.factors)), piece.error, self.kind)
            for piece in self.pieces
        ]
        return replace(
            self,
            effect=effect,
            causes=tuple(int(order[cause]) for cause in self.causes),
            weights=self.weights * scale[self.effect],
            pieces=[piece.times(scale[self.effect]) for piece in pieces],
            sizes=(),
        )


def less_time(series: Series, terms: Sequence[FittedTerm]) -> np.ndarray:
    """The values, each less what the terms of time add to its own equation."""
    values = series.values
    for term in terms:
        if not term.causes:
            values[:, term.effect] -= term.values
    return values
