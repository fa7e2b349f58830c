"""Columns that are shares of one whole. When one rises the others must fall, whatever causes
what."""

import re

import numpy as np

from prcd.data.series import Series
from prcd.data.tables.column_names import words_of

_NAMED = re.compile(r"\b(share|pct|percent|frac|fraction|proportion|abundance|taxon|mix)\b|%")
_MOST_ROWS, _FEWEST_ROWS, _FEWEST_PARTS, _MOST_TRIED = 3000, 20, 3, 300
_OFFSETTING, _LEAST_LISTED, _ROUNDING = 0.6, 0.6, 0.006


def shares_of_a_whole(series: Series) -> tuple[list[int], float]:
    """The columns, if there are any, and their whole: 1 or 100. Some parts may be unlisted."""
    values = series.head(_MOST_ROWS).values
    measured = np.array([name not in series.coded for name in series.names])
    measured &= (np.fmin.reduce(values) >= 0) & (
        (values != 0) & (values != 1) & (values == values)
    ).any(axis=0)
    for whole in (1.0, 100.0):
        columns = np.flatnonzero(measured & (np.fmax.reduce(values) <= whole))[:_MOST_TRIED]
        x = values[:, columns][~np.isnan(values[:, columns]).any(axis=1)] / whole
        if len(columns) < _FEWEST_PARTS or len(x) < _FEWEST_ROWS:
            continue
        kept = _offsetting(np.cov(x.T))
        sums, own = x[:, kept].sum(axis=1), x[:, kept].var(axis=0).sum()
        # Ordinary causes can offset each other too, but their sum does not pile up below a ceiling.
        piled = ((sums - sums.mean()) ** 3).mean() < -(0.2 + 5 / np.sqrt(len(x))) * sums.std() ** 3
        named = all(_NAMED.search(words_of(series.names[j])) for j in columns[kept])
        most = _OFFSETTING if piled or named else _OFFSETTING / 3
        offsets = len(kept) >= _FEWEST_PARTS and sums.var() < most * own
        # The whole is a ceiling that the sum comes near.
        if (
            offsets
            and max(_LEAST_LISTED, 1 - 3 * sums.std() - _ROUNDING) < sums.max() <= 1 + _ROUNDING
        ):
            return columns[kept].tolist(), whole
    return [], 1.0


def _offsetting(covariance: np.ndarray) -> list[int]:
    """Drops, one at a time, the columns that do not move against the sum of the others."""
    kept = list(range(len(covariance)))
    while len(kept) >= _FEWEST_PARTS:
        own = covariance[np.ix_(kept, kept)]
        with_rest, variances = own.sum(axis=0) - own.diagonal(), own.diagonal()
        rest = (own.sum() - 2 * with_rest - variances).clip(0)
        correlations = with_rest / np.sqrt(variances * rest + 1e-300)
        if correlations.max() < -0.1:
            break
        # A large foreign column drowns the others' correlations, so it goes first.
        del kept[int((variances * (correlations >= -0.1)).argmax())]
    return kept
