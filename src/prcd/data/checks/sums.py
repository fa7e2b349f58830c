"""Columns that are linear in others, such as a total beside its parts."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.linalg.lapack import dpotrf

from prcd.data.series import Series
from prcd.errors import listing

_EXACT = 1e-6  # unexplained share of variance that only rounding leaves
_ROUNDED_SUM = 1e-3  # the same, for a total whose parts were rounded one by one
_SPARE_ROWS, _MOST_ROWS = 10, 50_000


@dataclass(frozen=True)
class Redundancy:
    """A column that the others determine."""

    column: int
    parts: list[int]
    relation: str = "a linear function"

    def describe(self, series: Series) -> str:
        parts = listing(series.names[j] for j in sorted(self.parts))
        return f"{str(series.names[self.column])!r} is {self.relation} of {parts}"


def linear_relations(series: Series) -> list[Redundancy]:
    """The columns that others determine. They are found in the changes from row to row, where a
    shared trend cannot pass for an identity."""
    stride = 1 + sum(map(len, series.segments)) // _MOST_ROWS
    later = np.concatenate([part[1::stride] for part in series.segments])
    changes = later - np.concatenate([part[:-1:stride] for part in series.segments])
    # Columns with many gaps sit out, rather than take the others' rows with them.
    by_gaps = np.argsort(np.isnan(changes).sum(axis=0), kind="stable")
    rows_left = (~np.logical_or.accumulate(np.isnan(changes[:, by_gaps]), axis=1)).sum(axis=0)
    columns = by_gaps[rows_left >= max(_SPARE_ROWS, len(changes) // 4)]
    whole = ~np.isnan(changes[:, columns]).any(axis=1)
    levels = np.fmax.reduce(np.abs(later), initial=0.0)
    changes, later = changes[whole], later[whole]
    scale = np.abs(changes).max(axis=0, initial=0.0)
    # Variables that seldom change may seem to be copies in a sample of the rows.
    columns = columns[(changes[:, columns] != 0).sum(axis=0) > _SPARE_ROWS * 10 * (stride > 1)]
    unit = changes / np.where(scale > 0, scale, 1.0)
    norms = np.linalg.norm(unit, axis=0)
    unit, scale = unit / np.where(norms > 0, norms, 1.0), scale * norms

    found = []
    gram, factor = unit.T @ unit, np.zeros((len(columns),) * 2)
    order = sorted(columns.tolist(), key=lambda j: levels[j])  # parts before their totals
    leading = _leading_factor(gram, order[: max(len(changes) - _SPARE_ROWS + 1, 0)])
    basis = order[: len(leading)]
    factor[: len(basis), : len(basis)] = leading
    for j in order[len(basis) :]:
        if (twins := np.flatnonzero(1 - gram[j, basis] ** 2 < _EXACT)).size:
            found.append(Redundancy(j, [basis[twins[0]]]))
            continue
        if (k := len(basis)) > len(changes) - _SPARE_ROWS:
            basis.append(j)  # too few rows to tell a sum from chance
            continue
        factor[k, :k] = solve_triangular(factor[:k, :k], gram[basis, j], lower=True)
        unexplained = 1 - float(factor[k, :k] @ factor[k, :k])
        if unexplained < _ROUNDED_SUM:
            weights = solve_triangular(factor[:k, :k].T, factor[k, :k])
            if redundancy := _as_sum_of_others(
                unit, scale, j, basis, weights, unexplained < _EXACT
            ):
                found.append(redundancy)
                continue
        factor[k, k] = np.sqrt(unexplained)
        basis.append(j)
    if found or not 0 < len(basis) <= len(changes) - _SPARE_ROWS:
        return found
    return _changes_of_others(later[:, basis], unit[:, basis], basis)


def _leading_factor(gram: np.ndarray, order: list[int]) -> np.ndarray:
    """The Cholesky factor of the columns in this order, up to the first one that the earlier ones
    all but determine."""
    factor, failed_at = dpotrf(gram[np.ix_(order, order)], lower=True)
    unexplained = factor.diagonal()[: failed_at - 1 if failed_at else None] ** 2
    count = int(np.cumprod(unexplained >= _ROUNDED_SUM).sum())
    return factor[:count, :count]


def _changes_of_others(
    levels: np.ndarray, changes: np.ndarray, columns: list[int]
) -> list[Redundancy]:
    """The first column that only restates how others changed, such as the growth of a total."""
    with np.errstate(invalid="ignore"):
        levels = levels / np.abs(levels).max(axis=0)
        levels = np.nan_to_num(levels / np.linalg.norm(levels, axis=0))
    weights = np.linalg.solve(changes.T @ changes, changes.T @ levels)
    restated = (((levels - changes @ weights) ** 2).sum(axis=0) < _ROUNDED_SUM) & levels.any(axis=0)
    for k in np.flatnonzero(restated & (np.abs(weights.diagonal()) < 0.01))[:1]:
        parts = np.array(columns)[np.abs(weights[:, k]) > 0.001].tolist()
        return [Redundancy(columns[k], parts, "the change")]
    return []


def _as_sum_of_others(
    unit: np.ndarray, scale: np.ndarray, j: int, basis: list[int], weights: np.ndarray, exact: bool
) -> Redundancy | None:
    whole = np.round(weights * scale[j] / scale[basis])
    left = unit[:, j] - unit[:, basis] @ (whole * scale[basis] / scale[j])
    if np.abs(whole).max() == 1 and left @ left < _ROUNDED_SUM:
        added, taken = (np.array(basis)[whole == sign].tolist() for sign in (1, -1))
        if len(added) == 1 and taken:  # j = total − the other parts
            return Redundancy(added[0], [j, *taken], "the total")
        return Redundancy(j, added + taken) if taken else Redundancy(j, added, "the total")
    parts = np.array(basis)[np.abs(weights) > 0.01].tolist()
    return Redundancy(j, parts) if exact else None
