"""Hidden common causes: where one unmeasured series explains the data better than edges do.

The hidden series has a memory of one step, and reaches each of its children after delays of their
own. EM fits it together with the edges that remain, in the frequency domain, where it integrates
out. That fit then meets the best graph without it, each paying for its terms as the prior would.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.fft import prev_fast_len, rfft
from scipy.sparse.linalg import svds
from scipy.special import betaln

from prcd.data.dataset import off_diagonal
from prcd.methods.prcd_bayes.noise.shortlists import Shortlists, shortlists
from prcd.methods.prcd_bayes.sampler.kernels.stepwise import stepwise
from prcd.methods.prcd_bayes.sampler.rows import Rows

_MOST_CAUSES, _MOST_STARTS = 4, 7
_LONGEST_DELAY, _FEW_TERMS = 3, 16
_ROUNDS, _TOLERANCE = 60, 0.1
# An edge that EM has admitted never leaves, since the hidden series adapts to it. So edges start
# dear, at each of these prices in log likelihood a row, which fall by this factor in each round.
_FIRST_PRICES, _PRICE_FALL = (0.12, 0.35), 0.83
_FEWEST_CHILDREN, _FEWEST_ROWS, _MOST_ROWS = 3, 50, 4096
# What a hidden cause must gain in log posterior, and the factor on the cost of each further child.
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
    """The terms in use, as [effect, place]. The last places are the delays of the hidden series."""
    mean: np.ndarray
    variance: np.ndarray
    """The posterior of the hidden series: its mean and its variance at each frequency."""


def find_hidden_causes(
    rows: Rows, parents: np.ndarray, shortfall: np.ndarray, rng: np.random.Generator
) -> list[HiddenCause]:
    """`shortfall` is what each equation would gain from slow noise, which a hidden series
    imitates."""
    found: list[HiddenCause] = []
    if len(rows.values) < _FEWEST_ROWS:
        return found
    search = _Search(rows, parents)
    while len(found) < _MOST_CAUSES and len(guesses := search.guesses()):
        best = search.best_fit(guesses, _FIRST_PRICES)
        if not best.mean.any():
            break
        retimed = search.best_fit(search.retimed(best), _FIRST_PRICES[:1])
        best = max(best, retimed, key=lambda fit: fit.score)
        if best.score < search.score + _MARGIN + shortfall @ search.driven(best):
            break
        found.append(search.accept(best, rng))
    return found


class _Search:
    """Series are held as spectra, [column, frequency], scaled so that `_inner` gives their Gram."""

    def __init__(self, rows: Rows, parents: np.ndarray) -> None:
        self._n_rows = n = prev_fast_len(min(len(rows.values), _MOST_ROWS), real=True)
        d, p = rows.n_variables, rows.n_edge_columns
        frequencies = np.arange(n // 2 + 1) / n
        # Each frequency stands for its negative too.
        self._counts = np.where((frequencies > 0) & (frequencies < 0.5), 2.0, 1.0)
        self._spectra = self._spectrum(rows.values[:n].T)
        delays = np.arange(min(rows.lags[-1], _LONGEST_DELAY) + 1)
        self._shifts = np.exp(-2j * np.pi * np.outer(delays, frequencies))
        self._cosines = self._shifts.real.copy()
        self._apart = abs(delays - delays[:, None])

        listed, self._term_cost = parents.copy(), 0.5 * np.log(n)
        own_past = np.arange(d, rows.n_lag_columns)
        listed[own_past % d, own_past] = True
        if (used := parents[:, p:].any(axis=0)).sum() <= _FEW_TERMS:  # an edge may stand in for one
            listed[:, p:] |= used & (rows.log_priors()[:, p:] > -np.inf)
        lists = shortlists(listed, parents, self._term_cost)
        self._n_edge_columns, self._siblings = p, rows.series.siblings
        lists.costs[:] += rows.costs()[lists.columns]
        between = self._between(lists)
        counts = 1 + np.bincount(lists.columns[between] // d, minlength=len(rows.covers))
        rarity = np.log(np.maximum(d * (d - 1) / counts - 1, 1))
        lists.costs[between] += rarity[lists.columns[between] // d]
        self._fit_without_hidden(lists)

    def guesses(self) -> np.ndarray:
        """A hidden cause of three variables leaves them linked all round. The innovations of such
        variables, each alone and all together, are first guesses at it."""
        links, lists = (self._strength + self._strength.T).sqrt(), self._lists
        triangles = ((links @ links) * links).sum(axis=1)
        if not (in_triangles := np.argsort(-triangles)[: np.count_nonzero(triangles)]).size:
            return np.empty(0)
        between = self._between(lists)
        own_only = lists.columns, np.where(between, np.inf, lists.costs), lists.chosen & ~between
        lists = Shortlists(*(part[in_triangles] for part in (*own_only, lists.effects)))
        weights, noise = lists.regress(self._gram, self._n_rows)
        makers = _residual_makers(weights, noise).ravel()
        cells = (
            np.repeat(np.arange(len(in_triangles)), weights.shape[1] + 1),
            lists.with_effects().ravel(),
        )
        makers = sparse.csr_array((makers, cells), (len(in_triangles), len(self._gram)))
        innovations = makers @ self._spectra.view(float)
        shared = svds(innovations, 1, v0=np.ones(min(innovations.shape)))[2]
        guesses = np.vstack([shared, innovations[:_MOST_STARTS]])
        return guesses[guesses.any(axis=1)].view(complex)

    def retimed(self, fit: _Fit) -> np.ndarray:
        """A fit's series as it is, a step later and a step earlier. EM cannot move it in time, and
        a child that it reaches too late passes for a cause of the others."""
        step = self._shifts[1:2]
        return np.vstack([fit.mean, fit.mean * step, fit.mean / step])

    def best_fit(self, guesses: np.ndarray, first_prices: tuple[float, ...]) -> _Fit:
        """Runs EM from each guess at each price, all at once. The first axis is the fit's."""
        n, p, delays = self._n_rows, len(self._gram), len(self._shifts)
        lists = self._lists.extended(p + np.arange(delays), self._term_cost)
        columns, between = lists.with_effects(), self._between(lists)
        price = np.tile(first_prices, len(guesses)) * n
        # Half of the hidden series' variance is the guess, and half is unknown.
        mean = guesses * np.sqrt(n / 2) / np.linalg.norm(guesses, axis=1, keepdims=True)
        mean = mean.repeat(len(first_prices), axis=0)
        variance, score = np.full(mean.shape, 0.5), np.full(len(mean), -np.inf)
        chosen = np.tile(lists.chosen & ~between, (len(mean), 1, 1))
        best = _Fit(-np.inf, chosen[0], mean[0], variance[0])
        measured = np.delete(columns, np.s_[-1 - delays : -1], axis=1).ravel()
        scatter = sparse.csr_array(
            (np.ones(len(measured)), (measured, range(len(measured)))), (p, len(measured))
        )
        for left in range(_ROUNDS - 1, -1, -1):
            products = _inner(
                (self._shifts * mean[:, None]).reshape(-1, mean.shape[1]), self._spectra
            )
            own = ((mean.real**2 + mean.imag**2 + self._counts * variance) @ self._cosines.T)[
                :, self._apart
            ]
            borders = np.concatenate([products.reshape(len(mean), delays, p), own], axis=2)
            priced = np.maximum(price[:, None, None] * between, lists.costs)
            weights, noise = stepwise(self._gram, borders, columns, priced, chosen, n)
            mean, variance, deviance = self._infer(weights, noise, own, scatter)
            paid = np.where(chosen, lists.costs, 0.0).sum(axis=(1, 2))
            previous, score = score, -deviance / 2 - paid
            counts = chosen[..., -delays:].any(axis=2).sum(axis=1)
            final = score + self._log_prior_of_children(counts)
            gain = score - previous
            behind = max(best.score, self.score + _MARGIN) - final
            # The gains shrink from round to round, so a fit that trails this far cannot catch up.
            ended = (price < self._term_cost) & ((gain < _TOLERANCE) | (gain * left < behind))
            ended |= (counts < 2) | (left == 0)
            for k in np.flatnonzero(ended & (counts >= _FEWEST_CHILDREN)):
                if final[k] > best.score:
                    best = _Fit(final[k], chosen[k], mean[k], variance[k])
            if ended.all():
                break
            if ended.any():
                mean, variance, chosen, score, price = (
                    x[~ended] for x in (mean, variance, chosen, score, price)
                )
            price = price * _PRICE_FALL
        return best

    def driven(self, fit: _Fit) -> np.ndarray:
        return fit.chosen[:, -len(self._shifts) :].sum(axis=1) > 0

    def accept(self, fit: _Fit, rng: np.random.Generator) -> HiddenCause:
        """Adopts this hidden cause. A draw of its series becomes one more column that its children
        may use in later searches."""
        noise = self._spectrum(rng.standard_normal(self._n_rows))
        delays = len(self._shifts)
        driven = self.driven(fit)
        costs = np.where(driven, self._term_cost, np.inf)[:, None]
        lists = self._lists.extended(len(self._gram) + np.arange(delays), costs)
        lists.costs[self._between(lists) & ~fit.chosen] = np.inf
        drawn = fit.mean + np.sqrt(fit.variance) * noise
        self._spectra = np.vstack([self._spectra, self._shifts * drawn])
        self._fit_without_hidden(lists._replace(chosen=fit.chosen.copy()))
        needed = self._strength.toarray() > 0
        explained = driven & ~needed & off_diagonal(len(driven))
        return HiddenCause(np.flatnonzero(driven), explained, needed[:, driven].sum(axis=0))

    def _infer(
        self, weights: np.ndarray, noise: np.ndarray, own: np.ndarray, scatter: sparse.csr_array
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The posterior of the hidden series, and the deviance with it integrated out. `own` is its
        Gram matrix by delay, and `scatter` leads from the places in the lists to the columns."""
        (count, d), n, delays = noise.shape, self._n_rows, len(self._shifts)
        power = own[:, 0, :1] / n * np.ones_like(self._counts)
        if delays > 1:
            memory = own[:, 0, 1:2] / own[:, 0, :1]
            power *= (1 - memory**2) / (1 + memory**2 - 2 * memory * self._cosines[1])
        makers = _residual_makers(weights[..., :-delays], noise)
        loadings = weights[..., -delays:] / np.sqrt(noise)[..., None]
        mixes = scatter @ np.einsum("fek,fel->ekfl", makers, loadings).reshape(-1, count * delays)
        pulls = (mixes.T @ self._spectra.view(float)).view(complex).reshape(count, delays, -1)
        pull = np.einsum("lw,flw->fw", self._shifts.conj(), pulls)
        overlaps = (loadings.mT @ loadings).reshape(count, -1)
        variance = 1 / (1 / power + overlaps @ self._cosines[self._apart.ravel()])
        # Least squares leaves a residual that is orthogonal to the hidden series' part.
        deviance = n * (d + np.log(noise).sum(axis=1)) + (overlaps * own.reshape(count, -1)).sum(
            axis=1
        )
        deviance -= (variance * (pull.real**2 + pull.imag**2)).sum(axis=1)
        return variance * pull, variance, deviance - np.log(variance / power) @ self._counts

    def _log_prior_of_children(self, counts: np.ndarray) -> np.ndarray:
        """Every number of children is as likely as any other, and so is every choice of them. But
        among many variables, a hidden series could pick up weak edges that the graph has no room
        for, so each further child costs more."""
        d = len(self._lists.effects)
        extra = _EXTRA_CHILD * (counts - _FEWEST_CHILDREN) * np.log(d / np.maximum(counts, 1))
        return betaln(counts + 1, d - counts + 1) - extra

    def _between(self, lists: Shortlists) -> np.ndarray:
        """The places that hold an edge from another variable."""
        others = ~self._siblings[lists.effects[:, None], lists.columns % len(self._siblings)]
        return others & (lists.columns < self._n_edge_columns) & (lists.costs < np.inf)

    def _fit_without_hidden(self, lists: Shortlists) -> None:
        """The best graph without a further hidden cause."""
        n, d = self._n_rows, len(lists.effects)
        self._gram, self._lists = _inner(self._spectra, self._spectra), lists
        weights, noise = lists.regress(self._gram, n)
        self.score = -0.5 * n * (np.log(noise) + 1).sum() - lists.costs[lists.chosen].sum()
        shares = weights**2 * self._gram.diagonal()[lists.columns] / n / noise[:, None]
        effect, _ = cells = np.nonzero(self._between(lists) & lists.chosen)
        self._strength = sparse.csr_array(
            (shares[cells], (lists.columns[cells] % d, effect)), (d, d)
        )

    def _spectrum(self, series: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(rfft(series) * np.sqrt(self._counts / self._n_rows))


def _residual_makers(weights: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The factors on each list's columns and on its effect that give its residual, at unit
    variance."""
    return (
        np.concatenate([-weights, np.ones((*noise.shape, 1))], axis=-1) / np.sqrt(noise)[..., None]
    )


def _inner(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return first.view(float) @ second.view(float).T
