import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prcd.methods.fitted.selection import best_graph, break_cycles, is_acyclic


@given(st.integers(0, 10**6), st.integers(2, 9), st.floats(0, 1))
def test_equals_the_plain_greedy_rule(seed, d, density):
    rng = np.random.default_rng(seed)
    graph, strength = (rng.random((d, d)) < density) & ~np.eye(d, dtype=bool), rng.random((d, d))
    expected = nx.empty_graph(d, nx.DiGraph)
    for i, j in sorted(np.argwhere(graph).tolist(), key=lambda edge: -strength[*edge]):
        if not nx.has_path(expected, j, i):
            expected.add_edge(i, j)
    assert (break_cycles(graph, strength) == nx.to_numpy_array(expected)).all()
    assert is_acyclic(graph) == nx.is_directed_acyclic_graph(nx.DiGraph(graph))


@pytest.mark.parametrize("seed", range(5))
def test_no_graph_has_a_clearly_better_expected_f1_than_the_best(seed):
    """Against every graph of four variables' pairs that keeps their order of probability."""
    rng, pairs = np.random.default_rng(seed), ~np.eye(4, dtype=bool)
    scores = rng.beta(0.7, 1.2, (4, 4)) * pairs
    by_lag = np.stack([np.zeros((4, 4)), scores])
    best = best_graph(by_lag > 0.9, by_lag, scores)[1][pairs]
    truths = (np.arange(2**12)[:, None] >> np.arange(12)) & 1
    chances = np.where(truths, scores[pairs], 1 - scores[pairs]).prod(axis=1)

    def expected_f1(chosen):
        return chances @ (2 * truths @ chosen / (truths.sum(axis=1) + chosen.sum()))

    rivals = [expected_f1(scores[pairs] >= least) for least in scores[pairs]]
    assert expected_f1(best) > max(rivals) - 0.01
