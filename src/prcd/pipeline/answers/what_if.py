"""What-if answers against the true counterfactual, and against least squares on the true graph."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from prcd.data.dataset import combined_graph, numbered_series
from prcd.data.seeding import stream
from prcd.data.simulate.ordinary import oracle, world
from prcd.data.simulate.ordinary.simulator import ordinary_world
from prcd.data.simulate.svar import simulate_svar
from prcd.data.simulate.system import System
from prcd.methods.fitted.dynamics import of_graph
from prcd.methods.prcd_bayes.estimator import PRCDBayes

_ROWS, _VARIABLES, _CHANGED_ROWS = 500, 10, 100


class World(NamedTuple):
    run: Callable[[np.ndarray], np.ndarray]
    """All rows, given what is added to each equation beside its own noise."""
    shape: tuple[int, ...]
    weights: np.ndarray
    oracle: np.ndarray
    """The weights that least squares finds, given the true graph."""
    max_lag: int


def _ordinary(seed: int) -> World:
    equations = ordinary_world(seed)
    outside, x = np.column_stack([e.outside for e in equations]), world.rows_of(equations)
    fitted = []
    for j, equation in enumerate(equations):
        terms, y = oracle.terms_of(equation, x), oracle.whitened(equation, x[:, j])
        sizes = zip(equation.links, oracle.solver(terms) @ y, strict=False)
        fitted.append(replace(equation, links=[link._replace(size=size) for link, size in sizes]))
    weights = world.weights_of(equations)
    return World(
        lambda added: world.run(weights, outside + added),
        x.shape,
        weights,
        world.weights_of(fitted),
        3,
    )


def _svar(seed: int, heavy_tails: bool, nonlinearity: float = 0.0) -> World:
    weights = simulate_svar(d=_VARIABLES, T=2, expected_degree=2, lag_strength=1, seed=seed).weights
    assert weights is not None
    rng, shape = stream(seed, "what if"), (world.BURN_IN + _ROWS, _VARIABLES)
    shocks = rng.laplace(0, 0.5**0.5, shape) if heavy_tails else rng.standard_normal(shape)
    system = System(weights, nonlinearity=nonlinearity)
    series = numbered_series(system.run(shocks, False, rng)[world.BURN_IN :]).centred()
    terms, fitted = of_graph(weights != 0, series).terms, np.zeros(weights.shape)
    fitted[terms["lag"], terms["cause"], terms["effect"]] = terms["value"]
    return World(lambda added: system.run(shocks + added, False, rng), shape, weights, fitted, 1)


SEEDS = range(1000, 1040)
CASES: dict[str, Callable[[int], World]] = {
    "ordinary": _ordinary,
    "SVAR, Laplace noise": lambda seed: _svar(seed, True),
    "SVAR, Gaussian noise": lambda seed: _svar(seed, False),
    "SVAR, saturating links": lambda seed: _svar(seed, True, 1.0),
}


def trials(case: str, seed: int) -> list[dict[str, Any]]:
    """One cause runs higher through the last rows. Errors are root mean squares over those rows and
    all other variables, in standard deviations. Coverage is over the variables that it affects."""
    run, shape, weights, fitted, max_lag = CASES[case](seed)
    graph, added = nx.DiGraph(combined_graph(weights)), np.zeros(shape)
    cause = int(stream(seed, "cause").choice([j for j in graph if graph.out_degree(j)]))
    X = run(added)[world.BURN_IN :]
    added[-_CHANGED_ROWS:, cause] = np.diff(X[:, cause]).std() / 2
    true, changed = run(added)[world.BURN_IN :], X.copy()
    changed[:, cause] = true[:, cause]
    with warnings.catch_warnings(action="ignore"):
        table = PRCDBayes(max_lag).fit(X).what_if(X, changed)
    value, low, high = table[["value", "low", "high"]].to_numpy().T.reshape(3, *X.shape)
    padded = np.pad(fitted, ((0, world.MEMORY + 1 - len(fitted)), (0, 0), (0, 0)))
    best = X + world.run(padded * (np.arange(len(graph)) != cause), changed - X)
    affected, during = sorted(nx.descendants(graph, cause)), slice(-_CHANGED_ROWS, None)
    moved = (np.abs(true - X) > 1e-9 * X.std(axis=0))[:, affected]
    errors = [np.sqrt((((x - true) / X.std(axis=0))[during] ** 2).mean()) for x in (value, best, X)]
    return [
        dict(zip(["error", "oracle_error", "true_change"], errors, strict=True))
        | {
            "coverage": ((low <= true) & (true <= high))[:, affected][moved].mean(),
            "earlier_rows_moved": int((value != X)[: during.start].sum()),
        }
    ]


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    groups = rows.groupby("case", sort=False)
    errors = groups[["error", "oracle_error", "true_change"]]
    return pd.DataFrame(
        {
            "worlds": groups.size(),
            "coverage": groups["coverage"].mean(),
            "median error": errors.median()["error"],
            "of the oracle's median": errors.median().eval("error / oracle_error"),
            "of the oracle's mean": errors.mean().eval("error / oracle_error"),
            "of the change's median": errors.median().eval("error / true_change"),
            "earlier cells that moved": groups["earlier_rows_moved"].sum(),
        }
    ).reset_index()
