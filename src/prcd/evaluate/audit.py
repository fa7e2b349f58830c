"""Holds published figures and claims against the experiments' tables. docs/config.md gives the
format of the file that lists them."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

import numpy as np
import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from prcd.evaluate.power import is_equivalent, samples_needed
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
    seen: bool = False
    """Whether the check was chosen with its fits in view, which makes it weaker evidence."""

    @model_validator(mode="after")
    def _one_bound(self) -> "Check":
        if (self.above is None) == (self.below is None):
            raise ValueError("A check needs either `above` or `below`.")
        return self

    @property
    def bound(self) -> float:
        return self.above or self.below or 0.0


class Claim(_Model):
    claim: str
    source: str = ""
    """Its place in the publication."""
    quote: str = ""
    """The publication's own words."""
    matters: Annotated[float, Field(gt=0)] | None = None
    """The smallest difference that would matter, in the units of the checks' metric."""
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


# The first outcome that any of a claim's checks has decides the claim.
_VERDICTS = {
    "contradicted": "does not hold",
    "too small to matter": "too small to matter",
    "inconclusive": "inconclusive",
    "not tested": "not tested",
    "met": "holds",
}


def measure(quantity: Quantity, tables: Tables) -> dict[str, Any]:
    """The mean with its 95% interval, or a `note` that says why there is none."""
    try:
        sides = [_samples(side, tables) for side in quantity.sides]
    except _UntestedError as reason:
        return dict.fromkeys(("ours", "ci_low", "ci_high", "sd"), np.nan) | {
            "n": 0,
            "note": str(reason),
        }
    both = _aligned(dict(enumerate(sides)))
    values = both[0] - both[1] if len(sides) == 2 else both[0]
    mean, half = values.mean(), float(margin(values.std(), len(values)))
    interval = {"ci_low": mean - half, "ci_high": mean + half}
    return {"ours": mean, **interval, "sd": values.std(), "n": len(values), "note": ""}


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
    """A row a check. A check is met if its whole interval lies on the claimed side of its bound,
    and contradicted if it lies on the other. A check against 0 is instead too small to matter if
    an equivalence test shows that, whichever its sign.

    A claim holds if all its checks are met. `needed` is the number of samples that a new run would
    need, with this one as its pilot.
    """
    rows = []
    for claim in audit.claims:
        found = [_judged(check, claim.matters, tables) for check in claim.checks]
        outcomes = {row["outcome"] for row in found}
        verdict = next((v for k, v in _VERDICTS.items() if k in outcomes), "not tested")
        for row in found:
            row.update(claim=claim.claim, verdict=verdict, source=claim.source, quote=claim.quote)
        rows += found
    columns = ["claim", "verdict", "check", "rule", "ours", "ci_low", "ci_high", "n", "outcome"]
    columns += ["note", "matters", "sd", "needed", "seen", "source", "quote"]
    table = pd.DataFrame(rows, columns=columns)
    return table.astype({"needed": "Int64"})


def _judged(check: Check, matters: float | None, tables: Tables) -> dict[str, Any]:
    row, sign = measure(check, tables), -1 if check.above is None else 1
    rule = f"{'above' if sign > 0 else 'below'} {check.bound:g}"
    row |= {"check": check.name, "rule": rule, "matters": matters, "seen": check.seen}
    if row["n"] < 2:
        return row | {
            "outcome": "not tested",
            "note": row["note"] or "One sample gives no interval.",
        }
    low, high = sorted(sign * (row[end] - check.bound) for end in ("ci_low", "ci_high"))
    outcome = "met" if low > 0 else "contradicted" if high <= 0 else "inconclusive"
    if matters:
        # A pilot that is sure of a larger difference needs only the seeds to find that again.
        row["needed"] = samples_needed(row["sd"], max(matters, low, -high))
        if not check.bound and is_equivalent(row["ours"], row["sd"], row["n"], matters):
            outcome = "too small to matter"
        if outcome == "inconclusive":
            row["note"] = _what_it_needs(row, check)
    return row | {"outcome": outcome}


def _what_it_needs(row: Mapping[str, Any], check: Check) -> str:
    """The number of samples at which this mean and spread would decide the check."""
    distance = abs(row["ours"] - check.bound)
    to_margin = 0.0 if check.bound else row["matters"] - distance
    needed = samples_needed(row["sd"], max(distance, to_margin, 1e-6))
    return f"It would need about {needed:,} {check.over}s."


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
            status, dataset = rows[["status", "dataset"]].iloc[0]
            why = {
                "missing": f"The data file of {dataset} is missing.",
                "not_run": "In the large tier.",
            }
            raise _UntestedError(why.get(status, "The metric is undefined."))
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
