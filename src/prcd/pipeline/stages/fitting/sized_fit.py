"""Fits one method, and stores its per-unit effects and its verdicts beside the graph.

Only an experiment that scores sizes fits this way, so only its keys hold the code of `answers`.
"""

from typing import Any, Protocol, runtime_checkable

import numpy as np

from prcd.answers import claims
from prcd.data.dataset import HORIZON
from prcd.data.series import Series
from prcd.methods.base import Method
from prcd.pipeline.cache.store import Entry
from prcd.pipeline.stages.fitting.fit_once import Fit, make_estimator, timed_fit


@runtime_checkable
class HasOwnSizes(Protocol):
    """It has an estimator of per-unit effects, which takes the place of `effects`."""

    def per_unit(self, series: Series, horizon: int) -> np.ndarray: ...


def sized_fit(fit: Fit) -> Entry:
    assert fit.max_lag is not None
    model = make_estimator(fit.recipe, fit.max_lag, fit.seed)
    lags = list(range(fit.max_lag + 1))
    (record, arrays), examined = timed_fit(
        model, fit.series, lambda: model.fit_and_examine(fit.series, fit.prior, lags=lags)
    )
    # Every edge is claimed, since the fit does not know which claims are the true ones.
    d = fit.series.n_variables
    shown = claims.data_alone(examined.data, examined.alone, lags)
    judged = claims.judge_claims(np.ones((1, d, d)), examined.alone.edges.graph, shown, range(d))
    against = judged[judged["verdict"] == claims.CONTRADICTED]
    arrays["contradicted"] = np.zeros((d, d), dtype=bool)
    arrays["contradicted"][against["cause"].astype(int), against["effect"].astype(int)] = True
    return record, arrays | _per_unit(model, fit.series)


def _per_unit(model: Method, series: Series) -> dict[str, Any]:
    if isinstance(model, HasOwnSizes):
        return {"per_unit": model.per_unit(series, HORIZON)}
    table, d = model.effects(HORIZON, push="once", cumulative=True), series.n_variables
    last = table.loc[table["step"] == HORIZON, ["response", "low", "high"]]
    found = last.to_numpy().T.reshape(3, d, d)
    return {"per_unit": found[0]} | ({"per_unit_interval": found[1:]} if model.n_draws_ > 1 else {})
