"""Scores stored fits against the truth of their data sets."""

from functools import lru_cache, partial
from typing import Any

from prcd.data.dataset import off_diagonal
from prcd.data.questions import EffectAnswer, OriginAnswer, WhatIfAnswer
from prcd.evaluate.metrics import score_fit, score_sizes
from prcd.evaluate.prior_average import averaged_with_prior
from prcd.evaluate.sizes import ANSWERS
from prcd.evaluate.tasks.scoring import score_answer, trait_columns
from prcd.pipeline.cache.chunk_files import Chunks
from prcd.pipeline.stages.data import read_dataset

MEASURED = [
    *("n_edges", "trust", "model_trust", "converged"),
    *("seconds", "peak_mb", "message", "findings"),
]
_ARRAYS = (
    *("scores", "lag_scores", "graph", "best_graph", "trust", *ANSWERS),
    *(*EffectAnswer._fields, *WhatIfAnswer._fields, *OriginAnswer._fields),
)


class Scorer:
    def __init__(self, chunks: Chunks) -> None:
        self._chunks = chunks
        self._dataset = lru_cache(maxsize=256)(partial(read_dataset, chunks))

    def row(self, key: str, averaged_with: str | None = None) -> dict[str, Any]:
        """A failed fit has no score. `averaged_with` is a prior's key."""
        record, arrays = self._chunks.read("fit", key, _ARRAYS)
        dataset = self._dataset(record["data"])
        traits = trait_columns(dataset)
        if record["status"] != "ok":
            return {name: record[name] for name in ("status", "message")} | traits
        measured = {name: record.get(name) for name in ("status", "device", *MEASURED)}
        if dataset.question is not None:
            return measured | score_answer(dataset, arrays) | traits
        probabilistic = record["probabilistic"]
        if averaged_with:
            prior = self._chunks.read("prior", averaged_with)[1]["prior"]
            arrays = averaged_with_prior(
                arrays["scores"], arrays["lag_scores"], arrays["graph"], prior
            )
            probabilistic = False
            measured["model_trust"] = None
        trust = arrays.pop("trust", None)
        answers = {name: arrays.pop(name) for name in ANSWERS if name in arrays}
        return (
            measured
            | score_fit(dataset, **arrays, probabilistic=probabilistic)
            | (score_sizes(dataset, arrays["graph"], **answers) if answers else {})
            | {"n_edges": arrays["graph"].sum()}
            | ({} if trust is None else {"trust": trust[off_diagonal(len(trust))].mean()})
        )
