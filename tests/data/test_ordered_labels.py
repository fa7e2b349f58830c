"""Labels with a known order are one variable of their ranks."""

import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.data.tables.frames import as_series
from prcd.data.tables.scales import scale_ranks

LEVELS = ["None", "Mild", "Moderate", "Severe"]


def diary(words=LEVELS, rows=200):
    rng = np.random.default_rng(0)
    ranks = rng.integers(len(words), size=rows)
    sleep = 8 - 0.4 * np.roll(ranks, 1) + 0.3 * rng.normal(size=rows)
    return pd.DataFrame({"pain": np.array(words)[ranks], "sleep": sleep}), ranks


@pytest.mark.parametrize(
    ("words", "ranks"),
    [
        ("VERY_LOW,low,Medium,high,very-high", [0, 1, 2, 3, 4]),
        ("Strongly disagree,Disagree,Agree,StronglyAgree", [0, 1, 2, 3]),
        ("disagree,neither agree nor disagree,agree", [0, 1, 2]),
        ("never,rarely,sometimes,often,always", [0, 1, 2, 3, 4]),
        ("poor,fair,good,very good,excellent", [0, 1, 2, 3, 4]),
        ("none,mild,severe", [0, 1, 3]),
        ("small,medium,large", [0, 1, 2]),
    ],
)
def test_the_words_of_a_scale_are_ranked(read, words, ranks):
    table, drawn = diary(words.split(","))
    for X in (table, read(table), read(table, log=True)):
        np.testing.assert_array_equal(as_series(X).values[:, 0], np.array(ranks)[drawn])


@pytest.mark.parametrize("words", ["low,high,auto", "bad,poor,good", "low,high", "fog,rain,sun"])
def test_other_words_get_no_order(words):
    assert not scale_ranks(words.split(","))


def test_the_guess_can_be_overruled(read):
    table, _ = diary()
    for X in (read(table, categorical=["pain"]), table.astype({"pain": "category"})):
        assert set(as_series(X).labels["pain"]) == set(LEVELS)
    assert read(table, missing=["None"])["pain"].isna().equals(table["pain"] == "None")


def test_a_slip_of_the_pen_does_not_make_none_missing(read):
    table, _ = diary()
    table.loc[5, "pain"] = "Mlid"
    assert list(read(table)["pain"]) == list(table["pain"])


def test_none_is_a_level_in_a_large_file_too(read):
    table, ranks = diary(rows=50_000)
    np.testing.assert_array_equal(read(table)["pain"], ranks)


def test_ordered_categories_keep_their_own_order(tmp_path):
    table, ranks = diary(words := ["seed", "leaf", "bloom", "fruit"])
    table["pain"] = pd.Categorical(table["pain"], words, ordered=True)
    table.to_parquet(path := tmp_path / "diary.parquet")
    for X in (table, [table[:90], table[90:]], prcd.read_data(path)):
        np.testing.assert_array_equal(as_series(X).values[:, 0], ranks)
    assert "pain" in as_series(prcd.read_data(path, categorical=["pain"])).labels


def test_a_model_has_one_size_per_level_and_tells_the_ranks(tmp_path):
    prcd.save(prcd.make_method("var").fit(diary()[0]), tmp_path / "model.npz")
    model = prcd.load(tmp_path / "model.npz")
    assert model.coefficient_[1, 0, 1] == pytest.approx(-0.4, abs=0.1)
    assert model.label_codes_ == {"pain": dict(zip(LEVELS, range(4), strict=True))}
