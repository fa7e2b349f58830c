"""Which lags matter, for a command that is not told.

Each variable's lags compete with the terms of time, with its own past and with the other variables'
present, in one stepwise regression. All near lags are candidates, and a scan proposes the far ones.
"""

from collections.abc import Collection, Sequence

import numpy as np
from scipy.special import chdtri

from prcd.data.series import Series
from prcd.findings import Findings
from prcd.methods.prcd_bayes.readings import real_readings
from prcd.methods.prcd_bayes.terms.of_time import time_terms
from prcd.regression.autoregression import backcast, interpolated
from prcd.regression.lag_search import LagScan
from prcd.regression.least_squares import solve_normal_equations
from prcd.regression.rows import Rows as Times
from prcd.regression.stepwise import EXACT, stepwise

_NEAR, _NEAR_COLUMNS, _ROWS_PER_LAG = 12, 500, 8
_LEVEL, _LEAST_SHARE = 0.01, 0.004
_ROUNDS, _NEIGHBOURS = 3, 4
_MOST_LAGS, _MOST_COLUMNS, _MOST_VARIABLES = 8, 600, 100


def choose_lags(
    series: Series, calendar: Sequence[int] = (), without: Collection[str] = ()
) -> list[int]:
    """Lag 1, and the others that matter most. The series is standardised."""
    readings = real_readings(series, [0, 1], without, Findings(series.names))
    series = readings.series
    scan, d = LagScan(series, calendar), series.n_variables
    position, n = scan.position, len(scan.position)
    values = interpolated(series.values[:n])
    near = int(np.clip(min(_NEAR_COLUMNS / d, 2 * np.median(position) / _ROWS_PER_LAG), 1, _NEAR))
    candidates = [(lag, j) for lag in range(near + 1) for j in range(d)]
    terms = [term.columns for term in time_terms(values, Times.of(series.head(n)), without)]
    whole = (position >= min(near, 3)) | (position.max() < 3)
    seen = whole[:, None] & ~np.isnan(series.values[:n])
    needed = chdtri(1, _LEVEL / (d * d * near)) / 2
    for _ in range(_ROUNDS):
        lags, causes = np.array(candidates).T
        lagged = (backcast(values[:, j], position, np.array([lag])).T for lag, j in candidates)
        table = np.hstack([*lagged, *terms])
        table = (table - table[whole].mean(axis=0)) * whole[:, None]
        gram, gains, residuals = table.T @ table, np.zeros(len(lags)), np.zeros((n, d))
        for effect in np.flatnonzero(~readings.common).tolist():
            others = (lags > 0) & ~series.siblings[effect, causes]
            costs = np.full(len(gram), np.log(n) / 2 + 1)
            costs[: len(lags)][others] = np.where(lags > near, scan.threshold / 2, needed)[others]
            costs[:d][series.siblings[effect]] = np.inf
            own = (
                gram
                if seen[whole, effect].all() or d > _MOST_VARIABLES
                else table[seen[:, effect]].T @ table[seen[:, effect]]
            )
            chosen, worth = stepwise(
                own, effect, costs, int(readings.power * seen[:, effect].sum())
            )
            weights = solve_normal_equations(own[np.ix_(chosen, chosen)], own[chosen, effect])
            left = (table[:, effect] - table[:, chosen] @ weights) * seen[:, effect]
            residuals[:, effect] = left * (left.var() > EXACT * table[:, effect].var())
            # Noise that swells with a column overstates what that column explains.
            squares = table[:, chosen] ** 2
            worth /= np.maximum(left**2 @ squares / (left.var() * squares.sum(axis=0) + 1e-12), 1)
            worth *= worth > costs[chosen]
            gains = np.maximum(gains, np.bincount(chosen, worth, len(gram))[: len(lags)] * others)
        # A smooth cause shows most a few steps after it acts, so the lags before are tried too.
        leads = scan.leads(residuals, [lag for lag in scan.lags if lag > near])
        far = {
            (lag, one.cause % d)
            for one in leads
            for lag in range(max(1, one.lag - _NEIGHBOURS), one.lag + 1)
        }
        curved = [one.lag for one in leads if one.cause >= d]
        if not (far := far.difference(candidates)):
            break
        candidates += sorted(far)
    ranked = lags[np.argsort(-gains)[: np.count_nonzero(gains > n * _LEAST_SHARE / 2)]].tolist()
    curved += [one.lag for one in scan.leads(residuals, range(2, near + 1)) if one.cause >= d]
    return sorted(
        list(dict.fromkeys([1, *ranked, *curved]))[: np.clip(_MOST_COLUMNS // d, 2, _MOST_LAGS)]
    )
