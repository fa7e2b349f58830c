"""A fitted result in other libraries' forms, with each link marked as tigramite marks it."""

from typing import TYPE_CHECKING, Any

import numpy as np

from prcd.methods.base import Method
from prcd.methods.fitted.edge_table import link_marks, marked_links

if TYPE_CHECKING:
    import networkx as nx

_MIRROR = str.maketrans("<>", "><")


def to_networkx(model: Method) -> "nx.MultiDiGraph":
    """Each variable as a node, and each link as one edge, keyed by its lag.

    An edge has the columns of `edges()`, and a `mark`. Only where `oriented` is true does its
    direction mean anything: "o-o" marks an open direction, "x-x" conflicting evidence, and "<->" a
    hidden common cause. The edges at lag 0 form no cycle.
    """
    import networkx as nx

    links = marked_links(model.fit_result).to_dict("records")
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(model.fit_result.names)
    for link in links:
        graph.add_edge(link.pop("cause"), link.pop("effect"), key=link["lag"], **link)
    return graph


def to_tigramite(model: Method, for_plots: bool = False) -> Any:
    """tigramite's graph array: link marks of shape (d, d, max_lag + 1), as [cause, effect, lag].

    With `for_plots`, a dict of that `graph`, the weights as `val_matrix`, and `var_names`, as in
    `tigramite.plotting.plot_graph(**prcd.to_tigramite(model, for_plots=True))`.
    """
    result = model.fit_result
    marks = link_marks(result.edges)
    for cause, effect in np.argwhere(marks[0] != ""):
        marks[0, effect, cause] = marks[0, cause, effect][::-1].translate(_MIRROR)
    graph = np.moveaxis(marks, 0, -1).copy()
    if not for_plots:
        return graph

    # tigramite wants one value for both directions of a link within a step.
    weights = result.edges.weights.copy()
    now = weights[0]
    if result.edges.link_probability is None:
        upper = np.triu(np.where(abs(now) >= abs(now.T), now, now.T))
    else:  # a posterior divides the weight between the directions
        upper = np.triu(now + now.T)
    weights[0] = upper + upper.T
    val_matrix = np.moveaxis(weights, 0, -1)
    return {"graph": graph, "val_matrix": val_matrix, "var_names": list(result.text_names)}
