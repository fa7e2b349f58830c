"""Runs a departure from the history forward in time.

Each row's own noise and the terms of time are the same with and without it, so only the departure
has to be followed. A state holds it as [draw·d + column, run].
"""

from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.signal import lfilter, lfiltic

from prcd.answers.engine.bends import Bends
from prcd.answers.engine.layers import Layers
from prcd.answers.engine.within_step import WithinStep
from prcd.methods.fitted.equations import Equations, Observed
from prcd.progress import tracked

BLOCK_CELLS = 4_000_000
"""The most numbers that a run should hold at once."""

_PATTERNS_REMEMBERED = 64
"""Of held columns. A change seldom has more than a few, but a table may have one in each row."""
_MOST_ROWS_OF_A_BLOCK = 500
"""A replay shows its progress this often, and looks whether anything still moves."""


class Past:
    """The latest states of a run, newest first, in one block of memory. Before it, all is zero."""

    def __init__(self, length: int, size: int, n_runs: int) -> None:
        self._length = length
        # States are written towards the front, so the block has to move only every so often.
        self._states = np.zeros((2 * length, size, n_runs))
        self._newest = length

    def append(self, state: np.ndarray) -> None:
        if self._newest == 0:
            self._newest = self._length + 1
            self._states[self._newest :] = self._states[: self._length - 1]
        self._newest -= 1
        self._states[self._newest] = state

    def at(self, lag: int) -> np.ndarray:
        return self._states[self._newest + lag - 1]

    @property
    def stacked(self) -> np.ndarray:
        """[(lag − 1)·size + place in the state, run]."""
        latest = self._states[self._newest : self._newest + self._length]
        return latest.reshape(-1, latest.shape[-1])


Rule = Callable[[int, np.ndarray, Past], np.ndarray]
"""Gives a step's state from its number, from what the lagged lines pass on to it, which it may
overwrite, and from the past."""


Room = tuple[np.ndarray, np.ndarray]
"""The lowest and the highest departure of each cell, as [row, column]."""


class Engine:
    def __init__(self, layers: Layers, memory: int = 1) -> None:
        """A run remembers its lags, and at least `memory` steps."""
        self._layers = layers
        self._memory = max(layers.max_lag, memory, 1)
        self._lagged = _side_by_side(layers, self._memory)
        self._within_step = WithinStep(layers.by_lag[0])
        self._settling = lru_cache(_PATTERNS_REMEMBERED)(self._settling_while_held)

    def run(self, rule: Rule, n_runs: int) -> Iterator[np.ndarray]:
        """The state at each step, without end. Every answer's time passes in this loop."""
        past = Past(self._memory, self._layers.size, n_runs)
        passed_on = np.zeros((self._layers.size, n_runs))
        for step in count():
            state = rule(step, passed_on, past)
            yield state
            past.append(state)
            passed_on = self._lagged @ past.stacked

    def after_shock(self, push: np.ndarray) -> Iterator[np.ndarray]:
        """The push comes at step 0, and then all follow their own equations."""

        def rule(step: int, passed_on: np.ndarray, _: Past) -> np.ndarray:
            return self._within_step.settle(passed_on if step else passed_on + push)

        return self.run(rule, push.shape[1])

    def while_held(self, columns: np.ndarray) -> Iterator[np.ndarray]:
        """A run for each of `columns`, in which it is 1 at step 0 and 0 from then on."""
        layers = self._layers
        first_of_draw = np.arange(0, layers.size, layers.n_columns)
        held = first_of_draw[:, None] + columns, np.arange(len(columns))
        shock = self._within_step.settle(unit_pushes(layers, columns))
        by_draw = shock.reshape(layers.n_draws, layers.n_columns, -1) / shock[held][:, None]

        def rule(step: int, passed_on: np.ndarray, _: Past) -> np.ndarray:
            if not step:
                return by_draw.reshape(shock.shape)
            passed_on[held] = 0.0
            state = self._within_step.settle(passed_on)
            # What reaches the column within the step is taken back, with all that it set off.
            state -= (by_draw * state[held][:, None]).reshape(shock.shape)
            return state

        return self.run(rule, len(columns))

    def along_rows(
        self,
        pushes: np.ndarray,
        held: np.ndarray,
        rows: range,
        bends: Bends | None,
        room: Room | None,
    ) -> Iterator[np.ndarray]:
        """One run, with a step for each of these rows. `replay` explains the other arguments."""
        by_draw = self._layers.n_draws, self._layers.n_columns

        def settled(row: int, drive: np.ndarray) -> np.ndarray:
            pushed = np.where(held[row], 0.0, drive.reshape(by_draw)) + pushes[row]
            settle = self._settling(held[row].tobytes())
            return settle(pushed.reshape(-1, 1))

        def rule(step: int, passed_on: np.ndarray, past: Past) -> np.ndarray:
            row = rows[step]
            if bends is None:
                return settled(row, passed_on)
            state = np.zeros(passed_on.shape)

            def departure(lag: int) -> np.ndarray:
                return past.at(lag) if lag else state

            for _ in range(bends.n_passes):
                earlier = state
                state = settled(row, passed_on + bends.at(row, departure))
                if np.array_equal(state, earlier):
                    break
            return state

        def bounded(step: int, passed_on: np.ndarray, past: Past) -> np.ndarray:
            state = rule(step, passed_on, past)
            if room is None:
                return state
            lowest, highest = room
            row = rows[step]
            return state.reshape(by_draw).clip(lowest[row], highest[row]).reshape(-1, 1)

        return islice(self.run(bounded, 1), len(rows))

    def _settling_while_held(self, held: bytes) -> Callable[[np.ndarray], np.ndarray]:
        within_step = self._layers.up_to(0).cut_off(np.frombuffer(held, bool))
        return WithinStep(within_step.by_lag[0]).for_many_steps()


def unit_pushes(layers: Layers, columns: np.ndarray) -> np.ndarray:
    """A state with a run for each of these columns, in which that column is 1 in every draw."""
    one_draw = np.arange(layers.n_columns)[:, None] == columns
    return np.tile(one_draw, (layers.n_draws, 1)).astype(float)


class Block(NamedTuple):
    """Some rows of a replay, all in one stretch."""

    rows: slice
    departure: np.ndarray
    """[row, draw, column]."""
    is_first: bool
    """Whether it starts with its stretch's first push."""


def replay(
    equations: Equations,
    seen: Observed,
    pushes: np.ndarray,
    held: np.ndarray | None = None,
    room: Room | None = None,
) -> np.ndarray:
    """The departure from these rows, as [row, draw, column]. `pushes` are added to the equations,
    as [row, draw or 1, column]. Where a cell is `held`, its push is its whole departure. No row
    passes on more than its `room`: a product with a switch that has reached 2 may explode."""
    n_rows, d = seen.values.shape
    if held is None:
        held = np.zeros((n_rows, d), dtype=bool)
    departure = np.zeros((n_rows, equations.n_draws, d))
    for block in replay_in_blocks(equations, seen, pushes, held, room=room):
        departure[block.rows] = block.departure
    return departure


def replay_in_blocks(
    equations: Equations,
    seen: Observed,
    pushes: np.ndarray,
    held: np.ndarray,
    negligible: np.ndarray | None = None,
    room: Room | None = None,
) -> Iterator[Block]:
    """`replay` in bounded memory, from each stretch's first push on. A stretch ends early once it
    has no push left, and each column's departure has faded to what is `negligible` for it."""
    n_rows, d = seen.values.shape
    is_bent = equations.pieces_of_causes or equations.curve_doubts
    bends = Bends(equations, seen) if is_bent else None
    layers = Layers.of(equations, d).up_to(n_rows)
    memory = max(layers.max_lag, bends.max_lag if bends else 1)
    engine = Engine(layers, memory)
    length = int(np.clip(BLOCK_CELLS // layers.size, 1, _MOST_ROWS_OF_A_BLOCK))

    starts = []
    for stretch in seen.stretches:
        pushed = stretch.start + np.flatnonzero(pushes[stretch].any(axis=(1, 2)))
        if len(pushed):
            rows = range(pushed[0], stretch.stop)
            starts += [(start, rows, pushed[-1]) for start in rows[::length]]

    for start, rows, last_pushed in tracked(starts, "Replaying the rows"):
        if start == rows.start:
            states = engine.along_rows(pushes, held, rows, bends, room)
            last_moved = start
        if negligible is not None and start > max(last_pushed, last_moved) + memory:
            continue
        with np.errstate(over="ignore", invalid="ignore"):
            departure = np.array(list(islice(states, length))).reshape(-1, equations.n_draws, d)
        stop = start + len(departure)
        if negligible is not None and not (np.abs(departure) <= negligible).all():
            last_moved = stop
        yield Block(slice(start, stop), departure, start == rows.start)


def replay_alone(
    own: np.ndarray, pushes: np.ndarray, before: np.ndarray | None = None
) -> np.ndarray:
    """`replay` for one column in one series, with only its `own` past, by lag from 0. That is a
    recursive filter, which is far faster. `before` holds its earlier departures, newest first."""
    feedback = np.append(1.0, -own[1:])
    state = lfiltic([1.0], feedback, [] if before is None else before)
    departure, _ = lfilter([1.0], feedback, pushes, zi=state)
    return departure


def _side_by_side(layers: Layers, n_lags: int) -> sparse.csr_array:
    """[effect, (lag − 1)·size + cause]: all lagged lines, for one product with a stacked past."""
    size = layers.size
    effects = [np.empty(0, int)]
    causes = [np.empty(0, int)]
    values = [np.empty(0)]
    for lag, layer in layers.by_lag.items():
        if lag:
            lines = layer.tocoo()
            effects.append(lines.col)
            causes.append((lag - 1) * size + lines.row.astype(int))
            values.append(lines.data)
    cells = np.concatenate(effects), np.concatenate(causes)
    return sparse.csr_array((np.concatenate(values), cells), shape=(size, n_lags * size))
