"""The Lorenz-96 system: dx_i/dt = (x_(i+1) − x_(i−2))·x_(i−1) − x_i + F."""

from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.integrate import solve_ivp

from prcd.data.dataset import Dataset, numbered_series
from prcd.data.seeding import stream
from prcd.parameters import Index, Positive

_BURN_IN = 500


def simulate_lorenz96(
    *,
    T: Annotated[int, Field(ge=2)] = 500,
    d: Annotated[int, Field(ge=4)] = 20,
    forcing: Positive = 10.0,
    interval: Positive = 0.05,
    seed: Index = 0,
) -> Dataset:
    """T samples, `interval` apart. Time is continuous, so the truth has no lags."""
    index = np.arange(d)
    two_back, back, ahead = (index - 2) % d, (index - 1) % d, (index + 1) % d

    def velocity(_: float, x: np.ndarray) -> np.ndarray:
        return (x[ahead] - x[two_back]) * x[back] - x + forcing

    start = forcing + stream(seed, "lorenz96").normal(0, 0.01, d)
    times = interval * np.arange(_BURN_IN, _BURN_IN + T)
    solution = solve_ivp(velocity, (0, times[-1]), start, t_eval=times, rtol=1e-6, atol=1e-8)
    if not solution.success:
        raise RuntimeError(f"Lorenz-96 could not be integrated: {solution.message}")
    truth = np.zeros((d, d), dtype=bool)
    for parents in (two_back, back, ahead):
        truth[parents, index] = True
    return Dataset(numbered_series(solution.y.T).standardised(), truth)
