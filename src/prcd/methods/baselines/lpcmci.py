"""LPCMCI (Gerhardus and Runge, NeurIPS 2020), through tigramite's own algorithm."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from prcd.data.series import Series
from prcd.errors import require
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.methods.variant import Cost, Style, Variant, vary
from prcd.parameters import Index, Probability
from prcd.priors.prior import Prior

# How far each mark speaks for "the first causes the second". A circle leaves an end open, and two
# arrowheads mean a hidden common cause.
_SUPPORT = {"-->": 1.0, "o->": 0.75, "o-o": 0.5, "x->": 0.5, "x-x": 0.25, "x-o": 0.25, "o-x": 0.25}
_SELECTED_FROM, _LEAST_SUPPORT = 0.5, 0.1


@dataclass(eq=False, repr=False, kw_only=True)
class LPCMCI(Method):
    """LPCMCI with the partial-correlation test, which allows for hidden common causes.

    Weights are its test statistics. A score is |statistic| times the support of the link's mark:
    1 for -->, 0.75 for o->, 0.5 for o-o, and 0.1 where there is no link, a reversed one, or a
    hidden cause (<->). Links from 0.5 up are selected. `confounded_` marks the hidden causes.
    Hard constraints are enforced on the result, and do not guide the search.
    """

    alpha: Probability = 0.05
    preliminary_rounds: Index = 1
    max_conds_dim: Index | None = None
    cached_test: bool = True

    sorts_columns: ClassVar[bool] = True
    _edge_columns: ClassVar[tuple[str, ...]] = ("oriented", "p_value")
    uses_seed = False

    def prepare(self) -> None:
        require("tigramite.lpcmci", "baselines")
        require("tigramite.independence_tests.parcorr", "baselines")

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        self.prepare()
        from tigramite import lpcmci

        from prcd.methods.baselines.support.tigramite_inputs import frame_and_test

        result = lpcmci.LPCMCI(*frame_and_test(series, self.max_lag, self.cached_test)).run_lpcmci(
            tau_max=self.max_lag,
            pc_alpha=self.alpha,
            n_preliminary_iterations=self.preliminary_rounds,
            max_p_global=np.inf if self.max_conds_dim is None else self.max_conds_dim,
        )
        marks, statistic, p_value = (
            np.moveaxis(result[name], -1, 0) for name in ("graph", "val_matrix", "p_matrix")
        )
        support = np.select(
            [marks == mark for mark in _SUPPORT], [*_SUPPORT.values()], _LEAST_SUPPORT
        )
        # tigramite leaves infinity for a pair that it had no need to test.
        weights = np.where(np.isfinite(statistic), statistic, 0.0)
        return Estimate(
            weights,
            graph=support >= _SELECTED_FROM,
            lag_scores=np.abs(weights) * support,
            matrices={
                "oriented": np.char.endswith(marks.astype(str), ">"),
                "marks": marks.astype("U3"),
                "confounded": marks == "<->",
                "p_value": p_value.clip(0, 1),
            },
        )


VARIANTS = {
    "lpcmci": Variant(
        LPCMCI,
        "LPCMCI, which allows for hidden common causes (tigramite)",
        style=Style("sky", "v"),
        cost=Cost(seconds=10.0, power=3.5),
        candidates=vary("alpha", over=[0.05, 0.01, 0.1]),
    ),
}
