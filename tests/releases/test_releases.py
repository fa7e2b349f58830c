"""What users stored with each release, and what they wrote against it, still works.

Each release itself made everything in its folder but the program and the configs.
"""

import json
import pickle
import shutil
import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.evaluate.paired import TESTS, holm
from prcd.pipeline.cache.store import Store
from tests.releases.surface import surface
from tests.workflow.project import TIMINGS, Project, run

RELEASES = sorted(Path(__file__).parent.glob("v*_*"))
MODELS = [path for release in RELEASES for path in sorted(release.glob("models/*.npz"))]
PICKLES = [path for release in RELEASES for path in sorted(release.glob("models/*.pickle"))]
WITH_ROWS = [path for path in MODELS + PICKLES if path.with_name("rows.csv").exists()]
WITHOUT_ROWS = [path for path in MODELS if path not in WITH_ROWS]
# Methods whose scores were corrected after a release, as the changelog says.
CORRECTED = ["rank_fusion"]


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request):
    return request.param


def opened(path):
    return prcd.load(path) if path.suffix == ".npz" else pickle.loads(path.read_bytes())


def recorded(model_path, table):
    """The rows that the release gave for this model, without the columns of the other models."""
    rows = pd.read_csv(model_path.with_name(table)).query(f"model == '{model_path.stem}'")
    return rows.drop(columns="model").dropna(axis=1, how="all").reset_index(drop=True)


def raw(path):
    """An archive's description and arrays, read without prcd."""
    with np.load(path) as stored:
        arrays = dict(stored)
    return json.loads(arrays.pop("description.json").tobytes()), arrays


def test_every_name_is_still_there(release):
    now = surface()
    # scikit-learn needs the second argument to be called y. Release 0.1's program passes a prior
    # there.
    assert {"y@2", "prior"} <= set(now["prcd.Method.fit"])
    now["prcd.Method.fit"].append("prior@2")
    for line in (release / "surface.txt").read_text().splitlines():
        owner, _, names = line.partition(": ")
        assert set(names.split()) <= set(now[owner]), owner


def test_a_program_still_runs(release, tmp_path):
    run([sys.executable, release / "program.py"], tmp_path)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_saved_model_opens_whole(path):
    model, (description, arrays) = prcd.load(path), raw(path)
    assert description["parameters"].items() <= model.get_params().items()
    for name, value in (arrays | description["values"]).items():
        np.testing.assert_equal(getattr(model, name), value)
    for name, columns in description["tables"].items():
        pd.testing.assert_frame_equal(getattr(model, name), pd.DataFrame(columns))
    edges = recorded(path, "edges.csv")
    pd.testing.assert_frame_equal(model.edges()[edges.columns], edges, check_dtype=False)
    assert (model.edges(best=True)["grade"] == "firm").sum() == len(edges)
    if path.with_name("effects.csv").exists():
        effects = recorded(path, "effects.csv").select_dtypes("number")
        pd.testing.assert_frame_equal(model.effects(2, cause="a")[effects.columns], effects)


@pytest.mark.parametrize("path", MODELS + PICKLES, ids=lambda path: f"{path.parts[-3]}-{path.name}")
def test_a_stored_model_answers(path):
    model = opened(path)
    assert len(model.edges(best=True)) >= len(model.edges()) == model.graph_.sum()
    lacks_units = path.parts[-3] == "v0_1"
    with pytest.warns(prcd.DataWarning, match="Fit it again") if lacks_units else nullcontext():
        responses = model.effects(0)["response"].to_numpy()
    if path.stem == "prcd_map" and len(responses) == model.scores_.size:  # it has no labels
        now = (model.weights_ if lacks_units else model.coefficient_)[0]
        np.testing.assert_allclose(responses, np.linalg.inv(np.eye(len(now)) - now).ravel())
    if lacks_units and path.stem == "pcmci_plus":  # its weights are partial correlations
        assert np.isnan(responses.reshape(model.scores_.shape)[model.graph_[0]]).all()


def test_a_store_opens_whole(release, tmp_path):
    shutil.unpack_archive(release / "results.zip", tmp_path)
    store, paths = Store(tmp_path / "results"), list(tmp_path.glob("results/_store/*/*/*.npz"))
    assert {path.parts[-3] for path in paths} == {"data", "prior", "fit"}
    for path in paths:
        np.testing.assert_equal(store.read(path.parts[-3], path.stem), raw(path))


def with_the_former_family(tests):
    """Up to 0.3, Holm's correction spanned the experiment."""
    pooled = (tests[["dataset", "prior"]] == "all").any(axis=1)
    return tests.assign(**{f"p_{test}_holm": holm(tests[f"p_{test}"], pooled) for test in TESTS})


@pytest.mark.slow
def test_a_config_runs_in_its_old_folder_and_gives_the_same_tables(release, tmp_path):
    project, before = Project.create(tmp_path), tmp_path / "before" / "results"
    shutil.copytree(project.checkout / "examples", project.work, dirs_exist_ok=True)
    for config in release.glob("*.yaml"):
        shutil.copy(config, project.work)
    for folder in (project.work, before.parent):
        shutil.unpack_archive(release / "results.zip", folder)
    project.snakemake()

    for old in before.glob("_store/*/*/*.npz"):
        assert (project.results / old.relative_to(before)).read_bytes() == old.read_bytes()
    for old in before.glob("[!_l]*/**/*.*"):
        new = project.results / old.relative_to(before)
        if old.name == "section.json":  # the old report's own working file
            continue
        assert new.is_file()
        if old.suffix == ".csv" and old.read_text().strip():
            was, now = (pd.read_csv(path) for path in (old, new))
            if old.name == "paired_tests.csv" and len(now):
                now = with_the_former_family(now)
            was, now = (table[~table.isin(CORRECTED).any(axis=1)] for table in (was, now))
            if "mean" in was and "metric" in was:
                was = was[~was["metric"].isin(TIMINGS)]
                now = now[now["metric"].isin(was["metric"])]
            # A missing file's message names the folder in which it was looked for.
            kept = [name for name in was if name not in (*TIMINGS, "fit", "message")]
            was, now = (table[kept].reset_index(drop=True) for table in (was, now))
            pd.testing.assert_frame_equal(now, was, atol=1e-5, obj=str(new))


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
@pytest.mark.parametrize("path", WITHOUT_ROWS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_stored_model_replays_what_it_can_and_says_when_it_needs_a_refit(path):
    model = prcd.load(path)
    X = pd.DataFrame(
        np.random.default_rng(0).normal(size=(30, len(model.names_))), columns=model.names_
    )
    for name, codes in vars(model).get("label_codes_", {}).items():
        X[name] = next(iter(codes))
    if hasattr(model, "probability_"):
        assert len(model.questions(1)) <= 1
    with pytest.raises(prcd.InputError, match="Fit it again"):
        model.explain(X)
    with (
        nullcontext() if hasattr(model, "terms_") else pytest.raises(prcd.InputError, match="again")
    ):
        changed = X.copy()
        changed.iloc[10:, 0] += 1
        table = model.what_if(X, changed)
        assert table.query("time < 10").eval("value == actual").all()
        assert (table["value"] != table["actual"]).sum() >= 20


@pytest.mark.filterwarnings("ignore::prcd.DataWarning")
@pytest.mark.parametrize("path", WITH_ROWS, ids=lambda path: f"{path.parts[-3]}-{path.name}")
def test_a_stored_model_replays_and_explains_as_its_release_did(path):
    model = opened(path)
    X = pd.read_csv(path.with_name("rows.csv"))
    changed = X.assign(a=X["a"] + 3 * (X.index >= 225))
    answers = {
        "what_if.csv": model.what_if(X, changed).query("time >= 224").reset_index(drop=True),
        "origins.csv": model.explain(changed, 225, target="c"),
    }
    for name, table in answers.items():
        expected = recorded(path, name).select_dtypes(["number", "bool"])
        if "share" in expected:  # release 0.3 gave negative shares, and some above 1
            shares = expected["share"].clip(lower=0)
            assert table["share"].tolist() == pytest.approx(list(shares / shares.sum()), abs=0.01)
            # It also left out that a series' level rests on the rows before the incident alone.
            assert table["surprise"].tolist() == pytest.approx(
                list(expected["surprise"]), rel=0.005
            )
            expected = expected[["unusual"]]
        pd.testing.assert_frame_equal(table[expected.columns], expected, atol=1e-6)


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_a_stored_model_loses_nothing_when_it_is_saved_again(path, tmp_path):
    before = prcd.load(path)
    prcd.save(before, tmp_path / "again")
    after = prcd.load(tmp_path / "again")
    for name in (name for name in vars(before) if name.endswith("_")):
        was, now = getattr(before, name), getattr(after, name)
        if isinstance(was, pd.DataFrame):
            pd.testing.assert_frame_equal(now[was.columns], was)
        elif name != "pieces_":  # each gains a kind
            np.testing.assert_equal(now, was)
    pd.testing.assert_frame_equal(after.edges(best=True), before.edges(best=True))
