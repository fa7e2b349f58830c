"""DyCAST's latent ODE for the instantaneous matrix, and its training."""

from typing import Any, Protocol

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from prcd.data.design import Design
from prcd.methods.baselines.neural.acyclicity import (
    AugmentedLagrangian,
    cyclicity,
    cyclicity_and_gradient,
)
from prcd.methods.baselines.neural.layers import Linear
from prcd.methods.baselines.neural.ode import integrate, stabilisation
from prcd.methods.baselines.neural.tensors import TensorSource, check_finite, to_array
from prcd.methods.estimate import Estimate
from prcd.progress import tracked

_MAX_GRADIENT_NORM = 5.0
# A lagged weight is one parameter, where a step moves an entry of W_t through a whole layer.
_LAGGED_RATE_FACTOR = 10


class Settings(Protocol):
    """The parameters of `DyCAST` that the training reads."""

    hidden_units: int
    knots: int
    lambda_a: float
    lambda_w: float
    latent_units: int
    learning_rate: float
    rounds: int
    stabilisation: float
    steps_per_round: int
    threshold: float


class Trajectory(nn.Module):
    """W_t = decode(z_t, t), where z_0 encodes a learnt matrix and dz/dt = f(z) − γ·J⁺h(W_t)."""

    def __init__(self, allowed: np.ndarray, settings: Settings, source: TensorSource) -> None:
        super().__init__()
        d, width = len(allowed), settings.hidden_units
        size = d * settings.latent_units
        self.seed_matrix = nn.Parameter(source.layer_weights(d, d, d))
        self.encoder = Linear(2 * d, settings.latent_units, source)
        self.drift = nn.Sequential(
            Linear(size, width, source), nn.Tanh(), Linear(width, size, source)
        )
        self.state_layer = Linear(size, width, source)
        self.time_weights = nn.Parameter(source.layer_weights(1, width))
        # Small, so that the first matrices are nearly acyclic at any d.
        self.output_layer = Linear(width, d * d, source, gain=0.1 / d**0.5)
        self.allowed = source.of(allowed)
        self.n_steps, self.gamma = settings.knots - 1, settings.stabilisation

    def forward(self) -> Tensor:
        """The lag-0 weights at each knot, as [knot, cause, effect]."""
        neighbourhoods = torch.cat([self.seed_matrix, self.seed_matrix.T], dim=1)
        states = integrate(
            self.velocity, self.encoder(neighbourhoods).relu().flatten(), self.n_steps
        )
        times = torch.arange(self.n_steps + 1).to(states)
        return self.decode(times[:, None], states)

    def decode(self, t: float | Tensor, state: Tensor) -> Tensor:
        hidden = self.state_layer(state.tanh()) + (2 * t / self.n_steps - 1) * self.time_weights
        cells = self.output_layer(functional.silu(hidden))
        return cells.unflatten(-1, self.allowed.shape) * self.allowed

    def velocity(self, t: float, state: Tensor) -> Tensor:
        if not self.gamma:
            return self.drift(state)
        matrix = self.decode(t, state)
        h, slope = cyclicity_and_gradient(matrix.square())
        (gradient,) = torch.autograd.grad(
            matrix, state, 2 * matrix * slope.float(), create_graph=True
        )
        return self.drift(state) + self.gamma * stabilisation(h.float(), gradient)


def interpolation(times: np.ndarray, knots: int) -> np.ndarray:
    """[row, knot]: the weights that interpolate linearly between even knots on [0, 1]."""
    return np.maximum(1 - np.abs(times[:, None] * (knots - 1) - np.arange(knots)), 0)


@torch.enable_grad()
def fit_dycast(
    design: Design, times: np.ndarray, allowed: np.ndarray, settings: Settings, source: TensorSource
) -> Estimate:
    """`times` places each row of the design on [0, 1]."""
    d, blend = design.n_variables, interpolation(times, settings.knots)
    present, history = design.rows[:, :d], design.rows[:, d:]
    by_knot = (blend[:, :, None] * present[:, None]).reshape(len(times), -1)
    regressors = source.of(np.hstack([by_knot, history]))
    targets = source.of(present)
    row_shares = source.of(design.observed / design.observed.sum(axis=0))
    knot_shares = source.of(blend.mean(axis=0))
    lag_allowed = source.of(allowed[1:])

    trajectory = Trajectory(allowed[0], settings, source)
    free_lagged = nn.Parameter(torch.zeros_like(lag_allowed))
    parameters = [*trajectory.parameters(), free_lagged]
    groups: list[dict[str, Any]] = [
        {"params": trajectory.parameters()},
        {"params": [free_lagged], "lr": _LAGGED_RATE_FACTOR * settings.learning_rate},
    ]
    optimiser = torch.optim.Adam(groups, lr=settings.learning_rate, fused=True)
    n_steps = settings.rounds * settings.steps_per_round
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, n_steps)
    lagrangian = AugmentedLagrangian()
    for _ in tracked(range(settings.rounds), "Training"):
        for _ in range(settings.steps_per_round):
            instantaneous, lagged = trajectory(), free_lagged * lag_allowed
            errors = targets - regressors @ torch.cat([instantaneous, lagged]).flatten(0, 1)
            h = cyclicity(instantaneous.square()).mean()
            loss = (
                0.5 * (row_shares * errors.square()).sum()
                + settings.lambda_w * knot_shares @ instantaneous.abs().sum((1, 2))
                + settings.lambda_a * lagged.abs().sum()
                + lagrangian.penalty(h)
            )
            check_finite(loss)
            optimiser.zero_grad()
            loss.backward()
            nn.utils.clip_grad_norm_(parameters, _MAX_GRADIENT_NORM)
            optimiser.step()
            schedule.step()
        lagrangian.tighten(h.item())

    path, lag_weights = to_array(trajectory()), to_array(free_lagged * lag_allowed)
    weights, strengths = (
        np.concatenate([np.average(now, 0, blend.mean(axis=0))[None], before])
        for now, before in ((path, lag_weights), (np.abs(path), np.abs(lag_weights)))
    )
    return Estimate(
        weights, strengths > settings.threshold, strengths, matrices={"trajectory": path}
    )
