"""The yardsticks by which the size of a residual is judged."""

import numpy as np

WITHIN_ONE_SD = 0.683
"""This quantile of the sizes of Gaussian noise is its standard deviation."""
LEAST_RESIDUAL_SD = 0.01
"""An equation that leaves less is exact, and its residual is only rounding."""


def gaussian_limit(n_values: int) -> float:
    """The standard deviations that no Gaussian sample of this size exceeds."""
    return 1 + np.sqrt(2 * np.log(n_values))
