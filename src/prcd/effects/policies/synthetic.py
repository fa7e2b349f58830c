"""A few treated series, each cohort against a blend of the untreated ones that followed it before.

This is synthetic difference-in-differences (Arkhangelsky et al., 2021), with diff-diff's weights.
The error comes from placebos: the same is done to series that never got the policy.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from diff_diff.utils import compute_sdid_unit_weights, compute_time_weights
from scipy.special import stdtrit

from prcd.effects.policies.trial import Trial, TrialResult, filled, root_mean_square
from prcd.progress import tracked
from prcd.regression.errors import HIGH, Z_95

_MOST_PLACEBOS = 60
_LEAST_SEEN = 0.8
"""Of the dates, what a series must have to be part of a blend."""


class _Cohort(NamedTuple):
    """Treated series with one start. Its dates run from its first row to its last."""

    members: np.ndarray
    dates: slice
    n_before: int
    counts: np.ndarray
    """Its rows on each of those dates."""
    has_long_baseline: bool
    """Whether its rows before the start count alike, in place of the paper's weights in time."""


class _Gap(NamedTuple):
    """By how much a cohort lies above its blend, on each of its dates."""

    values: np.ndarray
    noise: float
    """The spread of that before the start."""


def usable_donors(trial: Trial) -> np.ndarray:
    needed = (trial.is_treated | trial.is_untreated)[:, trial.treated].any(axis=1)
    seen = trial.is_untreated[needed][:, trial.donors]
    covers_the_policy = trial.is_untreated[trial.is_treated.any(axis=1)][:, trial.donors]
    is_usable = np.minimum(seen.mean(axis=0), covers_the_policy.mean(axis=0)) >= _LEAST_SEEN
    return trial.donors[is_usable]


def synthetic(trial: Trial, rng: np.random.Generator) -> TrialResult:
    outcome = filled(np.where(trial.since_start < 0, trial.outcome, np.nan))
    outcome = np.where(trial.since_start < 0, outcome, filled(trial.outcome))
    donors = outcome[:, usable_donors(trial)]
    cohorts = [_cohort(trial, start) for start in np.unique(trial.start[trial.treated])]
    real = [_gap(outcome[:, cohort.members], donors, cohort) for cohort in cohorts]
    effects = _by_time(cohorts, [gap.values for gap in real])
    orders = _orders(donors.shape[1], len(trial.treated), rng)
    made_up = [
        _by_time(cohorts, _placebo(donors[:, order], cohorts, real))["effect"]
        for order in tracked(orders, "Trying made-up policies")
    ]

    weights = effects["count"] * (effects.index >= 0)
    weights /= weights.sum()
    placebos = np.array(made_up) @ weights
    factor = _factor(placebos, donors.shape[1])
    event_study = effects.assign(half_width=factor * np.sqrt(np.mean(np.square(made_up), axis=0)))
    gaps = np.full(outcome.shape, np.nan)
    for cohort, gap in zip(cohorts, real, strict=True):
        gaps[cohort.dates, cohort.members] = gap.values[:, None]
    drifts = [_drift(one[one.index < 0].to_numpy()) for one in made_up]
    drift = _drift(effects["effect"][effects.index < 0].to_numpy())
    return TrialResult(
        float(effects["effect"] @ weights),
        factor * root_mean_square(placebos),
        gaps,
        event_study[["effect", "half_width"]],
        placebos,
        drift / (root_mean_square(np.array(drifts)) + 1e-300) * Z_95 / factor,
    )


def _factor(placebos: np.ndarray, n_donors: int) -> float:
    """Half of the 95% interval, over the placebos' spread.

    Placebos are made of each other, so each counts as half a degree of freedom. Real series also
    have heavy tails, so the interval holds at least 95% of them, as a permutation test would.
    """
    share = min(0.95 * (1 + 1 / len(placebos)), 1.0)
    by_rank = np.quantile(np.abs(placebos), share) / (root_mean_square(placebos) + 1e-300)
    return float(max(stdtrit((n_donors - 1) / 2, HIGH), by_rank))


def _cohort(trial: Trial, start: int) -> _Cohort:
    members = np.flatnonzero(trial.start == start)
    counts = (~np.isnan(trial.outcome[:, members])).sum(axis=1)
    first, last = np.flatnonzero(counts)[[0, -1]]
    dates = slice(first, last + 1)
    return _Cohort(members, dates, start - first, counts[dates], trial.suits_a_long_baseline)


def _gap(members: np.ndarray, donors: np.ndarray, cohort: _Cohort) -> _Gap:
    """The weights' penalties are those of the paper, in units of the donors' changes."""
    treated = members[cohort.dates].mean(axis=1)
    donors = donors[cohort.dates]
    before = slice(cohort.n_before)
    unit = np.diff(donors[before], axis=0).std(ddof=1) or 1.0
    level = donors[before].mean()
    early, late = np.split((donors - level) / unit, [cohort.n_before])
    penalty = (members.shape[1] * len(late)) ** 0.25
    blend = compute_sdid_unit_weights(early, (treated[before] - level) / unit, penalty)
    in_time = None if cohort.has_long_baseline else compute_time_weights(early, late, 1e-6)
    gap = treated - donors @ blend
    baseline = np.average(gap[before], weights=in_time)
    return _Gap(gap - baseline, gap[before].std() + 1e-9 * unit)


def _orders(n_donors: int, n_treated: int, rng: np.random.Generator) -> list[np.ndarray]:
    """For each placebo, the donors in the order in which they stand in for the treated."""
    order = rng.permutation(n_donors)
    if n_treated == 1:
        return [np.roll(order, -shift) for shift in range(min(n_donors, _MOST_PLACEBOS))]
    return [rng.permutation(n_donors) for _ in range(_MOST_PLACEBOS)]


def _placebo(donors: np.ndarray, cohorts: list[_Cohort], real: list[_Gap]) -> list[np.ndarray]:
    """Each gap is scaled to the real one's noise, since series differ in size (as in Abadie,
    Diamond and Hainmueller's ratio of errors)."""
    gaps = []
    for cohort, own in zip(cohorts, real, strict=True):
        size = min(len(cohort.members), donors.shape[1] // 2)
        gap = _gap(donors[:, :size], donors[:, size:], cohort)
        gaps.append(gap.values * own.noise / gap.noise)
        donors = np.roll(donors, -size, axis=1)
    return gaps


def _by_time(cohorts: list[_Cohort], gaps: list[np.ndarray]) -> pd.DataFrame:
    """The mean `effect` of the rows at each time since their start, and their `count`."""
    times = np.concatenate([np.arange(len(one.counts)) - one.n_before for one in cohorts])
    counts = np.concatenate([one.counts for one in cohorts])
    places = times - times.min()
    count = np.bincount(places, counts)
    total = np.bincount(places, counts * np.concatenate(gaps))
    seen = np.flatnonzero(count)
    columns = {"effect": total[seen] / count[seen], "count": count[seen]}
    return pd.DataFrame(columns, seen + times.min())


def _drift(gap: np.ndarray) -> float:
    """The slope of a gap, in units of its changes from row to row."""
    slope = np.polyfit(np.arange(len(gap)), gap, 1)[0]
    return float(slope / (np.diff(gap).std() + 1e-9 * np.abs(gap).max() + 1e-300))
