"""Tells switches, rare events and settings from measurements."""

import numpy as np

_FEW_VALUES = 4


def mostly_tied(values: np.ndarray) -> np.ndarray:
    """Whether each variable is a switch, a rare event or a setting that is held. What happens to it
    is its whole signal, and never an outlier."""
    ordered, counts = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0)
    middle = ordered[counts // 2, np.arange(values.shape[1])]
    few = (np.diff(ordered, axis=0) > 0).sum(axis=0) < _FEW_VALUES
    changes = np.diff(values, axis=0)
    held = 2 * (changes == 0).sum(axis=0) > (~np.isnan(changes)).sum(axis=0)
    return few | held | (2 * (values == middle).sum(axis=0) > counts)


def is_binary(values: np.ndarray) -> np.ndarray:
    inside = (values > np.fmin.reduce(values)) & (values < np.fmax.reduce(values))
    return ~inside.any(axis=0)
