"""Whether responses die out. One typical system stands for all the draws."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse

from prcd.answers.engine.engine import BLOCK_CELLS, Engine
from prcd.answers.engine.layers import Layers
from prcd.methods.fitted.equations import Equations
from prcd.methods.fitted.system import FittedSystem

EXPLOSIVE = 100.0
"""A response of so many standard deviations, to a push of one, has exploded."""

_LEAST_DECAY = 0.9
_STEPS_PER_LAG = 50
"""A response dies out if it shrinks to the first share within a span of so many steps a lag."""
_LONGEST_SPAN = 2000
"""With long lags, the span is cut to this, or to twice the lag, so that the check stays quick."""
_NEGLIGIBLE = 1e-3
"""What is left of a response counts as nothing below this share of its peak."""


@np.errstate(over="ignore", invalid="ignore")
def lasting_effects(
    system: FittedSystem, causes: np.ndarray, effects: np.ndarray, held: bool
) -> np.ndarray:
    """Those of the columns `effects` whose response to any of `causes` grows or never dies out."""
    columns = system.columns
    typical = _typical(system.equations, len(columns))
    layers = Layers.of(typical, len(columns)).with_siblings_held(columns.variable)
    if held:
        runs = _held_runs(layers, columns.variable, causes)
    else:
        runs = _mixed_shock(layers, columns.scale, causes)
    span = min(_STEPS_PER_LAG * max(layers.max_lag, 1), max(_LONGEST_SPAN, 2 * layers.max_lag))
    is_lasting = np.zeros(len(effects), dtype=bool)
    for states in runs:
        sizes = (np.abs(state[effects]) for state in states)
        peak = _largest(sizes, span)
        earlier = _largest(sizes, span)
        later = _largest(sizes, span)
        is_dying = (later <= _LEAST_DECAY * earlier) | (later <= _NEGLIGIBLE * peak)
        is_lasting |= ~(is_dying & np.isfinite(later)).all(axis=1)
    return effects[is_lasting]


def _typical(equations: Equations, d: int) -> Equations:
    """The mean of the draws, without the pairs that most draws leave unlinked. A stray edge into a
    variable that wanders does not make the median response last."""
    lines = equations.lines
    pair = lines["cause"].astype(int) * d + lines["effect"]
    shape = equations.n_draws, d * d
    linked = sparse.csr_array((np.ones(len(pair)), (lines["draw"], pair)), shape)
    n_linking = np.bincount(linked.indices)[pair]
    return Equations(lines[2 * n_linking >= equations.n_draws], equations.n_draws).mean()


def _largest(sizes: Iterator[np.ndarray], n_steps: int) -> np.ndarray:
    largest = next(sizes)
    for size in islice(sizes, n_steps - 1):
        np.maximum(largest, size, out=largest)
    return largest


def _mixed_shock(
    layers: Layers, scale: np.ndarray, causes: np.ndarray
) -> Iterator[Iterator[np.ndarray]]:
    """A random mix of the causes shows all that any one of them would."""
    push = np.zeros((layers.size, 1))
    push[causes, 0] = np.random.default_rng(0).standard_normal(len(causes)) * scale[causes]
    yield Engine(layers).after_shock(push)


def _held_runs(
    layers: Layers, owners: np.ndarray, causes: np.ndarray
) -> Iterator[Iterator[np.ndarray]]:
    """For each group of the causes, the states after a push "once" to its members."""
    is_label = np.bincount(owners)[owners[causes]] > 1
    plain = causes[~is_label]
    engine = Engine(layers)
    size = max(1, BLOCK_CELLS // (layers.size * (layers.max_lag + 1)))
    for start in range(0, len(plain), size):
        yield engine.while_held(plain[start : start + size])
    for variable in np.unique(owners[causes[is_label]]):
        cut = layers.cut_off(owners == variable)
        yield Engine(cut).while_held(causes[owners[causes] == variable])
