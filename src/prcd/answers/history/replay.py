"""Runs a departure from the history through the equations, for all draws at once.

Each row's own noise and the terms of time are the same in both histories, so only their difference
has to be followed.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import sparse

from prcd.errors import InputError
from prcd.methods.fitted.equations import Equations, Observed

_SQUARINGS, _NEGLIGIBLE = 12, 1e-12


class Replay:
    """A state is a vector of draw·d + column."""

    def __init__(self, equations: Equations, seen: Observed) -> None:
        terms, self._seen = equations.terms, seen
        self._shape = n_draws, d = equations.n_draws, seen.values.shape[1]
        self._pieces = [piece for piece in equations.pieces if piece.causes]
        self._inputs = {
            (f.along, f.lag): seen.read(f.along, f.lag) for one in self._pieces for f in one.factors
        }
        self._actual = [piece.at(seen.read) for piece in self._pieces]
        normal = np.random.default_rng(0).standard_normal((d, n_draws)) * (n_draws > 1)
        self._sizes = [1 + piece.error * normal[piece.effect] for piece in self._pieces]
        self._lags = np.union1d(terms["lag"], [0, *(lag for _, lag in self._inputs)])
        start, size = terms["draw"].astype(int) * d, n_draws * d
        layer = np.searchsorted(self._lags, terms["lag"])
        cells = start + terms["effect"], layer * size + start + terms["cause"]
        layers = sparse.csr_array((terms["value"], cells), shape=(size, len(self._lags) * size))
        self._now, self._lagged = layers[:, :size], layers[:, size:]
        self._settling: Callable[[bytes], sparse.csr_array] = lru_cache(64)(self._within_a_step)
        # A piece within a step may feed another, so each such equation takes one more pass.
        self._passes = len({p.effect for p in self._pieces if any(not f.lag for f in p.causes)})

    @np.errstate(over="ignore", invalid="ignore")
    def run(self, pushes: np.ndarray, held: np.ndarray | None = None) -> np.ndarray:
        """The departure, as [row, draw, column]. `pushes` are added to the equations, as
        [row, draw or 1, column]. Where a cell is `held`, its push is its whole departure."""
        held = np.zeros(pushes[:, 0].shape, dtype=bool) if held is None else held
        found = np.zeros((len(pushes), *self._shape))
        for rows in self._seen.stretches:
            past, moved = (
                np.zeros((self._lags[-1] + 1, *self._shape)),
                pushes[rows].any(axis=(1, 2)),
            )
            for t in range(rows.start + moved.argmax(), rows.stop) if moved.any() else ():
                recent = past[(t - self._lags) % len(past)]
                passed = (self._lagged @ recent[1:].ravel()).reshape(self._shape)
                settling = self._settling(held[t].tobytes())
                recent[0] = 0.0
                for _ in range(self._passes + 1):
                    drive = np.where(held[t], 0.0, passed + self._bends(recent, t)) + pushes[t]
                    recent[0] = (settling @ drive.ravel()).reshape(self._shape)
                past[t % len(past)] = found[t] = recent[0]
        return found

    def _bends(self, recent: np.ndarray, t: int) -> np.ndarray | float:
        """What the pieces add, beyond what they added in the history."""
        if not self._pieces:
            return 0.0

        def read(along: int, lag: int) -> np.ndarray:
            moved = recent[self._lags.searchsorted(lag), :, along] if along >= 0 else 0.0
            return self._inputs[along, lag][t] + moved

        added = np.zeros(self._shape)
        for piece, actual, size in zip(self._pieces, self._actual, self._sizes, strict=True):
            added[:, piece.effect] += size * (piece.at(read) - actual[t])
        return added

    def _within_a_step(self, held: bytes) -> sparse.csr_array:
        """The total effects along the lag-0 edges, (1 + B)(1 + B²)(1 + B⁴)…, where nothing acts
        on the held columns."""
        free = np.tile(~np.frombuffer(held, dtype=bool), self._shape[0])
        power = sparse.csr_array(sparse.diags_array(free * 1.0) @ self._now)
        total = sparse.eye_array(len(free), format="csr")
        for _ in range(_SQUARINGS):
            if not np.abs(power.data).max(initial=0) > _NEGLIGIBLE:
                return total
            total, power = total + total @ power, power @ power
        raise InputError("The fitted edges within a step form a loop that does not settle.")
