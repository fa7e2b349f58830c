"""DOT, dagitty, Mermaid and Tetrad's text, in the forms that their manuals give."""

import os
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prcd
from prcd.data.notes import Notes
from prcd.methods.fitted.edge_table import marked_links
from prcd.priors.files import read_beliefs, read_constraints
from prcd.priors.prior import as_prior
from prcd.report.graph.formats import to_dot, to_graphml

NAMES = ["a", "b", "c", "d", "X1", "net price"]
TETRAD = "Graph Nodes:\na;b;c\n\nGraph Edges:\n"
LAGGED = "Graph Nodes:\na;b;a:1;b:1;a:2;b:2\n\nGraph Edges:\n"


def said(statements):
    """Such as "ab ba=0.7 ac@1-": each edge, with any lag, sign and unusual probability."""
    return {
        one.cause
        + one.effect
        + (f"@{one.lag}" if one.lag is not None else "")
        + {1: "+", 0: "", -1: "-"}[one.sign]
        + (f"={one.value:g}" if one.value != 0.9 else "")
        for one in statements
    }


LINK = "ab=0.7 ba=0.7"
DOT = {
    "edge [dir=back]; a -> b": "ba",
    "a -> b; edge [dir=back]; c -> d; b -> c [dir=forward]": "ab dc bc",
    "{ edge [dir=back] a -> b { b -> c } } c -> d": "ba cb cd",
    'edge [dir=back]; a -> b [dir=""]': "ab",
    "a -> b [label=0.20]; b -> c [label=-1.50]; c -> d [label=0.00]": "ab+ bc- cd+",
    'a -> b [label=0.2]; b -> c [label="p=0.03"]; c -> d [label="20%"]': "ab bc cd",
    'a -> b [label="probability=0.2"]; b -> c [probability=0.8; lag=2]': "ab=0.2 bc@2=0.8",
    'a -> b [headlabel="+"]; b -> c [label="lag 1, negative"]': "ab+ bc@1-",
    "a -> b [arrowtail=none, arrowhead=none]": LINK,
    "a -> b [dir=both, arrowtail=none, arrowhead=normal]": "ab",
    "a -> b [dir=both, arrowtail=normal, arrowhead=none]": "ba",
    "a -> b [dir=both, arrowtail=normal, arrowhead=odot]": "ba=0.7",
    "a -> b [dir=back, arrowtail=tee]": "ba-",
    "a -> b [weight=0]; b -> c [weight=0.3, penwidth=0, minlen=2, labelangle=0]": "ab bc",
    'a -> b [style=invis]; edge [style="invis"]; b -> c; c -> d [style=dashed]': "cd",
    "a -> {b -> c}": "ab ac bc",
    "{a b} -> subgraph s {c {d}}": "ac ad bc bd",
    "a:n -> b:port:sw; a, b -> c": "ab ac bc",
    'X1 [label="Rain"]; X1 -> a': "X1a",
    'node1 [label=<<b>a</b>>]; "n" + "2" [label="b\\n"]; node1 -> n2': "ab",
    'a [label="b"]; b [label="\\N"]; c [label="a"]; c -> a': "ab",
    "a -> b [forbidden=true]; c -> d": "ab=0.05 cd",
    'rankdir=LR /* c -> d } */ a -> b [URL="http://x/#y"] // b -> c\n# d -> a\n': "ab",
}
DAGITTY = {
    'bb="0,0,1,1" a [exposure,pos="-2.2,1.5"] a -> b [pos="0,1"] c <- b': "ab bc",
    "U [latent] U -> a U -> b a -> c": "ac",
    "a -> U -> V -> {b c} U [u] V [unobserved]": "ab ac",
    "a [latent] a -> b": "ab",
    "a @-@ b": LINK,
    "a @-> b; c <-@ b": "ab=0.7 bc=0.7",
    "a -> {b {c -> d}}": "ab ac ad cd",
    "a -> b [beta=-.3] b <-> c": "ab-",
}
MERMAID = {
    "A[a] --> B(b) --> C((c)) --> D{d}": "ab bc cd",
    "A([a]) --> B[[b]]; C[(c)] --> D>d]": "ab cd",
    'A{{a}} --> B[/b/] --> C[\\c/] --> D((("d")))': "ab bc cd",
    'A --> B\nA["`**a**`"]:::big\nB@{ shape: rect, label: "b" }': "ab",
    "X1[Rain (mm)] --> a[Some<br/>thing]": "X1a",
    "a -->|0.8| b\nb -- 0.6 --> c": "ab=0.8 bc=0.6",
    'a -->|0.2| b\nb -->|"-1.5"| c': "ab+ bc-",
    "a -->|probability=0.2| b -->|coefficient=0.2| c": "ab=0.2 bc+",
    "a -->|negative| b -->|forbidden| c -->|lag 2| d": "ab- bc=0.05 cd@2",
    "a-->b\nx-->o\nx[c]\no[d]": "ab cd",
    "a & b --> c & d": "ac ad bc bd",
    "a-.->b==>c---->d": "ab bc cd",
    "a -. + .-> b == - ==> c e1@--> d\ne1@{ animate: true }": "ab+ bc- cd",
    "a --- b\nb ~~~ c\nc <--> d": LINK,
    "subgraph one [The first]\n direction LR\n a --> b\nend\nb --> c %% c --> d": "ab bc",
    "a --> b\nstyle a fill:#f9f,stroke:#333\nclassDef big font-size:9pt;\nclass a,b big\n"
    'linkStyle 0 stroke:red\nclick a "x;y"\naccTitle: c --> d': "ab",
}
OTHERS = {
    "graph { a -- b }": LINK,
    '/* mine */ strict digraph "my graph"\n{ a -> b }': "ab",
    "```mermaid\n---\ntitle: Shop\n---\n%%{init: {}}%%\nflowchart LR\n  a --> b\n```\n": "ab",
    "graph TD;A{a}-->b;": "ab",
    "a o-> b\nc(t-2) -> d(t)": "ab=0.7 cd@2",
    TETRAD + "1. a o-> b\n2. b --> c dd nl\n3. a <-> c": "ab=0.7 bc",
    TETRAD + "1. a o-o b\n\nGraph Attributes:\nScore: -5.1\n\nGraph Node Attributes:\n"
    "Score: [a: 1.0;b: 2.0]\n": LINK,
    "Search: FGES\nalpha: 0.01\n\n"
    + TETRAD
    + "1. a --- b\n\nAmbiguous triples (i.e. list):\n<a, b, c>": LINK,
    TETRAD + "1. a --> b [a --> b]:0.8000;[a <-- b]:0.1000;[no edge]:0.1000;": "ab=0.8 ba=0.1",
    TETRAD + "1. a --> b [no edge]:0,2000;[-->]:0,8000;": "ab=0.8",
    TETRAD
    + "1. b --> a [a <-- b dd nl]:0.5000;[a --- b]:0.5000;[edge]:1.0000 dd": "ba=0.85 ab=0.35",
    "Graph Nodes:\na;b;(L)\n\nGraph Edges:\n1. L --> a\n2. L --> b\n3. a --> b": "ab",
    LAGGED + "1. a:1 --> b\n2. a:2 --- b:1\n3. b --> a\n4. b:2 o-> b:1": "ab@1 ba@0 bb@1=0.7",
    LAGGED + "1. a --- b:2\n2. a --> b:1": "ba@2=0.7",
    "cause,edge,effect\na,---,b": LINK,
    "/knowledge\naddtemporal\n1* a:1 b:1\n2 a b\n"
    "forbiddirect\na:1 b\nrequiredirect\nb a": "ab@1=0.05 ba@0=0.95",
}
FORMS = (
    {f"digraph {{ {body} }}": edges for body, edges in DOT.items()}
    | {f"dag {{ {body} }}": edges for body, edges in DAGITTY.items()}
    | {f"graph TD;\n{body}\n": edges for body, edges in MERMAID.items()}
    | OTHERS
)


@pytest.mark.parametrize(("text", "edges"), FORMS.items())
def test_a_documented_form_says_what_its_manual_says(file, text, edges):
    assert said(read_beliefs(file(text), NAMES, Notes())) == set(edges.split())


@pytest.mark.parametrize(
    ("text", "told"),
    [
        ("dag { U [latent] U -> {a b} }", "The unobserved 'U'"),
        ("digraph { a -> b [label=0.20] }", "as coefficients"),
        ("digraph { a -> b [label=3] }", "bare number"),
        ('digraph { a -> b [label="weakly"] }', "'label' is not understood"),
        ("graph LR\na <--> b", "hidden common cause"),
        (LAGGED + "1. a --> b:1", "back in time"),
        ("cause,effect,coefficient\na,b,84", "Only the sign of 'coefficient'"),
        ("cause,effect,probability,weight,size\na,b,0.8,1,84", "'size' was not used"),
        ("cause,effect,score,probability\na,b,0.1,0.8", "'score' is not understood"),
    ],
)
def test_what_is_not_used_is_a_warning_in_python_too(file, text, told):
    with pytest.warns(prcd.DataWarning, match=told):
        as_prior(file(text), NAMES, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("digraph { a -> b } c -> d", "not one whole DOT graph. Line 1 has an unexpected 'c'"),
        ("dag { a -> b\nc => d }", "dagitty graph. Line 2"),
        ("dag { a -> {} }", "a name on each side"),
        ("digraph {" + "{" * 2000, "nested too deep"),
        ("dag {\na -> b\nU -> a }", "Line 3: Unknown variable 'U'"),
        ("graph TD\na -->|0.2| b", r"Line 2.*probability=0.2.*coefficient=0.2"),
        ("graph TD\na -->|2| b", r"lag=2.*coefficient=2"),
        ("graph TD\na --x b", "Mermaid's crosses"),
        ("graph TD\nsubgraph s\nb\nend\na --> s", "Mermaid's link to the subgraph 's'"),
        ("graph TD\na --> net price", "Line 2 of the Mermaid flowchart"),
        (TETRAD + "1. a ==> b", "Line 5 is not an edge of Tetrad's"),
        (TETRAD + "1. a --> b\n" + TETRAD, "several of Tetrad's graphs"),
        ("/knowledge\nforbiddengroup\na b\nc d", "Tetrad's groups"),
        ('{"nodes": [], "edgesSet": []}', "Tetrad's JSON"),
        (
            '<?xml version="1.0"?>\n<graph>\n<variables/><edge>a --> b</edge></graph>',
            "Tetrad's XML",
        ),
        (",a,b,c\na,0,2,0\nb,3,0,1\nc,0,1,0", "pcalg"),
        ("[a][b|a][c|a:b]", "bnlearn"),
        ("b ~ a + c", "lavaan"),
        ("sequenceDiagram\na->>b: hello", "other than a flowchart"),
        ("@startuml\na --> b\n@enduml", "PlantUML"),
        ("<graphml><graph>", "cannot be read as GraphML"),
    ],
)
def test_what_is_not_read_is_refused_by_its_name(file, text, message):
    with pytest.raises(prcd.InputError, match=message):
        read_beliefs(file(text), NAMES, Notes())


def test_a_drawing_is_a_constraint_as_a_file_and_as_text(file):
    text = "digraph { edge [dir=back]; a -> b [label=0.20]; c -> d [style=invis] }"
    assert read_constraints(file(text), "required", NAMES, Notes()) == {
        "required": [("b", "a", None)]
    }
    with pytest.warns(prcd.DataWarning):
        allowed = as_prior(None, NAMES, 1, forbidden=text).constraints.allowed
    assert np.argwhere(~allowed[1]).tolist() == [[1, 0]]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("method", ["var", "pcmci_plus"])
def test_a_fit_whose_scores_are_no_probabilities_reads_back(file, method):
    names = ["R&amp;D", 'a "b"', "x\\n:1"]
    X = np.random.default_rng(0).normal(size=(500, 3))
    X[1:, 1] -= 0.3 * X[:-1, 0]
    X[1:, 2] += 0.3 * X[:-1, 1]
    model = prcd.make_method(method).fit(pd.DataFrame(X, columns=names))
    links = marked_links(model.fit_result)
    edges = set(links[["cause", "effect", "lag"]].itertuples(index=False))
    assert (names[0], names[1], 1) in edges
    for text in (model.edges().to_csv(index=False), to_dot(names, links), to_graphml(names, links)):
        notes = Notes()
        found = read_beliefs(file(text), names, notes)
        assert {one[:3] for one in found if one.value > 0.5} == edges
        assert not notes.warnings


def test_the_drawing_of_release_0_1_reads_back(file):
    text = 'digraph prcd {\n"a" -> "b" [lag=2, coefficient="0.31", style=dashed, label="2"];\n}'
    notes = Notes()
    assert said(read_beliefs(file(text), NAMES, notes)) == {"ab@2"}
    assert not notes.warnings


PIECES = [*'{}[]()<>|&;:"=-\n', "->", "-->", " o-> ", "a", "0.2", "-1", "1e999", "end", "\\", ":1"]
EXCHANGED = [
    '<graphml><graph edgedefault="directed"><edge source="a" target="b"/></graph></graphml>',
    'graph [ directed 1 node [ id 0 label "a" ] edge [ source 0 target 0 lag 1 ] ]',
    '{"directed": true, "nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}',
    "a b {'lag': 1}\nb c {}",
    "causal-learn,a,b\na,0,-1\nb,1,0",
    "# lingam\n,a,b\na,0,-1.5\nb,0,0",
]


@settings(max_examples=int(os.environ.get("PRCD_FUZZ", "150")), deadline=None, derandomize=True)
@given(
    st.sampled_from([*FORMS, *EXCHANGED]),
    st.lists(st.tuples(st.integers(0, 200), st.integers(0, 3), st.sampled_from(["", *PIECES]))),
)
def test_a_damaged_graph_gives_a_prior_or_our_own_error(tmp_path_factory, text, changes):
    for place, length, piece in changes[:3]:
        start = place % (len(text) + 1)
        text = text[:start] + piece + text[start + length :]
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_text(text, encoding="utf-8")
    for role in ("prior", "required"):
        with suppress(prcd.InputError), warnings.catch_warnings(action="ignore"):
            as_prior(**{"prior": None, role: path}, names=NAMES, max_lag=2)
