"""What the tables need to know of a metric."""

from collections.abc import Callable
from typing import Any, NamedTuple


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
