"""Random weighted graphs for the simulators."""

import networkx as nx
import numpy as np

_LARGEST_STABLE_RADIUS = 0.95
_SHRUNK_RADIUS = 0.90


def erdos_renyi(d: int, probability: float, rng: np.random.Generator) -> np.ndarray:
    return _oriented(np.triu(rng.random((d, d)) < probability, 1), rng)


def barabasi_albert(d: int, attachments: int, rng: np.random.Generator) -> np.ndarray:
    graph = nx.barabasi_albert_graph(d, min(attachments, d - 1), seed=int(rng.integers(2**31)))
    return _oriented(nx.to_numpy_array(graph, nodelist=range(d), dtype=bool), rng)


def _oriented(links: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    rank = rng.permutation(len(links))
    return (links | links.T) & (rank[:, None] < rank[None, :])


def signed_weights(
    edges: np.ndarray, low: float, high: float, rng: np.random.Generator
) -> np.ndarray:
    return edges * rng.uniform(low, high, edges.shape) * rng.choice([-1.0, 1.0], edges.shape)


def causal_order(dag: np.ndarray) -> list[int]:
    return list(nx.topological_sort(nx.DiGraph(dag != 0)))


def reduced_form_radius(instantaneous: np.ndarray, lagged: np.ndarray) -> float:
    """The spectral radius of the VAR with matrices W_k (I − W_0)⁻¹; below 1 it is stable."""
    lags, d = len(lagged), len(instantaneous)
    if lags == 0:
        return 0.0
    companion = np.eye(lags * d, k=d)
    companion[:, :d] = lagged.reshape(lags * d, d) @ np.linalg.inv(np.eye(d) - instantaneous)
    return float(np.abs(np.linalg.eigvals(companion)).max())


def stabilised(instantaneous: np.ndarray, lagged: np.ndarray) -> np.ndarray:
    radius = reduced_form_radius(instantaneous, lagged)
    if radius <= _LARGEST_STABLE_RADIUS:
        return lagged
    # Scaling lag k by c^k scales every root by c.
    powers = (_SHRUNK_RADIUS / radius) ** np.arange(1, len(lagged) + 1)
    return lagged * powers[:, None, None]
