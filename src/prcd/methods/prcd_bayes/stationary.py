"""The series that the bootstrap resamples."""

from collections.abc import Collection

import numpy as np

from prcd.data.series import Series
from prcd.findings import Findings
from prcd.methods.prcd_bayes.equations import fit_equations
from prcd.methods.prcd_bayes.readings import real_readings
from prcd.methods.prcd_bayes.terms.term import ANY_EFFECT
from prcd.priors.prior import as_prior
from prcd.regression.least_squares import residual_of

_LONGEST_LAG = 3


def without_shared_time(series: Series, max_lag: int, without: Collection[str]) -> Series:
    """Resampling scrambles the terms of time, so they are taken out of all variables first. Those
    that only drive one cause stay, such as the steps of a price: they are its evidence."""
    lags, d = range(min(max_lag, _LONGEST_LAG) + 1), series.n_variables
    readings = real_readings(series, lags, without, Findings(series.names))
    nothing_known, rng = (
        as_prior(None, series.names, lags[-1]).constraints,
        np.random.default_rng(0),
    )
    equations = fit_equations(readings, lags, nothing_known, without, rng)
    rows, parents = equations.likelihood.rows, equations.parents
    links = parents[:, : rows.n_edge_columns].reshape(d, -1, d).any(axis=1) & ~series.siblings
    held = parents[:, rows.n_edge_columns :]
    shared = (held.sum(axis=0) > 1) | held[~links.any(axis=0)].any(axis=0)
    terms = [rows.terms[k] for k in np.unique(rows.term_of[shared])]
    columns = [term.columns for term in terms if term.effect == ANY_EFFECT]
    rest = residual_of(rows.filled, np.hstack([np.ones((len(rows.filled), 1)), *columns]))
    values = np.where(np.isnan(readings.series.values), np.nan, rest * rows.scale)
    # A variable that time explains exactly would be left as rounding.
    values = np.where(rest.std(axis=0) > 1e-3, values, readings.series.values)
    return series.with_values(values)
