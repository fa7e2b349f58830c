"""Random graphs of several shapes, as [cause, effect]."""

import numpy as np

from prcd.data.dataset import off_diagonal

_DENSEST = 0.45


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def network(d: int, rng: np.random.Generator, acyclic: bool = False) -> np.ndarray:
    """Most graphs have about one edge a variable, a few have none, and the rest up to seven. Some
    have hubs, and some have cycles or links that run both ways. An acyclic one has its causes
    first."""
    degree = log_uniform(rng, 0.6, 1.8) if rng.random() < 0.7 else rng.uniform(1.8, 7)
    share = min(degree / (d - 1), _DENSEST)
    sending, receiving = np.exp(rng.choice([0, 0.7, 1.5], (2, 1)) * rng.standard_normal((2, d)))
    appeal = np.outer(sending, receiving) * off_diagonal(d)
    if acyclic or rng.random() < 0.5:
        appeal = np.triu(appeal)
    mutual = not acyclic and rng.random() < 0.2
    count = round(share * d * (d - 1) / (1 + mutual)) * (rng.random() > 0.05)
    graph = np.zeros((d, d), dtype=bool)
    graph.flat[rng.choice(d * d, count, replace=False, p=appeal.ravel() / appeal.sum())] = True
    return graph | graph.T if mutual else graph


def neighbourhood(d: int, rng: np.random.Generator) -> np.ndarray:
    """Places on a map, each of which is linked both ways to those nearby."""
    places = rng.random((d, 2))
    distances = np.linalg.norm(places[:, None] - places, axis=-1)
    share = min(log_uniform(rng, 2, 9) / (d - 1), _DENSEST)
    return (distances <= np.quantile(distances[off_diagonal(d)], share)) & off_diagonal(d)


def tree(d: int, rng: np.random.Generator) -> np.ndarray:
    """Each variable but the last feeds one later variable."""
    graph, reach = np.zeros((d, d), dtype=bool), rng.uniform(0.15, 0.7)
    graph[np.arange(d - 1), np.minimum(np.arange(d - 1) + rng.geometric(reach, d - 1), d - 1)] = 1
    return graph


def weighted(graph: np.ndarray, rng: np.random.Generator, gain: float) -> np.ndarray:
    """Weights of uneven size, whose matrix has a spectral radius of at most `gain`. In half of
    the systems all are positive."""
    signs = np.where(rng.random(graph.shape) < rng.choice([0, 0.4]), -1, 1)
    weights = graph * signs * rng.uniform(0.4, 1, graph.shape)
    weights /= np.sqrt(graph.sum(axis=0).clip(1))
    return gain * weights / max(1.0, np.abs(np.linalg.eigvals(weights)).max())
