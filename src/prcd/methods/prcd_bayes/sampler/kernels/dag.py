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
    """Room for the variables that a search has yet to visit."""


def as_graph(parents: np.ndarray) -> Graph:
    d = len(parents)
    graph = Graph(
        parents=parents,
        children=np.empty((d, d), np.int64),
        n_children=np.zeros(d, np.int64),
        stack=np.zeros(d, np.int64),
    )
    _list_children(graph)
    return graph


@compiled
def _list_children(graph: Graph) -> None:
    counts = graph.n_children
    for effect in range(len(counts)):
        for cause in range(len(counts)):
            if graph.parents[effect, cause]:
                graph.children[cause, counts[cause]] = effect
                counts[cause] += 1


@inlined
def set_edge(graph: Graph, effect: int, column: int, present: bool) -> None:
    counts = graph.n_children
    if graph.parents[effect, column] != present and column < len(counts):
        children = graph.children[column]
        if present:
            children[counts[column]] = effect
            counts[column] += 1
        else:
            counts[column] -= 1
            children[place_of(children, effect)] = children[counts[column]]
    graph.parents[effect, column] = present


@helper
def mark_descendants(graph: Graph, start: int, seen: np.ndarray, skip: int) -> None:
    """Marks `start` and all that it reaches in `seen`, without taking its own edge to `skip`. The
    search ends early if it reaches `skip`."""
    for node in range(len(seen)):
        seen[node] = False
    seen[start] = True
    graph.stack[0] = start
    n_waiting = 1
    while n_waiting:
        n_waiting -= 1
        node = graph.stack[n_waiting]
        for place in range(graph.n_children[node]):
            child = graph.children[node, place]
            if seen[child] or (node == start and child == skip):
                continue
            seen[child] = True
            if child == skip:
                return
            graph.stack[n_waiting] = child
            n_waiting += 1


@compiled
def causal_order(graph: Graph, shuffled: np.ndarray) -> np.ndarray:
    """An order that all lag-0 edges keep. `shuffled` lists the variables, and breaks the ties."""
    unplaced_parents = np.zeros(len(shuffled), np.int64)
    for cause in shuffled:
        for place in range(graph.n_children[cause]):
            unplaced_parents[graph.children[cause, place]] += 1

    order = np.empty(len(shuffled), np.int64)
    n_placed = 0
    for node in shuffled:
        if unplaced_parents[node] == 0:
            order[n_placed] = node
            n_placed += 1
    for node in order:  # it is filled ahead of this loop
        for place in range(graph.n_children[node]):
            child = graph.children[node, place]
            unplaced_parents[child] -= 1
            if unplaced_parents[child] == 0:
                order[n_placed] = child
                n_placed += 1
    return order
