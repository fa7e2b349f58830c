"""The estimator's released attributes and its typed result always agree."""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import NotFittedError

import prcd
from prcd.methods.fitted.attributes import as_attributes, from_attributes
from tests.systems import funnel


@dataclass(eq=False, repr=False)
class Talkative(prcd.Method):
    def estimate(self, series, prior):
        weights = np.full((2, 4, 4), 0.1)
        details = {"result": [1, 2], "findings": "none", "history": [3.0]}
        return prcd.Estimate(weights, weights > 1, matrices={"own": weights}, details=details)


@pytest.mark.parametrize("name", ["prcd_bayes", "prcd_map", "pcmci_plus"])
def test_a_result_survives_the_way_through_its_attributes(name):
    tables = [funnel(150, seed).assign(shop=["a", "b", "c"] * 50) for seed in range(2)]
    result = prcd.make_method(name).fit(tables).fit_result
    before = as_attributes(result)
    after = as_attributes(from_attributes(before, result.method))
    assert after.keys() == before.keys()
    for key, value in before.items():
        same = pd.testing.assert_frame_equal if hasattr(value, "loc") else np.testing.assert_equal
        same(after[key], value)


def test_answers_follow_an_attribute_that_a_program_replaced():
    model = prcd.make_method("var").fit(funnel().to_numpy())
    assert model.edges()["cause"].iloc[0] in range(4)
    model.names_ = list("abcd")
    assert set(model.effects(0)["cause"]) == set("abcd")
    model.graph_ = np.zeros_like(model.graph_)
    assert model.edges().empty


def test_a_users_method_keeps_whatever_it_names():
    model = pickle.loads(pickle.dumps(Talkative().fit(funnel(100))))
    assert (model.result_, model.findings_, model.history_) == ([1, 2], "none", [3.0])
    assert model.own_.shape == (2, 4, 4) and len(model.effects(0)) == 16


def test_a_pickle_names_no_class_of_the_result():
    model = prcd.PRCDBayes().fit(funnel(200))
    assert b"prcd.methods.fitted" not in pickle.dumps(model)
    assert b"prcd.findings" not in pickle.dumps(model)


def test_a_failed_fit_leaves_no_earlier_result():
    model = prcd.make_method("var").fit(funnel(100))
    with pytest.raises(prcd.InputError):
        model.fit(funnel(3))
    with pytest.raises(NotFittedError):
        model.edges()
