"""The caption of the table for a paper, which says all that a reader needs to judge it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from prcd.evaluate.metrics import metric_title
from prcd.evaluate.paired import AHEAD, BEHIND, TOO_FEW
from prcd.evaluate.standings import is_scored
from prcd.evaluate.summary import NOT_RUN
from prcd.report.benchmark.paper.cells import MARKS
from prcd.words import counted


def caption(figures: pd.DataFrame, fits: pd.DataFrame, settings: Mapping[str, Any]) -> str:
    """`figures` are the standings with their tests, and `fits` are as they were compared."""
    known = figures.dropna(subset=["value"])
    if known.empty:
        return f"No fit has a score in {_titles(figures['metric'])}."
    sentences = [
        *_what_is_shown(figures, known, fits),
        *_on_bold(known),
        *_on_tests(known.dropna(subset=["verdict"]), fits, settings),
        *_on_published(fits, settings.get("suite")),
    ]
    return " ".join(sentences)


def _what_is_shown(figures: pd.DataFrame, known: pd.DataFrame, fits: pd.DataFrame) -> Iterator[str]:
    scored = {metric: fits[is_scored(fits, metric)] for metric in known["metric"].unique()}
    datasets = pd.concat(scored.values())["dataset"].unique()
    where = f"“{datasets[0]}”" if len(datasets) == 1 else f"{len(datasets)} data sets"
    titles = _titles(figures["metric"])
    yield f"{titles[0].upper()}{titles[1:]} on {where} (↑ higher is better, ↓ lower is better)."
    if (known["n"] == 1).all():
        yield "There is n = 1 sample, so no interval or test is possible."
    else:
        yield from _on_samples(known, scored, fits)
    if medians := _titles(known.loc[known["statistic"] == "median", "metric"]):
        yield f"For {medians}, the median of all answers is given, without ±."
    if shares := _titles(known.loc[known["statistic"] == "pooled share", "metric"]):
        yield f"For {shares}, the edges of all fits are pooled."
    if "covered" in scored:
        yield "An answer without an interval does not cover the truth."
    if fits["missed"].any():
        yield "A failed fit counts as no answer."
    if not known["complete"].all():
        yield "A value in parentheses lacks some data sets or seeds, and so is not comparable."


def _on_samples(
    known: pd.DataFrame, scored: Mapping[str, pd.DataFrame], fits: pd.DataFrame
) -> Iterator[str]:
    """Metrics can differ in their samples, since not every question calls for each."""
    metrics_of: dict[str, list[str]] = {}
    for metric, own in scored.items():
        n = known.loc[known["metric"] == metric, "n"].max()
        samples = "n = 1" if n == 1 else f"n = {n} {_units(own, fits)}"
        metrics_of.setdefault(samples, []).append(metric)
    first, *others = metrics_of
    if known["margin"].notna().any():
        yield f"Means ± half the width of their 95% t-intervals, over {first}."
    else:
        yield f"The figures are over {first}."
    for samples in others:
        yield f"For {_titles(metrics_of[samples])}, {samples}."
    if ((known["n"] == 1) & (known["statistic"] != "median")).any():
        yield "A mean without ± has one sample."


def _units(scored: pd.DataFrame, fits: pd.DataFrame) -> str:
    simulated = scored[scored["simulated"]]
    n_simulated = simulated["dataset"].nunique()
    n_measured = scored["dataset"].nunique() - n_simulated
    if not n_simulated:
        is_alone = fits.loc[~fits["status"].isin(NOT_RUN), "dataset"].nunique() == 1
        if is_alone:
            return "seeds, which vary the fit and the prior but not the data"
        return "measured data sets, each averaged over its seeds"
    averaged = f", each averaged over {n_simulated} simulated sets" if n_simulated > 1 else ""
    if not n_measured:
        return f"seeds{averaged}"
    seeds = counted(simulated["seed"].nunique(), "seed")
    measured = counted(n_measured, "measured data set")
    return f"samples of equal weight: {measured} and {seeds}{averaged}"


def _on_bold(known: pd.DataFrame) -> Iterator[str]:
    if known["best"].any():
        among = "" if known["complete"].all() else " complete value"
        within = " with each prior" if known["prior"].nunique() > 1 else ""
        yield f"The best{among}{within} is in bold."


def _on_tests(
    tested: pd.DataFrame, fits: pd.DataFrame, settings: Mapping[str, Any]
) -> Iterator[str]:
    made = tested.dropna(subset=["p"])
    if made.empty:
        return
    reference = settings["reference"][0]
    yield (
        f"Marks show a method to be worse ({MARKS[AHEAD]}) or better ({MARKS[BEHIND]}) than "
        f"{reference} at 5%, by {_test_names(made)}, with Holm's correction over "
        f"{_family(made, fits, settings)}, separately for each metric. The intervals are raw."
    )
    untested = [
        name for name in fits["method"].unique() if name not in {reference, *tested["method"]}
    ]
    if settings["comparisons"]["versus"] and untested:
        yield f"The tests are only against {_listed(tested['method'])}."
    too_few = made[made["verdict"] == TOO_FEW]
    if len(too_few):
        yield (
            f"For {_titles(too_few['metric'])}, the sign test cannot reach 5% with "
            f"n = {too_few['n'].max()}; it would need {too_few['n_needed'].max()}."
        )


def _test_names(made: pd.DataFrame) -> str:
    by_sign = made[made["test"] == "sign"]
    if len(by_sign) == len(made):
        return "a two-sided sign test"
    is_median = by_sign["statistic"] == "median"
    places = ["for medians"] if is_median.any() else []
    if not is_median.all():
        places.append("where the differences do not vary")
    exception = f" (a sign test {' and '.join(places)})" if places else ""
    return f"a two-sided paired t-test{exception}"


def _family(made: pd.DataFrame, fits: pd.DataFrame, settings: Mapping[str, Any]) -> str:
    size = counted(made["family_size"].max(), "comparison")
    if made["family_size"].nunique() > 1:
        size = f"up to {size}"
    if settings["comparisons"]["correct_over"] == "experiment":
        pooled = " pooled" if fits["dataset"].nunique() > 1 else ""
        return f"all of the experiment's{pooled} tests ({size})"
    with_prior = set(fits.loc[fits["uses_prior"], "method"])
    if fits["prior"].nunique() == 1:
        return f"its rivals ({size})"
    if settings["reference"][0] in with_prior:
        within = " with each prior" if made["prior"].nunique() > 1 else ""
        return f"its rivals{within} ({size})"
    return f"its rivals with each prior, and apart over those that take none ({size})"


def _on_published(fits: pd.DataFrame, suite: str | None) -> Iterator[str]:
    if "published" in fits and fits["published"].notna().any():
        sources = _listed(fits["published"].dropna())
        yield f"Rows marked “published” are published results ({sources}), and were not refitted."
    if suite:
        yield f"The data is that of the suite “{suite}”."


def _titles(metrics: Iterable[str]) -> str:
    return _listed(map(metric_title, metrics))


def _listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    if len(distinct) < 2:
        return "".join(distinct)
    return f"{', '.join(distinct[:-1])} and {distinct[-1]}"
