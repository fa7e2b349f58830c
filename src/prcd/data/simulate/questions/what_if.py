"""What-if questions: one cause runs higher through the last rows of a simulated series."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Literal

import networkx as nx
import numpy as np
import pandas as pd
from pydantic import Field

from prcd.data.dataset import Dataset, combined_graph, posed
from prcd.data.questions import Counterfactual, WhatIfQuestion
from prcd.data.seeding import stream
from prcd.data.simulate.ordinary import oracle, world
from prcd.data.simulate.ordinary.simulator import Rows, ordinary_world
from prcd.data.simulate.svar import simulate_svar
from prcd.data.simulate.system import System
from prcd.parameters import Index, Probability

_CHANGED_ROWS = 100


def simulate_ordinary_change(*, T: Rows = None, seed: Index = 0) -> Dataset:
    equations = ordinary_world(seed, T)
    outside = np.column_stack([equation.outside for equation in equations])
    x = world.rows_of(equations)
    fitted = []
    for j, equation in enumerate(equations):
        terms = oracle.terms_of(equation, x)
        sizes = oracle.solver(terms) @ oracle.whitened(equation, x[:, j])
        links = [
            link._replace(size=size) for link, size in zip(equation.links, sizes, strict=False)
        ]
        fitted.append(replace(equation, links=links))
    weights = world.weights_of(equations)
    return _question(
        lambda shocks: world.run(weights, shocks), outside, weights, world.weights_of(fitted), seed
    )


def simulate_svar_change(
    *,
    T: Annotated[int, Field(ge=200)] = 500,
    d: Annotated[int, Field(ge=4)] = 10,
    noise: Literal["gaussian", "laplace"] = "gaussian",
    nonlinearity: Probability = 0.0,
    seed: Index = 0,
) -> Dataset:
    """`nonlinearity` is the share of each lagged edge that saturates."""
    weights = simulate_svar(d=d, T=2, expected_degree=2, lag_strength=1, seed=seed).weights
    assert weights is not None
    rng = stream(seed, "what if")
    shape = (world.BURN_IN + T, d)
    shocks = rng.laplace(0, 0.5**0.5, shape) if noise == "laplace" else rng.standard_normal(shape)
    system = System(weights, nonlinearity=nonlinearity)

    def run(shocks: np.ndarray) -> np.ndarray:
        return system.run(shocks, False, rng)

    fitted = _least_squares_on(weights != 0, run(shocks)[world.BURN_IN :])
    return _question(run, shocks, weights, fitted, seed)


def _least_squares_on(graph: np.ndarray, x: np.ndarray) -> np.ndarray:
    """The weights of a graph with one lag, padded to the memory of an ordinary world."""
    fitted = np.zeros((world.MEMORY + 1, *graph.shape[1:]))
    by_lag = np.array([x[1:], x[:-1]])
    for effect in range(x.shape[1]):
        lags, causes = graph[:, :, effect].nonzero()
        terms = np.column_stack([*by_lag[lags, :, causes], np.ones(len(x) - 1)])
        fitted[lags, causes, effect] = (oracle.solver(terms) @ x[1:, effect])[:-1]
    return fitted


def _question(
    run: Callable[[np.ndarray], np.ndarray],
    shocks: np.ndarray,
    weights: np.ndarray,
    fitted: np.ndarray,
    seed: int,
) -> Dataset:
    """`run` turns what is added to each equation into rows. `fitted` are the oracle's weights."""
    edges = combined_graph(weights)
    graph = nx.DiGraph(edges)
    senders = [j for j in graph if graph.out_degree(j)] or list(graph)
    cause = int(stream(seed, "cause").choice(senders))
    actual = run(shocks)[world.BURN_IN :]
    raised = shocks.copy()
    raised[-_CHANGED_ROWS:, cause] += np.diff(actual[:, cause]).std() / 2
    true = run(raised)[world.BURN_IN :]
    changed = actual.copy()
    changed[:, cause] = true[:, cause]
    with_cause_held = fitted * (np.arange(len(graph)) != cause)
    by_oracle = actual + world.run(with_cause_held, changed - actual)
    question = WhatIfQuestion(_table(actual), _table(changed))
    return posed(question, Counterfactual(_table(true), _table(by_oracle)), truth=edges)


def _table(rows: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(rows).add_prefix("x")
