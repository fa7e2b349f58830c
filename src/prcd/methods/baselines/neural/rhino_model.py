"""RHINO's structural equations, and their variational training."""

from math import log, pi
from typing import Any, Protocol

import numpy as np
import torch
from torch import Tensor, nn

from prcd.data.design import Design
from prcd.methods.baselines.neural.acyclicity import AugmentedLagrangian, cyclicity
from prcd.methods.baselines.neural.graph_posterior import GraphPosterior
from prcd.methods.baselines.neural.layers import Linear, ResidualHead
from prcd.methods.baselines.neural.spline import n_spline_parameters, spline
from prcd.methods.baselines.neural.tensors import TensorSource, check_finite, to_array
from prcd.methods.estimate import Estimate
from prcd.progress import tracked

_SLOPE_ROWS = 512


class Settings(Protocol):
    """The parameters of `RHINO` that the training reads."""

    batch_size: int
    graph_learning_rate: float
    hidden_units: int
    initial_rho: float
    learning_rate: float
    noise: Any
    noise_learning_rate: float
    rounds: int
    spline_bins: int
    steps_per_round: int


class ParentNetwork(nn.Module):
    """ζ(Σ_i A_ij·ℓ(x_i, u_i), v_j) for each effect j; all share ℓ and ζ.

    An input i is a variable at a lag. The embeddings u and v enter the first layers linearly, so
    they are kept as those layers' biases.
    """

    def __init__(self, n_inputs: int, d: int, width: int, n_out: int, source: TensorSource) -> None:
        super().__init__()
        self.input_scales = nn.Parameter(source.layer_weights(1, n_inputs, 1, width))
        self.input_embeddings = nn.Parameter(source.layer_weights(1, n_inputs, 1, width))
        self.encoder = ResidualHead(width, width, source)
        self.mixer = Linear(width, width, source)
        self.effect_embeddings = nn.Parameter(0.01 * source.normal(d, 1, width))
        self.decoder = ResidualHead(width, n_out, source)

    def forward(self, inputs: Tensor, adjacency: Tensor) -> Tensor:
        """Maps inputs [input, row] and an adjacency [input, effect] to [effect, row, output]."""
        first_layer = torch.addcmul(self.input_embeddings, inputs[..., None], self.input_scales)
        pooled = torch.tensordot(adjacency.T, self.encoder(first_layer), dims=1)
        return self.decoder(self.mixer(pooled) + self.effect_embeddings)


class StructuralEquations(nn.Module):
    """x_j = f_j(parents) + noise, whose law depends on the lagged parents alone."""

    def __init__(self, n_layers: int, d: int, settings: Settings, source: TensorSource) -> None:
        super().__init__()
        self.edge_weights = nn.Parameter(source.zeros(n_layers * d, d))
        self.mechanisms = ParentNetwork(n_layers * d, d, settings.hidden_units, 1, source)
        self.noise = NoiseFlow((n_layers - 1) * d, d, settings, source)

    def means(self, columns: Tensor, graph: Tensor) -> Tensor:
        """The predictions as [effect, row], from the design's columns and a graph [lag, cause,
        effect]."""
        return self.mechanisms(columns, graph.flatten(0, 1) * self.edge_weights)[..., 0]

    def log_density(self, columns: Tensor, graph: Tensor) -> Tensor:
        d = graph.shape[-1]
        residuals = columns[:d] - self.means(columns, graph)
        return self.noise.log_density(residuals, columns[d:], graph[1:].flatten(0, 1))


class NoiseFlow(nn.Module):
    """Maps a residual to N(0, 1): affine, a spline that the history shapes, affine again."""

    def __init__(self, n_inputs: int, d: int, settings: Settings, source: TensorSource) -> None:
        super().__init__()
        self.shifts = nn.Parameter(source.zeros(2, d, 1))
        self.log_scales = nn.Parameter(source.zeros(2, d, 1))
        self.shape_network = None
        if settings.noise == "conditional_spline":
            n_out = n_spline_parameters(settings.spline_bins)
            self.shape_network = ParentNetwork(n_inputs, d, settings.hidden_units, n_out, source)
            # Near zero, so that the noise starts Gaussian.
            self.shape_gain = nn.Parameter(source.zeros() + 1e-3)

    def log_density(self, residuals: Tensor, history: Tensor, lagged_graph: Tensor) -> Tensor:
        scales, log_slope = self.log_scales.exp(), self.log_scales.sum(0)
        noise = (residuals + self.shifts[0]) * scales[0]
        if self.shape_network is not None:
            shapes = self.shape_network(history, lagged_graph).permute(2, 0, 1).contiguous()
            noise, spline_log_slope = spline(noise, self.shape_gain * shapes)
            log_slope = log_slope + spline_log_slope
        noise = (noise + self.shifts[1]) * scales[1]
        return log_slope - 0.5 * (noise.square() + log(2 * pi))


@torch.enable_grad()
def fit_rhino(
    design: Design,
    allowed: np.ndarray,
    edge_costs: np.ndarray,
    settings: Settings,
    source: TensorSource,
) -> Estimate:
    """Maximise the evidence lower bound, where −log p(G) = Σ edge_costs∘G + the DAG penalty."""
    columns, observed = source.of(design.rows.T), source.of(design.observed.T)
    costs, n_rows = source.of(edge_costs), len(design.rows)
    posterior = GraphPosterior(allowed, source)
    equations = StructuralEquations(design.n_layers, design.n_variables, settings, source)
    noise_network = [p for n, p in equations.named_parameters() if n.startswith("noise.shape")]
    rest = [p for n, p in equations.named_parameters() if not n.startswith("noise.shape")]
    groups: list[dict[str, Any]] = [
        {"params": list(posterior.parameters()), "lr": settings.graph_learning_rate},
        {"params": rest},
        {"params": noise_network, "lr": settings.noise_learning_rate},
    ]
    lagrangian = AugmentedLagrangian(settings.initial_rho)
    for _ in tracked(range(settings.rounds), "Training"):
        # Afresh, or Adam's memory of one round's huge penalties would freeze the graph in the next.
        optimiser = torch.optim.Adam(groups, lr=settings.learning_rate, fused=True)
        total_h = 0.0
        for _ in range(settings.steps_per_round):
            batch = source.batch(n_rows, settings.batch_size)
            graph = posterior.sample()
            fit = (equations.log_density(columns[:, batch], graph) * observed[:, batch]).sum()
            h = cyclicity(graph[0])
            complexity = (costs * graph).sum() - posterior.entropy() + lagrangian.penalty(h)
            loss = complexity / n_rows - fit / len(batch)
            check_finite(loss)
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            total_h += h.item()
        lagrangian.tighten(total_h / settings.steps_per_round)

    belief = posterior.probabilities().detach()
    slopes = _mean_slopes(equations, columns[:, source.batch(n_rows, _SLOPE_ROWS)], belief)
    probabilities = to_array(belief)
    at_some_lag = 1 - np.prod(1 - probabilities, axis=0)
    return Estimate(to_array(slopes), probabilities > 0.5, probabilities, at_some_lag)


def _mean_slopes(equations: StructuralEquations, columns: Tensor, graph: Tensor) -> Tensor:
    """The mean of ∂f_effect/∂x_(lag, cause) over the rows."""
    means = equations.means(columns.requires_grad_(), graph).mean(1)
    slopes = [torch.autograd.grad(mean, columns, retain_graph=True)[0].sum(1) for mean in means]
    return torch.stack(slopes, dim=1).view_as(graph)
