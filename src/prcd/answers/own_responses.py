"""How each cause responds to a shock of its own, and how to take that out of its effects."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from prcd.answers.system import Layers, System

# Runs are fastest in blocks that stay in the processor's cache.
_CACHED_CELLS, _RUNS_AT_ONCE = 200_000, 256
_ROUNDING = 1e-12


def own_responses(layers: Layers, d: int, causes: np.ndarray, horizon: int) -> np.ndarray:
    """Each cause's response to itself, as [step, cause, draw].

    A shock comes back only through the cause's strongly connected component. With the edges between
    components cut, one run therefore serves a cause of every component.
    """
    n_draws = layers[0].shape[0] // d
    component = connected_components(sum(map(abs, layers.values())), connection="strong")[1]
    within = {lag: _within(layer, component) for lag, layer in layers.items()}
    component = component.reshape(n_draws, d)
    pushed = component[:, causes]
    runs = pd.Series(0, pushed.ravel()).groupby(level=0).cumcount().to_numpy().reshape(pushed.shape)
    needed = np.isin(component, pushed)
    found = np.empty((horizon + 1, n_draws, len(causes)))
    size = max(1, _CACHED_CELLS // (d * (runs.max() + 1)))
    for start in range(0, n_draws, size):
        draws = slice(start, start + size)
        rows = start * d + np.flatnonzero(needed[draws])
        places, run = needed[draws].cumsum().reshape(-1, d)[:, causes] - 1, runs[draws]
        system = System({lag: one[rows][:, rows] for lag, one in within.items()})
        for first in range(0, run.max() + 1, _RUNS_AT_ONCE):
            chosen = (first <= run) & (run < first + _RUNS_AT_ONCE)
            cells = places[chosen], run[chosen] - first
            push = np.zeros((len(rows), cells[1].max() + 1))
            push[cells] = 1.0
            states = islice(system.after(push), horizon + 1)
            found[:, draws][:, chosen] = [state[cells] for state in states]
    return np.ascontiguousarray(found.mT)


def _within(layer: sparse.csr_array, component: np.ndarray) -> sparse.csr_array:
    edges = layer.tocoo()
    kept = component[edges.row] == component[edges.col]
    return sparse.csr_array((edges.data[kept], (edges.row[kept], edges.col[kept])), layer.shape)


def deconvolved(shocks: Iterable[np.ndarray], own: np.ndarray) -> Iterator[np.ndarray]:
    """Turns the responses to a shock, each as [cause, effect, draw], into those to a cause that is
    held. As power series in the lag, that is G[cause, effect] / G[cause, cause]."""
    held: list[np.ndarray] = []
    for step, shock in enumerate(shocks):
        left = shock - sum(own[step - k, :, None] * earlier for k, earlier in enumerate(held))
        left[np.abs(left) < _ROUNDING * np.abs(shock)] = 0.0
        held.append(left / own[0, :, None])
        yield held[-1]
