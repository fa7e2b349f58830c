"""The three pictures of an effect. Names stay in the captions, where any script can be shown."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from prcd.effects.result import Effect
from prcd.report.benchmark.method_styles import PALETTE
from prcd.report.benchmark.style import render, theme
from prcd.report.effect.policy_figures import draw_event_study, draw_placebos

_BLUE, _ORANGE, _GREY = PALETTE["blue"], PALETTE["vermilion"], "#444444"
_SIZE = 8.4, 2.9
_MOST_POINTS = 500
_FEWEST_LAGS = 6


def effect_figure(effect: Effect) -> Figure:
    titles = {
        draw_build_up: f"What one more unit of {effect.cause} has brought to {effect.target}",
        draw_course: f"{effect.target} with and without {effect.cause}",
        draw_analyses: "Each analysis, with its 95% interval",
    }
    if effect._has_design:
        titles = {
            draw_course: titles[draw_course],
            draw_event_study: "The effect by the time since the start",
            draw_placebos: "The real policy among made-up ones",
        }
    with theme():
        figure = Figure((_SIZE[0], len(titles) * _SIZE[1]), layout="constrained")
        for axes, (draw, title) in zip(figure.subplots(len(titles)), titles.items(), strict=True):
            draw(axes, effect)
            axes.set_title(title, loc="left")
    return figure


def picture(draw: Callable[[Axes, Effect], None], effect: Effect) -> bytes:
    with theme():
        figure = Figure(_SIZE, layout="constrained")
        draw(figure.subplots(), effect)
        return render(figure)


def draw_build_up(axes: Axes, effect: Effect) -> None:
    clock = effect._clock
    by_lag = effect.by_lag.set_index("lag")[["so_far", "low", "high"]]
    last = by_lag.index[-1]
    if effect._is_whole:
        # The interval may creep on long after the estimate has arrived.
        to_come = (by_lag["so_far"] - effect.per_unit).abs()
        moving = by_lag.index[to_come > 0.02 * by_lag["so_far"].abs().max()]
        last = max(3 * max(moving, default=0) // 2 + 1, _FEWEST_LAGS)
    shown = by_lag.reindex(range(by_lag.index[0] - 1, last + 1)).ffill().fillna(0.0)
    time = shown.index * clock.units_per_row
    axes.axhline(0, color=_GREY, linewidth=0.8)
    axes.fill_between(time, shown["low"], shown["high"], color=_BLUE, alpha=0.18, linewidth=0)
    axes.plot(time, shown["so_far"], color=_BLUE, marker="o" if len(shown) <= 40 else "", ms=4)
    axes.xaxis.set_major_locator(MaxNLocator(integer=clock.units_per_row >= 1))
    axes.set(xlabel=f"{clock.unit}s after the cause", ylabel="effect so far")


def draw_course(axes: Axes, effect: Effect) -> None:
    block = 1 + (len(effect.course) - 1) // _MOST_POINTS
    blocks = effect.course.groupby(np.arange(len(effect.course)) // block)
    course = blocks.agg({"time": "first", "actual": "mean", "without": "mean"})
    marker = "." if course["actual"].isna().any() else ""
    style: dict[str, Any] = {"linewidth": 1, "marker": marker, "markersize": 3}
    axes.plot(course["time"], course["without"], color=_ORANGE, label="without the cause", **style)
    axes.plot(course["time"], course["actual"], color=_GREY, label="as it was", **style)
    if "treated" in effect.course:
        start = effect.course["time"][effect.course["treated"] > 0].iloc[0]
        axes.axvline(start, color=_GREY, linewidth=0.8, linestyle="--")
    axes.legend(ncols=2, loc="lower left", bbox_to_anchor=(0.55, 0.98), frameon=False)
    if effect._clock.dated:
        axes.xaxis.set_major_locator(locator := AutoDateLocator())
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=course["time"].dtype.kind == "i"))
        axes.set_xlabel(effect._clock.unit)
    axes.set_ylabel("target" + f", in means of {block} rows" * (block > 1))


def draw_analyses(axes: Axes, effect: Effect) -> None:
    """Each analysis is as wide as its weight."""
    analyses = effect.analyses.sort_values("estimate")
    widths = 100 * analyses["weight"].to_numpy()
    starts = widths.cumsum() - widths
    colours = np.where(analyses["main"], _BLUE, _ORANGE).tolist()
    heights = analyses["high"] - analyses["low"]
    axes.bar(
        starts, heights, widths, analyses["low"], align="edge", color=colours, alpha=0.25, lw=0
    )
    axes.hlines(analyses["estimate"], starts, starts + widths, colours, linewidth=2)
    axes.axhline(effect.per_unit, color=_GREY, linewidth=1)
    for end in (effect.low, effect.high):
        axes.axhline(end, color=_GREY, linewidth=1, linestyle="--")
    # A stated size may lead the answer away from the analyses.
    ends = [effect.low, effect.high, *effect.data_alone]
    margin = 0.6 * (max(ends) - min(ends)) + 1e-6 * abs(effect.per_unit)
    if margin:
        axes.set_ylim(min(ends) - margin, max(ends) + margin)
    axes.set(xlim=(0, 100), xlabel="weight, in percent", ylabel="effect per unit")
