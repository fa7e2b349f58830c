"""The files that `prcd fit` writes about one fit."""

import pandas as pd

from prcd.effects.every_cause import effect_table
from prcd.evaluate import tables
from prcd.methods.fitted.export import marked_links
from prcd.report.fit.account import FitAccount
from prcd.report.fit.page import fit_page
from prcd.report.fit.tables import readable, undirected_table
from prcd.report.graph.formats import to_dot, to_graphml

FILES = (
    *("edges.csv", "best_edges.csv", "scores.csv", "effects.csv", "curves.csv", "target.csv"),
    *("claims.csv", "undirected.csv", "edges.tex", "graph.graphml", "graph.dot", "report.html"),
    *("sizes.csv", "by_series.csv", "other_effects.csv"),
)


def fit_files(account: FitAccount, version: str) -> dict[str, str]:
    """The text of each file. Even an empty one is written, so that none is left over from an
    earlier fit."""
    model, target = account.model, account.target
    edges, links = map(account.with_stability, (model.edges(), marked_links(model)))
    scores = pd.DataFrame(model.scores_, model.names_, model.names_)
    return {
        "edges.csv": tables.to_csv(edges),
        "best_edges.csv": tables.to_csv(account.best_edges),
        "scores.csv": tables.to_csv(scores, index=True),
        "effects.csv": tables.to_csv(account.effects.assign(units=account.units)),
        "curves.csv": tables.to_csv(model.curves_),
        "sizes.csv": tables.to_csv(account.sizes),
        "by_series.csv": tables.to_csv(account.by_series),
        "target.csv": tables.to_csv(target.causes) if target else "cause\n",
        "other_effects.csv": tables.to_csv(effect_table(target.others if target else [])),
        "claims.csv": tables.to_csv(account.claims),
        "undirected.csv": tables.to_csv(undirected_table(model)),
        "edges.tex": tables.to_latex(readable(edges)),
        "graph.graphml": to_graphml(model.names_, links),
        "graph.dot": to_dot(model.names_, links),
        "report.html": fit_page(account, version),
    }
