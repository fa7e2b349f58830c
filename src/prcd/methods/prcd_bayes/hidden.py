"""Hidden common causes: where one unmeasured series explains the data better than edges do.

The hidden series has a memory of one step, and reaches each of its children after delays of their
own. EM fits it together with the edges that remain, in the frequency domain, where it integrates
out. That fit then meets the best graph without it, each paying for its terms as the prior would.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, rfft
from scipy.special import betaln

from prcd.data.dataset import off_diagonal
from prcd.methods.prcd_bayes.rows import Rows
from prcd.methods.prcd_bayes.stepwise import stepwise

_MOST_CAUSES, _MOST_STARTS = 4, 7
_LONGEST_DELAY = 3
_ROUNDS, _TOLERANCE = 40, 0.1
# An edge that EM has admitted never leaves, since the hidden series adapts to it. So edges start
# at this multiple of their cost, which falls by this factor in each round.
_FIRST_PRICE, _PRICE_FALL = 25.0, 0.8
_FEWEST_CHILDREN, _FEWEST_ROWS, _MOST_ROWS = 3, 50, 4096
_MARGIN = 2.0


class HiddenCause(NamedTuple):
    children: np.ndarray
    explained: np.ndarray
    """[cause, effect]: the pairs that end in a child, and need no edge beside the hidden cause."""
    n_causes: np.ndarray
    """The measured causes that each child still needs."""


class _Fit(NamedTuple):
    score: float
    chosen: np.ndarray
    """[effect, column], where the last columns are the delays of the hidden series."""
    mean: np.ndarray
    doubt: np.ndarray
    """The posterior of the hidden series: its mean in time, and its variance by frequency."""


def find_hidden_causes(
    rows: Rows, parents: np.ndarray, rng: np.random.Generator
) -> list[HiddenCause]:
    found: list[HiddenCause] = []
    if len(rows.values) < _FEWEST_ROWS:
        return found
    search = _Search(rows, parents)
    while len(found) < _MOST_CAUSES and (fits := list(map(search.fit, search.guesses()))):
        best = max(fits, key=lambda fit: fit.score)
        best = max(best, search.fit(best.mean), key=lambda fit: fit.score)
        if best.score < search.score + _MARGIN:
            break
        found.append(search.accept(best, rng))
    return found


class _Search:
    def __init__(self, rows: Rows, parents: np.ndarray) -> None:
        self._values = rows.values[:_MOST_ROWS]
        n, d, p = len(self._values), rows.n_variables, rows.n_edge_columns
        self._effects, self._n_edge_columns = np.arange(d), p
        self._delays = np.arange(min(rows.lags[-1], _LONGEST_DELAY) + 1)
        self._turns = np.exp(-2j * np.pi * np.arange(n // 2 + 1) / n)
        self._between = np.arange(parents.shape[1]) % d != self._effects[:, None]
        counts = 1 + (parents & self._between)[:, :p].reshape(d, -1, d).sum(axis=(0, 2))
        rarity = np.repeat(np.log(np.maximum(d * (d - 1) / counts - 1, 1)), d)
        self._term_cost = 0.5 * np.log(n)
        self._costs = np.where(parents, self._term_cost, np.inf)
        self._costs[:, :p] += rarity * self._between[:, :p]
        self._costs[:, d:p][~self._between[:, d:p]] = self._term_cost
        self._settle(parents.copy())

    def guesses(self) -> list[np.ndarray]:
        """A hidden cause of three variables leaves them linked all round. The innovations of such
        variables, each alone and all together, are first guesses at it."""
        links = np.sqrt(self._strength + self._strength.T)
        tangle = (links @ links * links).sum(axis=1)
        if not (tangled := np.argsort(-tangle)[: np.count_nonzero(tangle)]).size:
            return []
        own_only = np.where(self._between, np.inf, self._costs)[tangled]
        chosen = (self._chosen & ~self._between)[tangled]
        weights, noise = stepwise(self._gram, tangled, own_only, chosen, len(self._values))
        innovations = (self._values[:, tangled] - self._values @ weights.T) / np.sqrt(noise)
        shared = np.linalg.eigh(innovations.T @ innovations)[1][:, -1]
        return [innovations @ shared, *innovations.T[:_MOST_STARTS]]

    def fit(self, guess: np.ndarray) -> _Fit:
        (n, p), d, delays = self._values.shape, len(self._effects), self._delays
        extended = (0, 0), (0, len(delays))
        costs = np.pad(self._costs, extended, constant_values=self._term_cost)
        between = np.pad(self._between, extended)
        chosen = np.pad(self._chosen & ~self._between, extended)
        gram, shifts = np.pad(self._gram, (0, len(delays))), self._turns[:, None] ** delays
        mean, doubt = 0.7 * guess / guess.std(), np.full(len(shifts), 0.5)
        price, score = _FIRST_PRICE, -np.inf
        for _ in range(_ROUNDS):
            delayed = self._delayed(mean)
            gram[:p, p:] = self._values.T @ delayed
            gram[p:, :p] = gram[:p, p:].T
            gram[p:, p:] = delayed.T @ delayed + n * irfft(doubt, n)[abs(delays - delays[:, None])]
            priced = np.where(between, price * costs, costs)
            weights, noise = stepwise(gram, self._effects, priced, chosen, n)
            children = np.flatnonzero(chosen[:, p:].any(axis=1))
            if len(children) < 2:
                break

            memory = gram[p, p + 1] / gram[p, p] if len(delays) > 1 else 0.0
            spectrum = gram[p, p] / n * (1 - memory**2) / abs(1 - memory * self._turns) ** 2
            spread = np.sqrt(noise[children])
            loadings = shifts @ weights[children, p:].T / spread
            left = (self._values[:, children] - self._values @ weights[children, :p].T) / spread
            pull = (loadings.conj() * rfft(left, axis=0)).sum(axis=1)
            doubt = 1 / (1 / spectrum + (abs(loadings) ** 2).sum(axis=1))
            mean = irfft(doubt * pull, n)

            deviance = n * (np.log(noise).sum() + d - len(children)) + (left**2).sum()
            deviance -= mean @ irfft(pull, n) + n * irfft(np.log(doubt / spectrum), n)[0]
            previous, score = score, -deviance / 2 - costs[chosen].sum()
            if price == 1 and score - previous < _TOLERANCE:
                break
            price = max(1.0, price * _PRICE_FALL)
        # Every number of children is as likely as any other, and so is every choice of them.
        score += betaln(len(children) + 1, d - len(children) + 1)
        return _Fit(score if len(children) >= _FEWEST_CHILDREN else -np.inf, chosen, mean, doubt)

    def accept(self, fit: _Fit, rng: np.random.Generator) -> HiddenCause:
        """From now on a draw of the hidden series is one more column that its children may use."""
        n, count = len(self._values), len(self._delays)
        drawn = fit.mean + irfft(np.sqrt(fit.doubt) * rfft(rng.standard_normal(n)), n)
        self._values = np.hstack([self._values, self._delayed(drawn)])
        driven = fit.chosen[:, -count:].any(axis=1)
        self._costs[self._between & ~fit.chosen[:, :-count]] = np.inf
        added = np.where(driven, self._term_cost, np.inf)
        self._costs = np.column_stack([self._costs, *[added] * count])
        self._between = np.pad(self._between, ((0, 0), (0, count)))
        self._settle(fit.chosen)
        explained = driven & (self._strength == 0) & off_diagonal(len(self._effects))
        return HiddenCause(
            np.flatnonzero(driven), explained, (self._strength[:, driven] > 0).sum(0)
        )

    def _settle(self, chosen: np.ndarray) -> None:
        """The best graph without a further hidden cause."""
        n, d = len(self._values), len(chosen)
        self._gram, self._chosen = self._values.T @ self._values, chosen
        weights, noise = stepwise(self._gram, self._effects, self._costs, chosen, n)
        self.score = -0.5 * n * (np.log(noise) + 1).sum() - self._costs[chosen].sum()
        shares = weights**2 * self._gram.diagonal() / n / noise[:, None] * self._between
        self._strength = shares[:, : self._n_edge_columns].reshape(d, -1, d).sum(axis=1).T

    def _delayed(self, series: np.ndarray) -> np.ndarray:
        return series[np.arange(len(series))[:, None] - self._delays]
