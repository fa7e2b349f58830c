"""The engine, for paths in which no row passes an impossible value on to the next.

A linear equation lets a switch reach 2, and a product with it may then explode.
"""

from collections.abc import Iterator

import numpy as np

from prcd.answers.engine.bends import Bends
from prcd.answers.engine.engine import Engine, Past, Rule
from prcd.answers.engine.layers import Layers
from prcd.answers.history.possible import Possible
from prcd.methods.fitted.equations import Equations, Observed


class _BoundedEngine(Engine):
    def __init__(self, layers: Layers, memory: int, room: Possible) -> None:
        super().__init__(layers, memory)
        self._room = room

    def run(self, rule: Rule, n_runs: int) -> Iterator[np.ndarray]:
        lowest, highest = self._room

        def bounded(step: int, passed_on: np.ndarray, past: Past) -> np.ndarray:
            by_draw = rule(step, passed_on, past).reshape(-1, lowest.shape[1])
            return by_draw.clip(lowest[step], highest[step]).reshape(-1, 1)

        return super().run(bounded, n_runs)


def bounded_replay(
    equations: Equations, seen: Observed, pushes: np.ndarray, held: np.ndarray, room: Possible
) -> np.ndarray:
    """As `replay`, for one stretch. `room` has the ends of each cell's departure."""
    n_rows, d = seen.values.shape
    bends = Bends(equations, seen)
    engine = _BoundedEngine(Layers.of(equations, d).up_to(n_rows), bends.max_lag, room)
    is_bent = equations.pieces_of_causes or equations.curve_doubts
    states = engine.along_rows(pushes, held, range(n_rows), bends if is_bent else None)
    return np.array(list(states)).reshape(n_rows, equations.n_draws, d)
