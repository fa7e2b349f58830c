"""The yardstick: PRCD-MAP's schedule as one would first write it, in float32 torch."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import torch

from prcd import PRCDMAP
from prcd.methods.prcd_map.problem import Adam, Penalties, Problem, RoundReport


class AutogradSolver:
    batch_key = None

    def __init__(self, problem: Problem, start: np.ndarray) -> None:
        self._problem = problem
        self._rows = _tensor(problem.design.rows)
        self._free = _tensor(problem.free)
        self._weights = _tensor(start).requires_grad_()

    @property
    def weights(self) -> np.ndarray:
        return self._weights.detach().double().numpy()

    def descend(self, penalties: Penalties, adam: Adam) -> RoundReport:
        l1, ridge = _tensor(penalties.l1), _tensor(penalties.ridge)
        d, scale = l1.shape[-1], self._problem.dag_scale
        optimiser = torch.optim.Adam([self._weights], lr=adam.rate)
        cosine = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, adam.steps, adam.rate / 100)
        previous, stalled, steps = math.inf, 0, 0
        while steps < adam.steps and stalled < adam.patience:
            weights = self._weights * self._free
            fit = torch.nn.functional.huber_loss(
                self._rows @ weights.reshape(-1, d),
                self._rows[:, :d],
                delta=self._problem.huber_delta,
            )
            sparse = (l1 * weights.abs()).sum()
            shrunk = (ridge * weights**2).sum() / 2
            h = d * math.log(scale) - torch.slogdet(scale * torch.eye(d) - weights[0] ** 2)[1]
            loss = fit + sparse + shrunk + penalties.alpha * h + penalties.rho / 2 * h**2
            optimiser.zero_grad()
            loss.backward()
            torch.nn.utils.clip_grad_norm_([self._weights], adam.clip)
            optimiser.step()
            cosine.step()
            stalled = stalled + 1 if abs(previous - loss.item()) < adam.stall else 0
            previous, steps = loss.item(), steps + 1
        return RoundReport(fit.item(), sparse.item(), shrunk.item(), h.item(), steps, 0)


@dataclass(eq=False, repr=False, kw_only=True)
class PlainAutograd(PRCDMAP):
    schedule: Literal["fast", "paper"] = "paper"

    def prepare(self) -> None:
        torch.optim.Adam([torch.zeros(1)])  # the first optimiser imports for a second or more

    def _solver(self, problem: Problem, start: np.ndarray, device: str) -> AutogradSolver:
        return AutogradSolver(problem, start)


def _tensor(array: np.ndarray) -> torch.Tensor:
    return torch.tensor(np.asarray(array, dtype=np.float32))
