"""Tells a coefficient in percent, where its cause or its target was fitted as a logarithm."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from prcd.data.series import Series
from prcd.words import amount

_ONE_PERCENT = math.log(1.01)


class Scale(NamedTuple):
    """How the sizes of one cause on one target are told. Each method takes fitted coefficients."""

    logged_cause: bool = False
    logged_target: bool = False
    push: float = 1.0
    """The change of the cause that a size is told for, in its fitted units."""
    of_growth: bool = False
    """Whether a label stands against differences. If both ends are differenced, a size is the same
    as between their levels."""
    has_levels: bool = True
    """As in `Series`."""

    @classmethod
    def of(cls, data: Series, cause: Hashable, target: Hashable) -> "Scale":
        ends = {str(cause), str(target)}
        if ends.isdisjoint(data.logged):
            return cls()
        numbers = {
            str(name): j
            for j, name in enumerate(data.names)
            if name not in data.labels and name not in data.indicators
        }
        push = 1.0
        if str(cause) in data.logged:
            push = _ONE_PERCENT
        elif str(cause) in numbers:
            push = _push_within(data.select([numbers[str(cause)]]).values)
        return cls(
            logged_cause=str(cause) in data.logged,
            logged_target=str(target) in data.logged,
            push=push,
            of_growth=data.differenced and not ends <= numbers.keys(),
            has_levels=data.has_levels,
        )

    @property
    def step(self) -> str:
        if self.logged_cause:
            return "1%"
        return "one unit" if self.push == 1 else f"{self.push:g}"

    def more(self, cause: str) -> str:
        """Such as "1% more price"."""
        if self.push == 1:
            return f"one more unit of {cause}"
        growth = "growth of " if self.of_growth else ""
        return f"{self.step} more {growth}{cause}"

    def outcome(self, target: str) -> str:
        return f"the growth of {target}" if self.of_growth and self.logged_target else target

    def told(self, coefficients: Any) -> Any:
        """What the push brings: in percent of a logged target, and else in the target's units."""
        with np.errstate(over="ignore"):
            moves = self.push * coefficients
            return 100 * np.expm1(moves) if self.logged_target else moves

    def margin(self, size: float, error: float) -> float:
        """The "give or take" of a size, as it is told."""
        return float(self.told(size + error) - self.told(size - error)) / 2

    def written(self, told: float) -> str:
        return amount(told) + ("%" if self.logged_target and not math.isnan(told) else "")

    def size(self, coefficient: float) -> str:
        return self.written(self.told(coefficient))

    def with_interval(self, value: float, low: float, high: float, sign: float = 1) -> str:
        """With the `sign` -1, a fall is written as a positive number."""
        value, *ends = sign * self.told(np.array([value, low, high], float))
        if math.isnan(low):
            return self.written(value)
        return f"{self.written(value)} ({self.written(min(ends))} to {self.written(max(ends))})"

    @property
    def per_step(self) -> str:
        """What follows a size that stands without a sentence."""
        return "" if self.push == 1 else f" per {self.step}"

    def axis(self, title: str) -> str:
        return title + (", in percent" if self.logged_target else "")


def _push_within(values: np.ndarray) -> float:
    """Percentages compound, so a whole unit would be absurd for a rate that moves by hundredths."""
    span = np.nanmax(values) - np.nanmin(values)
    return 10.0 ** math.floor(math.log10(span)) if 0 < span < 1 else 1.0
