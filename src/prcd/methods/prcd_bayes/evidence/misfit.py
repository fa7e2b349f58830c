"""How wrong each variable's equation still is, and so how far to trust what it says.

Each check gives an equation a misfit, which is zero unless it is beyond chance. The trust in the
equation is exp(−misfit).
"""

import numpy as np

from prcd.data.curves import bends
from prcd.data.dataset import off_diagonal
from prcd.methods.prcd_bayes.equations import Equations
from prcd.methods.prcd_bayes.noise.hidden import HiddenCause
from prcd.methods.prcd_bayes.noise.spreads import LEAST_RESIDUAL_SD
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.regression.least_squares import residual_of

SYMPTOMS = {
    "nonlinearity": "curves that were not captured",
    "autocorrelation": "noise with a memory",
    "bursts": "noise that swells with other variables",
    "confounding": "so many links that hidden common causes are likely",
}
"""What each check looks for, in the words of the warning."""

_NEGLIGIBLE_MISFIT = 0.1
"""Up to this total, an equation keeps full trust."""
_FEWEST_ROWS_FOR_CHECKS = 40
"""In fewer, a check cannot tell a misfit from chance."""

_GAIN_STANDARD_ERRORS = 6.0
"""How many of them a gain in log likelihood must clear. Its chance values have a long tail."""
_GAIN_PER_MISFIT = 0.07
"""The gain in log likelihood a row that makes one unit of misfit."""
_MOST_PARENTS_TESTED = 8
"""Bends in weaker parents would only add to what chance can gain."""
_ROWS_PER_PARENT_TESTED = 9
"""Leaves a few rows for each of a parent's curves."""
_SERIAL_LAGS = 5
"""The lags at which residuals are tested for a memory."""

_USUAL_INFLATION = 1.15
"""A variance that is understated by up to this factor is no misfit."""
_INFLATION_STANDARD_ERRORS = 3.0
"""How many of them are put down to chance."""
_MISFIT_PER_LOG_INFLATION = 4.0
_ENORMOUS_SHARE = 0.01
"""This share of the largest squares is capped, since they would decide a mean."""

_MOST_LINKED_SHARE = 0.7
"""A graph with a larger share of its pairs linked suggests hidden common causes."""
_MOST_NEIGHBOURS = 12
"""Up to this many for each variable, such a graph may just be small."""
_MISFIT_OF_DENSE_GRAPH = 5.0
"""Leaves next to no trust in any equation."""
_MISFIT_OF_HIDDEN_CAUSE = 0.11
"""For each child of a hidden cause. It is just more than negligible."""
_USUAL_CAUSES = 4
"""A child that needs more measured causes beside the hidden one is not well explained by it."""
_MISFIT_PER_FURTHER_CAUSE = 1.0


def measure_misfit(equations: Equations, hidden: list[HiddenCause]) -> dict[str, np.ndarray]:
    rows = equations.unfiltered.rows
    if len(rows.values) < _FEWEST_ROWS_FOR_CHECKS:
        return {check: np.zeros(rows.n_variables) for check in SYMPTOMS}
    return {
        "nonlinearity": _nonlinearity(equations),
        "autocorrelation": _autocorrelation(equations),
        "bursts": _bursts(equations),
        "confounding": _confounding(equations, hidden),
    }


def equation_trust(misfit: dict[str, np.ndarray]) -> np.ndarray:
    """The trust in each equation. Where most equations fail, those that pass are in doubt too."""
    total = np.sum(list(misfit.values()), axis=0)
    total = np.maximum(total, np.quantile(total, 0.5, method="lower"))
    return np.exp(-total * (total > _NEGLIGIBLE_MISFIT))


def _nonlinearity(equations: Equations) -> np.ndarray:
    rows = equations.unfiltered.rows
    parents = equations.unfiltered.parents
    weights = rows.regression(parents)
    residuals = rows.values[:, : rows.n_variables] - rows.values @ weights.T
    misfit = np.zeros(rows.n_variables)
    for effect in np.flatnonzero(~equations.tied_or_common):
        gain = _curve_gain(residuals[:, effect], rows, parents[effect], weights[effect])
        misfit[effect] = max(0.0, gain) / _GAIN_PER_MISFIT
    return misfit


def _curve_gain(
    residual: np.ndarray, rows: FittedRows, parents: np.ndarray, weights: np.ndarray
) -> float:
    """The log likelihood a row that bends in the strongest parents would gain, less chance."""
    n = len(residual)
    chosen = np.flatnonzero(parents)
    freedom_before = n - len(chosen)
    n_tested = np.clip(freedom_before // _ROWS_PER_PARENT_TESTED, 0, _MOST_PARENTS_TESTED)
    strongest_first = chosen[np.argsort(-np.abs(weights[chosen]))]
    causes = rows.columns(strongest_first[:n_tested])
    if not causes.size or not residual.any():
        return 0.0

    causes = causes / (causes.std(axis=0) + 1e-9)
    lines = rows.columns(chosen)
    fitted = lines @ weights[chosen]
    _bumps, s_curves, parabolas = bends(causes)
    table = np.column_stack([np.ones(n), fitted**2, s_curves, parabolas, lines]) * rows.damping
    left = residual_of(residual, table)
    freedom_after = n - table.shape[1]
    variance_before = residual @ residual / freedom_before
    variance_after = left @ left / freedom_after + 1e-12
    gain = 0.5 * np.log(variance_before / variance_after)
    standard_error = np.sqrt((freedom_before - freedom_after) / 2) / freedom_after
    return gain - _GAIN_STANDARD_ERRORS * standard_error


def _autocorrelation(equations: Equations) -> np.ndarray:
    rows = equations.unfiltered.rows
    if len(rows.lags) == 1:
        return np.zeros(rows.n_variables)
    residuals = _weighted_residuals(equations)
    gains = _serial_gain(residuals, rows) * (residuals.std(axis=0) > LEAST_RESIDUAL_SD)
    return gains.clip(0) / _GAIN_PER_MISFIT


def _serial_gain(residuals: np.ndarray, rows: FittedRows) -> np.ndarray:
    """The log likelihood a row that the residuals' own past would gain, less chance."""
    standardised = residuals / np.sqrt((residuals**2).mean(axis=0) + 1e-12)
    series_start = rows.index - rows.series.positions[rows.index]
    gain = np.zeros(rows.n_variables)
    variance = 0.0
    for lag in range(1, _SERIAL_LAGS + 1):
        same_series = series_start[lag:] == series_start[:-lag]
        products = (standardised[lag:] * standardised[:-lag])[same_series]
        if len(products) >= _FEWEST_ROWS_FOR_CHECKS:
            gain += 0.5 * (products.mean(axis=0) ** 2 - 1 / len(products))
            variance += 0.5 / len(products) ** 2
    return gain - _GAIN_STANDARD_ERRORS * np.sqrt(variance)


def _bursts(equations: Equations) -> np.ndarray:
    excess = np.maximum(_inflation(equations) / _USUAL_INFLATION, 1.0)
    return _MISFIT_PER_LOG_INFLATION * np.log(excess)


def _inflation(equations: Equations) -> np.ndarray:
    """By how much the model understates the variance of an edge's weight, as White's sandwich
    measures it. Each row has its weight, so only what those leave counts."""
    rows = equations.likelihood.rows
    d = rows.n_variables
    noise = _capped(_weighted_residuals(equations) ** 2 * ~equations.tied_or_common)
    past = _capped(rows.values[:, d : rows.n_lag_columns] ** 2)
    noise_of_others = (noise.sum(axis=1, keepdims=True) - noise) / (d - 1)
    cause_squares = [noise_of_others]
    if past.size:
        cause_squares.append(past.mean(axis=1, keepdims=True))
    by_chance = _INFLATION_STANDARD_ERRORS * noise.std(axis=0) / np.sqrt(len(noise))
    inflations = [(noise * x).mean(axis=0) - by_chance * x.std(axis=0) for x in cause_squares]
    return np.max(inflations, axis=0)


def _capped(squares: np.ndarray) -> np.ndarray:
    """Each column with the mean 1, and without the few enormous values that would decide a mean."""
    capped = np.minimum(squares, np.quantile(squares, 1 - _ENORMOUS_SHARE, axis=0))
    return capped / (capped.mean(axis=0) + 1e-12)


def _weighted_residuals(equations: Equations) -> np.ndarray:
    rows = equations.likelihood.rows
    return rows.residuals(equations.parents) * rows.root_weights()


def _confounding(equations: Equations, hidden: list[HiddenCause]) -> np.ndarray:
    rows = equations.unfiltered.rows
    d = rows.n_variables
    misfit = np.zeros(d)
    causes = equations.parents[:, : rows.n_edge_columns].reshape(d, -1, d).max(axis=1)
    linked_share = (causes | causes.T)[off_diagonal(d)].mean()
    if linked_share > _MOST_LINKED_SHARE and linked_share * (d - 1) > _MOST_NEIGHBOURS:
        misfit += _MISFIT_OF_DENSE_GRAPH
    for cause in hidden:
        n_further = (cause.n_causes - _USUAL_CAUSES).clip(0)
        misfit[cause.children] += _MISFIT_OF_HIDDEN_CAUSE + _MISFIT_PER_FURTHER_CAUSE * n_further
    return misfit
