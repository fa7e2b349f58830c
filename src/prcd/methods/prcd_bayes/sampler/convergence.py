"""Whether chains agree: on single links, and on figures that sum a whole graph up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from prcd.data.dataset import off_diagonal

MOST_R_HAT, FEWEST_EFFECTIVE_DRAWS, MOST_DISAGREEMENT = 1.1, 50, 0.2
FEW_VARIABLES, MOST_LINK_ERROR = 8, 0.06
"""A graph of so few variables is read edge by edge, so each of its probabilities must be exact."""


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
            max(self.disagreement, other.disagreement),
            max(self.r_hat, other.r_hat),
            min(self.effective_draws, other.effective_draws),
            max(self.link_error, other.link_error),
        )


def agreement(links: Sequence[np.ndarray], figures: np.ndarray) -> Agreement:
    """`links` has each chain's probabilities, and `figures` is [chain, draw, figure]."""
    low, high, total = links[0].copy(), links[0].copy(), links[0] / len(links)
    for other in links[1:]:
        total += other / len(links)
        np.minimum(low, other, out=low)
        np.maximum(high, other, out=high)
    np.fill_diagonal(total, 0)
    disputed = float(total[high - low > 0.5].sum() / max(total.sum(), 1.0))
    if figures.shape[1] < 4:
        return Agreement(disputed, np.inf, 0.0)
    r_hat, effective = r_hat_and_effective_draws(figures[..., np.ptp(figures, axis=(0, 1)) > 0])
    error = 0.0
    if len(total) <= FEW_VARIABLES and len(links) > 1:
        errors = np.std(links, axis=0, ddof=1) / np.sqrt(len(links))
        error = float(errors[off_diagonal(len(total))].max())
    return Agreement(disputed, float(r_hat.max()), float(effective.min()), error)


def r_hat_and_effective_draws(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rank-normalised split R-hat and the bulk effective sample size, for an array of [chain,
    draw, figure] (Vehtari et al., Bayesian Analysis 2021). The distances from the median are
    compared too, since chains may agree in their centres and not in their spreads."""
    half = chains.shape[1] // 2
    halves = np.concatenate([chains[:, :half], chains[:, -half:]])
    distances = np.abs(halves - np.median(halves, axis=(0, 1)))
    r_hat, effective = _classical(_normal_scores(np.concatenate([halves, distances], axis=2)))
    return r_hat.reshape(2, -1).max(axis=0), effective[: chains.shape[2]]


def _normal_scores(chains: np.ndarray) -> np.ndarray:
    draws = chains.reshape(-1, chains.shape[2])
    return ndtri((rankdata(draws, axis=0) - 3 / 8) / (len(draws) + 1 / 4)).reshape(chains.shape)


def _classical(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both figures as in Gelman et al., Bayesian Data Analysis, 3rd edition, 11.4 and 11.5.
    Autocorrelations are summed in pairs, until a pair is negative."""
    m, n, _ = chains.shape
    means = chains.mean(axis=1, keepdims=True)
    spectrum = np.abs(np.fft.rfft(chains - means, 2 * n, axis=1)) ** 2
    covariances = np.fft.irfft(spectrum.mean(axis=0), axis=0)[: n - n % 2] / n
    within = np.maximum(covariances[0] * n / (n - 1), 1e-300)
    total = np.maximum(covariances[0] + means[:, 0].var(axis=0, ddof=1), 1e-300)
    correlations = 1 - (within - covariances) / total
    correlations[0] = 1
    pairs = np.minimum.accumulate(correlations[::2] + correlations[1::2]).clip(0)
    return np.sqrt(total / within), m * n / np.maximum(2 * pairs.sum(axis=0) - 1, 1.0)
