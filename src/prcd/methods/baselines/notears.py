"""NOTEARS (Zheng et al., NeurIPS 2018)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.methods.base import Method
from prcd.methods.baselines.support.notears_solver import solve_notears, warm_up
from prcd.methods.estimate import Estimate
from prcd.methods.variant import Cost, Style, Variant, vary
from prcd.parameters import Count, NonNegative
from prcd.priors.prior import Prior


@dataclass(eq=False, repr=False, kw_only=True)
class NOTEARS(Method):
    """Minimises ‖X − X·W‖² / 2n + λ1‖W‖₁ subject to tr exp(W∘W) = d.

    It is made for independent rows (`max_lag=0`). With lags, past values join as causes, which
    makes it DYNOTEARS with one penalty. It tells directions by the noise variances being equal,
    so `standardise=False` keeps the data's own units, and gives weights in them.
    """

    lambda1: NonNegative = 0.1
    threshold: NonNegative = 0.1
    hard_mask: bool = False
    standardise: bool = True
    max_rounds: Count = 100
    tolerance: NonNegative = 1e-8

    linear: ClassVar[bool] = True
    sorts_columns: ClassVar[bool] = True
    uses_seed = False

    def prepare(self) -> None:
        warm_up()

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        rows, free = make_design(series, self.max_lag).rows, prior.constraints.allowed
        l1 = np.full(free.shape, self.lambda1)
        weights, converged = solve_notears(rows, l1, free, self.max_rounds, self.tolerance)
        return Estimate(weights, np.abs(weights) > self.threshold, details={"converged": converged})


VARIANTS = {
    "notears": Variant(
        NOTEARS,
        "NOTEARS, for independent rows",
        style=Style("orange", "D"),
        cost=Cost(seconds=0.15, power=2.5),
        candidates=vary("lambda1", over=[0.1, 0.05, 0.02]),
    ),
    "notears_mask": Variant(
        NOTEARS,
        "NOTEARS, without the edges that the prior denies",
        {"hard_mask": True},
        style=Style("wine", "v"),
        cost=Cost(seconds=0.15, power=2.5),
        candidates=vary("lambda1", over=[0.1, 0.05, 0.02]),
    ),
}
