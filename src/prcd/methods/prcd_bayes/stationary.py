"""The series that the bootstrap resamples."""

from collections.abc import Collection

import numpy as np

from prcd.data.series import Series
from prcd.findings import Findings
from prcd.methods.prcd_bayes.equations import Equations, fit_equations
from prcd.methods.prcd_bayes.readings import real_readings
from prcd.methods.prcd_bayes.terms.term import ANY_EFFECT, Term
from prcd.priors.prior import as_prior
from prcd.regression.least_squares import residual_of

_LONGEST_LAG_FOR_TIME_TERMS = 3
"""Only the terms of time are wanted from the fit, and further lags would cost time."""
_LEAST_SPREAD_LEFT = 1e-3
"""A variable that time explains more exactly would be left as rounding, so it stays as it is."""


def without_shared_time(series: Series, max_lag: int, without: Collection[str]) -> Series:
    """Resampling scrambles the terms of time, so they are taken out of all variables first."""
    lags = range(min(max_lag, _LONGEST_LAG_FOR_TIME_TERMS) + 1)
    readings = real_readings(series, lags, without, Findings(series.names))
    nothing_known = as_prior(None, series.names, lags[-1]).constraints
    equations = fit_equations(readings, lags, nothing_known, without, np.random.default_rng(0))

    rows = equations.likelihood.rows
    constant = np.ones((len(rows.filled), 1))
    columns = [term.columns for term in _shared_terms(equations, series.siblings)]
    rest = residual_of(rows.filled, np.hstack([constant, *columns]))
    given = readings.series.values
    is_replaced = ~np.isnan(given) & (rest.std(axis=0) > _LEAST_SPREAD_LEFT)
    return series.with_values(np.where(is_replaced, rest * rows.scale, given))


def _shared_terms(equations: Equations, siblings: np.ndarray) -> list[Term]:
    """The terms of time that are held, but for those that only drive one cause. Those, such as the
    steps of a price, are the evidence of its effects."""
    rows = equations.likelihood.rows
    d = rows.n_variables
    edges = equations.parents[:, : rows.n_edge_columns].reshape(d, -1, d)
    is_cause = (edges.any(axis=1) & ~siblings).any(axis=0)
    held = equations.parents[:, rows.n_edge_columns :]
    is_shared = (held.sum(axis=0) > 1) | held[~is_cause].any(axis=0)
    terms = [rows.terms[number] for number in np.unique(rows.term_of[is_shared])]
    return [term for term in terms if term.effect == ANY_EFFECT]
