"""Each variable's own past beyond the lags that are fitted, to the order that it needs."""

import numpy as np

from prcd.data.design import complete
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.methods.prcd_bayes.terms.term import Term

_LONGEST, _LONGEST_WITH_GAPS = 30, 12
_ROWS_PER_LAG = 10
_MARGIN, _USUAL_VARIABLES = 3.0, 20
"""The log likelihood that a longer past must gain. More variables have more chances, and need
more."""


def propose(rows: Rows, parents: np.ndarray) -> list[Term]:
    """Fits each variable's longer past beside its parents, and makes one column of it."""
    series, d, terms = rows.series, rows.n_variables, list[Term]()
    values, position = series.values / rows.scale, series.positions[rows.index]
    if len(rows.lags) == 1:
        return terms
    typical_length, damping = 2 * np.median(position), rows.damping[:, 0]
    margin = _MARGIN + np.log(max(1, d / _USUAL_VARIABLES))
    for j, column in enumerate(values.T.copy()):
        longest = _LONGEST_WITH_GAPS if np.isnan(column).mean() > 0.02 else _LONGEST
        reach = int(min(longest, typical_length / _ROWS_PER_LAG))
        lags = np.setdiff1d(np.arange(1, reach + 1), rows.lags)
        if not len(lags):
            continue
        own = np.arange(j, rows.n_lag_columns, d)
        known = rows.columns([j, *np.union1d(np.flatnonzero(parents[j]), own[1:])]).T
        earlier = np.maximum(rows.index - lags[:, None], 0)
        whole = np.flatnonzero(position >= lags[-1])
        rough = np.vstack([known[:, whole], rows.filled[:, j][earlier[:, whole]]])
        if not (count := len(_best_weights(rough * damping[whole], len(lags), margin))):
            continue
        past = np.where(position >= lags[:count, None], column[earlier[:count]], np.nan)
        table = complete(np.vstack([known, past]).T).T
        # Rows whose own value was drawn know nothing of this past.
        usable = ~rows.missing[:, own].any(axis=1)
        weights = _best_weights(table[:, usable] * damping[usable], count, margin)
        if count := len(weights):
            summed = rows.on_all_rows((weights @ table[-len(past) :][:count])[:, None])
            by_lag = tuple(np.bincount(lags[:count], weights))
            text = "The own past of {variables} was modelled beyond the lags that were fitted."
            terms.append(Term("own_past", text, summed, count - 1.0, j, past=by_lag))
    return terms


def _best_weights(table: np.ndarray, n_optional: int, margin: float) -> np.ndarray:
    """The table is [series, row]. The first is regressed on the others, of which BIC keeps the
    first few of the last `n_optional`. These are their weights."""
    p, n = table.shape
    if n < 2 * p:
        return np.empty(0)
    table -= table.mean(axis=1, keepdims=True)
    gram = np.roll(table @ table.T, -1, axis=(0, 1))
    factor = np.linalg.cholesky(gram + np.diag(1e-9 * gram.diagonal() + 1e-9))
    left = np.cumsum(factor[-1, ::-1] ** 2)[n_optional::-1]
    counts = np.arange(n_optional + 1)
    scores = -0.5 * (n - p) * np.log(left) - 0.5 * np.log(n) * counts - margin * (counts > 0)
    first, last = p - 1 - n_optional, p - 1 - n_optional + int(scores.argmax())
    return np.linalg.solve(factor[:last, :last].T, factor[-1, :last])[first:]
