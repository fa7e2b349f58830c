"""A moving mean is told from a level that is held for blocks of rows."""

import numpy as np
import pandas as pd
import pytest

from prcd.data.checks.moving_means import moving_means
from prcd.data.series import Series

SHAPE = (400, 50)


def found_in(values):
    return moving_means(Series((values,), [f"v{j}" for j in range(values.shape[1])]))


def budgets(rng, width):
    return rng.gamma(2, 50, SHAPE).repeat(width, axis=0)[: SHAPE[0]] * rng.normal(1, 0.05, SHAPE)


def on_or_off(rng, width):
    is_on = (rng.random(SHAPE) < 0.6).repeat(width, axis=0)[: SHAPE[0]]
    return is_on * rng.normal(100, 10, SHAPE)


def campaigns_from_any_day(rng, width):
    is_on = pd.DataFrame(rng.random(SHAPE) < 0.05).rolling(width, min_periods=1).max()
    return 100 * is_on.to_numpy() + rng.normal(20, 3, SHAPE)


@pytest.mark.parametrize("width", [3, 5, 7, 14])
@pytest.mark.parametrize("spend", [budgets, on_or_off, campaigns_from_any_day])
def test_spend_in_blocks_is_no_moving_mean(spend, width):
    assert not found_in(spend(np.random.default_rng(width), width))


@pytest.mark.parametrize("width", [3, 5, 7, 14])
@pytest.mark.parametrize("kind", ["normal", "lognormal", "poisson"])
def test_a_moving_mean_is_found_with_its_width(kind, width):
    raw = getattr(np.random.default_rng(width), kind)(size=SHAPE)
    widths = list(found_in(pd.DataFrame(raw).rolling(width).mean().to_numpy()[width:]).values())
    assert widths.count(width) >= 0.95 * SHAPE[1]
