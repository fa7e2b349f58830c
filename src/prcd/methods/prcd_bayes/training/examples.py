"""Turns a simulated world into examples: some of its pairs, with their inputs and their truth."""

import warnings
from collections.abc import Hashable, Sequence
from typing import NamedTuple, get_args

import networkx as nx
import numpy as np
import pandas as pd

from prcd.data.dataset import off_diagonal
from prcd.data.seeding import stream
from prcd.data.simulate.questions import panels
from prcd.data.simulate.svar import simulate_svar
from prcd.data.simulate.varied.simulator import kind_of, simulate_varied
from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.methods.prcd_bayes.evidence.combination import reverse_given
from prcd.methods.prcd_bayes.evidence.inputs import Evidence, Facts, Inputs
from prcd.methods.prcd_bayes.evidence.misfit import SYMPTOMS
from prcd.methods.prcd_bayes.evidence.pairs import Pairs
from prcd.methods.prcd_bayes.sampler.convergence import Agreement

_USUAL_PAIRS, _TELLING = 100, 3
"""About the first number of a world's pairs are kept, and those that are true or look so are kept
more often by the second."""
_WITHIN_THE_MODEL = {"svar": 2, "ordinary": 3, "panel": 2}
"""The largest lags of the kinds that the equations can describe. Those worlds count twice."""
_WITH_TIERS = 0.3
"""The share of the worlds whose user knows something of the order."""
_PANEL_EVERY = 12


class Examples(NamedTuple):
    doubts: pd.DataFrame
    clues: pd.DataFrame
    pairs: pd.DataFrame
    """Each pair's truth, its posterior, its weight, and the row of its reverse relative to its
    own."""


def world_examples(seed: int) -> Examples:
    rng = stream(seed, "examples")
    kind: str
    world, kind = simulate_varied(seed=seed), kind_of(seed)
    if rng.integers(_PANEL_EVERY) == 0:  # else only gene networks would have several series
        trouble = get_args(panels.Kind)[rng.integers(len(get_args(panels.Kind)))]
        world, kind = panels.simulate_panel_effect(kind=trouble, seed=seed), "panel"
    assert world.truth is not None
    method = PRCDBayes(
        _WITHIN_THE_MODEL.get(kind, 1 + seed % 3 if seed % 25 else 0), without="views"
    )
    tiers = _tiers(world.truth, world.series.names, rng) if rng.random() < _WITH_TIERS else None
    with warnings.catch_warnings(action="ignore"):
        inputs = method._accept(world.series, None, tiers=tiers)
        facts = method._weighing(inputs.series, inputs.prior.constraints).facts
    owners = inputs.owners[inputs.order]
    truth = world.truth[np.ix_(owners, owners)]
    return examples(facts, truth, 1 + (kind in _WITHIN_THE_MODEL), rng)


def _tiers(
    truth: np.ndarray, names: Sequence[Hashable], rng: np.random.Generator
) -> list[list[Hashable]] | None:
    """Two to four tiers that the truth keeps, unless one cycle joins all variables."""
    cycles = nx.condensation(nx.DiGraph(truth))
    ties = rng.permutation(len(cycles))
    order = list(nx.lexicographical_topological_sort(cycles, key=ties.__getitem__))
    if len(order) < 2:
        return None
    parts = np.array_split(order, min(int(rng.integers(2, 5)), len(order)))
    return [[names[j] for cycle in part for j in cycles.nodes[cycle]["members"]] for part in parts]


def examples(facts: Facts, truth: np.ndarray, worth: float, rng: np.random.Generator) -> Examples:
    """Both directions of a pair are kept together. A large world counts for more than a small one,
    but not by its number of pairs."""
    n, telling = facts.free.sum(), truth | (facts.pairs.causes > 0.3)
    chance = np.minimum(np.where(telling | telling.T, _TELLING, 1) * _USUAL_PAIRS / n, 1)
    first, second = np.nonzero(
        np.triu((facts.free | facts.free.T) & (rng.random(truth.shape) < chance))
    )
    cells, evidence = (np.r_[first, second], np.r_[second, first]), Evidence(facts)

    def table(inputs: Inputs) -> pd.DataFrame:
        return pd.DataFrame(
            {name: np.broadcast_to(value, truth.shape)[cells] for name, value in inputs}, dtype="f4"
        )

    pairs = {
        "truth": truth[cells],
        "posterior": facts.pairs.causes[cells],
        "reverse_given": reverse_given(facts.pairs)[cells],
        "weight": worth * facts.free[cells] / chance[cells] / np.sqrt(n * (truth.sum() + 5)),
        "reverse": np.repeat([len(first), -len(first)], len(first)),
    }
    return Examples(table(evidence.doubts()), table(evidence.clues()), pd.DataFrame(pairs))


def probe() -> dict[str, dict[str, float]]:
    """One number for each input, from fixed data and a made-up posterior. They are stored beside
    the weights, so that a test can tell when an input has changed its meaning."""
    rng, d = np.random.default_rng(0), 6
    series = simulate_svar(d=d, T=200, lags=2, noise="laplace").series
    edge = rng.random((3, d, d)) ** 4 / 3
    pairs = Pairs(edge.sum(axis=0), edge[1] * edge[1].T)
    misfit = {name: rng.random(d) for name in SYMPTOMS}
    free = off_diagonal(d) & ~np.eye(d, k=-2, dtype=bool)
    facts = (series, [0, 1, 2], free, pairs, edge, edge - 0.1, misfit, edge[0] > 0.1)
    evidence, mix = Evidence(Facts(*facts, Agreement(0.1, 1.3, 40))), rng.random((d, d))
    return {
        part: {name: float(np.mean(mix * value, where=off_diagonal(d))) for name, value in inputs}
        for part, inputs in (("doubt", evidence.doubts()), ("causes", evidence.clues()))
    }
