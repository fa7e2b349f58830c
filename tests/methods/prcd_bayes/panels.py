"""Panels in which one variable acts, and another only keeps it company."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def slow(rng, shape, memory=0.5):
    return lfilter([1], [1, -memory], rng.normal(size=(*shape[:-1], 30 + shape[-1])))[..., 30:]


def later(values):
    return np.concatenate([values[..., :1], values[..., :-1]], axis=-1)


def panel(late=None, **columns):
    """Each column is [series, month]. With `late`, a generator, most series start late."""
    n_series, n_months = np.broadcast_shapes(*(column.shape for column in columns.values()))
    months = pd.date_range("2015-01-01", periods=n_months, freq="MS")
    index = pd.MultiIndex.from_product([range(n_series), months], names=["series", "time"])
    cells = {name: np.broadcast_to(x, (n_series, n_months)).ravel() for name, x in columns.items()}
    starts = late.integers(n_months // 2, size=n_series) if late else np.zeros(n_series)
    return pd.DataFrame(cells, index)[(np.arange(n_months) >= starts[:, None]).ravel()]


def shared_shocks(rng, shape, late=False):
    """Credit adds 0.5 to hiring a month later. Software only follows the economy too."""
    economy = 1.5 * slow(rng, (1, shape[1]), rng.uniform(0, 0.8))
    levels = rng.normal(15, 3, (3, shape[0], 1))
    software, credit = economy + slow(rng, shape), slow(rng, shape)
    hiring = economy + 0.5 * later(credit) + slow(rng, shape, 0.3)
    software, credit, hiring = levels + np.array([software, credit, hiring])
    table = panel(late and rng, software=software, credit=credit, hiring=hiring)
    return table, ("credit", "hiring")


def unequal_regions(rng, shape, late=False):
    """Radio adds 2 to sales in the same month, in regions that differ a hundredfold in size."""
    sizes = np.geomspace(1, 100, shape[0])[:, None]
    radio = sizes * (50 + 8 * slow(rng, shape, 0.3))
    sales = 2 * radio + sizes * (500 + 20 * slow(rng, shape))
    return panel(late and rng, radio=radio, sales=sales), ("radio", "sales")


def both_with_own_trends(rng, shape, late=False):
    """Each region also grows at its own pace, and feels the economy in its own measure."""
    sizes = np.geomspace(1, 100, shape[0])[:, None]
    economy = rng.uniform(0.5, 2.5, (shape[0], 1)) * slow(rng, (1, shape[1]))
    growth = rng.normal(0, 4, (shape[0], 1)) * np.linspace(0, 1, shape[1])
    software, credit = economy + growth + slow(rng, shape), slow(rng, shape)
    hiring = economy + growth + 0.5 * later(credit) + slow(rng, shape, 0.3)
    software, credit, hiring = sizes * (20 + np.array([software, credit, hiring]))
    table = panel(late and rng, software=software, credit=credit, hiring=hiring)
    return table, ("credit", "hiring")


def common_weather(rng, shape, late=False):
    """All shops have the same rain and the same oil price. Only the rain lowers their visits."""
    rain, oil, mood = (slow(rng, (1, shape[1])) for _ in range(3))
    visits = mood - 1.5 * rain + slow(rng, shape)
    table = panel(late and rng, rain=rain, oil=oil, posts=mood + slow(rng, shape), visits=visits)
    return table, ("rain", "visits")
