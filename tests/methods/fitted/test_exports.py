"""A link without a direction is exported and drawn as such."""

import networkx as nx
import numpy as np
import pytest
from tigramite.data_processing import DataFrame
from tigramite.independence_tests.parcorr import ParCorr
from tigramite.lpcmci import LPCMCI
from tigramite.pcmci import PCMCI

import prcd
from prcd.methods.fitted.edge_table import marked_links
from prcd.report.graph.formats import to_dot, to_graphml
from prcd.report.graph.picture import graph_picture
from tests.systems import weather_chain


def confounded():
    """a → b ← hidden → c ← d, in which both b and c look like the other's effect."""
    a, b, c, d, hidden = np.random.default_rng(0).normal(size=(5, 1000))
    return np.column_stack([a, b + a + hidden, c + d + hidden, d])


@pytest.mark.parametrize("name", ["prcd_bayes", "pcmci_plus", "lpcmci", "correlation"])
def test_an_open_direction_shows_everywhere_until_tiers_settle_it(name):
    X = weather_chain()[["sun", "temp", "other"]]
    model = prcd.make_method(name).fit(X)
    assert prcd.to_tigramite(model)[0, 1, 0] == prcd.to_tigramite(model)[1, 0, 0] == "o-o"
    links = marked_links(model.fit_result).query("lag == 0")
    for graph in (prcd.to_networkx(model), nx.parse_graphml(to_graphml(model.names_, links))):
        (edge,) = (one for *ends, one in graph.edges(data=True) if set(ends) == {"sun", "temp"})
        assert (edge["mark"], edge["oriented"]) == ("o-o", False)
    assert "dir=none" in to_dot(model.names_, links)
    arrows = graph_picture(model.names_, marked_links(model.fit_result, best=True)).arrows
    assert [
        one.heads for one in arrows if {one.cause, one.effect} == {0, 1} and not one.lagged
    ] == [0]

    marks = prcd.to_tigramite(model.fit(X, tiers=["sun", "temp"]))
    assert (marks[0, 1, 0], marks[1, 0, 0]) == ("-->", "<--")


@pytest.mark.parametrize(("name", "mark"), [("pcmci_plus", "x-x"), ("lpcmci", "<->")])
def test_the_marks_are_tigramites_own(name, mark):
    X = confounded()
    if name == "lpcmci":
        run = LPCMCI(DataFrame(X), ParCorr()).run_lpcmci(tau_max=1, pc_alpha=0.01)
    else:
        run = PCMCI(DataFrame(X), ParCorr()).run_pcmciplus(tau_max=1, pc_alpha=0.01)
    model = prcd.make_method(name, alpha=0.01).fit(X)
    assert run["graph"][1, 2, 0] == mark
    assert (prcd.to_tigramite(model) == run["graph"]).all()
    links = marked_links(model.fit_result)
    assert f'mark="{mark}", dir=both' in to_dot(
        list("0123"), links.astype({"cause": str, "effect": str})
    )
    (arrow,) = (
        one
        for one in graph_picture(model.names_, links).arrows
        if {one.cause, one.effect} == {1, 2}
    )
    assert ("×" in arrow.label, arrow.heads) == ((True, 0) if mark == "x-x" else (False, 2))


def test_undirected_links_close_no_cycle():
    graph = prcd.to_networkx(prcd.PRCDBayes(0).fit(weather_chain()))
    assert graph.number_of_edges() == 2 and nx.is_directed_acyclic_graph(graph)
