"""Lays a graph out in rows, with causes above their effects (Sugiyama, Tagawa and Toda, 1981).

An edge that spans several rows gets a waypoint in each, so that it never runs through a node.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

# All lengths are in pixels.
NODE_HEIGHT = 24.0
_PAGE_WIDTH = 760.0
_MARGIN = 14.0
_NODES_SHARE = 0.7
"""Of a row, what its nodes may fill. The rest is for the edges that pass through it."""
_FEW_NODES = 12
"""Up to so many nodes, there is room to spare between them."""
_NODE_GAP = 12.0
_ROOMY_NODE_GAP = 34.0
_LANE = 4.0
_ROOMY_LANE = 12.0
"""The room of an edge that passes through a row."""
_LEAST_ROW_GAP = 52.0
_MOST_ROW_GAP = 90.0
_BARE_ROW_GAP = 42.0
_ROW_GAP_PER_EDGE = 0.8
"""A gap grows with the edges that cross it, so that they can be told apart."""
_ROWS_ALWAYS_ALLOWED = 5
_SWEEPS = 16
_SWEEPS_ON_BOTH_SIDES = 4
"""The last sweeps heed the neighbours both above and below, so that neither side has the say."""
_MOST_STRETCH = 2.0
_ARC_DEPTH = 30.0
_MOST_END_SPACING = 14.0
_CORNERS = 10.0
"""The part of a node's width at which no edge ends."""
_GAP_ABOVE_UNLINKED = 56.0
_LINE_GAP = 8.0
_NO_ROW = -1
"""The row of a node without an edge."""


class Layout(NamedTuple):
    centres: np.ndarray
    """The (x, y) of each node, with y running downwards."""
    routes: list[np.ndarray]
    """For each edge, from its cause on: a start, and three points for each cubic Bézier piece."""
    width: float
    height: float


class _Points(NamedTuple):
    """The nodes, followed by the waypoints."""

    room: np.ndarray
    """The width that each takes in its row."""
    row_of: list[int]
    chains: list[list[int]]
    """For each edge, its points from the top down."""


class _End(NamedTuple):
    """Where an edge meets a node."""

    edge: int
    place: int
    """In the edge's chain: 0 or -1."""
    next_x: float
    """That of the next point along the edge."""


def lay_out(widths: np.ndarray, edges: Sequence[tuple[int, int]]) -> Layout:
    """The edges come most important first, and only the less important may point upwards."""
    n_nodes = len(widths)
    is_roomy = n_nodes <= _FEW_NODES
    linked = sorted({end for edge in edges for end in edge})
    room = widths + (_ROOMY_NODE_GAP if is_roomy else _NODE_GAP)
    row_of = _rows(room, linked, _ordering_edges(n_nodes, edges))
    points = _with_waypoints(room, row_of, edges, _ROOMY_LANE if is_roomy else _LANE)
    x, width = _places(points)
    if not is_roomy:
        x = np.clip(_PAGE_WIDTH / width, 1, _MOST_STRETCH) * x
        width = max(width, min(_PAGE_WIDTH, _MOST_STRETCH * width))
    row_y = _row_heights(points, n_nodes)
    centres = np.column_stack([x, row_y[points.row_of]])
    routes = _routes(points.chains, centres, widths)
    for number, (cause, _) in enumerate(edges):
        if points.chains[number][0] != cause:
            routes[number] = routes[number][::-1]

    unlinked = np.setdiff1d(np.arange(n_nodes), linked).astype(int)
    one_line = (widths[unlinked] + _NODE_GAP).sum() + 2 * _MARGIN
    width = max(width, min(_PAGE_WIDTH, one_line))
    first_line_y = row_y[max(row_of)] + _GAP_ABOVE_UNLINKED if linked else row_y[0]
    centres[unlinked] = _unlinked_centres(widths[unlinked], width, first_line_y)
    height = centres[:, 1].max() + NODE_HEIGHT / 2 + _ARC_DEPTH
    return Layout(centres=centres[:n_nodes], routes=routes, width=width, height=height)


def _ordering_edges(n_nodes: int, edges: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """The edges that decide the rows. Each is taken in turn, unless it closes a cycle or makes a
    chain too long for a page."""
    most_rows = _ROWS_ALWAYS_ALLOWED + np.sqrt(n_nodes) / 2
    longest_paths = np.where(np.eye(n_nodes), 0.0, -np.inf)
    kept = []
    for cause, effect in edges:
        closes_cycle = longest_paths[effect, cause] >= 0
        through_edge = longest_paths[:, [cause]] + 1 + longest_paths[effect]
        if not closes_cycle and through_edge.max() < most_rows:
            longest_paths = np.maximum(longest_paths, through_edge)
            kept.append((cause, effect))
    return kept


def _rows(room: np.ndarray, nodes: list[int], edges: list[tuple[int, int]]) -> list[int]:
    """Puts each node in the highest row that its causes and the row's width allow. Then nodes with
    more edges below than above sink towards their effects."""
    graph = nx.DiGraph(edges)
    graph.add_nodes_from(nodes)
    order = list(nx.topological_sort(graph))
    depth_below: dict[int, int] = {}
    for node in reversed(order):
        depth_below[node] = max((depth_below[effect] + 1 for effect in graph.succ[node]), default=0)
    row_of = [_NO_ROW] * len(room)
    used: dict[int, float] = defaultdict(float)

    def move_to_first_with_room(node: int, rows: Iterable[int]) -> None:
        used[row_of[node]] -= room[node]
        for row in rows:
            if not used[row] or used[row] + room[node] <= _NODES_SHARE * _PAGE_WIDTH:
                row_of[node] = row
                break
        used[row_of[node]] += room[node]

    for node in sorted(order, key=lambda node: -depth_below[node]):
        highest = max((row_of[cause] + 1 for cause in graph.pred[node]), default=0)
        move_to_first_with_room(node, range(highest, len(room)))
    for node in reversed(order):
        if graph.out_degree(node) > graph.in_degree(node):
            lowest = min(row_of[effect] for effect in graph.succ[node]) - 1
            move_to_first_with_room(node, range(lowest, row_of[node], -1))
    taken = sorted(set(row_of) - {_NO_ROW})
    return [_NO_ROW if row == _NO_ROW else taken.index(row) for row in row_of]


def _with_waypoints(
    node_room: np.ndarray, node_rows: list[int], edges: Sequence[tuple[int, int]], lane: float
) -> _Points:
    row_of = list(node_rows)
    chains = []
    for edge in edges:
        top, bottom = sorted(edge, key=lambda node: node_rows[node])
        rows_between = range(row_of[top] + 1, row_of[bottom])
        waypoints = range(len(row_of), len(row_of) + len(rows_between))
        chains.append([top, *waypoints, bottom])
        row_of += rows_between
    lanes = np.full(len(row_of) - len(node_rows), lane)
    return _Points(np.concatenate([node_room, lanes]), row_of, chains)


def _places(points: _Points) -> tuple[np.ndarray, float]:
    """The x of each point, and the width. Row by row, each moves as near to the mean of its
    neighbours as the others in the row allow, which also untangles the edges."""
    room = points.room
    row_of = np.array(points.row_of)
    rows = [np.flatnonzero(row_of == row) for row in range(row_of.max() + 1)]
    above: dict[int, list[int]] = defaultdict(list)
    below: dict[int, list[int]] = defaultdict(list)
    for chain in points.chains:
        for top, bottom in pairwise(chain):
            below[top].append(bottom)
            above[bottom].append(top)
    both_sides = {point: above[point] + below[point] for point in range(len(room))}
    span = max([_PAGE_WIDTH, *(room[row].sum() for row in rows)])
    x = np.zeros(len(room))
    for sweep in range(_SWEEPS):
        is_upwards = sweep % 2 == 1
        neighbours = below if is_upwards else above
        if sweep >= _SWEEPS - _SWEEPS_ON_BOTH_SIDES:
            neighbours = both_sides
        for row in reversed(rows) if is_upwards else rows:
            wanted = np.array([_mean(x, neighbours[point] or [point]) for point in row.tolist()])
            order = np.lexsort((x[row], wanted))
            in_order = row[order]
            x[in_order] = _side_by_side(wanted[order], room[in_order], span)
    if not rows:
        return x + _MARGIN, _MARGIN
    placed = np.concatenate(rows)
    x -= (x - room / 2)[placed].min() - _MARGIN
    return x, (x + room / 2)[placed].max() + _MARGIN


def _mean(x: np.ndarray, points: list[int]) -> float:
    """For a few points, this is faster than numpy's own."""
    return sum(x[points].tolist()) / len(points)


def _side_by_side(wanted: np.ndarray, room: np.ndarray, span: float) -> np.ndarray:
    """The centres nearest to those wanted that keep their order, their room, and to the span."""
    offsets = np.cumsum(room) - room / 2
    left = isotonic_regression(wanted - offsets).x
    return offsets + left.clip(-span / 2, span / 2 - room.sum())


def _row_heights(points: _Points, n_nodes: int) -> np.ndarray:
    """The y of each row."""
    starts = [points.row_of[point] for chain in points.chains for point in chain[:-1]]
    n_crossing = np.bincount(starts, minlength=n_nodes)
    gaps = np.clip(_BARE_ROW_GAP + n_crossing * _ROW_GAP_PER_EDGE, _LEAST_ROW_GAP, _MOST_ROW_GAP)
    return _MARGIN + NODE_HEIGHT / 2 + np.append(0, np.cumsum(gaps + NODE_HEIGHT))


def _routes(chains: list[list[int]], centres: np.ndarray, widths: np.ndarray) -> list[np.ndarray]:
    """Each edge's route, from the top down."""
    x, y = centres.T
    routes = []
    for chain, along in zip(chains, _with_spread_ends(chains, x, y, widths), strict=True):
        if y[chain[0]] == y[chain[-1]]:
            routes.append(_arc(along, y[chain[0]]))
        else:
            routes.append(_descent(along, y[chain]))
    return routes


def _with_spread_ends(
    chains: list[list[int]], x: np.ndarray, y: np.ndarray, widths: np.ndarray
) -> list[np.ndarray]:
    """The x along each edge. Those at one side of a node are spread along it, in the order of where
    they lead."""
    at_side: dict[tuple[int, bool], list[_End]] = defaultdict(list)
    for place, next_place in ((0, 1), (-1, -2)):
        for edge, chain in enumerate(chains):
            node = chain[place]
            next_point = chain[next_place]
            on_top = bool(y[next_point] < y[node])
            at_side[node, on_top].append(_End(edge, place, x[next_point]))
    along = [x[chain] for chain in chains]
    for (node, _), ends in at_side.items():
        spacing = min(_MOST_END_SPACING, (widths[node] - _CORNERS) / len(ends))
        middle = (len(ends) - 1) / 2
        for rank, end in enumerate(sorted(ends, key=lambda end: end.next_x)):
            along[end.edge][end.place] += (rank - middle) * spacing
    return along


def _arc(x: np.ndarray, y: float) -> np.ndarray:
    """An edge within a row hangs below it."""
    depths = y + NODE_HEIGHT / 2 + np.array([0, _ARC_DEPTH, _ARC_DEPTH, 0])
    return np.column_stack([x.repeat(2), depths])


def _descent(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """An edge bends between the rows, and runs straight through each row on its way."""
    points = [(x[0], y[0] + NODE_HEIGHT / 2)]
    for upper, lower in pairwise(range(len(x))):
        start = y[upper] + NODE_HEIGHT / 2
        stop = y[lower] - NODE_HEIGHT / 2
        halfway = (start + stop) / 2
        if upper > 0:
            waypoint = (x[upper], y[upper])
            points += [waypoint, waypoint, (x[upper], start)]
        points += [(x[upper], halfway), (x[lower], halfway), (x[lower], stop)]
    return np.array(points)


def _unlinked_centres(widths: np.ndarray, width: float, y: float) -> np.ndarray:
    """The centres of the nodes without an edge, which stand in lines as words do."""
    centres = np.empty((len(widths), 2))
    x = _MARGIN
    for node, own_width in enumerate(widths):
        if x + own_width > width - _MARGIN and x > _MARGIN:
            x = _MARGIN
            y = y + NODE_HEIGHT + _LINE_GAP
        centres[node] = x + own_width / 2, y
        x = x + own_width + _NODE_GAP
    return centres
