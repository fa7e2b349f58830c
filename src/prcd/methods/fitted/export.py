"""A fitted result in other libraries' forms, with each link marked as tigramite marks it."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from prcd.methods.base import Method
from prcd.methods.fitted.edge_table import edge_table
from prcd.methods.fitted.protocols import (
    HasDirections,
    HasLinkProbabilities,
    HasMarks,
    HasUndirectedLinks,
)
from prcd.methods.fitted.selection import LINKED

if TYPE_CHECKING:
    import networkx as nx

DIRECTED, UNDIRECTED, CONFLICTING, CONFOUNDED = "-->", "o-o", "x-x", "<->"
_MIRROR = str.maketrans("<>", "><")


def to_networkx(model: Method) -> "nx.MultiDiGraph":
    """Each variable as a node, and each link as one edge, keyed by its lag.

    An edge has the columns of `edges()`, and a `mark`. Only where `oriented` is true does its
    direction mean anything: "o-o" marks an open direction, "x-x" conflicting evidence, and "<->" a
    hidden common cause. The edges at lag 0 form no cycle.
    """
    import networkx as nx

    links = marked_links(model).to_dict("records")
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(model.names_)
    for link in links:
        graph.add_edge(link.pop("cause"), link.pop("effect"), key=link["lag"], **link)
    return graph


def to_tigramite(model: Method, for_plots: bool = False) -> Any:
    """tigramite's graph array: link marks of shape (d, d, max_lag + 1), as [cause, effect, lag].

    With `for_plots`, a dict of that `graph`, the weights as `val_matrix`, and `var_names`, as in
    `tigramite.plotting.plot_graph(**prcd.to_tigramite(model, for_plots=True))`.
    """
    marks = link_marks(model)
    for cause, effect in np.argwhere(marks[0] != ""):
        marks[0, effect, cause] = marks[0, cause, effect][::-1].translate(_MIRROR)
    graph, weights = np.moveaxis(marks, 0, -1).copy(), model.weights_.copy()
    if not for_plots:
        return graph
    now = weights[0]  # tigramite wants one value for both directions of a link within a step
    upper = np.triu(
        now + now.T
        if isinstance(model, HasLinkProbabilities)
        else np.where(abs(now) >= abs(now.T), now, now.T)
    )
    weights[0] = upper + upper.T
    names = list(map(str, model.names_))
    return {"graph": graph, "val_matrix": np.moveaxis(weights, 0, -1), "var_names": names}


def marked_links(model: Method, best: bool = False) -> pd.DataFrame:
    """The table of `edges`, with a mark for each link, and with the links that have no direction
    too."""
    marks = link_marks(model, best)
    more = {"oriented": is_oriented(marks), "mark": marks}
    if isinstance(model, HasLinkProbabilities):
        more["link_probability"] = model.link_probability_
    links = edge_table(model, marks != "", best, **more)
    if best:
        links.loc[~links["oriented"], "grade"] = LINKED
    return links


def is_oriented(marks: np.ndarray) -> np.ndarray:
    """Whether each mark has a head at its effect, and none at its cause."""
    return np.char.endswith(marks, ">") & (marks != CONFOUNDED)


def link_marks(model: Method, best: bool = False) -> np.ndarray:
    """Each link's mark, as [lag, cause, effect], and empty where there is no link. A link at lag 0
    stands once."""
    check_is_fitted(model)
    graph = model.best_graph_ if best else model.graph_
    own = model.marks_.copy() if isinstance(model, HasMarks) else np.full(graph.shape, "", "U3")
    if isinstance(model, HasUndirectedLinks):
        own[0][model.undirected_] = UNDIRECTED
    headless = np.isin(own, [UNDIRECTED, CONFLICTING, CONFOUNDED, "x-o", "o-x"])
    oriented = model.oriented_ if isinstance(model, HasDirections) else ~headless
    arrows = np.where(np.isin(own, ["o->", "x->"]), own, DIRECTED)
    marks = np.where(graph, np.where(oriented, arrows, np.where(headless, own, UNDIRECTED)), "")
    beside = headless & ~graph
    if beside[0].any():
        place = _causal_order(model.best_graph_[0])
        beside[0] &= ~graph[0].T & (place[:, None] < place)
    return np.where(beside, own, marks).astype("U3")


def _causal_order(dag: np.ndarray) -> np.ndarray:
    """Each variable's place in an order that all the edges keep."""
    import networkx as nx

    return np.argsort(list(nx.topological_sort(nx.DiGraph(dag))))
