"""What each variable can be at all: a switch, a share, or an amount that is never negative."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from prcd.data.switches import is_binary
from prcd.methods.fitted.result import FitResult

_WHOLES = (100.0, 1.0)
"""What a share is a share of: a percentage, or a fraction."""
_RESTING_SHARE = 0.01
_FEWEST_RESTING = 3
"""A variable rests at a value that it has in this share of its rows, and in so many at least."""


class Possible(NamedTuple):
    """The ends for each fitted column, which are infinite where nothing bounds it."""

    lowest: np.ndarray
    highest: np.ndarray

    @classmethod
    def of(cls, result: FitResult, values: np.ndarray) -> "Possible":
        """From the user's rows, as [row, fitted column], and from the range that was fitted."""
        return cls.of_rows(result.column_names, np.vstack([values, *_fitted_range(result)]))

    @classmethod
    def of_rows(cls, names: Iterable[str], seen: np.ndarray) -> "Possible":
        least = np.fmin.reduce(seen)
        most = np.fmax.reduce(seen)
        is_amount = least >= 0
        highest = np.full(len(most), np.inf)
        is_percentage = np.array(["%" in name for name in names])
        for whole in _WHOLES:
            # A small amount may lie below 1 by chance, so it must rest there or be named so.
            says_so = _rests_at(seen, whole) | (is_percentage & (whole == 100))
            highest[is_amount & (most <= whole) & says_so] = whole
        is_switch = is_binary(seen) & (least < most)
        return cls(
            lowest=np.where(is_switch, least, np.where(is_amount, 0.0, -np.inf)),
            highest=np.where(is_switch, most, highest),
        )

    def clip(self, values: np.ndarray) -> np.ndarray:
        """The last axis is that of the fitted columns."""
        return values.clip(self.lowest, self.highest)

    def rests_at_a_limit(self, values: np.ndarray) -> np.ndarray:
        """For each column of these rows."""
        return _rests_at(values, self.lowest) | _rests_at(values, self.highest)


def evident_limits(name: str, values: np.ndarray) -> tuple[float, float]:
    """The limits that hold even for a change by the user. That a temperature was never negative, or
    that a price had two values, is not enough for that."""
    column = values[:, None]
    possible = Possible.of_rows([name], column)
    if "%" in name and possible.lowest[0] >= 0 and possible.highest[0] <= 100:
        return 0.0, 100.0
    is_amount = possible.lowest[0] == 0 and _rests_at(column, 0.0)[0]
    return 0.0 if is_amount else -np.inf, np.inf


def _rests_at(values: np.ndarray, level: np.ndarray | float) -> np.ndarray:
    return (values == level).sum(axis=0) >= max(_RESTING_SHARE * len(values), _FEWEST_RESTING)


def _fitted_range(result: FitResult) -> list[np.ndarray]:
    """A panel's range is that about each series' level, and says nothing of the values."""
    normal = result.system.normal
    if normal is None or normal.clock.levels:
        return []
    # Centring leaves rounding, which would turn a zero into a negative number.
    scale = result.system.columns.scale
    ends = [normal.centre + normal.lowest, normal.centre + normal.highest]
    return [np.where(np.abs(end - end.round()) < 1e-9 * scale, end.round(), end) for end in ends]
