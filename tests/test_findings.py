"""Findings keep their facts as fields, from the fit to the page and the saved model."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.findings import Finding, Findings, finding_of, raise_warning, warning

AWKWARD = ["{0}", "a {b} [misfit]", "the effect of 'x'"]


def curved(cause="temp", effect="load"):
    x, noise = np.random.default_rng(0).normal(size=(2, 600))
    return pd.DataFrame({cause: x, effect: 2 * np.roll(x, 1) ** 2 + noise})


@pytest.mark.parametrize(("cause", "effect"), [("temp", "load"), AWKWARD[:2], AWKWARD[1:]])
def test_a_finding_tells_its_cause_from_its_effect_also_once_stored(cause, effect, tmp_path):
    model = prcd.PRCDBayes().fit(curved(cause, effect))
    prcd.save(model, tmp_path / "model")
    for one in (model, prcd.load(tmp_path / "model"), pickle.loads(pickle.dumps(model))):
        (finding,) = one.fit_result.findings_of("curves")
        assert (finding.causes, finding.variables) == ((cause,), (effect,))
        assert finding.is_about(cause, effect) and not finding.is_about(effect, cause)
        assert str(finding).startswith(f"In {effect!r}, the effect of {cause!r} is curved")
        assert finding.warning is None


def test_findings_that_differ_only_in_their_variables_become_one():
    findings = Findings("abc")
    for variables, period in (([2], 7), ([], 3), ([0], 7), ([1], 24)):
        findings.add("cycles", variables, "{variables} repeat every {period}.", period=period)
    assert list(map(str, findings)) == ["'a', 'c' repeat every 7.", "'b' repeat every 24."]


def test_a_stored_sentence_is_never_a_template():
    text = "{variables.__class__} and {0:99999999}"
    assert Finding.of_text("kind", text).sentence == text


def test_a_warning_carries_its_finding_and_points_at_the_callers_line():
    raised = warning("few-rows", "{variables} has {count:,} rows.", ["{x}"], count=1200)
    with pytest.warns(prcd.DataWarning, match=r"^'\{x\}' has 1,200 rows\. \[few-rows\]$") as caught:
        raise_warning(raised)
    assert finding_of(caught[0]) is raised
    with pytest.warns(prcd.DataWarning, match="constant") as caught:
        prcd.PRCDBayes().fit(curved().assign(flat=1.0))
    assert caught[0].filename == __file__
    assert finding_of(caught[0]).variables == ("flat",)


def test_the_warning_of_another_package_gets_a_name():
    with warnings.catch_warnings(record=True, action="always") as caught:
        warnings.warn("Out of {range}.", RuntimeWarning, stacklevel=1)
    assert str(finding_of(caught[0])) == "Out of {range}. [other-package]"
