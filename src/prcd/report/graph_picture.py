"""Lays the best graph out on a circle, for the SVG in graph.html."""

import math
from collections.abc import Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

MOST_NODES, _MOST_EDGES = 120, 160
_LONGEST_LABEL = 28
_FEW = 16
_EDGE_FIELDS = ["cause", "effect", "lag", "weight", "grade", "arrow"]


def graph_picture(names: Sequence[str], edges: pd.DataFrame, links: pd.DataFrame) -> dict[str, Any]:
    """A circle keeps every label readable at any size; linked variables sit close together."""
    own = edges["cause"] == edges["effect"]
    undirected = links.rename(columns={"a": "cause", "b": "effect"}).assign(lag=0, arrow=False)
    # The best graph guesses a direction for a link that is firm without one.
    now = edges["lag"] == 0
    ends = pd.MultiIndex.from_frame(edges[["cause", "effect"]])
    pairs = pd.MultiIndex.from_frame(links[["a", "b"]])
    arrows = edges[~own & ~(now & (ends.isin(pairs) | ends.isin(pairs.swaplevel())))]
    parts = [arrows.assign(arrow=True), undirected.assign(grade="firm")]
    between = pd.concat(parts).filter(_EDGE_FIELDS)
    shown = between.head(_MOST_EDGES)
    graph = nx.Graph(list(zip(shown["cause"], shown["effect"], strict=True)))
    order = list(nx.dfs_preorder_nodes(graph))
    order = [*order, *(name for name in names if name not in graph)][:MOST_NODES]
    shown = shown[shown["cause"].isin(order) & shown["effect"].isin(order)]

    few = len(order) <= _FEW
    radius, dot, font = (130 + 5 * len(order), 9, 15) if few else (210 + 1.5 * len(order), 4, 12)
    angles = {name: 2 * math.pi * k / len(order) - math.pi / 2 for k, name in enumerate(order)}
    points = {name: radius * np.array([math.cos(a), math.sin(a)]) for name, a in angles.items()}
    margin = 30 + 0.62 * font * min(max(map(len, order)), _LONGEST_LABEL)
    return {
        "half_width": radius + margin,
        "half_height": radius + (45 if few else margin),
        "dot": dot,
        "font": font,
        "nodes": [_node(name, points[name], angles[name], dot, few) for name in order],
        "edges": [_edge(edge, points, dot, few) for edge in shown.to_dict("records")][::-1],
        "n_hidden": len(between) - len(shown),
        "n_self": int(own.sum()),
    }


def short(name: str) -> str:
    """Cut in the middle, since long names often differ only at their ends."""
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[: half - 1]}…{name[-half:]}"


def _node(name: str, point: np.ndarray, angle: float, dot: int, few: bool) -> dict[str, Any]:
    x, y = point * (1 + (dot + (12 if few else 5)) / np.linalg.norm(point))
    left, upright = math.cos(angle) < -0.01, few and abs(math.cos(angle)) < 0.01
    turn = 0 if few else math.degrees(angle) + 180 * left
    return {
        "name": name,
        "label": short(name),
        "x": round(point[0], 1),
        "y": round(point[1], 1),
        "place": f"translate({x:.1f} {y:.1f}) rotate({turn:.1f})",
        "anchor": "middle" if upright else "end" if left else "start",
    }


def _edge(
    edge: dict[Any, Any], points: dict[str, np.ndarray], dot: int, few: bool
) -> dict[str, Any]:
    start, end = points[edge["cause"]], points[edge["effect"]]
    # Bending to the right, more for each lag, keeps a pair's edges apart.
    sideways = (end - start)[::-1] * [-1, 1] * (0.06 + 0.13 * math.sqrt(min(edge["lag"], 9)))
    bend = (start + end) / 2 * (0.85 if few else 0.6) + sideways
    start, end = (
        point + gap * (bend - point) / np.linalg.norm(bend - point)
        for point, gap in ((start, dot), (end, dot + 9 * edge["arrow"]))
    )
    return edge | {
        "path": "M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*start, *bend, *end),
        "middle": ((start + end) / 4 + bend / 2).round(1).tolist() if few else None,
        "width": round(
            (1.0 if few else 0.6) + (4 if few else 2.5) * min(abs(edge["weight"]), 1), 2
        ),
        "sign": "minus" if edge["weight"] < 0 else "plus",
    }
