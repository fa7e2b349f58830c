"""Hidden common causes: where one unmeasured series explains the data better than edges do.

The hidden series has a memory of one step, and reaches each of its children after delays of their
own. EM fits it together with the edges that remain, in the frequency domain, where it integrates
out. That fit then meets the best graph without it, each paying for its terms as the prior would.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.fft import prev_fast_len
from scipy.sparse.linalg import svds
from scipy.special import betaln

from prcd.data.dataset import off_diagonal
from prcd.methods.prcd_bayes.noise.shortlists import Shortlists, shortlists
from prcd.methods.prcd_bayes.noise.spectra import Frequencies, combined, inner, squared_size
from prcd.methods.prcd_bayes.sampler.kernels.stepwise import stepwise
from prcd.methods.prcd_bayes.sampler.rows import FittedRows

_FEWEST_ROWS_FOR_HIDDEN_CAUSES = 50
"""In fewer, a hidden series could fit anything."""
_MOST_ROWS_FOR_HIDDEN_CAUSES = 4096
"""This and the next four bound the time of the search."""
_MOST_HIDDEN_CAUSES = 4
_MOST_SINGLE_GUESSES = 7
_LONGEST_DELAY = 3
_MOST_TERMS_SHARED = 16
"""Up to this many columns of terms are offered to every equation."""

_MOST_EM_ROUNDS = 60
_EM_TOLERANCE = 0.1
"""A run has converged once a round gains less log likelihood."""
_LOW_FIRST_PRICE = 0.12
_HIGH_FIRST_PRICE = 0.35
"""An edge that EM has admitted never leaves, since the hidden series adapts to it. So edges start
dear, at each of these two prices in log likelihood a row."""
_PRICE_FALL = 0.83
"""The factor on the price of an edge in each round."""

_FEWEST_CHILDREN = 3
"""A hidden cause of two variables cannot be told from an edge between them."""
_FEWEST_CHILDREN_TO_GO_ON = 2
"""A series with one child is just that child's noise, so its run is given up."""
_LEAST_GAIN_OF_HIDDEN_CAUSE = 2.0
"""In log posterior. In a near tie, the measured edges are the simpler account."""
_FURTHER_CHILD_FACTOR = 1.5
"""The factor on the cost of each child beyond the fewest."""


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


class _Runs(NamedTuple):
    """Several runs of EM, which advance together. Each array has a row for each run."""

    score: np.ndarray
    """The log likelihood less the costs of the terms."""
    chosen: np.ndarray
    mean: np.ndarray
    variance: np.ndarray
    edge_price: np.ndarray

    def select(self, kept: np.ndarray) -> "_Runs":
        return _Runs(
            score=self.score[kept],
            chosen=self.chosen[kept],
            mean=self.mean[kept],
            variance=self.variance[kept],
            edge_price=self.edge_price[kept],
        )

    def fit(self, run: int, score: float) -> _Fit:
        return _Fit(
            score, chosen=self.chosen[run], mean=self.mean[run], variance=self.variance[run]
        )


class _Candidates(NamedTuple):
    """What the equations may hold during EM."""

    lists: Shortlists
    """They end with the delays of the hidden series."""
    is_edge: np.ndarray
    scatter: sparse.csr_array
    """Leads from the measured places of all lists, with their effects, to the columns."""


class _Inference(NamedTuple):
    mean: np.ndarray
    variance: np.ndarray
    deviance: np.ndarray
    """With the hidden series integrated out."""


def find_hidden_causes(
    rows: FittedRows, parents: np.ndarray, shortfall: np.ndarray, rng: np.random.Generator
) -> list[HiddenCause]:
    """`shortfall` is what each equation would gain from slow noise, which a hidden series
    imitates."""
    if len(rows.values) < _FEWEST_ROWS_FOR_HIDDEN_CAUSES:
        return []
    search = _Search(rows, parents)
    found = []
    for _ in range(_MOST_HIDDEN_CAUSES):
        fit = search.next_cause()
        if fit is None or fit.score < search.score_to_beat + shortfall @ search.driven(fit.chosen):
            break
        found.append(search.accept(fit, rng))
    return found


class _Search:
    """Holds the columns as spectra, [column, frequency], and the best graph among them."""

    def __init__(self, rows: FittedRows, parents: np.ndarray) -> None:
        n = prev_fast_len(min(len(rows.values), _MOST_ROWS_FOR_HIDDEN_CAUSES), real=True)
        self._n_rows = n
        self._n_edge_columns = rows.n_edge_columns
        self._siblings = rows.series.siblings
        self._term_cost = 0.5 * np.log(n)
        self._frequencies = Frequencies(n, min(rows.lags[-1], _LONGEST_DELAY))
        self._n_delays = self._frequencies.n_delays
        self._spectra = self._frequencies.spectrum(rows.values[:n].T)
        self._fit_without_hidden(self._first_lists(rows, parents))

    def next_cause(self) -> _Fit | None:
        """The best fit with one more hidden cause, or None if nothing suggests one."""
        guesses = self._guesses()
        if not len(guesses):
            return None
        best = self.best_fit(guesses, [_LOW_FIRST_PRICE, _HIGH_FIRST_PRICE])
        if not best.mean.any():
            return None
        retimed = self.best_fit(self._retimed(best.mean), [_LOW_FIRST_PRICE])
        return retimed if retimed.score > best.score else best

    def best_fit(self, guesses: np.ndarray, first_prices: Sequence[float]) -> _Fit:
        """Runs EM from each guess at each price. If no run ends with enough children, the score is
        minus infinity."""
        candidates = self._candidates()
        runs = self._first_runs(guesses, first_prices, candidates)
        best = runs.fit(0, score=-np.inf)
        for rounds_left in reversed(range(_MOST_EM_ROUNDS)):
            previous_score = runs.score
            runs = self._em_round(runs, candidates)
            n_children = self.driven(runs.chosen).sum(axis=1)
            log_posterior = runs.score + self._log_prior_of_children(n_children)

            behind = max(best.score, self.score_to_beat) - log_posterior
            ended = self._has_stalled(runs, runs.score - previous_score, behind, rounds_left)
            ended |= n_children < _FEWEST_CHILDREN_TO_GO_ON
            for run in np.flatnonzero(ended & (n_children >= _FEWEST_CHILDREN)).tolist():
                if log_posterior[run] > best.score:
                    best = runs.fit(run, log_posterior[run])
            if ended.all():
                break
            if ended.any():
                runs = runs.select(~ended)
            runs = runs._replace(edge_price=runs.edge_price * _PRICE_FALL)
        return best

    def driven(self, chosen: np.ndarray) -> np.ndarray:
        """The effects that hold a delay of the hidden series."""
        return np.count_nonzero(chosen[..., -self._n_delays :], axis=-1) > 0

    def accept(self, fit: _Fit, rng: np.random.Generator) -> HiddenCause:
        """Adopts this hidden cause. A draw of its series becomes one more column that its children
        may use in later searches."""
        driven = self.driven(fit.chosen)
        lists = self._with_delays(np.where(driven, self._term_cost, np.inf)[:, None])
        lists = lists._replace(chosen=fit.chosen)
        lists = lists.without(self._is_edge(lists) & ~fit.chosen)

        noise = self._frequencies.spectrum(rng.standard_normal(self._n_rows))
        drawn = fit.mean + np.sqrt(fit.variance) * noise
        self._spectra = np.vstack([self._spectra, self._frequencies.shifts * drawn])
        self._fit_without_hidden(lists)

        needed = self._strength.toarray() > 0
        explained = driven & ~needed & off_diagonal(len(driven))
        return HiddenCause(np.flatnonzero(driven), explained, needed[:, driven].sum(axis=0))

    # The graph without a further hidden cause.

    def _first_lists(self, rows: FittedRows, parents: np.ndarray) -> Shortlists:
        """The pilot's graph and each variable's own past, at the costs that the prior gives."""
        d = rows.n_variables
        listed = parents.copy()
        lagged = np.arange(d, rows.n_lag_columns)
        listed[lagged % d, lagged] = True
        terms = slice(rows.n_edge_columns, None)
        used_terms = parents[:, terms].any(axis=0)
        if used_terms.sum() <= _MOST_TERMS_SHARED:  # an edge may stand in for one
            listed[:, terms] |= used_terms & (rows.log_priors()[:, terms] > -np.inf)

        lists = shortlists(listed, parents, self._term_cost)
        lists.costs[:] += rows.costs()[lists.columns]
        is_edge = self._is_edge(lists)
        layer = lists.columns[is_edge] // d
        edges_in_layer = 1 + np.bincount(layer)
        odds_against_edge = np.maximum(d * (d - 1) / edges_in_layer - 1, 1)
        lists.costs[is_edge] += np.log(odds_against_edge)[layer]
        return lists

    def _fit_without_hidden(self, lists: Shortlists) -> None:
        n = self._n_rows
        d = len(lists.effects)
        self._lists = lists
        self._gram = inner(self._spectra, self._spectra)
        weights, noise = lists.regress(self._gram, n)
        score = -0.5 * n * (np.log(noise) + 1).sum() - lists.costs[lists.chosen].sum()
        self.score_to_beat = score + _LEAST_GAIN_OF_HIDDEN_CAUSE

        signal_to_noise = weights**2 * self._gram.diagonal()[lists.columns] / n / noise[:, None]
        effect, place = np.nonzero(self._is_edge(lists) & lists.chosen)
        cause = lists.columns[effect, place] % d
        self._strength = sparse.csr_array((signal_to_noise[effect, place], (cause, effect)), (d, d))

    def _is_edge(self, lists: Shortlists) -> np.ndarray:
        """The places that hold an edge from another variable."""
        cause = lists.columns % len(self._siblings)
        is_other = ~self._siblings[lists.effects[:, None], cause]
        return is_other & (lists.columns < self._n_edge_columns) & (lists.costs < np.inf)

    def _with_delays(self, costs: np.ndarray | float) -> Shortlists:
        return self._lists.extended(len(self._gram) + np.arange(self._n_delays), costs)

    # Where EM starts.

    def _guesses(self) -> np.ndarray:
        """A hidden cause of three variables leaves them linked all round. The innovations of such
        variables, all together and each alone, are first guesses at it."""
        links = (self._strength + self._strength.T).sqrt()
        triangles = ((links @ links) * links).sum(axis=1)
        in_triangles = np.argsort(-triangles)[: np.count_nonzero(triangles)]
        if not in_triangles.size:
            return np.empty(0)
        innovations = self._innovations(in_triangles).view(float)
        _, _, first_component = svds(innovations, 1, v0=np.ones(min(innovations.shape)))
        guesses = np.vstack([first_component, innovations[:_MOST_SINGLE_GUESSES]])
        return guesses[guesses.any(axis=1)].view(complex)

    def _innovations(self, variables: np.ndarray) -> np.ndarray:
        """The spectra of what these variables' equations leave if they hold no edge."""
        lists = self._lists.without(self._is_edge(self._lists)).select(variables)
        weights, noise = lists.regress(self._gram, self._n_rows)
        factors = _residual_factors(weights, noise)
        equation = np.repeat(np.arange(len(variables)), factors.shape[1])
        cells = (equation, lists.with_effects().ravel())
        by_column = sparse.csr_array((factors.ravel(), cells), (len(variables), len(self._gram)))
        return combined(by_column, self._spectra)

    def _retimed(self, spectrum: np.ndarray) -> np.ndarray:
        """A series as it is, a step later and a step earlier. EM cannot move it in time, and a
        child that it reaches too late passes for a cause of the others."""
        if self._n_delays == 1:
            return spectrum[None]
        step = self._frequencies.shifts[1]
        return np.array([spectrum, spectrum * step, spectrum / step])

    def _candidates(self) -> _Candidates:
        lists = self._with_delays(self._term_cost)
        measured = self._lists.with_effects().ravel()
        cells = (measured, np.arange(len(measured)))
        shape = (len(self._gram), len(measured))
        scatter = sparse.csr_array((np.ones(len(measured)), cells), shape)
        return _Candidates(lists, self._is_edge(lists), scatter)

    def _first_runs(
        self, guesses: np.ndarray, first_prices: Sequence[float], candidates: _Candidates
    ) -> _Runs:
        """Each starts without edges. Half of its series' variance is the guess, and half is
        unknown."""
        n_runs = len(guesses) * len(first_prices)
        halves = guesses * np.sqrt(self._n_rows / 2) / np.linalg.norm(guesses, axis=1)[:, None]
        mean = halves.repeat(len(first_prices), axis=0)
        return _Runs(
            score=np.full(n_runs, -np.inf),
            chosen=np.tile(candidates.lists.chosen & ~candidates.is_edge, (n_runs, 1, 1)),
            mean=mean,
            variance=np.full(mean.shape, 0.5),
            edge_price=np.tile(first_prices, len(guesses)) * self._n_rows,
        )

    # The rounds of EM.

    def _em_round(self, runs: _Runs, candidates: _Candidates) -> _Runs:
        """Chooses and fits the equations given the hidden series, and then infers the series given
        the equations. `runs.chosen` is updated in place."""
        lists = candidates.lists
        delay_gram = self._frequencies.delay_gram(runs.mean, runs.variance)
        borders = np.concatenate([self._products_with_columns(runs.mean), delay_gram], axis=2)
        prices = np.maximum(runs.edge_price[:, None, None] * candidates.is_edge, lists.costs)
        weights, noise = stepwise(
            self._gram, borders, lists.with_effects(), prices, runs.chosen, self._n_rows
        )
        inferred = self._infer(weights, noise, delay_gram, candidates.scatter)
        costs = np.where(runs.chosen, lists.costs, 0.0).sum(axis=(1, 2))
        score = -inferred.deviance / 2 - costs
        return runs._replace(score=score, mean=inferred.mean, variance=inferred.variance)

    def _products_with_columns(self, mean: np.ndarray) -> np.ndarray:
        """[run, delay, column]."""
        n_runs, n_frequencies = mean.shape
        delayed = (self._frequencies.shifts * mean[:, None]).reshape(-1, n_frequencies)
        return inner(delayed, self._spectra).reshape(n_runs, self._n_delays, -1)

    def _infer(
        self,
        weights: np.ndarray,
        noise: np.ndarray,
        delay_gram: np.ndarray,
        scatter: sparse.csr_array,
    ) -> _Inference:
        """The posterior of each run's hidden series, given its equations."""
        frequencies = self._frequencies
        measured_weights, delay_weights = np.split(weights, [-self._n_delays], axis=-1)
        loadings = delay_weights / np.sqrt(noise)[..., None]
        loading_products = loadings.mT @ loadings
        prior_variance = frequencies.autoregressive_power(delay_gram)
        variance = 1 / (1 / prior_variance + frequencies.filter_power(loading_products))
        factors = _residual_factors(measured_weights, noise)
        filtered = self._filtered_residuals(factors, loadings, scatter)

        # Least squares leaves a residual that is orthogonal to the hidden series' part.
        deviance = self._n_rows * (1 + np.log(noise)).sum(axis=1)
        deviance += (loading_products * delay_gram).sum(axis=(1, 2))
        deviance -= (variance * squared_size(filtered)).sum(axis=1)
        deviance -= np.log(variance / prior_variance) @ frequencies.counts
        return _Inference(variance * filtered, variance, deviance)

    def _filtered_residuals(
        self, factors: np.ndarray, loadings: np.ndarray, scatter: sparse.csr_array
    ) -> np.ndarray:
        """[run, frequency]: the sum of what the measured columns leave of each equation, moved back
        by each delay and weighted by its loading. It is all that the data says of the series."""
        n_runs = len(factors)
        by_place = np.einsum("rep,red->eprd", factors, loadings)
        by_column = scatter @ by_place.reshape(-1, n_runs * self._n_delays)
        by_delay = combined(by_column.T, self._spectra).reshape(n_runs, self._n_delays, -1)
        return np.einsum("df,rdf->rf", self._frequencies.shifts.conj(), by_delay)

    def _has_stalled(
        self, runs: _Runs, gain: np.ndarray, behind: np.ndarray, rounds_left: int
    ) -> np.ndarray:
        """The runs that have converged or are hopeless, once their edges are at the true price."""
        if rounds_left == 0:
            return np.ones(len(gain), dtype=bool)
        # The gains shrink from round to round, so a run that trails this far cannot catch up.
        is_hopeless = gain * rounds_left < behind
        return (runs.edge_price < self._term_cost) & ((gain < _EM_TOLERANCE) | is_hopeless)

    def _log_prior_of_children(self, n_children: np.ndarray) -> np.ndarray:
        """Every number of children is as likely as any other, and so is every choice of them. But
        among many variables, a hidden series could pick up weak edges that the graph has no room
        for, so each further child costs more."""
        d = len(self._lists.effects)
        n_further = n_children - _FEWEST_CHILDREN
        extra_cost = _FURTHER_CHILD_FACTOR * n_further * np.log(d / np.maximum(n_children, 1))
        return betaln(n_children + 1, d - n_children + 1) - extra_cost


def _residual_factors(weights: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The factors on each list's columns and on its effect that give its residual, at unit
    variance."""
    on_effect = np.ones((*noise.shape, 1))
    return np.concatenate([-weights, on_effect], axis=-1) / np.sqrt(noise)[..., None]
