"""Each series' own coefficient for each edge, pooled as far as the data allows.

An edge's coefficients come from one normal law. Its mean and spread are integrated out, as in
Gelman and others, Bayesian Data Analysis, section 5.4.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, softmax

from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.pieces import SERIES

SERIES_COLUMNS = ["series", "cause", "effect", "lag", "coefficient", "low", "high", "differs"]

_ROUNDS, _LEVEL, _PSEUDO_ROWS = 3, 0.002, 10
_SPREADS = np.geomspace(1e-3, 3, 36)
"""The spreads that are tried, in standard deviations of the effect for one of the cause."""
_MOST_CAUSES = 30


def series_coefficients(
    equations: Equations, seen: Observed, graph: np.ndarray, keys: Sequence[Hashable]
) -> pd.DataFrame:
    """`equations` are the mean ones, and `keys` name the segments. Causes and effects are
    columns."""
    codes, names = pd.factorize(pd.Index(keys, tupleize_cols=False), use_na_sentinel=False)
    shared = [one for one in equations.pieces if all(f.along != SERIES for f in one.factors)]
    left, terms = equations._replace(pieces=shared).residuals(seen)[:, 0], equations.terms
    pooled, fitted = np.zeros(graph.shape), terms[terms["lag"] < len(graph)]
    pooled[fitted["lag"], fitted["cause"], fitted["effect"]] = fitted["value"]
    spread, tables = np.nanstd(seen.values, axis=0), []
    for effect in np.flatnonzero(graph.any(axis=(0, 1))).tolist():
        lag, cause = np.nonzero(graph[:, :, effect])
        rows = np.flatnonzero(seen.position >= lag.max())
        x, y = seen.values[rows[:, None] - lag, cause] / spread[cause], left[rows, effect]
        whole = ~np.isnan(x).any(axis=1) & ~np.isnan(y)
        found = np.full((4, len(names), len(lag)), np.nan)
        if whole.sum() > len(lag) <= _MOST_CAUSES:
            owner = codes[seen.series[rows[whole]]]
            found = _departures(x[whole], y[whole] / spread[effect], owner, len(names))
        found[:3] = found[:3] * spread[effect] / spread[cause] + pooled[lag, cause, effect]
        value, low, high, chance = found
        signs = (low > 0).any(axis=0) & (high < 0).any(axis=0)
        differs = np.where(chance < _LEVEL, np.where(signs, "sign", "size"), "")
        columns: dict[str, Any] = {
            "series": np.arange(len(names))[:, None],
            "cause": cause,
            "effect": effect,
        }
        columns |= {"lag": lag, "coefficient": value, "low": low, "high": high, "differs": differs}
        flat = {name: np.broadcast_to(one, value.shape).T.ravel() for name, one in columns.items()}
        tables.append(pd.DataFrame(flat))
    if not tables:
        return pd.DataFrame(columns=SERIES_COLUMNS)
    table = pd.concat(tables, ignore_index=True)
    return table.assign(series=names[table["series"]])


def _departures(x: np.ndarray, y: np.ndarray, owner: np.ndarray, n_series: int) -> np.ndarray:
    """[(mean, low, high, p-value of no difference), series, edge], for what each series adds to the
    shared coefficients. Each edge in turn is estimated given what is known of the others."""
    k, table = x.shape[1], np.column_stack([x - x.mean(axis=0), y - y.mean()])
    parts = np.split(table[np.argsort(owner)], np.bincount(owner, minlength=n_series).cumsum()[:-1])
    products, counts = np.array([part.T @ part for part in parts]), np.array([*map(len, parts)])
    gram, overlap, squares = products[:, :k, :k], products[:, :k, k], products[:, k, k]
    explained = np.vecdot(
        overlap, np.linalg.solve(gram + 1e-6 * np.eye(k), overlap[..., None])[..., 0]
    )
    rest, freedom = (squares - explained).clip(0), (counts - k).clip(0)
    usual = rest.sum() / freedom.sum() if freedom.any() else y.var()
    noise = ((rest + _PSEUDO_ROWS * usual) / (freedom + _PSEUDO_ROWS)).clip(1e-9)[:, None]
    centre, variance, found = np.zeros(k), np.full(k, 0.1), np.empty((4, n_series, k))
    for edge in [*range(k)] * _ROUNDS:
        precision = np.where(np.arange(k) == edge, 1e-4, 1 / variance)
        inverse = np.linalg.inv(gram / noise[..., None] + np.diag(precision))[:, edge]
        own, error = np.vecdot(inverse, overlap / noise + precision * centre), inverse[:, edge]
        weights = 1 / (error + _SPREADS[:, None] ** 2)
        total = weights.sum(axis=1, keepdims=True)
        mean = weights @ own[:, None] / total
        fit = (np.log(weights) - weights * (own - mean) ** 2).sum(axis=1) - np.log(total[:, 0])
        chances = softmax(fit / 2 + np.log(_SPREADS / (1 + (_SPREADS / 0.3) ** 2)))
        pooling = error * weights
        means = pooling * mean + (1 - pooling) * own
        value = chances @ means
        doubt = chances @ (error * (1 - pooling) + pooling**2 / total + (means - value) ** 2)
        unequal = ((own - np.average(own, weights=1 / error)) ** 2 / error).sum()
        found[:3, :, edge] = value + np.outer([0, -1.96, 1.96], np.sqrt(doubt))
        found[3, :, edge] = chdtrc(n_series - 1, unequal)
        centre[edge], variance[edge] = chances @ mean[:, 0], chances @ _SPREADS**2
    return found
