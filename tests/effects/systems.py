"""Tables in which the effect of x on y is known."""

import warnings

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import prcd


def slow(rng, shape, memory=0.5):
    return lfilter([1], [1, -memory], rng.normal(size=shape))


def felt(x, *weights):
    return lfilter(weights, [1], x)


def dated(step="D", **columns):
    table = pd.DataFrame(columns)
    return table.set_axis(pd.date_range("2015-01-05", periods=len(table), freq=step))


def panel(step="MS", **columns):
    """Each column is [series, date]."""
    shape = np.shape(columns["y"])
    dates = pd.date_range("2015-01-01", periods=shape[1], freq=step)
    index = pd.MultiIndex.from_product([range(shape[0]), dates], names=["series", "date"])
    flat = {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}
    return pd.DataFrame(flat, index)


def plain(seed=0, n_rows=300, size=2.0):
    """x adds half of `size` at once, and half a day later. z drives both."""
    rng = np.random.default_rng(seed)
    z = slow(rng, n_rows)
    x = z + slow(rng, n_rows)
    return dated(x=x, y=felt(x, size / 2, size / 2) + 2 * z + slow(rng, n_rows), z=z)


def estimated(table, controls=(), cause="x", **options):
    """Its warnings are left in the answer. With `controls=None`, a graph chooses them."""
    with warnings.catch_warnings(action="ignore", category=prcd.DataWarning):
        return prcd.estimate_effect(table, cause, "y", controls, **options)


def warned(effect):
    return [finding.warning for finding in effect.findings]


def holds(effect, size):
    return effect.low <= size <= effect.high
