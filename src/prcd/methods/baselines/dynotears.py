"""DYNOTEARS (Pamfil et al., AISTATS 2020), written here: causalnex needs Python ≤ 3.10."""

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
class DYNOTEARS(Method):
    """Minimises ‖X − X·W − Y·A‖² / 2n + λ_w‖W‖₁ + λ_a‖A‖₁ subject to tr exp(W∘W) = d.

    The schedule and the default penalties are those of the official implementation.
    """

    lambda_w: NonNegative = 0.1
    lambda_a: NonNegative = 0.1
    threshold: NonNegative = 0.05
    max_rounds: Count = 100
    tolerance: NonNegative = 1e-8

    linear: ClassVar[bool] = True
    sorts_columns: ClassVar[bool] = True
    uses_seed = False

    def prepare(self) -> None:
        warm_up()

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        rows, d = make_design(series, self.max_lag).rows, series.n_variables
        l1 = np.full((self.max_lag + 1, d, d), self.lambda_a)
        l1[0] = self.lambda_w
        free = prior.constraints.allowed
        weights, converged = solve_notears(rows, l1, free, self.max_rounds, self.tolerance)
        return Estimate(weights, np.abs(weights) > self.threshold, details={"converged": converged})


VARIANTS = {
    "dynotears": Variant(
        DYNOTEARS,
        "DYNOTEARS: sparse least squares under a DAG",
        style=Style("orange", ">"),
        cost=Cost(seconds=0.15, power=2.5),
        candidates=vary("lambda_w", "lambda_a", over=[0.1, 0.05, 0.02]),
    ),
}
