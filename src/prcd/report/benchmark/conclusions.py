"""An experiment's findings in words, computed from its tables."""

from collections.abc import Collection

import pandas as pd

from prcd.evaluate.metrics import METRICS, metric_title
from prcd.evaluate.paired import AHEAD, BEHIND, TOO_FEW, UNDECIDED
from prcd.evaluate.standings import standings
from prcd.evaluate.summary import NOT_RUN, overall_effects

_VERBS = {
    AHEAD: "is ahead of",
    BEHIND: "is behind",
    UNDECIDED: "is not shown to differ from",
    TOO_FEW: "has too few samples for a test at 5% against",
}


def conclusions(
    fits: pd.DataFrame, tests: pd.DataFrame, metric: str, nulls: Collection[str]
) -> list[dict[str, str]]:
    """For each prior: the leader, and whom each reference is shown to beat or to trail."""
    scored = fits[fits["status"] == "ok"].dropna(subset=[metric])
    if scored.empty:
        text = f"{_why_unscored(fits['status'])}, so there is no {metric_title(metric)}."
        return [{"prior": "any", "text": text}]
    effects = overall_effects(tests)
    rows = []
    figures = standings(fits, [metric]).dropna(subset=["value"])
    for prior, rivals in figures.groupby("prior", sort=False):
        sentences = [_leader(rivals, metric, nulls)]
        with_prior = effects[effects["prior"] == prior]
        for reference, differences in with_prior.groupby("method", sort=False):
            sentences.append(_standing(str(reference), differences))
        rows.append({"prior": str(prior), "text": " ".join(sentences)})
    return rows


def _why_unscored(statuses: pd.Series) -> str:
    if statuses.isin(NOT_RUN).all():
        return "Nothing was run"
    if (statuses != "ok").all():
        return "Every fit failed"
    return "No truth scores it"


def _leader(figures: pd.DataFrame, metric: str, nulls: Collection[str]) -> str:
    complete = figures[figures["complete"]].set_index("method")["value"]
    values = complete.sort_values(ascending=METRICS[metric].lower_is_better, kind="stable")
    if values.empty:
        return "No method has a result on every data set and seed."
    statistic = "median" if METRICS[metric].by_median else "mean"
    text = (
        f"{values.index[0]} has the best {statistic} {metric_title(metric)}, {values.iloc[0]:.3f}"
    )
    if len(values) > 1:
        text += f"; next is {values.index[1]}, {values.iloc[1]:.3f}"
        if values.index[0] in nulls:
            text += ". The leader is a null method"
    if partial := ", ".join(figures.loc[~figures["complete"], "method"]):
        text += f". Not ranked, for lack of a result on every data set and seed: {partial}"
    return text + "."


def _standing(reference: str, tests: pd.DataFrame) -> str:
    clauses = []
    for verdict, verb in _VERBS.items():
        rivals = tests.loc[tests["verdict"] == verdict, "versus"]
        if len(rivals):
            clauses.append(f"{verb} {', '.join(rivals)}")
    return f"{reference} {'; '.join(clauses)}."
