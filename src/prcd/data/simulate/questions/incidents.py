"""Normal times of a structural VAR, and then an incident whose origin is known."""

from typing import Annotated, Literal, NamedTuple, get_args

import networkx as nx
import numpy as np
import pandas as pd
from pydantic import Field

from prcd.data.dataset import Dataset, combined_graph, posed
from prcd.data.questions import OriginQuestion, TrueOrigin
from prcd.data.seeding import stream
from prcd.data.simulate.svar import simulate_svar
from prcd.parameters import Index

Fault = Literal["spike", "level shift", "changed coefficient", "none"]
FAULTS: tuple[Fault, ...] = get_args(Fault)
Columns = Literal["numbers", "counts", "switches", "labels"]

_MEAN_COUNTS = (0.05, 0.5, 5.0, 50.0)
_SHARES_ON = (0.5, 0.2, 0.05)
_SHARES_BELOW = (0.1, 0.5, 0.8)
"""Counts and switches take these in turn, from rare to common. Labels are unequally common."""
_BURN_IN, _SPIKE, _SHIFT, _FACTOR = 100, 8.0, 2.0, 3.0


class Incident(NamedTuple):
    X: np.ndarray
    start: int
    """The incident runs from this row to the last."""
    origin: int
    target: int
    """Of the variables that the origin affects, the one that the incident moves most."""


class Plant:
    """A system whose variables each have their own units and their own memory. In half of the
    systems the noise has heavy tails."""

    def __init__(self, d: int, seed: int) -> None:
        self._rng = rng = stream(seed, "incidents")
        made = simulate_svar(d=d, T=2, expected_degree=2, lag_strength=1, own_past=0.5, seed=seed)
        assert made.weights is not None
        self.weights, self._freedom = made.weights, rng.choice([5, 1000])
        self._units, self._levels = rng.lognormal(0, 2, d), rng.normal(0, 10, d)
        self._graph = nx.DiGraph(combined_graph(self.weights))

    def normal_times(self, n_rows: int) -> np.ndarray:
        return self._run(self._shocks(n_rows), self.weights, n_rows)

    def incident(self, fault: Fault, n_before: int = 50, n_during: int = 30) -> Incident:
        """A spike adds 8 standard deviations of the origin's noise to one row, and a shift 2 to all
        rows. A changed coefficient is that of the origin's strongest cause, which triples."""
        rng, graph, weights = self._rng, self._graph, self.weights.copy()
        senders = [j for j in graph if graph.out_degree(j)]
        passing = [j for j in senders if graph.in_degree(j)]
        origin = int(rng.choice(passing if fault == "changed coefficient" else senders))
        shocks, sign = self._shocks(n_before + n_during), rng.choice([-1, 1])
        calm = self._run(shocks.copy(), weights, n_during)
        if fault == "spike":
            shocks[-n_during, origin] += sign * _SPIKE
        elif fault == "level shift":
            shocks[-n_during:, origin] += sign * _SHIFT
        elif fault == "changed coefficient":
            sizes = np.abs(weights[:, :, origin]) * (np.arange(len(graph)) != origin)
            weights[*np.unravel_index(sizes.argmax(), sizes.shape), origin] *= _FACTOR
        x = self._run(shocks, weights, n_during)
        moved = np.linalg.norm(x - calm, axis=0) / calm.std(axis=0)
        target = max(sorted(nx.descendants(graph, origin)), key=moved.__getitem__)
        return Incident(x, n_before, origin, target)

    def _shocks(self, n_rows: int) -> np.ndarray:
        shape = _BURN_IN + n_rows, len(self._units)
        return self._rng.standard_t(self._freedom, shape) * np.sqrt(1 - 2 / self._freedom)

    def _run(self, x: np.ndarray, changed: np.ndarray, n_changed: int) -> np.ndarray:
        """The last `n_changed` rows follow the `changed` weights."""
        switch = len(x) - n_changed
        for weights, rows in ((self.weights, range(1, switch)), (changed, range(switch, len(x)))):
            within_step = np.linalg.inv(np.eye(x.shape[1]) - weights[0])
            for t in rows:
                x[t] = (x[t] + x[t - 1] @ weights[1]) @ within_step
        return (x[_BURN_IN:] + self._levels) * self._units


def _recorded(table: pd.DataFrame, n_normal: int, columns: Columns, seed: int) -> pd.DataFrame:
    """Every second variable is seen only as a count, a switch or a label. A question holds only
    numbers, so each label but the commonest has an indicator, as it would get in a fit."""
    rng = stream(seed, "recorded")
    table = table.copy()
    for turn, name in enumerate(table.columns[::2]):
        values = table[name].to_numpy()
        normal = values[:n_normal]
        if columns == "counts":
            rate = np.exp((values - normal.mean()) / normal.std() / 2)
            table[name] = rng.poisson(_MEAN_COUNTS[turn % len(_MEAN_COUNTS)] * rate).astype(float)
        elif columns == "switches":
            least = np.quantile(normal, 1 - _SHARES_ON[turn % len(_SHARES_ON)])
            table[name] = (values > least).astype(float)
        elif columns == "labels":
            label = np.searchsorted(np.quantile(normal, _SHARES_BELOW), values)
            for number, own in ((0, name), (2, f"{name}_b"), (3, f"{name}_c")):
                table[own] = (label == number).astype(float)
    return table


def simulate_incident(
    *,
    fault: Fault,
    d: Annotated[int, Field(ge=6)] = 10,
    T: Annotated[int, Field(ge=50)] = 1000,
    start_known: bool = True,
    columns: Columns = "numbers",
    seed: Index = 0,
) -> Dataset:
    """T normal rows, and an incident of 30 rows after 50 rows of its history."""
    plant = Plant(d, seed)
    normal = plant.normal_times(T)
    x, start, origin, target = plant.incident(fault)
    table = _recorded(pd.DataFrame(np.vstack([normal, x])).add_prefix("x"), T, columns, seed)
    names = table.columns
    later = table[T:].reset_index(drop=True)
    question = OriginQuestion(table[:T], later, start if start_known else None, names[target])
    solution = TrueOrigin(None if fault == "none" else names[origin])
    truth = combined_graph(plant.weights) if len(names) == d else None
    return posed(question, solution, truth=truth, traits={"fault": fault})
