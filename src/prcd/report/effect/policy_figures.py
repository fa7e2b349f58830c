"""The pictures of a policy that has a design of its own."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from prcd.effects.result import Effect
from prcd.report.colours import DARK_GREY
from prcd.report.effect.style import BLUE, ORANGE, add_legend

_MOST_BARS = 45
"""More would run together, so a band takes their place."""
_FEWEST_ROWS_BEFORE = 15
"""Even a short policy shows so much of its past, in which a trend would be seen."""


def draw_event_study(axes: Axes, effect: Effect) -> None:
    """A long past is cut to twice the policy's length."""
    assert effect.policy is not None
    clock = effect._clock
    study = effect.policy.event_study
    n_before = max(2 * study["since_start"].max(), _FEWEST_ROWS_BEFORE)
    shown = study[study["since_start"] >= -n_before].copy()
    shown[["effect", "low", "high"]] = effect._scale.told(shown[["effect", "low", "high"]])
    for has_started, part in shown.groupby(shown["since_start"] >= 0):
        time = part["since_start"] * clock.units_per_row
        colour = BLUE if has_started else DARK_GREY
        if len(shown) <= _MOST_BARS:
            axes.vlines(time, part["low"], part["high"], colour, linewidth=1.2)
            axes.plot(time, part["effect"], "o", color=colour, markersize=4)
        else:
            axes.fill_between(time, part["low"], part["high"], color=colour, alpha=0.18, lw=0)
            axes.plot(time, part["effect"], color=colour, linewidth=1)
    axes.axhline(0, color=DARK_GREY, linewidth=0.8)
    axes.axvline(-0.5 * clock.units_per_row, color=DARK_GREY, linewidth=0.8, linestyle="--")
    axes.xaxis.set_major_locator(MaxNLocator(integer=clock.units_per_row >= 1))
    axes.set(xlabel=f"{clock.unit}s since the start", ylabel=effect._scale.axis("effect"))


def draw_placebos(axes: Axes, effect: Effect) -> None:
    assert effect.policy is not None
    placebos = effect._scale.told(np.sort(effect.policy.placebos))
    ranks = np.arange(1, len(placebos) + 1)
    axes.plot(placebos, ranks, "o", color=DARK_GREY, markersize=4, label="made-up policies")
    real, _, _ = effect.data_alone
    axes.axvline(effect._scale.told(real), color=ORANGE, linewidth=2, label="the real one")
    axes.axvline(0, color=DARK_GREY, linewidth=0.8)
    add_legend(axes)
    axes.set(xlabel=effect._scale.axis("mean effect"), yticks=[])
