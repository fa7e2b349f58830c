"""Which edges are firm."""

import numpy as np

_SURE_LINK = 0.9
"""From this probability, a pair counts as all but surely linked."""
_FEWEST_VARIABLES_FOR_POOLING = 10
"""Sure edges leave room in the rate for doubtful ones, but a smaller graph is read edge by edge."""
_MOST_DOUBT = 4.0
"""An edge that the equations are sure of stays firm until its chance of being false is this many
times the rate. Over the simulations, that keeps the firm graphs' false share near the rate."""
_DOUBT_OF_SURE_PAIR = 0.5
"""A pair needs no sure lag if its chance of being false is below this share of the rate."""
_DOUBT_OF_SURE_LAGGED_EDGE = 0.1
"""Beside an open link within a step, a lagged edge may have only this share of the rate."""


def firm_edges(
    edge: np.ndarray, link: np.ndarray, own_link: np.ndarray, fdr: float, cautious: bool
) -> np.ndarray:
    """`edge` and `link` are the final probabilities, and `own_link` is the posterior's."""
    if not cautious:
        return firm_graph(edge, link, fdr, least=0.5)
    sure = 1 - min(fdr, 0.5)
    upheld = max(1 - _MOST_DOUBT * fdr, 0.5)
    lag_shares = edge / np.maximum(link, 1e-300)
    lag_shares *= ~direction_in_doubt(lag_shares * own_link, fdr)

    least = sure if len(link) < _FEWEST_VARIABLES_FOR_POOLING else upheld
    by_final = firm_graph(lag_shares * link, link, fdr, least)
    upheld_link = np.maximum(own_link, link) * (link > upheld)
    by_posterior = firm_graph(lag_shares * upheld_link, upheld_link, fdr, sure)
    return by_final | by_posterior


def firm_graph(edge: np.ndarray, link: np.ndarray, fdr: float, least: float) -> np.ndarray:
    """The likeliest edges, as long as the expected share of false ones stays within `fdr`. Each is
    likelier than not, and its pair is likelier than `least`.

    A variable's own past is judged apart: those edges are usually sure, and would buy room for
    doubtful ones. A pair that is all but surely linked is firm at its likeliest lag in any case,
    since a smooth cause leaves its lag in doubt.
    """
    own_past = np.broadcast_to(np.eye(len(link), dtype=bool), edge.shape)
    candidate = (edge > 0.5) & (link > least)
    likeliest_lag = np.arange(len(edge))[:, None, None] == edge.argmax(axis=0)
    sure_pair = link > max(least, 1 - _DOUBT_OF_SURE_PAIR * fdr)
    sure_pair &= edge.sum(axis=0) > 0.5
    graph = likeliest_lag & sure_pair & (candidate | ~own_past)
    for family in (own_past, ~own_past):
        graph.flat[_within_rate(edge, candidate & family, fdr)] = True
    return graph


def _within_rate(edge: np.ndarray, candidate: np.ndarray, fdr: float) -> np.ndarray:
    """The flat places of the likeliest candidates, while their false share stays within `fdr`."""
    cells = np.flatnonzero(candidate)
    cells = cells[np.argsort(-edge.flat[cells], kind="stable")]
    false_share = np.cumsum(1 - edge.flat[cells]) / np.arange(1, len(cells) + 1)
    return cells[false_share <= fdr]


def direction_in_doubt(edge: np.ndarray, fdr: float) -> np.ndarray:
    """The edges of pairs that are surely linked within a step, but could run either way. Slow noise
    gives such a pair lagged edges too, so only a sure one without a reverse is beyond that
    doubt."""
    now = edge[0]
    is_open = (np.minimum(now, now.T) > fdr) & (now + now.T >= _SURE_LINK)
    is_unsure = edge < 1 - _DOUBT_OF_SURE_LAGGED_EDGE * fdr
    has_lagged_reverse = edge[1:].max(axis=0, initial=0).T > 0.5
    doubted = is_open & (is_unsure | has_lagged_reverse)
    doubted[0] = is_open
    return doubted


def undirected_links(
    edge: np.ndarray, link: np.ndarray, linked: np.ndarray, graph: np.ndarray
) -> np.ndarray:
    """The pairs that are all but surely linked, within a step or at all, with no firm edge there
    and a direction in doubt."""
    firm = graph.any(axis=0) | np.eye(len(link), dtype=bool)
    either_way = np.minimum(link, link.T) > 1 - _SURE_LINK
    at_all = (linked >= _SURE_LINK) & either_way & ~firm & ~firm.T
    within_a_step = (edge[0] + edge[0].T >= _SURE_LINK) & ~graph[0] & ~graph[0].T
    return at_all | within_a_step
