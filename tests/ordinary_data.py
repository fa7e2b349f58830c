"""Ordinary kinds of data that the plain linear model gets wrong, each with its true edges."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def series(rng, n, names, edges=(), own=(0.5,)):
    """Autoregressions. Each edge is (cause, effect, lag, link), and causes are named first."""
    burn_in, columns = 400, {}
    for name in names:
        drive = rng.normal(size=n + burn_in)
        for cause, effect, lag, link in edges:
            if effect == name:
                drive[lag:] += link(columns[cause][:-lag])
        columns[name] = lfilter([1], [1, *-np.array(own)], drive)
    return pd.DataFrame(columns)[burn_in:].reset_index(drop=True)


def times(weight):
    return lambda x: weight * x


def hourly(table):
    return table.assign(time=pd.date_range("2024-01-01", periods=len(table), freq="h"))


def seasonal(rng, n, period):
    table = series(rng, n, "abcde", [("a", "b", 1, times(0.5))])
    return table + 3 * np.sin(2 * np.pi * (np.arange(n)[:, None] / period + rng.random(5)))


def smooth_sensors(rng):
    edges = [("a", "b", 1, times(0.05)), ("c", "d", 1, times(0.05))]
    return series(rng, 4000, "abcd", edges, own=(1.6, -0.7)), {("a", "b", 1), ("c", "d", 1)}


def yearly_season(rng):
    months = pd.date_range("1990-01-31", periods=360, freq="ME")
    return seasonal(rng, 360, 12).assign(date=months), {("a", "b", 1)}


def daily_season(rng):
    return hourly(seasonal(rng, 1440, 24)), {("a", "b", 1)}


def weekdays_and_trend(rng):
    table = series(rng, 730, "abcd", [("a", "b", 1, times(0.5))])
    table += 2 * rng.normal(size=(7, 4))[np.arange(730) % 7]
    table += np.linspace(0, 8, 730)[:, None] * rng.uniform(0.5, 1.5, 4)
    return table.assign(date=pd.date_range("2022-01-01", periods=730)), {("a", "b", 1)}


def short_panel(rng):
    names, edges = ["dose", "marker", "other"], [("dose", "marker", 1, times(0.5))]
    visits = series(rng, 300 * 20, names, edges).iloc[np.arange(300 * 20) % 20 < 4]
    visits += np.repeat(rng.normal(size=(300, 3)), 4, axis=0)
    labels = {"patient": np.repeat([f"p{k}" for k in range(300)], 4), "visit": [1, 2, 3, 4] * 300}
    return visits.assign(**labels), {("dose", "marker", 1)}


def slow_with_absent_rows(rng):
    table = hourly(series(rng, 2000, "abc", [("a", "b", 1, times(0.06))], own=(0.95,)))
    return table[rng.random(2000) > 0.04], {("a", "b", 1)}


def u_shaped(rng):
    edges = [("temp", "load", 1, lambda x: 0.6 * (x**2 - 1)), ("temp", "ice", 1, times(0.5))]
    table = series(rng, 800, ["temp", "load", "ice", "c"], edges)
    return table, {("temp", "load", 1), ("temp", "ice", 1)}


def flipping_sign(rng):
    def link(x):
        return 0.6 * x * np.where(np.arange(len(x)) < len(x) - 400, 1, -1)

    return series(rng, 800, "abcd", [("a", "b", 1, link)], own=(0.3,)), {("a", "b", 1)}


def a_day_later(rng):
    edges = [("a", "b", 24, times(0.5)), ("a", "c", 3, times(0.5))]
    return hourly(series(rng, 2000, "abc", edges)), {("a", "b", 24), ("a", "c", 3)}


def a_week_later(rng):
    return series(rng, 2500, "abc", [("a", "b", 168, times(0.5))]), {("a", "b", 168)}


KINDS = [
    *(smooth_sensors, yearly_season, daily_season, weekdays_and_trend, short_panel),
    *(slow_with_absent_rows, u_shaped, flipping_sign, a_day_later, a_week_later),
]
