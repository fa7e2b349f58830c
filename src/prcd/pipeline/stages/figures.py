"""The stages that draw one figure, or make the table of one further analysis."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.dataset import Dataset, Sizes
from prcd.data.series import Series
from prcd.evaluate.tables import read_table, rounded, with_legend, write_table
from prcd.files import atomic, write_text
from prcd.parameters import locate
from prcd.pipeline.cache.chunk_files import Chunks, read_choices
from prcd.pipeline.cache.plan_files import following
from prcd.pipeline.stages.data import read_dataset
from prcd.pipeline.stages.scoring import own_score
from prcd.pipeline.stored_fit import read_fit
from prcd.report.benchmark.analyses.results import Results
from prcd.report.benchmark.style import empty_figure, render, theme
from prcd.report.html import plain_table

InputPaths = Mapping[str, Any]
"""The paths of `plan`, `metrics`, `tests`, `chunks` and `choices`."""


def draw_figure(inputs: InputPaths, outputs: Sequence[str]) -> None:
    with following(inputs["plan"]) as wanted, theme():
        figure = locate(wanted["function"])(_results(inputs, wanted), **wanted["arguments"])
        figure = figure or empty_figure("No fit of this experiment has what this figure needs.")
        for path in map(Path, outputs):
            with atomic(path) as stream:
                stream.write(render(figure, path.suffix[1:]))


def write_analysis(inputs: InputPaths, table: str, section: str) -> None:
    """`section` gets what the report shows of the analysis."""
    with following(inputs["plan"]) as wanted:
        found = locate(wanted["function"])(_results(inputs, wanted))
        shown = rounded(found.table if found.shown is None else found.shown)
        for_reading = shown if len(shown) else rounded(found.table)
        note = found.note if len(found.table) else found.if_empty
        legend = found.legend if len(found.table) else found.if_empty
        write_table(Path(table), found.table, with_legend(for_reading, legend))
        for suffix, text in found.texts.items():
            write_text(Path(table).with_suffix(suffix), text)
        parts = {
            "title": found.title,
            "note": note,
            "table": plain_table(shown) | {"bold": found.bold},
            "advice": found.advice,
        }
        write_text(Path(section), json.dumps(parts))


def _results(inputs: InputPaths, wanted: Mapping[str, Any]) -> Results:
    fits, stored = read_table(inputs["metrics"]), _Stored(inputs)
    return Results(fits, wanted["settings"], wanted["styles"], stored)


class _Stored:
    def __init__(self, inputs: InputPaths) -> None:
        self._inputs, self._chunks = inputs, Chunks(inputs.get("chunks", ()))

    def array(self, fit: str, name: str) -> np.ndarray | None:
        return self._chunks.read("fit", fit, [name])[1].get(name)

    def prior(self, fit: str) -> np.ndarray | None:
        key = self._chunks.read("fit", fit, ())[0]["prior"]
        return key and self._chunks.read("prior", key)[1]["prior"]

    def series(self, fit: str) -> Series:
        return self.dataset(fit).series

    def truth(self, fit: str) -> np.ndarray | None:
        return self.dataset(fit).truth

    def sizes(self, fit: str) -> Sizes | None:
        return self.dataset(fit).sizes

    def dataset(self, fit: str) -> Dataset:
        return read_dataset(self._chunks, self._chunks.read("fit", fit, ())[0]["data"])

    def own_score(self, fit: str, metric: str) -> float:
        return own_score(metric, read_fit(self._chunks, fit), f"the fit {fit}")

    def tests(self) -> pd.DataFrame:
        return read_table(self._inputs["tests"])

    def tuning(self) -> pd.DataFrame:
        rows = read_choices(self._inputs["choices"])
        return pd.DataFrame(rows).drop(columns=["candidate", "trials"])
