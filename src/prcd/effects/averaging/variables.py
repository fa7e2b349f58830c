"""What the regressions for one effect are about: a target, a cause and controls, row by row."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from prcd.effects.clock import Clock
from prcd.regression.rows import Rows

_LEAST_SHARED_VARIANCE = 0.15
"""That of the logarithms of the series' sizes, from which on they count as unequal."""
_FEWEST_ROWS = 12
"""In shorter series, chance alone makes sizes differ that much."""


class Variable(NamedTuple):
    name: str
    values: np.ndarray
    first_lag: int = 0
    """The earliest lag at which it may act on the target. It is negative if it is known ahead."""
    optional: bool = False
    """Whether a control may be left out, where it does not help to explain the target."""


@dataclass(frozen=True)
class Variables:
    target: Variable
    cause: Variable
    controls: tuple[Variable, ...]
    rows: Rows
    clock: Clock = Clock()  # noqa: RUF009 (it is frozen)
    timed: bool = True
    """Whether the rows are in time order. If not, there are no lags and no trends."""
    chosen: np.ndarray | None = None
    """The only rows that count, if not all do. The others still give them their lags."""

    @property
    def complete(self) -> np.ndarray:
        """Whether each row counts, and has a value of every variable."""
        variables = self.target, self.cause, *self.controls
        complete = ~np.any([np.isnan(variable.values) for variable in variables], axis=0)
        return complete if self.chosen is None else complete & self.chosen

    def take(self, kept: np.ndarray) -> "Variables":
        """Keeps some rows, which should be whole stretches."""
        target, cause, *controls = (
            variable._replace(values=variable.values[kept])
            for variable in (self.target, self.cause, *self.controls)
        )
        rows = self.rows.take(kept)
        chosen = None if self.chosen is None else self.chosen[kept]
        return replace(
            self, target=target, cause=cause, controls=tuple(controls), rows=rows, chosen=chosen
        )

    def movement(self, variable: Variable) -> np.ndarray:
        """For each series, the mean size of the change from one row to the next."""
        changes = np.abs(np.diff(variable.values, prepend=np.nan))
        known = (self.rows.position > 0) & ~np.isnan(changes)
        sums = np.bincount(self.rows.series, np.where(known, changes, 0.0))
        return sums / np.maximum(np.bincount(self.rows.series, known), 1)

    def of_equal_size(self) -> "Variables":
        """Divides each series by its size, if both the cause and the target swell with it.

        That leaves the effect as it is, lets each series count alike, and gives each its share of a
        common shock. With a cause that does not swell, such as a law, it would favour the effect in
        the small series, so nothing is divided.
        """
        if self.rows.n_series < 3 or self.rows.typical_length < _FEWEST_ROWS:
            return self
        of_cause = self._log_sizes(self.cause)
        of_target = self._log_sizes(self.target)
        if np.mean(of_cause * of_target) < _LEAST_SHARED_VARIANCE:
            return self
        # A size from the target would depend on its noise, and so bias the effect.
        log_sizes = of_cause.clip(of_target - 1, of_target + 1)
        sizes = np.exp(log_sizes)[self.rows.series]

        def divided(variable: Variable) -> Variable:
            return variable._replace(values=variable.values / sizes)

        def swells(variable: Variable) -> bool:
            return self._log_sizes(variable) @ log_sizes > log_sizes @ log_sizes / 2

        controls = tuple(divided(one) if swells(one) else one for one in self.controls)
        target, cause = divided(self.target), divided(self.cause)
        return replace(self, target=target, cause=cause, controls=controls)

    def _log_sizes(self, variable: Variable) -> np.ndarray:
        """About their mean. They are all 0 for a variable that stands still in many series."""
        movement = self.movement(variable)
        moves = movement > 0
        logs = np.zeros(len(movement))
        if moves.mean() >= 0.9:
            logs[moves] = np.log(movement[moves]) - np.log(movement[moves]).mean()
        return logs
