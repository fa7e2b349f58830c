"""Columns that are arithmetic on others: sums, products, ratios, copies and moving means."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from prcd.data.checks.moving_means import moving_means
from prcd.data.checks.sums import Redundancy, linear_relations
from prcd.data.series import Series
from prcd.data.tables.column_names import words_of

_COMPUTED = re.compile(
    r"\b(rate|ratio|per|pct|percent|share|revenue|total|cvr|ctr|avg|index|bmi)\b"
)
_MOST_ROWS, _MOST_COLUMNS, _FEWEST_ROWS, _FEWEST_VALUES = 3000, 300, 30, 10
_LONGEST_LAG, _COARSER, _MOST_PAIRS = 60, 3, 100


def redundancies(series: Series) -> list[Redundancy]:
    """Columns that others determine. Once those are left out, a further call may find more."""
    if found := linear_relations(series):
        return found
    sample = series.head(_MOST_ROWS)
    ordered = np.sort(sample.values, axis=0)
    measured = np.flatnonzero((np.diff(ordered, axis=0) > 0).sum(axis=0) >= _FEWEST_VALUES)
    if not 1 < len(measured) <= _MOST_COLUMNS or len(ordered) < _FEWEST_ROWS:
        return []
    sample = sample.select(measured)
    for search in (_rounded_copies, _products, _lagged_copies, _means_of_others):
        for one in search(sample):
            return [
                Redundancy(int(measured[one.column]), measured[one.parts].tolist(), one.relation)
            ]
    return []


def _last_digit(column: np.ndarray) -> float:
    return float(np.diff(np.unique(column)).min(initial=np.inf))


def _rounded_copies(series: Series) -> Iterator[Redundancy]:
    """Pairs on one line, to within their last digits. The later goes, unless it is much finer."""
    values = series.values
    z = np.nan_to_num(series.pooled().values)
    close = np.triu(np.abs(np.corrcoef(z.T)), 1)
    closest = np.argwhere(close > 0.95)[np.argsort(-close[close > 0.95])[:_MOST_PAIRS]]
    for i, j in closest.tolist():
        x, y = values[~np.isnan(values[:, [i, j]]).any(axis=1)][:, [i, j]].T
        if len(x) < _FEWEST_ROWS or not (np.ptp(x) and np.ptp(y)):
            continue
        x, y = ((one - one.mean()) / np.ptp(one) for one in (x, y))
        slope = np.sign(x @ y) * y.std() / x.std()
        digits, left = np.array([abs(slope) * _last_digit(x), _last_digit(y)]), y - slope * x
        moves = np.abs(np.diff(y)).mean() > digits.max()  # else any two slow trends would pass
        if moves and np.ptp(left) <= 1.3 * digits.sum() and left.std() < 0.4 * np.hypot(*digits):
            copy, original = (i, j) if digits[0] > _COARSER * digits[1] else (j, i)
            yield Redundancy(copy, [original], "a rounded copy")


def _products(series: Series) -> Iterator[Redundancy]:
    """Sums in the logarithms. Any member could be the computed one, so its name decides, or else
    its place: such columns are added at the end."""
    positive = np.flatnonzero((series.values > 0).mean(axis=0) > 0.6)
    if len(positive) < 2:
        return
    logs = tuple(np.log(np.where(x > 0, x, np.nan))[:, positive] for x in series.segments)
    for found in linear_relations(replace(series.select(positive), segments=logs)):
        members = positive[[found.column, *found.parts]].tolist()
        if found.relation != "the change" and len(members) <= 4:
            last = max(
                members, key=lambda j: (bool(_COMPUTED.search(words_of(series.names[j]))), j)
            )
            relation = "a product or ratio" if len(members) > 2 else "a power"
            yield Redundancy(last, [j for j in members if j != last], relation)


def _lagged_copies(series: Series) -> Iterator[Redundancy]:
    values = max(series.segments, key=len)
    row = len(values) // 2
    earlier = values[max(row - _LONGEST_LAG, 0) : row][::-1]
    for lag, original, copy in np.argwhere(earlier[:, :, None] == values[row]).tolist()[:2000]:
        x, y = values[: -lag - 1, original], values[lag + 1 :, copy]
        both = ~np.isnan(x + y)
        if (
            copy != original
            and both.sum() >= _FEWEST_ROWS
            and (x == y)[both].mean() > 0.98
            and (np.diff(x[both]) != 0).mean() > 0.1
        ):
            yield Redundancy(copy, [original], f"a copy at lag {lag + 1}")


def _means_of_others(series: Series) -> Iterator[Redundancy]:
    """A moving mean changes by the difference of the values that enter and leave it."""
    values = max(series.segments, key=len)
    for column, width in moving_means(series).items():
        changes = np.nan_to_num(np.diff(values[:, column]))
        spans = np.nan_to_num(values[width:] - values[:-width])
        for start in {
            width - 1,
            width // 2 - 1,
            width // 2,
            width,
        }:  # trailing, centred, or delayed
            own = changes[start : start + len(spans)]
            sizes = np.linalg.norm(own) * np.linalg.norm(spans[: len(own)], axis=0) + 1e-300
            if (fits := own @ spans[: len(own)] / sizes).max() > 0.99 and fits.argmax() != column:
                yield Redundancy(column, [int(fits.argmax())], f"a moving mean over {width} rows")
