"""What each variable can be at all: a switch, a share, or an amount that is never negative."""

from typing import NamedTuple

import numpy as np

from prcd.data.switches import is_binary
from prcd.methods.fitted.result import FitResult

_WHOLES = (100.0, 1.0)
"""What a share is a share of: a percentage, or a fraction."""


class Possible(NamedTuple):
    """The ends for each fitted column, which are infinite where nothing bounds it."""

    lowest: np.ndarray
    highest: np.ndarray

    @classmethod
    def of(cls, result: FitResult, values: np.ndarray) -> "Possible":
        """From the user's rows, as [row, fitted column], and from the range that was fitted."""
        seen = np.vstack([values, *_fitted_range(result)])
        least = np.fmin.reduce(seen)
        most = np.fmax.reduce(seen)
        is_amount = least >= 0
        highest = np.full(len(most), np.inf)
        is_percentage = np.array(["%" in name for name in result.column_names])
        for whole in _WHOLES:
            # A small amount may lie below 1 by chance, so it must also reach that or be named so.
            says_so = (most == whole) | (is_percentage & (whole == 100))
            highest[is_amount & (most <= whole) & says_so] = whole
        is_switch = is_binary(seen) & (least < most)
        return cls(
            lowest=np.where(is_switch, least, np.where(is_amount, 0.0, -np.inf)),
            highest=np.where(is_switch, most, highest),
        )

    def clip(self, values: np.ndarray) -> np.ndarray:
        """The last axis is that of the fitted columns."""
        return values.clip(self.lowest, self.highest)


def _fitted_range(result: FitResult) -> list[np.ndarray]:
    """A panel's range is that about each series' level, and says nothing of the values."""
    normal = result.system.normal
    if normal is None or normal.clock.levels:
        return []
    # Centring leaves rounding, which would turn a zero into a negative number.
    scale = result.system.columns.scale
    ends = [normal.centre + normal.lowest, normal.centre + normal.highest]
    return [np.where(np.abs(end - end.round()) < 1e-9 * scale, end.round(), end) for end in ends]
