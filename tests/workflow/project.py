"""A copy of the checkout to edit, and a working directory in which real Snakemake runs."""

import os
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import yaml

from prcd.archive import read_archive

ROOT = Path(__file__).resolve().parents[2]
PARTS = ("src", "workflow", "profiles", "envs", "config", "examples")
TIMINGS = ["seconds", "peak_mb"]
METRICS = ("--until", "metrics")
"""Arguments that spare a test the figures and the report."""
CONFIG = {
    "experiments": {
        "tiny": {
            "data": [
                {"source": "svar", "T": 60, "d": 5, "edge_probability": 0.5, "label": "sim"},
                {"source": "file", "path": "greenhouse.csv", "truth": "greenhouse_truth.csv"},
            ],
            "priors": [{"model": "random", "accuracy": [0.9]}],
            "methods": ["correlation", "ridge_var:RidgeVAR", "twin:Twin"],
            "seeds": 2,
        }
    }
}
NOTHING = "Nothing to be done"


@dataclass
class Project:
    root: Path

    @classmethod
    def create(cls, root):
        project = cls(root)
        for part in PARTS:
            shutil.copytree(ROOT / part, project.checkout / part)
        shutil.copy(ROOT / "Snakefile", project.checkout)
        project.work.mkdir()
        return project

    def copy(self, root):
        return Project(shutil.copytree(self.root, root, symlinks=True))

    @property
    def checkout(self):
        return self.root / "checkout"

    @property
    def work(self):
        return self.root / "work dir"

    @property
    def results(self):
        return self.work / "results"

    def configure(self, config):
        (self.work / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))

    def edit(self, module):
        with (self.checkout / "src" / "prcd" / module).open("a") as source:
            source.write("\nEDITED = True\n")

    def git(self, *steps):
        for step in steps:
            identity = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
            run(["git", *identity, *step.split()], self.checkout)

    def command(self, *arguments, cores=2):
        return [
            *(sys.executable, "-m", "snakemake", "--cores", str(cores)),
            *("--directory", str(self.work), "--configfile", str(self.work / "config.yaml")),
            *arguments,
        ]

    def snakemake(self, *arguments, cores=2, code=0):
        command = self.command(*arguments, cores=cores)
        return run(command, self.checkout, code)

    def prcd(self, *arguments):
        source = {"PYTHONPATH": str(self.checkout / "src")}
        return run([sys.executable, "-m", "prcd", *arguments], self.work, env=os.environ | source)

    def stored_fits(self):
        return {path: path.stat().st_mtime_ns for path in self.results.glob("_store/fit/*/*.npz")}

    def refits(self, *arguments):
        """Run, and count the fits that were computed, by method."""
        before = self.stored_fits()
        self.output = self.snakemake(*arguments)
        new = [path for path, time in self.stored_fits().items() if before.get(path) != time]
        return Counter(read_archive(path, "prcd fit")[0]["name"].split()[0] for path in new)

    def metrics(self, experiment):
        return pd.read_csv(self.results / experiment / "metrics.csv")


def run(command, cwd, code=0, env=None):
    done = subprocess.run(
        command, cwd=cwd, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert done.returncode == code, done.stdout
    return done.stdout
