"""Knowledge in the forms in which people write it."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.data.notes import Notes
from prcd.priors.files import read_beliefs, read_constraints
from prcd.priors.prior import as_prior
from prcd.priors.summary import understood

NAMES = ["rain", "ads", "visits", "sales"]
CLAIMS = {("rain", "visits"), ("visits", "sales")}
DENIAL = {("sales", "rain")}


def listed(title, yes, no):
    return f"from,to,{title}\nrain,visits,{yes}\nvisits,sales,{yes}\nsales,rain,{no}\n"


def sides(statements):
    return [{one[:2] for one in statements if way * (one.value - 0.5) > 0} for way in (1, -1)]


WITH_A_DENIAL = [
    listed("weight", "True", "False"),
    listed("weight", 1, 0),
    listed("Strength", 2.5, 0),
    listed("answer", "Yes", "no") + "ads,rain,\nads,sales,not sure\n",
    listed("exists?", "y", "n"),
    listed("absent", "no", "yes"),
    listed("certainty", 95, 2),
    listed("confidence (%)", 80, 10),
    listed("status", "present", "absent"),
    "a,b\n".replace("a,b", "from,edge,to") + "visits,<-,rain\nvisits,→,sales\nsales,-/->,rain\n",
    "rain -> visits -> sales\nsales -> rain (0.05)\n",
    "Effects\n\n,rain,visits,sales\nrain,,1,\nvisits,,,1\nsales,0,,\n",
    "effect,rain,visits,sales\nrain,,,0\nvisits,1,,\nsales,,1,\n",
]
WITH_KINDS = [
    listed("type", "required", "forbidden"),
    listed("anything", "Must", "never"),
    "rain,visits,required\nvisits,sales,required\nsales,rain,forbidden\n",
    ",rain,ads,visits,sales\nrain,0,-1,-1,0\nads,-1,0,-1,-1\nvisits,1,-1,0,-1\nsales,-1,-1,1,0\n",
    "/knowledge\naddtemporal\n1 rain\n2 sales\n\nrequiredirect\nrain visits\nvisits sales\n",
]
CLAIMS_ALONE = [
    'digraph G {\n node [shape=box]; // mine\n rain -> "visits" [color=red];\n'
    " sales -> visits [dir=back]\n}",
    'digraph { 0 [label="rain"]; 1 [label="visits"]; subgraph s { 0 -> 1 -> {sales} } }',
    'dag {\nbb="0,0,1,1"\nrain [exposure,pos="0,1"]\nrain -> visits sales <- visits\n}',
    "dag{rain->{visits};visits->sales}",
    "# my notes\n1. Rain --> Visits\n- visits → sales\n",
    "graph TD\n  rain-->visits; visits-->sales\n",
    "cause,effect,p_value\nrain,visits,0.001\nvisits,sales,<0.01\nsales,rain,0.8\n",
]


@pytest.mark.parametrize("text", WITH_A_DENIAL + WITH_KINDS + CLAIMS_ALONE)
def test_each_form_says_the_same_and_no_denial_becomes_an_edge(file, text):
    denials = set() if text in CLAIMS_ALONE else DENIAL
    assert sides(read_beliefs(file(text), NAMES, Notes())) == [CLAIMS, denials]
    hard = read_constraints(file(text), "required", NAMES, Notes())
    assert {edge[:2] for edge in hard["required"]} == CLAIMS
    assert {edge[:2] for edge in hard.get("forbidden", ())} == (
        DENIAL if text in WITH_KINDS else set()
    )


@pytest.mark.parametrize(
    "text",
    [
        "cause,effect,sign,lag\nrain,visits,-,1-3\n",
        "cause,effect,direction,min_lag,max_lag\nrain,visits,negative,1,3\n",
        "cause,effect,coefficient,delay\nrain,visits,-2.5,1 to 3\n",
        "rain -> visits (lag 1..3, -)\n",
        'digraph { rain -> visits [arrowhead=tee, lag="1-3"] }',
    ],
)
def test_a_sign_and_a_range_of_lags_are_repeated_back(file, text):
    said = understood(read_beliefs(file(text), NAMES, Notes()), 86_400)
    assert said == "1 claim, 0 denials; for example, rain lowers visits after 1 to 3 days"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (listed("verified", "yes", "no"), "'verified' is not understood"),
        (listed("rank", 3, 7), "'rank' is not understood"),
        (listed("weight", 0.9, 0.1), "probabilities, or sizes"),
        (listed("p", 0.0001, 0.8), "p-values, or probabilities"),
        (listed("answer", "yes", "perhaps not"), "'perhaps not' is not yes or no"),
        (listed("certainty", 5, 1), "a probability is in"),
        ("visits,sales,0\nsales,rain,1\n", "lags, or say whether"),
        (
            ",rain,ads,visits,sales\nrain,0,-1,0,0\nads,-1,0,0,0\nvisits,1,0,0,0\nsales,0,0,1,0\n",
            "'lingam' or 'signs'",
        ),
        ("digraph { rain -> ", "not one whole DOT graph"),
        ("rain -> visits\nand so on\n", "Line 2 has no arrow"),
        ("rain -> visit\n", "Did you mean 'visits'"),
    ],
)
def test_what_has_two_readings_or_none_is_refused_by_name(file, text, message):
    with pytest.raises(prcd.InputError, match=message):
        read_beliefs(file(text), NAMES, Notes())


@pytest.mark.parametrize("cells", ["1,250.0;80", "1,250;80.5", "1.250;80,5", "1250,0;80"])
def test_a_size_in_the_thousands(file, cells):
    heading = "cause;effect;size;std_error\nads;sales;"
    (said,) = read_beliefs(file(heading + cells), NAMES, Notes())
    assert said.size.size == 1250
    with pytest.raises(prcd.InputError, match=r"may be 1250 or 1\.25"):
        read_beliefs(file(heading + "1,250;80"), NAMES, Notes())


def test_a_column_that_is_not_used_is_named(file):
    read_beliefs(
        file("cause,effect,probability,mood,note\nrain,visits,0.8,fine,hm\n"),
        NAMES,
        notes := Notes(),
    )
    assert notes.warnings == [
        "The column 'mood' is not understood, and was not used. [prior-reading]"
    ]


TABLE = pd.DataFrame([*CLAIMS, *DENIAL], columns=["source", "target"]).assign(
    edge=[True, True, False]
)


@pytest.mark.parametrize(
    "given",
    [
        TABLE,
        sorted(CLAIMS),
        [list(pair) for pair in CLAIMS],
        [(0, 2), (2, 3)],
        nx.DiGraph(sorted(CLAIMS)),
        dict.fromkeys(CLAIMS, 0.8),
        "rain -> visits -> sales",
        {2: {(0, -1): "-->"}, 3: {(2, 0): "-->", (1, -1): "-?>"}},
    ],
    ids=lambda given: type(given).__name__,
)
def test_python_objects_are_priors(given):
    names = range(4) if given.__class__ is list and given[0] == (0, 2) else NAMES
    (layers,) = as_prior(given, names, 1).sources
    assert np.argwhere(layers.max(axis=0) > 0.5).tolist() == [[0, 2], [2, 3]]


def test_link_assumptions_as_constraints_mean_what_they_do_in_tigramite():
    links = {2: {(0, -1): "-->"}, 3: {(2, 0): "-?>"}}
    hard = as_prior(None, NAMES, 1, forbidden=links).constraints
    assert np.argwhere(hard.allowed).tolist() == [[0, 2, 3], [1, 0, 2]]
    assert np.argwhere(hard.required).tolist() == [[1, 0, 2]]
    assert len(as_prior([sorted(CLAIMS), sorted(DENIAL)], NAMES, 1).sources) == 2


def shop(seed=0, n=400):
    rain, ads, visits, sales = np.random.default_rng(seed).normal(size=(4, n))
    visits -= 0.8 * np.roll(rain, 1)
    return pd.DataFrame(np.c_[rain, ads, visits, sales + np.roll(ads, 2)], columns=NAMES)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_graph_as_the_second_argument_is_the_prior_and_a_denial_is_never_required():
    model = prcd.make_method("prior_only").fit(shop(), nx.DiGraph(sorted(CLAIMS)))
    assert set(model.edges()[["cause", "effect"]].itertuples(index=False)) == CLAIMS
    assert not prcd.make_method("var").fit(shop(), required=TABLE).graph_[:, 3, 0].any()
    with pytest.raises(prcd.InputError, match="lingam's matrix"):
        prcd.PRCDBayes().fit(shop(), np.eye(4) - 1)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_claim_of_the_wrong_sign_helps_an_edge_less():
    X = shop(n=60)
    X["sales"] += 0.45 * np.roll(X["visits"], 1)
    right, wrong = (
        prcd.PRCDBayes(expected_trust="high").fit(
            X, [("visits", "sales", sign), ("rain", "visits", "-")]
        )
        for sign in "+-"
    )
    assert right.scores_[2, 3] > wrong.scores_[2, 3]


def test_our_own_tables_and_drawings_read_back(tmp_path):
    from prcd.cli import app

    shop().to_csv(tmp_path / "shop.csv", index=False)
    app(["fit", str(tmp_path / "shop.csv"), "--out", str(tmp_path)], standalone_mode=False)
    for name in ("edges.csv", "best_edges.csv", "graph.dot"):
        found = read_beliefs(tmp_path / name, NAMES, notes := Notes())
        assert {("rain", "visits", 1), ("ads", "sales", 2)} <= {one[:3] for one in found}
        assert not notes.warnings
