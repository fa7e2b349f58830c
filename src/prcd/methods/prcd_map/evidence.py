"""What the data says about one layer of the prior: the empirical-Bayes objective.

L(τ) = Σ_ij BCE(|W_ij| / max|W|, P̂_ij) + ½ Σ_kij log(‖x_i^(k)‖² / (T·d) + λ2·Ω_ij)
P̂ = σ(τ·logit P),   Ω = 1 − P̂ + δ
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit
from scipy.stats import spearmanr

from prcd.data.design import Design

PRECISION_FLOOR = 1e-3
_PRIOR_CLIP = 1e-3
_NO_TRUST_AT, _FULL_TRUST_AT = -0.05, 0.20


@dataclass(frozen=True)
class Evidence:
    prior: np.ndarray
    logits: np.ndarray
    lags: slice
    """The lags whose weights serve as labels. For a prior that speaks of all lags, that is lag
    0."""
    entries: np.ndarray
    """(d, d): the entries that are edges at that lag."""
    curvature: np.ndarray
    """The data's diagonal Hessian for each governed weight, infinite where it has no ridge."""
    lambda2: float
    initial_share: float
    """Where trust starts between its bounds."""

    def calibrated(self, tau: np.ndarray) -> np.ndarray:
        return expit(tau * self.logits)

    def labels(self, weights: np.ndarray) -> np.ndarray:
        strength = np.abs(weights[self.lags]).max(axis=0) * self.entries
        return strength / max(strength.max(), 1e-6)

    def gradient(self, tau: np.ndarray, labels: np.ndarray) -> np.ndarray:
        """∂L/∂τ for each entry."""
        belief = self.calibrated(tau)
        hessian = self.curvature + self.lambda2 * (1 - belief + PRECISION_FLOOR)
        laplace = 0.5 * self.lambda2 * belief * (1 - belief) * (1 / hessian).sum(axis=0)
        return self.logits * ((belief - labels) * self.entries - laplace)


def calibrated(prior: np.ndarray, tau: np.ndarray) -> np.ndarray:
    return expit(tau * _logits(prior))


def _logits(prior: np.ndarray) -> np.ndarray:
    return logit(np.clip(prior, _PRIOR_CLIP, 1 - _PRIOR_CLIP))


def gather_evidence(
    prior: np.ndarray, design: Design, ridged: np.ndarray, lambda2: float, instantaneous: bool
) -> list[Evidence]:
    """One for each layer of the prior. `ridged` marks the weights under the prior's ridge."""
    d = design.n_variables
    mean_squares = (design.rows**2).mean(axis=0).reshape(-1, d, 1)
    curvature = np.where(ridged, mean_squares / d, np.inf)
    correlations = np.abs(design.correlations())
    layers = []
    for lag, beliefs in enumerate(prior):
        entries = ~np.eye(d, dtype=bool) | (lag > 0)
        layers.append(
            Evidence(
                prior=beliefs,
                logits=_logits(beliefs),
                lags=slice(lag, lag + 1) if instantaneous or len(prior) > 1 else slice(1, None),
                entries=entries,
                curvature=curvature if len(prior) == 1 else curvature[lag : lag + 1],
                lambda2=lambda2,
                initial_share=_initial_share(correlations[lag][entries], beliefs[entries]),
            )
        )
    return layers


def _initial_share(correlations: np.ndarray, beliefs: np.ndarray) -> float:
    correlations = correlations.round(12)  # a pair's two entries tie, whatever the rounding
    constant = np.ptp(beliefs) == 0 or np.ptp(correlations) == 0
    agreement = 0.0 if constant else spearmanr(correlations, beliefs).statistic
    return float(np.interp(agreement, [_NO_TRUST_AT, _FULL_TRUST_AT], [0, 1]))
