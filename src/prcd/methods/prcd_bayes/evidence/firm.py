"""Which edges are firm."""

import numpy as np

_SURE_LINK, _MANY_VARIABLES = 0.9, 10
_MOST_DOUBT = 4.0
"""An edge that the equations are sure of stays firm until its chance of being false is this many
times the rate. Over the simulated worlds, that keeps the firm graphs' false share near the rate."""


def firm_edges(
    edge: np.ndarray, link: np.ndarray, own_link: np.ndarray, fdr: float, cautious: bool
) -> np.ndarray:
    """`edge` and `link` are the final probabilities, and `own_link` is the posterior's."""
    if not cautious:
        return firm_graph(edge, link, fdr, 0.5)
    sure, upheld = 1 - min(fdr, 0.5), max(1 - _MOST_DOUBT * fdr, 0.5)
    shares, chance = edge / np.maximum(link, 1e-300), np.maximum(own_link, link) * (link > upheld)
    shares *= ~direction_in_doubt(shares * own_link, fdr)
    # Sure edges leave room in the rate for doubtful ones, but a small graph is read edge by edge.
    least = sure if len(link) < _MANY_VARIABLES else upheld
    return firm_graph(shares * link, link, fdr, least) | firm_graph(
        shares * chance, chance, fdr, sure
    )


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


def undirected_links(
    edge: np.ndarray, link: np.ndarray, linked: np.ndarray, graph: np.ndarray
) -> np.ndarray:
    """The pairs that are all but surely linked, within a step or at all, with no firm edge there
    and a direction in doubt."""
    firm = graph.any(axis=0) | np.eye(len(link), dtype=bool)
    at_all = (linked >= _SURE_LINK) & (np.minimum(link, link.T) > 1 - _SURE_LINK) & ~firm & ~firm.T
    return at_all | ((edge[0] + edge[0].T >= _SURE_LINK) & ~graph[0] & ~graph[0].T)
