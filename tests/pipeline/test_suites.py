"""Fingerprints, archives, and how an experiment on a suite is planned."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd import InputError
from prcd.data.dataset import numbered_series, posed
from prcd.data.questions import EffectQuestion, TrueEffect
from prcd.evaluate.summary import bare_label
from prcd.files import file_digest
from prcd.pipeline.cache.store import Store
from prcd.pipeline.plan.published import wanted_rows
from prcd.pipeline.suites.archive import experiment_folders, pack, unpack
from prcd.pipeline.suites.fingerprints import fingerprint_of, of_dataset
from prcd.pipeline.suites.suite import Suite
from tests.pipeline.test_plan import planned


def with_values(dataset, values):
    return replace(dataset, series=numbered_series(values))


@pytest.mark.parametrize("seed", range(5))
def test_a_fingerprint_ignores_rounding_and_notices_any_real_change(seed):
    rng = np.random.default_rng(seed)
    dataset = prcd.simulate_svar(d=6, T=2000, seed=seed)
    values = dataset.X * [1e9, 1, 1, 1, 1, 0.01]
    dataset = with_values(dataset, values)
    original = of_dataset(dataset)
    rounded = values * (1 + 1e-13 * rng.normal(size=values.shape))
    assert of_dataset(with_values(dataset, rounded)).matches(original)

    one_cell = values.copy()
    one_cell[rng.integers(2000), 5] += 1e-4
    one_gap = values.copy()
    one_gap[rng.integers(2000), 0] = np.nan
    changed = [
        *(with_values(dataset, other) for other in (one_cell, one_gap, values[::-1], values[1:])),
        with_values(dataset, values[:, [0, 2, 1, 3, 4, 5]]),
        replace(dataset, series=numbered_series(values[:1000], values[1000:])),
        replace(dataset, truth=dataset.truth.T),
        replace(dataset, weights=None),
    ]
    assert not any(of_dataset(other).matches(original) for other in changed)


def test_a_fingerprint_covers_the_question_its_dates_and_its_solution():
    days = pd.date_range("2020-01-01", periods=30)
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)), days, ["x", "y"])

    def fingerprint(table=table, cause="x", target="y", size=1.0, horizon=None):
        question = EffectQuestion(table, cause, target, horizon)
        return of_dataset(posed(question, TrueEffect(size, 0.1)))

    assert fingerprint(table.set_axis(days.as_unit("s"))).matches(fingerprint())
    others = [
        fingerprint(table.shift(freq="D")),
        fingerprint(cause="y", target="x"),
        fingerprint(size=1.001),
        fingerprint(horizon=0),
    ]
    assert not any(other.matches(fingerprint()) for other in others)


def test_a_table_of_stated_sizes_has_a_fingerprint():
    def sizes(size):
        return np.array([("x", size)], dtype=[("cause", "U5"), ("size", float)])

    assert fingerprint_of(sizes(1.0)).matches(fingerprint_of(sizes(1.0)))
    assert not fingerprint_of(sizes(1.0)).matches(fingerprint_of(sizes(1.1)))


def on_stress(**experiment):
    experiment = {"suite": "stress", "methods": "correlation", "seeds": [0]} | experiment
    return planned({"experiments": {"e": experiment}})


def test_only_the_new_method_is_planned_and_all_its_inputs_are_checked():
    study = on_stress(suite="stress_priors", methods="prior_only")
    assert {chunk.rule for chunk in study.chunks.values()} == {"data", "priors", "fit_prior_only"}
    for chunk in study.chunks.values():
        keys = {task["key"] for task in chunk.job["tasks"]}
        assert set(chunk.job["expected"]) == (set() if chunk.rule == "fit_prior_only" else keys)


def test_a_published_method_is_named_without_its_version():
    (plan,) = on_stress(
        published=["var", "prcd_bayes", "correlation"],
        reference=["prcd_bayes", "correlation"],
        comparisons={"versus": "var"},
    ).plans
    bayes, own = plan.settings["reference"]
    assert bayes.startswith("prcd_bayes (published ") and own == "correlation"
    assert plan.settings["comparisons"]["versus"][0].startswith("var (published ")
    wanted = wanted_rows(plan)
    rows = Suite(**wanted["suite"]).rows(wanted["methods"], wanted["seeds"])
    assert set(map(bare_label, rows["method"])) == {"var", "prcd_bayes", "correlation"}
    assert len(rows) == 3 * len(plan.data) and set(rows["seed"]) == {0}


def test_the_published_methods_that_are_shown_are_cited(tmp_path):
    experiment = {"suite": "stress", "methods": "var", "published": ["cdnots_plus", "varlingam"]}
    study = planned({"experiments": {"e": experiment}}, store=Store(tmp_path))
    cited = Path(study.references_plan_file).read_text()
    assert "hyvarinen2010varlingam" in cited and "sadeghi2025cdnots" in cited
    assert "dynotears" not in cited


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        ({"suite": "stres"}, "Unknown suite 'stres'. Did you mean 'stress'"),
        ({"suite": "absent.zip"}, "There is no file .*absent.zip"),
        ({"data": "svar"}, "fixes `data`"),
        ({"priors": "pearson"}, "fixes `priors`"),
        ({"task": "effect"}, "fixes `task`"),
        ({"seeds": 7}, "no fits on the seeds '5', '6'"),
        ({"published": "pcmci"}, "Unknown published method 'pcmci'. Did you mean 'pcmci_plus'"),
        ({"published": "var", "reference": "trees"}, "Unknown reference 'trees'"),
        ({"metric": f"{__name__}:own_metric"}, "were not scored by"),
        ({"suite": None, "data": "svar", "published": "var"}, "among the methods of a `suite`"),
        ({"suite": None}, "'data' is required"),
    ],
)
def test_a_mistake_names_its_cause_and_no_other(experiment, message):
    with pytest.raises(InputError, match=message) as caught:
        on_stress(**experiment)
    assert "mistakes" not in str(caught.value)


def own_metric(fit):
    return 0.0


@pytest.fixture
def folder(tmp_path):
    """The least that a finished experiment holds."""
    folder = tmp_path / "results" / "e"
    folder.mkdir(parents=True)
    texts = {
        "metrics.csv": "dataset,seed,prior,method,status,auroc\nsvar,0,none,var,ok,0.5\n",
        "fingerprints.csv": "dataset,prior,seed,structure,checksum\nsvar,none,0,0123,1.5\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    files = {name: file_digest(folder / name) for name in texts}
    record = {"prcd": "9.1", "files": files, "config": {"data": ["svar"], "methods": ["var"]}}
    (folder / "provenance.json").write_text(json.dumps(record))
    return folder


def test_an_archive_keeps_what_was_packed_and_is_the_same_each_time(folder, tmp_path):
    pack(experiment_folders(folder), first := tmp_path / "first.zip")
    pack(experiment_folders(folder.parent), second := tmp_path / "second.zip")
    assert first.read_bytes() == second.read_bytes()
    suite = Suite("first", str(first))
    assert suite.labels == ["var (published 9.1)"]
    assert suite.fingerprints == {("svar", "none", 0): ("0123", 1.5)}


def test_results_that_were_edited_or_unfinished_are_not_packed(folder, tmp_path):
    with pytest.raises(InputError, match="no finished experiment"):
        experiment_folders(tmp_path)
    with pytest.raises(InputError, match="same name"):
        pack([folder, folder], tmp_path / "a.zip")
    (folder / "metrics.csv").write_text("auroc\n1.0\n")
    with pytest.raises(InputError, match=r"metrics\.csv is not the file that"):
        pack([folder], tmp_path / "a.zip")
    (folder / "provenance.json").write_text('{"files": {"metrics.csv": ""}}')
    with pytest.raises(InputError, match="Run its config again"):
        pack([folder], tmp_path / "a.zip")
    assert not (tmp_path / "a.zip").exists()


def rewritten(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, change(content) if member == name else content)


@pytest.mark.parametrize(
    ("member", "old", "new", "message"),
    [
        ("pack.json", b'version": 1', b'version": 2', "Upgrade prcd"),
        ("pack.json", b'["e"]', b'["e", "f"]', r"Name one, as in `suite: a\.zip:e`"),
        ("pack.json", b"{", b"[", "is damaged"),
        ("config.yaml", b"experiments", b"- [", "is damaged"),
        ("config.yaml", b"- svar", b"- {source: svar, label: other}", "has fits on 'svar'"),
        ("e/metrics.csv", b"method", b"means", "is damaged"),
        ("e/fingerprints.csv", b"svar,none", b"other,none", "no fingerprint of 'svar'"),
        ("e/provenance.json", b'"prcd"', b'"other"', "is damaged"),
    ],
)
def test_an_archive_that_cannot_serve_is_refused(folder, tmp_path, member, old, new, message):
    pack([folder], path := tmp_path / "a.zip")
    on_stress(suite=str(path))
    rewritten(path, member, lambda content: content.replace(old, new))
    with pytest.raises(InputError, match=message):
        on_stress(suite=str(path))


def test_a_file_that_is_no_archive_is_refused(tmp_path):
    (path := tmp_path / "a.zip").write_text("text")
    with pytest.raises(InputError, match="not made by `prcd pack`"):
        unpack(path)
