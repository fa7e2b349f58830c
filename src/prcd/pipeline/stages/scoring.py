"""Scores stored fits against the truth of their data sets."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import replace
from functools import lru_cache, partial
from numbers import Real
from typing import Any

import numpy as np

from prcd.data.dataset import off_diagonal
from prcd.data.questions import EffectAnswer, OriginAnswer, WhatIfAnswer
from prcd.errors import InputError, brief
from prcd.evaluate.metrics import METRICS, score_fit, score_sizes
from prcd.evaluate.prior_average import averaged_with_prior
from prcd.evaluate.sizes import ANSWERS
from prcd.evaluate.tasks.scoring import score_answer, trait_columns
from prcd.pipeline.cache.chunk_files import Chunks
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.stages.data import read_dataset
from prcd.pipeline.stored_fit import StoredFit, read_fit

MEASURED = [
    *("n_edges", "trust", "model_trust", "converged"),
    *("seconds", "peak_mb", "message", "findings"),
]
_ARRAYS = (
    *("scores", "lag_scores", "graph", "best_graph", "trust", *ANSWERS),
    *(*EffectAnswer._fields, *WhatIfAnswer._fields, *OriginAnswer._fields),
)
_LONGEST_VALUE = 80


class Scorer:
    """`metrics` has the recipe of each one that is a user's own, and None for the others."""

    def __init__(self, chunks: Chunks, metrics: Mapping[str, Any]) -> None:
        self._own = [Recipe(**code).verified().target for code in metrics.values() if code]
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
        measured |= self._own_scores(key, averaged_with, record["name"])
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

    def _own_scores(self, key: str, averaged_with: str | None, fit_name: str) -> dict[str, float]:
        if not self._own:
            return {}
        fit = read_fit(self._chunks, key)
        if averaged_with:
            fit = _averaged(fit, self._chunks.read("prior", averaged_with)[1]["prior"])
        where = f"the fit {key} ({fit_name})"
        # Each gets a copy, so that none can change what the next one sees.
        return {name: own_score(name, deepcopy(fit), where) for name in self._own}


def _averaged(fit: StoredFit, prior: np.ndarray) -> StoredFit:
    assert fit.scores is not None and fit.lag_scores is not None and fit.graph is not None
    arrays: dict[str, Any] = averaged_with_prior(fit.scores, fit.lag_scores, fit.graph, prior)
    return replace(fit, prior=prior, best_graph=arrays["graph"], **arrays)


def own_score(name: str, fit: StoredFit, where: str) -> float:
    """The value of a user's metric. `where` names the fit in an error."""
    try:
        score = METRICS[name].compute(fit)
    except Exception as error:
        raise InputError(
            f"The metric {name} raised {type(error).__name__} on {where}: {error}\n"
            "The fits are kept, and `prcd.load_fit` opens this one by its key."
        ) from error
    if score is None:
        return np.nan
    if isinstance(score, np.ndarray | np.generic) and score.ndim == 0:
        score = score.item()
    if not isinstance(score, Real) or np.isinf(float(score)):
        raise InputError(
            f"The metric {name} returned {brief(repr(score), _LONGEST_VALUE)} for {where}. It must "
            "return one finite number, or None where it is not defined."
        )
    return float(score)
