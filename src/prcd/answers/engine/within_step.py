"""Passes a push along the edges of lag 0."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu


class _Generation(NamedTuple):
    """Rows of a state that depend only on those of earlier generations."""

    rows: np.ndarray
    edges: sparse.csr_array


class WithinStep:
    def __init__(self, layer: sparse.csr_array) -> None:
        """`layer` is [cause, effect]."""
        self._edges = layer.T.tocsr()

    def settle(self, push: np.ndarray) -> np.ndarray:
        """The state in which a push ends, as [place in the state, run]. It may overwrite `push`."""
        if self._generations is None:
            return self._solve(push)
        for generation in self._generations:
            push[generation.rows] += generation.edges @ push
        return push

    def for_many_steps(self) -> Callable[[np.ndarray], np.ndarray]:
        """`settle` as one product, which repays its making over the rows of a table. Without a
        cycle, the total effects are (1 + B)(1 + B²)(1 + B⁴)…, which soon ends."""
        if self._generations is None:
            return self._solve
        total = sparse.eye_array(self._edges.shape[0], format="csr")
        power = self._edges
        while power.count_nonzero():
            total = total + total @ power
            power = power @ power
        return total.__matmul__

    @cached_property
    def _generations(self) -> list[_Generation] | None:
        """It is None if the edges have a cycle, as weights below a method's threshold may."""
        sizes = abs(self._edges)
        waiting = sizes.sum(axis=1) > 0
        generations = []
        while waiting.any():
            rows = np.flatnonzero(waiting & (sizes @ waiting == 0))
            if not len(rows):
                return None
            generations.append(_Generation(rows, self._edges[rows]))
            waiting[rows] = False
        return generations

    @cached_property
    def _solve(self) -> Callable[[np.ndarray], np.ndarray]:
        matrix = sparse.csc_array(sparse.eye_array(self._edges.shape[0]) - self._edges)
        # Pivots on the diagonal keep a response exactly zero where no path leads.
        return splu(matrix, diag_pivot_thresh=0.0).solve
