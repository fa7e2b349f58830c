"""The effects of the variables that all series have in common, such as the weather.

An effect for each date would hide these whole. Only the dates can tell of them, so they are sought
in the one series of means, beside its own past and a trend.
"""

from collections.abc import Sequence

import numpy as np
from scipy.signal import lfilter

from prcd.regression.autoregression import backcast
from prcd.regression.least_squares import gram_coefficients
from prcd.regression.stepwise import stepwise

_LONGEST_RESPONSE = 12
"""The longest lag that is tried beside the fitted ones."""
_DATES_PER_LAG = 8
"""With fewer dates, fewer lags are tried, since some would fit by chance."""
_LONGEST_MEMORY = 0.95
"""Keeps a response from building up without end."""

# The columns of each regression.
_COURSE = 0
_LAST_VALUE = 1
_TREND = 2
_CAUSES = slice(3, None)


def due_to_common(courses: np.ndarray, common: np.ndarray, lags: Sequence[int]) -> np.ndarray:
    """[date, variable]: the part of each variable's course that the common ones bring about."""
    n_dates = len(courses)
    centred = courses - courses.mean(axis=0)
    longest = min(_LONGEST_RESPONSE, max(n_dates // _DATES_PER_LAG, 1))
    tried = np.union1d(np.arange(longest + 1), lags)
    date = np.arange(n_dates)
    causes = np.hstack([backcast(cause, date, tried).T for cause in centred[:, common].T])
    due = np.zeros(courses.shape)
    for variable in np.flatnonzero(~common):
        due[:, variable] = _response(centred[:, variable], causes)
    return due


def _response(course: np.ndarray, causes: np.ndarray) -> np.ndarray:
    """What the causes that are worth their cost do to a course, as its memory carries it on."""
    n_dates, n_causes = causes.shape
    date = np.arange(n_dates)
    last_value = backcast(course, date, np.array([1])).T
    table = np.column_stack([course, last_value, date / n_dates, causes])
    table -= table.mean(axis=0)
    gram = table.T @ table

    costs = np.empty(len(gram))
    costs[_COURSE] = np.inf
    costs[_LAST_VALUE] = 0.0
    costs[_TREND] = np.log(n_dates) / 2
    costs[_CAUSES] = np.log(n_dates) / 2 + np.log(n_causes)
    chosen = stepwise(gram, _COURSE, costs, n_dates).chosen
    weights = np.zeros(len(gram))
    weights[chosen] = gram_coefficients(gram, _COURSE, chosen)

    memory = weights[_LAST_VALUE].clip(-_LONGEST_MEMORY, _LONGEST_MEMORY)
    return lfilter([1], [1, -memory], table[:, _CAUSES] @ weights[_CAUSES])
