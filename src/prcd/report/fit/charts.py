"""Small charts as SVG paths. A report has hundreds, which Matplotlib would make slow and large."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from prcd.words import amount

# The margins around the area with data, in pixels. Two of them hold labels.
_LEFT = 58
_TOP = 8
_RIGHT = 8
_BOTTOM = 32
_INSET = 3
"""It keeps a point at the end of a scale off the axis."""
_NEARLY_ZERO = 0.02
"""The end of a scale is labelled 0 within this share of the scale's length."""


class Layer(NamedTuple):
    kind: Literal["points", "line", "band", "faint", "fitted", "spikes", "stretches", "gaps"]
    """It is also the layer's class in the style sheet."""
    x: np.ndarray
    y: np.ndarray


class Chart(NamedTuple):
    width: int
    height: int
    box: tuple[int, int, int, int]
    """The left, top, right and bottom of the area with data."""
    paths: list[tuple[str, str]]
    x_ends: tuple[float, float]
    """The values at the ends of the horizontal scale."""
    x_ticks: list[tuple[int, str]]
    y_ticks: list[tuple[int, str]]
    zero: int | None
    x_label: str
    title: str


def band(x: np.ndarray, low: np.ndarray, high: np.ndarray) -> Layer:
    """The outline of an interval."""
    return Layer("band", np.append(x, x[::-1]), np.append(low, high[::-1]))


def chart(
    title: str,
    x_label: str,
    layers: Sequence[Layer],
    size: tuple[int, int] = (330, 140),
    limits: np.ndarray | None = None,
) -> Chart | None:
    """Lays the layers out, or returns None if there is nothing to draw. NaN breaks a line. `limits`
    are the ends of a vertical scale that charts share."""
    xs = np.concatenate([layer.x for layer in layers], dtype=float)
    ys = np.concatenate([layer.y for layer in layers], dtype=float)
    is_drawn = np.isfinite(xs) & np.isfinite(ys)
    if not is_drawn.any():
        return None
    if limits is None:
        limits = ys[is_drawn]
        if any(layer.kind == "band" for layer in layers):  # an interval is read against zero
            limits = np.append(limits, 0.0)
    width, height = size
    right = width - _RIGHT
    bottom = height - _BOTTOM
    across = _Axis(xs[is_drawn], _LEFT + _INSET, right - _INSET)
    up = _Axis(limits, bottom - _INSET, _TOP + _INSET)
    paths = [(str(one.kind), _path(one.kind, across(one.x), up(one.y))) for one in layers]
    return Chart(
        width=width,
        height=height,
        box=(_LEFT, _TOP, right, bottom),
        paths=[(kind, path) for kind, path in paths if path],
        x_ends=(across.low, across.high),
        x_ticks=across.ticks(),
        y_ticks=up.ticks(),
        zero=round(float(up(0.0))) if up.low <= 0 <= up.high else None,
        x_label=x_label,
        title=title,
    )


def with_end_labels(drawn: Chart, first: str, last: str) -> Chart:
    """The chart with these texts in place of the numbers on its horizontal scale."""
    places = [place for place, _ in drawn.x_ticks]
    return drawn._replace(x_ticks=list(zip(places, [first, last], strict=False)))


class _Axis:
    def __init__(self, values: np.ndarray, start: int, stop: int) -> None:
        self.low = values.min()
        self.high = values.max()
        self._start = start
        self._stop = stop

    def __call__(self, values: np.ndarray | float) -> np.ndarray:
        """The pixel of each value. A scale of no length has its one value in the middle."""
        offsets = np.asarray(values, float) - self.low
        span = self.high - self.low
        shares = offsets / span if span else np.where(np.isfinite(offsets), 0.5, np.nan)
        return self._start + shares * (self._stop - self._start)

    def ticks(self) -> list[tuple[int, str]]:
        least = _NEARLY_ZERO * (self.high - self.low)
        ends = [0.0 if abs(end) < least else end for end in (self.low, self.high)]
        return [(round(float(self(end))), _label(end)) for end in dict.fromkeys(ends)]


def _label(value: float) -> str:
    is_count = abs(value) < 1e9 and value % 1 == 0
    return f"{value:,.0f}" if is_count else amount(value)


def _path(kind: str, x: np.ndarray, y: np.ndarray) -> str:
    """An SVG path in whole pixels, each relative to the last, which is the shortest way to write
    it."""
    is_drawn = np.isfinite(x) & np.isfinite(y)
    pixels = np.round([x[is_drawn], y[is_drawn]]).astype(int)
    steps = np.diff(pixels, prepend=0).T.tolist()
    if kind in ("points", "spikes"):
        parts = [f"m{dx} {dy}h0" for dx, dy in steps]
    else:
        follows = np.append(False, is_drawn[:-1])[is_drawn]
        parts = [
            f" {dx} {dy}" if is_joined else f"m{dx} {dy}l0 0"
            for (dx, dy), is_joined in zip(steps, follows, strict=True)
        ]
    return "".join(parts).replace(" -", "-")
