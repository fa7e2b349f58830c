"""The answer to "how much does this cause move that target?"."""

from dataclasses import dataclass
from math import nan
from typing import TYPE_CHECKING

import pandas as pd

from prcd.data.percentages import Scale
from prcd.effects.clock import Clock
from prcd.effects.policies.result import Policy
from prcd.findings import Finding
from prcd.methods.fitted import upward

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Effect:
    """The effect of one cause on one target. It prints as a sentence, followed by any warnings.

    Attributes
    ----------
    cause, target : str
        Their names.
    per_unit, low, high : float
        All that one more unit of the cause, for one row, brings to the target, with its 95%
        interval. If the cause stays one unit higher, each row changes by that much in the end.
    by_lag : DataFrame
        How it builds up: the `response` at each `lag`, and the sum `so_far` with its interval from
        `low` to `high`. The last row is the answer.
    controls : DataFrame
        Each other `variable`, whether it was `used`, and `why`.
    analyses : DataFrame
        The regressions that were averaged, heaviest first: each one's `weight`, its `estimate` from
        `low` to `high`, the `shape` of its effect, its `memory` and its other `terms`. `main` is
        false for those that leave out the doubtful controls. With a sure mediator, the graph's own
        response is one more row.
    checks : DataFrame
        Each `check`, its `figure`, whether it `passed`, and its `verdict` in words.
    course : DataFrame
        For each `time`, the `actual` target, and what it would have been `without` the cause. A
        panel has the means of its series.
    baseline : float
        The value that "without" stands for: 0 if the cause is ever 0, and else its mean.
    sentence : str
        The answer in words.
    findings : list of Finding
        Reasons to doubt the answer.
    warnings : list of str
        The same in words. Each ends in its name.
    notes : list of str
        What else a reader should know, such as that the effect bends.
    sizes : DataFrame
        Each size that the prior states for this effect: its `source`, `size` and `std_error`, the
        `trust` that it was given, and the data's `verdict` on it.
    data_alone : tuple of float
        The answer, and the ends of its interval, without those sizes.
    average, average_low, average_high : float
        For a cause of 0 and 1: the mean effect on the rows where it is 1. Otherwise NaN.
    policy : Policy or None
        For such a cause, how that was found. Unless its design is "regressions", the `sentence`,
        `checks`, `course`, `sizes` and `data_alone` speak of the `average`.
    """

    cause: str
    target: str
    per_unit: float
    low: float
    high: float
    by_lag: pd.DataFrame
    controls: pd.DataFrame
    analyses: pd.DataFrame
    checks: pd.DataFrame
    course: pd.DataFrame
    baseline: float
    sentence: str
    findings: list[Finding]
    notes: list[str]
    sizes: pd.DataFrame
    data_alone: tuple[float, float, float]
    _clock: Clock
    _scale: Scale
    _is_whole: bool
    _is_panel: bool
    average: float = nan
    average_low: float = nan
    average_high: float = nan
    policy: Policy | None = None

    @property
    def warnings(self) -> list[str]:
        return [str(finding) for finding in self.findings]

    @property
    def _has_design(self) -> bool:
        return self.policy is not None and self.policy.design != "regressions"

    def __repr__(self) -> str:
        return " ".join([self.sentence, *(finding.sentence for finding in self.findings)])

    def plot(self) -> "Figure":
        """A Matplotlib figure of the build-up, the data with and without the cause, and the
        analyses. For a policy's own design, it has the course, the event study and the placebos."""
        return upward.effect_figure(self)
