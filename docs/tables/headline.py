"""The README's table: a few figures on real data, each beside that of its best rival."""

from typing import NamedTuple

import pandas as pd

from docs.tables import answers, effects, graphs
from docs.tables.stored import StoredFits, decimals, means_by, percent
from prcd.evaluate.summary import NO_PRIOR

_TITLES = ("Data", "Measure", "prcd", "The best rival", "In view during design")


class _Row(NamedTuple):
    data: str
    measure: str
    ours: str
    rival: str
    in_view: str


def _published(stored: StoredFits) -> _Row:
    agrees = stored.scored("published", effects.MISSES).groupby("method")["agrees"]
    counts = agrees.sum().astype(int)
    rival = counts.drop(effects.NOT_RIVALS).idxmax()
    return _Row(
        f"{agrees.size()[effects.OURS]} published questions",
        "Answers that agree with textbook regressions",
        *_beside(counts.map(str), effects.OURS, rival),
        "Yes",
    )


def _planted(stored: StoredFits, experiment: str, where: str) -> list[_Row]:
    fits = stored.scored(experiment, effects.MISSES)
    means = means_by(fits, "method")
    data = f"{(fits['method'] == effects.OURS).sum()} effects planted in real {where}"
    ours = effects.OURS
    errors = _beside(means["error"].map(decimals), ours, effects.best_rival(means))
    covered = _beside(means["covered"].map(percent), ours, effects.best_covering_rival(means))
    return [
        _Row(data, "Error, in standard errors", *errors, "The tables, but not these trials"),
        _Row("", "95% intervals that hold the truth", *covered, ""),
    ]


def _beside(cells: pd.Series, ours: str, rival: str) -> tuple[str, str]:
    return cells[ours], f"{cells[rival]} ({rival})"


def _graph(scores: pd.Series, data: str, measure: str) -> _Row:
    rival = scores.drop(graphs.OURS).idxmax()
    return _Row(data, measure, *_beside(scores.map(decimals), graphs.OURS, rival), "Yes")


def _public_graphs(stored: StoredFits) -> list[_Row]:
    fits = stored.every("suite")
    means = graphs.overall(fits, ["auroc", "best_f1"]).loc[NO_PRIOR]
    data = f"{fits['dataset'].nunique()} public graphs, without a prior"
    return [_graph(means["auroc"], data, "AUROC"), _graph(means["best_f1"], "", "F1")]


def _recorded_priors(stored: StoredFits) -> _Row:
    scores = graphs.overall(stored.every("recorded"), ["best_f1"]).loc["GPT-4", "best_f1"]
    measure = f"F1; the answers alone have {decimals(scores['prior_only'])}"
    return _graph(scores, "GPT-4's recorded answers as the prior, on simulated rows", measure)


def _incidents(stored: StoredFits) -> _Row:
    """The rival is the best one for each of the three sets, which flatters it."""
    fits = answers.real_incident_fits(stored)
    fits = fits[fits["prior"] == NO_PRIOR]
    first = means_by(fits, "family", "method")["first"].unstack()
    counts = fits.groupby("family")["dataset"].nunique()
    ours = (first[graphs.OURS] * counts).sum()
    rival = (first.drop(columns=graphs.OURS).max(axis=1) * counts).sum()
    return _Row(
        f"{counts.sum()} incidents in two web shops",
        "Origin ranked first, without a call graph",
        percent(ours / counts.sum()),
        f"{percent(rival / counts.sum())} (the best on each set)",
        "Yes",
    )


def headline(stored: StoredFits) -> pd.DataFrame:
    rows = [
        _published(stored),
        *_planted(stored, "planted", "series"),
        *_planted(stored, "planted_panels", "panels"),
        *_public_graphs(stored),
        _recorded_priors(stored),
        _incidents(stored),
    ]
    return pd.DataFrame(rows, columns=_TITLES)


TABLES = (headline,)
