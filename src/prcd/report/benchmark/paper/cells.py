"""What each cell of the table for a paper says, in any format."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from prcd.evaluate.metrics import METRICS
from prcd.evaluate.paired import AHEAD, BEHIND
from prcd.evaluate.summary import NOT_RUN, rivals_by_prior

MARKS = {AHEAD: "†", BEHIND: "‡"}
"""By the reference's verdict against the row."""
_LONGEST_NUMBER = 1e6
"""From here on, a number is written with an exponent."""


class Cell(NamedTuple):
    value: str
    margin: str = ""
    mark: str = ""
    best: bool = False


class Row(NamedTuple):
    label: str
    cells: list[Cell]


class Group(NamedTuple):
    prior: str
    rows: list[Row]


class Sheet(NamedTuple):
    metrics: list[str]
    groups: list[Group]
    caption: str


def best_of(figures: pd.DataFrame) -> pd.Series:
    """Whether each of the `standings` is the best of the complete ones with its prior. Figures that
    are printed alike share that, and a figure without a rival is not the best of anything."""
    decimals = _decimals(figures)
    merits = [
        METRICS[metric].sign * round(value, decimals[metric])
        for metric, value in zip(figures["metric"], figures["value"], strict=True)
    ]
    merit = pd.Series(merits, figures.index).where(figures["complete"])
    columns = merit.groupby([figures["prior"], figures["metric"]])
    return (merit == columns.transform("max")) & (columns.transform("count") > 1)


def groups_of(figures: pd.DataFrame, fits: pd.DataFrame) -> list[Group]:
    """The reference leads each group."""
    decimals = _decimals(figures)
    groups = []
    for prior, rivals in rivals_by_prior(fits):
        rows = []
        shown = figures[figures["prior"] == prior]
        is_reference = shown["method"] == shown["reference"]
        ordered = pd.concat([shown[is_reference], shown[~is_reference]])
        for method, own in ordered.groupby("method", sort=False):
            cells = [_cell(row, decimals[row["metric"]]) for row in own.to_dict("records")]
            statuses = rivals.loc[rivals["method"] == method, "status"]
            rows.append(Row(f"{method}{_shortfall(statuses)}", cells))
        groups.append(Group(prior, rows))
    return groups


def _shortfall(statuses: pd.Series) -> str:
    tried = statuses[~statuses.isin(NOT_RUN)]
    if tried.empty:
        return " (not run)"
    n_failed = (tried != "ok").sum()
    return f" ({n_failed} of {len(tried)} failed)" if n_failed else ""


def _decimals(figures: pd.DataFrame) -> dict[str, int]:
    """For each metric: three for a share, and else enough for three digits of its usual size."""
    decimals = {}
    for metric, values in figures.groupby("metric")["value"]:
        size = values.abs().median()
        if not 0 < size < math.inf or 0.005 <= size <= 1:
            decimals[str(metric)] = 3
        else:
            decimals[str(metric)] = min(6, max(0, 2 - math.floor(math.log10(size))))
    return decimals


def _cell(figure: Mapping[Any, Any], decimals: int) -> Cell:
    if pd.isna(figure["value"]):
        return Cell("–")
    value = _number(figure["value"], decimals)
    return Cell(
        value=value if figure["complete"] else f"({value})",
        margin="" if pd.isna(figure["margin"]) else _number(figure["margin"], decimals),
        mark=MARKS.get(figure["verdict"], ""),
        best=figure["best"],
    )


def _number(value: float, decimals: int) -> str:
    text = f"{value:z.{decimals}f}" if abs(value) < _LONGEST_NUMBER else f"{value:.1e}"
    return text.replace("-", "\N{MINUS SIGN}")
