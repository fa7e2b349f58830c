"""GPT-4's recorded answers about textbook networks, beside series simulated on those networks."""

from pathlib import Path
from typing import Annotated

import networkx as nx
import numpy as np
import pandas as pd
from pydantic import Field

from prcd.data.dataset import Dataset
from prcd.data.public.plain_tables import as_downloaded
from prcd.data.seeding import stream
from prcd.data.series import Series
from prcd.data.simulate.system import System
from prcd.errors import InputError, unknown
from prcd.parameters import Probability

_BURN_IN = 100
_YES, _NO = 0.9, 0.1
_BELIEFS = {"A": (_YES, _NO), "B": (_NO, _YES), "C": (_NO, _NO), "D": (np.nan, np.nan)}
"""For each answer, the beliefs in start → end and in end → start."""


def load_gpt4_answers(
    data: Path,
    truth: Path,
    *,
    network: str,
    T: Annotated[int, Field(ge=10)] = 60,
    lagged_share: Probability = 0.5,
    seed: int,
) -> Dataset:
    """Each edge acts one row later with the probability `lagged_share`, and else within the row.
    Its weight is ±U(0.3, 0.8), and each variable keeps U(0, 0.5) of its last value."""
    with as_downloaded(truth):
        graph = pd.read_csv(truth, index_col="cause")
        edges = graph.loc[graph.columns].to_numpy(float) != 0
    if not nx.is_directed_acyclic_graph(nx.DiGraph(edges)):
        raise InputError(f"The network in {truth} has a cycle.")
    rng = stream(seed, f"series on {network}")
    sizes = edges * rng.uniform(0.3, 0.8, edges.shape) * rng.choice([-1, 1], edges.shape)
    lagged = rng.random(edges.shape) < lagged_share
    weights = np.array([sizes * ~lagged, sizes * lagged])
    weights[1] += np.diag(rng.uniform(0, 0.5, len(edges)))
    shocks = rng.standard_normal((_BURN_IN + T, len(edges)))
    rows = System(weights).run(shocks, False, rng)[_BURN_IN:]
    series = Series((rows,), tuple(graph.columns)).pooled()
    return Dataset(series, edges, weights, prior=_recorded_prior(data, graph.columns))


def _recorded_prior(path: Path, names: pd.Index) -> np.ndarray:
    """A pair that was not asked about has no opinion. One that was asked twice has the mean."""
    with as_downloaded(path):
        answers = pd.read_csv(path)[["start", "end", "answer"]]
    stated = []
    for start, end, answer in answers.to_numpy():
        for name in {start, end}.difference(names):
            raise unknown(f"variable in {path}", name, names)
        if answer not in _BELIEFS:
            raise unknown(f"answer in {path}", answer, _BELIEFS)
        forward, backward = _BELIEFS[answer]
        stated += [(start, end, forward), (end, start, backward)]
    beliefs = pd.DataFrame(stated, columns=["cause", "effect", "belief"])
    matrix = beliefs.pivot_table("belief", "cause", "effect")
    return matrix.reindex(names, columns=names).to_numpy()
