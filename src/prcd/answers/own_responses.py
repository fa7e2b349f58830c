"""How each cause responds to a shock of its own, and how to take that out of its effects."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from prcd.answers.engine.engine import Engine
from prcd.answers.engine.layers import Layers, edges_within

_CACHED_CELLS = 200_000
_RUNS_AT_ONCE = 256
"""Runs are fastest in blocks that stay in the processor's cache."""
_ROUNDING = 1e-12
"""Less than this share of a response is what a subtraction left, where no path leads."""


def own_responses(layers: Layers, causes: np.ndarray, horizon: int) -> np.ndarray:
    """Each cause's response to itself, as [step, cause, draw].

    A shock comes back only through the cause's strongly connected component. With the edges between
    components cut, one run therefore serves a cause of every component.
    """
    d = layers.n_columns
    all_edges = sum(abs(layer) for layer in layers.by_lag.values())
    _, component = connected_components(all_edges, connection="strong")
    within = layers.each(lambda layer: edges_within(layer, component))
    by_draw = component.reshape(layers.n_draws, d)
    pushed = by_draw[:, causes]
    runs = pd.Series(0, pushed.ravel()).groupby(level=0).cumcount().to_numpy().reshape(pushed.shape)
    is_needed = np.isin(by_draw, pushed)

    found = np.empty((horizon + 1, layers.n_draws, len(causes)))
    size = max(1, _CACHED_CELLS // (d * (runs.max() + 1)))
    for start in range(0, layers.n_draws, size):
        draws = slice(start, start + size)
        rows = start * d + np.flatnonzero(is_needed[draws])
        places = is_needed[draws].cumsum().reshape(-1, d)[:, causes] - 1
        by_lag = {lag: layer[rows][:, rows] for lag, layer in within.by_lag.items()}
        found[:, draws] = _at_the_pushes(Layers(by_lag, len(rows)), places, runs[draws], horizon)
    return np.ascontiguousarray(found.mT)


def _at_the_pushes(
    layers: Layers, places: np.ndarray, runs: np.ndarray, horizon: int
) -> np.ndarray:
    """Pushes each of these places of a state, in its run, and reads it there at each step."""
    engine = Engine(layers)
    found = np.empty((horizon + 1, *places.shape))
    for first in range(0, runs.max() + 1, _RUNS_AT_ONCE):
        chosen = (first <= runs) & (runs < first + _RUNS_AT_ONCE)
        run = runs[chosen] - first
        cells = places[chosen], run
        push = np.zeros((layers.size, run.max() + 1))
        push[cells] = 1.0
        found[:, chosen] = [state[cells] for state in islice(engine.after_shock(push), horizon + 1)]
    return found


def deconvolved(shocks: Iterable[np.ndarray], own: np.ndarray) -> Iterator[np.ndarray]:
    """Turns the responses to a shock, each as [cause, effect, draw], into those to a cause that is
    held. As power series in the lag, that is G[cause, effect] / G[cause, cause]."""
    held: list[np.ndarray] = []
    for step, shock in enumerate(shocks):
        left = shock - sum(own[step - k, :, None] * earlier for k, earlier in enumerate(held))
        left[np.abs(left) < _ROUNDING * np.abs(shock)] = 0.0
        held.append(left / own[0, :, None])
        yield held[-1]
