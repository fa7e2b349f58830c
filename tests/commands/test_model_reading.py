"""With --model, a file that is too short to show its layout is read as the model's own was."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from prcd.answers.history.aligned import fitted_values
from prcd.commands.answers.models import options_for, saved_model, whole_series
from prcd.data.notes import Notes
from prcd.data.tables.history import history_of

QUICK = ["--method", "var", "--max-lag", 1]


def shop(labels, n_rows=200, seed=0):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.normal(100, 9, (n_rows, 2)).round(2), columns=["spend", "sales"])
    table.index = pd.date_range("2023-01-01", periods=n_rows, name="date")
    return table.assign(promo=rng.choice(labels, n_rows))


@pytest.fixture
def later(prcd_command, tmp_path):
    """Fits one text, and gives the rows of both texts in the model's own coding."""

    def run(text, later_text, *options, change=lambda result: result):
        (tmp_path / "fitted.csv").write_text(text)
        (tmp_path / "later.csv").write_text(later_text)
        prcd_command("fit", "fitted.csv", *QUICK, *options)
        result = change(saved_model(tmp_path / "prcd_results", False, Notes()))
        found = []
        for name in ("fitted.csv", "later.csv"):
            series = whole_series([tmp_path / name], options_for(result, {}), Notes())
            history = history_of(series, Notes())
            index = pd.MultiIndex.from_arrays([history.series.map(str), history.labels])
            found.append(pd.DataFrame(fitted_values(result, history.cells), index))
        return found

    return run


@pytest.mark.parametrize(
    ("labels", "options"),
    [
        (["off", "tv", "radio"], []),
        (["none", "tv"], []),
        (["None", "Mild", "Severe"], []),
        (["NA", "EU", "APAC"], ["--not-missing", "NA"]),
        (["7", "3"], ["--categorical", "promo"]),
    ],
)
def test_a_few_rows_with_one_label_or_all(later, labels, options):
    table = shop(labels)
    table.iloc[:5, 2] = labels[0]
    table.iloc[5:8, 2] = np.resize(labels, 3)
    for rows in (slice(0, 5), slice(5, 8)):
        whole, part = later(table.to_csv(), table[rows].to_csv(), *options)
        assert whole.notna().all(axis=None)
        np.testing.assert_array_equal(part, whole[rows])


def test_the_order_of_day_and_month_the_gaps_and_a_rising_variable(later):
    table = shop(["tv", "radio"])
    table.iloc[:10, 0] = np.arange(10.0) + 95
    table.iloc[4, 1] = 55.5
    texts = (part.to_csv(date_format="%d/%m/%Y") for part in (table, table[:10]))
    whole, part = later(*texts, "--missing", "55.5")
    pd.testing.assert_frame_equal(part.loc["later"], whole.loc["fitted"][:10])
    assert part.isna().sum(axis=None).sum() == 1


@pytest.mark.parametrize("is_long", [False, True])
def test_one_series_of_a_panel_keeps_its_name(later, is_long):
    ids = ["NA", "ZA", "NO"]
    parts = [shop(["x"], 60, k).drop(columns="promo").assign(land=x) for k, x in enumerate(ids)]
    panel = pd.concat(parts).reset_index()
    panel = panel.melt(["date", "land"]) if is_long else panel
    short = panel[(panel["land"] == "NA") & (panel["date"] < "2023-01-05")]
    whole, part = later(panel.to_csv(index=False), short.to_csv(index=False))
    pd.testing.assert_frame_equal(part, whole.loc[["NA"]][:4])


def test_none_stays_a_gap_for_a_model_of_an_earlier_release(later):
    def as_then(result):
        new = ("missing", "not_missing", "roles", "day_first")
        stored = {name: x for name, x in result.preparation.items() if name not in new}
        return replace(result, preparation=stored)

    table = shop(["none", "tv", "radio"])
    whole, _ = later(table.to_csv(), table.to_csv(), "--missing", "none", change=as_then)
    np.testing.assert_array_equal(whole[2].isna(), table["promo"] == "none")
