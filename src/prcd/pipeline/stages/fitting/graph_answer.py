"""Puts one question to a method for graphs, which is fitted first."""

from prcd.answers.from_graph import answer_from_graph
from prcd.pipeline.cache.store import Entry
from prcd.pipeline.stages.fitting.answer_once import timed_answer
from prcd.pipeline.stages.fitting.fit_once import Fit, make_estimator


def graph_answer(fit: Fit) -> Entry:
    question = fit.question
    assert question is not None
    model = make_estimator(fit.recipe, fit.max_lag, fit.seed)
    return timed_answer(
        model, question, lambda: answer_from_graph(model, question, fit.prior, fit.max_lag)
    )
