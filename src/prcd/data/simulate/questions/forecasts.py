"""Forecast questions: the last rows of a simulated series are held back."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from prcd.data.dataset import Dataset, posed
from prcd.data.questions import held_back
from prcd.data.simulate.ordinary.simulator import Rows, simulate_ordinary
from prcd.data.simulate.svar import simulate_svar
from prcd.parameters import Index, Probability

Ahead = Annotated[int, Field(ge=1, le=100)]


def simulate_ordinary_forecast(
    *, T: Rows = None, ahead: Ahead = 30, planned: bool = True, seed: Index = 0
) -> Dataset:
    return _question(simulate_ordinary(T=T, seed=seed), ahead, planned)


def simulate_svar_forecast(
    *,
    T: Annotated[int, Field(ge=120)] = 300,
    d: Annotated[int, Field(ge=4)] = 10,
    noise: Literal["gaussian", "laplace"] = "gaussian",
    nonlinearity: Probability = 0.0,
    ahead: Ahead = 30,
    planned: bool = True,
    seed: Index = 0,
) -> Dataset:
    whole = simulate_svar(
        d=d, T=T, expected_degree=2, noise=noise, nonlinearity=nonlinearity, seed=seed
    )
    return _question(whole, ahead, planned)


def _question(whole: Dataset, ahead: int, planned: bool) -> Dataset:
    """If any are `planned`, it is the causes that nothing else moves: only for those is it the same
    to fix their values as to foresee them."""
    assert whole.truth is not None
    # Parquet keeps no range as the index of a plan without columns, so the rows get real numbers.
    rows = pd.DataFrame(whole.series.values, whole.series.positions).add_prefix("x")
    is_root = whole.truth.any(axis=1) & ~whole.truth.any(axis=0)
    names = rows.columns[np.logical_and(is_root, planned)]
    return posed(*held_back(rows, ahead, list(names)), truth=whole.truth)
