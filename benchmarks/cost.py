"""Holds a dry run's estimate of CPU time against the seconds of the fits in docs/fits/.

It fits nothing. Experiments whose public data is absent from PRCD_DATA are left out.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from prcd.evaluate.tables import read_table, to_markdown
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.entries import Context
from prcd.pipeline.config.schema import parse_config, read_yaml
from prcd.pipeline.plan.chunks import estimated_seconds
from prcd.pipeline.plan.experiments import ExperimentPlan, plan_experiments

ROOT = Path(__file__).resolve().parents[1]
FITS = ROOT / "docs" / "fits"
_ROW = ["dataset", "prior", "method", "seed"]


def published_plans() -> Iterator[ExperimentPlan]:
    data_dir = Path(os.environ.get("PRCD_DATA", ROOT / "data"))
    for path in sorted(ROOT.glob("config/*.yaml")):
        raw = read_yaml(path)
        for name in raw.get("experiments", ()):
            if (FITS / f"{name}.csv.xz").exists():
                missing: list[str] = []
                context = Context([path.parent], data_dir, {}, Store(ROOT / "nowhere"), missing)
                (plan,) = plan_experiments(parse_config(raw | {"only": name}), context)
                if not missing:
                    yield plan


def paired_seconds(plan: ExperimentPlan) -> pd.DataFrame:
    """The estimated and the measured seconds of each published fit that succeeded."""
    fits = [cell.fit for cell in plan.cells if not cell.status]
    rows = [
        (f.data.spec.label, f.prior_spec.label, f.spec.label, f.row_seed, estimated_seconds(f))
        for f in fits
    ]
    estimates = pd.DataFrame(rows, columns=[*_ROW, "estimated"]).astype({"seed": "Int64"})
    measured = read_table(FITS / f"{plan.name}.csv.xz").query("status == 'ok'")
    pairs = estimates.drop_duplicates(_ROW).merge(measured[[*_ROW, "seconds"]], on=_ROW)
    return pairs.assign(experiment=plan.name)


def main() -> None:
    pairs = pd.concat(map(paired_seconds, published_plans()))
    sums = {
        "A whole experiment": pairs.groupby("experiment"),
        "One method in one experiment": pairs.groupby(["experiment", "method"]),
    }
    rows = []
    for name, groups in sums.items():
        ratios = groups["estimated"].sum() / groups["seconds"].sum()
        rows.append(
            {
                "Estimated over measured time": name,
                "Cases": len(ratios),
                "Median": f"{ratios.median():.2f}",
                "Within a factor of 3": f"{ratios.between(1 / 3, 3).mean():.0%}",
                "Least": f"{ratios.min():.2g}",
                "Most": f"{ratios.max():.0f}",
            }
        )
    print(to_markdown(pd.DataFrame(rows)))
    estimated, measured = pairs[["estimated", "seconds"]].sum() / 3600
    print(
        f"These {len(pairs):,} fits took {measured:.1f} CPU hours, and the estimate is "
        f"{estimated:.1f}."
    )
