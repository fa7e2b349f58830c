"""Whether chains agree: on single links, and on figures that sum a whole graph up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from prcd.data.dataset import off_diagonal

MOST_R_HAT = 1.1
"""Above this, the chains are in different places or still drift."""
FEWEST_EFFECTIVE_DRAWS = 50
"""With fewer, the averages and R-hat itself are rough."""
MOST_DISAGREEMENT = 0.2
"""Chains may agree in their figures and still hold different graphs."""
FEW_VARIABLES = 8
"""A graph of so few variables is read edge by edge, so each probability must be precise."""
MOST_LINK_ERROR = 0.06
"""The standard error that a probability may have in such a graph."""
_DISPUTED_DIFFERENCE = 0.5
"""Two chains whose probabilities differ by more give opposite answers on a pair."""
_FEWEST_DRAWS_FOR_R_HAT = 4
"""Each half of a chain needs a variance."""


class Agreement(NamedTuple):
    disagreement: float
    """The share of the expected links that lies in pairs on which two chains differ by over ½."""
    r_hat: float
    effective_draws: float
    """The worst of each, among the figures that are followed."""
    link_error: float = 0.0
    """In a small graph, the largest standard error of a pair's probability."""

    @property
    def converged(self) -> bool:
        return (
            self.r_hat <= MOST_R_HAT
            and self.effective_draws >= FEWEST_EFFECTIVE_DRAWS
            and self.disagreement <= MOST_DISAGREEMENT
            and self.link_error <= MOST_LINK_ERROR
        )

    def worst(self, other: "Agreement") -> "Agreement":
        return Agreement(
            disagreement=max(self.disagreement, other.disagreement),
            r_hat=max(self.r_hat, other.r_hat),
            effective_draws=min(self.effective_draws, other.effective_draws),
            link_error=max(self.link_error, other.link_error),
        )


class Mixing(NamedTuple):
    """Each has an entry for each figure."""

    r_hat: np.ndarray
    effective_draws: np.ndarray


def agreement(links: Sequence[np.ndarray], figures: np.ndarray) -> Agreement:
    """`links` has each chain's probabilities, and `figures` is [chain, draw, figure]."""
    if figures.shape[1] < _FEWEST_DRAWS_FOR_R_HAT:
        return Agreement(_disagreement(links), r_hat=np.inf, effective_draws=0.0)
    varies = np.ptp(figures, axis=(0, 1)) > 0
    mixing = r_hat_and_effective_draws(figures[..., varies])
    return Agreement(
        disagreement=_disagreement(links),
        r_hat=float(mixing.r_hat.max()),
        effective_draws=float(mixing.effective_draws.min()),
        link_error=_link_error(links),
    )


def r_hat_and_effective_draws(chains: np.ndarray) -> Mixing:
    """The rank-normalised split R-hat and the bulk effective sample size, for an array of [chain,
    draw, figure] (Vehtari et al., Bayesian Analysis 2021). The distances from the median are
    compared too, since chains may agree in their centres and not in their spreads."""
    _, n_draws, n_figures = chains.shape
    half = n_draws // 2
    halves = np.concatenate([chains[:, :half], chains[:, -half:]])
    distances = np.abs(halves - np.median(halves, axis=(0, 1)))
    both = _classical(_normal_scores(np.concatenate([halves, distances], axis=2)))
    r_hat = np.maximum(both.r_hat[:n_figures], both.r_hat[n_figures:])
    return Mixing(r_hat, both.effective_draws[:n_figures])


def _disagreement(links: Sequence[np.ndarray]) -> float:
    # One chain at a time, since a stack of them would be large among many variables.
    lowest = links[0].copy()
    highest = links[0].copy()
    mean = links[0] / len(links)
    for other in links[1:]:
        np.minimum(lowest, other, out=lowest)
        np.maximum(highest, other, out=highest)
        mean += other / len(links)
    np.fill_diagonal(mean, 0)
    is_disputed = highest - lowest > _DISPUTED_DIFFERENCE
    return float(mean[is_disputed].sum() / max(mean.sum(), 1.0))


def _link_error(links: Sequence[np.ndarray]) -> float:
    d = len(links[0])
    if d > FEW_VARIABLES or len(links) == 1:
        return 0.0
    errors = np.std(links, axis=0, ddof=1) / np.sqrt(len(links))
    return float(errors[off_diagonal(d)].max())


def _normal_scores(chains: np.ndarray) -> np.ndarray:
    """Blom's, from each figure's ranks among the draws of all chains."""
    draws = chains.reshape(-1, chains.shape[2])
    levels = (rankdata(draws, axis=0) - 3 / 8) / (len(draws) + 1 / 4)
    return ndtri(levels).reshape(chains.shape)


def _classical(chains: np.ndarray) -> Mixing:
    """Both figures as in Gelman et al., Bayesian Data Analysis, 3rd edition, 11.4 and 11.5.
    Autocorrelations are summed in pairs, until a pair is negative."""
    n_chains, n, _ = chains.shape
    means = chains.mean(axis=1, keepdims=True)
    spectrum = np.abs(np.fft.rfft(chains - means, 2 * n, axis=1)) ** 2
    covariances = np.fft.irfft(spectrum.mean(axis=0), axis=0)[: n - n % 2] / n
    within = np.maximum(covariances[0] * n / (n - 1), 1e-300)
    total = np.maximum(covariances[0] + means[:, 0].var(axis=0, ddof=1), 1e-300)

    correlations = 1 - (within - covariances) / total
    correlations[0] = 1
    pairs = np.minimum.accumulate(correlations[::2] + correlations[1::2]).clip(0)
    steps_per_draw = np.maximum(2 * pairs.sum(axis=0) - 1, 1.0)
    return Mixing(np.sqrt(total / within), n_chains * n / steps_per_draw)
