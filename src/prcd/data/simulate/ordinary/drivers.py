"""Causes that someone sets or that just happen, and so have no causes of their own. Each takes a
generator and the rows' times, which are negative during the burn-in."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter


def steps(rng: np.random.Generator, time: np.ndarray) -> np.ndarray:
    """A price or a setpoint that changes a few times."""
    dates = np.sort(rng.choice(time[time > 10][:-10:10], rng.integers(4, 13), replace=False))
    return rng.uniform(6, 14, len(dates) + 1)[np.searchsorted(dates, time)]


def jittered_steps(rng: np.random.Generator, time: np.ndarray) -> np.ndarray:
    return steps(rng, time) + rng.normal(0, rng.uniform(0.05, 0.5), len(time))


def sticky_budget(rng: np.random.Generator, time: np.ndarray) -> np.ndarray:
    """It drifts a little in every row, or is revised now and then."""
    keeps = rng.uniform(0.85, 0.97)
    if rng.random() < 0.5:
        return 20 + lfilter([1], [1, -keeps], rng.standard_normal(len(time)))
    return rng.lognormal(2, 0.4, len(time) + 1)[np.cumsum(rng.random(len(time)) > keeps)]


def rare_events(rng: np.random.Generator, time: np.ndarray) -> np.ndarray:
    """Mailshots among zeros, or frosts among ordinary days."""
    share = max(rng.uniform(0.01, 0.04), 6 / time[-1])
    events = (rng.random(len(time)) < share) * rng.uniform(8, 20, len(time))
    return events + rng.integers(2) * rng.normal(5, 1, len(time))


def law(rng: np.random.Generator, time: np.ndarray) -> np.ndarray:
    return time > rng.uniform(0.25, 0.75) * time[-1]


def timer(rng: np.random.Generator, time: np.ndarray) -> np.ndarray:
    period = rng.integers(10, 31)
    return (time + rng.integers(period)) % period < rng.uniform(0.2, 0.4) * period


def workday(rng: np.random.Generator, time: np.ndarray) -> np.ndarray:
    """Five days of seven, in half of the worlds without holidays."""
    holiday = rng.random(len(time)) < 0.03 * rng.integers(2)
    return ((time + rng.integers(7)) % 7 < 5) & ~holiday


def campaign(rng: np.random.Generator, time: np.ndarray) -> np.ndarray:
    """It is off for 15 to 60 rows, and then on for 5 to 20."""
    spells = rng.integers([15, 5], [61, 21], (len(time), 2)).ravel()
    return np.searchsorted(np.cumsum(spells), time - time[0]) % 2 == 1


DRIVERS: tuple[Callable[[np.random.Generator, np.ndarray], np.ndarray], ...] = (
    *(steps, jittered_steps, sticky_budget, rare_events),
    *(law, timer, workday, campaign),
)
