"""PCMCI+ (Runge, UAI 2020), through tigramite's own algorithm."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from prcd.data.series import Series
from prcd.errors import require
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.methods.fitted.selection import break_cycles
from prcd.methods.variant import Cost, Style, Variant, vary
from prcd.parameters import Index, Probability
from prcd.priors.constraints import Constraints
from prcd.priors.prior import Prior


@dataclass(eq=False, repr=False, kw_only=True)
class PCMCIPlus(Method):
    """PCMCI+ with the partial-correlation test. Weights are its test statistics.

    Scores follow the PRCD-MAP paper: |statistic| for every lagged pair, and at lag 0 for the
    links in the graph, halved where unoriented. `graph_` shows an unoriented link in one
    arbitrary direction, and `edges()` marks it `oriented=False`. `cached_test=False` runs
    tigramite's stock test, which gives the same result more slowly. Hard constraints, and with
    `hard_mask` the edges that the prior denies, become tigramite's link assumptions.
    """

    alpha: Probability = 0.05
    max_conds_dim: Index | None = None
    collider_rule: Literal["majority", "conservative", "none"] = "majority"
    """The first two test every subset of a variable's neighbours, whatever `max_conds_dim` is."""
    hard_mask: bool = False
    cached_test: bool = True

    sorts_columns: ClassVar[bool] = True
    _edge_columns: ClassVar[tuple[str, ...]] = ("oriented", "p_value")
    uses_seed = False

    def prepare(self) -> None:
        require("tigramite.pcmci", "baselines")
        require("tigramite.independence_tests.parcorr", "baselines")

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        result = self._run(series, prior.constraints)
        marks, statistic, p_value = (
            np.moveaxis(result[name], -1, 0) for name in ("graph", "val_matrix", "p_matrix")
        )
        oriented, unoriented = marks == "-->", np.isin(marks, ["o-o", "x-x"])
        weights = statistic.copy()
        weights[0] *= oriented[0] | unoriented[0]
        return Estimate(
            weights,
            graph=oriented | unoriented,
            lag_scores=np.abs(weights) * np.where(unoriented, 0.5, 1.0),
            matrices={"oriented": oriented, "marks": marks.astype("U3"), "p_value": p_value},
        )

    def _run(self, series: Series, constraints: Constraints) -> dict[str, Any]:
        self.prepare()
        from tigramite.pcmci import PCMCI

        from prcd.methods.baselines.support.tigramite_inputs import frame_and_test

        return PCMCI(*frame_and_test(series, self.max_lag, self.cached_test)).run_pcmciplus(
            link_assumptions=link_assumptions(constraints) if constraints.stated else None,
            tau_min=0,
            tau_max=self.max_lag,
            pc_alpha=self.alpha,
            max_conds_dim=self.max_conds_dim,
            contemp_collider_rule=self.collider_rule,
        )


def link_assumptions(constraints: Constraints) -> dict[int, dict[tuple[int, int], str]]:
    """{effect: {(cause, −lag): mark}}. A link that is not listed is absent."""
    allowed, required = constraints.allowed, constraints.required
    # tigramite refuses a cycle of one-way links, even of possible ones, so those that would close
    # one stay unoriented. `fit` drops them if they come out the forbidden way round.
    one_way = break_cycles(allowed[0] & ~allowed[0].T, required[0].astype(float))
    marks = np.select([required, allowed], ["-->", "-?>"], "")
    marks[0] = np.select(
        [required[0], required[0].T, one_way, one_way.T, allowed[0] | allowed[0].T],
        ["-->", "<--", "-?>", "<?-", "o?o"],
        "",
    )
    links: dict[int, dict[tuple[int, int], str]] = {effect: {} for effect in range(len(one_way))}
    for lag, cause, effect in np.argwhere(marks != "").tolist():
        links[effect][cause, -lag] = str(marks[lag, cause, effect])
    return links


VARIANTS = {
    "pcmci_plus": Variant(
        PCMCIPlus,
        "PCMCI+ with partial correlation (tigramite)",
        style=Style("green", "^"),
        cost=Cost(seconds=0.3, power=3.5),
        candidates=vary("alpha", over=[0.05, 0.01, 0.1]),
    ),
}
