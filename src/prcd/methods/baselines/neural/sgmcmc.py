"""BayesDAG's sampler: Hamiltonian Langevin dynamics with an Adam-like preconditioner."""

import torch
from torch import Tensor

from prcd.methods.baselines.neural.tensors import TensorSource

_MOMENTUM_KEPT = 0.9
_SQUARES_KEPT = 0.99


class Sampler:
    """Moves `position` so that it samples exp(−energy / noise_scale²)."""

    def __init__(
        self, position: Tensor, learning_rate: float, noise_scale: float, source: TensorSource
    ) -> None:
        self.position, self.source = position, source
        self.time_step = learning_rate**0.5
        self.kick = noise_scale * (2 * (1 - _MOMENTUM_KEPT)) ** 0.5
        self.momentum = torch.zeros_like(position)
        self.mean_square = torch.zeros_like(position)

    @torch.no_grad()
    def step(self) -> None:
        """Uses up the energy gradient that a backward pass left on `position`."""
        gradient, self.position.grad = self.position.grad, None
        assert gradient is not None
        self.mean_square.lerp_(gradient.square(), 1 - _SQUARES_KEPT)
        stride = self.time_step * (self.mean_square + 1e-8).rsqrt().sqrt()
        self.momentum.mul_(_MOMENTUM_KEPT).addcmul_(stride, gradient, value=-1)
        self.momentum.add_(self.source.normal(*gradient.shape), alpha=self.kick)
        self.position.addcmul_(stride, self.momentum)
