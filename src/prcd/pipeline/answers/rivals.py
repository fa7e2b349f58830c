"""Other ways to rank the origins of an incident. Each gives a score for each variable."""

import warnings
from importlib.util import find_spec
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from prcd.errors import require

_DOWHY_ROWS, _DOWHY_SAMPLES, _DOWHY_PERMUTATIONS = 3, 300, 12


class Case(NamedTuple):
    model: Any
    normal: pd.DataFrame
    X: pd.DataFrame
    """The incident with its history."""
    start: Any
    target: Any

    @property
    def during(self) -> pd.DataFrame:
        return self.X.loc[self.start :]


def z_score(case: Case) -> pd.Series:
    """The clearer of the largest z-score and that of the mean."""
    z = (case.during - case.normal.mean()) / _or_one(case.normal.std())
    return pd.concat([z.abs().max(), z.mean().abs() * np.sqrt(z.count())], axis=1).max(axis=1)


def baro(case: Case) -> pd.Series:
    """The largest distance from the median in interquartile ranges, after Pham, Ha and Zhang (FSE
    2024). Their code counts only rises, and this counts falls too."""
    low, middle, high = (case.normal.quantile(level) for level in (0.25, 0.5, 0.75))
    return ((case.during - middle) / _or_one(high - low)).abs().max()


def correlation(case: Case) -> pd.Series:
    """With the target, which itself is left out."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return case.X.corrwith(case.X[case.target]).abs().drop(case.target)


def dowhy(case: Case) -> pd.Series:
    """DoWhy's `attribute_anomalies`, with linear mechanisms on our best graph and lagged columns,
    for the first rows and those in which the target is furthest out. A lagged column counts only
    for a variable that has no present one. Of the settings that we tried, these served it best."""
    gcm, names = require("dowhy.gcm", "dowhy"), list(case.normal)
    gcm.config.disable_progress_bars()
    gcm.util.general.set_random_seed(0)
    edges = np.argwhere(case.model.best_graph_).tolist()
    graph = nx.DiGraph(((cause, lag), (effect, 0)) for lag, cause, effect in edges)
    graph.add_node(target := (names.index(case.target), 0))
    graph = nx.DiGraph(graph.subgraph({target, *nx.ancestors(graph, target)}))
    means = case.normal.mean()
    normal, incident = (
        pd.DataFrame({str(node): x[names[node[0]]].shift(node[1]) for node in graph}).bfill()
        for x in (case.normal.fillna(means), case.X.ffill().fillna(means))
    )
    causal = gcm.InvertibleStructuralCausalModel(nx.relabel_nodes(graph, str))
    for node, n_causes in graph.in_degree:
        line = gcm.AdditiveNoiseModel(gcm.ml.create_linear_regressor())
        causal.set_causal_mechanism(str(node), line if n_causes else gcm.EmpiricalDistribution())
    furthest = (case.during[case.target] - means[case.target]).abs().nlargest(_DOWHY_ROWS).index
    settings = gcm.shapley.ShapleyConfig(
        gcm.shapley.ShapleyApproximationMethods.PERMUTATION, _DOWHY_PERMUTATIONS, n_jobs=1
    )
    with warnings.catch_warnings(action="ignore"):
        gcm.fit(causal, normal)
        found = gcm.attribute_anomalies(
            causal,
            str(target),
            incident.loc[furthest.union(case.during.index[:_DOWHY_ROWS])],
            gcm.MeanDeviationScorer(),
            num_distribution_samples=_DOWHY_SAMPLES,
            shapley_config=settings,
        )
    scores = pd.Series(
        [found[str(node)].sum() * (not node[1] or (node[0], 0) not in graph) for node in graph],
        [names[j] for j, _ in graph],
    )
    return scores.groupby(level=0).sum()


def ours(case: Case) -> pd.Series:
    with warnings.catch_warnings(action="ignore"):
        table = case.model.explain(case.X, case.start, target=case.target)
    return table.set_index("variable")["surprise"]


def ranks(case: Case, origin: Any, with_dowhy: bool = True) -> dict[str, float]:
    """The origin's place in each ranking. Ties count against it, and so does having no score."""
    rankings = {"explain": ours, "z-score": z_score, "BARO": baro, "correlation": correlation}
    if with_dowhy and find_spec("dowhy"):
        rankings["DoWhy"] = dowhy
    scores = pd.DataFrame(
        {name: rank(case) for name, rank in rankings.items()}, case.normal.columns
    )
    return scores.fillna(-np.inf).rank(ascending=False, method="max").loc[origin].to_dict()


def shares_found(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """For each ranking, the shares of the incidents whose origin is first, and among three."""
    methods = rows.columns.intersection(["explain", "z-score", "BARO", "correlation", "DoWhy"])
    shown = rows[list(methods)]
    if "DoWhy" in rows and rows["DoWhy"].isna().any():
        shown = shown.assign(
            **{"explain, on DoWhy's": rows["explain"].where(rows["DoWhy"].notna())}
        )
    groups, methods = shown.groupby([rows[key] for key in by], sort=False), shown.columns
    table = groups.agg(lambda r: " / ".join(f"{(r.dropna() <= k).mean():.2f}" for k in (1, 3)))
    return table.reindex(columns=methods.union(["DoWhy"], sort=False), fill_value="not installed")


def _or_one(spread: pd.Series) -> pd.Series:
    return spread.where(spread > 0, 1.0)
