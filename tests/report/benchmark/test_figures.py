from itertools import combinations

import numpy as np
import pytest
from matplotlib.collections import LineCollection

from prcd.evaluate.comparisons import critical_difference, rankings, undivided
from prcd.evaluate.metrics import METRICS
from prcd.methods.registry import METHODS
from prcd.report.benchmark import figures
from prcd.report.benchmark.analyses.ranks import ranking, ranking_figure
from prcd.report.benchmark.bounds import bounds
from prcd.report.benchmark.method_styles import method_styles
from prcd.report.benchmark.style import render, theme
from tests.report.benchmark.made_up import results, rows

DEMSAR_TABLE_5A = [1.960, 2.343, 2.569, 2.728, 2.850, 2.949, 3.031, 3.102, 3.164]
"""The critical values of Nemenyi's test at 5%, for 2 to 10 methods."""


def segments(axes):
    collections = [one for one in axes.collections if isinstance(one, LineCollection)]
    return [(segment, one) for one in collections for segment in one.get_segments()]


def test_critical_values_are_demsars():
    for k, value in enumerate(DEMSAR_TABLE_5A, start=2):
        found = critical_difference(k, 14) / np.sqrt(k * (k + 1) / (6 * 14))
        assert found == pytest.approx(value, abs=1e-3)


def test_two_methods_share_a_bar_only_if_they_are_not_shown_to_differ():
    rng = np.random.default_rng(0)
    fits = [
        rows(f"m{method}", [0.02 * method + rng.normal(scale=0.04)], f"d{dataset}")
        for method in range(7)
        for dataset in range(20)
    ]
    made = results(fits)
    ranks = rankings(made.fits, "auroc")["mean rank"]
    (axes,) = ranking_figure(made).axes
    bars = [ends[:, 0] for ends, one in segments(axes) if one.get_linewidth()[0] > 2]
    assert len(bars) > 1
    for first, second in combinations(ranks, 2):
        joined = any(left <= first and second <= right for left, right in bars)
        assert joined == (second - first < critical_difference(7, 20))


def test_nothing_differs_unless_friedmans_test_says_so():
    assert undivided([1.0, 2.0, 3.0], critical=0.5, p_friedman=0.2) == [range(3)]
    tied = results([rows(name, [0.5], dataset) for name in "abc" for dataset in "xy"])
    assert rankings(tied.fits, "auroc")["p (Friedman)"].tolist() == [1, 1, 1]


def test_ranks_say_how_many_data_sets_a_difference_needs():
    def note(n_datasets):
        fits = [rows(name, [ord(name)], f"d{i}") for name in "abcde" for i in range(n_datasets)]
        return ranking(results(fits)).note

    assert critical_difference(5, 2) > 5 - 1 > critical_difference(5, 3)
    assert "on fewer than 3 data sets" in note(2) and "fewer than" not in note(3)


@pytest.mark.parametrize("count", [14, 28, 60])
def test_methods_look_different(count):
    labels = ["mine", *METHODS, *(f"other {number}" for number in range(60))][:count]
    styles = method_styles(labels).values()
    assert len({style["color"] for style in styles}) == min(count, 28)
    assert len({(style["color"], style["marker"]) for style in styles}) == count


def test_a_published_result_looks_like_its_method_unless_that_is_there():
    published = "var (published 0.3.0)"
    usual = method_styles(["var"])["var"]
    assert method_styles(["mine", published])[published] == usual
    both = method_styles([published, "var"])
    assert both["var"] == usual and both[published]["color"] != usual["color"]


def test_every_metric_of_ours_has_a_bound():
    assert all(bounds(name)[0] == 0 for name in METRICS if ":" not in name)


def test_bars_stand_apart_and_within_the_metrics_bounds():
    fits = [
        rows(name, [0.99, 1.0, 0.8], f"T={size}", data_T=size)
        for name in "abcde"
        for size in (50, 100, 1000)
    ]
    made = results(fits)
    for figure in (figures.by_data(made, "data_T"), figures.by_prior(made)):
        for axes in figure.axes:
            places = [ends[0, 0] for ends, _ in segments(axes)]
            assert len(set(places)) == len(places) >= 5
            assert axes.get_ylim()[1] == 1


def test_a_pdf_has_truetype_fonts_and_times_leave_out_published_rows():
    made = results([rows("mine", [0.5, 0.6]), rows("old", [0.5, 0.6], seconds=np.nan)])
    with theme():
        figure = figures.seconds(made)
        pdf = render(figure, "pdf")
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()] == ["mine"]
