"""An experiment's findings in words, computed from its tables."""

from collections.abc import Collection

import pandas as pd

from prcd.evaluate.metrics import METRICS, metric_title
from prcd.evaluate.summary import NOT_RUN, overall_effects, rivals_by_prior

_LEVEL = 0.05


def conclusions(
    fits: pd.DataFrame, tests: pd.DataFrame, metric: str, nulls: Collection[str]
) -> list[dict[str, str]]:
    """For each prior: the leader, and whom each reference is shown to beat or to trail."""
    scored = fits[fits["status"] == "ok"].dropna(subset=[metric])
    if scored.empty:
        reason = "Every fit failed" if (fits["status"] != "ok").all() else "No truth scores it"
        reason = "Nothing was run" if fits["status"].isin(NOT_RUN).all() else reason
        return [{"prior": "any", "text": f"{reason}, so there is no {metric_title(metric)}."}]
    effects = overall_effects(tests)
    rows = []
    for prior, rivals in rivals_by_prior(scored):
        sentences = [_leader(rivals, metric, nulls)]
        for reference, rest in effects[effects["prior"] == prior].groupby("method", sort=False):
            sentences.append(_standing(str(reference), rest, metric))
        rows.append({"prior": prior, "text": " ".join(sentences)})
    return rows


def _leader(fits: pd.DataFrame, metric: str, nulls: Collection[str]) -> str:
    cells = fits.pivot_table(metric, "dataset", "method", aggfunc="mean")
    # A mean over fewer data sets than the others' would not be comparable.
    means = cells.dropna(axis=1).mean().sort_values(ascending=METRICS[metric].lower_is_better)
    if means.empty:
        return "No method has a result on every data set."
    text = f"{means.index[0]} has the best mean {metric_title(metric)}, {means.iloc[0]:.3f}"
    if len(means) > 1:
        text += f"; next is {means.index[1]}, {means.iloc[1]:.3f}"
    if means.index[0] in nulls and len(means) > 1:
        text += ". The leader is a null method"
    if partial := sorted(set(cells.columns) - set(means.index)):
        text += f". Not ranked, for lack of a result on every data set: {', '.join(partial)}"
    return text + "."


def _standing(reference: str, effects: pd.DataFrame, metric: str) -> str:
    lead = effects["effect"] * METRICS[metric].sign
    shown = effects["p_t_holm"] < _LEVEL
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
