"""The firm graph as GraphML and DOT, from the rows of `marked_links`."""

import math
import re
from collections.abc import Sequence

import networkx as nx
import pandas as pd

from prcd.methods.fitted.edge_table import DIRECTED, UNDIRECTED

# XML 1.0 allows these in a name token: ASCII, and the main letters of other scripts.
_NOT_IN_AN_ID = re.compile("[^A-Za-z0-9._:À-ÖØ-öø-ıΑ-ΡΣ-ώА-яぁ-ゔァ-ヺ一-龥가-힣-]")
_ENDS = {"-": "none", "<": "normal", ">": "normal", "o": "odot", "x": "tee"}


def to_graphml(names: Sequence[str], edges: pd.DataFrame) -> str:
    """A node's id is its name, as far as GraphML's schema allows; `label` always has the name. A
    value that is not finite is left out, since Java's readers refuse it."""
    graph = nx.MultiDiGraph()
    ids = {}
    for name in names:
        ids[name] = _NOT_IN_AN_ID.sub("_", name)
        while ids[name] in graph or (ids[name] != name and ids[name] in names):
            ids[name] += "_"
        graph.add_node(ids[name], label=name)
    for number, edge in enumerate(edges.to_dict("records")):
        ends = ids[edge.pop("cause")], ids[edge.pop("effect")]
        finite = {k: x for k, x in edge.items() if not isinstance(x, float) or math.isfinite(x)}
        graph.add_edge(*ends, key=f"e{number}", **finite)
    return "\n".join(['<?xml version="1.0" encoding="UTF-8"?>', *nx.generate_graphml(graph), ""])


def to_dot(names: Sequence[str], edges: pd.DataFrame) -> str:
    """Lagged edges are dashed and labelled with their lag, and each end shows its mark. As in
    release 0.1, `coefficient` is the standardised weight. `lag_coefficient` is in the data's units,
    and `per_unit` is its name in release 0.3."""
    lines = [f"  {_quoted(name)};" for name in names]
    for edge in edges.to_dict("records"):
        lagged = f', style=dashed, label="{edge["lag"]}"' if edge["lag"] else ""
        tail, _, head = edge["mark"]
        ends = f", dir=both, arrowtail={_ENDS[tail]}, arrowhead={_ENDS[head]}"
        ends = {DIRECTED: "", UNDIRECTED: ", dir=none"}.get(edge["mark"], ends)
        in_units = f'"{edge["coefficient"]:.4g}"'
        lines.append(
            f"  {_quoted(edge['cause'])} -> {_quoted(edge['effect'])} "
            f'[lag={edge["lag"]}, coefficient="{edge["weight"]:.4g}"{lagged}, '
            f'lag_coefficient={in_units}, per_unit={in_units}, mark="{edge["mark"]}"{ends}];'
        )
    return "\n".join(["digraph prcd {", *lines, "}", ""])


def _quoted(name: str) -> str:
    # Graphviz reads backslash sequences and character entities in a label.
    escaped = name.replace("\\", "\\\\").replace('"', '\\"')
    return '"{}"'.format(re.sub(r"&(?=#?\w+;)", "&amp;", escaped))
