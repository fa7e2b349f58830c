"""The audit's tables, as files and as a part of the report."""

from typing import Any

import pandas as pd

from prcd.evaluate.audit import Audit, Tables, audit_claims, compare_figures
from prcd.evaluate.tables import number, to_csv, to_markdown
from prcd.report.html import plain_table


def audit_files(audit: Audit, tables: Tables) -> tuple[dict[str, str], dict[str, Any]]:
    """The texts of the audit's folder by file name, and the report's section."""
    claims, figures = audit_claims(audit, tables), compare_figures(audit, tables)
    checks = claims[["claim", "verdict", "check", "rule"]].assign(
        matters=[number(value, "g") for value in claims["matters"].astype(float)],
        measured=[_measured(row, "+.3f") for row in claims.to_dict("records")],
        n=claims["n"],
        outcome=(claims["outcome"] + ". " + claims["note"]).str.strip(". "),
    )
    checks.loc[checks["claim"].duplicated(), ["claim", "verdict"]] = ""
    beside = {
        str(source): _side_by_side(rows) for source, rows in figures.groupby("source", sort=False)
    }
    files = {
        "claims.csv": to_csv(claims),
        "figures.csv": to_csv(figures),
        "claims.md": to_markdown(checks),
        "verdicts.md": to_markdown(_verdicts(claims)),
        "figures.md": "\n".join(f"**{name}**\n\n{to_markdown(t)}" for name, t in beside.items()),
    }
    section = {
        "claims": plain_table(checks),
        "figures": {name: plain_table(table) for name, table in beside.items()},
    }
    return files, section


def _verdicts(claims: pd.DataFrame) -> pd.DataFrame:
    tallies = claims.groupby(["claim", "verdict"], sort=False)["outcome"].agg(
        lambda outcomes: ", ".join(f"{n} {name}" for name, n in outcomes.value_counts().items())
    )
    return tallies.rename("checks").reset_index()


def _measured(row: dict[Any, Any], style: str) -> str:
    low, high = (number(row[end], style) for end in ("ci_low", "ci_high"))
    return number(row["ours"], style) + ("" if pd.isna(row["ci_high"]) else f" [{low}, {high}]")


def _side_by_side(rows: pd.DataFrame) -> pd.DataFrame:
    texts = [
        f"{row['note'].rstrip('.') or _measured(row, '.3f')} ({row['reported']:.3f})"
        for row in rows.to_dict("records")
    ]
    wide = rows.assign(text=texts).pivot(index="row", columns="column", values="text")
    wide = wide.reindex(rows["row"].unique(), columns=rows["column"].unique()).fillna("")
    return wide.rename_axis(index="ours (reported)", columns=None).reset_index()
