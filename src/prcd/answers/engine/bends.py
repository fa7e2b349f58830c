"""What the pieces of causes add to a departure from the history."""

from collections.abc import Callable

import numpy as np

from prcd.answers.engine.drawn_curves import DrawnCurves
from prcd.methods.fitted.equations import Equations, Observed


class Bends:
    """A piece is no line, so what it makes of a departure depends on the history itself."""

    def __init__(self, equations: Equations, seen: Observed) -> None:
        self._pieces = equations.pieces_of_causes
        factors = [factor for piece in self._pieces for factor in piece.factors]
        self._history = {(one.along, one.lag): seen.read(one.along, one.lag) for one in factors}
        self._added = [piece.at(seen.read) for piece in self._pieces]

        self._shape = equations.n_draws, seen.values.shape[1]
        noise = np.random.default_rng(0).standard_normal(self._shape[::-1])
        if equations.n_draws == 1:
            noise[:] = 0.0
        self._drawn_sizes = [1 + piece.error * noise[piece.effect] for piece in self._pieces]

        self._curves = DrawnCurves(equations, seen) if equations.curve_doubts else None

        self.max_lag = max((factor.lag for factor in factors), default=0)
        if self._curves:
            self.max_lag = max(self.max_lag, self._curves.max_lag)
        at_once = {piece.effect for piece in self._pieces for one in piece.causes if not one.lag}
        at_once |= {doubt.effect for doubt in equations.curve_doubts if not doubt.lag}
        self.n_passes = 1 + len(at_once)
        """A piece within a step may feed another, so each such equation may take one more pass."""

    def at(self, row: int, departure: Callable[[int], np.ndarray]) -> np.ndarray:
        """What they add in this row, beyond what they added in the history. `departure(lag)` is the
        state so many rows earlier, and the result is shaped like one."""

        def read(along: int, lag: int) -> np.ndarray:
            actual = self._history[along, lag][row]
            if along < 0:
                return actual
            return actual + departure(lag)[along :: self._shape[1], 0]

        more = self._curves.at(row, departure) if self._curves else np.zeros(self._shape)
        for piece, added, size in zip(self._pieces, self._added, self._drawn_sizes, strict=True):
            more[:, piece.effect] += size * (piece.at(read) - added[row])
        return more.reshape(-1, 1)
