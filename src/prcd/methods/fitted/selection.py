"""Holds a selected graph to its promises, and widens it to the best guess."""

from collections.abc import Mapping

import numpy as np
from scipy.sparse.csgraph import connected_components

from prcd.priors.constraints import Constraints

FIRM = "firm"
LIKELY = "likely"
TENTATIVE = "tentative"
GRADES = (FIRM, LIKELY, TENTATIVE)
LINKED = "linked"
"""The grade of a sure link whose direction is not known."""
GRADE_RANKS = {LINKED: 0} | {grade: rank for rank, grade in enumerate(GRADES)}

_LEAST_LIKELY = 0.15
"""A pair below this probability is no guess at all, even where it would raise the expected F1."""


def constrained_graph(
    graph: np.ndarray, strength: np.ndarray, constraints: Constraints
) -> np.ndarray:
    """Makes the graph acyclic at lag 0, and true to the hard constraints. An edge that is required
    at some lag, and was not selected, goes to its strongest lag."""
    graph = (graph & constraints.allowed) | constraints.required
    graph[0] = break_cycles(graph[0], np.where(constraints.required[0], np.inf, strength[0]))
    for cause, effect in np.argwhere(constraints.linked & ~graph.any(axis=0)):
        lags = np.flatnonzero(constraints.allowed[:, cause, effect])
        for lag in lags[np.argsort(-strength[lags, cause, effect], kind="stable")]:
            graph[lag, cause, effect] = True
            if is_acyclic(graph[0]):
                break
            graph[lag, cause, effect] = False
    return graph


def best_guess(matrices: Mapping[str, np.ndarray]) -> np.ndarray:
    """Without probabilities, a method has no guess beyond its firm graph."""
    if "probability" not in matrices:
        return matrices["graph"].copy()
    return best_graph(matrices["graph"], matrices["lag_scores"], matrices["scores"])


def best_graph(firm: np.ndarray, probability: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The firm graph, with as many more of the likeliest pairs as give the best expected F1.

    `scores` are the pairs' probabilities. A pair enters at its likeliest lag, and at any other that
    is likelier than not. The empty graph has an F1 of 1 if there is no edge, and so can win.
    """
    between = ~np.eye(len(scores), dtype=bool)
    likeliest = np.arange(len(firm))[:, None, None] == probability.argmax(axis=0)
    likeliest &= probability > 0
    taken = firm.any(axis=0) & between
    offered = firm | (probability > 0.5) | (likeliest & ~taken & (scores >= _LEAST_LIKELY))
    offered[0] = break_cycles(offered[0], np.where(firm[0], np.inf, probability[0]))
    if len(firm) > 1:  # a pair that would close a cycle within the row may still act later
        later = np.arange(len(firm))[:, None, None] == 1 + probability[1:].argmax(axis=0)
        offered |= later & ~offered.any(axis=0) & (probability >= _LEAST_LIKELY)
    pairs = np.flatnonzero(offered.any(axis=0) & between & ~taken)
    pairs = pairs[np.argsort(-scores.flat[pairs], kind="stable")]
    hits = np.cumsum([scores[taken].sum(), *scores.flat[pairs]])
    expected = 2 * hits / (taken.sum() + np.arange(len(hits)) + scores.sum() + 1e-12)
    if not taken.any():
        expected[0] = np.prod(1 - scores)
    taken.flat[pairs[: expected.argmax()]] = True
    return offered & (taken | ~between)


def is_acyclic(graph: np.ndarray) -> bool:
    return not _on_cycle(graph).any()


def break_cycles(graph: np.ndarray, strength: np.ndarray) -> np.ndarray:
    """Keep edges from the strongest down, dropping each one that would close a cycle."""
    on_cycle = _on_cycle(graph)
    kept = graph & ~on_cycle
    reaches = np.eye(len(graph), dtype=bool)
    for cause, effect in np.argwhere(on_cycle)[np.argsort(-strength[on_cycle], kind="stable")]:
        if reaches[effect, cause]:
            continue
        kept[cause, effect] = True
        if not reaches[cause, effect]:
            reaches[reaches[:, cause].copy()] |= reaches[effect]
    return kept


def _on_cycle(graph: np.ndarray) -> np.ndarray:
    _, component = connected_components(np.ascontiguousarray(graph), connection="strong")
    return graph & (component[:, None] == component[None, :])
