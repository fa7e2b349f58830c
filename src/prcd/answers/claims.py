"""Sets each claim of a prior against the data."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from prcd.answers.effect_bounds import EffectBounds, effect_bounds
from prcd.answers.examination import SeenData
from prcd.data.dataset import off_diagonal
from prcd.data.reading.knowledge.statement import Statement
from prcd.methods.base import Method
from prcd.methods.fitted.export import DIRECTED, link_marks
from prcd.priors.prior import NO_OPINION

BORNE_OUT, CONTRADICTED, UNSETTLED, NEW = "borne out", "contradicted", "unsettled", "new"
INDIRECT = "borne out, indirectly"
COLUMNS = ["cause", "effect", "lag", "prior", "verdict", "reason", "file", "at_most"]

SIZE_THAT_MATTERS = 0.1
"""The smallest effect that matters, as `EffectBounds` measures it. It explains at most 1% of the
variance that is left."""

_CLAIM_MARGIN = 0.05
_LONGEST_PATH = 4
_TRACE = 3.0  # standard errors


class DataAlone(NamedTuple):
    """What a fit without the prior shows, as [lag, cause, effect]. An edge that the prior itself
    put into a graph is no evidence for the prior."""

    found: np.ndarray
    undirected: np.ndarray
    bounds: EffectBounds
    weights: np.ndarray


def data_alone(data: SeenData, model: Method, lags: list[int]) -> DataAlone:
    marks = link_marks(model)
    undirected = (marks != "") & (marks != DIRECTED)
    undirected[0] |= undirected[0].T.copy()
    # A link that bends or changes has no one sign.
    weights = np.nan_to_num(model.coefficient_) * model.best_graph_
    scale = model.columns_.groupby("variable")["scale"].mean().reindex(range(len(marks[0])))
    weights *= np.nan_to_num(scale.to_numpy()[:, None] / scale.to_numpy())
    return DataAlone(marks == DIRECTED, undirected, effect_bounds(data, model, lags), weights)


def by_statement(table: pd.DataFrame, statements: Sequence[Statement]) -> pd.DataFrame:
    """A claim of "some lag", of all or of a range, has one verdict: that of its best lag."""
    places, kept = table.groupby(["cause", "effect"]).indices, np.ones(len(table), dtype=bool)
    table, lags = table.astype({"lag": object}), table["lag"].tolist()
    merit = np.select(
        [
            table["verdict"] == BORNE_OUT,
            table["reason"].str.endswith("sign"),
            table["verdict"] == INDIRECT,
            table["verdict"] == UNSETTLED,
        ],
        [0, 1, 2, 3],
        4,
    )
    for one in (one for one in statements if (one.value or 0) > NO_OPINION):
        rows = [
            k
            for k in places.get(one[:2], ())
            if table["prior"].iat[k] == one.value and lags[k] in (one.lags or lags)
        ]
        if len(rows) > 1:
            best = min(rows, key=merit.__getitem__)
            kept[rows], kept[best] = False, True
            span = f"{one.lags[0]} to {one.lags[-1]}" if one.lags else "any"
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
    by_lag = len(prior) > 1
    reverse = np.zeros_like(alone.found)
    reverse[0] = alone.found[0].T
    selected, found, undirected, reverse, largest, standard_errors = (
        layers if by_lag else layers.max(axis=0, keepdims=True)
        for layers in (selected, alone.found, alone.undirected, reverse, *alone.bounds[:2])
    )
    claims = prior >= NO_OPINION + _CLAIM_MARGIN
    denies = prior <= NO_OPINION - _CLAIM_MARGIN
    stated, small = claims | denies, (largest > 0) & (largest < SIZE_THAT_MATTERS)
    room_elsewhere = alone.bounds.elsewhere >= SIZE_THAT_MATTERS
    ruled_out = f"the data rules out an effect of size {SIZE_THAT_MATTERS} or more"
    weights = alone.weights if by_lag else alone.weights.sum(axis=0, keepdims=True)
    opposed = claims & found & (signs * weights < 0)
    # Lags of one pair may offset each other, so only its whole effect can contradict a sign.
    whole = signs * alone.weights.sum(axis=0) < -np.abs(alone.weights).sum(axis=0) / 2
    by_a_path = _by_a_path(alone, signs)
    cases = [
        (opposed & whole, CONTRADICTED, "the data alone finds it, with the opposite sign"),
        (
            opposed | (claims & found & (signs != 0) & (weights == 0)),
            UNSETTLED,
            "found, but without one sign",
        ),
        (claims & found, BORNE_OUT, "the data alone finds it"),
        (stated & undirected, UNSETTLED, "linked, but the data alone gives no direction"),
        (claims & reverse, UNSETTLED, "linked, but the data alone prefers the reverse"),
        (claims & by_a_path, INDIRECT, "the data alone finds a path by way of other variables"),
        (claims & selected, UNSETTLED, "selected only with the prior's help"),
        (denies & found & selected, CONTRADICTED, "denied, but selected"),
        (denies & found, UNSETTLED, "left out only with the prior's help"),
        (denies & selected, UNSETTLED, "selected, but not by the data alone"),
        (stated & small & (standard_errors > _TRACE), UNSETTLED, "a trace, too small to matter"),
        (claims & found.any(axis=0), UNSETTLED, "the data alone finds it at another lag"),
        (
            stated & small & room_elsewhere,
            UNSETTLED,
            "not found, but it could act at another lag, at some times or in some series",
        ),
        (claims & small, CONTRADICTED, f"claimed, but {ruled_out}"),
        (denies & small, BORNE_OUT, f"denied, and {ruled_out}"),
        (stated & (largest == 0), UNSETTLED, "that lag was not fitted"),
        (stated, UNSETTLED, "not found, but the data leaves room for it"),
        (selected, NEW, "selected, and the prior is silent"),
    ]
    case = np.select([condition for condition, *_ in cases], list(range(len(cases))), -1)
    lag, cause, effect = cells = np.nonzero((case >= 0) & off_diagonal(len(names)))
    labels = np.array([str(name) for name in names], dtype=object)
    verdicts, reasons = (np.array([entry[k] for entry in cases])[case[cells]] for k in (1, 2))
    table = pd.DataFrame({"cause": labels[cause], "effect": labels[effect]})
    table = table.assign(lag=lag if by_lag else "any", prior=prior[cells])
    at_most = np.where((largest > 0) & np.isfinite(largest), largest, np.nan)[cells]
    table = table.assign(verdict=verdicts, reason=reasons, at_most=at_most)
    return table.iloc[np.lexsort((-np.abs(prior[cells] - NO_OPINION), case[cells]))]


def _by_a_path(alone: DataAlone, signs: np.ndarray | float) -> np.ndarray:
    """The pairs without an edge, whose paths together carry an effect that matters, and not against
    the stated sign. In a dense graph nearly every pair has some path. A link that bends has no one
    weight, so any path through it counts."""
    found = alone.found.any(axis=0) & off_diagonal(alone.found.shape[1])
    weights = alone.weights.sum(axis=0) * found
    total = _along_paths(weights)
    bends = _along_paths(1.0 * found) > _along_paths(1.0 * (weights != 0))
    return ~found & (bends | ((np.abs(total) >= SIZE_THAT_MATTERS) & (signs * total >= 0)))


def _along_paths(weights: np.ndarray) -> np.ndarray:
    """The sum of the weights' products, over the paths of two or more edges."""
    step = reached = sparse.csr_array(weights)
    total = np.zeros(weights.shape)
    for _ in range(_LONGEST_PATH - 1):
        reached = reached @ step
        total += reached.toarray()
    return total
