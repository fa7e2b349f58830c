"""Hidden common causes: where one unmeasured series explains the data better than edges do.

The hidden series has a memory of one step, and reaches each of its children after delays of their
own. EM fits it together with the edges that remain, in the frequency domain, where it integrates
out. That fit then meets the best graph without it, each paying for its terms as the prior would.
"""

from typing import NamedTuple

import numpy as np
from scipy.fft import prev_fast_len, rfft
from scipy.special import betaln

from prcd.data.dataset import off_diagonal
from prcd.methods.prcd_bayes.rows import Rows
from prcd.methods.prcd_bayes.stepwise import stepwise

_MOST_CAUSES, _MOST_STARTS = 4, 7
_LONGEST_DELAY = 3
_ROUNDS, _TOLERANCE = 60, 0.1
# An edge that EM has admitted never leaves, since the hidden series adapts to it. So edges start
# dear, at each of these prices in log likelihood a row, which fall by this factor in each round.
_FIRST_PRICES, _PRICE_FALL = (0.12, 0.35), 0.83
_FEWEST_CHILDREN, _FEWEST_ROWS, _MOST_ROWS = 3, 50, 4096
_MARGIN, _EXTRA_CHILD = 2.0, 1.5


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
    """The posterior of the hidden series: its mean and its variance at each frequency."""


def find_hidden_causes(
    rows: Rows, parents: np.ndarray, rng: np.random.Generator
) -> list[HiddenCause]:
    found: list[HiddenCause] = []
    if len(rows.values) < _FEWEST_ROWS:
        return found
    search = _Search(rows, parents)
    while len(found) < _MOST_CAUSES and (guesses := search.guesses()):
        fits = [search.fit(guess, price) for guess in guesses for price in _FIRST_PRICES]
        best = max(fits, key=lambda fit: fit.score)
        fits = [search.fit(guess, _FIRST_PRICES[0]) for guess in search.retimed(best)]
        best = max(best, *fits, key=lambda fit: fit.score)
        if best.score < search.score + _MARGIN:
            break
        found.append(search.accept(best, rng))
    return found


class _Search:
    """Series are held as spectra, [column, frequency], scaled so that `_inner` gives their Gram."""

    def __init__(self, rows: Rows, parents: np.ndarray) -> None:
        self._n_rows = n = prev_fast_len(min(len(rows.values), _MOST_ROWS), real=True)
        d, p = rows.n_variables, rows.n_edge_columns
        self._effects, self._n_edge_columns = np.arange(d), p
        frequencies = np.arange(n // 2 + 1) / n
        # Each frequency stands for its negative too.
        self._counts = np.where((frequencies > 0) & (frequencies < 0.5), 2.0, 1.0)
        self._spectra = self._spectrum(rows.values[:n].T)
        delays = np.arange(min(rows.lags[-1], _LONGEST_DELAY) + 1)
        self._shifts = np.exp(-2j * np.pi * np.outer(delays, frequencies))
        self._cosines, self._apart = self._shifts.real.copy(), abs(delays - delays[:, None])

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
        weights, noise = stepwise(self._gram, tangled, own_only, chosen, self._n_rows)
        innovations = _mix(_residual_makers(tangled, weights, noise), self._spectra)
        shared = np.linalg.eigh(_inner(innovations, innovations))[1][:, -1]
        return [_mix(shared, innovations), *innovations[:_MOST_STARTS]]

    def retimed(self, fit: _Fit) -> list[np.ndarray]:
        """A fit's series as it is, a step later and a step earlier. EM cannot move it in time, and
        a child that it reaches too late passes for a cause of the others."""
        step = self._shifts[1:2]
        return [fit.mean, *(fit.mean * step), *(fit.mean / step)]

    def fit(self, guess: np.ndarray, first_price: float) -> _Fit:
        n, p, d = self._n_rows, len(self._gram), len(self._effects)
        extended = (0, 0), (0, len(self._shifts))
        costs = np.pad(self._costs, extended, constant_values=self._term_cost)
        between = np.pad(self._between, extended)
        chosen = np.pad(self._chosen & ~self._between, extended)
        gram = np.pad(self._gram, extended[1])
        # Half of the hidden series' variance is the guess, and half is unknown.
        mean, doubt = guess * np.sqrt(n / 2 / _inner(guess, guess)), np.full(len(guess), 0.5)
        price, score = first_price * n, -np.inf
        for _ in range(_ROUNDS):
            gram[:p, p:] = _inner(self._spectra, self._shifts * mean)
            gram[p:, :p] = gram[:p, p:].T
            gram[p:, p:] = (self._cosines @ (abs(mean) ** 2 + self._counts * doubt))[self._apart]
            priced = np.where(between, np.maximum(price, costs), costs)
            weights, noise = stepwise(gram, self._effects, priced, chosen, n)
            children = np.flatnonzero(chosen[:, p:].any(axis=1))
            if len(children) < 2:
                break
            mean, doubt, deviance = self._infer(children, weights, noise, gram[p, p:] / n)
            deviance += n * (np.log(noise).sum() + d - len(children))
            previous, score = score, -deviance / 2 - costs[chosen].sum()
            if price < self._term_cost and score - previous < _TOLERANCE:
                break
            price *= _PRICE_FALL
        # Every number of children is as likely as any other, and so is every choice of them.
        score += betaln((count := len(children)) + 1, d - count + 1)
        # Among many variables, it could pick up weak edges that the graph had no room for.
        score -= _EXTRA_CHILD * (count - _FEWEST_CHILDREN) * np.log(d / max(count, 1))
        return _Fit(score if count >= _FEWEST_CHILDREN else -np.inf, chosen, mean, doubt)

    def accept(self, fit: _Fit, rng: np.random.Generator) -> HiddenCause:
        """From now on a draw of the hidden series is one more column that its children may use."""
        noise, count = self._spectrum(rng.standard_normal(self._n_rows)), len(self._shifts)
        drawn = fit.mean + np.sqrt(fit.doubt) * noise
        self._spectra = np.vstack([self._spectra, self._shifts * drawn])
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

    def _infer(
        self, children: np.ndarray, weights: np.ndarray, noise: np.ndarray, covariances: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """The posterior of the hidden series, and the children's deviance with it integrated out,
        less the logs of their noise. `covariances` are those of the series, by delay."""
        p, power = len(self._gram), np.full(len(self._counts), covariances[0])
        if len(covariances) > 1:
            memory = covariances[1] / covariances[0]
            power *= (1 - memory**2) / (1 + memory**2 - 2 * memory * self._cosines[1])
        makers = _residual_makers(children, weights[children, :p], noise[children])
        loadings = weights[children, p:] / np.sqrt(noise[children])[:, None]
        pull = (self._shifts.conj() * _mix(loadings.T @ makers, self._spectra)).sum(axis=0)
        by_distance = np.bincount(self._apart.ravel(), (loadings.T @ loadings).ravel())
        doubt = 1 / (1 / power + by_distance @ self._cosines)
        deviance = (makers @ self._gram * makers).sum() - _inner(doubt * pull, pull)
        return doubt * pull, doubt, deviance - self._counts @ np.log(doubt / power)

    def _settle(self, chosen: np.ndarray) -> None:
        """The best graph without a further hidden cause."""
        n, d = self._n_rows, len(chosen)
        self._gram, self._chosen = _inner(self._spectra, self._spectra), chosen
        weights, noise = stepwise(self._gram, self._effects, self._costs, chosen, n)
        self.score = -0.5 * n * (np.log(noise) + 1).sum() - self._costs[chosen].sum()
        shares = weights**2 * self._gram.diagonal() / n / noise[:, None] * self._between
        self._strength = shares[:, : self._n_edge_columns].reshape(d, -1, d).sum(axis=1).T

    def _spectrum(self, series: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(rfft(series) * np.sqrt(self._counts / self._n_rows))


def _residual_makers(effects: np.ndarray, weights: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """[effect, column]: the weights that give each effect's residual, at unit variance."""
    return ((effects[:, None] == np.arange(weights.shape[1])) - weights) / np.sqrt(noise)[:, None]


def _inner(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first.view(float) @ second.view(float).T


def _mix(weights: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    return (weights @ spectra.view(float)).view(complex)
