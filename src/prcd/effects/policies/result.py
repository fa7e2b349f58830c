"""What a policy did."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

EVENT_COLUMNS = ["since_start", "effect", "low", "high"]


@dataclass(frozen=True, eq=False)
class Policy:
    """How the mean effect of an on/off cause was found, and what it comes to.

    Attributes
    ----------
    design : str
        "staggered", "synthetic", "prediction" or "regressions".
    why : str
        What that design does, and why it suits this data.
    n_rows : int
        The treated rows that count.
    total, total_low, total_high : float
        The effect summed over them, with its 95% interval.
    share : float
        That over what the target would have been. It is NaN if the target can be negative.
    event_study : DataFrame
        The `effect` from `low` to `high`, for each number of rows `since_start`, also before it.
    placebos : ndarray
        The averages of made-up policies, each scaled to the precision of the real one. The design
        "regressions" has neither these nor an event study.
    """

    design: str
    why: str
    n_rows: int
    total: float
    total_low: float
    total_high: float
    share: float
    event_study: pd.DataFrame
    placebos: np.ndarray
