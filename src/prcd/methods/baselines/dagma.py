"""DAGMA (Bello et al., NeurIPS 2022), through the authors' dagma package."""

from contextlib import redirect_stderr
from dataclasses import dataclass
from io import StringIO
from typing import ClassVar

import numpy as np
from threadpoolctl import threadpool_limits

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.errors import require
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.methods.variant import Cost, Style, Variant, vary
from prcd.parameters import Count, NonNegative, Positive
from prcd.priors.prior import Prior


@dataclass(eq=False, repr=False, kw_only=True)
class DAGMA(Method):
    """Sparse least squares, along the central path of the log-det acyclicity function.

    It is made for independent rows (`max_lag=0`). With lags, past values join as variables that
    have no causes. `standardise=False` keeps the data's own units, and gives weights in them.
    """

    lambda1: NonNegative = 0.03
    threshold: NonNegative = 0.1
    standardise: bool = True
    learning_rate: Positive = 0.0003
    max_steps: Count = 60_000
    """The steps in the last of five stages. The others take half as many."""

    linear: ClassVar[bool] = True
    sorts_columns: ClassVar[bool] = True
    uses_seed = False

    def prepare(self) -> None:
        require("dagma.linear", "dagma")

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        self.prepare()
        from dagma.linear import DagmaLinear

        rows, d = make_design(series, self.max_lag).rows, series.n_variables
        excluded = np.ones((rows.shape[1],) * 2, dtype=bool)
        excluded[:, :d] = ~prior.constraints.allowed.reshape(-1, d)
        with threadpool_limits(1), redirect_stderr(StringIO()):  # its progress bar has no switch
            found = DagmaLinear("l2").fit(
                rows.copy(),  # which it centres in place
                lambda1=self.lambda1,
                w_threshold=0.0,
                s=[1.0, 0.9, 0.8, 0.7, 0.6],  # its default, which it would alter for later fits
                warm_iter=max(1, self.max_steps // 2),
                max_iter=self.max_steps,
                lr=self.learning_rate,
                exclude_edges=tuple(map(tuple, np.argwhere(excluded).tolist())),
            )
        weights = found[:, :d].reshape(-1, d, d)
        return Estimate(weights, np.abs(weights) > self.threshold)


VARIANTS = {
    "dagma": Variant(
        DAGMA,
        "DAGMA, for independent rows (dagma)",
        style=Style("olive", "^"),
        cost=Cost(seconds=5.0, power=1.5),
        candidates=vary("lambda1", over=[0.03, 0.06, 0.1]),
    ),
}
