"""Lays a graph out in rows, with causes above their effects (Sugiyama, Tagawa and Toda, 1981).

An edge that spans several rows gets a waypoint in each, so that it never runs through a node.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

NODE_HEIGHT = 24.0
_WIDTH, _MARGIN = 760.0, 14.0
_NODES_SHARE = 0.7
_NODE_GAP, _ROOMY_GAP, _LANE = 12.0, 34.0, 4.0
_ROW_GAPS, _EDGES_PER_PIXEL = (52.0, 90.0), 0.8
_FEW_NODES, _LEAST_ROWS, _SWEEPS = 12, 5, 16
_MOST_STRETCH, _ARC = 2.0, 30.0


class Layout(NamedTuple):
    centres: np.ndarray
    """The (x, y) of each node, with y running downwards."""
    routes: list[np.ndarray]
    """For each edge, from its cause on: a start, and three points for each cubic Bézier piece."""
    width: float
    height: float


def lay_out(widths: np.ndarray, edges: Sequence[tuple[int, int]]) -> Layout:
    """The edges come most important first, and only the less important may point upwards."""
    n, linked = len(widths), sorted({end for edge in edges for end in edge})
    gap = _ROOMY_GAP if n <= _FEW_NODES else _NODE_GAP
    row_of = _rows(widths + gap, linked, _ordering_edges(n, edges))
    room, chains = list(widths + gap), []
    for top, bottom in (sorted(edge, key=row_of.__getitem__) for edge in edges):
        between = range(row_of[top] + 1, row_of[bottom])
        chains.append([top, *range(len(room), len(room) + len(between)), bottom])
        row_of |= dict(zip(chains[-1][1:-1], between, strict=True))
        room += [_LANE if n > _FEW_NODES else 3 * _LANE] * len(between)
    x, width = _places(np.array(room), row_of, chains)
    if n > _FEW_NODES:
        x = np.clip(_WIDTH / width, 1, _MOST_STRETCH) * x
        width = max(width, min(_WIDTH, _MOST_STRETCH * width))
    crossing = np.bincount([row_of[point] for chain in chains for point in chain[:-1]], minlength=n)
    gaps = np.clip(crossing * _EDGES_PER_PIXEL + _ROW_GAPS[0] - 10, *_ROW_GAPS)
    y = _MARGIN + NODE_HEIGHT / 2 + np.append(0, np.cumsum(gaps + NODE_HEIGHT))
    centres = np.array([[x[point], y[row_of[point]]] for point in range(len(room))]).reshape(-1, 2)
    routes = [
        route if chain[0] == cause else route[::-1]
        for chain, route, (cause, _) in zip(
            chains, _routes(chains, centres, widths), edges, strict=True
        )
    ]
    height = centres[[point for chain in chains for point in chain], 1].max(initial=0.0)
    alone = np.setdiff1d(np.arange(n), linked).astype(int)
    width = max(width, min(_WIDTH, (widths[alone] + _NODE_GAP).sum() + 2 * _MARGIN))
    centres[alone] = _unlinked_centres(widths[alone], width, height + 56 if linked else y[0])
    return Layout(centres[:n], routes, width, centres[:, 1].max() + NODE_HEIGHT / 2 + _ARC)


def _ordering_edges(n: int, edges: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """The edges that decide the rows. Each is taken in turn, unless it closes a cycle or makes a
    chain too long for a page."""
    longest, kept = np.where(np.eye(n), 0.0, -np.inf), []
    for cause, effect in edges:
        through = longest[:, [cause]] + 1 + longest[effect]
        if longest[effect, cause] < 0 and through.max() < _LEAST_ROWS + np.sqrt(n) / 2:
            longest = np.maximum(longest, through)
            kept.append((cause, effect))
    return kept


def _rows(room: np.ndarray, nodes: list[int], edges: list[tuple[int, int]]) -> dict[int, int]:
    """Puts each node in the highest row that its causes and the row's width allow. Then nodes with
    more edges below than above sink towards their effects."""
    graph, used = nx.DiGraph(edges), defaultdict[int, float](float)
    graph.add_nodes_from(nodes)
    row_of = dict.fromkeys(range(len(room)), -1)
    order, below = list(nx.topological_sort(graph)), dict[int, int]()
    for node in reversed(order):
        below[node] = max((below[effect] + 1 for effect in graph.succ[node]), default=0)

    def put(node: int, rows: range) -> None:
        used[row_of[node]] -= room[node]
        fitting = (k for k in rows if not used[k] or used[k] + room[node] <= _NODES_SHARE * _WIDTH)
        row_of[node] = next(fitting, row_of[node])
        used[row_of[node]] += room[node]

    for node in sorted(order, key=lambda node: -below[node]):
        put(
            node,
            range(max((row_of[cause] + 1 for cause in graph.pred[node]), default=0), len(room)),
        )
    for node in reversed(order):
        if graph.out_degree(node) > graph.in_degree(node):
            put(
                node,
                range(min(row_of[effect] for effect in graph.succ[node]) - 1, row_of[node], -1),
            )
    taken = sorted(set(row_of.values()) - {-1})
    return {node: taken.index(row) if row >= 0 else -1 for node, row in row_of.items()}


def _places(
    room: np.ndarray, row_of: dict[int, int], chains: list[list[int]]
) -> tuple[np.ndarray, float]:
    """The x of each node and waypoint, and the width. Row by row, each moves as near to the mean of
    its neighbours as the others in the row allow, which also untangles the edges."""
    rows = [
        np.array([point for point, own in row_of.items() if own == row])
        for row in range(max(row_of.values()) + 1)
    ]
    above = defaultdict[int, list[int]](list)
    below = defaultdict[int, list[int]](list)
    for top, bottom in (pair for chain in chains for pair in pairwise(chain)):
        below[top].append(bottom)
        above[bottom].append(top)
    span = max([_WIDTH, *(room[row].sum() for row in rows)])
    x = np.zeros(len(room))
    for sweep in range(_SWEEPS):
        sides = [above, below] if sweep >= _SWEEPS - 4 else [below if sweep % 2 else above]
        for row in rows[:: -1 if sweep % 2 else 1]:
            near = ([other for side in sides for other in side[point]] or [point] for point in row)
            wanted = np.array([sum(x[points].tolist()) / len(points) for points in near])
            row = row[order := np.lexsort((x[row], wanted))]
            offsets = np.cumsum(room[row]) - room[row] / 2
            left = isotonic_regression(wanted[order] - offsets).x
            x[row] = offsets + left.clip(-span / 2, span / 2 - room[row].sum())
    placed = np.concatenate([np.empty(0, int), *rows])
    x -= (x - room / 2)[placed].min(initial=np.inf if rows else 0.0) - _MARGIN
    return x, (x + room / 2)[placed].max(initial=0.0) + _MARGIN


def _routes(chains: list[list[int]], centres: np.ndarray, widths: np.ndarray) -> list[np.ndarray]:
    """The edges at one side of a node are spread along it, in the order of where they lead."""
    xs = [centres[chain, 0] for chain in chains]
    sharing = defaultdict[tuple[int, bool], list[tuple[float, np.ndarray, int]]](list)
    for end, beside in ((0, 1), (-1, -2)):
        for chain, x in zip(chains, xs, strict=True):
            on_top = bool(centres[chain[beside], 1] < centres[chain[end], 1])
            sharing[chain[end], on_top].append((x[beside], x, end))
    for (node, _), ends in sharing.items():
        step = min(14.0, (widths[node] - 10) / len(ends))
        for k, (_, x, end) in enumerate(sorted(ends, key=lambda one: one[0])):
            x[end] += (k - (len(ends) - 1) / 2) * step
    routes = []
    for chain, x in zip(chains, xs, strict=True):
        y = centres[chain, 1]
        if y[0] == y[-1]:  # within a row, an edge is an arc below it
            depths = y[0] + NODE_HEIGHT / 2 + np.array([0, _ARC, _ARC, 0])
            routes.append(np.column_stack([x.repeat(2), depths]))
            continue
        points = [(x[0], y[0] + NODE_HEIGHT / 2)]
        for k in range(1, len(chain)):
            start, stop = y[k - 1] + NODE_HEIGHT / 2, y[k] - NODE_HEIGHT / 2
            if k > 1:
                points += [(x[k - 1], y[k - 1])] * 2 + [(x[k - 1], start)]
            points += [(x[k - 1], (start + stop) / 2), (x[k], (start + stop) / 2), (x[k], stop)]
        routes.append(np.array(points))
    return routes


def _unlinked_centres(widths: np.ndarray, width: float, y: float) -> np.ndarray:
    """The centres of the nodes without an edge, which stand in lines as words do."""
    centres, x = np.empty((len(widths), 2)), _MARGIN
    for k, own in enumerate(widths):
        if x + own > width - _MARGIN and x > _MARGIN:
            x, y = _MARGIN, y + NODE_HEIGHT + 8
        centres[k], x = (x + own / 2, y), x + own + _NODE_GAP
    return centres
