"""The sizes of effects, pooled over the true direct pairs of all fits, beside the oracle's."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.data.dataset import HORIZON, combined_graph
from prcd.evaluate.sizes import (
    ANSWERS,
    contradicted,
    coverage,
    oracle_pairs,
    per_unit_error,
    true_pairs,
)
from prcd.evaluate.standings import units
from prcd.evaluate.summary import NO_PRIOR, NOT_RUN, estimate
from prcd.report.benchmark.analyses.results import Analysis, Results

_ORACLE = "oracle (given the true terms)"
_TITLE = "Sizes of effects"
_COLUMNS = [
    *("prior", "method", "failed_fits", "pairs", "firm", "unanswered"),
    *("per_unit_error", "coverage", "contradicted", "ratio_to_oracle", "pooled_error"),
]
_OF_VERDICTS = ("contradicted", "false_contradicted")


class _Pairs(NamedTuple):
    """Tables of true direct pairs."""

    of_methods: dict[tuple[Any, Any], list[pd.DataFrame]]
    """For each prior and method, those of its fits."""
    of_oracle: list[pd.DataFrame]
    """One for each data set and seed."""
    units: list[Any]
    """The sample that each of the oracle's belongs to."""
    without_sizes: list[str]
    """The data sets whose true sizes are not known."""


def sizes(results: Results) -> Analysis:
    pairs = _pairs(results)
    if not pairs.of_oracle:
        return _without_true_sizes(results)
    rows = []
    for (prior, method), fits in _fitted_here(results):
        row = _labels(prior, method, fits) | _pooled(pairs.of_methods.get((prior, method), []))
        row["per_unit_error"] = _overall(results, fits, "per_unit_error")
        rows.append(row)
    oracle = {"prior": NO_PRIOR, "method": _ORACLE, "failed_fits": 0} | _pooled(pairs.of_oracle)
    errors = pd.Series([per_unit_error(one) for one in pairs.of_oracle])
    oracle["per_unit_error"] = errors.groupby(pairs.units).mean().mean()
    note = (
        f"Responses to a push “once”, summed to step {HORIZON}, over all true direct pairs. The "
        "per-unit error is each fit's median relative error, averaged over the seeds. The pooled "
        "error is the median over the pairs of all fits, and the ratio is that to the oracle's. An "
        "unanswered pair counts as an answer of 0. Coverage is that of the 95% intervals of "
        "true firm edges, and “contradicted” is the share of true claims that are called so."
    )
    legend = _no_sizes(pairs.without_sizes) if pairs.without_sizes else ""
    table = pd.DataFrame([*rows, oracle]).reindex(columns=_COLUMNS)
    return Analysis(_TITLE, f"{note} {legend}".strip(), table, legend=legend)


def _without_true_sizes(results: Results) -> Analysis:
    """The verdicts on claims need only the true graph."""
    if results.kept.empty:
        return Analysis(_TITLE, "", pd.DataFrame())
    note = _no_sizes(list(results.kept["dataset"].unique()))
    rows = []
    for (prior, method), fits in _fitted_here(results):
        verdicts = {name: _overall(results, fits, name) for name in _OF_VERDICTS}
        rows.append(_labels(prior, method, fits) | verdicts)
    shown = pd.DataFrame(rows)
    return Analysis(_TITLE, note, shown.assign(note=note), shown=shown, legend=note)


def _no_sizes(datasets: list[str]) -> str:
    return (
        f"No size is scored on {', '.join(datasets)}, where the true sizes are not known. The "
        "simulator “ordinary” has them, and yours can return them as the “sizes” of a Dataset."
    )


def _fitted_here(results: Results) -> Iterable[tuple[Any, pd.DataFrame]]:
    fits = results.fits.dropna(subset=["fit"])
    return fits[~fits["status"].isin(NOT_RUN)].groupby(["prior", "method"], sort=False)


def _labels(prior: str, method: str, fits: pd.DataFrame) -> dict[str, Any]:
    return {"prior": prior, "method": method, "failed_fits": (fits["status"] != "ok").sum()}


def _overall(results: Results, fits: pd.DataFrame, metric: str) -> float:
    """As the table for a paper has it."""
    return estimate(fits[fits["status"] == "ok"], metric, units(results.fits)).value


def _pairs(results: Results) -> _Pairs:
    stored = results.stored
    of_methods = defaultdict(list)
    of_oracle = {}
    unit_of = {}
    without_sizes = []
    for row in results.kept.assign(unit=units(results.fits)).to_dict("records"):
        fit = row["fit"]
        known = stored.sizes(fit)
        if not known:
            without_sizes.append(row["dataset"])
            continue
        truth = np.asarray(stored.truth(fit))
        firm = combined_graph(np.asarray(stored.array(fit, "graph")))
        answers: dict[str, Any] = {name: stored.array(fit, name) for name in ANSWERS}
        oracle = oracle_pairs(truth, known)
        pairs = true_pairs(truth, known.true, firm, **answers)
        of_methods[row["prior"], row["method"]].append(pairs.assign(oracle=oracle["error"]))
        of_oracle[row["dataset"], row["seed"]] = oracle.assign(oracle=oracle["error"])
        unit_of[row["dataset"], row["seed"]] = row["unit"]
    return _Pairs(
        of_methods=of_methods,
        of_oracle=list(of_oracle.values()),
        units=list(unit_of.values()),
        without_sizes=list(dict.fromkeys(without_sizes)),
    )


def _pooled(tables: list[pd.DataFrame]) -> dict[str, Any]:
    if not tables:
        return {}
    pairs = pd.concat(tables, ignore_index=True)
    return {
        "pairs": len(pairs),
        "firm": pairs["firm"].sum(),
        "unanswered": pairs["unanswered"].sum(),
        "coverage": coverage(pairs),
        "contradicted": contradicted(pairs),
        "pooled_error": per_unit_error(pairs),
        "ratio_to_oracle": per_unit_error(pairs) / pairs["oracle"].median(),
    }
