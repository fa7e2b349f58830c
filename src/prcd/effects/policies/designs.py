"""Chooses the design that suits a trial, and says why."""

from typing import NamedTuple

import numpy as np

from prcd.effects.policies import prediction, staggered, synthetic
from prcd.effects.policies.trial import Trial, TrialResult
from prcd.errors import listing
from prcd.words import counted

_MANY_TREATED = 10
_FEWEST_DONORS = 7
_MOST_DONORS_BESIDE_MANY = 200
"""With more, and many treated series, a plain comparison is precise, and blends are slow."""
_FEWEST_ROWS_TO_BLEND = 4


class NoDesignError(Exception):
    """Only the regressions can estimate this policy. The message says why."""


class Evaluated(NamedTuple):
    design: str
    why: str
    trial: Trial
    """With the rows that counted."""
    result: TrialResult


def evaluated(trial: Trial) -> Evaluated:
    trial = trial.in_standard_order()
    rng = np.random.default_rng(0)
    n_treated = len(trial.treated)
    n_starts = len(np.unique(trial.start[trial.treated]))
    n_before = trial.is_untreated.sum(axis=0)[trial.treated].min()
    donors = synthetic.usable_donors(trial)
    held = f" It holds {listing(trial.controls)} fixed." if trial.controls else ""

    is_few = n_treated < _MANY_TREATED
    is_one_group = n_starts == 1 and len(donors) <= _MOST_DONORS_BESIDE_MANY
    can_blend = len(donors) >= _FEWEST_DONORS and n_before >= _FEWEST_ROWS_TO_BLEND
    if (is_few or is_one_group) and can_blend:
        why = (
            f"{_series(n_treated)} got it, and {len(donors)} others never did. So it is compared "
            "with a blend of those that followed the same course before (synthetic "
            "difference-in-differences), and the interval comes from placebos."
        )
        return Evaluated("synthetic", why + held, trial, synthetic.synthetic(trial.adjusted(), rng))

    can_predict = n_starts == 1 and n_before >= prediction.FEWEST_ROWS_BEFORE
    if can_predict and min(n_treated, len(trial.donors)) < _MANY_TREATED:
        result = prediction.predicted(trial, donors)
        return Evaluated("prediction", _why_predicted(trial, len(donors)), trial, result)

    compared = staggered.comparable(trial)
    if len(compared.treated) < 2 or not staggered.has_comparison(compared):
        raise NoDesignError("It has too few rows before its start, or series to compare with.")
    adjusted = compared.adjusted()
    method = "against its last row before the start (Callaway and Sant'Anna)"
    if adjusted.suits_a_long_baseline:
        method = "against all its rows before the start (Borusyak, Jaravel and Spiess)"
    why = (
        f"{_series(n_treated)} got it, on {counted(n_starts, 'date')}. So each is compared with "
        f"those that had not yet got it, {method}. That holds also if the effect grows or differs."
    )
    return Evaluated("staggered", why + held, compared, staggered.staggered(adjusted, rng))


def _series(count: int) -> str:
    return "One series" if count == 1 else f"{count:,} series"


def _why_predicted(trial: Trial, n_donors: int) -> str:
    sources = ["its trend", *(["the calendar"] if trial.dates.dated else [])]
    sources += [f"{n_donors} untreated series"] if n_donors else []
    sources += [listing(trial.controls)] if trial.controls else []
    reason = "There are too few untreated series for placebos among them"
    if len(trial.start) == 1:
        reason = "There is only one series"
    subject = "the target" if len(trial.treated) == 1 else "the treated series' mean"
    text = (
        f"{reason}. So {subject} is compared with the course that was predicted before the start, "
        f"from {' and '.join(sources)}."
    )
    if n_donors or trial.controls:
        return f"{text} That holds if the policy did not touch those."
    return f"{text} Whatever else began then counts as its effect."
