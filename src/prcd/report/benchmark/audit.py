"""The audit's tables, as files and as a part of the report."""

from typing import Any, NamedTuple

import pandas as pd

from prcd.evaluate.audit import Audit, Tables, audit_claims, compare_figures
from prcd.evaluate.tables import number, to_csv, to_markdown
from prcd.report.html import plain_table


class AuditFiles(NamedTuple):
    texts: dict[str, str]
    """Those of the audit's folder, by file name."""
    section: dict[str, Any]
    """What the report shows."""


def audit_files(audit: Audit, tables: Tables) -> AuditFiles:
    claims = audit_claims(audit, tables)
    figures = compare_figures(audit, tables)
    checks = _checks(claims)
    by_source = figures.groupby("source", sort=False)
    compared = {str(source): _side_by_side(rows) for source, rows in by_source}
    blocks = [f"**{name}**\n\n{to_markdown(table)}" for name, table in compared.items()]
    texts = {
        "claims.csv": to_csv(claims),
        "figures.csv": to_csv(figures),
        "claims.md": _quotes(claims) + to_markdown(checks),
        "verdicts.md": to_markdown(_verdicts(claims)),
        "figures.md": "\n".join(blocks),
    }
    section = {
        "claims": plain_table(checks),
        "figures": {name: plain_table(table) for name, table in compared.items()},
    }
    return AuditFiles(texts, section)


def _checks(claims: pd.DataFrame) -> pd.DataFrame:
    """A row for each check. Only the first check of a claim names it."""
    checks = claims[["claim", "verdict", "check", "rule"]].assign(
        matters=[number(value, "g") for value in claims["matters"].astype(float)],
        measured=[_measured(row, "+.3f") for row in claims.to_dict("records")],
        n=[_samples(row) for row in claims.to_dict("records")],
        outcome=(claims["outcome"] + ". " + claims["note"]).str.strip(". "),
    )
    checks.loc[checks["claim"].duplicated(), ["claim", "verdict"]] = ""
    return checks


def _samples(row: dict[Any, Any]) -> str:
    return f"{row['n']}, not fresh" if row["seen"] and row["n"] else str(row["n"])


def _quotes(claims: pd.DataFrame) -> str:
    """Each claim in its authors' words, with its verdict. It is empty if no claim has a source
    or a quote."""
    table = claims[["claim", "verdict", "source", "quote"]].drop_duplicates()
    if not any(table["source"] + table["quote"]):
        return ""
    table["quote"] = [f"“{words}”" if words else "" for words in table["quote"]]
    return to_markdown(table) + "\n"


def _verdicts(claims: pd.DataFrame) -> pd.DataFrame:
    outcomes = claims.groupby(["claim", "verdict"], sort=False)["outcome"]
    return outcomes.agg(_tally).rename("checks").reset_index()


def _tally(outcomes: pd.Series) -> str:
    return ", ".join(f"{count} {name}" for name, count in outcomes.value_counts().items())


def _measured(row: dict[Any, Any], style: str) -> str:
    value = number(row["ours"], style)
    if pd.isna(row["ci_high"]):
        return value
    return f"{value} [{number(row['ci_low'], style)}, {number(row['ci_high'], style)}]"


def _side_by_side(rows: pd.DataFrame) -> pd.DataFrame:
    texts = []
    for row in rows.to_dict("records"):
        ours = row["note"].rstrip(".") or _measured(row, ".3f")
        texts.append(f"{ours} ({row['reported']:.3f})")
    wide = rows.assign(text=texts).pivot(index="row", columns="column", values="text")
    wide = wide.reindex(rows["row"].unique(), columns=rows["column"].unique()).fillna("")
    return wide.rename_axis(index="ours (reported)", columns=None).reset_index()
