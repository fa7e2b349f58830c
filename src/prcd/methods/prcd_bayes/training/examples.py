"""Turns a simulation into examples: some of its pairs, with their features and their truth."""

import warnings
from collections.abc import Hashable, Sequence
from typing import NamedTuple, get_args

import networkx as nx
import numpy as np
import pandas as pd

from prcd.data.seeding import stream
from prcd.data.series import Series
from prcd.data.simulate.questions import panels
from prcd.data.simulate.varied.simulator import kind_of, simulate_varied
from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.methods.prcd_bayes.evidence.inputs import Facts, Features, NamedFeatures

_USUAL_PAIRS_KEPT = 100
"""About this many of a simulation's pairs are kept, so that a large one does not fill memory."""
_OVERSAMPLING = 3
"""The pairs that are true or look so are rare, and are kept this many times as often."""
_LOOKS_TRUE = 0.3
"""The posterior probability from which a pair looks true."""
_ADDED_EDGES = 5
"""Keeps a simulation with next to no edges from counting for too much."""

_MAX_LAG_WITHIN_THE_MODEL = {"svar": 2, "ordinary": 3, "panel": 2}
"""The kinds that the equations can describe, and their largest lags."""
_WEIGHT_WITHIN_THE_MODEL = 2
"""Those kinds count for more, so that a posterior that is right stays trusted."""
_LONGEST_OTHER_LAG = 3
"""The other kinds have no true lag, and are fitted with each up to this in turn."""
_WITHOUT_LAGS_EVERY = 25
"""One in this many of them is fitted without lags."""
_PANEL_EVERY = 12
"""One simulation in this many is a panel. Else only gene networks would have several series."""
_SHARE_WITH_TIERS = 0.3
"""The share of the simulations whose user knows something of the order."""
_MOST_TIERS = 4


class Examples(NamedTuple):
    """Three tables with a row for each pair."""

    doubt_features: pd.DataFrame
    edge_features: pd.DataFrame
    pairs: pd.DataFrame
    """Each pair's truth, its posterior, its weight, and the row of its reverse relative to its
    own."""


class _Simulation(NamedTuple):
    kind: str
    series: Series
    truth: np.ndarray


def simulated_examples(seed: int) -> Examples:
    rng = stream(seed, "examples")
    simulation = _simulation(seed, rng)
    tiers = None
    if rng.random() < _SHARE_WITH_TIERS:
        tiers = _tiers(simulation.truth, simulation.series.names, rng)

    method = PRCDBayes(_max_lag(simulation.kind, seed), without="views")
    with warnings.catch_warnings(action="ignore"):
        inputs = method._accept(simulation.series, None, tiers=tiers)
        facts = method._weighing(inputs.series, inputs.prior.constraints).facts
    owners = inputs.owners[inputs.order]
    truth = simulation.truth[np.ix_(owners, owners)]
    weight = _WEIGHT_WITHIN_THE_MODEL if simulation.kind in _MAX_LAG_WITHIN_THE_MODEL else 1
    return examples(facts, truth, weight, rng)


def _simulation(seed: int, rng: np.random.Generator) -> _Simulation:
    kind: str
    if rng.integers(_PANEL_EVERY) == 0:
        kind = "panel"
        panel_kinds = get_args(panels.Kind)
        panel_kind = panel_kinds[rng.integers(len(panel_kinds))]
        data = panels.simulate_panel_effect(kind=panel_kind, seed=seed)
    else:
        kind = kind_of(seed)
        data = simulate_varied(seed=seed)
    assert data.truth is not None
    return _Simulation(kind, data.series, data.truth)


def _max_lag(kind: str, seed: int) -> int:
    if kind in _MAX_LAG_WITHIN_THE_MODEL:
        return _MAX_LAG_WITHIN_THE_MODEL[kind]
    if seed % _WITHOUT_LAGS_EVERY == 0:
        return 0
    return 1 + seed % _LONGEST_OTHER_LAG


def _tiers(
    truth: np.ndarray, names: Sequence[Hashable], rng: np.random.Generator
) -> list[list[Hashable]] | None:
    """A few tiers that the truth keeps, unless one cycle joins all variables."""
    cycles = nx.condensation(nx.DiGraph(truth))
    tie_breaks = rng.permutation(len(cycles))
    order = list(nx.lexicographical_topological_sort(cycles, key=lambda cycle: tie_breaks[cycle]))
    if len(order) < 2:
        return None
    n_tiers = min(int(rng.integers(2, _MOST_TIERS + 1)), len(order))
    return [
        [names[member] for cycle in tier for member in cycles.nodes[cycle]["members"]]
        for tier in np.array_split(order, n_tiers)
    ]


def examples(facts: Facts, truth: np.ndarray, weight: float, rng: np.random.Generator) -> Examples:
    """Both directions of a pair are kept together. A large simulation counts for more than a small
    one, but not by its number of pairs."""
    chance = _chance_of_keeping(facts, truth)
    kept = (facts.free | facts.free.T) & (rng.random(truth.shape) < chance)
    first, second = np.nonzero(np.triu(kept))
    cells = (np.append(first, second), np.append(second, first))
    size = np.sqrt(facts.free.sum() * (truth.sum() + _ADDED_EDGES))

    def table(features: NamedFeatures) -> pd.DataFrame:
        columns = {name: np.broadcast_to(value, truth.shape)[cells] for name, value in features}
        return pd.DataFrame(columns, dtype=np.float32)

    pairs = {
        "truth": truth[cells],
        "posterior": facts.pairs.causes[cells],
        "reverse_given": facts.pairs.reverse_given[cells],
        "weight": weight * facts.free[cells] / chance[cells] / size,
        "reverse": np.repeat([len(first), -len(first)], len(first)),
    }
    features = Features(facts)
    return Examples(table(features.of_doubt()), table(features.of_edges()), pd.DataFrame(pairs))


def _chance_of_keeping(facts: Facts, truth: np.ndarray) -> np.ndarray:
    notable = truth | (facts.pairs.causes > _LOOKS_TRUE)
    factor = np.where(notable | notable.T, _OVERSAMPLING, 1)
    return np.minimum(factor * _USUAL_PAIRS_KEPT / facts.free.sum(), 1)
