"""Which lags matter, for a command that is not told.

Each variable's lags compete with the terms of time, with its own past and with the other variables'
present, in one stepwise regression. All near lags are candidates, and a scan proposes the far ones.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from prcd.data.series import Series
from prcd.findings import Findings
from prcd.methods.prcd_bayes.readings import Readings, real_readings
from prcd.methods.prcd_bayes.terms.of_time import time_terms
from prcd.regression.autoregression import backcast, interpolated
from prcd.regression.lag_search import LEAST_SHARE_OF_A_LAG, LagScan, Lead
from prcd.regression.least_squares import gram_coefficients
from prcd.regression.rows import Rows as Times
from prcd.regression.stepwise import ROUNDING_SHARE, stepwise

_LONGEST_NEAR_LAG = 12
"""Up to this lag, every variable is a candidate without a lead from the scan."""
_MOST_NEAR_COLUMNS = 500
"""It bounds the time of the regressions on a wide table."""
_ROWS_PER_NEAR_LAG = 8
"""The near lags must leave most rows of a series with a whole past."""
_FIRST_ROWS_SKIPPED = 3
"""Most of the past of a series' first rows is only a guess."""
_NEAR_LAG_LEVEL = 0.01
"""The chance that some near lag of another variable is chosen in noise."""
_MOST_SCANS = 3
"""Of regression and scan. A strong far lag can hide a weaker one until it is fitted."""
_LAGS_BEFORE_A_LEAD = 4
"""A smooth cause shows most a few steps after it acts, so these lags before are tried too."""
_MOST_VARIABLES_WITH_OWN_ROWS = 100
"""Among more, an effect's gaps stay filled, since a Gram matrix for each would take too long."""
_MOST_FITTED_COLUMNS = 600
"""The lags that are chosen times the variables. It bounds the time of the fit that follows."""
_MOST_LAGS = 8
"""Even among few variables."""
_LAGS_OF_A_WIDE_TABLE = 2
"""So many may be chosen whatever they cost."""


class _Candidate(NamedTuple):
    lag: int
    cause: int


class _Fit(NamedTuple):
    lags: np.ndarray
    """Of each candidate."""
    gains: np.ndarray
    """The most log likelihood that each candidate adds to the equation of another variable."""
    residuals: np.ndarray
    """[row, effect]."""


class _Equation(NamedTuple):
    gains: np.ndarray
    """The log likelihood that each column adds, or zero if that is not worth its cost."""
    residual: np.ndarray


def choose_lags(
    series: Series, calendar: Sequence[int] = (), without: Collection[str] = ()
) -> list[int]:
    """Lag 1, and the others that matter most. The series is standardised."""
    readings = real_readings(series, [0, 1], without, Findings(series.names))
    d = readings.series.n_variables
    scan = LagScan(readings.series, calendar)
    regressions = _Regressions(readings, scan, without)
    near = regressions.longest_near_lag
    far_lags = [lag for lag in scan.lags if lag > near]

    candidates = [_Candidate(lag, cause) for lag in range(near + 1) for cause in range(d)]
    for _ in range(_MOST_SCANS):
        fit = regressions.fit(candidates)
        far_leads = scan.leads(fit.residuals, far_lags)
        new = _candidates_of(far_leads).difference(candidates)
        if not new:
            break
        candidates += sorted(new)

    n_mattering = np.count_nonzero(fit.gains > len(fit.residuals) * LEAST_SHARE_OF_A_LAG / 2)
    linear = fit.lags[np.argsort(-fit.gains)[:n_mattering]].tolist()
    # No line holds a lead by the size of a change, so the regressions cannot have chosen its lag.
    near_leads = scan.leads(fit.residuals, range(2, near + 1))
    curved = [lead.lag for lead in (*far_leads, *near_leads) if lead.by_size]
    ranked = list(dict.fromkeys([1, *linear, *curved]))
    room = np.clip(_MOST_FITTED_COLUMNS // d, _LAGS_OF_A_WIDE_TABLE, _MOST_LAGS)
    return sorted(ranked[:room])


def _candidates_of(leads: Sequence[Lead]) -> set[_Candidate]:
    return {
        _Candidate(lag, lead.cause)
        for lead in leads
        for lag in range(max(1, lead.lag - _LAGS_BEFORE_A_LEAD), lead.lag + 1)
    }


class _Regressions:
    """A stepwise regression of each variable, on the rows that the scan reads. The columns are the
    candidates and then the terms of time. The first candidates are the variables at lag 0."""

    def __init__(self, readings: Readings, scan: LagScan, without: Collection[str]) -> None:
        series = readings.series
        position = scan.position
        n = len(position)
        d = series.n_variables
        self._readings = readings
        self._siblings = series.siblings
        self._position = position
        self._values = interpolated(series.values[:n])
        self._terms = time_terms(self._values, Times.of(series.head(n)), without)

        supported = 2 * np.median(position) / _ROWS_PER_NEAR_LAG
        near = int(np.clip(min(_MOST_NEAR_COLUMNS / d, supported), 1, _LONGEST_NEAR_LAG))
        self.longest_near_lag = near
        self._near_cost = chdtri(1, _NEAR_LAG_LEVEL / (d * d * near)) / 2
        self._far_cost = scan.threshold / 2

        n_skipped = min(near, _FIRST_ROWS_SKIPPED) if position.max() >= _FIRST_ROWS_SKIPPED else 0
        self._used = position >= n_skipped
        self._seen = self._used[:, None] & ~np.isnan(series.values[:n])

    def fit(self, candidates: Sequence[_Candidate]) -> _Fit:
        n, d = self._values.shape
        lags = np.array([candidate.lag for candidate in candidates])
        causes = np.array([candidate.cause for candidate in candidates])
        table = self._table(candidates)
        gram = table.T @ table
        lag_costs = np.where(lags > self.longest_near_lag, self._far_cost, self._near_cost)
        gains = np.zeros(len(candidates))
        residuals = np.zeros((n, d))
        for effect in np.flatnonzero(~self._readings.common).tolist():
            siblings = self._siblings[effect]
            # Only another variable's past speaks for a lag. The other columns are its rivals.
            tested = np.flatnonzero((lags > 0) & ~siblings[causes])
            costs = np.full(len(gram), np.log(n) / 2 + 1)
            costs[tested] = lag_costs[tested]
            costs[np.flatnonzero(siblings)] = np.inf
            equation = self._equation(table, gram, effect, costs)
            gains[tested] = np.maximum(gains[tested], equation.gains[tested])
            residuals[:, effect] = equation.residual
        return _Fit(lags, gains, residuals)

    def _table(self, candidates: Sequence[_Candidate]) -> np.ndarray:
        """[row, column]: centred, and zero in the rows that are skipped."""
        lagged = (
            backcast(self._values[:, one.cause], self._position, np.array([one.lag])).T
            for one in candidates
        )
        table = np.hstack([*lagged, *(term.columns for term in self._terms)])
        return (table - table[self._used].mean(axis=0)) * self._used[:, None]

    def _equation(
        self, table: np.ndarray, gram: np.ndarray, effect: int, costs: np.ndarray
    ) -> _Equation:
        seen = self._seen[:, effect]
        has_gaps = not seen[self._used].all()
        if has_gaps and self._values.shape[1] <= _MOST_VARIABLES_WITH_OWN_ROWS:
            own_rows = table[seen]
            gram = own_rows.T @ own_rows
        selection = stepwise(gram, effect, costs, int(self._readings.power * seen.sum()))
        chosen = selection.chosen
        columns = table[:, chosen]
        target = table[:, effect]
        residual = (target - columns @ gram_coefficients(gram, effect, chosen)) * seen

        # Noise that swells with a column overstates what that column explains.
        squares = columns**2
        variance_ratios = residual**2 @ squares / (residual.var() * squares.sum(axis=0) + 1e-12)
        robust_gains = selection.gains / np.maximum(variance_ratios, 1)
        gains = np.zeros(len(gram))
        gains[chosen] = np.where(robust_gains > costs[chosen], robust_gains, 0.0)
        if residual.var() <= ROUNDING_SHARE * target.var():
            residual = np.zeros_like(residual)
        return _Equation(gains, residual)
