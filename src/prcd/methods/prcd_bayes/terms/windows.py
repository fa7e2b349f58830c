"""Causes that act evenly over a window of rows, or fade.

A window starts at a fitted lag and may run beyond the largest. What a cause does at lag 0 stays an
edge of its own, since only those edges must form no cycle.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from prcd.methods.prcd_bayes.sampler.columns import covered
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.methods.prcd_bayes.terms.term import LEAST_GAIN, Window
from prcd.regression.autoregression import backcast
from prcd.regression.lag_search import MOST_ROWS_SCANNED, Innovations, Span, span_scores
from prcd.regression.least_squares import gram_coefficients, partial_gram

_EVEN = "acts about evenly from lag {first_lag} to lag {last_lag}"
_FADING = "fades from lag {first_lag} on, to about {rate:.0%} of itself each row"

_LONGEST_REACH = 40
"""The last lag of any window. With the latest start, it bounds the number of windows to try."""
_LATEST_START = 12
_SHORTEST_REACH = 3
"""Within fewer lags, single edges do all that a window could."""
_ROWS_PER_WINDOW_LAG = 4
"""A window must leave most rows of a series with a whole past."""
_RATES = (0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.84, 0.87, 0.9)
"""The share of an effect that is left a row later. They are closer where the total grows faster."""
_FADED = 0.003
"""The share of its first weight at which a fading window ends."""

_MOST_VARIABLES_UNSCREENED = 8
"""Among so few, there is time to try every pair."""
_SCREENED_SPANS = (Span(1, 4), Span(1, 8), Span(1, 16), Span(3, 6), Span(5, 12), Span(9, 24))
"""Short and long, early and late, so that most windows are near to one of them."""
_SCREEN_LEVEL = 0.05
"""The chance that some pair passes the screen of a span in noise. It only costs time."""
_MOST_UNCLEAR_PAIRS = 12
"""So many linked pairs are tried although the screen shows nothing: their edges may hide it."""
_MOST_PAIRS = 200
"""It bounds the time of the search."""

_SPANNED_SHARE = 0.7
"""If the cause's lags explain this share of a term's variance, the term may stand in for them."""
_COST_OF_A_SINGLE_LAG = 2
"""In log odds, beside the log of the lag, for a single lag that competes with the windows."""
_WINDOW_MARGIN = 1.0
"""The log likelihood that a window must gain beyond its price."""
_VARIABLES_OF_WINDOW_MARGIN = 12
"""More variables than these have more chances, and need a wider margin."""
_ROWS_OF_THE_MARGIN = 2000
"""Each row beyond these must gain `LEAST_GAIN`."""
_NEARLY_AS_GOOD = 2.5
"""The log likelihood by which a window may fall short of the best, and not be ruled out."""

_MOST_WINDOW_COLUMNS = 150
"""Each window gives the sampler a column for every variable, so this bounds its time."""
_MOST_WINDOWS = 15
"""Even among few variables."""
_WINDOWS_OF_A_WIDE_TABLE = 2
"""So many are allowed whatever they cost."""


class _Profile(NamedTuple):
    weights: np.ndarray
    """The weight of each lag, from 1."""
    text: str
    figures: dict[str, float]


class _Family(NamedTuple):
    """The windows that are tried."""

    profiles: list[_Profile]
    weights: np.ndarray
    """[window, lag − 1]: those of the profiles, each scaled to the length 1."""
    covers: np.ndarray
    """[window, place in the fitted lags]: the lags at which its edge is shown."""
    costs: np.ndarray

    def window(self, number: int, d: int) -> Window:
        """One of them, for no pair yet."""
        profile = self.profiles[number]
        return Window(
            weights=np.append(0.0, self.weights[number]),
            text=profile.text,
            pairs=np.zeros((d, d), bool),
            cost=self.costs[number],
            figures=profile.figures,
        )


class _Proposal(NamedTuple):
    """They sort as they get room: each pair's best window first, by its gain."""

    rank: int
    """0 for the pair's best window, and more for those that are nearly as good."""
    negative_gain: float
    number: int
    """Its place in the family."""
    cause: int
    effect: int


class _Fits(NamedTuple):
    """Of each candidate, in the equation that suits it best."""

    gains: np.ndarray
    """The log likelihood over the equation as it is, less the change in its price."""
    totals: np.ndarray
    """The sum of its fitted weights over the lags."""


def propose(rows: FittedRows, parents: np.ndarray, allowed: np.ndarray) -> list[Window]:
    """The windows that the rows have, and any that would serve a pair better than its single lags.
    `allowed` is [place in the lags, cause, effect]."""
    d = rows.n_variables
    found = {one.description: one._replace(pairs=one.pairs.copy()) for one in rows.windows}
    typical_length = 2 * np.median(rows.series.positions)
    reach = int(min(_LONGEST_REACH, typical_length / _ROWS_PER_WINDOW_LAG))
    if len(rows.lags) == 1 or reach < _SHORTEST_REACH:
        return list(found.values())

    family = _family(reach, tuple(rows.lags))
    proposals: list[_Proposal] = []
    for cause, effect in _shortlist(rows, parents, allowed, reach):
        is_forbidden = (family.covers & ~allowed[:, cause, effect]).any(axis=1)
        pair = _Pair(rows, parents[effect], cause, effect, reach)
        proposals += pair.proposals(family, np.flatnonzero(~is_forbidden))

    room = np.clip(_MOST_WINDOW_COLUMNS // d, _WINDOWS_OF_A_WIDE_TABLE, _MOST_WINDOWS)
    for proposal in sorted(proposals):
        new = family.window(proposal.number, d)
        if new.description in found or len(found) < room:
            window = found.setdefault(new.description, new)
            window.pairs[proposal.cause, proposal.effect] = True
    return list(found.values())


@cache
def _family(reach: int, lags: tuple[int, ...]) -> _Family:
    """Every window that covers one of these lags."""
    profiles = [one for one in _profiles(reach) if _covers(one, lags).any()]
    weights = np.array([one.weights for one in profiles]).reshape(-1, reach)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    covers = np.array([_covers(one, lags) for one in profiles], bool).reshape(-1, len(lags))
    return _Family(profiles=profiles, weights=weights, covers=covers, costs=_costs(weights))


def _profiles(reach: int) -> Iterator[_Profile]:
    lags = np.arange(1, reach + 1)
    for first in range(1, min(reach, _LATEST_START) + 1):
        for last in range(first + 1, reach + 1):
            even = ((first <= lags) & (lags <= last)).astype(float)
            yield _Profile(even, _EVEN, {"first_lag": first, "last_lag": last})
        for rate in _RATES:
            fading = np.where(lags >= first, rate ** (lags - first), 0.0)
            fading[fading <= _FADED] = 0.0
            yield _Profile(fading, _FADING, {"first_lag": first, "rate": rate})


def _covers(profile: _Profile, lags: tuple[int, ...]) -> np.ndarray:
    return covered(np.append(0.0, profile.weights), lags)


def _costs(weights: np.ndarray) -> np.ndarray:
    """The prior log odds against each window, beside those against its edge. Late and long ones are
    the more numerous, and so each is less likely."""
    first = 1 + (weights > 0).argmax(axis=1)
    mean_lag = weights @ np.arange(1, weights.shape[1] + 1) / weights.sum(axis=1)
    last = 2 * mean_lag - first  # That of an even window with the same start and mean.
    return 1 + np.log(first) + 2 * np.log(last)


def _shortlist(
    rows: FittedRows, parents: np.ndarray, allowed: np.ndarray, reach: int
) -> np.ndarray:
    """The pairs in which the cause's innovations over a span predict the effect's residual, and a
    few of those that are linked already. Among few variables, it is every pair."""
    d = rows.n_variables
    is_open = allowed[1:].any(axis=0) & ~rows.series.siblings
    if d <= _MOST_VARIABLES_UNSCREENED:
        return np.argwhere(is_open)

    scanned = slice(MOST_ROWS_SCANNED)
    residuals = rows.on_all_rows(rows.residuals(parents) * rows.root_weights())
    innovations = Innovations(rows.filled[scanned], rows.series.positions[scanned])
    spans = [span for span in _SCREENED_SPANS if span.first < reach]
    scores = span_scores(innovations, residuals[scanned], spans)

    is_clear = is_open & (scores > chdtri(1, _SCREEN_LEVEL / (d * d)))
    is_linked = parents[:, : rows.n_edge_columns].reshape(d, -1, d).any(axis=1).T
    is_listed = is_clear | (is_open & is_linked)
    ranked = np.argwhere(is_listed)[np.argsort(-scores[is_listed])]
    return ranked[: min(is_clear.sum() + _MOST_UNCLEAR_PAIRS, _MOST_PAIRS)]


class _Pair:
    """Tries windows of one cause in one effect's equation. All fits come from one Gram matrix, of
    the cause's lags from 1 to `reach`, the effect, and the effect's parents, in that order."""

    def __init__(
        self, rows: FittedRows, parents: np.ndarray, cause: int, effect: int, reach: int
    ) -> None:
        self._rows = rows
        self._cause = cause
        self._effect = effect
        self._lags = np.arange(1, reach + 1)
        self._parents = np.flatnonzero(parents)
        """Their columns in the rows."""
        self._places = reach + 1 + np.arange(len(self._parents))
        """Their places in the Gram matrix."""
        lagged = backcast(rows.filled[:, cause].copy(), rows.series.positions, self._lags)
        table = np.hstack([lagged.T[rows.index], rows.columns([effect, *self._parents])])
        whitened = rows.whitened(table, effect)
        self._gram = whitened.T @ whitened

    def proposals(self, family: _Family, numbers: np.ndarray) -> list[_Proposal]:
        """The best of these windows, if it is worth its price. Those that fit nearly as well with
        the smallest and the largest total follow, so that intervals hold the doubt about the
        shape."""
        # Single lags compete too. One beyond those fitted is no window, and a warning will name it.
        candidates = np.vstack([family.weights[numbers], np.eye(len(self._lags))])
        costs = np.append(1 + family.costs[numbers], _COST_OF_A_SINGLE_LAG + np.log(self._lags))
        fits = self._fits(candidates, costs)
        best = int(fits.gains.argmax())
        gain = fits.gains[best]
        if best >= len(numbers) or gain <= self._needed_gain():
            return []
        near = np.flatnonzero(fits.gains[: len(numbers)] > gain - _NEARLY_AS_GOOD)
        smallest = near[fits.totals[near].argmin()]
        largest = near[fits.totals[near].argmax()]
        return [
            _Proposal(
                rank=rank,
                negative_gain=-gain,
                number=numbers[place],
                cause=self._cause,
                effect=self._effect,
            )
            for rank, place in enumerate(dict.fromkeys([best, smallest, largest]))
        ]

    def _needed_gain(self) -> float:
        n = len(self._rows.values)
        d = self._rows.n_variables
        margin = _WINDOW_MARGIN + np.log(max(1, d / _VARIABLES_OF_WINDOW_MARGIN))
        is_linked = self._cause in self._parents or self._is_past_of(self._cause).any()
        if not is_linked:
            margin += np.log(d)
        return max(margin, LEAST_GAIN * (n - _ROWS_OF_THE_MARGIN))

    def _fits(self, candidates: np.ndarray, costs: np.ndarray) -> _Fits:
        """Adds each candidate, as [candidate, lag − 1], in place of each set of stand-ins."""
        price_of_a_weight = np.log(len(self._rows.values)) / 2
        prices_of_parents = price_of_a_weight + 1 + self._rows.costs()[self._parents]
        lags_and_effect = np.arange(len(self._lags) + 1)
        floor = 1e-6 * self._gram[0, 0] + 1e-12
        scores = np.full(len(candidates), -np.inf)
        totals = np.zeros(len(candidates))
        as_it_is = 0.0
        for dropped in self._stand_ins():
            partial = partial_gram(self._gram, lags_and_effect, self._places[~dropped])
            effect_square = partial[-1, -1]
            if not dropped.any():
                as_it_is = float(self._log_likelihood(effect_square))
            products = candidates @ partial[:-1, -1]
            squares = np.vecdot(candidates @ partial[:-1, :-1], candidates)
            coefficients = products / (np.maximum(squares, 0) + floor)
            added_price = price_of_a_weight + costs - prices_of_parents @ dropped
            new_scores = self._log_likelihood(effect_square - coefficients * products) - added_price
            is_better = new_scores > scores
            scores = np.where(is_better, new_scores, scores)
            totals = np.where(is_better, coefficients * candidates.sum(axis=1), totals)
        return _Fits(scores - as_it_is, totals)

    def _log_likelihood(self, residual_squares: np.ndarray) -> np.ndarray:
        n = len(self._rows.values)
        return -n / 2 * np.log(np.maximum(residual_squares, 1e-4 * n))

    def _stand_ins(self) -> list[np.ndarray]:
        """The sets of parents that a window may replace, from the empty one on. Without it, its
        work falls to the cause's single lags, to the effect's own past, or to terms of time that
        the cause's lags could make."""
        none = np.zeros(len(self._parents), bool)
        single_lags = self._is_past_of(self._cause)
        own_past = self._is_past_of(self._effect)
        beyond_first_lag = own_past & (self._parents >= 2 * self._rows.n_variables)
        sets = {tuple(none)}
        for of_time in (none, self._is_spanned_term()):
            for of_past in (none, own_past, beyond_first_lag):
                sets.add(tuple(single_lags | of_time | of_past))
        return [np.array(one, dtype=bool) for one in sorted(sets)]

    def _is_past_of(self, variable: int) -> np.ndarray:
        """For each parent: whether it is this variable at a lag above 0, or in a window."""
        d = self._rows.n_variables
        is_lagged = (d <= self._parents) & (self._parents < self._rows.n_edge_columns)
        return is_lagged & (self._parents % d == variable)

    def _is_spanned_term(self) -> np.ndarray:
        """For each parent: whether it is a term that the cause's lags could make."""
        lags = np.arange(len(self._lags))
        products = self._gram[np.ix_(lags, self._places)]
        explained = (products * gram_coefficients(self._gram, self._places, lags)).sum(axis=0)
        is_spanned = explained > _SPANNED_SHARE * self._gram.diagonal()[self._places]
        return is_spanned & (self._parents >= self._rows.n_edge_columns)
