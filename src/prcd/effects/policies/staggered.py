"""Many treated series, each against those that have not yet got the policy.

The estimators are diff-diff's. No treated row serves as a comparison, so they hold where effects
grow or differ, as two-way fixed effects do not.
"""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from diff_diff import CallawaySantAnna, ImputationDiD
from scipy.special import ndtri, stdtr, stdtrit

from prcd.effects.policies.trial import Trial, TrialResult, widening
from prcd.progress import tracked
from prcd.regression.errors import HIGH, Z_95

_MOST_PLACEBOS = 19
_FEWEST_PLACEBOS = 5
_PLACEBO_ROWS = 1_000_000
"""A large panel gets only as many placebos as have this many rows together."""


def comparable(trial: Trial) -> Trial:
    """Without the dates on which no series is left untreated, and then the series that have no row
    before their start, or none from it on."""
    trial = trial.only(trial.is_untreated.sum(axis=1, keepdims=True) > 0)
    start = np.where(trial.is_treated.any(axis=0), trial.start, trial.n_dates)
    return replace(trial.only(trial.is_untreated.sum(axis=0) > 0), start=start)


def staggered(trial: Trial, rng: np.random.Generator) -> TrialResult:
    imputes = trial.suits_a_long_baseline
    average, error = _estimate(trial, imputes)
    t_values = _placebo_t_values(trial, imputes, rng)
    n_compared = int(trial.is_untreated[trial.start.min() :].any(axis=0).sum())
    freedom = max(min(len(trial.treated), n_compared) - 1, 1)
    # The interval already has the tails of Student's t, so they must not widen it again.
    normal_scores = ndtri(stdtr(freedom, -np.abs(t_values)) + 1e-300)
    factor = stdtrit(freedom, HIGH) * widening(normal_scores)

    study = _fitted(trial, imputes=False).aggregate("event_study")
    effects = pd.Series(study.att, study.event_time)
    if imputes:
        effects -= effects[effects.index < 0].mean()
    event_study = pd.DataFrame({"effect": effects, "half_width": factor * np.nan_to_num(study.se)})
    of_rows = effects.reindex(trial.since_start.ravel()).to_numpy().reshape(trial.outcome.shape)
    gaps = np.where(trial.since_start >= 0, of_rows, 0.0)
    early = _early_t_value(study) * Z_95 / factor
    return TrialResult(average, factor * error, gaps, event_study.dropna(), error * t_values, early)


def _fitted(trial: Trial, imputes: bool) -> Any:
    dates, series = np.nonzero(~np.isnan(trial.outcome))
    # diff-diff reads a first treated time of 0 as never.
    first = np.where(trial.start < trial.n_dates, trial.start + 1, 0)
    columns = {"y": trial.outcome[dates, series], "series": series, "time": dates + 1}
    table = pd.DataFrame(columns).assign(first=first[series])
    estimator: Any = CallawaySantAnna(
        control_group="not_yet_treated", estimation_method="reg", base_period="universal"
    )
    if imputes:
        # By default it compares a series with its own cohort, and one that is alone has no error.
        estimator = ImputationDiD(aux_partition="horizon", leave_one_out=True)
    # It warns of gaps and small cohorts, which the degrees of freedom and the placebos allow for.
    with warnings.catch_warnings(action="ignore"):
        return estimator.fit(table, "y", "series", "time", "first")


def _estimate(trial: Trial, imputes: bool) -> tuple[float, float]:
    fit = _fitted(trial, imputes)
    return float(fit.overall_att), float(fit.overall_se)


def has_comparison(trial: Trial) -> bool:
    """Whether some treated row, and the last row before its start, have an untreated series."""
    for start in np.unique(trial.start[trial.treated]):
        has_baseline = trial.is_untreated[start - 1]
        cohort = trial.is_treated[:, has_baseline & (trial.start == start)].any(axis=1)
        if (cohort & trial.is_untreated[:, has_baseline].any(axis=1)).any():
            return True
    return False


def _placebo_t_values(trial: Trial, imputes: bool, rng: np.random.Generator) -> np.ndarray:
    """The starts are dealt out anew, among the rows that had no policy."""
    untreated = trial.only(trial.is_untreated)
    count = np.clip(_PLACEBO_ROWS // trial.outcome.size, _FEWEST_PLACEBOS, _MOST_PLACEBOS)
    t_values = []
    for _ in tracked(range(count), "Trying made-up policies"):
        made_up = comparable(replace(untreated, start=rng.permutation(trial.start)))
        if len(made_up.treated) > 1 and has_comparison(made_up):
            average, error = _estimate(made_up, imputes)
            t_values += [average / error] if error > 0 else []
    return np.array(t_values)


def _early_t_value(study: Any) -> float:
    """Of the slope of the effects before the start. The last of them is 0 by definition."""
    times = np.asarray(study.vcov_index if study.vcov is not None else [], dtype=int)
    is_early = times < -1
    if not is_early.any():
        return np.nan
    counts = pd.Series(study.n, study.event_time)[times[is_early]].to_numpy()
    weights = np.append(counts, counts.max())
    centre = np.average(np.append(times[is_early], -1), weights=weights)
    contrast = counts * (times[is_early] - centre)
    slope = contrast @ pd.Series(study.att, study.event_time)[times[is_early]]
    variance = contrast @ study.vcov[np.ix_(is_early, is_early)] @ contrast
    return float(slope / np.sqrt(variance)) if variance > 0 else np.nan
