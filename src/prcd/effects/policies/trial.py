"""Who got a policy when, and what came of it, as tables of dates by series."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from prcd.regression.least_squares import smallest_coefficients
from prcd.regression.panel_effects import PanelEffects
from prcd.regression.rows import Rows

_FEWEST_ROWS_BEFORE = 8
_PERSISTENT = 0.4
"""The autocorrelation from which noise counts as wandering."""


@dataclass(frozen=True)
class Trial:
    outcome: np.ndarray
    """[date, series]. It is missing after a series' policy has ended, which may still be felt."""
    start: np.ndarray
    """For each series, the number of its first treated date. Never is the number of dates."""
    controls: Mapping[str, np.ndarray]
    dates: Rows
    """One row for each date."""

    @property
    def n_dates(self) -> int:
        return len(self.outcome)

    @cached_property
    def since_start(self) -> np.ndarray:
        return np.arange(self.n_dates)[:, None] - self.start

    @cached_property
    def is_treated(self) -> np.ndarray:
        """[date, series]: whether that row got the policy, and has an outcome."""
        return (self.since_start >= 0) & ~np.isnan(self.outcome)

    @cached_property
    def is_untreated(self) -> np.ndarray:
        return (self.since_start < 0) & ~np.isnan(self.outcome)

    @property
    def treated(self) -> np.ndarray:
        return np.flatnonzero(self.start < self.n_dates)

    @property
    def donors(self) -> np.ndarray:
        """The series that never got it."""
        return np.flatnonzero(self.start == self.n_dates)

    @cached_property
    def suits_a_long_baseline(self) -> bool:
        """Noise that is soon forgotten is averaged away over all rows before the start. Where it
        wanders, the last of them are the better baseline."""
        if np.median(self.is_untreated.sum(axis=0)[self.treated]) < _FEWEST_ROWS_BEFORE:
            return False
        dates, series = np.nonzero(self.is_untreated)
        residual = np.zeros(self.outcome.shape)
        residual[dates, series] = PanelEffects(series, dates).removed(self.outcome[dates, series])
        return bool((residual[1:] * residual[:-1]).sum() < _PERSISTENT * (residual**2).sum())

    def of_series(self, chosen: np.ndarray) -> "Trial":
        controls = {name: values[:, chosen] for name, values in self.controls.items()}
        return Trial(self.outcome[:, chosen], self.start[chosen], controls, self.dates)

    def in_standard_order(self) -> "Trial":
        """By start and outcome, so that random draws do not depend on the names of the series."""
        # np.lexsort would take kilobytes of memory for each date.
        latest_first = np.nan_to_num(self.outcome[::-1])
        keys = np.vstack([self.start, latest_first]).T.tolist()
        return self.of_series(np.array(sorted(range(len(keys)), key=keys.__getitem__)))

    def only(self, is_kept: np.ndarray) -> "Trial":
        """The other rows lose their outcome."""
        return replace(self, outcome=np.where(is_kept, self.outcome, np.nan))

    def adjusted(self) -> "Trial":
        """Takes out of the outcome what the controls bring. Their slopes come from the untreated
        rows alone, so that they hold nothing of the policy (Kranz, 2022)."""
        if not self.controls:
            return self
        columns = np.stack([filled(values) for values in self.controls.values()], axis=2)
        columns -= columns.mean(axis=(0, 1))
        columns /= np.abs(columns).max(axis=(0, 1)) + 1e-300
        dates, series = np.nonzero(self.is_untreated)
        table = np.column_stack([columns[dates, series], self.outcome[dates, series]])
        within = PanelEffects(series, dates).removed(table)
        within[:, :-1] *= np.abs(within[:, :-1]).max(axis=0) > 1e-9
        slopes = smallest_coefficients(within[:, -1], within[:, :-1], cutoff=1e-7)
        return replace(self, outcome=self.outcome - columns @ slopes, controls={})


class TrialResult(NamedTuple):
    """What a design makes of a trial."""

    average: float
    half_width: float
    """Of its 95% interval."""
    gaps: np.ndarray
    """[date, series]: by how much each treated series lies above its course without the policy."""
    event_study: pd.DataFrame
    """The `effect` and its `half_width`, indexed by the rows since the start."""
    placebos: np.ndarray
    """The averages of made-up policies, each scaled to the precision of the real one."""
    early_t_value: float
    """That of the treated series' own trend before the start, or NaN if it cannot be tested."""


def filled(table: np.ndarray) -> np.ndarray:
    """In a gap, a series follows the others, at a distance from them that changes evenly."""
    if not np.isnan(table).any():
        return table
    wide = pd.DataFrame(table)
    course = wide.diff().mean(axis=1).fillna(0.0).cumsum()
    distance = wide.sub(course, axis=0).interpolate(limit_direction="both")
    distance = distance.fillna(distance.mean(axis=None))
    return wide.fillna(distance.add(course, axis=0)).to_numpy()


def root_mean_square(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def widening(scores: np.ndarray) -> float:
    """By how much the placebos' scores spread wider than a standard normal, and at least 1."""
    return max(root_mean_square(scores), 1.0) if len(scores) else 1.0
