"""Questions about a policy's mean effect, in three simulated settings that analysts meet."""

from typing import Literal

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from prcd.data.dataset import Dataset, posed
from prcd.data.questions import EffectQuestion, TrueEffect
from prcd.data.seeding import stream
from prcd.parameters import Index

Kind = Literal["geo_test", "campaign", "cohorts"]


def simulate_policy(*, kind: Kind, seed: Index = 0) -> Dataset:
    """In a `geo_test`, 4 of 16 cities get adverts for three weeks. A `campaign` runs in one region,
    and three others are columns beside it. `cohorts` of districts get a reform in three different
    years, and its effect grows. An odd seed has no effect.

    The unit of errors is the standard error that the noise alone would leave.
    """
    rng = stream(seed, f"policy in a {kind}")
    make = {"geo_test": _geo_test, "campaign": _campaign, "cohorts": _cohorts}[kind]
    table, felt, error = make(rng)
    average = 0.0 if seed % 2 else 15 * error
    table["target"] += average * felt / felt[table["policy"] == 1].mean()
    question = EffectQuestion(table, "policy", "target", average=True)
    traits = {"kind": kind, "effect": "none" if seed % 2 else "planted"}
    return posed(question, TrueEffect(average, error), traits=traits)


def _demand(rng: np.random.Generator, n_days: int) -> np.ndarray:
    """What all places share: a slow course, and the weekdays."""
    slow = lfilter([1], [1, -0.97], rng.normal(size=n_days + 100))[100:]
    return slow + np.resize(rng.normal(size=7), n_days)


def _panel(target: np.ndarray, is_on: np.ndarray, times: pd.Index) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([range(len(target)), times], names=["series", "time"])
    return pd.DataFrame({"policy": 1.0 * is_on.ravel(), "target": target.ravel()}, index)


def _geo_test(rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray, float]:
    is_on = np.outer(np.arange(16) < 4, np.arange(90) >= 69)
    orders = rng.uniform(40, 90, (16, 1)) + _demand(rng, 90) + rng.normal(size=is_on.shape)
    table = _panel(orders, is_on, pd.date_range("2025-03-03", periods=90))
    return table, table["policy"].to_numpy(), np.sqrt((1 / 4 + 1 / 12) * (1 / 21 + 1 / 69))


def _campaign(rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray, float]:
    shares = np.append(1, rng.uniform(0.7, 1.3, 3))
    regions = 100 + np.outer(_demand(rng, 240), shares) + rng.normal(size=(240, 4))
    names = ["target", "south", "east", "west"]
    table = pd.DataFrame(regions, pd.date_range("2025-01-06", periods=240), names)
    table["policy"] = 1.0 * (np.arange(240) >= 200)
    noise = 1 + 1 / (shares[1:] ** 2).sum()
    return table, table["policy"].to_numpy(), np.sqrt(noise * (1 / 40 + 1 / 200))


def _cohorts(rng: np.random.Generator) -> tuple[pd.DataFrame, np.ndarray, float]:
    years = np.arange(2008, 2022)
    starts = np.resize([9999, 2012, 2015, 2018], (80, 1))
    since = np.maximum(years - starts + 1, 0)
    noise = lfilter([1], [1, -0.3], rng.normal(size=since.shape))
    scores = rng.normal(50, 5, (80, 1)) + rng.normal(size=len(years)).cumsum() + noise
    return _panel(scores, since > 0, pd.Index(years)), since.ravel(), np.sqrt(1 / 60 + 1 / 100)
