"""Causes that act evenly over a window of rows, or fade.

A window starts at a fitted lag and may run beyond the largest. What a cause does at lag 0 stays an
edge of its own, since only those edges must form no cycle.
"""

from collections.abc import Iterator
from functools import cache
from itertools import compress

import numpy as np
from scipy.special import chdtri

from prcd.methods.prcd_bayes.sampler.rows import Rows, covered
from prcd.methods.prcd_bayes.terms.term import LEAST_GAIN, Window
from prcd.regression.autoregression import autoregression, backcast
from prcd.regression.least_squares import solve_normal_equations

_LONGEST, _LATEST_START, _ROWS_PER_LAG = 40, 12, 4
_RATES = (0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.84, 0.87, 0.9)
_SCREENED_SPANS = ((1, 4), (1, 8), (1, 16), (3, 6), (5, 12), (9, 24))
_SCREEN_LEVEL, _FEW_PAIRS, _MOST_PAIRS = 0.05, 12, 200
_MOST_ROWS, _USUAL_ROWS, _FEW_VARIABLES = 20_000, 2000, 8
_SPANNED = 0.7  # of a variance
_MARGIN, _NEARLY_AS_GOOD = 1.0, 2.5  # log likelihood
_MOST_WINDOWS, _MOST_COLUMNS = 15, 150


def propose(rows: Rows, parents: np.ndarray, allowed: np.ndarray) -> list[Window]:
    """The windows that the rows have, and any that would serve a pair better than its single lags.
    `allowed` is [place in the lags, cause, effect]."""
    d, position = rows.n_variables, rows.series.positions
    reach = int(min(_LONGEST, 2 * np.median(position) / _ROWS_PER_LAG))
    found = {one.text: one._replace(pairs=one.pairs.copy()) for one in rows.windows}
    if len(rows.lags) == 1 or reach < 3:
        return list(found.values())
    weights, texts, covers = _family(reach, tuple(rows.lags))
    proposals = []
    for cause, effect in _shortlist(rows, parents, allowed, reach):
        (ks,) = np.nonzero(~(covers & ~allowed[:, cause, effect]).any(axis=1))
        best = _best(rows, parents[effect], cause, effect, weights[ks])
        proposals += [(rank, -gain, ks[k], cause, effect) for rank, (gain, k) in enumerate(best)]
    for *_, k, cause, effect in sorted(proposals):
        if texts[k] in found or len(found) < np.clip(_MOST_COLUMNS // d, 2, _MOST_WINDOWS):
            new = Window(
                np.append(0.0, weights[k]), texts[k], np.zeros((d, d), bool), _costs(weights)[k]
            )
            found.setdefault(texts[k], new).pairs[cause, effect] = True
    return list(found.values())


@cache
def _family(reach: int, lags: tuple[int, ...]) -> tuple[np.ndarray, list[str], np.ndarray]:
    """Every window that covers a fitted lag, as [window, lag − 1]; each in words; and those
    lags."""
    steps, shapes = np.arange(1, reach + 1), {}
    for start in range(1, min(reach, _LATEST_START) + 1):
        for stop in range(start + 1, reach + 1):
            shapes[f"acts about evenly from lag {start} to lag {stop}"] = (start <= steps) & (
                steps <= stop
            )
        for rate in _RATES:
            fading = (steps >= start) * rate ** (steps - start)
            shapes[f"fades from lag {start} on, to about {rate:.0%} of itself each row"] = (
                fading * (fading > 0.003)
            )
    weights = np.array(list(shapes.values()), dtype=float)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    covers = np.array([covered(np.append(0.0, one), lags) for one in weights])
    kept = covers.any(axis=1)
    return weights[kept], list(compress(shapes, np.asarray(kept))), covers[kept]


def _costs(weights: np.ndarray) -> np.ndarray:
    """The prior log odds against each window, beside those against its edge. Late and long ones are
    the more numerous, and so each is less likely."""
    start = 1 + (weights > 0).argmax(axis=1)
    end = 2 * (weights @ np.arange(1, weights.shape[1] + 1)) / weights.sum(axis=1) - start
    return 1 + np.log(start) + 2 * np.log(end)


def _shortlist(rows: Rows, parents: np.ndarray, allowed: np.ndarray, reach: int) -> np.ndarray:
    """The pairs in which the cause's innovations over a span predict the effect's residual, and a
    few of those that are linked already. Among few variables, it is every pair."""
    d, position = rows.n_variables, rows.series.positions[:_MOST_ROWS]
    is_open = allowed[1:].any(axis=0) & ~rows.series.siblings
    if d <= _FEW_VARIABLES:
        return np.argwhere(is_open)
    residuals = rows.on_all_rows(rows.residuals(parents) * rows.root_weights())[:_MOST_ROWS]
    shocks = autoregression(rows.filled[:_MOST_ROWS], position, 1)[0]
    residuals, shocks = (
        (x / (x.std(axis=0) + 1e-12)).astype(np.float32) for x in (residuals, shocks)
    )
    sums, row = (
        np.vstack([np.zeros_like(shocks[:1]), shocks.cumsum(axis=0)]),
        np.arange(len(shocks)),
    )
    scores = np.zeros((d, d))
    for first, last in (span for span in _SCREENED_SPANS if span[0] < reach):
        span = sums[row - np.minimum(first - 1, position)] - sums[row - np.minimum(last, position)]
        scores = np.maximum(
            scores, (span.T @ residuals) ** 2 / ((span**2).sum(axis=0)[:, None] + 1e-9)
        )
    linked = parents[:, : rows.n_edge_columns].reshape(d, -1, d).any(axis=1).T
    clear = is_open & (scores > chdtri(1, _SCREEN_LEVEL / (d * d)))
    ranked = np.argwhere(pairs := clear | (is_open & linked))[np.argsort(-scores[pairs])]
    return ranked[: min(clear.sum() + _FEW_PAIRS, _MOST_PAIRS)]


def _best(
    rows: Rows, parents: np.ndarray, cause: int, effect: int, weights: np.ndarray
) -> Iterator[tuple[float, int]]:
    """The gain and the number of the pair's best window, if it is worth its price. Those that fit
    nearly as well with the smallest and the largest total follow, so that intervals hold the doubt
    about the shape."""
    d, n, reach, columns = (
        rows.n_variables,
        len(rows.values),
        weights.shape[1],
        np.flatnonzero(parents),
    )
    lagged = backcast(rows.filled[:, cause].copy(), rows.series.positions, np.arange(1, reach + 1))
    table = rows.whitened(
        np.hstack([lagged.T[rows.index], rows.columns([effect, *columns])]), effect
    )
    gram, edge = table.T @ table, (d <= columns) & (columns < rows.n_edge_columns)
    prices = np.log(n) / 2 + 1 + rows.costs()[columns]

    # Without the window, its work falls to the cause's single lags, to the effect's own past, or
    # to terms of time that the cause's lags could make.
    singles, past = edge & (columns % d == cause), edge & (columns % d == effect)
    across = gram[:reach, reach + 1 :]
    spanned = (across * solve_normal_equations(gram[:reach, :reach], across)).sum(
        axis=0
    ) > _SPANNED * gram.diagonal()[reach + 1 :]
    spanned &= columns >= rows.n_edge_columns
    stand_ins = {
        tuple(singles | time | own)
        for time in (False, spanned)
        for own in (False, past, past & (columns >= 2 * d))
    }

    # A single lag beyond those fitted is no window, and a warning will name it.
    tried = np.vstack([weights, np.eye(reach), np.zeros(reach)])
    costs = np.log(n) / 2 + np.concatenate(
        [1 + _costs(weights), 2 + np.log(np.arange(1, reach + 1)), [np.inf]]
    )
    fits, totals, now = np.full(len(tried), -np.inf), np.zeros(len(tried)), 0.0
    for dropped in map(np.array, sorted(stand_ins | {(False,) * len(columns)})):
        known, rest = reach + 1 + np.flatnonzero(dropped == 0), slice(reach + 1)
        left = gram[rest, rest] - gram[rest, known] @ solve_normal_equations(
            gram[np.ix_(known, known)], gram[known, rest]
        )
        pulls, sizes = tried @ left[:-1, -1], np.vecdot(tried @ left[:-1, :-1], tried)
        slopes = pulls / (np.maximum(sizes, 0) + 1e-6 * gram[0, 0] + 1e-12)
        scores = -n / 2 * np.log(np.maximum(left[-1, -1] - slopes * pulls, 1e-4 * n))
        now = now if dropped.any() else scores[-1]
        better = (scores := scores - costs + prices @ dropped) > fits
        fits[better], totals[better] = scores[better], (slopes * tried.sum(axis=1))[better]
    linked = singles.any() or parents[cause]
    needed = _MARGIN + np.log(max(1, d / _FEW_PAIRS)) + (0 if linked else np.log(d))
    if (best := int(fits.argmax())) < len(weights) and fits[best] - now > max(
        needed, LEAST_GAIN * (n - _USUAL_ROWS)
    ):
        near = np.flatnonzero(fits[: len(weights)] > fits[best] - _NEARLY_AS_GOOD)
        ends = near[totals[near].argmin()], near[totals[near].argmax()]
        yield from ((fits[best] - now, int(k)) for k in dict.fromkeys([best, *ends]))
