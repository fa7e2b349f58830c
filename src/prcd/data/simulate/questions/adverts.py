"""A question about the return on advertising, for priors that state its size."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.signal import lfilter

from prcd.data.dataset import HORIZON, Dataset, posed
from prcd.data.questions import EffectQuestion, TrueEffect
from prcd.data.seeding import stream
from prcd.parameters import Index

_BURN_IN = 50
_NOISE = 1.5
"""That of the sales, over what one standard deviation of the spend brings in all."""


def simulate_adverts(
    *,
    T: Annotated[int, Field(ge=20)] = 52,
    hidden: Annotated[float, Field(ge=0)] = 0.0,
    seed: Index = 0,
) -> Dataset:
    """Weekly `spend` adds to `sales`, with a short fading tail. A `hidden` demand drives both, and
    inflates a regression by about that share of the true effect."""
    rng = stream(seed, "adverts")
    per_unit = rng.uniform(1, 4)
    fading = rng.uniform(0, 0.5)
    demand, own, noise = lfilter([1], [1, -0.3], rng.normal(size=(3, _BURN_IN + T)))
    spend = (demand + own) / np.sqrt(2)
    felt = lfilter([1 - fading], [1, -fading], spend)
    sales = per_unit * (felt + np.sqrt(2) * hidden * demand + _NOISE * noise)

    # The oracle knows the tail, the noise's memory and the demand.
    known = np.column_stack([felt, np.ones(len(felt)), *[demand] * bool(hidden)])
    weights = np.linalg.pinv(lfilter([1, -0.3], [1], known, axis=0)[_BURN_IN:])[0]
    oracle = weights @ lfilter([1, -0.3], [1], sales)[_BURN_IN:]
    error = per_unit * _NOISE * np.linalg.norm(weights)

    weeks = pd.date_range("2020-01-06", periods=T, freq="7D")
    table = pd.DataFrame({"spend": 10 + spend[_BURN_IN:], "sales": 100 + sales[_BURN_IN:]}, weeks)
    question = EffectQuestion(table, "spend", "sales", HORIZON)
    return posed(question, TrueEffect(per_unit, float(error), float(oracle)))
