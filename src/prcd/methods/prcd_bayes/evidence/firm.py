"""Which edges are firm."""

import numpy as np

_SURE_LINK = 0.9
_MANY_ROWS, _MANY_VARIABLES = 1000, 10


def least_firm(fdr: float, n_rows: int, n_variables: int, plain: bool) -> float:
    """The probability that the pair of a firm edge needs by itself.

    Sure edges leave room in the rate for doubtful ones, which is safe only while the model is
    exact. It is not on data that needed more than the `plain` model. In a small graph, each
    edge is read by itself. And the more rows there are, the weaker a doubtful edge is, until the
    slightest departure from the model can make one.
    """
    if not plain or n_variables < _MANY_VARIABLES:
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
    likeliest = np.arange(len(edge))[:, None, None] == edge.argmax(axis=0)
    graph = likeliest & (link > max(least, 1 - fdr / 2)) & (candidate | ~own)
    graph &= edge.sum(axis=0) > 0.5
    for family in (own, ~own):
        cells = np.flatnonzero(candidate & family)
        cells = cells[np.argsort(-edge.flat[cells], kind="stable")]
        false_share = np.cumsum(1 - edge.flat[cells]) / np.arange(1, len(cells) + 1)
        graph.flat[cells[false_share <= fdr]] = True
    return graph


def direction_in_doubt(edge: np.ndarray, fdr: float) -> np.ndarray:
    """The edges of pairs that are surely linked within a step, but could run either way. Slow noise
    gives such a pair lagged edges too, so only a sure one without a reverse is beyond that
    doubt."""
    is_open = (np.minimum(edge[0], edge[0].T) > fdr) & (edge[0] + edge[0].T >= _SURE_LINK)
    doubted = is_open & ((edge < 1 - fdr / 10) | (edge[1:].max(axis=0, initial=0).T > 0.5))
    doubted[0] = is_open
    return doubted


def undirected_links(probability: np.ndarray, graph: np.ndarray) -> np.ndarray:
    """Lag-0 pairs that are all but surely linked, with neither direction selected."""
    return (probability[0] + probability[0].T >= _SURE_LINK) & ~graph[0] & ~graph[0].T
