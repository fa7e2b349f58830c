import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prcd import InputError
from prcd.data.design import complete, make_design
from prcd.data.tables.frames import as_series

RNG = np.random.default_rng(0)


@given(st.lists(st.integers(1, 7), min_size=1, max_size=5), st.integers(0, 3))
def test_no_lag_crosses_a_seam(lengths, max_lag):
    parts = [100.0 * k + np.arange(n)[:, None] * np.ones(2) for k, n in enumerate(lengths)]
    rows = as_series(parts).lagged(max_lag)
    assert len(rows) == sum(max(n - max_lag, 0) for n in lengths)
    assert (rows[:, ::2] == rows[:, :1] - np.arange(max_lag + 1)).all()


def test_frames_are_aligned_by_name():
    frame = pd.DataFrame(RNG.normal(size=(9, 3)), columns=list("abc"))
    first, second = as_series([frame, frame[["c", "a", "b"]]]).segments
    assert (first == second).all()


@pytest.mark.parametrize("unit", [1e-200, 1e-6, 1e200])
def test_standardising_removes_units_and_offsets(unit):
    a, b = RNG.normal(size=(2, 30, 2))
    plain = as_series([a, b]).standardised().values
    np.testing.assert_allclose(as_series([a * unit, (b + 50) * unit]).standardised().values, plain)
    np.testing.assert_allclose(plain.std(axis=0), 1)


def test_other_spellings_of_a_table():
    expected = [[1.0, 2.0], [np.nan, 4.0]]
    nullable = pd.DataFrame({"a": pd.array([1, None], dtype="Int64"), "b": [2, 4]})
    masked = np.ma.masked_equal([[1, 2], [-9, 4]], -9)
    for table in (expected, nullable, masked, [[1, 2], [None, 4]]):
        np.testing.assert_array_equal(as_series(table).values, expected)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ([], "empty list"),
        (np.ones(5), "shape"),
        (np.ones((2, 5, 3)), "list of such tables"),
        (np.ones((0, 3)), "no rows"),
        (np.ones((5, 1)), "at least 2 variables"),
        ([[1, 2], [3]], "differ in length"),
        ([np.ones((5, 2)), np.ones((5, 3))], "Series 2"),
        (pd.DataFrame({"a": [1, 2], "b": ["x", "y"]}), "'b' is not numeric"),
        (pd.DataFrame(dict.fromkeys("tu", pd.date_range("2020", periods=2))), "'t' holds"),
        (pd.DataFrame({"a": [1, 2], "b": [1, np.inf]}), "'b' has an infinite value at row 1"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "Duplicate column name 'a'"),
        (pd.DataFrame({"a": [1, 2], "b": [0.1, 0.1]}), "Constant or empty column 'b'"),
        (pd.DataFrame({"a": [1, 2], "b": [np.nan] * 2}), "Constant or empty column 'b'"),
    ],
)
def test_bad_data_names_its_cause(X, message):
    with pytest.raises(InputError, match=message):
        as_series(X).standardised()


@pytest.mark.parametrize("frequent", [30, 10**6])
def test_completion_keeps_values_and_covariances(frequent, monkeypatch):
    monkeypatch.setattr("prcd.data.design._FREQUENT", frequent)
    covariance = np.array([[1, 0.8, 0.64], [0.8, 1, 0.8], [0.64, 0.8, 1]])
    full = RNG.multivariate_normal(np.zeros(3), covariance, 8000)
    missing = RNG.random(full.shape) < [0.1, 0.4, 0.1]
    filled = complete(np.where(missing, np.nan, full))
    assert (filled[~missing] == full[~missing]).all()
    np.testing.assert_allclose(np.cov(filled.T), np.cov(full.T), atol=0.03)


def test_a_gap_in_one_column_keeps_the_row():
    x = RNG.normal(size=(40, 3))
    x[5, 0] = x[9] = np.nan
    design = make_design(as_series(x), 1)
    assert design.observed.sum(axis=0).tolist() == [37, 38, 38]
    assert np.isfinite(design.rows).all()
