"""DoWhy's two ways to find the origin of an incident, with linear mechanisms on lagged columns."""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from prcd.data.questions import OriginAnswer, OriginQuestion
from prcd.errors import require
from prcd.methods.registry import make_method
from prcd.methods.rivals.origin_scores import OriginRival, target_of
from prcd.methods.variant import Cost, Style, Variant
from prcd.parameters import Count, Index
from prcd.priors.prior import NO_OPINION

_JITTER = 1e-3


class Node(NamedTuple):
    variable: str
    lag: int


class Edge(NamedTuple):
    cause: str
    effect: str
    lag: int


@dataclass(kw_only=True)
class _DoWhy(OriginRival):
    """DoWhy needs a graph. It is the prior's if there is one, as its makers advise, and else the
    best graph that the method `graph_from` finds in normal times."""

    graph_from: str = "prcd_bayes"
    lags: Index = 1
    samples: Count = 300
    random_state: Index = 0

    needs: ClassVar[dict[str, str]] = {"dowhy": "dowhy"}

    @property
    def member_names(self) -> list[str]:
        return [self.graph_from]

    def prepare(self) -> None:
        make_method(self.graph_from).prepare()
        require("dowhy.gcm", "dowhy").config.disable_progress_bars()

    def _edges(self, question: OriginQuestion, prior: pd.DataFrame | None) -> list[Edge]:
        if prior is not None:
            return _believed_edges(prior.loc[question.data.columns, question.data.columns])
        model = make_method(self.graph_from, max_lag=self.lags).fit(question.data)
        found = model.edges(best=True)[["cause", "effect", "lag"]]
        return [Edge(*row) for row in found.itertuples(index=False)]

    def _fitted(self, graph: nx.DiGraph, question: OriginQuestion) -> tuple[Any, pd.DataFrame]:
        """DoWhy's model of normal times, and the incident's rows with a column for each node."""
        from dowhy import gcm

        gcm.util.general.set_random_seed(self.random_state)
        model = gcm.InvertibleStructuralCausalModel(nx.relabel_nodes(graph, str))
        for node, n_causes in graph.in_degree:
            line = gcm.AdditiveNoiseModel(gcm.ml.create_linear_regressor())
            model.set_causal_mechanism(str(node), line if n_causes else gcm.EmpiricalDistribution())
        means = question.data.mean()
        # DoWhy divides by each variable's spread, so a constant would get no score.
        jitter = np.random.default_rng(self.random_state).normal(0, _JITTER, question.data.shape)
        normal = question.data.fillna(means) + jitter * (question.data.nunique() < 2).to_numpy()
        gcm.fit(model, _columns(graph, normal))
        incident = _columns(graph, question.incident.ffill().fillna(means))
        return model, incident.iloc[question.start :]


@dataclass(kw_only=True)
class DoWhyAttribution(_DoWhy):
    """`attribute_anomalies`, summed over the first rows and those with the target furthest out.

    The graph is unrolled in time, so that a variable can be blamed for what it did up to `depth`
    rows before. DoWhy's own `add_lagged_edges` does not end on a variable that has its own past.
    """

    depth: Index = 3
    rows: Count = 30
    permutations: Count = 10

    def answer(self, question: OriginQuestion, prior: pd.DataFrame | None) -> OriginAnswer:
        from dowhy import gcm

        question = self._candidates(question)
        target = Node(target_of(question), 0)
        edges = _reaching(target.variable, self._edges(question, prior), question.data.columns)
        graph = unrolled(edges, [target], self.depth)
        model, during = self._fitted(graph, question)
        distance = (during[str(target)] - question.data[target.variable].mean()).abs()
        chosen = distance.nlargest(self.rows).index.union(during.index[: self.rows])
        method = gcm.shapley.ShapleyApproximationMethods.PERMUTATION
        settings = gcm.shapley.ShapleyConfig(method, self.permutations, n_jobs=1)
        shares = linear_attributions(model, str(target), during.loc[chosen], self.samples, settings)
        # A node beyond the depth has no causes, so it would be blamed for what they did.
        owners = {str(node): node.variable for node in graph if node.lag <= self.depth}
        return OriginAnswer(shares.sum().groupby(owners).sum())


@dataclass(kw_only=True)
class DoWhyScores(_DoWhy):
    """`anomaly_scores`: how unusual each variable is given its causes, as the root mean square over
    the incident. It needs no path to the target."""

    def answer(self, question: OriginQuestion, prior: pd.DataFrame | None) -> OriginAnswer:
        from dowhy import gcm

        question = self._candidates(question)
        present = [Node(name, 0) for name in question.data.columns]
        model, during = self._fitted(unrolled(self._edges(question, prior), present, 0), question)
        by_row = gcm.anomaly_scores(
            model,
            during,
            num_samples_conditional=self.samples,
            num_samples_unconditional=self.samples,
            anomaly_scorer_factory=gcm.MeanDeviationScorer,
        )
        scores = {node.variable: np.sqrt(np.mean(by_row[str(node)] ** 2)) for node in present}
        return OriginAnswer(scores)


def linear_attributions(
    model: Any, target: str, rows: pd.DataFrame, samples: int, settings: Any
) -> pd.DataFrame:
    """What `attribute_anomalies` gives for the target's distance from its mean, by row and node.

    Under linear mechanisms the target is a weighted sum of the noises. So DoWhy's function is asked
    once for the weights, where it would run through the graph for each coalition and row.
    """
    from dowhy.gcm import MeanDeviationScorer, anomaly

    normal, noises = anomaly.noise_samples_of_ancestors(model, target, samples)
    target_of_noises, nodes = anomaly.get_noise_dependent_function(model, target)
    at_zero, *at_one = target_of_noises(np.eye(len(nodes) + 1, len(nodes), k=-1))
    weights = np.array(at_one) - at_zero
    scorer = MeanDeviationScorer()
    scorer.fit(normal[target].to_numpy())
    shares = anomaly.attribute_anomaly_scores(
        anomaly.compute_noise_from_data(model, rows)[nodes].to_numpy(),
        noises[nodes].to_numpy(),
        lambda noise: scorer.score(at_zero + noise @ weights),
        attribute_mean_deviation=True,
        shapley_config=settings,
    )
    return pd.DataFrame(shares, rows.index, nodes)


def unrolled(edges: list[Edge], ends: list[Node], depth: int) -> nx.DiGraph:
    """These nodes and their ancestors in time. Each node up to the lag `depth` has its causes."""
    graph = nx.DiGraph()
    graph.add_nodes_from(ends)
    waiting = list(ends)
    while waiting:
        node = waiting.pop()
        for edge in (edge for edge in edges if edge.effect == node.variable):
            cause = Node(edge.cause, node.lag + edge.lag)
            if cause not in graph and cause.lag <= depth:
                waiting.append(cause)
            graph.add_edge(cause, node)
    return graph


def _reaching(target: str, edges: list[Edge], variables: pd.Index) -> list[Edge]:
    """DoWhy can blame only the target's ancestors, and normal times show none where its causes
    hardly moved in them. So if the edges give it no cause, every other variable may be one."""
    if any(edge.effect == target and edge.cause != target for edge in edges):
        return edges
    # An edge from the target within the row would close a cycle.
    kept = [edge for edge in edges if edge.cause != target or edge.lag]
    return kept + [Edge(cause, target, 0) for cause in variables.drop(target)]


def _believed_edges(prior: pd.DataFrame) -> list[Edge]:
    """Within the row, the surest first, and without any that would close a cycle."""
    graph = nx.DiGraph()
    graph.add_nodes_from(prior.columns)
    for (cause, effect), belief in (
        prior.stack().sort_values(ascending=False, kind="stable").items()
    ):
        if belief > NO_OPINION and not nx.has_path(graph, effect, cause):
            graph.add_edge(cause, effect)
    return [Edge(cause, effect, 0) for cause, effect in graph.edges]


def _columns(graph: nx.DiGraph, rows: pd.DataFrame) -> pd.DataFrame:
    """A lag that reaches before the first row takes that row's value."""
    shifted = {
        str(node): rows[node.variable].shift(node.lag, fill_value=rows[node.variable].iloc[0])
        for node in graph
    }
    return pd.DataFrame(shifted)


VARIANTS = {
    "dowhy_attribution": Variant(
        DoWhyAttribution,
        "DoWhy's Shapley values of the target's anomaly",
        style=Style("indigo", "P"),
        cost=Cost(seconds=5.0, power=1.5),
    ),
    "dowhy_scores": Variant(
        DoWhyScores,
        "DoWhy's anomaly score of each variable, given its causes",
        style=Style("pink", "P"),
        cost=Cost(seconds=2.0, power=1.5),
    ),
}
