"""The questions whose answers would most improve a fit."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from prcd.errors import InputError, unknown
from prcd.methods.fitted.protocols import HasLinkProbabilities, HasProbabilities

_LEAST_LIKELY = 0.005
_PASSED_ON = 0.5
"""The share of an effect that each further edge on the way to the target is taken to pass on."""


def questions_table(model: Any, n: int, target: Any) -> pd.DataFrame:
    """An answer's value is the loss that it is expected to take from the pair's two directions. For
    a target, each counts as far as its effect reaches the target."""
    if isinstance(n, bool) or not isinstance(n, Integral) or n < 0:
        raise InputError(f"n must be a whole number of questions, 0 or more; not {n!r}.")
    if not isinstance(model, HasProbabilities):
        raise InputError(
            f"{type(model).__name__} gives no probabilities, so it cannot tell which answers would "
            "help. Use prcd_bayes."
        )
    p, worth = model.scores_, _worth(model, target)
    both = p + p.T - model.link_probability_ if isinstance(model, HasLinkProbabilities) else p * p.T
    if_yes, if_no = (both / p.clip(1e-9)).clip(0, 1), ((p.T - both) / (1 - p).clip(1e-9)).clip(0, 1)
    of_reverse = _loss(p.T) - p * _loss(if_yes) - (1 - p) * _loss(if_no)
    value = _loss(p) * worth + of_reverse.clip(0) * worth.T
    # One question a pair. Where two are about as good, a yes is the more natural answer.
    merit = value * (1 + 0.1 * p) + 1e-12 * np.tri(len(p))
    cause, effect = np.nonzero((merit > merit.T) & (value > 0))
    best = np.argsort(-value[cause, effect], kind="stable")[:n]
    names, cause, effect = pd.Index(model.names_, tupleize_cols=False), cause[best], effect[best]
    words = [
        f"Does {names[i]} directly affect {names[j]}, and not only through the other variables?"
        for i, j in zip(cause, effect, strict=True)
    ]
    table = {"cause": names[cause], "effect": names[effect], "value": value[cause, effect]}
    return pd.DataFrame(table | {"question": pd.Series(words, dtype=object)})


def _loss(p: np.ndarray) -> np.ndarray:
    """What doubt about an edge costs: half in the squared error of its probability, and half in the
    best graph's F1, which a missed edge lowers about twice as much as a false one."""
    return (p * (1 - p) + np.minimum(2 * p, 1 - p) / 3) / 2


def _worth(model: Any, target: Any) -> np.ndarray:
    p, names = model.scores_, list(map(str, model.names_))
    if target is None:
        return np.ones(p.shape)
    if str(target) not in names:
        raise unknown("target", target, names)
    costs = -np.log(_PASSED_ON * p.clip(1e-9)) * (p > _LEAST_LIKELY)
    reach = np.exp(-dijkstra(costs.T.copy(), indices=(j := names.index(str(target)))))
    return np.outer(np.arange(len(p)) != j, reach)
