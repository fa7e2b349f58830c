"""The page that `prcd fit` writes: one file, which needs neither a network nor JavaScript."""

from itertools import islice
from typing import Any

import pandas as pd

from prcd.answers import claims
from prcd.methods.fitted.edge_table import marked_links
from prcd.report.fit import statements
from prcd.report.fit.account import FitAccount
from prcd.report.fit.cards import arrow_cards, response_chart, variable_cards
from prcd.report.fit.charts import Chart
from prcd.report.fit.courses import component_plot, series_charts
from prcd.report.fit.figures import convergence, heat_map
from prcd.report.fit.panels import series_size_charts, series_statement
from prcd.report.fit.returns import other_statements, target_statements
from prcd.report.fit.tables import (
    between_variables,
    readable,
    readable_causes,
    readable_others,
    readable_sizes,
    runners_up,
    undirected_table,
)
from prcd.report.fit.trust import trust_statements
from prcd.report.graph.picture import by_importance, graph_context, graph_picture
from prcd.report.html import plain_table, render_page

# The page is for reading. The files beside it have everything.
_MOST_EDGES_LISTED = 60
_MOST_CLAIMS_LISTED = 25
_MOST_LINKS_TOLD = 6
_MOST_RESPONSES_DRAWN = 6
_LAST_LAG_DRAWN = 60
_STEP_COLUMNS = ["step", "response", "low", "high"]
_CLAIM_TITLES = {
    claims.BORNE_OUT: "Statements that the data bore out",
    claims.INDIRECT: "Claims that the data bore out by way of other variables",
    claims.CONTRADICTED: "Statements that the data contradicted",
    claims.UNSETTLED: "Statements that the data did not settle",
    claims.NEW: "Found, and not in the prior",
}


def fit_page(account: FitAccount, version: str) -> str:
    result = account.result
    target = account.target
    data = account.data.given
    history = result.diagnostics.history
    links = marked_links(result, best=True)
    edges = between_variables(account.best_edges)
    picture = graph_picture(result.names, links)
    return render_page(
        "fit.html",
        **graph_context(picture),
        account=account,
        version=version,
        n_rows=len(data.values),
        n_series=len(data.segments),
        graph_statement=statements.graph_statement(account),
        units_statement=statements.units_statement(account),
        false_share_statement=statements.false_share_statement(account),
        leading_links=_leading_links(account, between_variables(links)),
        target_statements=target_statements(account),
        target_table=target and plain_table(readable_causes(target, data).head(_MOST_EDGES_LISTED)),
        other_statements=other_statements(account),
        other_table=target and plain_table(readable_others(target, data).head(_MOST_EDGES_LISTED)),
        target_charts=_target_charts(account),
        components=component_plot(account),
        sizes=plain_table(readable_sizes(result.sizes.head(_MOST_EDGES_LISTED), data)),
        series_statement=series_statement(account.by_series),
        series_sizes=series_size_charts(account.by_series, data),
        arrow_cards=arrow_cards(account, picture),
        variable_cards=variable_cards(picture, links),
        series=series_charts(account, picture),
        n_between=len(edges),
        n_pairs=len(edges.drop_duplicates(["cause", "effect"])),
        edges=plain_table(readable(edges.head(_MOST_EDGES_LISTED), data)),
        undirected=plain_table(readable(undirected_table(result).head(_MOST_EDGES_LISTED))),
        runners_up=plain_table(readable(runners_up(result))),
        heat_map=heat_map(
            result.edges.weights, result.edges.best_graph, result.text_names, account.lags
        ),
        trust=trust_statements(account),
        claims_statement=statements.claims_statement(account.claims),
        claim_groups=_claim_groups(account.claims) if account.priors else [],
        size_that_matters=claims.SIZE_THAT_MATTERS,
        convergence=None if history is None else convergence(history),
    )


def _leading_links(account: FitAccount, links: pd.DataFrame) -> list[tuple[str, str]]:
    """The strongest of the surest pairs, each with its best grade and the lags that have it."""
    leading = []
    pairs = by_importance(links).groupby(["cause", "effect"], sort=False)
    for _, rows in islice(pairs, _MOST_LINKS_TOLD):
        grade = rows["grade"].iloc[0]
        surest = rows[rows["grade"] == grade]
        leading.append((statements.pair_statement(surest.to_dict("records"), account), grade))
    return leading


def _target_charts(account: FitAccount) -> list[Chart]:
    target = account.target
    if not target:
        return []
    charts: list[Chart] = []
    for relation, named in zip(target.causes["relation"], target.named, strict=True):
        if relation == "possible" or named.effect is None or len(charts) == _MOST_RESPONSES_DRAWN:
            continue
        by_lag = named.effect.by_lag.set_index("lag")[["so_far", "low", "high"]]
        last = max(account.horizon, min(by_lag.index[-1], _LAST_LAG_DRAWN))
        steps = by_lag.reindex(range(by_lag.index[0], last + 1)).ffill().reset_index()
        cause = str(named.cause)
        effect = str(named.target)
        scale = named.effect._scale
        steps = steps.set_axis(_STEP_COLUMNS, axis=1)
        if drawn := response_chart(steps, cause, effect, scale, account.clock):
            per_step = scale.per_step or " per unit"
            title = scale.axis(f"Change in {scale.outcome(effect)} so far,{per_step} of {cause}")
            charts.append(drawn._replace(title=title))
    return charts


def _claim_groups(table: pd.DataFrame) -> list[dict[str, Any]]:
    table = table.drop(columns=[name for name in ("lag", "file") if table[name].nunique() < 2])
    groups = []
    for verdict, title in _CLAIM_TITLES.items():
        rows = table[table["verdict"] == verdict].drop(columns="verdict").dropna(axis=1, how="all")
        listed = plain_table(readable(rows.head(_MOST_CLAIMS_LISTED)))
        groups.append({"title": title, "count": len(rows), "table": listed})
    return groups
