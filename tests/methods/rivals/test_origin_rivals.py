"""The simple scores, and DoWhy on a graph that is unrolled in time."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from prcd.data.questions import OriginQuestion
from prcd.methods.rivals import dowhy_origins
from prcd.methods.rivals.dowhy_origins import DoWhyAttribution, DoWhyScores, Edge, Node, unrolled
from prcd.methods.rivals.origin_scores import BARO, TargetCorrelation, ZScore


def chain_incident(seed, target="c"):
    """a → b → c, each a row later and stronger, and a shift of a. `idle` never moves."""
    a, b, c = np.random.default_rng(seed).normal(size=(3, 460))
    a[430:] += 4
    b[1:] += 2 * a[:-1]
    c[1:] += 2 * b[:-1]
    rows = pd.DataFrame({"a": a, "b": b, "c": c, "idle": 1.0})
    return OriginQuestion(rows[:400], rows[400:], 30, target)


def test_the_simple_scores_are_their_formulas():
    normal = pd.DataFrame({"a": [1.0, 2, 3, 4, 5], "b": 7.0})
    question = OriginQuestion(
        normal, pd.DataFrame({"a": [99.0, -1, -1], "b": [0, 7, 10.0]}), 1, "a"
    )
    assert BARO().answer(question).scores.tolist() == [2, 3]
    assert ZScore().answer(question).scores.tolist() == pytest.approx([4 * (2 / 2.5) ** 0.5, 3])
    expected = abs(np.corrcoef(question.incident.T)[0, 1])
    assert TargetCorrelation().answer(question).scores.to_dict() == pytest.approx({"b": expected})


@pytest.mark.parametrize("method", [ZScore, BARO])
def test_falls_and_constants_can_be_left_out(method):
    normal = pd.DataFrame({"falls": [1.0, 2, 3], "rises": [1.0, 2, 3], "constant": 0.0})
    question = OriginQuestion(normal, pd.DataFrame([[-50.0, 9, 1000]], columns=normal.columns))
    settings = [{}, {"constants": "ignored"}, {"constants": "ignored", "moves": "rises"}]
    named = [method(**one).answer(question).scores.idxmax() for one in settings]
    assert named == ["constant", "falls", "rises"]


def test_without_a_target_the_variable_that_moved_most_stands_in():
    assert TargetCorrelation().answer(chain_incident(0, None)).scores.max() == pytest.approx(1)


def test_a_lagged_node_has_its_own_causes_and_a_loop_ends():
    edges = [Edge("a", "b", 1), Edge("b", "c", 1), Edge("a", "a", 1)]
    graph = unrolled(edges, [Node("c", 0)], depth=2)
    assert list(graph.edges) == [(("b", 1), ("c", 0)), (("a", 2), ("b", 1)), (("a", 3), ("a", 2))]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
class TestWithDoWhy:
    @pytest.fixture(autouse=True)
    def gcm(self):
        return pytest.importorskip("dowhy.gcm", reason="needs the extra dowhy")

    @pytest.mark.parametrize("method", [DoWhyAttribution, DoWhyScores])
    def test_it_names_an_origin_behind_two_lagged_edges(self, method):
        for seed in range(3):
            scores = method(graph_from="pcmci_plus").answer(chain_incident(seed), None).scores
            assert pd.Series(scores).idxmax() == "a"

    @pytest.mark.parametrize("method", [DoWhyAttribution, DoWhyScores])
    def test_a_given_graph_counts_although_normal_times_never_moved_its_cause(self, method):
        rows = pd.DataFrame({"db": 1.0, "site": np.random.default_rng(0).normal(1, 0.01, 110)})
        rows.loc[105:] -= 0.5
        prior = pd.DataFrame([[0.5, 0.9], [0.6, 0.5]], rows.columns, rows.columns)
        question = OriginQuestion(rows[:100], rows[100:], 5, "site")
        assert np.isfinite(method().answer(question, prior).scores["db"])

    def test_the_attributions_are_those_of_a_direct_call(self, gcm):
        graph = unrolled([Edge("a", "b", 1), Edge("b", "c", 1)], [Node("c", 0)], 3)
        model, during = DoWhyAttribution()._fitted(graph, chain_incident(0))
        target, rows = str(Node("c", 0)), during[:4]
        exact = gcm.shapley.ShapleyConfig(gcm.shapley.ShapleyApproximationMethods.EXACT, n_jobs=1)
        gcm.util.general.set_random_seed(1)
        ours = dowhy_origins.linear_attributions(model, target, rows, 200, exact)
        gcm.util.general.set_random_seed(1)
        direct = gcm.attribute_anomalies(
            model, target, rows, gcm.MeanDeviationScorer(), True, 200, exact
        )
        np.testing.assert_allclose(ours, pd.DataFrame(direct)[ours.columns], atol=1e-8)

    def test_the_scores_are_those_of_a_direct_call_on_lagged_columns(self, gcm, monkeypatch):
        """The two draw other samples, so they agree only as far as 5,000 of these allow."""
        edges = [Edge("a", "b", 1), Edge("b", "c", 1)]
        monkeypatch.setattr(DoWhyScores, "_edges", lambda *_: edges)
        question = chain_incident(0)
        ours = DoWhyScores(samples=5000).answer(question, None).scores

        def with_lags(rows):
            return rows.assign(a1=rows["a"].shift(), b1=rows["b"].shift()).dropna()

        graph = nx.DiGraph({"a1": ["b"], "b1": ["c"], "a": []})
        model = gcm.InvertibleStructuralCausalModel(graph)
        for root in ("a", "a1", "b1"):
            model.set_causal_mechanism(root, gcm.EmpiricalDistribution())
        for name in "bc":
            line = gcm.AdditiveNoiseModel(gcm.ml.create_linear_regressor())
            model.set_causal_mechanism(name, line)
        gcm.fit(model, with_lags(question.data))
        during = with_lags(question.incident).loc[430:]
        direct = gcm.anomaly_scores(model, during, 5000, 5000, gcm.MeanDeviationScorer)
        for name in "abc":
            assert ours[name] == pytest.approx(np.sqrt(np.mean(direct[name] ** 2)), rel=0.05)

    def test_the_graph_is_unrolled_as_dowhy_unrolls_it(self):
        from dowhy.timeseries.temporal_shift import add_lagged_edges

        edges = [Edge("a", "b", 1), Edge("b", "c", 2), Edge("d", "b", 0), Edge("e", "c", 1)]
        timed = nx.DiGraph((edge.cause, edge.effect, {"time_lag": edge.lag}) for edge in edges)
        graph = unrolled(edges, [Node("c", 0)], depth=3)
        ours = nx.relabel_nodes(graph, lambda node: f"{node.variable}_{-node.lag}")
        assert set(ours.edges) == set(add_lagged_edges(timed, "c").edges)

    def test_a_target_without_known_causes_is_not_the_only_one_to_blame(self, monkeypatch):
        monkeypatch.setattr(DoWhyAttribution, "_edges", lambda *_: [Edge("c", "b", 0)])
        a, b, c = np.random.default_rng(0).normal(size=(3, 460))
        a[430:] += 8
        rows = pd.DataFrame({"a": a, "b": b, "c": c + a})
        question = OriginQuestion(rows[:400], rows[400:], 30, "c")
        assert DoWhyAttribution().answer(question, None).scores.idxmax() == "a"
