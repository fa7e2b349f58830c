"""What the tables need to know of a metric."""

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from prcd.errors import InputError
from prcd.parameters import load_target


class Metric(NamedTuple):
    compute: Callable[[Any], float]
    lower_is_better: bool
    parts: tuple[str, ...] = ("",)
    """The suffixes of its columns: the combined graph, the lag-0 edges and the lagged ones."""
    pooled_by: str | None = None
    """For a share: the column that counts what it is a share of. Means then pool over the fits, so
    that one which selects a single edge counts for little."""
    by_median: bool = False
    """Whether the table of scores gives its median, since one wild answer would decide its mean."""

    @property
    def sign(self) -> int:
        """Turns a difference in the metric into a lead."""
        return -1 if self.lower_is_better else 1


def is_own(name: str) -> bool:
    """A user's metric is named `package.module:function`, in a config and in the tables."""
    return ":" in name


def own_metric(name: str) -> Metric:
    """Its function takes a stored fit. Higher is better, unless it has `lower_is_better = True`."""
    function = load_target(name)
    try:
        inspect.signature(function).bind("fit")
    except (TypeError, ValueError):
        raise InputError(f"The metric {name} must be a function of one argument, a fit.") from None
    lower_is_better = getattr(function, "lower_is_better", False)
    if not isinstance(lower_is_better, bool):
        raise InputError(f"{name}.lower_is_better must be True or False, not {lower_is_better!r}.")
    return Metric(function, lower_is_better)
