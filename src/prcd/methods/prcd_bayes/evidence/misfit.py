"""How wrong each variable's equation still is, and so how far to trust what it says.

Each check gives an equation a misfit, which is zero unless it is beyond chance. The trust in the
equation is exp(−misfit).
"""

import numpy as np

from prcd.data.curves import bends
from prcd.data.dataset import off_diagonal
from prcd.methods.prcd_bayes.equations import Equations
from prcd.methods.prcd_bayes.noise.hidden import HiddenCause
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.regression.least_squares import residual_of

SYMPTOMS = {
    "nonlinearity": "curves that were not captured",
    "autocorrelation": "noise with a memory",
    "bursts": "noise that swells with other variables",
    "confounding": "so many links that hidden common causes are likely",
}
"""What each check looks for, in the words of the warning."""

_NEGLIGIBLE = 0.1
_STANDARD_ERRORS = (
    6.0  # standard errors that a check must clear; its chance values have a long tail
)
_GAIN_PER_MISFIT = 0.07  # log likelihood a row
# Each check is free up to its usual value, and adds misfit in proportion beyond that.
_USUAL_INFLATION, _INFLATION_ERRORS, _MISFIT_PER_LOG_INFLATION = 1.15, 3.0, 4.0
_ENORMOUS_SHARE = 0.01
_MOST_LINKED, _MOST_NEIGHBOURS, _MISFIT_OF_DENSE_GRAPH = 0.7, 12, 5.0
_MISFIT_OF_HIDDEN, _USUAL_CAUSES, _MISFIT_PER_CAUSE = 0.11, 4, 1.0
_SERIAL_LAGS, _MOST_PARENTS_TESTED, _ROWS_PER_TERM = 5, 8, 3
_FEWEST_ROWS, _EXACT = 40, 0.01


def measure_misfit(equations: Equations, hidden: list[HiddenCause]) -> dict[str, np.ndarray]:
    (rows, unfiltered, _), weighted = equations.unfiltered, equations.likelihood.rows
    parents = equations.parents
    misfit = {check: np.zeros(rows.n_variables) for check in SYMPTOMS}
    if len(rows.values) < _FEWEST_ROWS:
        return misfit
    weights = rows.regression(unfiltered)
    residuals = rows.values[:, : rows.n_variables] - rows.values @ weights.T
    for effect in np.flatnonzero(~equations.tied):
        gain = _curve_gain(residuals[:, effect], rows, unfiltered[effect], weights[effect])
        misfit["nonlinearity"][effect] = max(0.0, gain) / _GAIN_PER_MISFIT
    if len(rows.lags) > 1:
        left = weighted.residuals(parents) * weighted.root_weights()
        gains = _serial_gain(left, rows) * (left.std(axis=0) > _EXACT)
        misfit["autocorrelation"] = gains.clip(0) / _GAIN_PER_MISFIT
    inflation = np.maximum(_inflation(equations) / _USUAL_INFLATION, 1.0)
    misfit["bursts"] = _MISFIT_PER_LOG_INFLATION * np.log(inflation)
    d = rows.n_variables
    causes = parents[:, : rows.n_edge_columns].reshape(d, -1, d).max(axis=1)
    linked = (causes | causes.T)[off_diagonal(d)].mean()
    if linked > _MOST_LINKED and linked * (d - 1) > _MOST_NEIGHBOURS:
        misfit["confounding"][:] = _MISFIT_OF_DENSE_GRAPH
    for cause in hidden:
        extra = (cause.n_causes - _USUAL_CAUSES).clip(0)
        misfit["confounding"][cause.children] += _MISFIT_OF_HIDDEN + _MISFIT_PER_CAUSE * extra
    return misfit


def equation_trust(misfit: dict[str, np.ndarray]) -> np.ndarray:
    """The trust in each equation. Where most equations fail, those that pass are in doubt too."""
    total = np.sum(list(misfit.values()), axis=0)
    total = np.maximum(total, np.quantile(total, 0.5, method="lower"))
    return np.exp(-total * (total > _NEGLIGIBLE))


def _curve_gain(
    residual: np.ndarray, rows: Rows, parents: np.ndarray, weights: np.ndarray
) -> float:
    """The log likelihood a row that bends in the strongest parents would gain, less chance."""
    n, chosen = len(residual), np.flatnonzero(parents)
    room = min(_MOST_PARENTS_TESTED, (n - len(chosen)) // (3 * _ROWS_PER_TERM))
    causes = rows.columns(chosen[np.argsort(-np.abs(weights[chosen]))][: max(room, 0)])
    if not causes.size or not residual.any():
        return 0.0
    causes = causes / (causes.std(axis=0) + 1e-9)
    lines = rows.columns(chosen)
    index = lines @ weights[chosen]
    table = np.column_stack([np.ones(n), index**2, *bends(causes)[1:], lines]) * rows.damping
    left = residual_of(residual, table)
    before, after = n - len(chosen), n - table.shape[1]
    gain = 0.5 * np.log(residual @ residual / before / (left @ left / after + 1e-12))
    return gain - _STANDARD_ERRORS * np.sqrt((before - after) / 2) / after


def _serial_gain(residuals: np.ndarray, rows: Rows) -> np.ndarray:
    """The log likelihood a row that the residuals' own past would gain, less chance."""
    gain, variance = np.zeros(rows.n_variables), 0.0
    unit = residuals / np.sqrt((residuals**2).mean(axis=0) + 1e-12)
    start = rows.index - rows.series.positions[rows.index]
    for lag in range(1, _SERIAL_LAGS + 1):
        products = (unit[lag:] * unit[:-lag])[start[lag:] == start[:-lag]]
        if len(products) >= _FEWEST_ROWS:
            gain += 0.5 * (products.mean(axis=0) ** 2 - 1 / len(products))
            variance += 0.5 / len(products) ** 2
    return gain - _STANDARD_ERRORS * np.sqrt(variance)


def _inflation(equations: Equations) -> np.ndarray:
    """By how much the model understates the variance of an edge's weight, as White's sandwich
    measures it. Each row has its weight, so only what those leave counts."""
    rows, d = equations.likelihood.rows, len(equations.tied)
    noise = (rows.residuals(equations.parents) * rows.root_weights()) ** 2 * ~equations.tied
    past = rows.values[:, d : rows.n_lag_columns] ** 2
    noise, past = _bounded(noise), _bounded(past)
    others = [(noise.sum(axis=1, keepdims=True) - noise) / (d - 1)]
    others += [past.mean(axis=1, keepdims=True)] if past.size else []
    by_chance = _INFLATION_ERRORS * noise.std(axis=0) / np.sqrt(len(noise))
    return np.max([(noise * x).mean(axis=0) - by_chance * x.std(axis=0) for x in others], axis=0)


def _bounded(squares: np.ndarray) -> np.ndarray:
    """Each column with the mean 1, and without the few enormous values that would decide a mean."""
    bounded = np.minimum(squares, np.quantile(squares, 1 - _ENORMOUS_SHARE, axis=0))
    return bounded / (bounded.mean(axis=0) + 1e-12)
