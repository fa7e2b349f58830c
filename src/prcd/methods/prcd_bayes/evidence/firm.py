"""Which edges are firm."""

import numpy as np

_SURE_LINK = 0.9
_MANY_ROWS = 1000


def least_firm(fdr: float, n_rows: int, plain: bool) -> float:
    """The probability that the pair of a firm edge needs by itself.

    Sure edges leave room in the rate for doubtful ones, which is safe only while the model is
    exact. It is not on data that needed more than the `plain` model. And the more rows there are,
    the weaker a doubtful edge is, until the slightest departure from the model can make one.
    """
    if not plain:
        return 1 - min(fdr, 0.5)
    return 0.5 + min(1.0, (n_rows / _MANY_ROWS) ** 2) * (0.5 - fdr / 3)


def firm_graph(edge: np.ndarray, link: np.ndarray, fdr: float, least: float) -> np.ndarray:
    """The likeliest edges, as long as the expected share of false ones stays within `fdr`. Each is
    likelier than not, and its pair is likelier than `least`.

    A variable's own past is judged apart: those edges are usually sure, and would buy room for
    doubtful ones. A pair that is all but surely linked is firm at its likeliest lag in any case,
    since a smooth cause leaves its lag in doubt.
    """
    own = np.broadcast_to(np.eye(len(link), dtype=bool), edge.shape)
    candidate = (edge > 0.5) & (link > least)
    graph = candidate & (edge == edge.max(axis=0)) & (link > 1 - fdr / 2)
    for family in (own, ~own):
        cells = np.flatnonzero(candidate & family)
        cells = cells[np.argsort(-edge.flat[cells], kind="stable")]
        false_share = np.cumsum(1 - edge.flat[cells]) / np.arange(1, len(cells) + 1)
        graph.flat[cells[false_share <= fdr]] = True
    return graph


def undirected_links(probability: np.ndarray, graph: np.ndarray) -> np.ndarray:
    """Lag-0 pairs that are all but surely linked, with neither direction selected."""
    return (probability[0] + probability[0].T >= _SURE_LINK) & ~graph[0] & ~graph[0].T
