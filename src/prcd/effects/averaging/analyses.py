"""The estimate of each analysis, and their weighted mixture."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtr, ndtri, softmax

from prcd.effects.averaging.design import Design
from prcd.effects.averaging.regression import Regression
from prcd.effects.averaging.settings import Fit, Setting

_LIGHT = 1 / 1500
"""The weight below which analyses are thinned out. An interval's ends often rest on light ones."""
_MEASURED = 0.01
"""The weight from which a setting's robust error is measured. The others take the best one's."""
_MARGIN = 1.06
"""Widens every interval, for the analyses that no one tried. It was chosen on planted effects."""
_BISECTIONS = 45


class Analysis(NamedTuple):
    setting: Setting | None
    """It is None for an analysis that is no single regression."""
    shape: str
    weight: float
    so_far: np.ndarray
    """What one more unit has brought until each step."""
    error: np.ndarray
    """For each step: half of the 95% interval, over 1.96."""


class Response(NamedTuple):
    """In the design's units."""

    so_far: np.ndarray
    jacobian: np.ndarray
    """[coefficient, step], for the delta method."""
    variance: np.ndarray


def analyses_of(design: Design, fits: Sequence[Fit], horizon: int) -> list[Analysis]:
    kernels = design.spread.kernels(horizon).cumsum(axis=1)
    weights = _thinned(softmax([fit.evidence for fit in fits]))
    unit = design.target_spread / design.cause_spread
    best = max(fits, key=lambda fit: fit.total)
    of_best = _widening(design, best)
    found = []
    for fit, own in zip(fits, weights, strict=True):
        is_measured = fit is not best and own.sum() >= _MEASURED
        widening = _widening(design, fit) if is_measured else of_best
        for number in np.flatnonzero(own).tolist():
            response = response_of(design, fit, number, kernels)
            error = widening * np.sqrt(response.variance)
            shape = design.shapes.all[number].words
            analysis = Analysis(
                fit.setting, shape, own[number], unit * response.so_far, unit * error
            )
            found.append(analysis)
    return found


def response_of(design: Design, fit: Fit, number: int, kernels: np.ndarray) -> Response:
    """`kernels` are those of the cause's columns, summed until each step."""
    shape = design.shapes.all[number]
    coefficients, covariance = fit.solution(shape, fit.freedom[number])
    n_own = fit.setting.memory.own_past
    taps = np.append(1.0, -coefficients[:n_own])
    of_cause = lfilter([1.0], taps, shape.basis.T @ kernels) if n_own else shape.basis.T @ kernels
    so_far = coefficients[n_own:] @ of_cause
    of_past = [lfilter(np.eye(lag + 1)[lag], taps, so_far) for lag in range(1, n_own + 1)]
    jacobian = np.vstack([*of_past, of_cause])
    variance = ((covariance @ jacobian) * jacobian).sum(axis=0)
    return Response(so_far, jacobian, np.maximum(variance, 0.0))


def whole_response(design: Design, fit: Fit) -> Response:
    """That of the best shape, over the design's reach."""
    return response_of(design, fit, fit.best_shape, design.spread.kernels(design.reach).cumsum(1))


def quantile(share: float, analyses: Sequence[Analysis], steps: Sequence[int]) -> np.ndarray:
    """Of the mixture of the analyses, at each of these steps."""
    weights = np.array([one.weight for one in analyses])
    centres = np.array([one.so_far[list(steps)] for one in analyses])
    errors = np.array([one.error[list(steps)] for one in analyses])
    return mixture_quantile(share, weights, centres, errors)


def mixture_quantile(
    share: float, weights: np.ndarray, centres: np.ndarray, errors: np.ndarray
) -> np.ndarray:
    """For each column, of a mixture of the normal distributions in its rows."""
    rounding = 1e-9 * np.median(errors.max(axis=1)[errors.any(axis=1)]) if errors.any() else 0.0
    own = centres + ndtri(share) * errors
    low = own.min(axis=0)
    high = own.max(axis=0)
    # An analysis whose effect has not begun has no error, and is a step in the distribution.
    errors = np.maximum(errors, 1e-6 * rounding + 1e-300)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        is_below = weights @ ndtr((middle - centres) / errors) < share * weights.sum()
        low = np.where(is_below, middle, low)
        high = np.where(is_below, high, middle)
    return np.where(np.abs(high) <= rounding, 0.0, high)


def _thinned(weights: np.ndarray) -> np.ndarray:
    """Heavy analyses keep their weight. Of the light ones, evenly spaced ones stand for all."""
    light = np.where(weights < _LIGHT, weights, 0.0)
    picks = np.diff(np.round(light.cumsum() / _LIGHT), prepend=0).reshape(weights.shape)
    thinned = weights - light + _LIGHT * picks
    return thinned / thinned.sum()


def _widening(design: Design, fit: Fit) -> float:
    """It is measured with the best shape, and serves for all."""
    regression = Regression(design, fit)
    influence = regression.influence(whole_response(design, fit).jacobian[:, -1])
    return _MARGIN * regression.widening(influence, regression.residual)
