"""How near a fit's per-unit effects come to the true ones. Each metric is a function of a table
with a row for each true direct pair, so it serves one fit as well as many together."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from prcd.data.dataset import Sizes
from prcd.regression.errors import HIGH, LOW

ANSWERS = ("per_unit", "per_unit_interval", "contradicted")
"""What a fit that was asked for sizes has stored."""


def true_pairs(
    truth: np.ndarray,
    true_sizes: np.ndarray,
    firm: np.ndarray,
    per_unit: np.ndarray,
    per_unit_interval: np.ndarray | None = None,
    contradicted: np.ndarray | None = None,
) -> pd.DataFrame:
    """The table of one fit. A size that is not finite is a miss, like an answer of 0, and an
    interval that is NaN covers nothing. What a method never gives is left empty."""
    true, found, answered = true_sizes[truth], per_unit[truth], np.isfinite(per_unit[truth])
    error = np.abs(np.where(answered, found, 0) / true - 1)
    pairs = pd.DataFrame({"error": error, "unanswered": ~answered, "firm": firm[truth]})
    pairs["covered"] = pairs["contradicted"] = np.nan
    if per_unit_interval is not None:
        low, high = per_unit_interval[:, truth]
        pairs["covered"] = 1.0 * ((low <= true) & (true <= high))
    if contradicted is not None:
        pairs["contradicted"] = 1.0 * contradicted[truth]
    return pairs


def oracle_pairs(truth: np.ndarray, sizes: Sizes) -> pd.DataFrame:
    interval = sizes.oracle + np.multiply.outer(ndtri([LOW, HIGH]), sizes.oracle_error)
    return true_pairs(truth, sizes.true, truth, sizes.oracle, interval)


def per_unit_error(pairs: pd.DataFrame) -> float:
    return pairs["error"].median()


def coverage(pairs: pd.DataFrame) -> float:
    return pairs.loc[pairs["firm"], "covered"].mean()


def contradicted(pairs: pd.DataFrame) -> float:
    return pairs["contradicted"].mean()
