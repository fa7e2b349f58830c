"""Files and objects that other libraries write here mean what they mean there."""

import json
import warnings
from itertools import permutations, product

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.data.notes import Notes
from prcd.priors.files import read_beliefs
from prcd.priors.prior import as_prior

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NAMES = ["rain", "ads", "net price", "visits", "Umsätze"]
D = len(NAMES)
SEEDS = range(4)


def coefficients(seed):
    """A random acyclic graph, as [cause, effect]. Every other one has only small positive sizes."""
    rng = np.random.default_rng(seed)
    sizes = rng.uniform(0.1, 0.9, (D, D))
    if seed % 2:
        sizes *= rng.choice([-3, -1, 1, 3], (D, D))
    edges = np.triu(rng.random((D, D)) < 0.4, 1) | np.eye(D, k=1, dtype=bool)
    order = rng.permutation(D)
    return (sizes * edges)[order][:, order]


def believed(given, names=NAMES):
    """The belief in each edge at its likeliest lag, and the signs."""
    prior = as_prior(given, names, 2)
    return prior.probabilities.max(axis=0), prior.signs[0] if prior.signs else np.zeros((D, D))


def claimed(given, names=NAMES):
    return believed(given, names)[0] > 0.5


def saved(matrix, folder, word=""):
    """The matrix in each form in which people keep one, with a word that says how to read it."""
    named = pd.DataFrame(matrix, NAMES, NAMES).rename_axis(word or None)
    np.savetxt(folder / "spaces", matrix, header=word)
    np.savetxt(folder / "commas", matrix, delimiter=",", header=word)
    named.iloc[::-1].to_csv(folder / "named")
    pd.DataFrame(matrix).to_csv(folder / "numbered", index_label=word or None)
    forms = [named, *(folder / name for name in ("spaces", "commas", "named", "numbered"))]
    if not word:
        np.save(folder / "array.npy", matrix)
        pd.DataFrame(matrix).to_csv(folder / "bare", index=False)
        forms += [matrix, folder / "array.npy", folder / "bare"]
    return forms


@pytest.mark.parametrize(
    "known",
    [
        {"exogenous_variables": [0], "sink_variables": [2]},
        {"exogenous_variables": [0, 1, 3], "sink_variables": [2, 4]},
        {"paths": [(0, 3), (3, 4)]},
        {"no_paths": [(4, 1)], "paths": [(1, 2)]},
    ],
)
def test_lingams_knowledge(tmp_path, known):
    from lingam.utils import make_prior_knowledge

    denied = {
        (i, j) for i, j in permutations(range(D), 2) if j in known.get("exogenous_variables", ())
    }
    denied |= {(i, j) for i, j in permutations(range(D), 2) if i in known.get("sink_variables", ())}
    denied |= set(known.get("no_paths", ()))
    for given in saved(make_prior_knowledge(D, **known), tmp_path):
        beliefs, _ = believed(given)
        assert set(map(tuple, np.argwhere(beliefs < 0.5))) == denied
        assert set(map(tuple, np.argwhere(beliefs > 0.5))) == set(known.get("paths", ()))
        allowed = as_prior(None, NAMES, 1, forbidden=given).constraints.allowed
        assert set(map(tuple, np.argwhere(~allowed[1]))) == denied


def test_lingams_smallest_knowledge_has_no_pair_that_is_unknown_both_ways(tmp_path):
    from lingam.utils import make_prior_knowledge

    matrix = make_prior_knowledge(3, exogenous_variables=[0], sink_variables=[2])
    np.savetxt(tmp_path / "known", matrix)
    found = read_beliefs(tmp_path / "known", list("abc"), Notes())
    assert {one.cause + one.effect: one.value for one in found} == {
        "ba": 0.05,
        "ca": 0.05,
        "cb": 0.05,
    }
    np.fill_diagonal(matrix, 0)
    with pytest.raises(prcd.InputError, match="'lingam' or 'signs'"):
        as_prior(matrix, list("abc"), 1)


@pytest.mark.parametrize("seed", SEEDS)
def test_lingams_drawings_claim_each_edge_with_its_sign(file, seed):
    from lingam.utils import make_dot, make_dot_highlight

    truth = coefficients(seed)
    drawings = [make_dot(truth.T, labels=NAMES), make_dot(truth.T, path=(0, 1))]
    drawings.append(make_dot_highlight(truth.T, 2, labels=NAMES))
    for drawing in drawings:
        for given in (drawing, file(drawing.source)):
            beliefs, signs = believed(given)
            np.testing.assert_array_equal(beliefs, np.where(truth, 0.9, 0.5))
            np.testing.assert_array_equal(signs, np.sign(truth))


def test_lingams_numbers_are_places_even_where_the_columns_are_numbered_from_one():
    from lingam.utils import make_dot

    truth = coefficients(0)
    with pytest.warns(prcd.DataWarning, match="in their order"):
        found = claimed(make_dot(truth.T), [f"X{j + 1}" for j in range(D)])
    np.testing.assert_array_equal(found, truth != 0)


def test_lingams_drawing_of_a_var_has_lags():
    from lingam.utils import make_dot

    layers = np.array([coefficients(0), coefficients(1) + np.eye(D) / 2])
    labels = [f"{name}({time})" for time in ("t", "t-1") for name in NAMES]
    drawing = make_dot(np.hstack(layers.transpose(0, 2, 1)), ignore_shape=True, labels=labels)
    np.testing.assert_array_equal(as_prior(drawing, NAMES, 1).probabilities > 0.5, layers != 0)


@pytest.mark.parametrize("seed", range(2))
def test_lingams_coefficients_stop_and_the_advice_leads_to_the_graph(tmp_path, seed):
    truth = coefficients(seed)
    for given in saved(truth.T, tmp_path):
        if seed == 0 and not hasattr(given, "exists"):
            continue  # in Python, numbers from 0 to 1 are probabilities
        for role in ("prior", "required"):
            with pytest.raises(prcd.InputError, match=r"'lingam'.*'coefficients'"):
                as_prior(**{"prior": None, role: given}, names=NAMES, max_lag=1)
    for word, matrix in (("lingam", truth.T), ("coefficients", truth)):
        for given in saved(matrix, tmp_path, word):
            beliefs, signs = believed(given)
            np.testing.assert_array_equal(beliefs > 0.5, truth != 0)
            np.testing.assert_array_equal(signs, np.sign(truth))


def test_numpys_header_names_the_rows_and_columns(tmp_path):
    matrix = (coefficients(0) != 0) * 0.8
    np.savetxt(tmp_path / "prior", matrix, delimiter=",", header=",".join(NAMES), encoding="utf-8")
    np.testing.assert_array_equal(claimed(tmp_path / "prior", NAMES[::-1]), matrix[::-1, ::-1] > 0)


def causal_learn_graph(seed, names):
    """A graph with edges of every kind, and the beliefs that it stands for."""
    from causallearn.graph.Edge import Edge
    from causallearn.graph.Endpoint import Endpoint
    from causallearn.graph.GeneralGraph import GeneralGraph
    from causallearn.graph.GraphNode import GraphNode

    kinds = [
        (Endpoint.TAIL, Endpoint.ARROW, 0.9, 0.5),
        (Endpoint.TAIL, Endpoint.TAIL, 0.7, 0.7),
        (Endpoint.CIRCLE, Endpoint.ARROW, 0.7, 0.5),
        (Endpoint.CIRCLE, Endpoint.CIRCLE, 0.7, 0.7),
        (Endpoint.ARROW, Endpoint.ARROW, 0.5, 0.5),
    ]
    nodes = list(map(GraphNode, names))
    graph = GeneralGraph(nodes)
    expected = np.full((D, D), 0.5)
    for number, (i, j) in enumerate(np.argwhere(coefficients(seed))):
        tail, head, expected[i, j], expected[j, i] = kinds[number % [1, 2, 5, 5][seed]]
        graph.add_edge(Edge(nodes[i], nodes[j], tail, head))
    return graph, expected


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("names", [NAMES, [f"X{j + 1}" for j in range(D)]], ids=["named", "X1"])
def test_causal_learns_graph_its_text_and_its_drawing(file, seed, names):
    from causallearn.utils.GraphUtils import GraphUtils

    graph, expected = causal_learn_graph(seed, names)
    for given in (graph, GraphUtils.to_pydot(graph), GraphUtils.to_pydot(graph, labels=NAMES)):
        np.testing.assert_array_equal(believed(given)[0], expected)
        np.testing.assert_array_equal(believed(file(str(given)))[0], expected)
    assert len(as_prior([graph, graph], NAMES, 1).sources) == 2


@pytest.mark.parametrize("seed", SEEDS)
def test_causal_learns_matrix_stops_and_the_advice_leads_to_the_graph(tmp_path, seed):
    graph, expected = causal_learn_graph(seed, NAMES)
    for given in saved(graph.graph, tmp_path):
        with pytest.raises(prcd.InputError, match=r"'causal-learn'.*'signs'"):
            believed(given)
    for given in saved(graph.graph, tmp_path, "causal-learn"):
        np.testing.assert_array_equal(believed(given)[0], expected)


def test_causal_learns_knowledge_is_refused_by_name():
    from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

    with pytest.raises(prcd.InputError, match="BackgroundKnowledge is not read"):
        as_prior(None, NAMES, 1, forbidden=BackgroundKnowledge())


def pcmci(seed=0):
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    X = np.random.default_rng(seed).normal(size=(200, 3))
    X[1:, 1] += X[:-1, 0]
    X[:, 2] += X[:, 1]
    return PCMCI(DataFrame(X), ParCorr())


@pytest.mark.parametrize("seed", SEEDS)
def test_link_assumptions_allow_and_require_what_tigramite_does(seed):
    rng = np.random.default_rng(seed)
    stated = {j: {} for j in range(3)}
    for i, j in product(range(3), repeat=2):
        stated[j][i, -1] = str(rng.choice(["", "-->", "-?>", "o?>", "o->"]))
    stated[1][0, 0], stated[0][1, 0] = [("-->", "<--"), ("-?>", "<?-"), ("", "")][seed % 3]
    search = pcmci()
    links = search.build_link_assumptions(stated, 3, tau_max=2)
    marks = np.full((5, 3, 3), "", "U3")
    for j, own in search._set_link_assumptions(links, 0, 4).items():
        for (i, lag), mark in own.items():
            marks[-lag, i, j] = mark
    for role in ("required", "forbidden"):
        hard = as_prior(None, NAMES[:3], 4, **{role: links}).constraints
        np.testing.assert_array_equal(hard.allowed, np.isin(marks, ["-->", "-?>", "o?o"]))
        np.testing.assert_array_equal(hard.required, marks == "-->")
    beliefs = as_prior(links, NAMES[:3], 4).probabilities
    np.testing.assert_array_equal(beliefs > 0.5, marks == "-->")
    assert (beliefs[3:] < 0.5).all()


@pytest.mark.parametrize(
    ("mark", "ways"), [("o?>", [1, 0]), ("<?o", [0, 1]), ("<->", [0, 0]), ("<?>", [0, 0])]
)
def test_a_head_of_lpcmci_rules_out_an_edge_from_there(mark, ways):
    allowed = as_prior(None, "ab", 0, forbidden={1: {(0, 0): mark}}).constraints.allowed[0]
    assert [allowed[0, 1], allowed[1, 0]] == ways


def test_the_graph_that_tigramite_finds(tmp_path):
    from tigramite.plotting import write_csv

    result = pcmci().run_pcmciplus(tau_max=2, pc_alpha=0.001)
    write_csv(result["graph"], tmp_path / "links", result["val_matrix"], list("abc"))
    np.save(tmp_path / "graph.npy", result["graph"])
    for given in (result, result["graph"], tmp_path / "links", tmp_path / "graph.npy"):
        beliefs = as_prior(given, "abc", 2).probabilities
        assert np.argwhere(beliefs != 0.5).tolist() == [[0, 1, 2], [1, 0, 1]]
        assert beliefs.min() == 0.5


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph)))


def network(seed, kind=nx.DiGraph):
    graph = kind()
    graph.add_nodes_from(NAMES, color="red")
    for number, (i, j) in enumerate(np.argwhere(coefficients(seed)).tolist()):
        more = [{}, {"lag": 1, "color": "blue"}, {"penwidth": 0.2, "style": "dashed"}][number % 3]
        graph.add_edge(NAMES[i], NAMES[j], **more)
    return graph


@pytest.mark.parametrize("kind", [nx.DiGraph, nx.MultiDiGraph, nx.Graph])
@pytest.mark.parametrize(
    "write",
    [nx.nx_pydot.write_dot, nx.write_graphml, nx.write_gml, as_json(nx.node_link_data)],
    ids=["dot", "graphml", "gml", "json"],
)
def test_networkxs_files_say_what_its_graph_says(tmp_path, write, kind):
    for seed in SEEDS:
        graph = network(seed, kind)
        expected = np.full((3, D, D), 0.5)
        for cause, effect, lag in nx.DiGraph(graph).edges(data="lag", default=slice(None)):
            belief = 0.9 if graph.is_directed() else 0.7
            expected[lag, NAMES.index(cause), NAMES.index(effect)] = belief
        write(graph, tmp_path / "graph")
        for given in (graph, tmp_path / "graph"):
            with warnings.catch_warnings(action="error"):
                np.testing.assert_array_equal(as_prior(given, NAMES, 2).probabilities, expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_networkxs_lists_of_edges(tmp_path, seed):
    truth = coefficients(seed)
    names = list("abcde")
    graph = nx.from_pandas_adjacency(pd.DataFrame(truth, names, names), nx.DiGraph)
    path = tmp_path / "edges"
    for data, delimiter in product([True, False], " ,\t"):
        nx.write_edgelist(nx.DiGraph(graph.edges), path, data=data, delimiter=delimiter)
        np.testing.assert_array_equal(claimed(path, names), truth != 0)
    nx.write_weighted_edgelist(graph, path)
    with pytest.raises(prcd.InputError, match="networkx's weighted edge list"):
        believed(path, names)
    path.write_text("cause effect coefficient\n" + path.read_text())
    np.testing.assert_array_equal(believed(path, names)[1], np.sign(truth))
    np.testing.assert_array_equal(claimed(nx.DiGraph(truth != 0)), truth != 0)


@pytest.mark.parametrize(
    ("write", "name"),
    [
        (nx.write_gexf, "GEXF"),
        (nx.write_pajek, "Pajek"),
        (nx.write_adjlist, "adjacency list"),
        (nx.write_multiline_adjlist, "adjacency list"),
        (as_json(nx.adjacency_data), "adjacency JSON"),
        (as_json(nx.cytoscape_data), "Cytoscape"),
        (lambda graph, path: nx.write_graph6(nx.Graph(graph), path), "graph6"),
    ],
)
def test_networkxs_other_files_are_refused_by_name(tmp_path, write, name):
    write(network(0), tmp_path / "graph")
    with pytest.raises(prcd.InputError, match=f"{name}.*not read"):
        believed(tmp_path / "graph")
