"""Adds to the effect of an on/off cause its mean over the treated rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from prcd.data.percentages import Scale
from prcd.effects import checks, sizes
from prcd.effects.checks import Check, Estimate
from prcd.effects.columns import Column, columns_of, values_of
from prcd.effects.controls import Use
from prcd.effects.policies.designs import Evaluated, NoDesignError, evaluated
from prcd.effects.policies.result import EVENT_COLUMNS, Policy
from prcd.effects.policies.trial import Trial, TrialResult
from prcd.effects.question import Question
from prcd.effects.result import Effect
from prcd.effects.wording import Wording
from prcd.findings import Finding
from prcd.regression.lags import Past
from prcd.regression.rows import Rows
from prcd.words import amount, counted

_CLEAR_T_VALUE = 2.8
_RARE = 0.1


def with_policy(effect: Effect, question: Question) -> Effect:
    rows = Rows.of(question.data)
    words = Wording.of(
        question.data, question.cause, question.target, effect._clock, question.where
    )
    try:
        trial = _trial(question, rows, effect.controls)
        return _by_design(effect, question, evaluated(trial), words)
    except NoDesignError as reason:
        return _by_regressions(effect, question, rows, str(reason), words)


def _trial(question: Question, rows: Rows, controls: pd.DataFrame) -> Trial:
    if not question.rules.timed:
        raise NoDesignError("The rows are in no time order.")
    if question.where:
        raise NoDesignError("Only some rows count.")
    if question.cause.variable in question.rules.leads or question.cause.label:
        raise NoDesignError("It may act before its start, or is one of several labels.")
    data = question.data
    _, first_rows, dates = np.unique(rows.slot, return_index=True, return_inverse=True)

    def wide(column: Column) -> np.ndarray:
        table = np.full((len(first_rows), rows.n_series), np.nan)
        table[dates, rows.series] = values_of(data, column)
        return table

    is_on = pd.DataFrame(wide(question.cause)).ffill().eq(1).to_numpy()
    begins = np.diff(is_on.astype(int), axis=0, prepend=0) > 0
    if begins.sum(axis=0).max() > 1:
        raise NoDesignError("It switches on and off.")
    start = np.where(is_on.any(axis=0), is_on.argmax(axis=0), len(is_on))
    # A doubtful control may follow from the policy, and would then hide its effect. But one series
    # has nothing else to be compared with, and the graph seldom orients series that move together.
    left_out = [Use.NO.value, *[Use.BOTH.value] * (rows.n_series > 1)]
    held = controls["variable"][~controls["used"].isin(left_out)]
    columns = {str(one): wide(one) for name in held for one in columns_of(data, name)}
    one_series = np.zeros(len(first_rows), dtype=int)
    by_date = replace(rows, series=one_series, stretch=one_series, time=rows.time[first_rows])
    trial = Trial(wide(question.target), start, columns, by_date)

    last = np.inf if question.horizon is None else question.horizon
    trial = trial.only((trial.since_start < 0) | (is_on & (trial.since_start <= last)))
    trial = replace(trial, start=np.where(trial.is_treated.any(axis=0), start, trial.n_dates))
    trial = trial.of_series(np.flatnonzero(trial.is_untreated.any(axis=0)))
    if not len(trial.treated):
        raise NoDesignError("No series has rows both before its start and under it.")
    return trial


def _by_design(effect: Effect, question: Question, found: Evaluated, words: Wording) -> Effect:
    trial, result = found.trial, found.result
    ends = result.average - result.half_width, result.average + result.half_width
    alone = Estimate(*map(float, (result.average, *ends)))
    weighed = sizes.weighed(alone, question.sizes, words)
    estimate = weighed.estimate
    treated = trial.outcome[trial.is_treated]
    policy = _policy(found.design, found.why, estimate, treated, question, words.scale)
    study = result.event_study
    event_study = study.assign(
        since_start=study.index,
        low=study["effect"] - study["half_width"],
        high=study["effect"] + study["half_width"],
    )
    event_study = event_study[EVENT_COLUMNS].reset_index(drop=True)
    early = _trend_before(result, words)
    done = [early, _placebos(result, alone)]
    done += [checks.detectable(estimate, words)] if estimate.holds_zero else []
    doubts = [_early_trend(early.figure, words)] if early.passed is False else []
    return replace(
        effect,
        average=estimate.per_unit,
        average_low=estimate.low,
        average_high=estimate.high,
        policy=replace(policy, event_study=event_study, placebos=result.placebos),
        sentence=_sentence(estimate, words, len(trial.treated)),
        findings=[*doubts, *weighed.findings],
        notes=[
            *_in_total(policy, words),
            *weighed.notes,
            found.why,
            *_rows_left_out(question, policy.n_rows),
            *_beside_regressions(effect, estimate, words),
        ],
        checks=pd.DataFrame(done),
        course=_course(trial, result, words),
        sizes=weighed.table,
        data_alone=alone,
    )


def _by_regressions(
    effect: Effect, question: Question, rows: Rows, reason: str, words: Wording
) -> Effect:
    """A treated row feels each lag at which the cause was on."""
    cause = values_of(question.data, question.cause)
    target = values_of(question.data, question.target)
    is_treated = (cause == 1) & ~np.isnan(target) & question.counted
    by_lag = effect.by_lag
    past = Past(cause, rows)
    shares = np.array([past.lagged(lag)[is_treated].mean() for lag in by_lag["lag"]])
    average = float(by_lag["response"] @ shares)
    # That is nearly a mean of the sums so far, whose errors are taken to move together.
    weights = -np.diff(np.maximum.accumulate(shares[::-1])[::-1], append=0.0)
    low, high = (average + weights @ (by_lag[end] - by_lag["so_far"]) for end in ("low", "high"))
    estimate = Estimate(average, float(low), float(high))
    why = f"{reason} So the average over regressions was used."
    policy = _policy("regressions", why, estimate, target[is_treated], question, words.scale)
    mean = (
        f"While it was on, it changed {words.outcome} by {words.size(average)} on average "
        f"{words.interval(low, high)}."
    )
    return replace(
        effect,
        average=estimate.per_unit,
        average_low=estimate.low,
        average_high=estimate.high,
        policy=policy,
        notes=[" ".join([mean, *_in_total(policy, words)]), why, *effect.notes],
    )


def _policy(
    design: str, why: str, estimate: Estimate, treated: np.ndarray, question: Question, scale: Scale
) -> Policy:
    if scale.logged_target:
        # Without the policy, each row would have been its actual value over exp(effect).
        actual = np.exp(treated).sum() if scale.has_levels else np.nan
        total, low, high = -actual * np.expm1(-np.array(estimate))
        share = total / (actual - total)
    else:
        total, low, high = (len(treated) * value for value in estimate)
        without = treated.sum() - total
        is_amount = np.nanmin(values_of(question.data, question.target)) >= 0 and without > 0
        share = total / without if is_amount else np.nan
    no_study = pd.DataFrame(columns=EVENT_COLUMNS)
    return Policy(design, why, len(treated), total, low, high, share, no_study, np.empty(0))


def _sentence(estimate: Estimate, words: Wording, n_series: int) -> str:
    average, low, high = estimate
    unit = words.clock.unit if words.clock.units_per_row == 1 else "row"
    where = f"on average over the treated {unit}s" + f" of {n_series:,} series" * (n_series > 1)
    if estimate.holds_zero:
        return (
            f"{words.cause} had no clear effect on {words.outcome}: it changed it by "
            f"{words.size(average)} {where} {words.interval(low, high)}."
        )
    verb = "raised" if low > 0 else "lowered"
    sign = 1 if low > 0 else -1
    return (
        f"{words.cause} {verb} {words.outcome} by {words.size(average, sign)} {where} "
        f"{words.interval(low, high, sign)}."
    )


def _in_total(policy: Policy, words: Wording) -> Sequence[str]:
    if np.isnan(policy.total):
        return []
    ends = f"{amount(policy.total_low)} to {amount(policy.total_high)}"
    text = (
        f"Over the {counted(policy.n_rows, 'treated row')}, that is {amount(policy.total)} ({ends})"
    )
    if np.isnan(policy.share):
        return [f"{text}."]
    return [f"{text}, or {policy.share:+.1%} of what {words.target} would have been."]


def _rows_left_out(question: Question, n_counted: int) -> Sequence[str]:
    has_target = ~np.isnan(values_of(question.data, question.target))
    n_left_out = int((values_of(question.data, question.cause)[has_target] == 1).sum()) - n_counted
    reasons = "no earlier row, or no untreated series beside them"
    reasons += ", or lie beyond the horizon" * (question.horizon is not None)
    text = f"Treated rows that do not count: {n_left_out:,}. They have {reasons}."
    return [text] if n_left_out else []


def _beside_regressions(effect: Effect, estimate: Estimate, words: Wording) -> Sequence[str]:
    if estimate.low <= effect.per_unit <= estimate.high:
        return []
    return [
        f"The regressions behind per_unit give {words.size(effect.per_unit)} "
        f"{words.interval(effect.low, effect.high)}. They ask for the size at which the effect "
        "settles, and suppose that it is the same everywhere."
    ]


def _trend_before(result: TrialResult, words: Wording) -> Check:
    name = "trend before the start"
    t_value = float(result.early_t_value)
    if np.isnan(t_value):
        return Check(name, t_value, None, "There are too few rows before the start to test that.")
    if abs(t_value) < _CLEAR_T_VALUE:
        text = (
            f"Before the start, {words.target} did not clearly leave the course it is held against."
        )
        return Check(name, t_value, True, text)
    return Check(name, t_value, False, _early_trend(t_value, words).sentence)


def _early_trend(t_value: float, words: Wording) -> Finding:
    return words.warning(
        "early-trend",
        "Already before the start, {target} was {moving} against the course that it is compared "
        "with. That may have gone on without the policy, and would then count as its effect.",
        moving="rising" if t_value > 0 else "falling",
    )


def _placebos(result: TrialResult, estimate: Estimate) -> Check:
    """The figure is the permutation p-value."""
    name = "placebos"
    count = len(result.placebos)
    if not count:
        return Check(name, np.nan, None, "There are too few untreated rows for made-up policies.")
    n_larger = int((np.abs(result.placebos) >= abs(estimate.per_unit)).sum())
    text = f"Of {count} made-up policies, {n_larger} seem to have an effect at least as large."
    passed = None if estimate.holds_zero else bool(n_larger <= _RARE * count)
    return Check(name, (n_larger + 1) / (count + 1), passed, text)


def _course(trial: Trial, result: TrialResult, words: Wording) -> pd.DataFrame:
    """The means of the treated series."""
    gaps = result.gaps[:, trial.treated]
    actual = pd.DataFrame(trial.outcome[:, trial.treated])
    table = pd.DataFrame(
        {
            "time": words.clock.labels(trial.dates.time),
            "actual": actual.mean(axis=1),
            "without": (actual - gaps).mean(axis=1),
            "treated": trial.is_treated.sum(axis=1),
        }
    )
    return table.dropna(subset=["actual"], ignore_index=True)
