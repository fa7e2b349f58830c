"""The lag-0 graph as lists of children, for searches that cost only what they visit."""

from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import compiled, helper, inlined
from prcd.methods.prcd_bayes.sampler.kernels.regression import place_of


class Graph(NamedTuple):
    parents: np.ndarray
    """Whether each column is a parent, as [effect, column]."""
    children: np.ndarray
    """Each cause's children, in the first `n_children[cause]` places of its row."""
    n_children: np.ndarray
    stack: np.ndarray


def as_graph(parents: np.ndarray) -> Graph:
    d = len(parents)
    graph = Graph(parents, np.empty((d, d), np.int64), *np.zeros((2, d), np.int64))
    list_children(graph)
    return graph


@compiled
def list_children(graph: Graph) -> None:
    parents, children, counts, _ = graph
    for cause in range(len(counts)):
        counts[cause] = 0
    for effect in range(len(counts)):
        for cause in range(len(counts)):
            if parents[effect, cause]:
                children[cause, counts[cause]] = effect
                counts[cause] += 1


@inlined
def set_edge(graph: Graph, effect: int, column: int, present: bool) -> None:
    parents, children, counts, _ = graph
    if parents[effect, column] != present and column < len(parents):
        if present:
            children[column, counts[column]] = effect
            counts[column] += 1
        else:
            counts[column] -= 1
            children[column, place_of(children[column], effect)] = children[column, counts[column]]
    parents[effect, column] = present


@helper
def mark_descendants(graph: Graph, start: int, skip: int, seen: np.ndarray) -> None:
    """Marks `start` and all that it reaches in `seen`, without taking its own edge to `skip`. The
    search ends early if it reaches `skip`."""
    _, children, counts, stack = graph
    for node in range(len(seen)):
        seen[node] = False
    seen[start], stack[0], top = True, start, 1
    while top:
        top -= 1
        node = stack[top]
        for place in range(counts[node]):
            child = children[node, place]
            if not seen[child] and not (node == start and child == skip):
                seen[child], stack[top] = True, child
                top += 1
                if child == skip:
                    return


@compiled
def causal_order(graph: Graph, shuffled: np.ndarray) -> np.ndarray:
    """One that all lag-0 edges keep. `shuffled` lists the variables, and breaks the ties."""
    _, children, counts, _ = graph
    waiting, order, end = np.zeros(len(counts), np.int64), np.empty(len(counts), np.int64), 0
    for cause in shuffled:
        for place in range(counts[cause]):
            waiting[children[cause, place]] += 1
    for node in shuffled:
        if waiting[node] == 0:
            order[end], end = node, end + 1
    for node in order:
        for place in range(counts[node]):
            child = children[node, place]
            waiting[child] -= 1
            if waiting[child] == 0:
                order[end], end = child, end + 1
    return order
