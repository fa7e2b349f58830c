"""One person packs a run, and another compares a new method with it."""

import shutil

import pandas as pd
import pytest

import prcd
from prcd.evaluate.tables import read_table
from tests.report.benchmark.test_paper_table import compiled, needs_latex
from tests.workflow.project import METRICS, NOTHING, Project

MARK = f" (published {prcd.__version__})"
GRAPHS = {
    "data": [
        {"source": "svar", "d": 5, "T": 60, "edge_probability": 0.5, "label": "sim"},
        {"source": "file", "path": "greenhouse.csv", "truth": "greenhouse_truth.csv"},
    ],
    "priors": {"model": "random", "accuracy": 0.9},
    "methods": [{"method": "correlation", "plus_prior": True}, "ridge_var:RidgeVAR"],
    "seeds": 3,
}
EFFECTS = {
    "task": "effect",
    "data": {"source": "svar", "d": 5, "T": 100},
    "methods": ["failing:Failing", "no_effect"],
    "seeds": 3,
}
FAILING = """
class Failing:
    def answer(self, question):
        raise RuntimeError("It never answers.")
"""
NEWCOMER = """
from ridge_var import RidgeVAR


class Twin(RidgeVAR):
    pass
"""
MINE = {
    "graphs": {"suite": "theirs.zip:graphs", "methods": "newcomer:Twin"},
    "effects": {"suite": "theirs.zip:effects", "methods": "own_answers:Slope", "seeds": [1, 2]},
}


def with_examples(root):
    project = Project.create(root)
    shutil.copytree(project.checkout / "examples", project.work, dirs_exist_ok=True)
    return project


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    project = with_examples(tmp_path_factory.mktemp("theirs"))
    (project.work / "failing.py").write_text(FAILING)
    project.configure({"experiments": {"graphs": GRAPHS, "effects": EFFECTS}})
    project.snakemake()
    assert "suite: theirs.zip:graphs" in project.prcd("pack", "results", "--out", "theirs.zip")
    return project


def newcomer(root, theirs):
    project = with_examples(root)
    shutil.copy(theirs.work / "theirs.zip", project.work)
    (project.work / "newcomer.py").write_text(NEWCOMER)
    return project


@needs_latex
def test_a_new_method_gets_a_table_and_figures_with_no_fit_but_its_own(theirs, tmp_path):
    project = newcomer(tmp_path, theirs)
    project.configure({"experiments": MINE, "strict": True})
    assert project.refits() == {"Twin": 6, "Slope": 2}
    folder = project.results / "graphs"

    fits = read_table(folder / "metrics.csv")
    published = fits.dropna(subset=["published"])
    earlier = read_table(theirs.results / "graphs" / "metrics.csv")
    assert published["method"].tolist() == (earlier["method"] + MARK).tolist()
    assert published["auroc"].tolist() == earlier["auroc"].tolist()
    assert published[["seconds", "peak_mb", "fit"]].isna().all(axis=None)

    # The twin is the published method under another name, so every pair is a tie.
    tests = read_table(folder / "paired_tests.csv").set_index("versus")
    against_itself = tests.loc[f"RidgeVAR{MARK}"]
    assert against_itself["n"].tolist() == [3, 3, 4]
    assert (against_itself[["wins", "losses"]] == 0).all(axis=None)

    _, text = compiled(tmp_path, (folder / "table.tex").read_text(), "booktabs")
    assert f"correlation + prior{MARK}" in text and "Twin" in text
    assert "the suite “theirs.zip:graphs”" in (folder / "table.md").read_text()
    assert (folder / "figures" / "ranking.pdf").stat().st_size > 1000
    assert set(pd.read_csv(folder / "edges.csv")["method"]) == {"Twin"}

    scores = read_table(project.results / "effects" / "scores.csv").set_index("method")
    failing = scores.loc[f"Failing{MARK}"]
    assert failing[["n", "failed", "covered"]].tolist() == [2, 2, 0]
    assert NOTHING in project.snakemake()

    # The newcomer's own archive serves a third person, with both sets of results.
    project.prcd("pack", "results/graphs", "--out", "both.zip")
    third = {"suite": "both.zip", "methods": "correlation", "published": ["Twin", "RidgeVAR"]}
    project.configure({"experiments": {"third": third}})
    project.snakemake(*METRICS)
    methods = set(project.metrics("third")["method"])
    assert methods == {"correlation", f"Twin{MARK}", f"RidgeVAR{MARK}"}


WEAKER = """
_simulate = simulate_svar


@functools.wraps(_simulate)
def simulate_svar(**settings):
    return _simulate(**settings | {"edge_probability": 0.4})
"""
LESS_SURE = """
_random = random


@functools.wraps(_random)
def random(dataset, seed, *, accuracy):
    return 0.999 * _random(dataset, seed, accuracy=accuracy)
"""


@pytest.mark.parametrize(
    ("module", "edit", "named"),
    [
        ("data/simulate/svar.py", WEAKER, "had: 'sim'."),
        ("priors/corruption.py", LESS_SURE, "'random accuracy=0.9 on greenhouse'"),
    ],
    ids=["simulator", "prior"],
)
def test_a_changed_simulator_or_prior_is_refused_by_name(theirs, tmp_path, module, edit, named):
    project = newcomer(tmp_path, theirs)
    with (project.checkout / "src" / "prcd" / module).open("a") as source:
        source.write(f"\nimport functools\n{edit}")
    # The same data is already made for an experiment without a suite, which checks nothing.
    project.configure({"experiments": {"plain": GRAPHS | {"methods": "prior_only"}}})
    project.snakemake(*METRICS)
    before = project.stored_fits()
    project.configure({"experiments": {"graphs": MINE["graphs"]}})
    output = project.snakemake("--keep-going", code=1)
    assert "are not those that the published fits of the suite 'theirs.zip:graphs'" in output
    assert named in output
    assert project.stored_fits() == before
    assert not (project.results / "graphs" / "metrics.csv").exists()
