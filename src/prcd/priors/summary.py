"""Repeats to the user what was understood of a prior."""

from collections.abc import Sequence

from prcd.data.reading.knowledge.statement import Statement
from prcd.priors.prior import NO_OPINION

_STEPS = {"minute": 60, "hour": 3600, "day": 86_400, "week": 604_800, "month": 2_629_746}
_VERBS = {1: "raises", -1: "lowers", 0: "affects"}


def understood(statements: Sequence[Statement], row_step: float | None) -> str:
    """Such as "3 claims, 2 denials; for example, rain lowers visits after 1 day"."""
    claims = [one for one in statements if (one.value or 0) > NO_OPINION]
    denials = [one for one in statements if (one.value or 0) < NO_OPINION]
    text = f"{_counted(len(claims), 'claim')}, {_counted(len(denials), 'denial')}"
    if sizes := [one.size for one in statements if one.size]:
        first = sizes[0]
        kind = "an experiment" if first.is_experiment else "a belief"
        return (
            f"{text}, {_counted(len(sizes), 'size')}; for example, by {kind} one more unit of "
            f"{first.cause} brings {first.size:g} to {first.effect}, give or take "
            f"{first.std_error:.3g}"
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
