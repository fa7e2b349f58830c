"""The shipped suites stay what they were, and today's code still makes their data and scores.

If one of these tests fails, do not change its figures. Undo the change, or add a suite of another
name; docs/suites.md says how.
"""

import json
import math

import pandas as pd
import pytest

from prcd.evaluate.summary import bare_label
from prcd.evaluate.tables import read_table
from prcd.pipeline.cache.fingerprint import digest
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.tasks import TASKS
from prcd.pipeline.plan.chunks import by_kind
from prcd.pipeline.stages.data import make_data
from prcd.pipeline.stages.fingerprints import require_published_inputs
from prcd.pipeline.stages.fits import make_fits
from prcd.pipeline.stages.metrics import write_metrics
from prcd.pipeline.stages.priors import make_priors
from prcd.pipeline.suites.suite import Suite, frozen_suites
from tests.pipeline.test_plan import planned

FROZEN = {
    "stress": ("47b87d82ebd13685ed0157bf", -2554.2190),
    "stress_priors": ("7b2e969c2f4f3a715a02e7a5", 10189.5863),
    "effects": ("b091708626551fe868e0da7c", 11999844.9518),
    "what_if": ("c6ebbdf547d18a5834418a13", 11208444.3312),
    "forecasts": ("ecf2f97ea9f2639155ea25ef", 6424847.7586),
    "incidents": ("0a9ba12d904a6867c534837d", 2301369.7768),
}
"""A hash of each suite's config and shapes, and the sum of its checksums."""
CHEAP = {
    "stress": "correlation",
    "stress_priors": "prior_only",
    "effects": {"method": "distributed_lags", "lags": 3, "label": "plain_regression"},
    "what_if": "var",
    "forecasts": "seasonal_naive",
    "incidents": "z_score",
}
"""A published method of each that is quick, and that rounding does not upset."""


def identity(name):
    packed = Suite.named(name, str).packed
    config = {key: packed.config.get(key) for key in ("task", "data", "priors", "seeds", "metric")}
    fingerprints = packed.fingerprints
    shapes = sorted(fingerprints.drop(columns="checksum").to_csv(index=False).splitlines())
    return digest(config, shapes), math.fsum(fingerprints["checksum"])


def test_every_task_has_a_suite_and_none_has_changed():
    assert frozen_suites() == sorted(FROZEN)
    for name, (shapes, checksum) in FROZEN.items():
        assert identity(name) == (shapes, pytest.approx(checksum, abs=1e-3, rel=0))
    configs = [Suite.named(name, str).packed.config for name in FROZEN]
    assert {config.get("task", "graph") for config in configs} == set(TASKS)


@pytest.mark.parametrize("name", FROZEN)
def test_its_fits_are_whole_and_come_from_a_commit(name):
    packed = Suite.named(name, str).packed
    assert not packed.fits["status"].isin(["missing", "not_run"]).any()
    assert packed.provenance["commit"].isalnum()
    assert '"/' not in json.dumps(packed.provenance)


def run_stages(experiment):
    """In this process, up to the metrics."""
    study = planned({"experiments": {"e": experiment}}, store=Store())
    limits = {"time_limit_s": 600, "memory_limit_mb": 16000}
    run = {"run": "", "forced": [], "limits": limits, "last_attempt": True}
    for chunk in study.chunks.values():
        job = chunk.job | run | {"rule": chunk.rule}
        needs = by_kind(chunk.needs)
        if chunk.rule == "data":
            make_data(job, chunk.path)
            require_published_inputs(job, "data", chunk.path)
        elif chunk.rule == "priors":
            make_priors(job, needs["data"], chunk.path)
            require_published_inputs(job, "prior", chunk.path)
        else:
            make_fits(job, needs["data"] + needs["priors"], [], chunk.path)
    chunks = [chunk.path for chunk in study.chunks.values()]
    write_metrics(study.plan_file("e", "metrics"), chunks, [], "metrics.csv")
    return study.plans[0]


@pytest.mark.slow
@pytest.mark.parametrize("name", FROZEN)
def test_a_refit_has_the_published_data_and_scores(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    seeds = Suite.named(name, str).packed.config["seeds"]
    plan = run_stages({"suite": name, "methods": CHEAP[name], "seeds": seeds[: len(seeds) // 5]})
    fits = read_table("metrics.csv").set_index(["dataset", "prior", "seed"])
    own = fits[fits["published"].isna()]
    is_same_method = fits["method"].map(bare_label) == plan.methods[0].label
    published = fits[is_same_method & fits["published"].notna()]
    assert (own["status"] == "ok").all()
    metrics = list(plan.metrics)
    pd.testing.assert_frame_equal(own[metrics], published[metrics], atol=1e-6, rtol=1e-6)
