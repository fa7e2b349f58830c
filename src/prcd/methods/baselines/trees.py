"""Importances of extremely randomised trees, in the manner of GENIE3 (Huynh-Thu et al. 2010)."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.methods.variant import Cost, Style, Variant
from prcd.parameters import Count, Positive
from prcd.priors.prior import Prior
from prcd.progress import tracked

_DECOYS = 5
_ROWS_A_TREE = 2000


@dataclass(eq=False, repr=False, kw_only=True)
class Trees(Method):
    """Predicts, with extra trees, what a line through each variable's own past leaves unexplained.

    An edge's score is its share of the trees' importance, and its weight is that score with the
    sign of the correlation. A few causes also enter with their rows shuffled, as decoys, and an
    edge is selected if it beats `margin` times the best decoy. `instantaneous` adds the other
    variables at lag 0, where the trees cannot tell a direction; at `max_lag=0` they always enter.
    """

    n_trees: Count = 50
    min_leaf: Count = 5
    instantaneous: bool = False
    margin: Positive = 1.5

    sorts_columns: ClassVar[bool] = True

    def prepare(self) -> None:
        import sklearn.ensemble  # noqa: F401

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        design = make_design(series, self.max_lag)
        allowed = prior.constraints.allowed.copy()
        allowed[0] &= self.instantaneous or self.max_lag == 0
        d, rng = design.n_variables, np.random.default_rng(self.random_state)
        weights, graph = (np.zeros((allowed.size // d, d)) for _ in range(2))
        for effect in tracked(range(d), "Growing trees"):
            causes = np.flatnonzero(allowed[:, :, effect])
            if len(causes):
                rows = design.rows[design.observed[:, effect]]
                own = np.c_[np.ones(len(rows)), rows[:, causes[causes % d == effect]]]
                rest = rows[:, effect] - own @ np.linalg.lstsq(own, rows[:, effect])[0]
                found = self._importances(rows[:, causes], rest, rng)
                weights[causes, effect], graph[causes, effect] = found
        return Estimate(weights.reshape(allowed.shape), graph.reshape(allowed.shape))

    def _importances(
        self, x: np.ndarray, y: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        from sklearn.ensemble import ExtraTreesRegressor

        decoys = rng.permutation(x[:, rng.integers(x.shape[1], size=_DECOYS)])
        sampled = len(x) > _ROWS_A_TREE
        forest = ExtraTreesRegressor(
            self.n_trees,
            min_samples_leaf=self.min_leaf,
            max_features=1 / 3,
            bootstrap=sampled,
            max_samples=_ROWS_A_TREE if sampled else None,
            random_state=rng.integers(2**31),
        )
        real, false = np.split(forest.fit(np.c_[x, decoys], y).feature_importances_, [-_DECOYS])
        return np.copysign(real, y @ x), real > self.margin * false.max()


VARIANTS = {
    "trees": Variant(
        Trees,
        "Extra-trees importances, for nonlinear links",
        style=Style("green", "D"),
        cost=Cost(seconds=1.2, power=1.6),
        candidates=[{"min_leaf": 5}, {"min_leaf": 20}, {"instantaneous": True}],
    ),
}
