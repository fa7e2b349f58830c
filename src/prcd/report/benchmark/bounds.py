"""The values that a metric can take, beyond which no axis goes."""

from math import inf

_SHARES = {
    *("auroc", "auprc", "f1", "oracle_f1", "best_f1", "precision", "recall", "false_share"),
    *("empty", "brier", "calibration_error", "coverage", "contradicted", "false_contradicted"),
    *("covered", "power", "false_alarm", "agrees", "overlaps", "answered", "first", "top_three"),
}
_NOT_NEGATIVE = {
    *("shd", "oracle_shd", "per_unit_error"),
    *("error", "oracle_error", "relative_error", "width", "rank"),
}


def bounds(metric: str) -> tuple[float, float]:
    """Nothing is known of a user's own metric."""
    name = metric.removesuffix("_instant").removesuffix("_lagged")
    if name in _SHARES:
        return 0, 1
    return (0, inf) if name in _NOT_NEGATIVE else (-inf, inf)


def within_bounds(
    limits: tuple[float, float], metric: str, *, of_difference: bool = False
) -> tuple[float, float]:
    lowest, highest = bounds(metric)
    if of_difference:
        highest -= lowest
        lowest = -highest
    low, high = limits
    return max(low, lowest), min(high, highest)
