"""Small charts as SVG paths. A report has hundreds, which Matplotlib would make slow and large."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from prcd.words import amount

LEFT, TOP, BOTTOM = 58, 8, 32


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
    x_ticks: list[tuple[int, str]]
    y_ticks: list[tuple[int, str]]
    zero: int | None
    x_label: str
    title: str


def chart(
    title: str,
    x_label: str,
    layers: Sequence[Layer],
    size: tuple[int, int] = (330, 140),
    limits: np.ndarray | None = None,
) -> Chart | None:
    """Lays the layers out, or returns None if there is nothing to draw. A band's points are its
    outline, and NaN breaks a line. `limits` are the ends of a vertical scale that charts share."""
    xs, ys = (np.concatenate([np.asarray(one[k], float) for one in layers]) for k in (1, 2))
    if not (drawn := np.isfinite(xs) & np.isfinite(ys)).any():
        return None
    box = LEFT, TOP, size[0] - 8, size[1] - BOTTOM
    ys = np.append(ys[drawn], [0.0] if any(layer.kind == "band" for layer in layers) else [])
    across = _Axis(xs[drawn], box[0] + 3, box[2] - 3)
    up = _Axis(ys if limits is None else limits, box[3] - 3, box[1] + 3)
    paths = [(one.kind, _path(one.kind, across(one.x), up(one.y))) for one in layers]
    zero = round(float(up(0.0))) if up.low <= 0 <= up.high else None
    filled = [(str(kind), path) for kind, path in paths if path]
    return Chart(*size, box, filled, across.ticks(), up.ticks(), zero, x_label, title)


class _Axis:
    def __init__(self, values: np.ndarray, start: int, stop: int) -> None:
        self.low, self.high, self._ends = values.min(), values.max(), (start, stop)

    def __call__(self, values: np.ndarray | float) -> np.ndarray:
        start, stop = self._ends
        span = self.high - self.low
        share = (
            (np.asarray(values, float) - self.low) / span
            if span
            else 0.5 + 0.0 * np.asarray(values)
        )
        return start + share * (stop - start)

    def ticks(self) -> list[tuple[int, str]]:
        span = self.high - self.low
        ends = [0.0 if abs(end) < span / 50 else end for end in (self.low, self.high)]
        return [
            (
                round(float(self(end))),
                f"{end:,.0f}" if abs(end) < 1e9 and end % 1 == 0 else amount(end),
            )
            for end in dict.fromkeys(ends)
        ]


def _path(kind: str, x: np.ndarray, y: np.ndarray) -> str:
    """An SVG path in whole pixels, each relative to the last, which is the shortest way to write
    it."""
    drawn = np.isfinite(x) & np.isfinite(y)
    steps = np.diff(np.round([x[drawn], y[drawn]]).astype(int), prepend=0).T.tolist()
    dots = kind in ("points", "spikes")
    joined = np.append(False, drawn[:-1])[drawn] & (not dots)
    return "".join(
        f" {dx} {dy}" if join else f"m{dx} {dy}" + ("h0" if dots else "l0 0")
        for (dx, dy), join in zip(steps, joined, strict=True)
    ).replace(" -", "-")
