"""Whether responses die out. One typical system stands for all the draws."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from scipy import sparse

from prcd.answers.system import (
    BLOCK_CELLS,
    Layers,
    System,
    cut_off,
    layers_of,
    with_siblings_held,
)

# A response dies out if it shrinks to 0.9 of its size within a span of this many steps a lag.
_STEPS_PER_LAG, _MOST_STEPS, _LEAST_DECAY = 50, 2000, 0.9
# What is left of a response counts as nothing below this share of its peak.
_NEGLIGIBLE = 1e-3


def typical_system(model: Any) -> Layers:
    """The mean of the draws, without the pairs that most draws leave unlinked. A stray edge into a
    variable that wanders does not make the median response last."""
    terms, owners = model.terms_, model.columns_["variable"].to_numpy()
    d, pair = len(owners), terms["cause"].astype(int) * len(owners) + terms["effect"]
    linked = sparse.csr_array((np.ones(len(pair)), (terms["draw"], pair)), (model.n_draws_, d * d))
    mean = terms[2 * np.bincount(linked.indices)[pair] >= model.n_draws_]
    mean["draw"], mean["value"] = 0, mean["value"] / model.n_draws_
    return with_siblings_held(layers_of(mean, 1, d), owners)


@np.errstate(over="ignore", invalid="ignore")
def lasting_effects(model: Any, causes: np.ndarray, effects: np.ndarray, held: bool) -> np.ndarray:
    """Those of the columns `effects` whose response to any of `causes` grows or never dies out."""
    layers, owners = typical_system(model), model.columns_["variable"].to_numpy()
    if held:
        runs = (states for _, states in _held_runs(layers, owners, causes))
    else:
        # A random mix of the causes shows all that any one of them would.
        push, scale = np.zeros((len(owners), 1)), model.columns_["scale"].to_numpy()
        push[causes, 0] = np.random.default_rng(0).standard_normal(len(causes)) * scale[causes]
        runs = (states for states in [System(layers).after(push)])
    span, lasting = _span(layers), np.zeros(len(effects), dtype=bool)
    for states in runs:
        sizes = (np.abs(state[effects]) for state in states)
        first, earlier, later = (_largest(islice(sizes, span)) for _ in range(3))
        dying = (later <= _LEAST_DECAY * earlier) | (later <= _NEGLIGIBLE * first)
        lasting |= ~(dying & np.isfinite(later)).all(axis=1)
    return effects[lasting]


def _span(layers: Layers) -> int:
    return min(_STEPS_PER_LAG * max(*layers, 1), max(_MOST_STEPS, 2 * max(layers)))


def _largest(sizes: Iterator[np.ndarray]) -> np.ndarray:
    largest = next(sizes)
    for size in sizes:
        np.maximum(largest, size, out=largest)
    return largest


def _held_runs(
    layers: Layers, owners: np.ndarray, causes: np.ndarray
) -> Iterator[tuple[np.ndarray, Iterator[np.ndarray]]]:
    """Groups of the causes, each with the states after a push "once" to its members."""
    d, labelled = len(owners), np.bincount(owners)[owners[causes]] > 1
    plain, system = causes[~labelled], System(layers)
    size = max(1, BLOCK_CELLS // (d * (max(layers) + 1)))
    for start in range(0, len(plain), size):
        yield (block := plain[start : start + size]), system.while_held(block, d)
    for variable in np.unique(owners[causes[labelled]]):
        block = causes[owners[causes] == variable]
        yield block, System(cut_off(layers, owners == variable)).while_held(block, d)
