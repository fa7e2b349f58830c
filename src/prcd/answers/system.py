"""All draws of a fitted system, as the blocks of one sparse system that can be run in time."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

BLOCK_CELLS = 4_000_000
"""The most numbers that a run should hold at once."""

# From this many runs on, sparse products settle a step far faster than SuperLU does.
_MANY_RUNS = 32

Layers = dict[int, sparse.csr_array]
"""For each lag, the coefficients as [draw·d + cause, draw·d + effect]."""


def layers_of(terms: np.ndarray, n_draws: int, d: int) -> Layers:
    layers = {}
    for lag in np.union1d(terms["lag"], [0]).tolist():
        own = terms[terms["lag"] == lag]
        start = own["draw"].astype(int) * d
        cells = start + own["cause"], start + own["effect"]
        layers[lag] = sparse.csr_array((own["value"], cells), shape=(n_draws * d,) * 2)
    return layers


def with_siblings_held(layers: Layers, owners: np.ndarray) -> Layers:
    """The indicators of one variable exclude each other, which lag-0 edges among them express. A
    push of one label should not move the others, so what those edges pass on is made direct."""
    now = layers[0].tocoo()
    among = owners[now.row % len(owners)] == owners[now.col % len(owners)]
    if not among.any():
        return layers
    siblings = sparse.csr_array((now.data[among], (now.row[among], now.col[among])), now.shape)
    held = {}
    for lag, layer in (layers | {0: layers[0] - siblings}).items():
        held[lag] = passed_on = layer
        for _ in range(np.bincount(owners).max() - 1):
            passed_on = passed_on @ siblings
            held[lag] = held[lag] + passed_on
    return held


def cut_off(layers: Layers, held: np.ndarray) -> Layers:
    """The system in which nothing acts on the columns that the mask `held` marks."""
    free = sparse.diags_array(np.resize(~held, layers[0].shape[0]).astype(float))
    return {lag: sparse.csr_array(layer @ free) for lag, layer in layers.items()}


class System:
    """Runs a system forwards in time. Run `backwards`, it goes from effects to their causes."""

    def __init__(self, layers: Layers, backwards: bool = False) -> None:
        self._lagged = {lag: one if backwards else one.T.tocsr() for lag, one in layers.items()}
        self._now = self._lagged.pop(0)

    def after(self, push: np.ndarray) -> Iterator[np.ndarray]:
        """The state at each step. Each column of `push` is a run of its own."""
        push, past = push.copy(), deque[np.ndarray](maxlen=max(self._lagged, default=1))
        while True:
            past.appendleft(self._settle(push))
            yield past[0]
            push = self._passed_on(past)

    def while_held(self, columns: np.ndarray, d: int) -> Iterator[np.ndarray]:
        """The same, with a run for each of `columns`, which is 1 at step 0 and 0 from then on."""
        size = self._now.shape[0]
        cells = np.arange(0, size, d)[:, None] + columns, np.arange(len(columns))
        push = np.zeros((size, len(columns)))
        push[cells] = 1.0
        first = self._settle(push).reshape(-1, d, len(columns))
        first = first / first.reshape(size, -1)[cells][:, None]
        past = deque([first.reshape(size, -1)], maxlen=max(self._lagged, default=1))
        while True:
            yield past[0]
            push = self._passed_on(past)
            push[cells] = 0.0
            state = self._settle(push)
            # What reaches the column within the step is taken back, with all that it set off.
            state -= (first * state[cells][:, None]).reshape(size, -1)
            past.appendleft(state)

    def _passed_on(self, past: deque[np.ndarray]) -> np.ndarray:
        parts = (layer @ past[lag - 1] for lag, layer in self._lagged.items() if lag <= len(past))
        if (push := next(parts, None)) is None:
            return np.zeros(past[0].shape)
        for part in parts:
            push += part
        return push

    def _settle(self, push: np.ndarray) -> np.ndarray:
        """Passes a push along the lag-0 edges. It may overwrite `push`."""
        if push.shape[1] < _MANY_RUNS or self._generations is None:
            return self._solve(push)
        for rows, edges in self._generations:
            push[rows] += edges @ push
        return push

    @cached_property
    def _solve(self) -> Callable[[np.ndarray], np.ndarray]:
        within_step = sparse.csc_array(sparse.eye_array(self._now.shape[0]) - self._now)
        # Pivots on the diagonal keep a response exactly zero where no path leads.
        return splu(within_step, diag_pivot_thresh=0.0).solve

    @cached_property
    def _generations(self) -> list[tuple[np.ndarray, sparse.csr_array]] | None:
        """Groups of rows that depend only on earlier groups, with their lag-0 edges. It is None if
        those have a cycle, as weights below a method's threshold may."""
        sizes, groups = abs(self._now), []
        waiting = sizes.sum(axis=1) > 0
        while waiting.any():
            if not len(rows := np.flatnonzero(waiting & (sizes @ waiting == 0))):
                return None
            groups.append((rows, self._now[rows]))
            waiting[rows] = False
        return groups
