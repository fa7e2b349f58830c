"""The files that `prcd fit` writes about one fit."""

import pandas as pd

from prcd.effects.every_cause import effect_table
from prcd.evaluate import tables
from prcd.methods.fitted.edge_table import edge_table, marked_links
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
    result = account.result
    target = account.target
    edges = account.with_stability(edge_table(result))
    links = account.with_stability(marked_links(result))
    scores = pd.DataFrame(result.edges.scores, result.names, result.names)
    return {
        "edges.csv": tables.to_csv(edges),
        "best_edges.csv": tables.to_csv(account.best_edges),
        "scores.csv": tables.to_csv(scores, index=True),
        "effects.csv": tables.to_csv(account.effects.assign(units=account.units)),
        "curves.csv": tables.to_csv(result.curves),
        "sizes.csv": tables.to_csv(result.sizes),
        "by_series.csv": tables.to_csv(account.by_series),
        "target.csv": tables.to_csv(target.causes) if target else "cause\n",
        "other_effects.csv": tables.to_csv(effect_table(target.others if target else [])),
        "claims.csv": tables.to_csv(account.claims),
        "undirected.csv": tables.to_csv(undirected_table(result)),
        "edges.tex": tables.to_latex(readable(edges)),
        "graph.graphml": to_graphml(result.names, links),
        "graph.dot": to_dot(result.names, links),
        "report.html": fit_page(account, version),
    }
