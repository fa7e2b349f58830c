"""An experiment's findings in words, computed from its tables."""

from collections.abc import Collection

import pandas as pd

from prcd.evaluate.metrics import METRICS, metric_title
from prcd.evaluate.summary import NOT_RUN, overall_effects, rivals_by_prior

_SIGNIFICANCE_LEVEL = 0.05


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
    for prior, rivals in rivals_by_prior(scored):
        sentences = [_leader(rivals, metric, nulls)]
        with_prior = effects[effects["prior"] == prior]
        for reference, differences in with_prior.groupby("method", sort=False):
            sentences.append(_standing(str(reference), differences, metric))
        rows.append({"prior": prior, "text": " ".join(sentences)})
    return rows


def _why_unscored(statuses: pd.Series) -> str:
    if statuses.isin(NOT_RUN).all():
        return "Nothing was run"
    if (statuses != "ok").all():
        return "Every fit failed"
    return "No truth scores it"


def _leader(fits: pd.DataFrame, metric: str, nulls: Collection[str]) -> str:
    cells = fits.pivot_table(metric, "dataset", "method", aggfunc="mean")
    # A mean over fewer data sets than the others' would not be comparable.
    means = cells.dropna(axis=1).mean().sort_values(ascending=METRICS[metric].lower_is_better)
    if means.empty:
        return "No method has a result on every data set."
    text = f"{means.index[0]} has the best mean {metric_title(metric)}, {means.iloc[0]:.3f}"
    if len(means) > 1:
        text += f"; next is {means.index[1]}, {means.iloc[1]:.3f}"
        if means.index[0] in nulls:
            text += ". The leader is a null method"
    if partial := sorted(set(cells.columns) - set(means.index)):
        text += f". Not ranked, for lack of a result on every data set: {', '.join(partial)}"
    return text + "."


def _standing(reference: str, effects: pd.DataFrame, metric: str) -> str:
    lead = effects["effect"] * METRICS[metric].sign
    shown = effects["p_t_holm"] < _SIGNIFICANCE_LEVEL
    groups = {
        "is ahead of": shown & (lead > 0),
        "is behind": shown & (lead < 0),
        "is not shown to differ from": ~shown,
    }
    clauses = [
        f"{verb} {', '.join(effects.loc[chosen, 'versus'])}"
        for verb, chosen in groups.items()
        if chosen.any()
    ]
    return f"{reference} {'; '.join(clauses)}."
