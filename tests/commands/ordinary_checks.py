"""Checks of what `prcd fit` wrote and printed. Each yields its complaints, and none when right."""

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import prcd


class Output:
    """The folder and the console text of one run."""

    def __init__(self, folder: Path, console: str) -> None:
        self.folder, self.console = folder, console

    def rows(self, file: str, **equal: Any) -> pd.DataFrame:
        """The rows that have these values, of a CSV file or of a model's table such as `sizes_`."""
        if file.endswith("_"):
            table = getattr(self.model, file, pd.DataFrame())
        else:
            table = pd.read_csv(self.folder / f"{file}.csv")
        return table[(table.reindex(columns=list(equal)) == pd.Series(equal)).all(axis=1)]

    @cached_property
    def model(self) -> prcd.Method:
        return prcd.load(self.folder / "model.npz")

    @cached_property
    def open_links(self) -> list[set[str]]:
        return [{row.a, row.b} for row in self.rows("undirected").itertuples()]

    def findings(self, kind: str, name: str) -> list[str]:
        found = self.rows("findings_", kind=kind).itertuples()
        return [row.message for row in found if name in re.findall(r"\w+", str(row.variables))]

    def describe(self, cause: str, effect: str) -> str:
        best = self.rows("best_edges", cause=cause, effect=effect).itertuples()
        parts = [f"lag {row.lag} at {row.probability:.2f}" for row in best]
        parts += ["an open direction"] * ({cause, effect} in self.open_links)
        return f"the best graph has {', '.join(parts) or 'nothing'}"


Check = Callable[[Output], Iterator[str]]


def firm(cause: str, effect: str, lag: int | None = None, or_open: bool = False) -> Check:
    def check(out: Output) -> Iterator[str]:
        at = {} if lag is None else {"lag": lag}
        if or_open and {cause, effect} in out.open_links:
            return
        if out.rows("edges", cause=cause, effect=effect, **at).empty:
            when = f" at lag {lag}" if at else ""
            yield f"{cause}→{effect}{when} is not firm; {out.describe(cause, effect)}."

    return check


def leading(cause: str, effect: str) -> Check:
    """The cause heads the target's table, and is likelier than not."""

    def check(out: Output) -> Iterator[str]:
        if list(out.rows("target")["cause"][:1]) != [cause]:
            yield f"{cause} is not the leading cause."
        if out.rows("best_edges", cause=cause, effect=effect)["probability"].sum() <= 0.5:
            yield f"{cause}→{effect} is not likelier than not; {out.describe(cause, effect)}."

    return check


def finding(kind: str, name: str, printed: bool = False) -> Check:
    def check(out: Output) -> Iterator[str]:
        messages, console = out.findings(kind, name), " ".join(out.console.split())
        if not messages:
            yield f"No finding of kind {kind!r} names {name}."
        elif printed and not any(message[:40] in console for message in messages):
            yield f"The finding of kind {kind!r} is not printed."

    return check


def mean_delay(cause: str, effect: str, truth: float) -> Check:
    """The shape of a spread effect, for a cause that has no persistence of its own."""

    def check(out: Output) -> Iterator[str]:
        steps = out.rows("effects", cause=cause, effect=effect)
        if total := steps["response"].sum():
            delay = (steps["step"] * steps["response"]).sum() / total
            if not np.isclose(delay, truth, rtol=0.3):
                yield f"{cause} acts after {delay:.1f} rows on average, not {truth}."

    return check


def straight(cause: str, effect: str) -> Check:
    def check(out: Output) -> Iterator[str]:
        if len(out.rows("best_edges", cause=cause, effect=effect, nonlinear=True)):
            yield f"{cause}→{effect} is called curved."

    return check


def borne_out(cause: str, effect: str) -> Check:
    def check(out: Output) -> Iterator[str]:
        if out.rows("claims", cause=cause, effect=effect, verdict="borne out").empty:
            yield f"The claim {cause}→{effect} is not borne out."

    return check


def no_warning(out: Output) -> Iterator[str]:
    yield from (line for line in out.console.splitlines() if line.startswith("Warning"))
