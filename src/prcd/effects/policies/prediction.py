"""One treated course, against what was predicted for it from the rows before the start.

The prediction averages over trends, calendars and noise, as a named effect does, and follows any
untouched series. It is tried at earlier dates too, and its error grows by as much as it missed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import softmax, stdtrit

from prcd.effects.averaging import terms
from prcd.effects.averaging.analyses import mixture_quantile
from prcd.effects.averaging.settings import FEWEST_SPARE_ROWS, price_of
from prcd.effects.averaging.terms import Group, Term
from prcd.effects.policies.trial import Trial, TrialResult, filled, widening
from prcd.progress import tracked
from prcd.regression.errors import HIGH, LOW, Z_95
from prcd.regression.moments import Moments, penalised_inverse, penalised_root, whitened
from prcd.regression.rows import Rows

FEWEST_ROWS_BEFORE = 10
_MOST_PLACEBOS = 9
_ORDER = 2
_SWEEPS = 2
_LEAST_WEIGHT = 1e-3
_PULLS = (0.3, 1.0, 3.0, 10.0, 30.0, 100.0)
"""How far the controls together may move the outcome, in units of its noise."""


class _Course(NamedTuple):
    """The rows that have an outcome."""

    outcome: np.ndarray
    controls: np.ndarray
    rows: Rows

    def head(self, count: int) -> "_Course":
        rows = self.rows.take(np.arange(count))
        return _Course(self.outcome[:count], self.controls[:count], rows)


class _Fit(NamedTuple):
    evidence: float
    numbers: np.ndarray
    """Those of its columns."""
    noise: np.ndarray
    coefficients: np.ndarray
    inverse: np.ndarray
    variance: float
    """That of the noise's news, enlarged so that a normal interval is the one of Student's t."""


class _Gaps(NamedTuple):
    """The outcome less its prediction in each row, and then the mean of that from the start on."""

    values: np.ndarray
    errors: np.ndarray

    @property
    def t_value(self) -> float:
        return float(self.values[-1] / self.errors[-1])


def predicted(trial: Trial, donors: np.ndarray) -> TrialResult:
    """The treated series must have one start. Their mean is predicted."""
    treated = trial.treated
    dates = np.flatnonzero(~np.isnan(trial.outcome[:, treated]).all(axis=1))
    controls = [filled(values[:, treated]).mean(axis=1) for values in trial.controls.values()]
    controls += list(filled(trial.outcome[:, donors]).T)
    course = _Course(
        filled(trial.outcome[:, treated]).mean(axis=1)[dates],
        np.reshape(controls, (-1, trial.n_dates)).T[dates],
        trial.dates.take(dates),
    )
    since_start = dates - trial.start.min()
    n_before = int((since_start < 0).sum())
    found = _gaps(course, n_before)
    t_values = _placebo_t_values(course, n_before)
    factor = Z_95 * widening(t_values)

    gaps = np.full(trial.outcome.shape, np.nan)
    gaps[np.ix_(dates, treated)] = found.values[:-1, None]
    columns = {"effect": found.values[:-1], "half_width": factor * found.errors[:-1]}
    return TrialResult(
        found.values[-1],
        factor * found.errors[-1],
        gaps,
        pd.DataFrame(columns, since_start),
        found.errors[-1] * t_values,
        t_values[-1] if len(t_values) else np.nan,
    )


def _placebo_t_values(course: _Course, n_before: int) -> np.ndarray:
    """The last made-up policy ends where the real one begins."""
    length = min(len(course.outcome) - n_before, n_before // 3)
    first = max(n_before // 3, FEWEST_ROWS_BEFORE)
    if first + length > n_before:
        return np.empty(0)
    starts = np.unique(np.linspace(n_before - length, first, _MOST_PLACEBOS).astype(int))
    tried = tracked(starts.tolist(), "Trying made-up policies")
    return np.array([_gaps(course.head(start + length), start).t_value for start in tried])


def _gaps(course: _Course, n_before: int) -> _Gaps:
    before = course.outcome[:n_before]
    unit = np.ptp(before) or np.ptp(course.outcome) or 1.0
    groups = [terms.trends(course.rows), *terms.calendar_groups(course.rows)]
    groups.append(_control_group(course.controls, n_before))
    models = _Models((course.outcome - before.mean()) / unit, groups, n_before)
    fits = models.searched()
    weights = softmax([fit.evidence for fit in fits])
    kept = np.flatnonzero(weights >= _LEAST_WEIGHT)
    centres, errors = np.stack([models.gaps(fits[number]) for number in kept], axis=1)
    low, middle, high = (
        mixture_quantile(share, weights[kept], centres, errors) for share in (LOW, 0.5, HIGH)
    )
    return _Gaps(unit * middle, unit * (high - low) / (2 * Z_95))


def _control_group(controls: np.ndarray, n_before: int) -> Group:
    """Their slopes share one prior, so that there may be more of them than rows."""
    varying = controls[:, np.ptp(controls[:n_before], axis=0) > 0]
    deviations = varying - varying[:n_before].mean(axis=0)
    deviations /= np.abs(deviations[:n_before]).max(axis=0)
    columns = tuple((deviations / deviations[:n_before].std(axis=0)).T)
    if not columns:
        return [terms.ABSENT]
    each = np.array(_PULLS) / np.sqrt(len(columns))
    return [Term("the controls", columns, (spread,) * len(columns)) for spread in each]


class _Models:
    """Regressions on the rows before the start, each with one term of every group."""

    def __init__(self, outcome: np.ndarray, groups: Sequence[Group], n_before: int) -> None:
        columns = {id(x): x for group in groups for term in group for x in term.columns}
        self._numbers = {key: number for number, key in enumerate(columns, start=1)}
        self._table = np.column_stack([np.ones(len(outcome)), *columns.values(), outcome])
        self._moments = Moments.of(self._table, np.arange(_ORDER, n_before), _ORDER)
        self._groups = groups
        self._n_before = n_before

    def searched(self) -> list[_Fit]:
        """Changes one term at a time, for each order of the noise."""
        fits: dict[tuple[int, tuple[Term, ...]], _Fit] = {}
        for order in range(_ORDER + 1):
            best = tuple(group[0] for group in self._groups)
            for choice in [*reversed(range(len(best)))] * _SWEEPS:
                group = self._groups[choice]
                tried = [(*best[:choice], term, *best[choice + 1 :]) for term in group]
                fits |= {(order, x): self._fit(x, order) for x in tried if (order, x) not in fits}
                best = tried[np.argmax([fits[order, x].evidence for x in tried])]
        return list(fits.values())

    def gaps(self, fit: _Fit) -> _Gaps:
        """After the start, the noise goes on from its last values, with news that no one knows."""
        columns = self._table[:, fit.numbers]
        residual = self._table[:, -1] - columns @ fit.coefficients
        later = np.arange(self._n_before, len(residual))
        taps = np.append(1.0, -fit.noise)
        gaps = lfilter([1.0], taps, whitened(residual, later, fit.noise))
        slopes = lfilter([1.0], taps, whitened(columns, later, fit.noise), axis=0)
        slopes = np.vstack([slopes, slopes.mean(axis=0)])
        response = lfilter([1.0], taps, np.eye(1, len(later))[0])
        of_news = np.append(np.cumsum(response**2), np.sum((response.cumsum() / len(later)) ** 2))
        errors = np.sqrt(fit.variance * (of_news + ((slopes @ fit.inverse) * slopes).sum(axis=1)))
        earlier = residual[: self._n_before]
        if len(fit.noise):  # as it was predicted one row ahead, which needs no level
            earlier = np.append(np.zeros(_ORDER), whitened(residual, self._scored, fit.noise))
        spread = np.full(self._n_before, np.sqrt(fit.variance))
        return _Gaps(np.concatenate([earlier, gaps, [gaps.mean()]]), np.append(spread, errors))

    @property
    def _scored(self) -> np.ndarray:
        return np.arange(_ORDER, self._n_before)

    def _fit(self, chosen: tuple[Term, ...], order: int) -> _Fit:
        numbers = np.array([0, *(self._numbers[id(x)] for term in chosen for x in term.columns)])
        precision = np.concatenate([[0.0], *(term.precision for term in chosen)])
        n_rows = self._moments.n_rows
        n_free = int((precision == 0).sum()) + order
        freedom = n_rows - n_free
        if freedom < FEWEST_SPARE_ROWS:
            return _Fit(-np.inf, numbers, np.empty(0), np.empty(0), np.empty(0), np.inf)
        moments = self._moments.select(np.append(numbers, self._table.shape[1] - 1), order)
        noise = _not_explosive(moments.noise(precision, np.zeros(order)))
        gram = moments.filtered(noise)
        inverse = penalised_inverse(gram[:-1, :-1], precision)
        coefficients = inverse @ gram[:-1, -1]
        squares = max(gram[-1, -1] - gram[-1, :-1] @ coefficients, 1e-12 * n_rows)
        free_first = np.argsort(precision > 0, kind="stable")
        ordered = precision[free_first]
        pivots = penalised_root(gram[np.ix_(free_first, free_first)], ordered).diagonal()
        evidence = -n_rows / 2 * np.log(squares) - price_of(n_rows, n_free, 0, pivots, ordered)
        evidence += sum(term.log_chance for term in chosen)
        variance = squares / freedom * (stdtrit(freedom, HIGH) / Z_95) ** 2
        return _Fit(float(evidence), numbers, noise, coefficients, inverse, variance)


def _not_explosive(noise: np.ndarray) -> np.ndarray:
    """At most a random walk, or nearly so."""
    growth = np.abs(np.roots(np.append(1.0, -noise))).max(initial=0.0) / 0.999
    return noise / max(growth, 1.0) ** np.arange(1, len(noise) + 1)
