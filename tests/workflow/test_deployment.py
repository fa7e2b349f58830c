"""The workflow as a module of another, and in a conda environment."""

import os
import re
import shutil
import sys
import tomllib
from importlib import metadata
from pathlib import Path

import pandas as pd
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from prcd.archive import read_archive
from prcd.pipeline.cache.fingerprint import conda_pins
from prcd.pipeline.config.schema import read_yaml
from tests.workflow.project import METRICS, NOTHING, ROOT, Project, run

TINY = {"data": {"source": "svar", "T": 60, "d": 4}, "methods": "correlation", "seeds": 2}
IMPORTER = """
configfile: "config.yaml"

module prcd:
    snakefile: {snakefile}
    config: config

use rule * from prcd as prcd_*

rule mine:
    input: "results/tiny/metrics.csv"
    output: "copy.csv"
    shell: "cp {{input}} {{output}}"
"""


@pytest.fixture
def project(tmp_path):
    project = Project.create(tmp_path)
    project.configure({"experiments": {"tiny": TINY}})
    return project


def importing(project, snakefile):
    (project.work / "Snakefile").write_text(IMPORTER.format(snakefile=snakefile))
    return lambda *words: run([sys.executable, "-m", "snakemake", "-c2", *words], project.work)


def test_it_is_a_module_with_snakemakes_default_settings(project):
    snakemake = importing(project, '"../checkout/workflow/Snakefile"')
    snakemake("mine")
    assert pd.read_csv(project.work / "copy.csv")["status"].tolist() == ["ok"] * 2
    assert NOTHING in snakemake("mine")
    before = project.stored_fits()
    snakemake("mine", "--forcerun", "prcd_fit_correlation")
    assert all(project.stored_fits()[path] > time for path, time in before.items())


def test_it_is_a_module_from_a_repository_as_snakedeploy_makes_it(project):
    project.git("init -q -b main", "add .", "commit -qm all", "tag v1", "rm -rq .")
    snakefile = f'gitfile("{project.checkout}", path="workflow/Snakefile", tag="v1")'
    # Snakemake's trigger for edited scripts fails on `gitfile`, which stands in for `github` here.
    importing(project, snakefile)("mine", "--rerun-triggers", "mtime")
    assert len(pd.read_csv(project.work / "copy.csv")) == 2


def test_under_conda_the_keys_name_the_environments_libraries(project, monkeypatch):
    programs = project.root / "conda" / "bin"
    programs.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("fake_conda.py"), programs)
    (programs / "conda").write_text(
        f'#!/bin/sh\nexec "{sys.executable}" "{programs}/fake_conda.py" "$@"'
    )
    (programs / "conda").chmod(0o755)
    (programs / "activate").write_text('export PATH="$1/bin:$PATH"')
    monkeypatch.setenv("PATH", f"{programs}:{os.environ['PATH']}")
    environment = project.checkout / "envs" / "workflow.yaml"
    text = re.sub(r"networkx==.*", "networkx==99.0", environment.read_text())
    environment.write_text(re.sub(r"python=.*", "python={}.{}".format(*sys.version_info), text))

    assert project.refits("--sdm", "conda", *METRICS).total() == 2
    for path in project.stored_fits():
        assert read_archive(path, "prcd fit")[0]["recipe"]["libraries"]["networkx"] == "99.0"
    assert "tiny: 2 of 2 fits to compute" in project.snakemake("--dry-run")
    project.prcd("prune", "config.yaml", "--yes")
    assert len(project.stored_fits()) == 2


def test_the_conda_environment_pins_all_that_the_jobs_need():
    pins = dict(conda_pins(read_yaml(ROOT / "envs" / "workflow.yaml")))
    assert pins.pop("python")
    tested = re.findall(r"^(.+)==(.+)$", (ROOT / "envs" / "requirements.txt").read_text(), re.M)
    assert pins.items() <= {(canonicalize_name(name), version) for name, version in tested}
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    # No fit needs DoWhy. Without it, the table of root causes says "not installed".
    # Only tests and benchmarks use pyfixest.
    optional = project["optional-dependencies"]
    extras = (optional[name] for name in optional.keys() - {"dev", "dowhy", "pyfixest"})
    lines = [line for lines in (project["dependencies"], *extras) for line in lines]
    # Which libraries torch needs depends on its build, so pip is left to choose those.
    lines += [line for name in pins.keys() - {"torch"} for line in metadata.requires(name) or ()]
    needed = (Requirement(line) for line in lines if not line.startswith(("prcd", "snakemake")))
    names = {
        canonicalize_name(r.name)
        for r in needed
        if not r.marker or r.marker.evaluate({"extra": ""})
    }
    assert names <= pins.keys()
