"""The questions whose answers would most improve a fit."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from prcd.errors import InputError, unknown
from prcd.methods.fitted.result import Edges, FitResult

_LEAST_ON_A_PATH = 0.005
"""Less likely edges carry nothing to the target, and leaving them out keeps the search sparse."""
_PASSED_ON = 0.5
"""The share of an effect that each further edge on the way to the target is taken to pass on."""
_FOR_A_YES = 0.1
"""Where a pair's two questions are about as good, a yes is the more natural answer."""


def questions_table(result: FitResult, n: int, target: Any) -> pd.DataFrame:
    """An answer's value is the loss that it is expected to take from the pair's two directions. For
    a target, each counts as far as its effect reaches the target."""
    if isinstance(n, bool) or not isinstance(n, Integral) or n < 0:
        raise InputError(f"n must be a whole number of questions, 0 or more; not {n!r}.")
    if result.edges.probability is None:
        raise InputError(
            f"{result.method.name} gives no probabilities, so it cannot tell which answers would "
            "help. Use prcd_bayes."
        )
    p = result.edges.scores
    worth = _worth(result, target)
    value = _loss(p) * worth + _gain_for_the_reverse(result.edges) * worth.T
    merit = value * (1 + _FOR_A_YES * p) + 1e-12 * np.tri(len(p))
    cause, effect = np.nonzero((merit > merit.T) & (value > 0))
    best = np.argsort(-value[cause, effect], kind="stable")[:n]
    causes = result.index[cause[best]]
    effects = result.index[effect[best]]
    words = [
        f"Does {one} directly affect {other}, and not only through the other variables?"
        for one, other in zip(causes, effects, strict=True)
    ]
    table = {"cause": causes, "effect": effects, "value": value[cause, effect][best]}
    return pd.DataFrame(table | {"question": pd.Series(words, dtype=object)})


def _gain_for_the_reverse(edges: Edges) -> np.ndarray:
    """The loss that an answer on each pair is expected to take from its other direction."""
    p = edges.scores
    both = p * p.T if edges.link_probability is None else p + p.T - edges.link_probability
    if_yes = (both / p.clip(1e-9)).clip(0, 1)
    if_no = ((p.T - both) / (1 - p).clip(1e-9)).clip(0, 1)
    return (_loss(p.T) - p * _loss(if_yes) - (1 - p) * _loss(if_no)).clip(0)


def _loss(p: np.ndarray) -> np.ndarray:
    """What doubt about an edge costs: half in the squared error of its probability, and half in the
    best graph's F1, which a missed edge lowers about twice as much as a false one."""
    return (p * (1 - p) + np.minimum(2 * p, 1 - p) / 3) / 2


def _worth(result: FitResult, target: Any) -> np.ndarray:
    """[cause, effect]: how far each edge bears on the target."""
    p = result.edges.scores
    if target is None:
        return np.ones(p.shape)
    if str(target) not in result.text_names:
        raise unknown("target", target, result.text_names)
    number = result.text_names.index(str(target))
    costs = -np.log(_PASSED_ON * p.clip(1e-9)) * (p > _LEAST_ON_A_PATH)
    reach = np.exp(-dijkstra(costs.T.copy(), indices=number))
    return np.outer(np.arange(len(p)) != number, reach)
