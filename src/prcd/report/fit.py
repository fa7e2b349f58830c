"""Everything that `prcd fit` writes about one fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.dataset import off_diagonal
from prcd.data.notes import Notes
from prcd.errors import brief
from prcd.evaluate import claims, tables
from prcd.methods.base import Method
from prcd.priors.prior import NO_OPINION, lag_free
from prcd.report.fit_figures import convergence, heat_map
from prcd.report.graph_files import to_dot, to_graphml
from prcd.report.graph_picture import graph_picture
from prcd.report.html import plain_table, render_page

_MOST_EDGES_LISTED, _MOST_CLAIMS_LISTED = 60, 25
_RUNNERS_UP = 5
_GRADES = ("firm", "likely", "tentative")
_CLAIM_TITLES = {
    claims.BORNE_OUT: "Claims that the data bore out",
    claims.CONTRADICTED: "Claims that the data contradicted",
    claims.UNSETTLED: "Claims that the data did not settle",
    claims.NEW: "Found, and not in the prior",
}


@dataclass(frozen=True)
class FitAccount:
    """A fit, with what went into it and what was made of it."""

    title: str
    method_name: str
    model: Method
    edges: pd.DataFrame
    best_edges: pd.DataFrame
    lags: list[int]
    n_rows: int
    n_series: int
    notes: Notes
    priors: dict[str, np.ndarray]
    """By file name, as `as_probabilities` gives them."""
    claims: pd.DataFrame
    n_resamples: int

    @property
    def modelled(self) -> list[str]:
        """What the method found in the data and dealt with, without a warning."""
        findings = getattr(self.model, "findings_", {"message": []})
        return [text for text in findings["message"] if brief(text) not in self.notes.warnings]


def fit_files(account: FitAccount, version: str) -> dict[str, str]:
    model, edges = account.model, account.edges
    scores = pd.DataFrame(model.scores_, model.names_, model.names_)
    return {
        "edges.csv": tables.to_csv(edges),
        "best_edges.csv": tables.to_csv(account.best_edges),
        "scores.csv": tables.to_csv(scores, index=True),
        "claims.csv": tables.to_csv(account.claims),
        "undirected.csv": tables.to_csv(undirected_links(model)),
        "edges.tex": tables.to_latex(readable(edges)),
        "graph.graphml": to_graphml(model.names_, edges),
        "graph.dot": to_dot(model.names_, edges),
        "report.html": _page(account, version),
    }


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Rounded, and without the columns that say nothing new."""
    repeats = ["score"] * ("probability" in table and "score" in table)
    optional = [name for name in ("trust", "nonlinear", "changing") if name in table]
    idle = [name for name in optional if not table[name].any()]
    table = table.drop(columns=repeats + idle)
    decimals = table.select_dtypes("float").columns
    return table.assign(**{name: table[name].map(tables.number) for name in decimals})


def between_variables(edges: pd.DataFrame) -> pd.DataFrame:
    return edges[edges["cause"] != edges["effect"]]


def graph_statement(account: FitAccount) -> str:
    grades = between_variables(account.best_edges)["grade"]
    if grades.empty:
        return "The best graph has no edge between variables."
    counts = [f"{n} {grade}" for grade in _GRADES if (n := (grades == grade).sum())]
    edges = "1 edge" if len(grades) == 1 else f"{len(grades)} edges"
    return f"The best graph has {edges} between variables: {', '.join(counts)}."


def undirected_links(model: Method) -> pd.DataFrame:
    """Pairs that are linked within a time step, in a direction that the fit leaves open."""
    marked = getattr(model, "undirected_", np.zeros(model.scores_.shape, dtype=bool))
    first, second = np.nonzero(np.triu(marked))
    names, chance = np.array(model.names_, dtype=object), model.lag_scores_[0]
    columns = {"a": names[first], "b": names[second]}
    columns |= {"P(a → b)": chance[first, second], "P(b → a)": chance[second, first]}
    weights = model.weights_[0]
    return pd.DataFrame(columns).assign(weight=weights[first, second] + weights[second, first])


def runners_up(model: Method) -> pd.DataFrame:
    """The best-scoring pairs that are neither in the best graph nor linked."""
    taken = model.best_graph_.any(axis=0) | getattr(model, "undirected_", False)
    cause, effect = np.nonzero(~taken & (model.scores_ > 0))
    names, column = np.array(model.names_, dtype=object), model.scores_[cause, effect]
    title = "probability" if hasattr(model, "probability_") else "score"
    table = pd.DataFrame({"cause": names[cause], "effect": names[effect], title: column})
    return table.nlargest(_RUNNERS_UP, title)


def trust_statements(account: FitAccount) -> list[str]:
    """How far each prior was trusted, in words."""
    model = account.model
    if not account.priors:
        return ["No prior was given."]
    if not model.uses_prior:
        return [f"{account.method_name} does not use a prior, so it had no effect on the graph."]
    if not hasattr(model, "trust_") or getattr(model, "trust", None) == "fixed":
        return [f"{account.method_name} takes the prior as given, and learns no trust."]
    trusts = getattr(model, "source_trust_", [model.trust_])
    statements = []
    for (name, prior), trust in zip(account.priors.items(), trusts, strict=True):
        beliefs, entries = lag_free(prior), off_diagonal(len(trust))
        sides = {"claims": beliefs > NO_OPINION, "denies": prior.min(axis=0) < NO_OPINION}
        means = {
            side: trust[cells & entries].mean()
            for side, cells in sides.items()
            if (cells & entries).any()
        }
        if len({_degree(mean) for mean in means.values()}) > 1:
            parts = [
                f"{_degree(mean)} ({mean:.2f}) where it {side} an edge"
                for side, mean in means.items()
            ]
        else:
            overall = trust[(sides["claims"] | sides["denies"]) & entries]
            parts = [f"{_degree(overall.mean())} (trust {overall.mean():.2f})"] if means else []
        statements.append(f"The prior {name} {', and '.join(parts) or 'holds no opinion'}.")
    return statements


def _degree(trust: float) -> str:
    if trust < -0.15:
        return "was found reliably wrong, and read the other way round"
    return "was " + (
        "largely ignored" if trust < 0.25 else "partly trusted" if trust < 0.75 else "trusted"
    )


def _page(account: FitAccount, version: str) -> str:
    model, edges = account.model, account.best_edges
    links, history = undirected_links(model), getattr(model, "history_", None)
    between = between_variables(edges)
    return render_page(
        "fit.html",
        account=account,
        version=version,
        n_variables=len(model.names_),
        graph_statement=graph_statement(account),
        n_between=len(between),
        picture=graph_picture(model.names_, edges, links),
        links=plain_table(readable(links.head(_MOST_EDGES_LISTED))),
        runners_up=plain_table(readable(runners_up(model))),
        fdr=getattr(model, "fdr", None),
        model_trust=getattr(model, "model_trust_", None),
        disagreement=getattr(model, "disagreement_", None),
        edges=plain_table(readable(between.head(_MOST_EDGES_LISTED))),
        heat_map=heat_map(model.weights_, model.best_graph_, model.names_, account.lags),
        trust=trust_statements(account),
        claim_groups=_claim_groups(account.claims) if account.priors else [],
        converged=getattr(model, "converged_", None),
        convergence=None if history is None else convergence(history),
        parameters=model.get_params(),
    )


def _claim_groups(table: pd.DataFrame) -> list[dict[str, Any]]:
    table = table.drop(columns=[name for name in ("lag", "file") if table[name].nunique() < 2])
    groups = []
    for verdict, title in _CLAIM_TITLES.items():
        rows = table[table["verdict"] == verdict].drop(columns="verdict")
        listed = plain_table(readable(rows.head(_MOST_CLAIMS_LISTED)))
        groups.append({"title": title, "count": len(rows), "table": listed})
    return groups
