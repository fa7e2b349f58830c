"""What was done to a file's values before they were fitted, and how a what-if undoes it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter


class Transform(NamedTuple):
    logged: np.ndarray
    """Whether each fitted column was logged."""
    spans: Sequence[int] = ()
    """The steps of each difference."""
    is_label: np.ndarray | bool = False
    """Whether each fitted column stands for a label, which is not differenced."""

    def logs(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.logged, np.log(values), values)

    def as_fitted(self, values: np.ndarray, position: np.ndarray) -> np.ndarray:
        return self.differenced(self.logs(values), position)

    def differenced(self, values: np.ndarray, position: np.ndarray) -> np.ndarray:
        for span in self.spans:
            changes = np.where(position[:, None] < span, np.nan, values - np.roll(values, span, 0))
            values = np.where(self.is_label, values, changes)
        return values

    def differences(self, departure: np.ndarray, stretches: Sequence[slice]) -> np.ndarray:
        """A departure is zero before its series starts, so none of its differences is missing."""
        for span in self.spans:
            parts = [lfilter(_taps(span), [1.0], departure[rows], axis=0) for rows in stretches]
            departure = np.where(self.is_label, departure, np.concatenate(parts))
        return departure


class RunningSums:
    """Undoes `Transform.differences` for one stretch, whose rows come in blocks."""

    def __init__(self, spans: Sequence[int], is_label: np.ndarray | bool = False) -> None:
        self._spans = spans
        self._is_label = is_label
        self._states: dict[int, np.ndarray] = {}

    def of(self, departure: np.ndarray) -> np.ndarray:
        for number, span in enumerate(self._spans):
            state = self._states.get(number, np.zeros((span, *departure.shape[1:])))
            sums, self._states[number] = lfilter([1.0], _taps(span), departure, 0, state)
            departure = np.where(self._is_label, departure, sums)
        return departure


def _taps(span: int) -> np.ndarray:
    return np.r_[1.0, np.zeros(span - 1), -1.0]
