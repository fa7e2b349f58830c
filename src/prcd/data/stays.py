"""How long a variable stays at each of its levels.

A stuck sensor or a lost set point holds a value that normal times only passed through. That value
is within the usual range, and a line through the variable's own past predicts it well.
"""

import numpy as np

N_BANDS = 17
"""They are spread over the normal range, and each overlaps half of the next."""


def stay_rates(values: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
    """[band, column]: by how much each further row lowers the log probability of a stay. About one
    of all the visits of these normal rows would outlast the longest."""
    rates = np.zeros((N_BANDS, values.shape[1]))
    for j, column in enumerate(values.T):
        lengths = _stays(column, lowest[j], highest[j])
        n_visits = (lengths == 1).sum(axis=0).clip(1)
        rates[:, j] = np.log(n_visits) / (lengths.max(axis=0, initial=0) + 1)
    return rates


def longest_stays(values: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
    """[band, column], in rows."""
    stays = (_stays(column, lowest[j], highest[j]) for j, column in enumerate(values.T))
    return np.column_stack([lengths.max(axis=0, initial=0) for lengths in stays])


def _stays(column: np.ndarray, lowest: float, highest: float) -> np.ndarray:
    """[row with a value, band]: for how many such rows it has been in the band."""
    known = column[~np.isnan(column)]
    place = (known - lowest) / (highest - lowest or 1.0) * (N_BANDS - 1)
    # Rounded, since a switch's values lie on the bands' edges.
    is_inside = np.abs(place.round(6)[:, None] - np.arange(N_BANDS)) < 1
    row = np.arange(1, len(known) + 1)[:, None]
    return row - np.maximum.accumulate(np.where(is_inside, 0, row), axis=0)
