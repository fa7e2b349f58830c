"""A method for graphs answers a benchmark's question, as `prcd` would for its user."""

import numpy as np
import pandas as pd

from prcd.answers.horizon import default_horizon
from prcd.data.questions import (
    EffectAnswer,
    EffectQuestion,
    ForecastAnswer,
    ForecastQuestion,
    OriginAnswer,
    OriginQuestion,
    Question,
    WhatIfAnswer,
    WhatIfQuestion,
)
from prcd.data.tables.frames import as_series
from prcd.methods.base import Method
from prcd.methods.lag_options import automatic_lags


def answer_from_graph(
    model: Method, question: Question, prior: np.ndarray | None, max_lag: int | None
) -> EffectAnswer | WhatIfAnswer | ForecastAnswer | OriginAnswer:
    """Fits the model to the question's data, and asks it. Without `max_lag`, the lags are chosen as
    `prcd fit` chooses them."""
    lags = _chosen_lags(model, question.data) if max_lag is None else list(range(max_lag + 1))
    tiers = question.tiers if isinstance(question, EffectQuestion) else None
    model.set_params(max_lag=lags[-1]).fit(question.data, prior=prior, lags=lags, tiers=tiers)
    if isinstance(question, EffectQuestion):
        return _effect(model, question)
    if isinstance(question, WhatIfQuestion):
        return _what_if(model, question)
    if isinstance(question, ForecastQuestion):
        return _forecast(model, question)
    return _origin(model, question)


def _chosen_lags(model: Method, data: pd.DataFrame) -> list[int]:
    return automatic_lags(as_series(data), model.skips_lags, model.get_params().get("without", ()))


def _effect(model: Method, question: EffectQuestion) -> EffectAnswer:
    horizon = default_horizon(model.fit_result) if question.horizon is None else question.horizon
    returns = model.effects(
        horizon, cause=question.cause, effect=question.target, push="once", cumulative=True
    )
    whole = returns.iloc[-1]
    return EffectAnswer(whole["response"], whole["low"], whole["high"])


def _what_if(model: Method, question: WhatIfQuestion) -> WhatIfAnswer:
    data = question.data
    table = model.what_if(data, question.changed)
    keys = ["series", "time"] if "series" in table else ["time"]
    wide = table.pivot(index=keys, columns="variable")
    return WhatIfAnswer._make(
        wide[name].reindex(data.index, columns=data.columns) for name in WhatIfAnswer._fields
    )


def _forecast(model: Method, question: ForecastQuestion) -> ForecastAnswer:
    table = model.forecast(question.data, question.plan)
    keys = ["series", "time"] if "series" in table else ["time"]
    wide = table.pivot(index=keys, columns="variable")
    return ForecastAnswer._make(
        wide[name].reindex(question.plan.index, columns=question.data.columns)
        for name in ForecastAnswer._fields
    )


def _origin(model: Method, question: OriginQuestion) -> OriginAnswer:
    start = None if question.start is None else question.incident.index[question.start]
    table = model.explain(question.incident, start, target=question.target).set_index("variable")
    return OriginAnswer(table["score"], bool(table["unusual"].any()))
