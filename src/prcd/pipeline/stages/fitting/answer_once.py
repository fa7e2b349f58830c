"""Puts one question to one method. The method gets the question and the prior, not the solution."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.questions import (
    EffectAnswer,
    EffectQuestion,
    ForecastQuestion,
    OriginAnswer,
    Question,
    WhatIfAnswer,
    WhatIfQuestion,
)
from prcd.errors import listing
from prcd.methods.estimate import NonFiniteResultError
from prcd.parameters import parameters_of
from prcd.pipeline.cache.store import Entry
from prcd.pipeline.stages.fitting.fit_once import Fit, make_estimator, timed

Arrays = dict[str, np.ndarray]


def answer_once(fit: Fit) -> Entry:
    assert fit.question is not None
    method = make_estimator(fit.recipe, fit.max_lag, fit.seed)
    given: dict[str, Any] = {}
    if "prior" in parameters_of(method.answer):
        given["prior"] = None if fit.prior is None else _as_table(fit.prior, fit.question)
    return timed_answer(method, fit.question, lambda: method.answer(fit.question, **given))


def _as_table(prior: np.ndarray, question: Question) -> pd.DataFrame:
    """A matrix of beliefs, or a list of the sizes that are stated for the question's effect."""
    if isinstance(question, EffectQuestion) and prior.dtype.names:
        return pd.DataFrame(prior).assign(cause=question.cause, effect=question.target)
    return pd.DataFrame(prior, question.data.columns, question.data.columns)


def timed_answer(method: Any, question: Question, answering: Callable[[], Any]) -> Entry:
    """What is stored of the answer that `answering` returns. No answer has no arrays."""
    record, answer = timed(method, answering)
    return record, {} if answer is None else _arrays(question, answer)


def _arrays(question: Question, answer: Any) -> Arrays:
    parts = answer if isinstance(answer, tuple) else (answer,)
    if isinstance(question, EffectQuestion):
        return _of_effect(EffectAnswer(*parts))
    if isinstance(question, WhatIfQuestion):
        return _of_what_if(WhatIfAnswer(*parts), question.data)
    if isinstance(question, ForecastQuestion):  # its answer has the same parts
        rows = question.plan.reindex(columns=question.data.columns)
        return _of_what_if(WhatIfAnswer(*parts), rows)
    return _of_origin(OriginAnswer(*parts), question.data.columns)


def _of_effect(answer: EffectAnswer) -> Arrays:
    arrays = {name: np.array(x, dtype=float).reshape(()) for name, x in answer._asdict().items()}
    if np.isinf(arrays["per_unit"]):
        raise NonFiniteResultError("The effect is infinite.")
    _check_interval(arrays)
    return {} if np.isnan(arrays["per_unit"]) else arrays


def _of_what_if(answer: WhatIfAnswer, data: pd.DataFrame) -> Arrays:
    arrays = {}
    for name, part in answer._asdict().items():
        if part is None:
            continue
        if np.shape(part) != data.shape:
            raise RuntimeError(f"The answer's {name} has shape {np.shape(part)}, not {data.shape}.")
        in_order = part.loc[data.index, data.columns] if isinstance(part, pd.DataFrame) else part
        arrays[name] = np.asarray(in_order, dtype=float)
    if np.isinf(arrays["value"]).any():
        raise NonFiniteResultError("The answer's value contains infinity.")
    _check_interval(arrays)
    return arrays


def _of_origin(answer: OriginAnswer, names: pd.Index) -> Arrays:
    scores = pd.Series(answer.scores, dtype=float)
    if len(strangers := scores.index.difference(names, sort=False)):
        raise RuntimeError(f"The answer scores {listing(strangers)}, which the data does not have.")
    return {"scores": scores.reindex(names).to_numpy(), "alarm": np.array(answer.alarm, float)}


def _check_interval(arrays: Arrays) -> None:
    if np.any(arrays.get("low", np.nan) > arrays.get("high", np.nan)):
        raise RuntimeError("The answer's interval has its low end above its high end.")
