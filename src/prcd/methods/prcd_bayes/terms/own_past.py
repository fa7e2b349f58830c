"""Each variable's own past beyond the lags that are fitted, to the order that it needs."""

import numpy as np

from prcd.data.design import complete
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.methods.prcd_bayes.terms.term import Term
from prcd.regression.least_squares import gram_coefficients

_LONGEST_LAG = 30
"""It bounds the time that each variable takes."""
_LONGEST_LAG_WITH_GAPS = 12
"""Each further lag of a variable with gaps brings more values that must be filled in."""
_MANY_GAPS = 0.02
"""The share of missing values from which that shorter bound holds."""
_ROWS_PER_OWN_LAG = 10
"""The longest lag must leave most rows of a series with a whole past."""
_ROWS_PER_REGRESSOR = 2
"""With fewer, the regression would nearly fit its noise."""
_PAST_MARGIN = 3.0
"""The log likelihood that a longer past must gain beyond its price."""
_VARIABLES_OF_PAST_MARGIN = 20
"""More variables than these have more chances, and need a wider margin."""


def propose(rows: FittedRows, parents: np.ndarray) -> list[Term]:
    """Fits each variable's longer past beside its parents, and makes one column of it."""
    if len(rows.lags) == 1:
        return []
    search = _PastSearch(rows)
    terms = [search.term(variable, parents[variable]) for variable in range(rows.n_variables)]
    return [term for term in terms if term is not None]


class _PastSearch:
    """Its tables are [column, row], and a variable's present is their first column."""

    def __init__(self, rows: FittedRows) -> None:
        self._rows = rows
        self._values = (rows.series.values / rows.scale).T.copy()
        self._position = rows.series.positions[rows.index]
        self._typical_length = 2 * np.median(self._position)
        self._margin = _PAST_MARGIN + np.log(max(1, rows.n_variables / _VARIABLES_OF_PAST_MARGIN))

    def term(self, variable: int, parents: np.ndarray) -> Term | None:
        rows = self._rows
        lags = self._further_lags(variable)
        if not len(lags):
            return None
        own_columns = np.arange(variable, rows.n_lag_columns, rows.n_variables)
        regressors = np.union1d(np.flatnonzero(parents), own_columns[1:])
        known = rows.columns([variable, *regressors]).T
        lags = self._screened(variable, known, lags)
        if not len(lags):
            return None

        table = self._completed(variable, known, lags)
        # Rows whose own value was drawn know nothing of this past.
        usable = ~rows.missing[:, own_columns].any(axis=1)
        weights = _best_weights(table[:, usable] * rows.damping[usable, 0], len(lags), self._margin)
        count = len(weights)
        if not count:
            return None
        past = table[len(known) : len(known) + count]
        return Term(
            kind="own_past",
            text="The own past of {variables} was modelled beyond the lags that were fitted.",
            columns=rows.on_all_rows((weights @ past)[:, None]),
            cost=count - 1.0,  # The sampler sees one weight, where several were fitted.
            effect=variable,
            past=tuple(np.bincount(lags[:count], weights)),
        )

    def _further_lags(self, variable: int) -> np.ndarray:
        has_gaps = np.isnan(self._values[variable]).mean() > _MANY_GAPS
        longest = _LONGEST_LAG_WITH_GAPS if has_gaps else _LONGEST_LAG
        reach = int(min(longest, self._typical_length / _ROWS_PER_OWN_LAG))
        return np.setdiff1d(np.arange(1, reach + 1), self._rows.lags)

    def _screened(self, variable: int, known: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """The lags that a quick fit needs. It has lines across the gaps, and only the rows that
        have all of these lags."""
        rows = self._rows
        whole = np.flatnonzero(self._position >= lags[-1])
        past = rows.filled[:, variable][rows.index[whole] - lags[:, None]]
        table = np.vstack([known[:, whole], past]) * rows.damping[whole, 0]
        count = len(_best_weights(table, len(lags), self._margin))
        return lags[:count]

    def _completed(self, variable: int, known: np.ndarray, lags: np.ndarray) -> np.ndarray:
        """The known columns and these lags, with the gaps and the time before a series filled."""
        earlier = np.maximum(self._rows.index - lags[:, None], 0)
        past = np.where(self._position >= lags[:, None], self._values[variable][earlier], np.nan)
        return complete(np.vstack([known, past]).T).T


def _best_weights(table: np.ndarray, n_optional: int, margin: float) -> np.ndarray:
    """Regresses the first column on the others, of which the last `n_optional` may be left out. BIC
    keeps the first few of those, and these are their weights. The table is centred in place."""
    p, n = table.shape
    if n < _ROWS_PER_REGRESSOR * p:
        return np.empty(0)
    table -= table.mean(axis=1, keepdims=True)
    gram = table @ table.T + 1e-9 * np.eye(p)
    counts = np.arange(n_optional + 1)
    scores = -0.5 * (n - p) * np.log(_residual_squares(gram, n_optional)) - 0.5 * np.log(n) * counts
    scores[1:] -= margin
    count = int(scores.argmax())
    if not count:
        return np.empty(0)
    regressors = np.arange(1, p - n_optional + count)
    return gram_coefficients(gram, 0, regressors)[-count:]


def _residual_squares(gram: np.ndarray, n_optional: int) -> np.ndarray:
    """The first column's sum of squared residuals, with none of the optional columns, one, and so
    on. With that column last, the last row of a Cholesky factor has what each regressor adds."""
    target_last = np.roll(gram, -1, axis=(0, 1))
    factor = np.linalg.cholesky(target_last + np.diag(1e-9 * target_last.diagonal()))
    by_number_left_out = np.cumsum(factor[-1, ::-1] ** 2)
    return by_number_left_out[n_optional::-1]
