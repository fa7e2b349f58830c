"""How each link may bend, beyond what its equation holds.

A curve that was found has an uncertain shape, and a mild one escapes the search. So what the
equation leaves is fitted with a smooth random function of each cause. That changes no equation: it
only widens the intervals of a replay.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, softmax

from prcd.methods.fitted.pieces import CurveDoubt
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.methods.prcd_bayes.terms.shapes.curves import Curves
from prcd.methods.prcd_bayes.terms.shapes.search import Found
from prcd.regression.least_squares import gram_inverse, solve_normal_equations

_KNOTS = 25
"""They are even, and far more than a fitted curve has, so that they show what its knots miss."""
_OUTSIDE = 0.005
"""The share of a cause's values beyond either end of the knots."""
_REACH = 1.0
"""In standard deviations of the cause: how far apart two values must lie to bend independently."""
_USUAL_BEND = 0.5
"""The spread of a bend, as a share of that of its link. A link that saturates has about this."""
_MOST_ROWS = 5000
"""A longer table is thinned evenly, which bounds the time, and errs towards more doubt."""
_SHARES = np.linspace(0.01, 0.99, 50)
_LOG_PRIOR_OF_SHARES = np.log((1 - _SHARES) / np.sqrt(_SHARES))
"""The share of a system's links that bend is learned. Beforehand, a fifth is expected."""
_LEAST_CHANCE = 0.03
"""A rarer bend would hardly show in a 95% interval, and is not worth saving."""
_VARIANCE_KEPT = 0.98
"""The slightest ways to bend are left out, which keeps a saved model small."""


class _Link(NamedTuple):
    doubt: CurveDoubt
    log_factor: float
    """The log Bayes factor of a bend."""


def curve_doubts(
    rows: FittedRows, parents: np.ndarray, shapes: Sequence[Found]
) -> list[CurveDoubt]:
    """For the links of `parents`, which is [effect, column]. In standardised units."""
    links = list(_links(rows, parents, shapes))
    chances = _chances(np.array([link.log_factor for link in links]))
    return [
        link.doubt._replace(chance=float(chance))
        for link, chance in zip(links, chances, strict=True)
        if chance >= _LEAST_CHANCE
    ]


def _chances(log_factors: np.ndarray) -> np.ndarray:
    """Where many links bend, one that the data cannot judge is likely to bend too."""
    log_odds = log_factors.clip(max=50)[:, None] + np.log(_SHARES / (1 - _SHARES))
    log_likelihood = (np.logaddexp(0, log_odds) + np.log(1 - _SHARES)).sum(axis=0)
    return expit(log_odds) @ softmax(_LOG_PRIOR_OF_SHARES + log_likelihood)


def _links(rows: FittedRows, parents: np.ndarray, shapes: Sequence[Found]) -> Iterator[_Link]:
    weights = rows.regression(parents)
    residuals = rows.residuals(parents)
    curves = {(one.effect, one.form.causes[0]): one for one in shapes if type(one.kind) is Curves}
    for effect, column in np.argwhere(parents[:, : rows.n_lag_columns]).tolist():
        cause = rows.columns([column])[:, 0]
        curve = curves.get((effect, column))
        spread = (weights[effect, column] * cause + (curve.values if curve else 0.0)).std()
        link = _link(rows, effect, column, residuals[:, effect], _USUAL_BEND * spread)
        if link:
            yield link._replace(log_factor=np.inf) if curve else link


def _link(
    rows: FittedRows, effect: int, column: int, residual: np.ndarray, size: float
) -> _Link | None:
    """`size` is the expected spread of its bend. It is None for a switch, which cannot bend."""
    cause = rows.columns([column])[:, 0]
    used = np.arange(0, len(cause), 1 + (len(cause) - 1) // _MOST_ROWS)
    first, last = np.quantile(cause[used], [_OUTSIDE, 1 - _OUTSIDE])
    if not size or not ((first < cause[used]) & (cause[used] < last)).any():
        return None
    knots = np.linspace(first, last, _KNOTS)
    tents = _tents(knots, cause[used])
    ways = _ways_to_bend(knots / cause.std(), tents.T @ tents) * size

    tents *= rows.damping[used]
    if memory := rows.memory[effect]:
        before = np.maximum(used - 1, 0)
        tents -= memory * rows.damping[before] * _tents(knots, cause[before])
    root_weights = rows.root_weights()[used, effect]
    target = residual[used] * root_weights
    noise = max(target.std(), 1e-9)
    tents -= tents.mean(axis=0)
    tents *= root_weights[:, None] / noise

    # Each way has a standard normal weight beforehand.
    precision = np.eye(len(ways)) + ways @ (tents.T @ tents) @ ways.T
    scores = ways @ (tents.T @ target) / noise
    covariance = gram_inverse(precision, np.arange(len(ways)))
    mean = covariance @ scores
    # The equation keeps its own shape, so what the data says against it is doubt as well.
    doubt = ways.T @ (covariance + np.outer(mean, mean)) @ ways

    layer, variable = divmod(column, rows.n_variables)
    lag = int(rows.lags[layer])
    scale = rows.scale[variable]
    centre = np.nanmean(rows.series.values[rows.index - lag, variable] - cause * scale)
    found = CurveDoubt(
        cause=variable,
        effect=effect,
        lag=lag,
        first=float(centre + first * scale),
        last=float(centre + last * scale),
        ways=_main_ways(doubt, _VARIANCE_KEPT) * rows.scale[effect],
        chance=1.0,
        memory=float(memory),
    )
    return _Link(found, (scores @ mean - np.linalg.slogdet(precision).logabsdet) / 2)


def _ways_to_bend(knots: np.ndarray, gram: np.ndarray) -> np.ndarray:
    """[way, knot]: a Matérn process, less its line through the rows, and with a spread of 1 there.
    The knots are standardised, and `gram` is that of the rows' tents."""
    distances = np.sqrt(3) * np.abs(knots - knots[:, None]) / _REACH
    ways = _main_ways((1 + distances) * np.exp(-distances), 1.0)
    line = np.column_stack([np.ones(_KNOTS), knots])
    ways -= ways @ (line @ solve_normal_equations(line.T @ gram @ line, line.T @ gram)).T
    variance = np.trace(ways @ gram @ ways.T) / gram.sum()
    return ways / np.sqrt(max(variance, 1e-12))


def _tents(knots: np.ndarray, values: np.ndarray) -> np.ndarray:
    """[row, knot]: the weights by which a function is read between its knots."""
    place = ((values - knots[0]) / (knots[1] - knots[0])).clip(0, _KNOTS - 1)
    below = place.astype(int).clip(max=_KNOTS - 2)
    row = np.arange(len(values))
    tents = np.zeros((len(values), _KNOTS), order="F")
    tents[row, below] = below + 1 - place
    tents[row, below + 1] = place - below
    return tents


def _main_ways(covariance: np.ndarray, share: float) -> np.ndarray:
    """[way, knot]: the principal components that hold this share of the variance."""
    variances, directions = np.linalg.eigh(covariance)
    variances = variances.clip(0)
    is_kept = variances.cumsum() > (1 - share) * variances.sum()
    return (directions * np.sqrt(variances)).T[is_kept]
