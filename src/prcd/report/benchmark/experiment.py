"""An experiment's section of the report, from the files in its folder."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from prcd.evaluate import tables
from prcd.evaluate.metrics import metric_title
from prcd.evaluate.summary import NOT_RUN
from prcd.report.benchmark.conclusions import conclusions
from prcd.report.html import plain_table

_MOST_FAILURES_LISTED = 200
_MOST_COLUMNS = 12


def experiment_section(folder: Path, fits: pd.DataFrame, plan: Mapping[str, Any]) -> dict[str, Any]:
    def plots(analysis: str) -> list[dict[str, Any]]:
        return [
            {"image": (folder / "figures" / f"{name}.png").read_bytes(), "caption": caption}
            for name, owner, caption in plan["figures"]
            if owner == analysis
        ]

    summary, tests = (tables.read_table(folder / f"{n}.csv") for n in ("summary", "paired_tests"))
    skipped, metric = fits[fits["status"].isin(NOT_RUN)], plan["metric"]
    failed = fits[~fits["status"].isin(["ok", *NOT_RUN])]
    listed = failed[["dataset", "seed", "prior", "method", "status", "message"]]
    wide = fits["dataset"].nunique() > _MOST_COLUMNS
    return {
        "many_datasets": wide,
        "name": folder.name,
        "task": plan["task"],
        "description": plan["description"],
        "metric": metric_title(metric),
        "n_fits": len(fits) - len(skipped),
        "n_failed": len(failed),
        "n_seeds": len(plan["seeds"]),
        "not_run": skipped["message"].value_counts().to_dict(),
        "findings": conclusions(fits, tests, metric, plan["nulls"]),
        "summary": plain_table(
            tables.summary_table(summary, metric, "method" if wide else "dataset")
        ),
        "tests": plain_table(tables.paired_table(tests)),
        "failures": plain_table(listed.head(_MOST_FAILURES_LISTED)),
        "plots": plots(""),
        "analyses": [
            json.loads((folder / "sections" / f"{name}.json").read_bytes()) | {"plots": plots(name)}
            for name in plan["analyses"]
        ],
    }
