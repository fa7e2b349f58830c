"""Questions about one effect in a single simulated series."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Annotated, Literal

import networkx as nx
import numpy as np
import pandas as pd
from pydantic import Field
from scipy.signal import lfilter

from prcd.data.dataset import HORIZON, Dataset, combined_graph, posed
from prcd.data.questions import EffectQuestion, TrueEffect
from prcd.data.seeding import stream
from prcd.data.simulate.ordinary.oracle import least_squares
from prcd.data.simulate.ordinary.simulator import Rows, ordinary_world
from prcd.data.simulate.ordinary.world import (
    BURN_IN,
    MEMORY,
    Equation,
    Link,
    World,
    per_unit,
    rows_of,
    weights_of,
)
from prcd.data.simulate.svar import simulate_svar
from prcd.parameters import Index

Kind = Literal["strong", "weak", "mediator", "feedback", "controller", "none"]
Pair = tuple[int, int]

_WEAK_T_VALUES = 1.5, 4
_MOST_WORLDS = 1000


def simulate_ordinary_effect(*, kind: Kind, T: Rows = None, seed: Index = 0) -> Dataset:
    """One pair of an ordinary world. A `strong` or `weak` link is the only path between its ends. A
    `mediator` carries some or all of the effect, and with `feedback` the target acts on the cause.
    A `controller` doses against its target. With `none`, no path joins the two."""
    rng = stream(seed, f"effect of the kind {kind}")
    if kind == "controller":
        world, pair = _controlled_world(rng, T or int(rng.integers(300, 1500)))
        return _question(world, pair, kind=kind)
    world, pair = _world_with(rng, _PAIRS_OF[kind], T)
    if kind == "weak":
        _weaken(world, pair, rng.uniform(*_WEAK_T_VALUES))
    if kind == "none":  # so that the oracle has a term to estimate
        cause, target = pair
        world[target].links.append(Link(cause, "lag 0", _at_lag(0)))
    return _question(world, pair, kind=kind)


def simulate_svar_effect(
    *, T: Annotated[int, Field(ge=50)] = 500, d: Annotated[int, Field(ge=4)] = 8, seed: Index = 0
) -> Dataset:
    """A pair of the paper's structural VAR that some path joins. Paths may cancel or be faint."""
    rng = stream(seed, "effect in an SVAR")
    for world_seed in _world_seeds(rng):
        weights = simulate_svar(d=d, T=2, weight_scale=1.5, seed=world_seed).weights
        assert weights is not None
        graph = nx.DiGraph(combined_graph(weights))
        pairs = [(i, j) for i in graph for j in sorted(nx.descendants(graph, i))]
        if pairs:
            break
    assert weights is not None
    world = [Equation(["svar"], rng.standard_normal(BURN_IN + T)) for _ in range(d)]
    for lag, cause, effect in np.argwhere(weights):
        link = Link(cause, f"lag {lag}", _at_lag(lag), weights[lag, cause, effect])
        world[effect].links.append(link)
    return _question(world, pairs[rng.integers(len(pairs))])


def _question(world: World, pair: Pair, **traits: str) -> Dataset:
    x, weights = rows_of(world), weights_of(world)
    oracle, errors = least_squares(world, x)
    table = pd.DataFrame(x[BURN_IN:]).add_prefix("x")
    cause, target = table.columns[list(pair)]
    return posed(
        EffectQuestion(table, cause, target, HORIZON),
        TrueEffect(per_unit(weights)[pair], errors[pair], oracle[pair]),
        truth=combined_graph(weights),
        traits=traits,
    )


def _world_seeds(rng: np.random.Generator) -> Iterator[int]:
    yield from rng.integers(2**31, size=_MOST_WORLDS).tolist()
    raise RuntimeError(f"None of {_MOST_WORLDS} worlds had such a pair.")


def _world_with(
    rng: np.random.Generator, suits: Callable[[nx.DiGraph, int, int], bool], T: Rows
) -> tuple[World, Pair]:
    seeds = _world_seeds(rng)
    while True:
        world = ordinary_world(next(seeds), T)
        graph = nx.DiGraph(combined_graph(weights_of(world)))
        # A law or a budget is nobody's target.
        targets = [j for j in graph if world[j].kinds[0] in ("outcome", "bystander")]
        pairs = [(i, j) for i in graph for j in targets if i != j and suits(graph, i, j)]
        if pairs:
            return world, pairs[rng.integers(len(pairs))]


def _paths(graph: nx.DiGraph, cause: int, target: int) -> list[list[int]]:
    return list(nx.all_simple_paths(graph, cause, target))


def _is_only_direct(graph: nx.DiGraph, cause: int, target: int) -> bool:
    return _paths(graph, cause, target) == [[cause, target]] and not _paths(graph, target, cause)


def _is_mediated(graph: nx.DiGraph, cause: int, target: int) -> bool:
    passes_another = any(len(path) > 2 for path in _paths(graph, cause, target))
    return passes_another and not _paths(graph, target, cause)


def _is_a_loop(graph: nx.DiGraph, cause: int, target: int) -> bool:
    return graph.has_edge(cause, target) and graph.has_edge(target, cause)


def _is_unlinked(graph: nx.DiGraph, cause: int, target: int) -> bool:
    return not (_paths(graph, cause, target) or _paths(graph, target, cause))


_PAIRS_OF = {
    "strong": _is_only_direct,
    "weak": _is_only_direct,
    "mediator": _is_mediated,
    "feedback": _is_a_loop,
    "none": _is_unlinked,
}


def _weaken(world: World, pair: Pair, t_value: float) -> None:
    """Shrinks the link until its effect is about this many of the oracle's standard errors."""
    cause, target = pair
    # The error of a long-run effect shrinks with the effect, so one step would not be enough.
    for _ in range(2):
        error = least_squares(world, rows_of(world))[1][pair]
        factor = t_value * error / abs(per_unit(weights_of(world))[pair])
        links = [
            link._replace(size=factor * link.size) if link.cause == cause else link
            for link in world[target].links
        ]
        world[target] = replace(world[target], links=links)


def _controlled_world(rng: np.random.Generator, T: int) -> tuple[World, Pair]:
    """The dose lowers the level one row later, and is raised when the level is high. So the two
    rise and fall together, against the sign of the effect."""
    load, dose, level = range(3)
    shocks = rng.standard_normal((3, BURN_IN + T))
    potency = rng.uniform(0.2, 0.4)
    reaction_lag = rng.integers(2)
    gain = rng.uniform(0.2, 0.5) / potency
    reaction = Link(level, f"lag {reaction_lag}", _at_lag(reaction_lag), gain)
    links = [
        Link(dose, "lag 1", _at_lag(1), -potency),
        Link(load, "lag 1", _at_lag(1), 0.3),
        Link(level, "own past", _at_lag(1), rng.uniform(0.5, 0.8)),
    ]
    world = [
        Equation(["free"], lfilter([1], [1, -0.9], shocks[load])),
        Equation(["controller"], rng.uniform(0.5, 1.5) * shocks[dose], links=[reaction]),
        Equation(["outcome"], shocks[level], links=links),
    ]
    return world, (dose, level)


def _at_lag(lag: int | np.integer) -> np.ndarray:
    return np.eye(MEMORY + 1)[lag]
