"""What a dry run says of the cost of the fits that are still to compute."""

import re

from prcd.pipeline.cache.store import Store
from prcd.pipeline.plan.explain import explain
from tests.pipeline.test_plan import planned
from tests.workflow.project import ROOT

# PRCD-NAM declares 40 s for a fit on the default data, so 90 fits take an hour.
HOUR = {"data": "svar", "methods": "prcd_nam", "seeds": 90}


def said(experiments, store):
    study = planned({"experiments": experiments}, ROOT / "examples", store)
    lines = (line.partition(": ") for line in explain(study).splitlines())
    return study, {name: text for name, _, text in lines}


def hours(text):
    return float(re.search(r"roughly (\S+) CPU hours", text)[1])


def test_a_shared_fit_counts_once_and_a_stored_one_not_at_all(tmp_path):
    store = Store(tmp_path)
    experiments = {"a": HOUR, "b": HOUR | {"seeds": 180}}
    study, lines = said(experiments, store)
    assert [hours(lines[name]) for name in ("a", "b", "In all")] == [1, 2, 2]
    for fit in study.plans[0].fits:
        store.write("fit", fit.key, {}, {})
    _, lines = said(experiments, store)
    assert lines["a"] == "0 of 90 fits to compute."
    assert (hours(lines["b"]), hours(lines["In all"])) == (1, 1)


def test_tuning_costs_its_trials_and_one_fit_for_each_reported_seed(tmp_path):
    tuned = HOUR | {"methods": {"method": "prcd_nam", "tune": {"max_rounds": [1, 2]}}}
    tuned["tuning"] = {"seeds": {"first": 500, "count": 45}}
    assert hours(said({"e": tuned}, Store(tmp_path))[1]["e"]) == 2


def test_an_own_methods_cost_is_unknown_until_one_of_its_fits_has_been_timed(tmp_path):
    store = Store(tmp_path)
    own = HOUR | {"methods": "ridge_var:RidgeVAR"}
    both = HOUR | {"methods": ["prcd_nam", "ridge_var:RidgeVAR"]}
    study, lines = said({"own": own, "both": both}, store)
    assert lines["own"] == "90 of 90 fits to compute. The cost of 'RidgeVAR' is unknown."
    assert (
        "90 are fits of 'RidgeVAR', whose cost is unknown" in lines["both"]
        and hours(lines["both"]) == 1
    )
    store.write("fit", study.plans[0].fits[0].key, {"seconds": 3600.0}, {})
    _, lines = said({"own": own, "both": both}, store)
    assert (hours(lines["own"]), hours(lines["both"])) == (89, 90)
