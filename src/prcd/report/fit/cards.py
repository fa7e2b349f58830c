"""The report's cards: the evidence for each arrow, and the causes and effects of each variable."""

from collections import defaultdict
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from prcd.methods.fitted.protocols import HasProbabilities
from prcd.regression.graph import PartialResiduals, bins_of, mean_curve
from prcd.report.fit.account import FitAccount
from prcd.report.fit.charts import Chart, Layer, chart
from prcd.report.fit.statements import pair_statement
from prcd.report.graph.picture import Arrow, Picture, short

_MOST_POINTS, _MOST_LAGS, _MOST_NAMES = 110, 9, 12


def arrow_cards(account: FitAccount, picture: Picture) -> list[dict[str, Any]]:
    model, data = account.model, account.data
    regressions = data.regressions(model.best_graph_, account.lags)
    means = np.nanmean(data.given.values, axis=0)
    responses = account.effects.groupby(["cause", "effect"], sort=False).indices
    claims = account.claims.groupby(["cause", "effect"], sort=False).indices
    cards = []
    for arrow in picture.arrows:
        link = arrow.links[0]
        pair = link["cause"], link["effect"]
        shown = {
            (cause, effect): regressions.partial_residuals(max(link["lag"], 0), cause, effect)
            for cause in np.flatnonzero(data.owners == arrow.cause).tolist()
            for effect in np.flatnonzero(data.owners == arrow.effect).tolist()
        }
        columns = max(shown, key=lambda key: abs(shown[key].cause @ shown[key].effect))
        names = [short(str(data.given.names[j])) for j in columns]
        charts = _data_charts(shown[columns], link, means[columns[0]], *names)
        if np.isnan(link["coefficient"]) and account.findings("interactions", *pair):
            charts = []  # Against one factor alone, a product can look like no effect at all.
        if link["lag"] < 0 or account.findings("series", *pair):
            charts = []  # The regressions have no lag below 0, and would pool the series.
        steps = account.effects.iloc[responses.get(pair, [])]
        start = list(shown).index(columns) * (account.horizon + 1)
        response = response_chart(steps.iloc[start : start + account.horizon + 1], *names)
        cards.append(
            {
                "arrow": arrow,
                "statement": pair_statement(arrow.links, account),
                "data": charts,
                "response": response if link["oriented"] else None,
                "lags": _lag_table(account, arrow),
                "claims": account.claims.iloc[claims.get(pair, [])].to_dict("records"),
            }
        )
    return cards


def response_chart(steps: pd.DataFrame, cause: str, effect: str) -> Chart | None:
    step, response, low, high = steps[["step", "response", "low", "high"]].to_numpy(float).T
    if np.isnan(response).any():
        return None
    band = Layer("band", np.append(step, step[::-1]), np.append(low, high[::-1]))
    title = f"Response of {effect} to a push of 1 to {cause}"
    return chart(title, "steps after the push", [band, Layer("line", step, response)])


def _data_charts(
    data: PartialResiduals, link: dict[Any, Any], mean: float, cause: str, effect: str
) -> list[Chart]:
    if len(data.row) < 2:
        return []
    some = np.linspace(0, len(data.row) - 1, min(len(data.row), _MOST_POINTS)).astype(int)
    x, y = mean_curve(data.cause, data.effect)
    layers = [
        Layer("points", mean + data.cause[some], data.effect[some]),
        Layer("line", mean + x, y),
    ]
    x_label = f"{cause}, at lag {link['lag']}" if link["lag"] else cause
    charts = [chart(f"{effect}, less what its other causes explain", x_label, layers)]
    if link.get("changing"):
        times = bins_of(data.row)
        squares = np.maximum(np.bincount(times, data.cause**2), 1e-300)
        slopes = np.bincount(times, data.cause * data.effect) / squares
        rows = np.round(np.bincount(times, data.row) / np.bincount(times))
        charts.append(chart("The coefficient over time", "row", [Layer("line", rows, slopes)]))
    return list(filter(None, charts))


def _lag_table(account: FitAccount, arrow: Arrow) -> dict[str, Any]:
    """The fitted lags, or the best few of many."""
    model, pair = account.model, (arrow.cause, arrow.effect)
    lags = np.array(account.lags)
    lags = np.sort(lags[np.argsort(-model.lag_scores_[lags, *pair], kind="stable")[:_MOST_LAGS]])
    grades = {link["lag"]: link["grade"] for link in arrow.links}
    title = "probability" if isinstance(model, HasProbabilities) else "score"
    columns = {title: model.lag_scores_, "weight": model.weights_, "stability": account.stability}
    rows = [
        [
            lag,
            grades.get(lag, "–"),
            *(f"{x[lag, *pair]:.2f}" for x in columns.values() if x is not None),
        ]
        for lag in lags.tolist()
    ]
    return {"columns": ["lag", "grade", *columns][: len(rows[0])], "data": rows}


def variable_cards(picture: Picture, links: pd.DataFrame) -> list[dict[str, Any]]:
    """The lists of direct causes and effects hold the numbers of the picture's arrows."""
    directed = links[links["oriented"]]
    graph = nx.DiGraph(zip(directed["cause"], directed["effect"], strict=True))
    graph.add_nodes_from(node.name for node in picture.nodes)
    touching = defaultdict[tuple[int, str], list[tuple[int, Arrow, str]]](list)
    for number, arrow in enumerate(picture.arrows):
        link, headless = arrow.links[0], arrow.heads != 1
        touching[arrow.effect, "Linked" if headless else "Causes"].append(
            (number, arrow, link["cause"])
        )
        touching[arrow.cause, "Linked" if headless else "Effects"].append(
            (number, arrow, link["effect"])
        )

    def further(view: nx.DiGraph, name: str) -> str:
        steps = nx.single_source_shortest_path_length(view, name)
        names = [short(other) for other, count in steps.items() if count > 1]
        more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
        return ", ".join(names[:_MOST_NAMES]) + more

    return [
        {
            "node": node,
            "direct": {
                kind: touching[node.number, kind] for kind in ("Causes", "Effects", "Linked")
            },
            "indirect": {
                "Causes": further(graph.reverse(copy=False), node.name),
                "Effects": further(graph, node.name),
            },
        }
        for node in picture.nodes
    ]
