"""What happens to a simulated process on its way into a table. None of it changes the graph.

Values have the shape (series, time, variable). The disturbances are added to them, in units of
each variable's own standard deviation.
"""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Literal

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from prcd.data.seeding import stream

GapPattern = Literal["random", "blocks", "by_value"]

_NOISE_MEMORY = 0.9
_SHIFTS = 3
_BLOCK = 20


def observed(x: np.ndarray, given: SimpleNamespace) -> np.ndarray:
    spread = x.std(axis=(0, 1))
    disturbances: dict[str, tuple[float, Callable[..., np.ndarray]]] = {
        "cycle": (given.cycle, partial(cycle, period=given.cycle_period)),
        "trend": (given.trend, trend),
        "level shifts": (given.level_shifts, level_shifts),
        "series levels": (given.series_levels, series_levels),
        "white noise": (given.white_noise, white_noise),
        "smooth noise": (given.smooth_noise, smooth_noise),
        "shared noise": (given.shared_noise, shared_noise),
        "spikes": (bool(given.spikes), partial(spikes, share=given.spikes)),
    }
    for name, (size, draw) in disturbances.items():
        if size:
            x = x + size * spread * draw(x.shape, stream(given.seed, name))
    if given.rounding:
        step = given.rounding * np.where(spread > 0, spread, 1.0)
        x = np.round(x / step) * step
    if given.gaps:
        rng = stream(given.seed, "gaps")
        x = with_gaps(x, given.gaps, given.gap_pattern, given.interpolate, rng)
    return x


def signed(d: int, rng: np.random.Generator) -> np.ndarray:
    """A factor of about ±1 for each variable."""
    return rng.uniform(0.7, 1.3, d) * rng.choice([-1.0, 1.0], d)


def white_noise(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal(shape)


def smooth_noise(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    shocks = rng.standard_normal(shape)
    shocks[:, 1:] *= np.sqrt(1 - _NOISE_MEMORY**2)
    return lfilter([1], [1, -_NOISE_MEMORY], shocks, axis=1)


def shared_noise(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal((*shape[:2], 1)) * signed(shape[2], rng)


def cycle(shape: tuple[int, ...], rng: np.random.Generator, period: float) -> np.ndarray:
    """Each variable has its own phase. Few real cycles are sine waves, so a harmonic is added."""
    angle = 2 * np.pi * (np.arange(shape[1])[:, None] / period + rng.random(shape[2]))
    return (np.sin(angle) + 0.3 * np.sin(2 * angle + 1)) * signed(shape[2], rng)


def trend(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return np.linspace(0, 1, shape[1])[:, None] * signed(shape[2], rng)


def level_shifts(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    """Three events, each of which moves about half of the variables for good."""
    after = np.linspace(0, 1, shape[1])[:, None] > rng.uniform(0.1, 0.9, _SHIFTS)
    jumps = [signed(shape[2], rng) * (rng.random(shape[2]) < 0.5) for _ in range(_SHIFTS)]
    return after @ np.array(jumps)


def series_levels(shape: tuple[int, ...], rng: np.random.Generator) -> np.ndarray:
    return rng.standard_normal((shape[0], 1, shape[2]))


def spikes(shape: tuple[int, ...], rng: np.random.Generator, share: float) -> np.ndarray:
    sizes = rng.uniform(5, 10, shape) * rng.choice([-1.0, 1.0], shape)
    return sizes * (rng.random(shape) < share)


def with_gaps(
    x: np.ndarray, share: float, pattern: GapPattern, interpolate: bool, rng: np.random.Generator
) -> np.ndarray:
    """`by_value` loses the highest values, as a sensor that fails at the top of its range."""
    if pattern == "by_value":
        lost = x > np.quantile(x, 1 - share, axis=(0, 1))
    else:
        length = _BLOCK if pattern == "blocks" else 1
        blocks = rng.random((len(x), x.shape[1] // length + 2, x.shape[2])) < share
        steps = (np.arange(x.shape[1])[:, None] + rng.integers(length, size=x.shape[2])) // length
        lost = np.take_along_axis(blocks, steps[None], axis=1)
    x = np.where(lost, np.nan, x)
    if not interpolate:
        return x
    return np.array([pd.DataFrame(part).interpolate(limit_direction="both") for part in x])
