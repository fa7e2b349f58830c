"""Repeats to the user what was understood of a prior."""

from collections.abc import Sequence

from prcd.data.percentages import Scale
from prcd.data.reading.knowledge.statement import Statement
from prcd.data.series import Series
from prcd.priors.prior import NO_OPINION

_STEPS = {"minute": 60, "hour": 3600, "day": 86_400, "week": 604_800, "month": 2_629_746}
_VERBS = {1: "raises", -1: "lowers", 0: "affects"}


def understood(
    statements: Sequence[Statement], row_step: float | None, data: Series | None = None
) -> str:
    """Such as "3 claims, 2 denials; for example, rain lowers visits after 1 day"."""
    claims = [one for one in statements if (one.value or 0) > NO_OPINION]
    denials = [one for one in statements if (one.value or 0) < NO_OPINION]
    text = f"{_counted(len(claims), 'claim')}, {_counted(len(denials), 'denial')}"
    if sizes := [one.size for one in statements if one.size]:
        first = sizes[0]
        kind = "an experiment" if first.is_experiment else "a belief"
        scale = Scale.of(data, first.cause, first.effect) if data else Scale()
        size = f"{first.size:g}" if scale == Scale() else scale.size(first.size)
        margin = scale.written(scale.margin(first.size, first.std_error))
        return (
            f"{text}, {_counted(len(sizes), 'size')}; for example, by {kind} "
            f"{scale.more(first.cause)} brings {size} to {first.effect}, give or take {margin}"
        )
    if not (examples := claims or denials):
        return text
    one = max(examples, key=lambda one: abs(one.sign) + (one.lag is not None))
    verb, when = _VERBS[one.sign] if claims else "does not affect", ""
    if lags := one.lags:
        near = (name for name, size in _STEPS.items() if abs((row_step or 0) / size - 1) < 0.05)
        unit = next(near, "row")
        when = f" after {f'{lags[0]} to ' * (len(lags) > 1)}{_counted(lags[-1], unit)}"
        when = when if lags[-1] else f" within the same {unit}"
    return f"{text}; for example, {one.cause} {verb} {one.effect}{when}"


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
