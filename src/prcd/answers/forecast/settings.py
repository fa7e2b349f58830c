"""Settings, such as a price: someone holds them, so they do not drift back to their mean."""

import numpy as np

from prcd.answers.forecast.courses import Course, alternating
from prcd.methods.fitted.result import FitResult

_MOST_CHANGES = 0.25
"""A setting changes in at most this share of the rows."""
_AT_REST = 0.6
_FEWEST_RETURNS = 2
"""An event, such as a promotion, spends that share of the rows at one value, and has come back to
it so many times."""


def staying(result: FitResult, past: np.ndarray, is_planned: np.ndarray) -> np.ndarray:
    """The columns that stay where they are under business as usual. One with a timetable does not,
    nor an event that is under way, nor one that is left to its causes."""
    stays = np.array([_is_held(column[~np.isnan(column)]) for column in past.T])
    for piece in result.system.equations.pieces:
        if not piece.causes and any(factor.period for factor in piece.factors):
            stays[piece.effect] = False
    variable = result.system.columns.variable
    links = np.logical_or.reduce(result.edges.graph) & ~np.eye(len(result.names), dtype=bool)
    stays &= is_planned | (links.sum(axis=0) == 0)[variable]
    return ~np.isin(variable, variable[~stays])  # the labels of one variable go together


def _is_held(values: np.ndarray) -> bool:
    has_changed = np.diff(values) != 0
    if len(values) < 2 or has_changed.mean() > _MOST_CHANGES:
        return False
    distinct, counts = np.unique(values, return_counts=True)
    rest = distinct[counts.argmax()]
    n_returns = (has_changed & (values[1:] == rest)).sum()
    is_event = counts.max() > _AT_REST * len(values) and n_returns >= _FEWEST_RETURNS
    return bool(values[-1] == rest or not is_event)


def resettings(past: np.ndarray, n_rows: int, shares: np.ndarray) -> np.ndarray:
    """[row, path]: how far a setting that nobody planned may be moved, as it was before. Paths that
    go up and down come in pairs, so the median stays."""
    paired = shares[: len(shares) // 2 + 1].repeat(2)[: len(shares)]
    changes = Course(past).changes(paired, np.arange(1, n_rows + 1)) * alternating(len(shares))
    if len(np.unique(past)) == 2:  # a switch has only one way to go
        return changes.clip(past.min() - past[-1], past.max() - past[-1])
    return changes
