"""The three pictures of an effect. Names stay in the captions, where any script can be shown."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from prcd.effects.result import Effect
from prcd.report.benchmark.style import render, theme
from prcd.report.colours import DARK_GREY
from prcd.report.effect.policy_figures import draw_event_study, draw_placebos
from prcd.report.effect.style import BLUE, ORANGE, add_legend

_WIDTH = 8.4
_HEIGHT = 2.9
"""Those of one picture, in inches."""
_MOST_POINTS = 500
"""A longer course would be a blur, and is drawn as the means of blocks."""
_MOST_MARKERS = 40
_FEWEST_LAGS_SHOWN = 6
_SETTLED_SHARE = 0.02
"""The build-up has arrived once no more than this share of its peak is still to come."""


def effect_figure(effect: Effect) -> Figure:
    titles = {
        draw_build_up: f"What {effect._scale.more(effect.cause)} has brought to {effect.target}",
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
        figure = Figure((_WIDTH, len(titles) * _HEIGHT), layout="constrained")
        for axes, (draw, title) in zip(figure.subplots(len(titles)), titles.items(), strict=True):
            draw(axes, effect)
            axes.set_title(title, loc="left")
    return figure


def picture(draw: Callable[[Axes, Effect], None], effect: Effect) -> bytes:
    with theme():
        figure = Figure((_WIDTH, _HEIGHT), layout="constrained")
        draw(figure.subplots(), effect)
        return render(figure)


def draw_build_up(axes: Axes, effect: Effect) -> None:
    clock = effect._clock
    by_lag = effect.by_lag.set_index("lag")[["so_far", "low", "high"]]
    lags = range(by_lag.index[0] - 1, _last_lag_shown(effect) + 1)
    shown = effect._scale.told(by_lag.reindex(lags).ffill().fillna(0.0))
    marker = "o" if len(shown) <= _MOST_MARKERS else ""
    time = shown.index * clock.units_per_row
    axes.axhline(0, color=DARK_GREY, linewidth=0.8)
    axes.fill_between(time, shown["low"], shown["high"], color=BLUE, alpha=0.18, linewidth=0)
    axes.plot(time, shown["so_far"], color=BLUE, marker=marker, ms=4)
    axes.xaxis.set_major_locator(MaxNLocator(integer=clock.units_per_row >= 1))
    axes.set(xlabel=f"{clock.unit}s after the cause", ylabel=effect._scale.axis("effect so far"))


def _last_lag_shown(effect: Effect) -> int:
    so_far = effect.by_lag.set_index("lag")["so_far"]
    if not effect._is_whole:
        return so_far.index[-1]
    # The interval may creep on long after the estimate has arrived.
    to_come = (so_far - effect.per_unit).abs()
    moving = so_far.index[to_come > _SETTLED_SHARE * so_far.abs().max()]
    return max(3 * max(moving, default=0) // 2 + 1, _FEWEST_LAGS_SHOWN)


def draw_course(axes: Axes, effect: Effect) -> None:
    block = 1 + (len(effect.course) - 1) // _MOST_POINTS
    blocks = effect.course.groupby(np.arange(len(effect.course)) // block)
    course = blocks.agg({"time": "first", "actual": "mean", "without": "mean"})
    name = "target"
    if effect._scale.logged_target and effect._scale.has_levels:
        course[["actual", "without"]] = np.exp(course[["actual", "without"]])
    elif effect._scale.logged_target:
        name = "target, as fitted"
    marker = "." if course["actual"].isna().any() else ""
    style: dict[str, Any] = {"linewidth": 1, "marker": marker, "markersize": 3}
    axes.plot(course["time"], course["without"], color=ORANGE, label="without the cause", **style)
    axes.plot(course["time"], course["actual"], color=DARK_GREY, label="as it was", **style)
    if "treated" in effect.course:
        start = effect.course["time"][effect.course["treated"] > 0].iloc[0]
        axes.axvline(start, color=DARK_GREY, linewidth=0.8, linestyle="--")
    add_legend(axes)
    if effect._clock.dated:
        locator = AutoDateLocator()
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=course["time"].dtype.kind == "i"))
        axes.set_xlabel(effect._clock.unit)
    axes.set_ylabel(f"{name}, in means of {block} rows" if block > 1 else name)


def draw_analyses(axes: Axes, effect: Effect) -> None:
    """Each analysis is as wide as its weight."""
    scale = effect._scale
    analyses = effect.analyses.sort_values("estimate")
    analyses[["estimate", "low", "high"]] = scale.told(analyses[["estimate", "low", "high"]])
    answer, low, high = scale.told(np.array([effect.per_unit, effect.low, effect.high]))
    widths = 100 * analyses["weight"].to_numpy()
    starts = widths.cumsum() - widths
    colours = np.where(analyses["main"], BLUE, ORANGE).tolist()
    bottoms = analyses["low"]
    heights = analyses["high"] - bottoms
    axes.bar(starts, heights, widths, bottoms, align="edge", color=colours, alpha=0.25, lw=0)
    axes.hlines(analyses["estimate"], starts, starts + widths, colours, linewidth=2)
    axes.axhline(answer, color=DARK_GREY, linewidth=1)
    for end in (low, high):
        axes.axhline(end, color=DARK_GREY, linewidth=1, linestyle="--")
    # A stated size may lead the answer away from the analyses.
    ends = [low, high, *map(scale.told, effect.data_alone)]
    margin = 0.6 * (max(ends) - min(ends)) + 1e-6 * abs(answer)
    if margin:
        axes.set_ylim(min(ends) - margin, max(ends) + margin)
    title = scale.axis("effect" + (scale.per_step or " per unit"))
    axes.set(xlim=(0, 100), xlabel="weight, in percent", ylabel=title)
