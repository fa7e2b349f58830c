"""Questions about one effect in a simulated panel of monthly series."""

from typing import Annotated, Literal, get_args

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.signal import lfilter

from prcd.data.dataset import HORIZON, Dataset, posed
from prcd.data.design import independent
from prcd.data.questions import EffectQuestion, TrueEffect
from prcd.data.seeding import stream
from prcd.parameters import Index

Kind = Literal["shared_shocks", "late_starts", "unequal_sizes", "own_trends", "own_slopes", "all"]
AtLeastSix = Annotated[int, Field(ge=6)] | None

_BURN_IN = 50
_T_VALUES = 2, 12


def simulate_panel_effect(
    *,
    kind: Kind,
    n_series: AtLeastSix = None,
    periods: Annotated[int, Field(ge=16)] | None = None,
    seed: Index = 0,
) -> Dataset:
    """`x` acts on `y` at lag 0 or 1, and `z` on both. An odd seed has no effect.

    Unless they are given, there are 8 to 40 series and 24 to 90 periods. Series that start late
    have shared shocks too, since otherwise nothing depends on aligning them. Where slopes differ,
    the truth is their mean over the rows.
    """
    rng = stream(seed, f"panel with {kind}")
    troubles = get_args(Kind) if kind == "all" else (kind,)
    shape = n_series or int(rng.integers(8, 41)), periods or int(rng.integers(24, 91))
    lag = int(rng.integers(2))
    memory = rng.uniform(0, 0.7)

    z = _persistent(rng, shape, 0.5)
    x = 0.5 * z + _persistent(rng, shape, rng.uniform(0, 0.8))
    rest_of_y = 0.7 * z + _persistent(rng, shape, memory)
    nuisance = [z]
    if {"shared_shocks", "late_starts"}.intersection(troubles):
        shock = _persistent(rng, (1, shape[1]), rng.uniform(0.3, 0.9))
        x += rng.uniform(0.5, 1.5) * shock
        rest_of_y += rng.choice([-1, 1]) * rng.uniform(0.5, 1.5) * shock
        nuisance += [np.broadcast_to(date, shape) for date in np.eye(shape[1])]
    members = [np.broadcast_to(series[:, None], shape) for series in np.eye(shape[0])]
    nuisance += members
    if "own_trends" in troubles:
        time = np.linspace(0, 1, shape[1])
        growth = rng.normal(0, 3, (shape[0], 1))
        x += growth * time
        rest_of_y += (growth + rng.normal(0, 2, growth.shape)) * time
        nuisance += [member * time for member in members]

    first = np.zeros((shape[0], 1))
    if "late_starts" in troubles:
        first[1:] = rng.integers(shape[1] // 2, size=(shape[0] - 1, 1))
    seen = np.arange(shape[1]) >= first
    felt = np.roll(x, lag, axis=1)
    felt[:, :lag] = x[:, :lag]
    # The oracle loses a series' first rows to the lag and to the noise's memory.
    usable = np.arange(shape[1]) > first + lag
    influence = _influence(felt, nuisance, memory, usable)
    standard_error = float(np.linalg.norm(influence))

    strength = 0.0 if seed % 2 else rng.choice([-1, 1]) * rng.uniform(*_T_VALUES)
    relative = np.ones((shape[0], 1))
    if "own_slopes" in troubles:
        relative = rng.uniform(0.2, 1.8, relative.shape)
        relative /= np.broadcast_to(relative, shape)[seen].mean()
    per_unit = strength * standard_error
    y = per_unit * relative * felt + rest_of_y
    solution = TrueEffect(per_unit, standard_error, influence @ _whitened(y, memory)[usable])

    sizes = 100 ** rng.random((shape[0], 1)) if "unequal_sizes" in troubles else 1.0
    levels = rng.uniform(10, 20, (3, shape[0], 1))
    table = _long_table(sizes * (np.array([x, y, z]) + levels))[seen.ravel()]
    traits = {"kind": kind}
    graph = np.array([[False, bool(strength), False], [False] * 3, [True, True, False]])
    return posed(EffectQuestion(table, "x", "y", HORIZON), solution, truth=graph, traits=traits)


def _persistent(rng: np.random.Generator, shape: tuple[int, int], memory: float) -> np.ndarray:
    """An AR(1) series in each row, whose shocks have the variance 1."""
    shocks = rng.standard_normal((shape[0], _BURN_IN + shape[1]))
    return lfilter([1], [1, -memory], shocks)[:, _BURN_IN:]


def _whitened(values: np.ndarray, memory: float) -> np.ndarray:
    return lfilter([1, -memory], [1], values)


def _influence(
    felt: np.ndarray, nuisance: list[np.ndarray], memory: float, usable: np.ndarray
) -> np.ndarray:
    """The weight of each whitened row in the oracle's estimate. The oracle knows the lag, the
    nuisance terms, the noise's memory and each series' size."""
    others = independent(np.column_stack([_whitened(term, memory)[usable] for term in nuisance]))
    cause = _whitened(felt, memory)[usable]
    own_part = cause - others @ (others.T @ cause)
    return own_part / (own_part @ own_part)


def _long_table(values: np.ndarray) -> pd.DataFrame:
    """`values` are [variable, series, period]."""
    _, n_series, periods = values.shape
    names = [f"s{number:02}" for number in range(n_series)]
    dates = pd.date_range("2015-01-01", periods=periods, freq="MS")
    index = pd.MultiIndex.from_product([names, dates], names=["series", "time"])
    return pd.DataFrame(values.reshape(3, -1).T, index, ["x", "y", "z"])
