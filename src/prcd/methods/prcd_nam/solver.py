"""The inner solver whose instantaneous edges are networks: f(x) = Σ_units v·tanh(u·x + b).

A network has one input, so all of them are evaluated, in one operation, at a few knots of each
cause, and a cubic spline carries the values to the rows. That is far cheaper than a pass a row.
"""

from collections.abc import Mapping

import numpy as np
import torch
from scipy.interpolate import CubicSpline
from torch import Tensor

from prcd.methods.prcd_map.problem import Problem
from prcd.methods.prcd_map.torch_solver import TorchSolver

_KNOTS = 24
_FIRST_SIZE = 0.02
_TINY = 1e-12  # keeps the slope of a square root finite at zero


class NetworkSolver(TorchSolver):
    def __init__(
        self,
        problem: Problem,
        start: np.ndarray,
        device: str,
        hidden_units: int,
        smoothness: float,
        rng: np.random.Generator,
    ) -> None:
        super().__init__(problem, start, device)
        d = problem.design.n_variables
        present = problem.design.rows[:, :d]
        knots, basis, bends = spline_basis(present)
        basis -= basis.mean(axis=0)  # centred outputs need no intercepts
        stacked = np.concatenate([basis, smoothness**0.5 * bends]).swapaxes(0, 1)
        self.fixed |= {
            "knots": self.tensor(knots).float(),
            "basis": self.tensor(basis.reshape(len(basis), -1)).float(),
            # A strength is the norm of this factor times the values at the knots.
            "factor": self.tensor(np.linalg.qr(stacked, "r") / len(basis) ** 0.5),
            "trend": self.tensor(np.einsum("tik,ti->ik", basis, present)),
        }
        networks = rng.standard_normal((3, d, d, hidden_units))
        networks[2] *= _FIRST_SIZE / hidden_units
        self.parameters = self.tensor(np.concatenate([networks.ravel(), start[1:].ravel()]))

    @staticmethod
    def model(parameters: Tensor, fixed: Mapping[str, Tensor]) -> tuple[Tensor, Tensor]:
        free_now, free_lagged = fixed["free"][:, 0], fixed["free"][:, 1:]
        batch, d, _ = free_now.shape
        size = parameters.shape[1] - free_lagged[0].numel()
        networks = parameters[:, :size].reshape(batch, 3, d, d, -1).transpose(0, 1)
        lagged = parameters[:, size:].reshape(free_lagged.shape) * free_lagged
        values = evaluate(networks.float(), fixed["knots"]) * free_now[:, :, None].float()
        predicted = fixed["basis"] @ values.flatten(1, 2)
        predicted = predicted + fixed["rows"][..., d:] @ lagged.flatten(1, 2).float()

        squares = (fixed["factor"] @ values.double()).square().sum(2)
        falls = (fixed["trend"][..., None] * values.detach()).sum(2) < 0
        strengths = (squares + _TINY).sqrt() * torch.where(falls, -free_now, free_now)
        return torch.cat([strengths[:, None], lagged], dim=1), predicted


def evaluate(networks: Tensor, inputs: Tensor) -> Tensor:
    """Evaluates the networks at inputs [cause, point], and returns [cause, point, effect]. A
    network is (u, b, v), each [cause, effect, unit].

    Each may have leading axes.
    """
    u, b, v = networks[..., None]
    hidden = torch.addcmul(b, u, inputs[..., None, None, :]).tanh()
    return (hidden * v).sum(-2).mT


def spline_basis(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Knots [variable, knot], closer where data is dense, and their weights [row, variable, knot]
    in a function and in its second derivative."""
    low = np.arcsinh(values.min(axis=0) - 0.01)
    high = np.arcsinh(values.max(axis=0) + 0.01)
    knots = np.sinh(np.linspace(low, high, _KNOTS)).T
    splines = [CubicSpline(own, np.eye(_KNOTS)) for own in knots]
    basis, bends = (
        np.stack([spline(x, order) for spline, x in zip(splines, values.T, strict=True)], axis=1)
        for order in (0, 2)
    )
    return knots, basis, bends
