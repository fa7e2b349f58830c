"""Per-edge trust: τ_ij = τ_min + (τ_max − τ_min)·σ(f(z_ij) + b), f a 6→16→16→1 ReLU network.

It is differentiated by hand, so that a CPU fit does not load torch.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy.special import expit, logit

from prcd.methods.prcd_map.evidence import Evidence
from prcd.methods.prcd_map.trust import STEPS_PER_ROUND

_WIDTHS = (6, 16, 16, 1)
_RATE, _CLIP, _DECAY = 1e-3, 1.0, 0.01


class EdgeTrust:
    def __init__(
        self,
        evidence: Evidence,
        bounds: tuple[float, float],
        weights: np.ndarray,
        rng: np.random.Generator,
    ) -> None:
        self.evidence, self._bounds = evidence, bounds
        self.matrices = [rng.normal(0, 0.01, shape) for shape in pairwise(_WIDTHS)]
        self.biases = [np.zeros(width) for width in _WIDTHS[1:]]
        self.offset = np.array([logit(np.clip(evidence.initial_share, 0.01, 0.99))])
        self.tau = self._forward(edge_features(evidence, evidence.labels(weights)))[0]

    @property
    def parameters(self) -> list[np.ndarray]:
        return [*self.matrices, *self.biases, self.offset]

    def update(self, weights: np.ndarray) -> None:
        labels = self.evidence.labels(weights)
        features = edge_features(self.evidence, labels)
        moments = [(np.zeros_like(part), np.zeros_like(part)) for part in self.parameters]
        for step in range(1, STEPS_PER_ROUND + 1):
            gradients = self.gradients(features, labels)
            norm = np.sqrt(sum((gradient**2).sum() for gradient in gradients))
            for part, raw, (mean, square) in zip(self.parameters, gradients, moments, strict=True):
                gradient = raw * min(1.0, _CLIP / (norm + 1e-6))
                mean += 0.1 * (gradient - mean)
                square += 0.001 * (gradient**2 - square)
                spread = np.sqrt(square / (1 - 0.999**step)) + 1e-8
                part -= _RATE * mean / (1 - 0.9**step) / spread
        self.tau = self._forward(features)[0]

    def gradients(self, features: np.ndarray, labels: np.ndarray) -> list[np.ndarray]:
        """The gradients of the empirical-Bayes objective plus 0.01·Σθ², in the order of
        `parameters`."""
        low, high = self._bounds
        tau, inputs = self._forward(features)
        slope = (tau - low) * (high - tau) / (high - low)
        upstream = (self.evidence.gradient(tau, labels) * slope).reshape(-1, 1)
        by_matrix: list[np.ndarray] = []
        by_bias: list[np.ndarray] = []
        for matrix, layer_input in zip(self.matrices[::-1], inputs[::-1], strict=True):
            by_matrix.insert(0, layer_input.T @ upstream)
            by_bias.insert(0, upstream.sum(axis=0))
            upstream = (upstream @ matrix.T) * (layer_input > 0)
        gradients = [*by_matrix, *by_bias, by_bias[-1]]
        return [g + 2 * _DECAY * part for g, part in zip(gradients, self.parameters, strict=True)]

    def _forward(self, features: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
        """τ, and the input of each layer."""
        inputs = [features]
        for matrix, bias in zip(self.matrices[:-1], self.biases[:-1], strict=True):
            inputs.append(np.maximum(inputs[-1] @ matrix + bias, 0))
        share = expit(inputs[-1] @ self.matrices[-1] + self.biases[-1] + self.offset)
        low, high = self._bounds
        return (low + (high - low) * share).reshape(self.evidence.prior.shape), inputs


def edge_features(evidence: Evidence, labels: np.ndarray) -> np.ndarray:
    """(d², 6): the prior, its mean and spread over the entry's row and column, the normalised
    weight, its mean there, and the agreement of prior and weight."""
    prior, entries = evidence.prior, evidence.entries

    def around(statistic: Callable[..., np.ndarray], matrix: np.ndarray) -> np.ndarray:
        rows, columns = (statistic(matrix, axis, keepdims=True, where=entries) for axis in (1, 0))
        return (rows + columns) / 2

    features = (
        prior,
        around(np.mean, prior),
        np.sqrt(around(np.var, prior)),
        labels,
        around(np.mean, labels),
        4 * (prior - 0.5) * (labels - 0.5),
    )
    return np.stack(features, axis=-1).reshape(-1, len(features))
