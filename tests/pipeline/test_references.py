import re
import shutil
import subprocess
from typing import get_args

import pytest

from prcd import METHODS, __version__
from prcd.data.public.catalogue import BENCHMARKS_OF
from prcd.data.public.published.policies import Design, plant_policy
from prcd.evaluate.tasks.methods import TASK_METHODS, methods_of
from prcd.pipeline.cache.plan_files import following
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.tasks import TASKS
from prcd.pipeline.references.bibliography import bibliography, entries
from prcd.report.references import owners
from tests.pipeline.test_plan import planned

VARIANTS = {name: one for task in TASK_METHODS for name, one in methods_of(task).items()}
VARIANTS.update(METHODS)
SIMULATORS = {name for kind in TASKS.values() for name in kind.simulators}
PUBLIC = {name for listed in BENCHMARKS_OF.values() for name in listed}
EVERYTHING = {"methods": list(VARIANTS), "data": sorted(SIMULATORS | PUBLIC)}


def keys_in(text):
    return set(re.findall(r"^@\w+\{(\w+),", text, re.MULTILINE)) - {"prcd"}


def cited(**experiment):
    return keys_in(bibliography(experiment))


def test_every_method_and_source_is_declared_and_every_entry_is_used():
    assert owners.OF_METHOD.keys() == VARIANTS.keys()
    assert owners.OF_SOURCE.keys() == SIMULATORS | PUBLIC
    assert "Yours to cite" not in bibliography(EVERYTHING)
    assert cited(**EVERYTHING) == entries().keys() - {"prcd"}
    for source in PUBLIC:
        assert cited(data=source), source


def test_every_method_that_runs_others_cites_them():
    runners = {name for name, one in VARIANTS.items() if hasattr(one.estimator, "member_names")}
    members = {name: list(VARIANTS[name].estimator().member_names) for name in runners}
    members = {name: names for name, names in members.items() if names}
    assert members.keys() == owners.MEMBERS_SETTING.keys()
    for name, names in members.items():
        assert cited(methods=name) == set(owners.OF_METHOD[name]) | cited(methods=names)


@pytest.mark.parametrize(
    ("settings", "members"),
    [
        ({"methods": ["var", "dagma"]}, ["dagma"]),
        ({"methods": [["var", "dagma"], ["var", "flop"]]}, ["dagma", "flop"]),
        ({"tune": {"methods": [["var", "dagma"], ["var", "flop"]]}}, ["dagma", "flop"]),
        ({"methods": ["var", "flop"], "tune": [{"agreement": [0.5, 1]}]}, ["flop"]),
        ({"tune": True}, ["prcd_map", "pcmci_plus", "trees"]),
    ],
)
def test_an_ensemble_cites_the_members_that_it_runs(settings, members):
    assert cited(methods=[{"method": "ensemble", **settings}]) == cited(methods=members)


def test_only_what_is_used_is_cited():
    assert cited(data="svar", priors="random", methods=["correlation", "var"]) == set()
    assert cited(methods="varlingam") == {"hyvarinen2010varlingam", "ikeuchi2023lingam"}
    assert cited(priors={"model": "asked", "by": "dagma"}) == {"bello2022dagma"}
    assert cited(data={"source": "published", "question": "fish"}) == {"graddy1995fish"}
    assert cited(data={"source": "policies", "policy": ["mpdta"]}) == {"callaway2021did"}
    assert "graddy1995fish" in cited(data="planted")
    assert "graddy1995fish" not in cited(data="planted_panel")
    tuning = {"data": "lorenz96"}
    assert cited(methods="var", tuning=tuning) == set()
    tuned = {"method": "var", "tune": True}
    assert cited(methods=tuned, tuning=tuning) == {"lorenz1996predictability"}


@pytest.mark.parametrize("design", get_args(Design))
def test_planted_policies_cite_the_tables_that_they_draw(data_dir, design):
    files = {path.stem: path for path in (data_dir / "published").glob("*.csv")}
    drawn = {plant_policy(design=design, seed=seed, **files).traits["table"] for seed in range(3)}
    text = bibliography({"data": {"source": "planted_policy", "design": design}})
    assert drawn <= set(re.findall(r"the table (\w+)", text))


def test_a_run_leaves_out_the_entries_that_it_does_not_fit(tmp_path):
    experiment = {
        "data": ["svar", {"source": "lorenz96", "large": True}],
        "methods": ["notears", {"method": "dynotears", "large_beyond": {"seeds": 0}}],
    }
    absent = {"data": ["svar", {"source": "sachs", "optional": True}], "methods": "trees"}

    def wanted(tier):
        config = {"experiments": {"e": experiment, "f": absent}, "tier": tier}
        study = planned(config, tmp_path, Store(tmp_path))
        with following(study.references_plan_file) as texts:
            return texts

    standard = wanted("standard")
    assert keys_in(standard["experiments"]["e"]) == {"zheng2018notears"}
    assert keys_in(standard["run"]) == cited(methods=["notears", "trees"])
    everything = cited(data="lorenz96", methods=["notears", "dynotears"])
    assert keys_in(wanted("large")["experiments"]["e"]) == everything


OWN = {
    "data": ["mine:simulate", {"source": "file", "path": ["a@b.csv", "c\n@misc{x,.csv"]}],
    "priors": [
        {"model": "file", "path": "expert.csv"},
        {"model": "llm", "name": "m@2"},
        "my:prior",
    ],
    "methods": ["mine:Method", {"method": "dagma", "command": ["Rscript", "fit.R"]}],
}


def test_what_is_a_users_own_is_named_as_theirs_to_cite():
    text = bibliography(OWN)
    assert keys_in(text) == set()
    assert f"version {__version__}" in text
    assert re.findall(r"^% Yours to cite: (.*)\.$", text, re.MULTILINE) == [
        "the method mine:Method",
        "the method dagma",
        "the source mine:simulate",
        "the data in a at b.csv",
        "the data in c at misc{x,.csv",
        "the prior in expert.csv",
        "the language model m at 2",
        "the prior model my:prior",
    ]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bibtex"), reason="TeX Live is not installed")
def test_all_entries_compile_with_bibtex(tmp_path):
    (tmp_path / "references.bib").write_text(bibliography(EVERYTHING, OWN))
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\begin{document}\nocite{*}"
        r"\bibliographystyle{plain}\bibliography{references}\end{document}"
    )

    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout
        return done.stdout

    run("pdflatex", "-interaction=nonstopmode", "paper")
    assert "Warning" not in run("bibtex", "paper")
    run("pdflatex", "-interaction=nonstopmode", "paper")
    assert (tmp_path / "paper.bbl").read_text().count(r"\bibitem") == len(entries())
