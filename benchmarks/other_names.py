"""The names under which `make bench` once measured accuracy, and the experiments that they run."""

import json
import os
import sys
from pathlib import Path
from typing import NamedTuple

_ROOT = Path(__file__).resolve().parents[1]


class Experiments(NamedTuple):
    config: str
    tables: list[str]
    """The tables to print, as patterns in the results folder. Only their experiments are run."""


EXPERIMENTS = {
    "ablation": Experiments("ablation.yaml", ["without_*/summary.md"]),
    "answers": Experiments("answers.yaml", ["intervals/scores.md", "verdicts/summary.md"]),
    "ordinary": Experiments(
        "everyday.yaml", ["everyday_graphs/summary.md", "everyday_effects/traits.md"]
    ),
    "public_suite": Experiments(
        "real.yaml", ["suite_trust/families.md", "suite_offsets/offsets.md"]
    ),
}


def workflow_command(name: str) -> list[str]:
    config, tables = EXPERIMENTS[name]
    only = [table.partition("/")[0] for table in tables]
    data = os.environ.get("PRCD_DATA", "data")
    return [
        *(sys.executable, "-m", "snakemake", "--cores", "all"),
        *("--configfile", str(_ROOT / "config" / config)),
        *("--config", f"only={json.dumps(only)}", f"data_dir={data}"),
    ]
