"""The paper's structural VAR simulator, x_t = f(x_t) + Σ_k x_(t−k) W_k + noise, with settings that
break the assumptions of methods. Each setting has its own random stream, so they compose."""

from types import SimpleNamespace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from prcd.data.dataset import Dataset, combined_graph, numbered_series
from prcd.data.seeding import stream
from prcd.data.simulate import structure
from prcd.data.simulate.drawing import BURN_IN, draw_system
from prcd.data.simulate.observation import GapPattern, observed
from prcd.data.simulate.system import LaggedLink, in_natural_units
from prcd.errors import InputError
from prcd.parameters import Count, Index, NonNegative, Positive, Probability, check_arguments

Noise = Literal["gaussian", "laplace", "student_t", "heteroscedastic"]
AtLeastTwo = Annotated[int, Field(ge=2)]
BelowOne = Annotated[float, Field(ge=0, lt=1)]

_BETWEEN_SERIES = 30


def simulate_svar(
    *,
    T: AtLeastTwo = 500,
    d: AtLeastTwo = 20,
    lags: Index = 1,
    graph: Literal["erdos_renyi", "barabasi_albert"] = "erdos_renyi",
    edge_probability: Probability = 0.15,
    lag_probability: Probability = 0.10,
    expected_degree: Positive | None = None,
    weight_scale: Positive = 1.0,
    noise: Noise = "gaussian",
    student_df: Positive = 4.0,
    mechanism: Literal["linear", "tanh", "cosine"] = "linear",
    standardise: bool = True,
    seed: Index = 0,
    # Measurement
    white_noise: NonNegative = 0.0,
    smooth_noise: NonNegative = 0.0,
    shared_noise: NonNegative = 0.0,
    spikes: Probability = 0.0,
    rounding: NonNegative = 0.0,
    sample_every: Count = 1,
    average_over: Count = 1,
    gaps: BelowOne = 0.0,
    gap_pattern: GapPattern = "random",
    interpolate: bool = False,
    # Hidden causes
    hidden_driver: NonNegative = 0.0,
    hidden_causes: Index = 0,
    hidden_lag: Index = 0,
    # Dynamics
    own_past: BelowOne = 0.0,
    own_order: Count = 1,
    cycle: NonNegative = 0.0,
    cycle_period: Annotated[float, Field(ge=2, allow_inf_nan=False)] = 12.0,
    trend: NonNegative = 0.0,
    level_shifts: NonNegative = 0.0,
    weight_drift: NonNegative = 0.0,
    idle: BelowOne = 0.0,
    cancelling: Probability = 0.0,
    nonlinearity: Probability = 0.0,
    lagged_link: LaggedLink = "saturating",
    # Shape
    binary: Probability = 0.0,
    counts: Probability = 0.0,
    n_series: Count = 1,
    series_levels: NonNegative = 0.0,
    lag_strength: Probability = 0.0,
) -> Dataset:
    """Draw a graph and T steps from it. With `lags=0` the rows are independent.

    `expected_degree` fixes a variable's mean number of instantaneous neighbours whatever d is;
    it scales `edge_probability` and `lag_probability` by one factor. `weight_scale` multiplies
    every weight. The graph depends on neither T nor the noise, so those compare like with like.

    An instantaneous edge of weight a adds a·x ("linear"), a·tanh(b·x) + c·x ("tanh", the paper's)
    or 2a·cos(b·x) ("cosine", which no line fits).

    The settings after `seed` each break an assumption, and are off by default. docs/data.md says
    what their intensities mean.
    """
    given = SimpleNamespace(**check_arguments(simulate_svar, locals(), strict=True))
    _check_combination(given)
    stride, rows = sample_every * average_over, T // n_series
    spacing = rows * stride + _BETWEEN_SERIES * (n_series > 1)
    system, weights = draw_system(given, n_series * spacing)

    shape = (BURN_IN + len(weights) - 1 + n_series * spacing, d)
    shocks = _shocks(noise, shape, student_df, stream(seed, "noise"))
    if hidden_driver or hidden_causes:
        hidden = hidden_driver, hidden_causes, hidden_lag, stream(seed, "hidden causes")
        shocks += structure.hidden_drive(shape, *hidden)
    x = system.run(shocks, noise == "heteroscedastic", stream(seed, "counts"))
    if system.kinds is not None:
        x = in_natural_units(x, system.kinds)
    x = x[-n_series * spacing :].reshape(n_series, spacing, d)[:, : rows * stride]
    x = x.reshape(n_series, rows, stride, d)[:, :, :average_over].mean(axis=2)

    series = numbered_series(*observed(x, given))
    if standardise:
        series = series.pooled()
    # Between slower rows, the true lags no longer mean what they did.
    return Dataset(series, combined_graph(weights), weights if stride == 1 else None)


def _check_combination(given: SimpleNamespace) -> None:
    if 2 * given.n_series > given.T:
        raise InputError(f"T={given.T} rows are too few for n_series={given.n_series}.")
    if given.binary + given.counts > 1:
        raise InputError("binary and counts are shares of the variables; their sum is above 1.")
    if given.nonlinearity and not given.lags:
        raise InputError("nonlinearity bends the lagged edges, and lags=0 has none.")
    if given.nonlinearity and given.lagged_link == "interaction" and given.d < 3:
        raise InputError(
            "An interaction needs two causes beside its effect, so d must be 3 or more."
        )
    if given.series_levels and given.n_series == 1:
        raise InputError("series_levels sets several series apart, so it needs n_series above 1.")


def _shocks(
    noise: Noise, shape: tuple[int, int], student_df: float, rng: np.random.Generator
) -> np.ndarray:
    if noise == "laplace":
        return rng.laplace(size=shape)
    if noise == "student_t":
        return rng.standard_t(student_df, shape)
    return rng.standard_normal(shape)
