"""The metrics stage: scores an experiment's fits, and summarises the scores."""

from collections.abc import Sequence
from itertools import zip_longest
from pathlib import Path

import pandas as pd

from prcd.evaluate import tables
from prcd.evaluate.metrics import COUNTS, SIZE_COUNTS
from prcd.evaluate.summary import MEASURES, summarise
from prcd.files import write_text
from prcd.pipeline.cache.chunk_files import Chunks, chosen
from prcd.pipeline.cache.plan_files import following
from prcd.pipeline.stages.fingerprints import write_fingerprints
from prcd.pipeline.stages.scoring import MEASURED, Scorer
from prcd.pipeline.suites.archive import FINGERPRINTS
from prcd.pipeline.suites.suite import Suite

_LEADING = ["dataset", "seed", "prior", "method", "status"]
_OF_GRAPHS = ["n_edges", "trust"]


def write_metrics(plan: str, inputs: Sequence[str], choices: Sequence[str], output: str) -> None:
    with following(plan) as wanted:
        chunks = Chunks(inputs)
        scorer = Scorer(chunks, wanted["metrics"])
        candidates = [None, *chosen(choices)]
        cells = [cell for cell in wanted["cells"] if cell["candidate"] in candidates]
        write_fingerprints(cells, chunks, Path(output).with_name(FINGERPRINTS))
        rows = pd.DataFrame(
            cell["columns"]
            | {"seed": seed, "fit": key, "max_lag": cell["max_lag"]}
            | (cell["not_run"] or scorer.row(key, prior))
            for cell in cells
            for (seed, key), prior in zip_longest(cell["fits"], cell["averaged_with"])
        )
        if published := wanted["published"]:
            earlier = Suite(**published["suite"]).rows(published["methods"], published["seeds"])
            rows = pd.concat([rows, earlier], ignore_index=True)
        metrics = wanted["metrics"]
        of_graphs = wanted["task"] == "graph"
        counts = [*COUNTS, *SIZE_COUNTS * wanted["sizes"]] if of_graphs else []
        leading = [*_LEADING, *metrics, *MEASURED, *counts]
        columns = dict.fromkeys([*leading, *rows.columns.difference(["device"], sort=False)])
        fits = rows.reindex(columns=[*columns, "device"])
        fits = fits.astype(dict.fromkeys(["seed", "n_edges", *counts], "Int64"))
        if not of_graphs:
            fits = fits.drop(columns=_OF_GRAPHS)
        write_text(Path(output), tables.to_csv(fits))
        summary = summarise(fits, [*metrics, *(name for name in MEASURES if name in fits)])
        readable = tables.summary_table(summary, wanted["metric"])
        tables.write_table(Path(output).with_name("summary.csv"), summary, readable)
