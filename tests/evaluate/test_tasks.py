"""The metrics of answers, on answers that are made up."""

from math import nan

import numpy as np
import pandas as pd
import pytest

from prcd.data.dataset import Dataset
from prcd.data.questions import (
    Counterfactual,
    EffectQuestion,
    OriginQuestion,
    ReferenceEffect,
    TrueEffect,
    TrueOrigin,
    WhatIfQuestion,
)
from prcd.evaluate.metrics import METRICS, METRICS_OF
from prcd.evaluate.tasks.scoring import score_answer

TABLE = pd.DataFrame(np.tile([[1.0], [-1.0]], (2, 4)), columns=["a_cpu", "a_mem", "b_cpu", "c_cpu"])


def scored(question, solution, **answer):
    dataset = Dataset(None, question=question, solution=solution)
    return score_answer(dataset, {name: np.array(x, float) for name, x in answer.items()})


def effect(solution, *answer):
    question = EffectQuestion(TABLE, "a_cpu", "b_cpu")
    return scored(
        question, solution, **dict(zip(["per_unit", "low", "high"], answer, strict=False))
    )


def has(row, **expected):
    return {name: row[name] for name in expected} == pytest.approx(expected, nan_ok=True)


def test_an_effect_is_scored_in_the_oracles_standard_errors():
    row = effect(TrueEffect(-2, 0.5, oracle=-2.25), -3, -4.96, -1.04)
    assert has(row, error=2, oracle_error=0.5, relative_error=0.5, width=2, covered=1, power=1)
    assert has(row, answered=1, false_alarm=nan, agrees=nan)
    assert has(effect(TrueEffect(-2, 0.5), 3, 2, 4), power=0, covered=0, error=10)


def test_a_false_alarm_is_an_interval_without_zero_where_there_is_no_effect():
    assert has(effect(TrueEffect(0, 1), -1, -2, -0.1), false_alarm=1, covered=0, power=nan)
    assert has(effect(TrueEffect(0, 1), 0, 0, 0), false_alarm=0, covered=1, relative_error=nan)


@pytest.mark.parametrize("truth", [0, 3])
def test_no_answer_is_a_miss_that_no_answer_can_undercut(truth):
    silent, wild = effect(TrueEffect(truth, 1)), effect(TrueEffect(truth, 1), 1e9, 1e8, 1e10)
    assert has(silent, answered=0, covered=0, error=wild["error"], width=wild["width"])
    assert has(silent, power=0 if truth else nan)
    assert has(effect(ReferenceEffect(1, -1, 2)), agrees=0, overlaps=0)


def test_an_answer_without_an_interval_covers_and_finds_nothing():
    assert has(effect(TrueEffect(3, 1), 3), error=0, covered=0, power=0)


@pytest.mark.parametrize(
    ("low", "answer", "agrees", "overlaps"),
    [
        (0.5, (1, 0.1, 3), 1, 1),
        (0.5, (1, 0, 3), 0, 1),
        (-0.5, (1, 0, 3), 1, 1),
        (0.5, (2.1, 1.9, 3), 0, 1),
        (0.5, (3, 2.1, 4), 0, 0),
    ],
)
def test_an_answer_agrees_within_the_span_and_with_its_sign(low, answer, agrees, overlaps):
    row = effect(ReferenceEffect(1, low, 2), *answer)
    assert has(row, agrees=agrees, overlaps=overlaps, error=nan, covered=nan)


def test_a_what_if_is_scored_on_the_other_variables_from_the_change_on():
    changed, true = TABLE.copy(), TABLE.copy()
    changed.loc[2:, "a_cpu"] += 100
    true.loc[2:, ["a_cpu", "b_cpu"]] += [100, 3]
    question, solution = WhatIfQuestion(TABLE, changed), Counterfactual(true)
    answer = true.to_numpy(copy=True)
    answer[3, 2] += 3
    answer[0, 1] += 50
    row = scored(question, solution, value=answer, low=answer - 1, high=answer + 1)
    assert has(row, error=(9 / 6) ** 0.5, true_change=3**0.5, relative_error=0.5**0.5)
    assert has(row, covered=0.5, earlier_rows_moved=1, answered=1)
    assert has(scored(question, solution), relative_error=1, covered=0, answered=0)


@pytest.mark.parametrize(
    ("scores", "origin", "rank", "first", "top_three"),
    [
        ([4, 3, 2, 1], "a_cpu", 1, 1, 1),
        ([4, 4, 2, 1], "a_cpu", 2, 0, 1),
        ([1, 1, 1, 1], "a_cpu", 4, 0, 0),
        ([nan, 3, nan, nan], "a_cpu", 4, 0, 0),
    ],
)
def test_ties_and_a_missing_score_count_against_the_origin(scores, origin, rank, first, top_three):
    row = scored(OriginQuestion(TABLE, TABLE), TrueOrigin(origin), scores=scores, alarm=nan)
    assert has(row, rank=rank, first=first, top_three=top_three, power=nan, false_alarm=nan)


def test_a_component_has_the_score_of_its_best_variable_and_silence_is_never_among_three():
    question = OriginQuestion(TABLE, TABLE)
    solution = TrueOrigin("b", {name: name[0] for name in TABLE})
    row = scored(question, solution, scores=[4, 3, 2, 1], alarm=1)
    assert has(row, rank=2, power=1) and row["named_origin"] == "a"
    assert has(scored(question, solution), top_three=0, power=0, answered=0)


def test_an_alarm_in_a_quiet_window_is_false():
    row = scored(OriginQuestion(TABLE, TABLE), TrueOrigin(None), scores=[1, 2, 3, 4], alarm=1)
    assert has(row, false_alarm=1, first=nan, rank=nan, power=nan)


def test_a_metric_that_tasks_share_points_one_way():
    for metrics in METRICS_OF.values():
        assert all(metric.sign == METRICS[name].sign for name, metric in metrics.items())
