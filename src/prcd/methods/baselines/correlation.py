"""The null method that does no causal reasoning."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import ndtri

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.methods.variant import Cost, Style, Variant
from prcd.parameters import Probability
from prcd.priors.prior import Prior


@dataclass(eq=False, repr=False, kw_only=True)
class Correlation(Method):
    """Ranks edges by |Corr(x_i at t − lag, x_j at t)|.

    It selects by Fisher's z at the Bonferroni level `alpha`. Lag 0 has no direction, so the one
    that `graph_` shows there is arbitrary, and `edges()` marks it `oriented=False`.
    """

    alpha: Probability = 0.05

    sorts_columns: ClassVar[bool] = True
    _edge_columns: ClassVar[tuple[str, ...]] = ("oriented",)
    uses_seed = False

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        design = make_design(series, self.max_lag)
        weights = design.tied_correlations()
        critical = -ndtri(self.alpha / 2 / weights.size) / np.sqrt(len(design.rows) - 3)
        graph = np.abs(weights) > np.tanh(critical)
        return Estimate(weights, graph, matrices={"oriented": np.zeros_like(graph)})


VARIANTS = {
    "correlation": Variant(
        Correlation,
        "Null method: lagged correlation",
        style=Style("grey", "P"),
        cost=Cost(seconds=0.02, power=2.0),
        null=True,
    ),
}
