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
_MOST_DATASET_COLUMNS = 12
"""With more data sets, the summary would be wider than the page, and is turned."""


def experiment_section(folder: Path, fits: pd.DataFrame, plan: Mapping[str, Any]) -> dict[str, Any]:
    metric = plan["metric"]
    summary = tables.read_table(folder / "summary.csv")
    tests = tables.read_table(folder / "paired_tests.csv")
    paired = tables.paired_table(tests)
    skipped = fits[fits["status"].isin(NOT_RUN)]
    failed = fits[~fits["status"].isin(["ok", *NOT_RUN])]
    failures = failed[["dataset", "seed", "prior", "method", "status", "message"]]
    many_datasets = fits["dataset"].nunique() > _MOST_DATASET_COLUMNS
    across = "method" if many_datasets else "dataset"
    return {
        "many_datasets": many_datasets,
        "name": folder.name,
        "task": plan["task"],
        "description": plan["description"],
        "metric": metric_title(metric),
        "n_fits": len(fits) - len(skipped),
        "n_failed": len(failed),
        "n_seeds": len(plan["seeds"]),
        "not_run": skipped["message"].value_counts().to_dict(),
        "findings": conclusions(fits, tests, metric, plan["nulls"]),
        "summary": plain_table(tables.summary_table(summary, metric, across)),
        "tests": plain_table(paired),
        "tests_legend": tables.legend_of(paired),
        "family": tables.FAMILIES[plan["comparisons"]["correct_over"]],
        "failures": plain_table(failures.head(_MOST_FAILURES_LISTED)),
        "plots": _plots(folder, plan, analysis=""),
        "analyses": [_analysis_section(folder, plan, name) for name in plan["analyses"]],
    }


def _analysis_section(folder: Path, plan: Mapping[str, Any], analysis: str) -> dict[str, Any]:
    section = json.loads((folder / "sections" / f"{analysis}.json").read_bytes())
    return section | {"plots": _plots(folder, plan, analysis)}


def _plots(folder: Path, plan: Mapping[str, Any], analysis: str) -> list[dict[str, Any]]:
    return [
        {"image": (folder / "figures" / f"{name}.png").read_bytes(), "caption": caption}
        for name, owner, caption in plan["figures"]
        if owner == analysis
    ]
