"""Tables of graphs, and of what a fitted graph answers."""

from pathlib import Path

import pandas as pd

from docs.tables.effects import MISSES
from docs.tables.stored import StoredFits, decimals, means_by, percent
from prcd.evaluate.families import family_means, overall_margins
from prcd.evaluate.summary import NO_PRIOR, POOLED
from prcd.evaluate.tables import with_legend
from prcd.pipeline.config.schema import read_yaml

OURS = "prcd_bayes"
_ABLATION = Path(__file__).resolve().parents[2] / "config" / "ablation.yaml"
_PRIORS = {
    NO_PRIOR: "No prior",
    "random accuracy=0.9": "A good prior",
    "partial": "A partial prior",
    "useless": "A useless prior",
}
_HARD_CASES = {
    "nothing broken": "Every assumption holds",
    "hidden driver": "A hidden cause drives most variables at once",
    "lagged hidden driver": "It drives them with different delays",
    "lagged local hidden causes": "Several hidden causes drive three variables each, with delays",
    "shared noise": "One error of measurement is in all variables",
    "slow sampling": "Causes act faster than the rows come",
    "averaging": "Rows are averages over time",
}
_OF_FIRM_EDGES = {
    "false_share": "Firm edges that are false",
    "recall": "True edges that are firm",
    "empty": "Fits without a firm edge",
}
_BOTH = ["auroc", "best_f1"]


def overall(fits: pd.DataFrame, metrics: list[str]) -> pd.DataFrame:
    """The means over the families, by prior and method."""
    means = family_means(fits, metrics)
    return means[means["family"] == POOLED].set_index(["prior", "method"])[metrics]


def _pair(means: pd.DataFrame, digits: int) -> pd.Series:
    auroc, f1 = (means[metric].map(lambda x: decimals(x, digits)) for metric in _BOTH)
    return (auroc + " / " + f1).where(means["auroc"].notna(), "–")


def public_graphs(stored: StoredFits) -> pd.DataFrame:
    """Beside a prior, a method that takes none is shown as its average with that prior."""
    means = overall(stored.every("suite"), _BOTH)
    columns = {}
    for prior, title in _PRIORS.items():
        cells = _pair(means.loc[prior], 3)
        given = cells.groupby(cells.index.str.removesuffix(" + prior"), sort=False)
        columns[title] = given.agg(lambda own: own.sort_index().iloc[-1])
    table = pd.DataFrame(columns).reindex(means.loc[NO_PRIOR].index)
    return table.rename_axis("AUROC / F1 of the best graph").reset_index()


def public_leads(stored: StoredFits) -> pd.DataFrame:
    means = family_means(stored.every("suite"), _BOTH)
    margins = {metric: overall_margins(means, metric, OURS) for metric in _BOTH}
    rows = []
    for prior, title in _PRIORS.items():
        row = {"Given": title}
        for metric, name in zip(_BOTH, ("AUROC", "F1"), strict=True):
            own = margins[metric].set_index(["prior", "method"]).loc[prior].drop(OURS)
            closest = own[f"{metric}_lead"].idxmin()
            lead, margin = own.loc[closest, [f"{metric}_lead", f"{metric}_lead_margin"]]
            row[f"Closest rival in {name}"] = closest
            row[f"PRCD-Bayes's lead in {name}"] = f"{lead:+.3f} ± {margin:.3f}"
        rows.append(row)
    return with_legend(pd.DataFrame(rows), "± is half of the 95% interval over the families.")


def firm_edges(stored: StoredFits) -> pd.DataFrame:
    means = overall(stored.every("suite"), list(_OF_FIRM_EDGES)).xs(OURS, level="method")
    table = means.map(percent).rename(index=_PRIORS, columns=_OF_FIRM_EDGES)
    return table.rename_axis("Given").reset_index()


def hard_graphs(stored: StoredFits) -> pd.DataFrame:
    metrics = ["false_share", "recall"]
    means = family_means(stored.every("stress"), metrics)
    ours = means[means["method"] == OURS].set_index("family").loc[list(_HARD_CASES), metrics]
    table = ours.map(percent).rename(index=_HARD_CASES, columns=_OF_FIRM_EDGES)
    return table.rename_axis("Simulated case").reset_index()


def high_trust(stored: StoredFits) -> pd.DataFrame:
    means = overall(stored.every("suite_trust"), _BOTH).droplevel("prior")
    table = means.map(decimals, digits=3).set_axis(["AUROC", "F1 of the best graph"], axis=1)
    return table.rename_axis("With the good prior").reset_index()


def recorded_priors(stored: StoredFits) -> pd.DataFrame:
    means = family_means(stored.every("recorded"), ["best_f1"])
    is_alone = (means["prior"] == NO_PRIOR) & (means["method"] == OURS)
    alone = means[is_alone].assign(method=f"{OURS}, without the answers")
    shown = pd.concat([means[means["prior"] == "GPT-4"], alone])
    table = shown.pivot(index="method", columns="family", values="best_f1")
    table = table[shown["family"].unique()].sort_values(POOLED, ascending=False).map(decimals)
    table = table.rename(columns=lambda name: name.rpartition("=")[2])
    return table.rename(columns={POOLED: "mean"}).rename_axis("F1 of the best graph").reset_index()


def answered_questions(stored: StoredFits) -> pd.DataFrame:
    f1 = means_by(stored.scored("answers_questions"), "family", "prior")["best_f1"].unstack()
    titles = {
        NO_PRIOR: "Before any answer",
        "chosen": "After ten true answers to the fit's questions",
        "chosen, 2 answered wrongly": "If two of them are wrong",
        "random": "After ten true answers to random questions",
    }
    table = f1[list(titles)].map(decimals).rename(columns=titles)
    return table.rename_axis("F1 of the best graph").reset_index()


def ablation(stored: StoredFits) -> pd.DataFrame:
    titles = {
        "auroc": "AUROC",
        "best_f1": "F1 of the best graph",
        "f1": "F1 of the firm graph",
        "false_share": "Share of firm edges that is false",
    }
    rows = []
    for name, experiment in read_yaml(_ABLATION)["experiments"].items():
        means = overall(stored.scored(name), list(titles)).map(decimals)
        cells = {titles[metric]: " → ".join(both) for metric, both in means.items()}
        part = name.removeprefix("without_")
        rows.append({"Without the part": part, "On data with": experiment["description"]} | cells)
    return pd.DataFrame(rows)


def intervals_and_verdicts(stored: StoredFits) -> pd.DataFrame:
    covered = means_by(stored.scored("intervals", MISSES), "method", "data_T")["covered"]
    verdicts = means_by(stored.scored("verdicts"), "data_T")
    table = {
        "Effects within the graph's 95% interval": covered[OURS],
        "True claims that are contradicted": verdicts["contradicted"],
        "False claims that are contradicted": verdicts["false_contradicted"],
    }
    return pd.DataFrame(table).map(percent).rename_axis("Rows").reset_index()


def everyday_graphs(stored: StoredFits) -> pd.DataFrame:
    distances = stored.scored("everyday_graphs").groupby("method", sort=False)["shd"]
    table = {
        "Tables": distances.size(),
        "Whose firm graph is exactly right": distances.agg(lambda own: percent((own == 0).mean())),
        "Wrong or missing edges in a table": distances.mean().map(decimals),
    }
    return pd.DataFrame(table).rename_axis("Method").reset_index()


TABLES = (
    *(public_graphs, public_leads, firm_edges, hard_graphs, high_trust, recorded_priors),
    *(answered_questions, ablation, intervals_and_verdicts, everyday_graphs),
)
