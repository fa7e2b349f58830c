"""Whether chains agree: on single links, and on figures that sum a whole graph up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MOST_R_HAT, FEWEST_EFFECTIVE_DRAWS, MOST_DISAGREEMENT = 1.1, 50, 0.2


class Agreement(NamedTuple):
    disagreement: float
    """The share of the expected links that lies in pairs on which two chains differ by over ½."""
    r_hat: float
    effective_draws: float
    """The worst of each, among the figures that are followed."""

    @property
    def converged(self) -> bool:
        return (
            self.r_hat <= MOST_R_HAT
            and self.effective_draws >= FEWEST_EFFECTIVE_DRAWS
            and self.disagreement <= MOST_DISAGREEMENT
        )

    def worst(self, other: "Agreement") -> "Agreement":
        return Agreement(
            max(self.disagreement, other.disagreement),
            max(self.r_hat, other.r_hat),
            min(self.effective_draws, other.effective_draws),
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
    half = figures.shape[1] // 2
    if half < 2:
        return Agreement(disputed, np.inf, 0.0)
    halves = np.concatenate([figures[:, :half], figures[:, -half:]])
    halves = halves[..., np.ptp(halves, axis=(0, 1)) > 0]
    r_hat, effective = r_hat_and_effective_draws(halves)
    return Agreement(disputed, float(r_hat.max()), float(effective.min()))


def r_hat_and_effective_draws(chains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Both figures for an array of [chain, draw, figure], as in Gelman et al., Bayesian Data
    Analysis, 3rd edition, 11.4 and 11.5. Autocorrelations are summed in pairs, until a pair is
    negative."""
    m, n, _ = chains.shape
    means = chains.mean(axis=1, keepdims=True)
    spectrum = np.abs(np.fft.rfft(chains - means, 2 * n, axis=1)) ** 2
    covariances = np.fft.irfft(spectrum.mean(axis=0), axis=0)[: n - n % 2] / n
    within = np.maximum(covariances[0] * n / (n - 1), 1e-300)
    total = covariances[0] + means[:, 0].var(axis=0, ddof=1)
    correlations = 1 - (within - covariances) / total
    correlations[0] = 1
    pairs = np.minimum.accumulate(correlations[::2] + correlations[1::2]).clip(0)
    return np.sqrt(total / within), m * n / np.maximum(2 * pairs.sum(axis=0) - 1, 1.0)
