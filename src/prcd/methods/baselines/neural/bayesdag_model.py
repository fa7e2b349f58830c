"""BayesDAG's linear model, and the chains that sample its posterior."""

from typing import Protocol

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from prcd.data.design import Design
from prcd.methods.baselines.neural.layers import Linear, ResidualHead, normalised
from prcd.methods.baselines.neural.sgmcmc import Sampler
from prcd.methods.baselines.neural.sinkhorn import precedence
from prcd.methods.baselines.neural.tensors import (
    TensorSource,
    check_finite,
    straight_through,
    to_array,
)
from prcd.methods.estimate import Estimate
from prcd.progress import tracked

# The constants of the official code.
_POTENTIAL_PRIOR_SCALE = 0.1
_POTENTIAL_START_SCALE = 0.01
_WEIGHT_START_SCALE = 0.1
_RANK_SHARPNESS = 10 / 0.2
_MASK_TEMPERATURE = 0.2
_MASK_NETWORK_WIDTH = 48

_MIN_VARIANCE = 1e-4


class Settings(Protocol):
    """The parameters of `BayesDAG` that the training reads."""

    chains: int
    learning_rate: float
    mask_learning_rate: float
    potential_noise: float
    sinkhorn_iterations: int
    steps: int
    temperature: float
    weight_noise: float


class GaussianLikelihood:
    """The linear model's likelihood, from Gram matrices, so that a step's cost is free of T."""

    def __init__(self, design: Design, source: TensorSource) -> None:
        rows, observed = design.rows, design.observed
        masks = observed.T[:1] if observed.all() else observed.T
        self.grams = source.of(np.stack([rows[mask].T @ rows[mask] for mask in masks]))
        self.counts = source.of(observed.sum(axis=0))
        self.identity = source.of(np.eye(rows.shape[1], design.n_variables))

    def energy(self, weights: Tensor, log_scales: Tensor) -> Tensor:
        """−log p(X) up to a constant, summed over the chains of [chain, lag, cause, effect]."""
        contrasts = (self.identity - weights.flatten(1, 2)).permute(2, 0, 1)
        squares = ((contrasts @ self.grams.squeeze(0)) * contrasts).sum(-1).T
        # The floor keeps the likelihood bounded when a column is a copy of others.
        squares = squares + _MIN_VARIANCE * self.counts
        return (0.5 * squares * (-2 * log_scales).exp() + self.counts * log_scales).sum()


class Chains:
    """The state of all chains: G = mask ∘ order at lag 0, and G = mask at other lags."""

    def __init__(self, allowed: np.ndarray, settings: Settings, source: TensorSource) -> None:
        n, d, width = settings.chains, allowed.shape[-1], _MASK_NETWORK_WIDTH
        self.potentials = (_POTENTIAL_START_SCALE * source.normal(n, d)).requires_grad_()
        self.weights = (_WEIGHT_START_SCALE * source.normal(n, *allowed.shape)).requires_grad_()
        self.log_scales = source.zeros(n, d).requires_grad_()
        self.mask_network = nn.Sequential(
            Linear(d, width, source), ResidualHead(width, allowed.size, source)
        )
        self.allowed, self.iterations = source.of(allowed), settings.sinkhorn_iterations

    def mask_logits(self) -> Tensor:
        """The variational law of the mask, given the potentials."""
        return self.mask_network(normalised(self.potentials.detach())).view_as(self.weights)

    def possible_edges(self) -> Tensor:
        order = precedence(_RANK_SHARPNESS * self.potentials, self.iterations)[:, None]
        return torch.cat([order, torch.ones_like(self.weights[:, 1:])], dim=1) * self.allowed

    def prior_energy(self) -> Tensor:
        potentials = self.potentials / _POTENTIAL_PRIOR_SCALE
        return 0.5 * (potentials.square().sum() + self.weights.square().sum())


@torch.enable_grad()
def fit_bayesdag(
    design: Design,
    allowed: np.ndarray,
    edge_costs: np.ndarray,
    settings: Settings,
    source: TensorSource,
) -> Estimate:
    """Average over the second half of every chain, where −log p(G) = Σ edge_costs∘G."""
    likelihood, costs = GaussianLikelihood(design, source), source.of(edge_costs)
    chains = Chains(allowed, settings, source)
    scale = settings.temperature**0.5
    samplers = [
        Sampler(
            chains.potentials, settings.learning_rate, scale * settings.potential_noise, source
        ),
        Sampler(chains.weights, settings.learning_rate, scale * settings.weight_noise, source),
    ]
    variational = [*chains.mask_network.parameters(), chains.log_scales]
    optimiser = torch.optim.Adam(variational, lr=settings.mask_learning_rate, fused=True)
    burn_in = settings.steps // 2
    totals = source.zeros(2 * len(allowed) + 1, *allowed.shape[1:])
    for step in tracked(range(settings.steps), "Sampling"):
        logits, possible = chains.mask_logits(), chains.possible_edges()
        relaxed = ((logits + source.logistic(*logits.shape)) / _MASK_TEMPERATURE).sigmoid()
        graph = possible * straight_through(relaxed > 0.5, relaxed)
        presence = logits.sigmoid()
        entropy = (functional.softplus(logits) - logits * presence).sum()
        energy = likelihood.energy(graph * chains.weights, chains.log_scales)
        energy = energy + (costs * graph).sum() + chains.prior_energy() - entropy
        check_finite(energy)
        if step >= burn_in:
            totals += _summary((possible * presence).detach(), chains.weights.detach())
        optimiser.zero_grad()
        energy.backward()
        optimiser.step()
        for sampler in samplers:
            sampler.step()

    means = to_array(totals) / (settings.steps - burn_in)
    weights, probabilities, (at_some_lag,) = np.split(means, [len(allowed), -1])
    return Estimate(weights, median_graph(probabilities), probabilities, at_some_lag)


def _summary(presence: Tensor, weights: Tensor) -> Tensor:
    """The chains' mean weights, edge probabilities, and probabilities of an edge at some lag."""
    at_some_lag = 1 - (1 - presence).prod(1, keepdim=True)
    return torch.cat([presence * weights, presence, at_some_lag], dim=1).mean(0)


def median_graph(probabilities: np.ndarray) -> np.ndarray:
    """The edges that are more likely than not. A lag-0 link counts both of its directions.

    Otherwise a certain link that the data cannot orient could be lost, with half on each side.
    """
    graph, now = probabilities > 0.5, probabilities[0]
    graph[0] = (now + now.T > 0.5) & (now >= now.T)
    return graph
