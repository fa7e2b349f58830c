"""Estimates the CPU time of the fits that a run has still to compute."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from prcd.errors import listing
from prcd.pipeline.cache.store import Store
from prcd.pipeline.plan.chunks import estimated_seconds
from prcd.pipeline.plan.tasks import FitTask

_LEAST_HOURS = 0.01
"""Below this, starting the jobs takes longer than the fits."""


class FitCost(NamedTuple):
    method: str
    seconds: float | None
    """It is None where nothing is known."""


def fit_costs(
    missing: Sequence[FitTask], planned: Sequence[FitTask], store: Store
) -> dict[str, FitCost]:
    """By key. A registered method declares its cost. A user's own has that of one of its stored
    fits among the `planned`, with the same settings and on the same data but for the seed."""
    timed: dict[tuple[str, str], float] = {}
    wanted = {_kind(fit) for fit in missing if not fit.spec.declares_cost}
    for fit in planned:
        if _kind(fit) in wanted and _kind(fit) not in timed and store.has("fit", fit.key):
            timed[_kind(fit)] = store.read("fit", fit.key, ())[0]["seconds"]
    costs = {}
    for fit in missing:
        seconds = estimated_seconds(fit) if fit.spec.declares_cost else timed.get(_kind(fit))
        costs[fit.key] = FitCost(fit.spec.label, seconds)
    return costs


def cost_sentence(costs: Iterable[FitCost]) -> str:
    costs = list(costs)
    known = [cost.seconds for cost in costs if cost.seconds is not None]
    unknown = [cost.method for cost in costs if cost.seconds is None]
    if not unknown:
        return f"They take {_hours(sum(known))}."
    methods = listing(dict.fromkeys(unknown))
    if not known:
        return f"The cost of {methods} is unknown."
    return (
        f"{len(unknown)} are fits of {methods}, whose cost is unknown. The others take "
        f"{_hours(sum(known))}."
    )


def _kind(fit: FitTask) -> tuple[str, str]:
    return fit.recipe.key, fit.data.spec.label


def _hours(seconds: float) -> str:
    """With two digits at most, since the estimate is rough."""
    hours = float(f"{seconds / 3600:.2g}")
    if hours < _LEAST_HOURS:
        return f"under {_LEAST_HOURS} CPU hours"
    return f"roughly {hours:,g} CPU hours"
