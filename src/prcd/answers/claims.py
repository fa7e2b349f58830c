"""Sets each claim of a prior against the data."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from prcd.answers.effect_bounds import EffectBounds, effect_bounds
from prcd.data.dataset import off_diagonal
from prcd.data.reading.knowledge.statement import Statement
from prcd.methods.fitted.edge_table import DIRECTED, link_marks
from prcd.methods.fitted.result import FitResult
from prcd.methods.fitting.examination import SeenData
from prcd.priors.prior import NO_OPINION

BORNE_OUT = "borne out"
INDIRECT = "borne out, indirectly"
CONTRADICTED = "contradicted"
UNSETTLED = "unsettled"
NEW = "new"
COLUMNS = ["cause", "effect", "lag", "prior", "verdict", "reason", "file", "at_most"]

SIZE_THAT_MATTERS = 0.1
"""The smallest effect that matters, as `EffectBounds` measures it. It explains at most 1% of the
variance that is left."""

_CLAIM_MARGIN = 0.05
"""A belief this near to one half states nothing."""
_LONGEST_PATH = 4
"""Little of an effect is left after more edges than this."""
_TRACE = 3.0
"""The standard errors from which even a small effect is clearly there."""

_OPPOSITE_SIGN = "the data alone finds it, with the opposite sign"
_NO_ONE_SIGN = "found, but without one sign"


class DataAlone(NamedTuple):
    """What a fit without the prior shows, as [lag, cause, effect]. An edge that the prior itself
    put into a graph is no evidence for the prior."""

    found: np.ndarray
    undirected: np.ndarray
    bounds: EffectBounds
    weights: np.ndarray


class _Case(NamedTuple):
    cells: np.ndarray
    verdict: str
    reason: str


def data_alone(data: SeenData, result: FitResult, lags: list[int]) -> DataAlone:
    marks = link_marks(result.edges)
    undirected = (marks != "") & (marks != DIRECTED)
    undirected[0] |= undirected[0].T.copy()
    # A link that bends or changes has no one sign.
    weights = np.nan_to_num(result.edges.coefficient) * result.edges.best_graph
    scale = result.variable_scales
    weights *= np.nan_to_num(scale[:, None] / scale)
    return DataAlone(
        found=marks == DIRECTED,
        undirected=undirected,
        bounds=effect_bounds(data, result, lags),
        weights=weights,
    )


def by_statement(table: pd.DataFrame, statements: Sequence[Statement]) -> pd.DataFrame:
    """A claim of "some lag", of all or of a range, has one verdict: that of its best lag."""
    places = table.groupby(["cause", "effect"]).indices
    lags = table["lag"].tolist()
    best_first = [
        table["verdict"] == BORNE_OUT,
        table["reason"].isin([_OPPOSITE_SIGN, _NO_ONE_SIGN]),
        table["verdict"] == INDIRECT,
        table["verdict"] == UNSETTLED,
    ]
    rank = np.select(best_first, list(range(len(best_first))), len(best_first))
    table = table.astype({"lag": object})
    kept = np.ones(len(table), dtype=bool)
    for claim in (one for one in statements if (one.value or 0) > NO_OPINION):
        rows = [
            row
            for row in places.get((claim.cause, claim.effect), ())
            if table["prior"].iat[row] == claim.value and lags[row] in (claim.lags or lags)
        ]
        if len(rows) > 1:
            best = min(rows, key=rank.__getitem__)
            kept[rows] = False
            kept[best] = True
            span = f"{claim.lags[0]} to {claim.lags[-1]}" if claim.lags else "any"
            table.iat[best, table.columns.get_loc("lag")] = span
    return table[kept]


def judge_claims(
    prior: np.ndarray,
    selected: np.ndarray,
    alone: DataAlone,
    names: Sequence[Hashable],
    signs: np.ndarray | float = 0.0,
) -> pd.DataFrame:
    """A row for each claim, and for each selected edge on which the prior is silent.

    A claim is contradicted, and a denial borne out, only where the data rules out an effect that
    matters at any lag, over any window and in any of the series. A prior by lag is judged lag by
    lag.
    """
    cases = _cases(prior, selected, alone, signs)
    first_case = np.select([case.cells for case in cases], list(range(len(cases))), -1)
    is_listed = (first_case >= 0) & off_diagonal(len(names))
    lag, cause, effect = np.nonzero(is_listed)
    numbers = first_case[is_listed]
    labels = np.array([str(name) for name in names], dtype=object)
    largest = _like(prior, alone.bounds.largest)[is_listed]
    table = pd.DataFrame({"cause": labels[cause], "effect": labels[effect]}).assign(
        lag=lag if len(prior) > 1 else "any",
        prior=prior[is_listed],
        verdict=np.array([case.verdict for case in cases])[numbers],
        reason=np.array([case.reason for case in cases])[numbers],
        at_most=np.where((largest > 0) & np.isfinite(largest), largest, np.nan),
    )
    strength = np.abs(prior[is_listed] - NO_OPINION)
    return table.iloc[np.lexsort((-strength, numbers))]


def _like(prior: np.ndarray, layers: np.ndarray) -> np.ndarray:
    """For a prior without lags, the largest over the lags."""
    return layers if len(prior) > 1 else layers.max(axis=0, keepdims=True)


def _cases(
    prior: np.ndarray, selected: np.ndarray, alone: DataAlone, signs: np.ndarray | float
) -> list[_Case]:
    """Each cell gets the first of these that holds for it."""
    claims = prior >= NO_OPINION + _CLAIM_MARGIN
    denies = prior <= NO_OPINION - _CLAIM_MARGIN
    stated = claims | denies
    selected = _like(prior, selected)
    found = _like(prior, alone.found)
    undirected = _like(prior, alone.undirected)
    reverse = np.zeros_like(found)
    reverse[0] = alone.found[0].T

    largest = _like(prior, alone.bounds.largest)
    small = (largest > 0) & (largest < SIZE_THAT_MATTERS)
    trace = _like(prior, alone.bounds.standard_errors) > _TRACE
    room_elsewhere = alone.bounds.elsewhere >= SIZE_THAT_MATTERS
    ruled_out = f"the data rules out an effect of size {SIZE_THAT_MATTERS} or more"
    could_act = "not found, but it could act at another lag, at some times or in some series"

    weights = alone.weights if len(prior) > 1 else alone.weights.sum(axis=0, keepdims=True)
    opposed = claims & found & (signs * weights < 0)
    unsigned = claims & found & (signs != 0) & (weights == 0)
    # Lags of one pair may offset each other, so only its whole effect can contradict a sign.
    wholly = signs * alone.weights.sum(axis=0) < -np.abs(alone.weights).sum(axis=0) / 2
    by_a_path = _by_a_path(alone, signs)
    cases = [
        (opposed & wholly, CONTRADICTED, _OPPOSITE_SIGN),
        (opposed | unsigned, UNSETTLED, _NO_ONE_SIGN),
        (claims & found, BORNE_OUT, "the data alone finds it"),
        (stated & undirected, UNSETTLED, "linked, but the data alone gives no direction"),
        (claims & reverse, UNSETTLED, "linked, but the data alone prefers the reverse"),
        (claims & by_a_path, INDIRECT, "the data alone finds a path by way of other variables"),
        (claims & selected, UNSETTLED, "selected only with the prior's help"),
        (denies & found & selected, CONTRADICTED, "denied, but selected"),
        (denies & found, UNSETTLED, "left out only with the prior's help"),
        (denies & selected, UNSETTLED, "selected, but not by the data alone"),
        (stated & small & trace, UNSETTLED, "a trace, too small to matter"),
        (claims & found.any(axis=0), UNSETTLED, "the data alone finds it at another lag"),
        (stated & small & room_elsewhere, UNSETTLED, could_act),
        (claims & small, CONTRADICTED, f"claimed, but {ruled_out}"),
        (denies & small, BORNE_OUT, f"denied, and {ruled_out}"),
        (stated & (largest == 0), UNSETTLED, "that lag was not fitted"),
        (stated, UNSETTLED, "not found, but the data leaves room for it"),
        (selected, NEW, "selected, and the prior is silent"),
    ]
    return [_Case._make(case) for case in cases]


def _by_a_path(alone: DataAlone, signs: np.ndarray | float) -> np.ndarray:
    """The pairs without an edge, whose paths together carry an effect that matters, and not against
    the stated sign. In a dense graph nearly every pair has some path. A link that bends has no one
    weight, so any path through it counts."""
    found = alone.found.any(axis=0) & off_diagonal(alone.found.shape[1])
    weights = alone.weights.sum(axis=0) * found
    total = _along_paths(weights)
    matters = (np.abs(total) >= SIZE_THAT_MATTERS) & (signs * total >= 0)
    bends = _along_paths(found.astype(float)) > _along_paths((weights != 0).astype(float))
    return ~found & (bends | matters)


def _along_paths(weights: np.ndarray) -> np.ndarray:
    """The sum of the weights' products, over the paths of two or more edges."""
    step = sparse.csr_array(weights)
    reached = step
    total = np.zeros(weights.shape)
    for _ in range(_LONGEST_PATH - 1):
        reached = reached @ step
        total += reached.toarray()
    return total
