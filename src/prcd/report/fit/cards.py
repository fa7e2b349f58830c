"""The report's cards: the evidence for each arrow, and the causes and effects of each variable."""

from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from prcd.data.percentages import Scale
from prcd.effects.clock import Clock
from prcd.regression.graph import PartialResiduals, bins_of, mean_curve
from prcd.report.fit.account import FitAccount
from prcd.report.fit.charts import Chart, Layer, band, chart
from prcd.report.fit.courses import along_the_rows
from prcd.report.fit.statements import pair_statement
from prcd.report.fit.tables import score_title
from prcd.report.graph.picture import Arrow, Picture, short

_MOST_POINTS_DRAWN = 110
_MOST_LAGS_LISTED = 9
_MOST_NAMES_LISTED = 12
"""A card is small, and a page has hundreds."""


class _Touching(NamedTuple):
    """An arrow at a variable."""

    number: int
    arrow: Arrow
    other: str
    """The variable at its other end."""


def arrow_cards(account: FitAccount, picture: Picture) -> list[dict[str, Any]]:
    data = account.data
    regressions = data.regressions(account.result.edges.best_graph, account.lags)
    means = np.nanmean(data.given.values, axis=0)
    responses = account.effects.groupby(["cause", "effect"], sort=False).indices
    claims = account.claims.groupby(["cause", "effect"], sort=False).indices
    n_steps = account.horizon + 1
    cards = []
    for arrow in picture.arrows:
        link = arrow.links[0]
        pair = link["cause"], link["effect"]
        # Of a variable with labels, the card shows the pair of columns that is most closely linked.
        columns = [
            (cause, effect)
            for cause in np.flatnonzero(data.owners == arrow.cause).tolist()
            for effect in np.flatnonzero(data.owners == arrow.effect).tolist()
        ]
        partials = [regressions.partial_residuals(max(link["lag"], 0), *ends) for ends in columns]
        shown = int(np.argmax([abs(one.cause @ one.effect) for one in partials]))
        cause, effect = columns[shown]
        names = short(str(data.given.names[cause])), short(str(data.given.names[effect]))

        charts = []
        if _data_can_show(link, account):
            fitted = [
                f"log {name}" if variable in data.given.logged else name
                for variable, name in zip(pair, names, strict=True)
            ]
            charts = _data_charts(partials[shown], link, means[cause], *fitted)
            if link.get("changing") and charts:
                charts += filter(
                    None, [along_the_rows(_coefficient_chart(partials[shown]), account)]
                )
        response = None
        if link["oriented"]:
            steps = account.effects.iloc[responses.get(pair, [])]
            steps = steps.iloc[shown * n_steps : (shown + 1) * n_steps]
            response = response_chart(steps, *names, account.scale(*pair), account.clock)
        card = {
            "arrow": arrow,
            "statement": pair_statement(arrow.links, account),
            "data": charts,
            "response": response,
            "lags": _lag_table(account, arrow),
            "claims": account.claims.iloc[claims.get(pair, [])].to_dict("records"),
        }
        cards.append(card)
    return cards


def response_chart(
    steps: pd.DataFrame, cause: str, effect: str, scale: Scale, clock: Clock
) -> Chart | None:
    step = steps["step"].to_numpy(float) * clock.units_per_row
    response, low, high = scale.told(steps[["response", "low", "high"]].to_numpy(float).T)
    if np.isnan(response).any():
        return None
    push = "1" if scale.push == 1 else scale.step
    title = scale.axis(f"Response of {scale.outcome(effect)} to a push of {push} to {cause}")
    layers = [band(step, low, high), Layer("line", step, response)]
    return chart(title, f"{clock.unit}s later", layers)


def _data_can_show(link: dict[Any, Any], account: FitAccount) -> bool:
    pair = link["cause"], link["effect"]
    # Against one factor alone, a product can look like no effect at all.
    is_product = np.isnan(link["coefficient"]) and account.has_shape("interactions", *pair)
    # The regressions have no lag below 0, and would pool the series.
    return not (is_product or link["lag"] < 0 or account.has_shape("series", *pair))


def _data_charts(
    data: PartialResiduals, link: dict[Any, Any], mean: float, cause: str, effect: str
) -> list[Chart]:
    n = len(data.row)
    if n < 2:
        return []
    some = np.linspace(0, n - 1, min(n, _MOST_POINTS_DRAWN)).astype(int)
    x, y = mean_curve(data.cause, data.effect)
    layers = [
        Layer("points", mean + data.cause[some], data.effect[some]),
        Layer("line", mean + x, y),
    ]
    x_label = f"{cause}, at lag {link['lag']}" if link["lag"] else cause
    drawn = chart(f"{effect}, less what its other causes explain", x_label, layers)
    return [drawn] if drawn else []


def _coefficient_chart(data: PartialResiduals) -> Chart | None:
    times = bins_of(data.row)
    squares = np.maximum(np.bincount(times, data.cause**2), 1e-300)
    slopes = np.bincount(times, data.cause * data.effect) / squares
    rows = np.round(np.bincount(times, data.row) / np.bincount(times))
    return chart("The coefficient over time", "row", [Layer("line", rows, slopes)])


def _lag_table(account: FitAccount, arrow: Arrow) -> dict[str, Any]:
    """The fitted lags, or the best few of many."""
    edges = account.result.edges
    columns = {score_title(edges): edges.lag_scores, "weight": edges.weights}
    if account.stability is not None:
        columns["stability"] = account.stability
    scores = edges.lag_scores[:, arrow.cause, arrow.effect]
    best = sorted(account.lags, key=lambda lag: -scores[lag])[:_MOST_LAGS_LISTED]
    grades = {link["lag"]: link["grade"] for link in arrow.links}
    rows = []
    for lag in sorted(best):
        numbers = [f"{matrix[lag, arrow.cause, arrow.effect]:.2f}" for matrix in columns.values()]
        rows.append([lag, grades.get(lag, "–"), *numbers])
    return {"columns": ["lag", "grade", *columns], "data": rows}


def variable_cards(picture: Picture, links: pd.DataFrame) -> list[dict[str, Any]]:
    """The lists of direct causes and effects hold the numbers of the picture's arrows."""
    direct: dict[int, dict[str, list[_Touching]]] = {
        node.number: {"Causes": [], "Effects": [], "Linked": []} for node in picture.nodes
    }
    for number, arrow in enumerate(picture.arrows):
        link = arrow.links[0]
        at_effect, at_cause = ("Causes", "Effects") if arrow.heads == 1 else ("Linked", "Linked")
        direct[arrow.effect][at_effect].append(_Touching(number, arrow, link["cause"]))
        direct[arrow.cause][at_cause].append(_Touching(number, arrow, link["effect"]))

    directed = links[links["oriented"]]
    graph = nx.DiGraph(zip(directed["cause"], directed["effect"], strict=True))
    graph.add_nodes_from(node.name for node in picture.nodes)
    cards = []
    for node in picture.nodes:
        indirect = {
            "Causes": _further(graph.reverse(copy=False), node.name),
            "Effects": _further(graph, node.name),
        }
        cards.append({"node": node, "direct": direct[node.number], "indirect": indirect})
    return cards


def _further(graph: nx.DiGraph, name: str) -> str:
    """The variables that lie two or more edges away."""
    steps = nx.single_source_shortest_path_length(graph, name)
    names = [other for other, count in steps.items() if count > 1]
    n_more = len(names) - _MOST_NAMES_LISTED
    return ", ".join(names[:_MOST_NAMES_LISTED]) + (f" and {n_more} more" if n_more > 0 else "")
