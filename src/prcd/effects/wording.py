"""An effect in one sentence."""

from typing import Any, NamedTuple

import numpy as np

from prcd.data.percentages import Scale
from prcd.data.series import Series
from prcd.data.tables.condition import Condition
from prcd.effects.clock import Clock
from prcd.effects.columns import Column, usual_label, values_of
from prcd.findings import Finding
from prcd.words import amount, capitalised

_NEARLY_ALL = 0.9


class Wording(NamedTuple):
    cause_name: str
    target_name: str
    push: str
    outcome: str
    factor: float
    unit: str
    clock: Clock
    scale: Scale = Scale()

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
        scale = Scale.of(data, cause.variable, target.variable)
        push = _push(data, cause, clock, scale)
        if where:
            push = f"Where {where}, {push[0].lower()}{push[1:]}"
        variable = repr(str(target.variable))
        state = repr(target.label) if target.label else "".join(_two_states(data, target)[1:])
        if state:
            chance = f"the chance that {variable} is {state}"
            return cls(*names, push, chance, 100, " percentage points", clock, scale)
        unit = " levels" if target.variable in data.levels else ""
        return cls(*names, push, scale.outcome(variable), 1, unit, clock, scale)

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

    def size(self, value: float, sign: int = 1) -> str:
        """With the `sign` -1, a fall is written as a positive number."""
        return self._number(sign * self.scale.told(value)) + self.unit

    def interval(self, low: float, high: float, sign: int = 1) -> str:
        low, high = sorted(sign * self.scale.told(np.array([low, high])))
        return f"(95% interval {self._number(low)} to {self._number(high)})"

    def give_or_take(self, size: float, error: float) -> str:
        margin = self._number(self.scale.margin(size, error)) + self.unit
        return f"{self.size(size)}, give or take {margin}"

    def excess(self, size: float, other: float, margin: float) -> str:
        """How far a size lies from another, such as "2 more (95% interval 1 to 3)"."""
        sign = 1 if size > other else -1
        sizes = np.array([size, size - margin, size + margin])
        gap, *ends = self.factor * sign * (self.scale.told(sizes) - self.scale.told(other))
        unit = " percentage points" if self.scale.logged_target else self.unit
        side = "more" if sign > 0 else "less"
        interval = f"(95% interval {amount(min(ends))} to {amount(max(ends))})"
        return f"{amount(gap)}{unit} {side} {interval}"

    def _number(self, told: float) -> str:
        return self.scale.written(self.factor * told)

    def sentence(self, so_far: np.ndarray, low: float, high: float, is_whole: bool) -> str:
        """`so_far` is the effect until each lag from 0 on. Unless it `is_whole`, more follows."""
        size = so_far[-1]
        when = self._when(so_far, is_whole)
        if low <= 0 <= high:
            return (
                f"{self.push} has no clear effect on {self.outcome}: it changes it by "
                f"{self.size(size)} {when} {self.interval(low, high)}."
            )
        sign = -1 if high < 0 else 1
        if high < 0:
            change = f"lowers {self.outcome} by {self.size(size, sign)}"
        elif self.scale.logged_target:
            change = f"raises {self.outcome} by {self.size(size)}"
        else:
            change = f"adds {self.size(size)} to {self.outcome}"
        course = f", {self._course(so_far)}" if is_whole else ""
        return f"{self.push} {change} {when} {self.interval(low, high, sign)}{course}."

    def unclear_end(self, so_far: np.ndarray, low: float, high: float, is_whole: bool) -> str:
        return (
            f"Later rows may undo that: {self._when(so_far, is_whole)} the change is "
            f"{self.size(so_far[-1])} {self.interval(low, high)}."
        )

    def _when(self, so_far: np.ndarray, is_whole: bool) -> str:
        if not is_whole:
            return self.clock.within(len(so_far) - 1)
        return "in the end" if self.scale.logged_target else "in all"

    def _course(self, so_far: np.ndarray) -> str:
        """When the effect comes, or how large it was before most of it was undone."""
        peak = int(np.abs(so_far).argmax())
        if abs(so_far[peak]) > 2 * abs(so_far[-1]):
            return f"after reaching {self.size(so_far[peak])} {self.clock.within(peak)}"
        short = np.flatnonzero(np.abs(so_far - so_far[-1]) > (1 - _NEARLY_ALL) * abs(so_far[-1]))
        return f"nearly all of it {self.clock.within(short.max(initial=-1) + 1)}"


def _push(data: Series, cause: Column, clock: Clock, scale: Scale) -> str:
    """The percentages of several rows do not add up, so for those the change is one that lasts."""
    name = repr(str(cause.variable))
    states = _two_states(data, cause)
    if cause.label:
        states = [repr(usual_label(data, cause)), repr(cause.label)]
    if states:
        lead = "Keeping" if scale.logged_target else f"{clock.one_row.capitalize()} with"
        return f"{lead} {name} at {states[1]} instead of {states[0]}"
    is_ranked = cause.variable in data.levels
    if scale.logged_target:
        return f"Keeping {name} {'one level' if is_ranked else scale.step} higher"
    more = f"one more level of {name}" if is_ranked else scale.more(name)
    return f"{capitalised(more)} for {clock.one_row}"


def _two_states(data: Series, column: Column) -> list[str]:
    """What to call 0 and 1, if the variable has no other values."""
    values = values_of(data, column)
    if not ((values == 0) | (values == 1) | np.isnan(values)).all():
        return []
    words = {rank: repr(word) for word, rank in data.levels.get(column.variable, {}).items()}
    return [words.get(value, str(value)) for value in (0, 1)]
