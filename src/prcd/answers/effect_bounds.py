"""How large an effect the data still leaves room for."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from prcd.answers.examination import SeenData
from prcd.data.curves import bends
from prcd.methods.base import Method
from prcd.methods.fitted.protocols import HasFindings
from prcd.regression.autoregression import autoregression, interpolated
from prcd.regression.graph import Regressions
from prcd.regression.least_squares import solve_normal_equations

_CONFIDENCE = 0.95
_LONGEST_LAG, _WINDOWS, _STRETCHES = 14, ((1, 4), (1, 10), (5, 14), (1, 30)), 6
_NOTABLE_SHARE = 0.05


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


def effect_bounds(data: SeenData, model: Method, lags: list[int]) -> EffectBounds:
    """Adds each possible cause in turn to the equations of the model's best graph, as a line and as
    a bend, so that a U-shaped link does not pass for none. Rows count for less where the model
    misfits."""
    regressions, owners = data.regressions(model.best_graph_, lags), data.owners
    rows, seen = regressions.rows, ~regressions.design.missing
    z = _standardised(rows)
    bump = bends(z)[0]
    bump -= bump.mean(axis=0) + z * (bump * z).mean(axis=0)
    can_bend = (spread := bump.std(axis=0)) > 1e-3
    table = np.hstack([z, bump / np.where(can_bend, spread, np.inf)])
    whole, shares = table.T @ table / len(table), np.tile(seen.mean(axis=0), 2)
    trust = model.equation_trust_ if isinstance(model, HasFindings) else {}

    found = np.zeros((2, *model.graph_.shape))
    for effect, owner in enumerate(owners):
        known, gram = regressions.causes(effect), whole
        if (time := _time_columns(data, effect, regressions.design.index)).size:
            across = time.T @ table  # a cause that moves with them could not have been shown
            gram = whole - across.T @ solve_normal_equations(time.T @ time, across) / len(table)
        slopes = solve_normal_equations(gram[np.ix_(known, known)], gram[known])
        variances = np.maximum(gram.diagonal() - (gram[known] * slopes).sum(axis=0), 1e-12)
        sizes = np.abs(gram[effect] - gram[effect, known] @ slopes) / variances
        sizes /= np.sqrt(variances[effect])
        freedom = np.maximum(len(table) * shares * shares[effect] - len(known) - 2, 1e-3)
        errors = 1 / np.sqrt(variances * freedom)
        power = max(trust.get(str(data.given.names[effect]), 1.0), 1e-6)
        largest = sizes + ndtri(_CONFIDENCE) * errors / np.sqrt(power)
        largest[known], largest[len(can_bend) :][~can_bend] = np.inf, 0.0
        by_column = np.reshape([largest, sizes / errors], (2, 2, len(lags), -1)).max(axis=1)
        present, starts = np.unique(owners, return_index=True)
        cells = slice(None), np.array(lags)[:, None], present, owner
        found[cells] = np.maximum(found[cells], np.maximum.reduceat(by_column, starts, axis=-1))
    unfitted = ~np.isin(np.arange(len(model.names_)), owners)
    found[0][:, unfitted] = found[0][:, :, unfitted] = np.inf
    elsewhere, wide = np.zeros(model.scores_.shape), _elsewhere(data, regressions)
    np.maximum.at(elsewhere, (owners[:, None], owners), wide)
    return EffectBounds(found[0], found[1], elsewhere)


def _time_columns(data: SeenData, effect: int, index: np.ndarray) -> np.ndarray:
    """The terms of time that the effect's equation makes real use of, centred."""
    used = [np.empty((len(index), 0))]
    for part in data.time_parts:
        if part.effect == effect:
            sizes = np.abs(part.weights) * part.columns.std(axis=0)
            used.append(part.columns[index][:, sizes > _NOTABLE_SHARE * sizes.max()])
    return (columns := np.hstack(used)) - columns.mean(axis=0)


def _elsewhere(data: SeenData, regressions: Regressions) -> np.ndarray:
    """Sets each cause's innovations against what the equations leave."""
    position, index, d = data.cleaned.positions, regressions.design.index, len(data.owners)
    shocks = _standardised(autoregression(interpolated(data.cleaned.values), position, 1)[0])
    left = np.column_stack([regressions.equation(effect).residual for effect in range(d)])
    left, n, margin = _standardised(left), len(index), ndtri(_CONFIDENCE)
    sums, largest = np.vstack([np.zeros(d), shocks.cumsum(axis=0)]), np.zeros((d, d))

    def spanning(first: int, last: int) -> np.ndarray:
        ends = (index + 1 - np.minimum(lag, position[index] + 1) for lag in (first, last + 1))
        return _standardised(sums[next(ends)] - sums[next(ends)])

    reach = min(_LONGEST_LAG, position.max() // 2)
    singles = [(lag, lag) for lag in range(1, reach + 1) if lag not in regressions.lags]
    for span in (
        (*singles, *(span for span in _WINDOWS if span[0] <= reach))
        if len(regressions.lags) > 1
        else ()
    ):
        largest = np.maximum(largest, np.abs(spanning(*span).T @ left) / n + margin / np.sqrt(n))

    several = regressions.design.segment[-1] > 0
    for groups in (regressions.design.segment, np.arange(n) * _STRETCHES // n)[not several :]:
        parts = np.split(np.arange(n), np.flatnonzero(np.diff(groups)) + 1)
        for lag in regressions.lags:
            causes = spanning(lag, lag)
            squares = sum((causes[part].T @ left[part]) ** 2 / len(part) for part in parts)
            excess = np.maximum(squares - len(parts), 0) + margin * np.sqrt(2 * len(parts))
            largest = np.maximum(largest, np.sqrt(excess / n))
    return largest


def _standardised(values: np.ndarray) -> np.ndarray:
    spreads = values.std(axis=0)
    return (values - values.mean(axis=0)) / np.where(spreads > 0, spreads, np.inf)
