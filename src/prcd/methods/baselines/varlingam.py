"""VARLiNGAM (Hyvärinen et al., JMLR 2010), through the lingam package."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from scipy.sparse.csgraph import shortest_path

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.errors import InputError, require
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.methods.variant import Cost, Style, Variant
from prcd.parameters import Positive
from prcd.priors.constraints import Constraints
from prcd.priors.prior import Prior

_UNPRUNED_THRESHOLD = 0.1


@dataclass(eq=False, repr=False, kw_only=True)
class VARLiNGAM(Method):
    """A VAR, then DirectLiNGAM on its residuals, then adaptive-lasso pruning.

    `criterion` picks the lag, up to `max_lag`, as lingam does by default; None uses `max_lag`.
    `gamma` is the adaptive lasso's exponent, and `prune=False` keeps least-squares weights. Hard
    constraints, and with `hard_mask` the edges that the prior denies, bind the causal order as
    lingam's prior knowledge, and are left out of the regressions.

    lingam's class takes one complete series and none of that. Otherwise the same three steps run
    here on the lagged rows, with lingam's own DirectLiNGAM and pruning.
    """

    criterion: Literal["aic", "bic", "hqic"] | None = "bic"
    prune: bool = True
    gamma: Positive = 1.0
    hard_mask: bool = False

    linear: ClassVar[bool] = True
    sorts_columns: ClassVar[bool] = True
    uses_seed = False

    def prepare(self) -> None:
        require("lingam", "baselines")

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        self.prepare()
        import lingam

        from prcd.methods.baselines.support.lingam_order import CausalOrder

        d = series.n_variables
        rows = make_design(series, self.max_lag).rows
        if len(rows) <= rows.shape[1]:
            raise InputError(
                f"Too few rows: VARLiNGAM needs more than {rows.shape[1]} for {d} variables and "
                f"max_lag={self.max_lag}, and has {len(rows)}."
            )
        whole = len(series.segments) == 1 and not np.isnan(series.values).any()
        plain = self.prune and self.gamma == 1 and not prior.constraints.stated
        if self.max_lag and whole and plain:
            model = lingam.VARLiNGAM(self.max_lag, self.criterion, lingam_model=CausalOrder())
            found = model.fit(series.values).adjacency_matrices_.transpose(0, 2, 1)
        else:
            kept = d * (self._lags(rows, d) + 1)
            gamma = self.gamma if self.prune else None
            found = fit_lagged_rows(lingam, rows[:, :kept], prior.constraints, gamma)
        weights = np.zeros((self.max_lag + 1, d, d))
        weights[: len(found)] = found
        return Estimate(weights, np.abs(weights) > (0 if self.prune else _UNPRUNED_THRESHOLD))

    def _lags(self, rows: np.ndarray, d: int) -> int:
        if self.criterion is None or self.max_lag <= 1:
            return self.max_lag
        n = len(rows)
        price = {"aic": 2, "bic": np.log(n), "hqic": 2 * np.log(np.log(n))}[self.criterion]

        def information(lags: int) -> float:
            residuals = _var_residuals(rows[:, : d * (lags + 1)], d)
            return np.linalg.slogdet(residuals.T @ residuals / n)[1] + price * lags * d * d / n

        return min(range(1, self.max_lag + 1), key=information)


def _var_residuals(rows: np.ndarray, d: int) -> np.ndarray:
    present, past = rows[:, :d], rows[:, d:]
    return present - past @ np.linalg.lstsq(past, present)[0]


def prior_knowledge(constraints: Constraints) -> np.ndarray:
    """lingam's [effect, cause]: 1 for a path at lag 0, 0 for none, and −1 for unknown.

    A forbidden edge rules out no path by itself, since the effect may be reached through others.
    """
    possible = np.isfinite(shortest_path(constraints.allowed[0].astype(float), unweighted=True))
    return np.select([constraints.required[0], possible], [1, -1], 0).T


def fit_lagged_rows(
    lingam: Any, rows: np.ndarray, constraints: Constraints, gamma: float | None
) -> np.ndarray:
    """Fits [lag, cause, effect] weights to rows [x_t, x_(t−1), ...]. Without `gamma`, they are not
    pruned."""
    from prcd.methods.baselines.support.lingam_order import CausalOrder

    d = constraints.allowed.shape[-1]
    allowed = constraints.allowed.reshape(-1, d)
    knowledge = prior_knowledge(constraints) if constraints.stated else None
    order = CausalOrder(prior_knowledge=knowledge).fit(_var_residuals(rows, d)).causal_order_
    weights = np.zeros((rows.shape[1], d))
    for position, effect in enumerate(order):
        earlier = [*order[:position], *range(d, rows.shape[1])]
        if causes := [column for column in earlier if allowed[column, effect]]:
            weights[causes, effect] = (
                np.linalg.lstsq(rows[:, causes], rows[:, effect])[0]
                if gamma is None
                else lingam.utils.predict_adaptive_lasso(rows, causes, effect, gamma)
            )
    return weights.reshape(-1, d, d)


VARIANTS = {
    "varlingam": Variant(
        VARLiNGAM,
        "VARLiNGAM, for non-Gaussian noise (lingam)",
        style=Style("pink", "<"),
        cost=Cost(seconds=0.5, power=3.0),
        candidates=[{"gamma": 1.0}, {"gamma": 0.5}, {"prune": False}],
    ),
}
