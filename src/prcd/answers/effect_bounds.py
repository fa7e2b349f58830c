"""How large an effect the data still leaves room for."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from prcd.data.curves import bends
from prcd.methods.fitted.result import FitResult
from prcd.methods.fitting.examination import SeenData
from prcd.regression.autoregression import interpolated
from prcd.regression.graph import Regressions
from prcd.regression.lag_search import Innovations, Span
from prcd.regression.least_squares import coefficients_of, gram_coefficients

_ONE_SIDED_Z = ndtri(0.95)
"""The standard errors of a one-sided bound with 95% confidence."""
_LONGEST_LAG_BOUNDED = 14
"""Two weeks of days. Each further lag would widen the bound by chance."""
_WINDOWS = (Span(1, 4), Span(1, 10), Span(5, 14), Span(1, 30))
"""An effect may be faint at each lag, and yet add up over one of these."""
_STRETCHES = 6
"""An effect whose sign changes over time shows in so many parts of the rows."""
_NOTABLE_SHARE = 0.05
"""A column of a term that does less than this share of its largest is a stray of the sampler."""
_LEAST_BUMP = 1e-3
"""A switch has two values, so nothing is left of a bump beside its line."""


class EffectBounds(NamedTuple):
    """How large each [lag, cause, effect] can be. The size of an effect is what one standard
    deviation of the cause adds, in standard deviations of what the other causes leave
    unexplained."""

    largest: np.ndarray
    """The size that the effect stays below, with 95% confidence. It is infinite for an edge of the
    graph, and zero at a lag that was not fitted."""
    standard_errors: np.ndarray
    """How far its estimate lies from zero."""
    elsewhere: np.ndarray
    """[cause, effect]: the size that an effect stays below at the lags that were not fitted, over a
    window, and with a sign that differs between the series or over time."""


class _Sizes(NamedTuple):
    """Of each candidate, if it were added to one equation."""

    estimate: np.ndarray
    error: np.ndarray


class _Candidates:
    """Each column at each lag as a line, and then each as a bump, so that a U-shaped link does not
    pass for none."""

    def __init__(self, regressions: Regressions) -> None:
        z = _standardised(regressions.rows)
        bump, *_ = bends(z)
        bump -= bump.mean(axis=0) + z * (bump * z).mean(axis=0)
        spread = bump.std(axis=0)
        can_bend = spread > _LEAST_BUMP
        self.exists = np.append(np.ones(len(can_bend), dtype=bool), can_bend)
        self._table = np.hstack([z, bump / np.where(can_bend, spread, np.inf)])
        self._gram = self._table.T @ self._table / len(z)
        self._share_seen = np.tile((~regressions.design.missing).mean(axis=0), 2)

    def sizes(self, effect: int, known: np.ndarray, time: np.ndarray) -> _Sizes:
        """Beside the `known` causes and the columns of `time`."""
        n = len(self._table)
        gram = self._gram
        if time.size:  # a cause that moves with them could not have been shown
            gram = gram - self._table.T @ time @ coefficients_of(self._table, time) / n
        slopes = gram_coefficients(gram, slice(None), known)
        variances = np.maximum(gram.diagonal() - (gram[known] * slopes).sum(axis=0), 1e-12)
        covariances = gram[effect] - gram[effect, known] @ slopes
        estimate = np.abs(covariances) / variances / np.sqrt(variances[effect])
        n_seen = n * self._share_seen * self._share_seen[effect]
        freedom = np.maximum(n_seen - len(known) - 2, 1e-3)
        return _Sizes(estimate, 1 / np.sqrt(variances * freedom))


def effect_bounds(data: SeenData, result: FitResult, lags: list[int]) -> EffectBounds:
    """Adds each possible cause in turn to the equations of the best graph. Rows count for less
    where the model misfits."""
    regressions = data.regressions(result.edges.best_graph, lags)
    candidates = _Candidates(regressions)
    trust = result.diagnostics.equation_trust or {}
    variables, first_columns = np.unique(data.owners, return_index=True)

    def raise_to(bounds: np.ndarray, owner: int, values: np.ndarray) -> None:
        """A variable has the largest value of its columns, as lines or as bumps."""
        by_column = values.reshape(2, len(lags), -1).max(axis=0)
        cells = np.array(lags)[:, None], variables, owner
        by_variable = np.maximum.reduceat(by_column, first_columns, axis=-1)
        bounds[cells] = np.maximum(bounds[cells], by_variable)

    largest = np.zeros(result.edges.graph.shape)
    standard_errors = np.zeros(largest.shape)
    for effect, owner in enumerate(data.owners):
        known = regressions.causes(effect)
        time = _time_columns(data, effect, regressions.design.index)
        sizes = candidates.sizes(effect, known, time)
        power = max(trust.get(str(data.given.names[effect]), 1.0), 1e-6)
        bound = sizes.estimate + _ONE_SIDED_Z * sizes.error / np.sqrt(power)
        bound[known] = np.inf
        bound[~candidates.exists] = 0.0
        raise_to(largest, owner, bound)
        raise_to(standard_errors, owner, sizes.estimate / sizes.error)
    is_unfitted = ~np.isin(np.arange(len(result.names)), data.owners)
    largest[:, is_unfitted] = np.inf
    largest[:, :, is_unfitted] = np.inf

    elsewhere = np.zeros(result.edges.scores.shape)
    np.maximum.at(elsewhere, (data.owners[:, None], data.owners), _elsewhere(data, regressions))
    return EffectBounds(largest, standard_errors, elsewhere)


def _time_columns(data: SeenData, effect: int, index: np.ndarray) -> np.ndarray:
    """The terms of time that the effect's equation makes real use of, centred."""
    used = [np.empty((len(index), 0))]
    for term in data.time_terms:
        if term.effect == effect:
            sizes = np.abs(term.weights) * term.columns.std(axis=0)
            used.append(term.columns[index][:, sizes > _NOTABLE_SHARE * sizes.max()])
    columns = np.hstack(used)
    return columns - columns.mean(axis=0)


def _elsewhere(data: SeenData, regressions: Regressions) -> np.ndarray:
    """Sets each cause's innovations against what the equations leave."""
    position = data.cleaned.positions
    design = regressions.design
    n = len(design.index)
    d = len(data.owners)
    innovations = Innovations(interpolated(data.cleaned.values), position)
    residuals = np.column_stack([regressions.equation(effect).residual for effect in range(d)])
    residuals = _standardised(residuals)

    def causes_over(span: Span) -> np.ndarray:
        return _standardised(innovations.over(span)[design.index])

    largest = np.zeros((d, d))
    for span in _unfitted_spans(regressions.lags, position):
        correlations = causes_over(span).T @ residuals / n
        largest = np.maximum(largest, np.abs(correlations) + _ONE_SIDED_Z / np.sqrt(n))

    groupings = [np.arange(n) * _STRETCHES // n]
    if design.segment[-1] > 0:
        groupings.append(design.segment)
    for lag in regressions.lags:
        causes = causes_over(Span(lag, lag))
        for groups in groupings:
            largest = np.maximum(largest, _largest_by_group(causes, residuals, groups))
    return largest


def _unfitted_spans(lags: list[int], position: np.ndarray) -> list[Span]:
    if len(lags) == 1:  # the rows have no order
        return []
    reach = min(_LONGEST_LAG_BOUNDED, position.max() // 2)
    singles = [Span(lag, lag) for lag in range(1, reach + 1) if lag not in lags]
    return [*singles, *(span for span in _WINDOWS if span.first <= reach)]


def _largest_by_group(causes: np.ndarray, residuals: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The bound on an effect that has a size of its own in each group of neighbouring rows."""
    parts = np.split(np.arange(len(groups)), np.flatnonzero(np.diff(groups)) + 1)
    squares = sum((causes[part].T @ residuals[part]) ** 2 / len(part) for part in parts)
    excess = np.maximum(squares - len(parts), 0) + _ONE_SIDED_Z * np.sqrt(2 * len(parts))
    return np.sqrt(excess / len(groups))


def _standardised(values: np.ndarray) -> np.ndarray:
    spreads = values.std(axis=0)
    return (values - values.mean(axis=0)) / np.where(spreads > 0, spreads, np.inf)
