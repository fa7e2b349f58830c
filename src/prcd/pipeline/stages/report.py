"""The report stage: gathers the experiments' folders into one page, with the audit."""

import os
import platform
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd

from prcd.evaluate.audit import Audit, Tables
from prcd.evaluate.summary import NOT_RUN
from prcd.evaluate.tables import read_table
from prcd.files import write_text
from prcd.pipeline.cache.plan_files import following
from prcd.pipeline.runtime.hardware import processor_name
from prcd.report.benchmark.audit import audit_files
from prcd.report.benchmark.experiment import experiment_section
from prcd.report.html import render_page


def write_report(plan: str, output: str) -> None:
    with following(plan) as wanted:
        results, experiments = Path(output).parent, wanted["experiments"]
        tables = {name: read_table(results / name / "metrics.csv") for name in experiments}
        audit = None
        if wanted["audit"] is not None:
            texts, audit = audit_files(Audit.model_validate(wanted["audit"]), tables)
            for name, text in (texts | {"run.md": _run_summary(tables)}).items():
                write_text(results / "audit" / name, text)
        sections = [experiment_section(results / k, tables[k], v) for k, v in experiments.items()]
        version = wanted["version"]
        page = render_page("benchmark.html", sections=sections, audit=audit, version=version)
        write_text(Path(output), page)


def require_success(metrics: Sequence[str], output: str) -> None:
    statuses = _own_fits(map(read_table, metrics)).set_index("fit")["status"]
    run = statuses[~statuses.isin(NOT_RUN) & ~statuses.index.duplicated()]
    if failed := (run != "ok").sum():
        raise SystemExit(f"Error: {failed} fits failed, and strict is set. See each metrics.csv.")
    write_text(Path(output), f"All {len(run)} fits succeeded.\n")


def _own_fits(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Published rows have no key."""
    fits = pd.concat([table[["fit", "status", "seconds"]] for table in tables])
    return fits.dropna(subset=["fit"])


def _run_summary(tables: Tables) -> str:
    fits = _own_fits(tables.values())
    run = fits[~fits["status"].isin(NOT_RUN)].drop_duplicates("fit")
    left = fits[~fits["fit"].isin(run["fit"])].drop_duplicates("fit")["status"]
    return (
        f"{len(tables)} experiments report {len(run):,} distinct fits, which took "
        f"{run['seconds'].sum() / 60:.0f} minutes of one thread in all, tuning apart. "
        f"{(run['status'] != 'ok').sum()} of them failed. Another {(left == 'not_run').sum():,} "
        f"are in the large tier, and {(left == 'missing').sum():,} lack their data file. "
        f"The report was made on {processor_name()}, {os.cpu_count()} cores, "
        f"with Python {platform.python_version()}.\n"
    )
