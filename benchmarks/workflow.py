"""What the workflow costs beyond its fits, on 2 cores."""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measure import ProcessCost, process_cost, show

WARM_UP = {"data": {"source": "svar", "d": 4}, "methods": ["prcd_map", "prcd_bayes", "dynotears"]}
LARGE = {
    "data": [{"source": "svar", "T": [50, 100, 200, 500]}],
    "priors": [{"model": "random", "accuracy": [k / 10 for k in range(11)]}],
    "methods": ["prcd_map", "prcd_map_fixed", "pcmci_plus", "dynotears", "correlation"],
    "seeds": 1000,
}


def snakemake(folder: Path, *arguments: object) -> ProcessCost:
    return process_cost(
        sys.executable, "-m", "snakemake", "--cores", 2, "--directory", folder, *arguments
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "warm_up.json").write_text(json.dumps({"experiments": {"warm_up": WARM_UP}}))
        snakemake(folder / "warm_up", "--configfile", folder / "warm_up.json")  # compiles
        run = snakemake(folder)
        fits = pd.read_csv(folder / "results" / "table1" / "metrics.csv")
        idle = snakemake(folder)
        (folder / "large.json").write_text(json.dumps({"experiments": {"large": LARGE}}))
        planning = snakemake(folder / "large", "--dry-run", "--configfile", folder / "large.json")
    fitting = fits["seconds"].sum()
    rows = [
        (f"default config: {len(fits)} fits, {fitting:.0f} s in all", f"{run.seconds:.0f} s"),
        ("nothing to do", f"{idle.seconds:.1f} s"),
        ("planning 100,000 fits", f"{planning.seconds:.1f} s, {planning.megabytes:.0f} MB"),
    ]
    show(rows, "run", "measured")
