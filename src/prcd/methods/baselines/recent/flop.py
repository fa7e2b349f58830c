"""FLOP (Wienöbst, Henckel and Weichwald 2025), through its authors' package flopsearch."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.errors import InputError, require
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.methods.variant import Cost, Style, Variant, vary
from prcd.parameters import Index, Positive
from prcd.priors.prior import Prior

_PATH = (1, 0.25, 0.5, 2, 4)
_DIRECTED, _UNDIRECTED = 1, 2


@dataclass(eq=False, repr=False, kw_only=True)
class FLOP(Method):
    """Searches the orders of the variables for the graph with the best BIC, for independent rows.

    The package returns an equivalence class, and AUROC needs a ranking. So an edge's score is the
    share of five penalties, from a quarter to four times `penalty`, at which it is found, and a
    link without a direction counts half. Weights are correlations, which also break ties. With
    lags, the past values join as more variables, and time directs their links.

    The package's search is random and takes no seed, so two fits of the same data can differ.
    """

    penalty: Positive = 2.0
    restarts: Index = 50
    """Each takes as long as the first search, so lower this for hundreds of variables."""

    sorts_columns: ClassVar[bool] = True
    _edge_columns: ClassVar[tuple[str, ...]] = ("oriented",)
    uses_seed = False

    def prepare(self) -> None:
        require("flopsearch", "flop")

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        design = make_design(series, self.max_lag)
        if np.linalg.matrix_rank(design.rows - design.rows.mean(axis=0)) < design.rows.shape[1]:
            raise InputError(
                "FLOP needs more rows than variables and lags, and no variable that the others "
                "determine."
            )
        d, weights = design.n_variables, design.tied_correlations()
        found = np.array([self._search(design.rows, d, self.penalty * step) for step in _PATH])
        scores = found.mean(axis=0) + 1e-3 * np.abs(weights)
        return Estimate(weights, found[0] > 0, scores, matrices={"oriented": found[0] == 1})

    def _search(self, rows: np.ndarray, d: int, penalty: float) -> np.ndarray:
        """As [lag, cause, effect]: 1 for an edge, and 0.5 for each way of an undirected link."""
        flop = require("flopsearch", "flop").flop
        marks = np.asarray(flop(rows, penalty, restarts=self.restarts))
        found = ((marks + marks.T)[:, :d] > 0).reshape(-1, d, d).astype(float)
        found[0] = (marks[:d, :d] == _DIRECTED) + 0.5 * (marks[:d, :d] == _UNDIRECTED)
        return found


VARIANTS = {
    "flop": Variant(
        FLOP,
        "FLOP: a search for the best BIC, for independent rows (flopsearch)",
        style=Style("indigo", "<"),
        cost=Cost(seconds=0.4, power=2.5),
        candidates=vary("penalty", over=[2.0, 1.0, 4.0]),
    ),
}
