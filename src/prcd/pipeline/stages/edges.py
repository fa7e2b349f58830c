"""Lists the edges found in measured data, where the graphs themselves are of interest."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from prcd.evaluate.tables import read_table, to_csv
from prcd.files import write_text
from prcd.pipeline.cache.chunk_files import Chunks
from prcd.pipeline.cache.plan_files import following

_FIT = ["dataset", "seed", "prior", "method"]


def write_edges(plan: str, metrics: str, inputs: Sequence[str], output: str) -> None:
    with following(plan):
        fits, chunks, rows = read_table(metrics), Chunks(inputs), []
        fits = fits.dropna(subset=["fit"])  # a published row has no stored graph
        measured = fits[(fits["status"] == "ok") & ~fits["simulated"]]
        if "method_plus_prior" in measured:  # an average with the prior has no stored graph
            measured = measured[measured["method_plus_prior"].isna()]
        for key, *labels in measured[["fit", *_FIT]].itertuples(index=False):
            record, fit = chunks.read("fit", key, ["graph", "weights", "lag_scores"])
            names = chunks.read("data", record["data"], ["names"])[1]["names"].tolist()
            for lag, i, j in zip(*fit["graph"].nonzero(), strict=True):
                sizes = (round(fit[name][lag, i, j], 6) for name in ("weights", "lag_scores"))
                rows.append([*labels, names[i], names[j], lag, *sizes])
        edges = pd.DataFrame(rows, columns=[*_FIT, "cause", "effect", "lag", "weight", "score"])
        write_text(Path(output), to_csv(edges.astype({"seed": "Int64"})))
