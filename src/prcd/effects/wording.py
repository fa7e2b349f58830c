"""An effect in one sentence."""

from typing import Any, NamedTuple

import numpy as np

from prcd.data.series import Series
from prcd.data.tables.condition import Condition
from prcd.effects.clock import Clock
from prcd.effects.columns import Column, usual_label, values_of
from prcd.findings import Finding
from prcd.words import amount

_NEARLY_ALL = 0.9


class Wording(NamedTuple):
    cause_name: str
    target_name: str
    push: str
    outcome: str
    factor: float
    unit: str
    clock: Clock

    @classmethod
    def of(
        cls,
        data: Series,
        cause: Column,
        target: Column,
        clock: Clock,
        where: Condition | None = None,
    ) -> "Wording":
        names = str(cause), str(target)
        push = _push(data, cause, clock)
        if where:
            push = f"Where {where}, {push[0].lower()}{push[1:]}"
        variable = repr(str(target.variable))
        state = repr(target.label) if target.label else "".join(_two_states(data, target)[1:])
        if state:
            chance = f"the chance that {variable} is {state}"
            return cls(*names, push, chance, 100, " percentage points", clock)
        unit = " levels" if target.variable in data.levels else ""
        return cls(*names, push, variable, 1, unit, clock)

    @property
    def cause(self) -> str:
        return repr(self.cause_name)

    @property
    def target(self) -> str:
        return repr(self.target_name)

    def warning(self, name: str, template: str, **figures: Any) -> Finding:
        """A warning about this effect. Its template may hold {cause} and {target}."""
        return Finding(
            kind=name,
            template=template,
            variables=(self.target_name,),
            causes=(self.cause_name,),
            figures={"cause": self.cause, "target": self.target, **figures},
            warning=name,
        )

    def size(self, value: float) -> str:
        return f"{amount(self.factor * value)}{self.unit}"

    def interval(self, low: float, high: float) -> str:
        return f"(95% interval {amount(self.factor * low)} to {amount(self.factor * high)})"

    def sentence(self, so_far: np.ndarray, low: float, high: float, is_whole: bool) -> str:
        """`so_far` is the effect until each lag from 0 on. Unless it `is_whole`, more follows."""
        size = so_far[-1]
        when = self._when(so_far, is_whole)
        if low <= 0 <= high:
            return (
                f"{self.push} has no clear effect on {self.outcome}: it changes it by "
                f"{self.size(size)} {when} {self.interval(low, high)}."
            )
        if high < 0:
            text = (
                f"lowers {self.outcome} by {self.size(-size)} {when} {self.interval(-high, -low)}"
            )
        else:
            text = f"adds {self.size(size)} to {self.outcome} {when} {self.interval(low, high)}"
        course = f", {self._course(so_far)}" if is_whole else ""
        return f"{self.push} {text}{course}."

    def unclear_end(self, so_far: np.ndarray, low: float, high: float, is_whole: bool) -> str:
        return (
            f"Later rows may undo that: {self._when(so_far, is_whole)} the change is "
            f"{self.size(so_far[-1])} {self.interval(low, high)}."
        )

    def _when(self, so_far: np.ndarray, is_whole: bool) -> str:
        return "in all" if is_whole else self.clock.within(len(so_far) - 1)

    def _course(self, so_far: np.ndarray) -> str:
        """When the effect comes, or how large it was before most of it was undone."""
        peak = int(np.abs(so_far).argmax())
        if abs(so_far[peak]) > 2 * abs(so_far[-1]):
            return f"after reaching {self.size(so_far[peak])} {self.clock.within(peak)}"
        short = np.flatnonzero(np.abs(so_far - so_far[-1]) > (1 - _NEARLY_ALL) * abs(so_far[-1]))
        return f"nearly all of it {self.clock.within(short.max(initial=-1) + 1)}"


def _push(data: Series, cause: Column, clock: Clock) -> str:
    name = repr(str(cause.variable))
    one_row = clock.one_row.capitalize()
    if cause.label:
        return f"{one_row} with {name} at {cause.label!r} instead of {usual_label(data, cause)!r}"
    if states := _two_states(data, cause):
        return f"{one_row} with {name} at {states[1]} instead of {states[0]}"
    unit = "level" if cause.variable in data.levels else "unit"
    return f"One more {unit} of {name} for {clock.one_row}"


def _two_states(data: Series, column: Column) -> list[str]:
    """What to call 0 and 1, if the variable has no other values."""
    values = values_of(data, column)
    if not ((values == 0) | (values == 1) | np.isnan(values)).all():
        return []
    words = {rank: repr(word) for word, rank in data.levels.get(column.variable, {}).items()}
    return [words.get(value, str(value)) for value in (0, 1)]
