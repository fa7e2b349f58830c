"""NGC's model, one network for each effect, and its proximal gradient descent."""

from typing import Any, NamedTuple, Protocol

import numpy as np
import torch
from sklearn.exceptions import ConvergenceWarning
from torch import Tensor

from prcd.data.design import Design
from prcd.findings import raise_warning, warning
from prcd.methods.baselines.neural.group_penalty import group_penalty, shrink_groups
from prcd.methods.baselines.neural.tensors import TensorSource, check_finite, to_array
from prcd.methods.estimate import Estimate
from prcd.progress import tracked

_CHECK_EVERY = 100
_STEP_GROWTH = 1.01


class Settings(Protocol):
    """The parameters of `NGC` that the training reads."""

    hidden_units: int
    lambda_group: float
    lambda_ridge: float
    learning_rate: float
    max_steps: int
    penalty: Any
    tolerance: float


class Networks(NamedTuple):
    """Every tensor's first axis is the effect."""

    input_weights: Tensor
    """They are laid out as [effect, unit, lag − 1, cause]."""
    input_bias: Tensor
    output_weights: Tensor
    output_bias: Tensor

    def hidden(self, history: Tensor) -> Tensor:
        """The activations as [effect, unit, row], from a history of shape [lag·cause, row]."""
        weights = self.input_weights.flatten(2).flatten(0, 1)
        drive = torch.addmm(self.input_bias.view(-1, 1), weights, history)
        return drive.relu_().view(*self.input_bias.shape, -1)

    def predict(self, hidden: Tensor) -> Tensor:
        return (self.output_weights[:, None] @ hidden)[:, 0] + self.output_bias[:, None]


class Objective:
    """Each effect's mean squared error over its observed rows, plus its penalties."""

    def __init__(
        self, design: Design, allowed: np.ndarray, settings: Settings, source: TensorSource
    ) -> None:
        d = design.n_variables
        self.targets, self.history = source.of(design.rows.T).split([d, design.rows.shape[1] - d])
        self.row_shares = source.of((design.observed / design.observed.sum(axis=0)).T)
        self.free = source.of(allowed[1:].transpose(2, 0, 1)[:, None])
        self.settings = settings

    def value(self, networks: Networks) -> Tensor:
        errors = networks.predict(networks.hidden(self.history)) - self.targets
        ridge = networks.output_weights.square().sum(1)
        groups = group_penalty(networks.input_weights, self.settings.penalty)
        fit = (self.row_shares * errors.square()).sum(1)
        return fit + self.settings.lambda_ridge * ridge + self.settings.lambda_group * groups

    def smooth_gradient(self, networks: Networks) -> Networks:
        """The gradient is derived by hand, because autograd makes several more passes over the
        hidden activations."""
        hidden = networks.hidden(self.history)
        slope = 2 * self.row_shares * (networks.predict(hidden) - self.targets)
        ridge = 2 * self.settings.lambda_ridge * networks.output_weights
        output_weights = (slope[:, None] @ hidden.mT)[:, 0] + ridge
        active_slope = hidden.sign_().mul_(slope[:, None])
        inputs = (active_slope @ self.history.T) * networks.output_weights[..., None]
        return Networks(
            inputs.view_as(networks.input_weights) * self.free,
            active_slope.sum(-1) * networks.output_weights,
            output_weights,
            slope.sum(1),
        )

    def proximal_step(self, networks: Networks, step: Tensor) -> Networks:
        gradient = self.smooth_gradient(networks)
        weights, *rest = (
            part - _by_effect(step, part) * slope
            for part, slope in zip(networks, gradient, strict=True)
        )
        amount = step * self.settings.lambda_group
        return Networks(shrink_groups(weights, amount, self.settings.penalty), *rest)


def fit_ngc(
    design: Design, allowed: np.ndarray, settings: Settings, source: TensorSource
) -> Estimate:
    objective = Objective(design, allowed, settings, source)
    start = starting_networks(objective.free, settings.hidden_units, source)
    networks, converged = minimise(objective, start, settings)
    if not converged:
        text = "Stopped at max_steps={max_steps} with the objective still falling."
        stopped = warning("not-converged", text, max_steps=settings.max_steps)
        raise_warning(stopped, ConvergenceWarning)

    # The signed weight of an input is the prediction's mean slope along it.
    activity = networks.hidden(objective.history).sign().mean(-1) * networks.output_weights
    slopes = torch.einsum("eu,eulc->lce", activity, networks.input_weights)
    norms = networks.input_weights.norm(dim=1).permute(1, 2, 0)
    no_lag_zero = ((1, 0), (0, 0), (0, 0))
    weights, lag_scores = (np.pad(to_array(part), no_lag_zero) for part in (slopes, norms))
    scores = np.linalg.norm(lag_scores, axis=0)
    return Estimate(weights, lag_scores > 0, lag_scores, scores, details={"converged": converged})


def starting_networks(free: Tensor, units: int, source: TensorSource) -> Networks:
    d, _, n_lags, _ = free.shape
    return Networks(
        source.layer_weights(n_lags * d, d, units, n_lags, d) * free,
        source.layer_weights(n_lags * d, d, units),
        source.layer_weights(units, d, units),
        source.layer_weights(units, d),
    )


def minimise(objective: Objective, networks: Networks, settings: Settings) -> tuple[Networks, bool]:
    """Accelerated proximal gradient descent, with a step size and a momentum for each effect.

    A step that raises an effect's objective is undone and drops its momentum; if there was none
    to blame, the step size halves.
    """
    value = checkpoint = objective.value(networks)
    step = torch.full_like(value, settings.learning_rate)
    streak = torch.zeros_like(value)
    lookahead = networks
    for iteration in tracked(range(1, settings.max_steps + 1), "Training"):
        trial = objective.proximal_step(lookahead, step)
        trial_value = objective.value(trial)
        check_finite(trial_value)
        better = trial_value <= value
        step = torch.where(better, _STEP_GROWTH * step, torch.where(streak > 0, step, step / 2))
        streak = (streak + 1) * better
        value = torch.where(better, trial_value, value)
        momentum = streak / (streak + 3)
        moves = [
            (torch.where(_by_effect(better, old), new, old), old)
            for new, old in zip(trial, networks, strict=True)
        ]
        networks = Networks(*(new for new, _ in moves))
        lookahead = Networks(*(new + _by_effect(momentum, new) * (new - old) for new, old in moves))
        if iteration % _CHECK_EVERY == 0:
            if (checkpoint - value).mean() < settings.tolerance:
                return networks, True
            checkpoint = value
    return networks, False


def _by_effect(values: Tensor, like: Tensor) -> Tensor:
    return values.view(-1, *[1] * (like.ndim - 1))
