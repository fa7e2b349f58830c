"""Notices values that were not measured at their row: carried forward, interpolated or absent."""

from collections.abc import Iterator

import numpy as np

from prcd.data.series import Series
from prcd.findings import Finding, warning

_MOST_ROWS = 20_000
_NOTABLE, _REGULAR = 0.08, 0.8
_FEWEST = 8
_FINE = 15
"""The usual change in units of the last digit, from which a repeat is no accident of rounding."""

_CARRIED = (
    "The values of {variables} repeat as if they were carried forward{spacing}. That distorts "
    "lags, and can reverse an edge."
)
_INTERPOLATED = (
    "The values of {variables} run in straight lines as if they were interpolated{spacing}. That "
    "lets the future into the past, and can reverse an edge. Leave the filled cells empty instead."
)
_SPARSE = (
    "The values of {variables} have a lower frequency{spacing}. Shorter lags cannot be told apart."
)


def repeat_warnings(series: Series, modelled: bool = False) -> Iterator[Finding]:
    """`modelled` says that the method leaves interpolated values out, and takes a setting that
    seldom changes for what it is."""
    values = series.values[:_MOST_ROWS]
    found: dict[tuple[str, int], list] = {}
    if len(values) < 2 * _FEWEST:
        return
    changes = np.diff(values, axis=0)
    changes[series.positions[1:_MOST_ROWS] == 0] = np.nan
    # Most columns bend clearly at nearly every row, and can be passed over at once.
    bending = np.abs(np.diff(changes, axis=0)) > np.abs(changes[1:]) / _FINE
    plain = (bending & (changes[1:] != 0)).mean(axis=0) > 1 - _NOTABLE
    for j in np.flatnonzero(~plain):
        if series.names[j] not in series.coded and (fault := _fault(values[:, j], changes[:, j])):
            is_setting = fault == (_CARRIED, 0) and (changes[:, j] == 0).mean() > _REGULAR
            if not (modelled and (is_setting or fault[0] == _INTERPOLATED)):
                found.setdefault(fault, []).append(series.names[j])
    for (text, every), names in found.items():
        spacing = f", with a true value every {every} rows" if every else ""
        yield warning("filled-in", text, names, spacing=spacing)


def _fault(column: np.ndarray, changes: np.ndarray) -> tuple[str, int] | None:
    """The message, and the rows from one true value to the next where that is regular."""
    seen = ~np.isnan(column)
    if every := _spacing(seen):
        return _SPARSE, every
    moves = np.abs(changes[np.abs(changes) > 0])
    if len(moves) < _FEWEST:
        return None
    distinct = np.unique(column[seen])
    resolution = _resolution(distinct)
    fine = np.median(moves) > _FINE * resolution
    # Zero and the ends of the range may truly last.
    held = (changes == 0) & ~np.isin(column[1:], [0, distinct[0], distinct[-1]])
    every = _spacing(np.abs(changes) > 0) if len(distinct) >= _FEWEST else 0
    if every or (fine and held.sum() > max(_NOTABLE * len(column), _FEWEST)):
        return _CARRIED, every
    if _straight(changes, resolution).sum() > _NOTABLE * len(column):
        return _INTERPOLATED, _spacing(np.abs(np.diff(changes)) > 2.01 * resolution)
    return None


def interpolated_cells(series: Series) -> np.ndarray:
    """The cells inside straight stretches, in variables that otherwise bend sharply."""
    values = series.values
    changes, cells = np.diff(values, axis=0), np.zeros(values.shape, dtype=bool)
    changes[series.positions[1:] == 0] = np.nan
    for j, column in enumerate(values.T):
        if len(distinct := np.unique(column[~np.isnan(column)])) > _FEWEST:
            cells[1:-1, j] = _straight(changes[:, j], _resolution(distinct))
    return cells


def _resolution(distinct: np.ndarray) -> float:
    return max(np.diff(distinct).min(), 1e-9 * np.abs(distinct).max())


def _straight(changes: np.ndarray, resolution: float) -> np.ndarray:
    """The inner rows at which a sloping line runs on, if they are far more than rounding
    explains."""
    bends = np.abs(np.diff(changes))
    straight, bent = (bends <= 2.01 * resolution) & (changes[1:] != 0), bends > 2.01 * resolution
    if bent.sum() < _FEWEST or (sharp := np.median(bends[bent])) < 4 * _FINE * resolution:
        return np.zeros_like(straight)
    return straight & (straight.sum() > _FEWEST + 5 * len(changes) * resolution / sharp)


def _spacing(marks: np.ndarray) -> int:
    """The number of rows from each mark to the next, if that is regular and above 1; else 0."""
    steps = np.diff(np.flatnonzero(marks))
    if len(steps) < _FEWEST or (usual := int(np.median(steps))) < 2:
        return 0
    return usual if np.mean(np.abs(steps - usual) <= usual // 10) > _REGULAR else 0
