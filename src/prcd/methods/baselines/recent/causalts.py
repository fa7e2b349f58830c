"""CDNOTS, CDNOTS+, LUCID, CEDAR and GRACE, through their authors' package causalts.

Only this file and support/causalts_*.py import causalts, which is GPL-3.
"""

import os
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from prcd.data.design import make_design
from prcd.data.series import Series
from prcd.errors import InputError, require
from prcd.methods.base import Method
from prcd.methods.estimate import Estimate
from prcd.methods.variant import Cost, Style, Variant, vary
from prcd.parameters import Count, Index, Probability
from prcd.priors.prior import Prior

Found = tuple[np.ndarray, np.ndarray]
"""A graph, and evidence from 0 to 1 for each edge, both as [cause, effect, lag]."""

_SMALLEST_P = 1e-300


@dataclass(eq=False, repr=False, kw_only=True)
class CausalTS(Method):
    """One of causalts's algorithms, with its partial-correlation test at the level `alpha`.

    The package returns a graph, and AUROC needs a ranking. So the graph's edges come first, and
    then the rest, each by the algorithm's own evidence: the largest p-value of an edge's tests, or
    GRACE's gate. Weights are lagged correlations, which also break ties. The package takes one
    series, so several are set end to end, and it fills gaps by its own VAR-EM.
    """

    algorithm: Literal["cdnots", "cdnots_plus", "lucid", "cedar", "grace"] = "cdnots"
    alpha: Probability = 0.05
    max_degree: Index | None = None
    """The largest conditioning set of CDNOTS and CDNOTS+, on which LUCID and GRACE build."""
    max_subsets: Count | None = None
    """Two steps try every subset of a variable's lag-0 neighbours, and so never end on dense data.
    With this bound, CDNOTS+ tries as many of each size, and where the majority rule for colliders
    would list more, the usual rule of the PC algorithm is used."""
    time_node: bool = True
    """Whether time joins them as a variable. Directing links by it takes the cube of the rows."""
    epochs: Count = 150
    """The most for which GRACE trains."""

    sorts_columns: ClassVar[bool] = True
    _edge_columns: ClassVar[tuple[str, ...]] = ("oriented",)

    @property
    def uses_seed(self) -> bool:
        return self.algorithm == "grace"

    def check_parameters(self) -> None:
        super().check_parameters()
        if self.algorithm == "cedar" and not self.max_lag:
            raise InputError(
                "CEDAR tests each pair through its past, so it needs max_lag=1 or more."
            )

    def prepare(self) -> None:
        parts = {"lucid": "confounders", "cedar": "cedar.legacy", "grace": "grace.gated_discovery"}
        require("causalts.ci_tests.parcorr_gpu", "causalts")
        if self.algorithm == "cedar" and (cache := os.environ.get("NUMBA_CACHE_DIR")):
            # Importing dcor compiles it, and two jobs that fill its cache at once abort in LLVM.
            with require("filelock", "causalts").FileLock(f"{cache}/dcor.lock"):
                require("dcor", "causalts")
        require(f"causalts.{parts.get(self.algorithm, 'cdnots')}", "causalts")

    def estimate(self, series: Series, prior: Prior) -> Estimate:
        self.prepare()
        from causalts.imputation import var_em_impute

        d = series.n_variables
        table = var_em_impute(pd.DataFrame(series.values, columns=[f"x{j}" for j in range(d)]))
        run = {"lucid": self._lucid, "cedar": self._cedar, "grace": self._grace}
        found = run.get(self.algorithm, self._cdnots)(table)
        links, evidence = (np.moveaxis(np.asarray(x, float), -1, 0) for x in found)
        graph, weights = links != 0, make_design(series, self.max_lag).correlations()
        oriented = graph.copy()
        oriented[0] &= ~graph[0].T
        scores = graph * (1.0 + oriented) + evidence + 1e-6 * np.abs(weights)
        return Estimate(weights, graph, scores / 3, matrices={"oriented": oriented})

    def _cdnots(self, table: pd.DataFrame) -> Found:
        from causalts import run_cdnots, run_cdnots_plus
        from causalts.cdnots.phase3_utils import build_pvalue_matrix

        from prcd.methods.baselines.support.causalts_bounds import bounded_search

        run = run_cdnots_plus if self.algorithm == "cdnots_plus" else run_cdnots
        settings = {"alpha": self.alpha, "max_degree": self.max_degree, "return_pvals": True}
        with bounded_search(self.max_degree, self.max_subsets):
            result = run(table, _test(table), self.max_lag, include_C=self.time_node, **settings)
        # The matrix drops a test unless its later node, which has the lower number, comes first.
        # CDNOTS lists its tests that way round, and CDNOTS+ the other.
        tests = [(min(x, y), max(x, y), given, p) for x, y, given, p in result.pvals]
        largest = build_pvalue_matrix(tests, len(result.cg_tig), self.max_lag, "max")
        largest[..., 0] = np.fmax(largest[..., 0], largest[..., 0].T)
        d = table.shape[1]  # time is a last variable
        return result.cg_tig[:d, :d], _evidence(largest[:d, :d])

    def _lucid(self, table: pd.DataFrame) -> Found:
        from causalts import run_lucid

        graph, evidence = self._cdnots(table)
        result = run_lucid(table, self.max_lag, discovery=graph)
        return result.cg_tig, evidence

    def _cedar(self, table: pd.DataFrame) -> Found:
        from causalts import run_cedar

        levels = {"alpha_cond1": self.alpha, "alpha_cond2": self.alpha}
        result = run_cedar(table, _test(table), self.max_lag, include_lag0=True, **levels)
        return result.cg_tig, np.nan_to_num(result.lag_importance).clip(0, 1)

    def _grace(self, table: pd.DataFrame) -> Found:
        from causalts import run_cdnots_gated

        graph, evidence = self._cdnots(table)
        settings: Any = {"device": "cpu", "verbose": False, "model_seed": self.random_state}
        result = run_cdnots_gated(
            table, self.max_lag, skeleton=graph, max_epochs=self.epochs, **settings
        )
        return result.cg_tig, (result.gate_values * (graph != 0) + evidence) / 2


def _test(table: pd.DataFrame) -> Any:
    from prcd.methods.baselines.support.causalts_inputs import CachedParCorr

    return CachedParCorr(table.to_numpy(copy=True))


def _evidence(p_values: np.ndarray) -> np.ndarray:
    """An edge that was never tested has none."""
    return np.log(np.nan_to_num(p_values, nan=1.0).clip(_SMALLEST_P, 1)) / np.log(_SMALLEST_P)


def _variant(algorithm: str, summary: str, style: Style, cost: Cost, *levels: float) -> Variant:
    """The first of the levels is the package's default."""
    parameters = {"algorithm": algorithm, "alpha": levels[0]}
    candidates = vary("alpha", over=levels)
    summary += " (causalts)"
    return Variant(CausalTS, summary, parameters, style=style, cost=cost, candidates=candidates)


_USUAL, _STRICT = (0.05, 0.01, 0.001), (0.01, 0.05, 0.001)
VARIANTS = {
    "cdnots": _variant(
        "cdnots", "CDNOTS: PC with time as a variable", Style("olive", "<"), Cost(2.0, 2.5), *_USUAL
    ),
    "cdnots_plus": _variant(
        "cdnots_plus", "CDNOTS+: its two-phase form", Style("olive", ">"), Cost(2.0, 2.5), *_STRICT
    ),
    "lucid": _variant(
        "lucid",
        "LUCID: CDNOTS, mended for hidden causes",
        Style("pink", ">"),
        Cost(3.0, 2.5),
        *_USUAL,
    ),
    "cedar": _variant(
        "cedar", "CEDAR: tests of each pair", Style("orange", "<"), Cost(10.0, 2.0), *_STRICT
    ),
    "grace": _variant(
        "grace",
        "GRACE: CDNOTS, pruned by a gated network",
        Style("sky", ">"),
        Cost(30.0, 1.5),
        *_USUAL,
    ),
}
