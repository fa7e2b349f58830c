"""A result's edges as the rows of a table, and its links, marked as tigramite marks them."""

from typing import Any

import numpy as np
import pandas as pd

from prcd.methods.fitted.result import Edges, FitResult
from prcd.methods.fitted.selection import FIRM, LIKELY, LINKED, TENTATIVE

DIRECTED = "-->"
UNDIRECTED = "o-o"
CONFLICTING = "x-x"
CONFOUNDED = "<->"

_HEADLESS = [UNDIRECTED, CONFLICTING, CONFOUNDED, "x-o", "o-x"]
_DOUBTFUL_ARROWS = ["o->", "x->"]
_COEFFICIENTS = ("coefficient", "coefficient_low", "coefficient_high")
_AHEAD = "ahead_"


def edge_table(result: FitResult, best: bool = False) -> pd.DataFrame:
    """The firm edges, or those of the best graph with their grades."""
    return _table(result, result.edges.best_graph if best else result.edges.graph, best, {})


def marked_links(result: FitResult, best: bool = False) -> pd.DataFrame:
    """The table of edges, with a mark for each link, and with the links that have no direction
    too."""
    marks = link_marks(result.edges, best)
    more = {"oriented": is_oriented(marks), "mark": marks}
    if result.edges.link_probability is not None:
        more["link_probability"] = result.edges.link_probability
    links = _table(result, marks != "", best, more)
    if best:
        links.loc[~links["oriented"], "grade"] = LINKED
    return links


def is_oriented(marks: np.ndarray) -> np.ndarray:
    """Whether each mark has a head at its effect, and none at its cause."""
    return np.char.endswith(marks, ">") & (marks != CONFOUNDED)


def link_marks(edges: Edges, best: bool = False) -> np.ndarray:
    """Each link's mark, as [lag, cause, effect], and empty where there is no link. A link at lag 0
    stands once."""
    graph = edges.best_graph if best else edges.graph
    own = np.full(graph.shape, "", "U3") if edges.marks is None else edges.marks.copy()
    if edges.undirected is not None:
        own[0][edges.undirected] = UNDIRECTED
    headless = np.isin(own, _HEADLESS)
    oriented = ~headless if edges.oriented is None else edges.oriented
    arrows = np.where(np.isin(own, _DOUBTFUL_ARROWS), own, DIRECTED)
    open_ends = np.where(headless, own, UNDIRECTED)
    marks = np.where(graph, np.where(oriented, arrows, open_ends), "")
    beside = headless & ~graph
    if beside[0].any():
        place = _causal_order(edges.best_graph[0])
        beside[0] &= ~graph[0].T & (place[:, None] < place)
    return np.where(beside, own, marks).astype("U3")


def _causal_order(dag: np.ndarray) -> np.ndarray:
    """Each variable's place in an order that all the edges keep."""
    import networkx as nx

    return np.argsort(list(nx.topological_sort(nx.DiGraph(dag))))


def _table(
    result: FitResult, cells: np.ndarray, graded: bool, more: dict[str, np.ndarray]
) -> pd.DataFrame:
    """A row for each of the `cells`, best score first, with `more` matrices as further columns. The
    edges by which a variable acts before its date join them, at negative lags."""
    matrices = {**vars(result.edges), **result.details, **more}
    coefficients = _COEFFICIENTS if result.system.has_units else ()
    wanted = (*result.method.edge_columns, *coefficients, *more)
    columns = [name for name in wanted if matrices.get(name) is not None]
    table = _rows(result.index, matrices, cells, columns, graded)

    ahead = {
        name.removeprefix(_AHEAD): matrix
        for name, matrix in result.details.items()
        if name.startswith(_AHEAD)
    }
    early_cells = ahead.get("best_graph" if graded else "graph")
    if early_cells is not None and early_cells.any():
        marks = {"oriented": np.array(True), "mark": np.array(DIRECTED)}
        early = _rows(result.index, matrices | ahead | marks, early_cells, columns, graded)
        table = pd.concat([table, early.assign(lag=-1 - early["lag"])])
    return table.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def _rows(
    names: pd.Index, matrices: dict[str, Any], cells: np.ndarray, columns: list[str], graded: bool
) -> pd.DataFrame:
    lag, cause, effect = np.nonzero(cells)
    table = pd.DataFrame({"cause": names[cause], "effect": names[effect], "lag": lag})
    table["weight"] = matrices["weights"][cells]
    table["score"] = matrices["lag_scores"][cells]
    if graded:
        is_firm = matrices["graph"][cells]
        probability = matrices["probability"]
        is_likely = is_firm if probability is None else probability[cells] > 0.5
        table["grade"] = np.select([is_firm, is_likely], [FIRM, LIKELY], TENTATIVE)
    for column in columns:
        table[column] = np.broadcast_to(matrices[column], cells.shape)[cells]
    return table
