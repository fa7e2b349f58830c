import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import prcd
from prcd import InputError
from prcd.data.design import make_design
from prcd.data.notes import Notes
from prcd.priors import corruption, diagnostics
from prcd.priors.constraints import as_constraints
from prcd.priors.files import prior_array, read_beliefs, read_edge_set

NAMES = ["rain", "river flow", "level"]
N = np.nan
EXPECTED = [[N, 0.9, N], [N, N, 0.2], [N, N, N]]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("priors") / "prior"

    def read(text, names=NAMES):
        path.write_text(text)
        return prior_array(read_beliefs(path, names, Notes()), names, 1)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "cause,effect,probability\nrain,river flow,0.9\nriver flow,level,0.2\n",
        "My hunches\n\nTo;From;Confidence;why\nRiver Flow;Rain;90%;wet\nlevel;river_flow;0,2;\n",
        "rain,river flow,0.9\nriver flow,level,0.2\nlevel,rain,NaN\n",
        "cause,effect,p\nrain,river flow,\nriver flow,level,0.2\n",
        '[{"cause": "rain", "effect": "river flow"},'
        ' {"cause": "river flow", "effect": "level", "p": 0.2}]',
        ",level,river flow\nriver flow,0.2,\nrain,,0.9\n",
        "cause/effect,rain,river flow,level\nrain,1,0.9,\nriver flow,,1,0.2\nlevel,,,1\n",
        "rain,river flow,level\nNA,0.9,NA\nNA,NA,0.2\nNA,NA,NA\n",
        "nan 0.9 nan\nnan nan 0.2\nnan nan nan\n",
    ],
)
def test_spellings_of_one_prior(read, text):
    np.testing.assert_allclose(read(text), EXPECTED)


@given(
    st.sampled_from([NAMES, ["59", "77", "119"], ["0", "1", "2"]]),
    st.permutations(range(3)),
    st.permutations(range(3)),
)
def test_a_matrix_in_any_order_equals_its_edge_list(read, names, rows, columns):
    values = np.where(np.eye(3), N, np.arange(1, 10).reshape(3, 3) / 10)
    matrix = pd.DataFrame(values, names, names).iloc[rows, columns]
    listed = matrix.stack().dropna().rename_axis(["cause", "effect"]).rename("probability")
    for table in (matrix, matrix.fillna(0), listed):
        np.testing.assert_array_equal(read(table.to_csv(), names), values)


def test_lags(read):
    prior = read("cause,effect,probability,lag\nrain,level,0.8,1\nrain,level,0.3,\n")
    assert prior[:, 0, 2].tolist() == [0.3, 0.8]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cause,effect\nrian,level\n", "Line 2: Unknown variable 'rian'. Did you mean 'rain'"),
        (",rain,level\nrain,,80\n", "Line 2, column 'level': 'rain' → 'level' is 80"),
        ("cause,effect,p\nrain,level,high\n", "'high' is not a number"),
        ("cause,effect,p\nrain,level,0.9\nrain,level,0.1\n", "0.1 here and 0.9 above"),
        ("cause,effect,lag\nrain,level,3\n", "lag 3, beyond"),
        ("cause,effect,lag\nrain,level,-1\n", "not a whole number"),
        ("cause,effect,probabilty\nrain,level,0.1\n", "name it 'probability'"),
        ("hello\n", "neither an edge list"),
    ],
)
def test_a_mistake_names_its_cell(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("required", "forbidden", "max_lag", "message"),
    [
        ([("rain", "level")], [("rain", "level")], 1, "also forbidden"),
        ([("rain", "level", 1)], [("rain", "level")], 1, "also forbidden"),
        ([("rain", "level", 0), ("level", "rain", 0)], None, 1, "cycle at lag 0"),
        ([("rain", "level"), ("level", "rain")], None, 0, "cycle at lag 0"),
        ([("rain", "rain", 0)], None, 1, "self-loop"),
        ([("rain", "level", 2)], None, 1, "beyond max_lag"),
        (None, [("rain", "lvel")], 1, "Did you mean 'level'"),
        (("rain", "level"), None, 1, r"is \(cause, effect\)"),
    ],
)
def test_contradictory_constraints_are_refused(required, forbidden, max_lag, message):
    with pytest.raises(InputError, match=message):
        as_constraints(required, forbidden, NAMES, max_lag)


DATA = prcd.simulate_svar(d=10, T=500, edge_probability=0.3)
DESIGN = make_design(DATA.series, 1)


def test_neighbourhood_consistency_equals_its_definition():
    prior = corruption.random(DATA, 0, accuracy=0.9)
    strength, found = np.abs(np.corrcoef(DATA.X[1:].T)), []
    for i, j in np.argwhere(~np.eye(10, dtype=bool)):
        others = [k for k in range(10) if k not in (i, j)]
        around = [np.r_[matrix[i, others], matrix[others, j]] for matrix in (prior, strength)]
        found.append(np.corrcoef(*around)[0, 1])
    assert diagnostics.neighbourhood_consistency(prior, DESIGN) == pytest.approx(np.median(found))
    assert np.isnan(diagnostics.neighbourhood_consistency(np.full((10, 10), 0.5), DESIGN))


@pytest.mark.parametrize("seed", range(5))
def test_a_transposed_prior_is_noticed(seed):
    data = prcd.simulate_svar(seed=seed)
    prior, design = corruption.random(data, seed, accuracy=0.9), make_design(data.series, 1)
    assert diagnostics.transposition_evidence(prior.T, design) > 2
    assert diagnostics.transposition_evidence(prior, design) < -2
    assert diagnostics.transposition_evidence(prior + prior.T - 0.5, design) == 0


@pytest.mark.parametrize("rows", ["", "rain,level,0\n"])
def test_a_list_without_an_edge_is_not_taken_in_silence(rows, tmp_path):
    (path := tmp_path / "truth.csv").write_text(f"cause,effect,value\n{rows}")
    assert read_edge_set(path, NAMES, notes := Notes()) == []
    assert "names no edge" in notes.warnings[0]
