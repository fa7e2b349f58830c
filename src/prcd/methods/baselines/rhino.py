"""RHINO (Gong et al., ICLR 2023), re-implemented: the official code needs an old Python."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.methods.baselines.neural.estimator import NeuralMethod
from prcd.methods.estimate import Estimate
from prcd.methods.variant import Cost, Style, Variant, vary
from prcd.parameters import Count, NonNegative, Positive, Probability
from prcd.priors.prior import NO_OPINION, Prior

if TYPE_CHECKING:
    from prcd.methods.baselines.neural.tensors import TensorSource


@dataclass(eq=False, repr=False, kw_only=True)
class RHINO(NeuralMethod):
    """Variational inference over graphs, with neural mechanisms and history-dependent noise.

    Maximises E_q[log p(X | G) + log p(G)] + H(q), where, for a prior P,
    log p(G) = −λ_sparse‖G‖₁ − λ_prior‖M∘(G − c·P)‖₁ − α·h(G₀) − ρ·h(G₀)²/2, h(G₀) = tr exp(G₀) − d,
    M marks the pairs on which the prior has an opinion, and c is `prior_confidence`.
    A prior without lags applies to each lag. An edge's score is its probability under q, it is
    selected above 0.5, and its weight is the mechanism's mean slope along it.

    The networks are narrower and the schedule far shorter than the official ones. The noise
    spline maps residuals to Gaussians, where the official one maps the other way.
    """

    lambda_sparse: NonNegative = 5.0
    lambda_prior: NonNegative = 3.0
    prior_confidence: Probability = 1.0
    """At the official 0.5, a claimed edge is never rewarded, and only escapes the penalty."""
    noise: Literal["conditional_spline", "gaussian"] = "conditional_spline"
    spline_bins: Annotated[int, Field(ge=2)] = 8
    hidden_units: Annotated[int, Field(ge=4)] = 16
    learning_rate: Positive = 0.01
    graph_learning_rate: Positive = 0.01
    noise_learning_rate: Positive = 0.001
    batch_size: Count = 128
    initial_rho: Positive = 1e-3
    """It starts small, or the DAG penalty would remove lag-0 edges before the mechanisms have
    learnt them."""
    rounds: Count = 15
    steps_per_round: Count = 100
    uses_prior = True

    def _train(self, series: Series, prior: Prior, source: "TensorSource") -> Estimate:
        from prcd.methods.baselines.neural.rhino_model import fit_rhino

        # For G in {0, 1}, |G − c·P| is G·(1 − 2c·P) plus a constant.
        beliefs = prior.probabilities
        against = (1 - 2 * self.prior_confidence * beliefs) * (beliefs != NO_OPINION)
        costs = self.lambda_sparse + self.lambda_prior * against
        design = make_design(series, self.max_lag)
        return fit_rhino(design, prior.constraints.allowed, costs, self, source)


VARIANTS = {
    "rhino": Variant(
        RHINO,
        "RHINO: variational graphs, neural mechanisms and noise",
        style=Style("olive", "*"),
        cost=Cost(seconds=20.0, power=1.5),
        candidates=vary("lambda_sparse", over=[5.0, 2.0, 12.0]),
    ),
}
