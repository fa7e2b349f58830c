"""Holds published figures and claims against the experiments' tables. docs/config.md gives the
format of the file that lists them."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from prcd.evaluate.summary import CELL, NOT_RUN, margin

Names = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
Tables = Mapping[str, pd.DataFrame]


class _Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Quantity(_Model):
    """A metric's mean over the chosen cells, less that over the cells that `minus` changes to."""

    experiment: str
    method: Names
    dataset: Names = []
    prior: Names = []
    metric: str = "auroc"
    minus: dict[Literal["dataset", "prior", "method"], Names] = {}
    over: Literal["seed", "prior"] = "seed"
    """What the interval treats as independent samples."""

    @property
    def sides(self) -> list["Quantity"]:
        changes: Any = self.minus
        return [self, self.model_copy(update=changes)] if changes else [self]


class Check(Quantity):
    name: str
    above: float | None = None
    below: float | None = None

    @model_validator(mode="after")
    def _one_bound(self) -> "Check":
        if (self.above is None) == (self.below is None):
            raise ValueError("A check needs either `above` or `below`.")
        return self


class Claim(_Model):
    claim: str
    checks: list[Check]


class Table(_Model):
    """A cell's quantity is `select`, with its row's and its column's keys on top."""

    source: str
    select: dict[str, Any]
    columns: dict[str, dict[str, Any]]
    rows: dict[str, tuple[dict[str, Any], list[float | None]]]

    def cells(self) -> Iterator[tuple[str, str, Quantity, float]]:
        for row, (chosen, values) in self.rows.items():
            if len(values) != len(self.columns):
                raise ValueError(f"The row {row!r} needs {len(self.columns)} values.")
            for (column, more), value in zip(self.columns.items(), values, strict=True):
                if value is not None:
                    yield row, column, Quantity(**self.select | chosen | more), value

    @model_validator(mode="after")
    def _valid_cells(self) -> "Table":
        list(self.cells())
        return self


class Audit(_Model):
    claims: list[Claim] = []
    tables: list[Table] = []
    shared: Any = None

    def quantities(self) -> Iterator[Quantity]:
        yield from (check for claim in self.claims for check in claim.checks)
        yield from (cell[2] for table in self.tables for cell in table.cells())


class _UntestedError(Exception):
    pass


def measure(quantity: Quantity, tables: Tables) -> dict[str, Any]:
    """The mean with its 95% interval, or a `note` that says why there is none."""
    try:
        sides = [_samples(side, tables) for side in quantity.sides]
    except _UntestedError as reason:
        return {"ours": np.nan, "ci_low": np.nan, "ci_high": np.nan, "n": 0, "note": str(reason)}
    both = _aligned(dict(enumerate(sides)))
    values = both[0] - both[1] if len(sides) == 2 else both[0]
    mean, half = values.mean(), float(margin(values.std(), len(values)))
    interval = {"ci_low": mean - half, "ci_high": mean + half}
    return {"ours": mean, **interval, "n": len(values), "note": ""}


def compare_figures(audit: Audit, tables: Tables) -> pd.DataFrame:
    rows = [
        {"source": table.source, "row": row, "column": column, "reported": value}
        | measure(quantity, tables)
        for table in audit.tables
        for row, column, quantity, value in table.cells()
    ]
    columns = ["source", "row", "column", "reported", "ours", "ci_low", "ci_high", "n", "note"]
    return pd.DataFrame(rows, columns=columns)


def audit_claims(audit: Audit, tables: Tables) -> pd.DataFrame:
    """A row a check. A check is met if its whole interval lies on the claimed side of its bound.

    A claim holds if all its checks are met, and does not if one is contradicted.
    """
    rows = []
    for claim in audit.claims:
        found = [_judged(check, tables) for check in claim.checks]
        outcomes = {row["outcome"] for row in found}
        verdict = "holds" if outcomes == {"met"} else "not tested"
        if "contradicted" in outcomes:
            verdict = "does not hold"
        elif "inconclusive" in outcomes:
            verdict = "inconclusive"
        rows += [{"claim": claim.claim, "verdict": verdict} | row for row in found]
    columns = ["claim", "verdict", "check", "rule", "ours", "ci_low", "ci_high", "n", "outcome"]
    return pd.DataFrame(rows, columns=[*columns, "note"])


def _judged(check: Check, tables: Tables) -> dict[str, Any]:
    row = measure(check, tables)
    if check.above is not None:
        rule, ends = f"above {check.above:g}", [row[e] - check.above for e in ("ci_low", "ci_high")]
    else:
        rule, ends = f"below {check.below:g}", [check.below - row[e] for e in ("ci_high", "ci_low")]
    outcome = "met" if ends[0] > 0 else "contradicted" if ends[1] <= 0 else "inconclusive"
    if row["n"] < 2:
        outcome, row["note"] = "not tested", row["note"] or "One sample gives no interval."
    return {"check": check.name, "rule": rule, **row, "outcome": outcome}


def _samples(quantity: Quantity, tables: Tables) -> pd.Series:
    if quantity.experiment not in tables:
        raise _UntestedError(f"The experiment {quantity.experiment} was not run.")
    fits = tables[quantity.experiment]
    for column in CELL:
        if labels := getattr(quantity, column):
            ignored = ~fits["uses_prior"] if column == "prior" else False
            fits = fits[fits[column].isin(labels) | ignored]
    if len(failed := fits[~fits["status"].isin(["ok", *NOT_RUN])]):
        raise _UntestedError(f"{len(failed)} of its fits failed.")  # the rest would flatter it
    unit = fits[quantity.over].where(fits["uses_prior"] | (quantity.over == "seed"))
    cells = {}
    for name, rows in fits.groupby([column for column in CELL if column != quantity.over]):
        done = rows[rows[quantity.metric].notna()]
        if done.empty:
            why = {"missing": "The data file is missing.", "not_run": "In the large tier."}
            raise _UntestedError(why.get(rows["status"].iloc[0], "The metric is undefined."))
        cells[str(name)] = done[quantity.metric].groupby(unit[done.index], dropna=False).mean()
    if not cells:
        raise _UntestedError("The experiment has no such fits.")
    return _aligned(cells).mean(axis=1)


def _aligned(samples: Mapping[Any, pd.Series]) -> pd.DataFrame:
    """Sets the samples side by side, over the units that all of them have. A value without a unit
    stands for every unit."""
    fixed = {name: values.iloc[0] for name, values in samples.items() if values.index.hasnans}
    varying = {name: values for name, values in samples.items() if name not in fixed}
    table = pd.DataFrame(varying).dropna() if varying else pd.DataFrame(index=[np.nan])
    for name, value in fixed.items():
        table[name] = value
    return table
