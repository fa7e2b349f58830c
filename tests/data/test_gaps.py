"""A word that is missing among numbers may be a label or an id."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

from prcd import InputError
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import read_files

pytestmark = pytest.mark.filterwarnings("ignore::prcd.DataWarning")


def shop(labels, n_rows=120):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(n_rows, 2)).round(3), columns=["spend", "sales"])
    return table.assign(promo=rng.choice(labels, n_rows))


def reading(tmp_path, table, **options):
    table.to_csv(tmp_path / "shop.csv", index=False)
    return read_files([tmp_path / "shop.csv"], ReadOptions(**options))


def advised(notes):
    """The options that the one note about a word says to give."""
    (note,) = notes.stressed
    option, word = shlex.split(re.search(r"; (.*) makes it", note)[1])[0].split("=")
    return {option[2:].replace("-", "_"): (word,)}


@pytest.mark.parametrize("n_rows", [120, 3000])
@pytest.mark.parametrize(
    ("word", "is_label"),
    [
        *((word, True) for word in ("none", "None", "NONE", "nil", "na", "ND")),
        *((word, False) for word in ("NA", "N/A", "-", "unknown", "NULL")),
    ],
)
def test_a_word_among_labels_is_named_and_can_be_overruled(tmp_path, word, is_label, n_rows):
    table = shop([word, "tv", "radio", "web"], n_rows)
    table["sales"] = table["sales"].astype(object).mask(table.index == 70, word.upper())
    first = reading(tmp_path, table.replace({"sales": {"NIL": "NA"}}))
    second = reading(tmp_path, table, **advised(first.notes))
    kept, blanked = (first, second) if is_label else (second, first)
    assert list(kept.series.as_input()["promo"]) == list(table["promo"])
    assert blanked.series.as_input()["promo"].isna().equals(table["promo"] == word)
    for found in (first, second):
        assert list(np.flatnonzero(np.isnan(found.series.values[:, 1]))) == [70]


def test_none_is_the_lower_of_two_labels(read):
    table = shop(["none", "ad"])
    np.testing.assert_array_equal(read(table)["promo"], table["promo"] == "ad")


def test_none_beside_a_switch(read):
    table = shop(["on", "off", "none"])
    assert list(read(table)["promo"]) == list(table["promo"])
    table = shop(["True", "False", "None"])
    expected = table["promo"].map({"True": 1.0, "False": 0.0})
    np.testing.assert_array_equal(read(table)["promo"], expected)


def test_none_among_numbers_is_named_with_both_other_readings(tmp_path):
    table = shop(["none", "10", "20"])
    assert "--amounts promo" in reading(tmp_path, table).notes.stressed[0]
    as_zero = reading(tmp_path, table, amounts=("promo",)).series.values[:, 2]
    np.testing.assert_array_equal(as_zero, table["promo"].replace("none", "0").astype(float))
    as_label = reading(tmp_path, table, categorical=("promo",)).series.as_input()
    assert list(as_label["promo"]) == list(table["promo"])


def panel(ids, n_rows):
    table = shop(["x"], n_rows * len(ids)).drop(columns="promo")
    return table.assign(
        state=np.repeat(ids, n_rows), year=np.tile(np.arange(n_rows) + 1500, len(ids))
    )


@pytest.mark.parametrize("n_rows", [20, 700])
@pytest.mark.parametrize(
    "ids", [["NC", "ND", "NE"], ["NA", "ZA"], ["NA", "ND"], ["NO", "Nan", "null"]]
)
def test_an_id_is_never_missing_by_its_spelling(tmp_path, ids, n_rows):
    table = panel(ids, n_rows)
    series = reading(tmp_path, table).series
    assert list(series.keys) == ids
    np.testing.assert_allclose(series.values, table[["spend", "sales"]])


def test_nor_is_the_name_of_a_variable(read):
    table = shop(["x"]).drop(columns="promo").set_axis(["Na", "K"], axis=1)
    long = table.rename_axis("time").reset_index().melt("time")
    pd.testing.assert_frame_equal(read(long), table, check_names=False)


def test_an_empty_id_is_refused(tmp_path):
    table = panel(["NC", "ND", "NE"], 20)
    table.loc[30, "state"] = ""
    with pytest.raises(InputError, match="Line 32 has no 'state'"):
        reading(tmp_path, table)


@pytest.mark.parametrize("labels", [["none", "tv"], list("pqrstuvwxy")])
@pytest.mark.parametrize("ids", [["NC", "ND"], ["NC", "ND", "NE", "NH"]])
def test_a_label_that_stands_before_the_id_is_no_id(tmp_path, labels, ids):
    table = panel(ids, 40)
    table.insert(0, "promo", shop(labels, len(table))["promo"])
    series = reading(tmp_path, table).series
    assert list(series.keys) == ids and series.names == ("promo", "spend", "sales")
