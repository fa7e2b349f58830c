"""How experiments that pose questions are planned, and what a method may answer."""

import json
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd import InputError
from prcd.data.questions import EffectQuestion, OriginQuestion, TrueEffect, WhatIfQuestion
from prcd.evaluate.tasks.methods import TASK_METHODS
from prcd.methods.rivals.command import AnsweringCommand
from prcd.pipeline.cache.stored_questions import packed, unpacked
from prcd.pipeline.config.schema import read_yaml
from prcd.pipeline.stages.fitting.answer_once import timed_answer
from tests.pipeline.test_plan import plan, planned
from tests.workflow.project import ROOT

TABLE = pd.DataFrame(np.arange(12.0).reshape(6, 2) ** 2, columns=["x", "y"])
EFFECT = EffectQuestion(TABLE, "x", "y")
WHAT_IF = WhatIfQuestion(TABLE, TABLE.assign(x=0.0))
ORIGIN = OriginQuestion(TABLE, TABLE, 2, "y")


def own_question(seed):
    return EFFECT, TrueEffect(1.0, 0.1)


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        ({"task": "size"}, "'graph', 'effect', 'what_if', 'forecast' or 'origin'"),
        ({"task": "effect", "data": "rivers"}, "Unknown source for the task 'effect', 'rivers'"),
        ({"task": "origin", "methods": "ardl"}, "Unknown method 'ardl'"),
        ({"methods": "ardl"}, "Unknown method 'ardl'"),
        ({"task": "effect", "metric": "auroc"}, "Unknown metric 'auroc'"),
        ({"task": "effect", "tuning": {"metric": "first"}}, "Unknown metric 'first'"),
        ({"metric": "covered"}, "Unknown metric 'covered'"),
        ({"task": "effect", "analyses": "families"}, "not for the task 'effect'"),
        ({"analyses": "traits"}, "not for the task 'graph'"),
        ({"task": "effect", "methods": "json:JSONDecoder"}, r"needs answer\(question\)"),
        ({"task": "effect", "methods": {"method": "var", "plus_prior": True}}, "only for graphs"),
        ({"task": "effect", "priors": "recorded"}, "No prior was recorded"),
        ({"priors": {"model": "asked", "by": "bayes"}}, "Unknown method in `by`"),
        ({"task": "effect", "data": "published"}, "snakemake --cores 2 download"),
        (
            {"task": "effect", "data": f"{__name__}:own_question", "priors": "ancestral"},
            "corrupts a true graph",
        ),
        ({"task": "origin", "data": f"{__name__}:own_question"}, "data for the task 'effect'"),
    ],
)
def test_a_mistake_names_its_cause(experiment, message):
    with pytest.raises(InputError, match=message):
        plan(**experiment)


def test_the_pipeline_names_no_method():
    names = {*prcd.METHODS, *(name for rivals in TASK_METHODS.values() for name in rivals)}
    names -= {"correlation", "ensemble"}  # which are also plain words
    pattern = re.compile(rf"\b({'|'.join(names)}|prcd_?-?(bayes|map))\b", re.IGNORECASE)
    for path in (ROOT / "src" / "prcd" / "pipeline").rglob("*.py"):
        assert not pattern.search(path.read_text()), path


def test_a_choice_that_is_not_stated_runs_through_its_values_within_one_family():
    specs = plan(task="origin", data={"source": "svar", "d": [6, 8]}, methods="baro").data
    assert [spec.stated["family"] for spec in specs] == ["svar d=6", "svar d=8"] * 4
    assert len({spec.stated["fault"] for spec in specs}) == 4
    some = plan(task="effect", data={"source": "panel", "kind": ["all", "own_slopes"]}).data
    assert [spec.stated["family"] for spec in some] == ["panel"] * 2


def test_a_fits_key_holds_the_code_that_answers_its_task_and_no_other():
    def code(task, method):
        return set(plan(task=task, methods=method).fits[0].recipe.code)

    what_if, origins = (f"prcd.answers.history.{name}" for name in ("what_if", "origins"))
    assert {what_if, origins} & code("what_if", "var") == {what_if}
    assert origins in code("origin", "var") and "prcd.answers.effects" in code("effect", "var")
    assert not [name for name in code("effect", "ardl") if "answers" in name or "bayes" in name]
    assert "statsmodels" in plan(task="effect", methods="ardl").fits[0].recipe.libraries
    asked = plan(priors={"model": "asked", "by": "prcd_bayes"}).priors[0].recipe.code
    assert {"prcd.answers.questions", "prcd.methods.prcd_bayes.estimator"} <= set(asked)


class NeedsAPackage:
    needs = {"not_installed": "theirs"}  # noqa: RUF012

    def answer(self, question):
        raise AssertionError


def test_a_method_whose_package_is_absent_is_not_run_and_says_why():
    (cell,) = plan(task="effect", methods=f"{__name__}:NeedsAPackage").cells
    assert cell.status == "missing" and "not_installed is missing" in cell.message


def test_planted_effects_may_be_tuned_on_other_seeds_and_a_recorded_network_may_not(stand_ins):
    top, tuned = {"data_dir": stand_ins}, {"method": "ardl", "tune": {"trend": [1, 3]}}
    assert plan(task="effect", data="planted", methods=tuned, top=top).tunings
    with pytest.raises(InputError, match="would see the truth"):
        plan(data="gpt4_answers", methods={"method": "var", "tune": True}, top=top)


@pytest.mark.parametrize(
    "name",
    [
        "effects",
        "policies",
        "size_priors",
        "incidents",
        "llm",
        "answers",
        "everyday",
        "ablation",
        "forecasts",
    ],
)
def test_a_shipped_config_plans_and_reports_no_seed_of_development(stand_ins, name):
    config = read_yaml(ROOT / "config" / f"{name}.yaml") | {"data_dir": stand_ins}
    for one in planned(config).plans:
        if any(spec.simulated for spec in one.data):
            assert 1000 <= min(one.settings["seeds"]) <= max(one.settings["seeds"]) < 10_000


def test_a_prior_on_a_size_goes_only_where_it_can_be_used():
    sized = {"task": "effect", "data": "adverts", "priors": "size"}
    assert plan(**sized, methods=["prcd_effect", "ardl"]).fits
    with pytest.raises(InputError, match="takes a prior on edges"):
        plan(**sized, methods="prcd_bayes")
    with pytest.raises(InputError, match="corrupts the true size of an effect"):
        plan(priors="size")


def test_a_question_comes_back_from_the_store_as_it_was():
    index = pd.MultiIndex.from_product([["a", "b"], pd.date_range("2020", periods=3, tz="CET")])
    question = EffectQuestion(TABLE.set_index(index) / 3, "x", "y", np.int64(4), [["x"], ["y"]])
    record, arrays = packed("question", question)
    back = unpacked("question", (json.loads(json.dumps(record)), arrays))
    pd.testing.assert_frame_equal(back.data, question.data, check_exact=True)
    assert (back.horizon, back.tiers) == (4, question.tiers)


def stored(question, answer):
    return timed_answer(None, question, lambda: answer)[1]


def test_an_answer_is_a_tuple_or_its_first_part_and_none_is_no_answer():
    assert stored(EFFECT, 2)["per_unit"] == stored(EFFECT, (2, 1, 3))["per_unit"] == 2
    assert stored(EFFECT, None) == stored(EFFECT, np.nan) == {}
    assert (stored(WHAT_IF, TABLE.iloc[::-1, ::-1])["value"] == TABLE.to_numpy()).all()
    np.testing.assert_equal(stored(ORIGIN, ({"y": 3}, True)), {"scores": [np.nan, 3], "alarm": 1})


@pytest.mark.parametrize(
    ("question", "answer", "message"),
    [
        (EFFECT, np.inf, "infinite"),
        (EFFECT, (2, 3, 1), "low end above"),
        (WHAT_IF, TABLE[1:], r"shape \(5, 2\)"),
        (WHAT_IF, TABLE * np.inf, "infinity"),
        (ORIGIN, {"z": 1}, "'z', which the data does not have"),
    ],
)
def test_a_malformed_answer_fails_its_fit(question, answer, message):
    with pytest.raises((RuntimeError, FloatingPointError), match=message):
        stored(question, answer)


def replying(text):
    code = f"import sys; open(sys.argv[1] + '/answer.csv', 'w').write({text!r})"
    return AnsweringCommand(command=[sys.executable, "-c", code])


def test_a_command_answers_each_task():
    assert replying("per_unit,low,high\n2,1,3").answer(EFFECT, None) == (2, 1, 3)
    assert replying("per_unit\n").answer(EFFECT, None) is None
    course = replying("row,variable,value\n5,1,-7").answer(WHAT_IF, None).value
    assert course.loc[5, "y"] == -7 and course[:5].equals(WHAT_IF.changed[:5])
    scores, alarm = replying("variable,score,unusual\n1,4,1").answer(ORIGIN, None)
    assert scores.to_dict() == {"y": 4} and alarm is True
    with pytest.raises(RuntimeError, match="from 0 to 1"):
        replying("variable,score\ny,4").answer(ORIGIN, None)
    with pytest.raises(RuntimeError, match="lacks the columns"):
        replying("size\n4").answer(EFFECT, None)


def test_a_command_gets_the_question_and_the_prior_and_nothing_else(tmp_path):
    code = f"import shutil, sys; shutil.copytree(sys.argv[1], {str(tmp_path / 'seen')!r})"
    prior = pd.DataFrame([[0.5, 0.9], [0.1, 0.5]])
    with pytest.raises(RuntimeError, match="wrote no answer"):
        AnsweringCommand(command=[sys.executable, "-c", code]).answer(ORIGIN, prior)
    seen = {path.name: path for path in Path(tmp_path, "seen").iterdir()}
    assert set(seen) == {"task.json", "data.csv", "incident.csv"}
    assert json.loads(seen["task.json"].read_text()) == {
        **{"protocol": 1, "task": "origin", "seed": 0, "names": ["x", "y"], "parameters": {}},
        **{"prior": [[0.5, 0.9], [0.1, 0.5]], "start": 2, "target": "y"},
    }
    assert seen["data.csv"].read_text().splitlines()[:2] == ["series,time,0,1", "0,0,0.0,1.0"]
