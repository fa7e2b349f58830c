"""DyCAST (Cheng et al., ICLR 2025), re-implemented: its repository has no training code."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.methods.baselines.neural.estimator import NeuralMethod
from prcd.methods.estimate import Estimate
from prcd.methods.variant import Cost, Style, Variant, vary
from prcd.parameters import Count, NonNegative, Positive
from prcd.priors.prior import Prior

if TYPE_CHECKING:
    from prcd.methods.baselines.neural.tensors import TensorSource


@dataclass(eq=False, repr=False, kw_only=True)
class DyCAST(NeuralMethod):
    """Fits x_t = x_t·W_t + Σ_k x_(t−k)·A_k + noise, where a latent neural ODE moves W_t.

    Minimises ‖residuals‖² / 2n + λ_w·mean_t‖W_t‖₁ + λ_a‖A‖₁ subject to tr exp(W_t∘W_t) = d. The
    ODE has a term that draws it towards the DAGs; an augmented Lagrangian does the rest.
    Several series are runs of one process, aligned at their first rows.

    The original has an ODE step for each time point of many short runs. Here the ODE gives W_t at
    `knots` even times, kept as `trajectory_`, and rows between them interpolate. A lag-0 edge's
    score is its mean |W_t| over time, and its weight the mean W_t. The nonlinear variant, which
    adds CUTS+, is not implemented.
    """

    lambda_w: NonNegative = 0.1
    lambda_a: NonNegative = 0.05
    threshold: NonNegative = 0.05
    knots: Annotated[int, Field(ge=2)] = 4
    latent_units: Count = 4
    """The size of the latent state of each variable."""
    hidden_units: Count = 64
    stabilisation: NonNegative = 1.0
    """The rate γ at which the ODE returns to the DAGs."""
    learning_rate: Positive = 0.003
    rounds: Count = 16
    steps_per_round: Count = 40

    def _train(self, series: Series, prior: Prior, source: "TensorSource") -> Estimate:
        from prcd.methods.baselines.neural.dycast_model import fit_dycast

        design = make_design(series, self.max_lag)
        times = row_times(series, self.max_lag)
        return fit_dycast(design, times, prior.constraints.allowed, self, source)


def row_times(series: Series, max_lag: int) -> np.ndarray:
    """Each design row's place in its own series, with the longest series spanning [0, 1]."""
    steps = np.concatenate(
        [np.flatnonzero(~np.isnan(part[max_lag:]).all(axis=1)) for part in series.segments]
    )
    return steps / max(steps.max(), 1)


VARIANTS = {
    "dycast": Variant(
        DyCAST,
        "DyCAST: a graph that changes over time, averaged",
        style=Style("green", "8"),
        cost=Cost(seconds=17.0, power=2.0),
        candidates=vary("lambda_w", over=[0.1, 0.05, 0.2]),
    ),
}
