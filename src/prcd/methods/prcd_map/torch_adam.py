"""One round of Adam in torch, with the same rules as the compiled kernel.

Every decision is a mask, so a round never waits for the device, and leading axes are a batch.
"""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from prcd.methods.prcd_map.problem import Adam

Objective = Callable[[Tensor], tuple[Tensor, Tensor]]
"""Parameters (..., n) → the loss (...) and its terms (..., 4), the last of which is h."""


def acyclicity(squares: Tensor, scale: float) -> Tensor:
    """h = −log det(sI − A) + d·log s for A = W∘W, or infinity outside its domain."""
    d = squares.shape[-1]
    matrix = torch.eye(d, dtype=squares.dtype, device=squares.device) - squares / scale
    # For A ≥ 0, the spectral radius is below s exactly when (sI − A)⁻¹·1 is positive.
    ones = torch.ones_like(matrix[..., :1])
    inside = (torch.linalg.solve_ex(matrix.detach(), ones).result > 0).flatten(-2).all(-1)
    return torch.where(inside, -torch.linalg.slogdet(matrix).logabsdet, torch.inf)


def adam_round(start: Tensor, objective: Objective, adam: Adam) -> tuple[Tensor, Tensor]:
    """The parameters after the round, and the fields of its `RoundReport` as (..., 6)."""
    current = inside = start.detach()
    mean, square = torch.zeros_like(current), torch.zeros_like(current)
    taken = retreats = stalled = torch.zeros_like(current[..., :1])
    previous = torch.full_like(taken, torch.inf)
    kept_terms = current.new_zeros((*current.shape[:-1], 4))
    for step in range(adam.steps + 1):  # the extra pass checks and measures the last step
        leaf = current.detach().requires_grad_()
        loss, terms = objective(leaf)
        (gradient,) = torch.autograd.grad(loss.sum(), leaf)
        current = leaf.detach()
        loss = loss.detach()[..., None]
        terms = terms.detach()

        valid = terms[..., 3:] != torch.inf
        current = inside = torch.where(valid, current, inside)
        kept_terms = torch.where(valid, terms, kept_terms)
        retreats = retreats + ~valid
        finished = stalled >= adam.patience
        if step == adam.steps or (current.is_cpu and bool(finished.all())):
            break
        moves = valid & ~finished
        quiet = (previous - loss).abs() < adam.stall
        stalled = torch.where(moves, (stalled + 1) * quiet, stalled)
        previous = torch.where(moves, loss, previous)

        taken = taken + moves
        norm = torch.linalg.vector_norm(gradient, dim=-1, keepdim=True)
        gradient = gradient * (adam.clip / (norm + 1e-6)).clamp(max=1.0)
        mean = torch.where(moves, 0.9 * mean + 0.1 * gradient, mean)
        square = torch.where(moves, 0.999 * square + 0.001 * gradient**2, square)
        cosine = 0.01 + 0.99 * 0.5 * (1.0 + math.cos(math.pi * step / adam.steps))
        size = adam.rate * cosine * 0.5**retreats / (1.0 - 0.9**taken)
        change = size * mean / ((square / (1.0 - 0.999**taken)).sqrt() + 1e-8)
        current = torch.where(moves, current - change, current)
    return current, torch.cat([kept_terms, taken, retreats], dim=-1)
