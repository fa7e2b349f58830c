"""The ways in which an effect may be spread over time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

LONGEST_LAG = 14
_RATES = (0.3, 0.45, 0.6, 0.7, 0.8, 0.87, 0.92, 0.95, 0.975, 0.99, 0.996)
"""The shares of a fading effect that remain from one row to the next."""
_BLENDS = np.arange(8) / 8
_FREE_WIDTHS = (2, 3, 4, 6, 9, 15)
_HEAD_WIDTHS = (1, 2, 4)


class Shape(NamedTuple):
    words: str
    basis: np.ndarray
    """A column for each coefficient, which holds its weights on the cause's columns."""
    chance: float
    """Its probability before the data, up to a factor."""


@dataclass(frozen=True)
class Spread:
    """The columns of a cause: some of its lags, and then fading means of its past."""

    last_lag: int
    rates: tuple[float, ...]
    apart: tuple[int, ...] = ()
    """Lags beside those from 0 to the last: ahead of the cause, or after a long delay."""

    @classmethod
    def within(cls, reach: int, apart: Sequence[int] = ()) -> "Spread":
        """`reach` is the longest delay that the data can show."""
        rates = tuple(rate for rate in _RATES if rate**reach < 0.05)
        return cls(min(LONGEST_LAG, int(np.ceil(0.75 * reach))), rates, tuple(apart))

    @property
    def lags(self) -> list[int]:
        return [*range(self.last_lag + 1), *self.apart]

    def steps(self, horizon: int) -> np.ndarray:
        return np.arange(min(self.lags), horizon + 1)

    def kernels(self, horizon: int) -> np.ndarray:
        """[column, step]: how much each column rises after one more unit of the cause at step 0."""
        steps = self.steps(horizon)
        at_lags = [1.0 * (steps == lag) for lag in self.lags]
        fading = [(steps >= 0) * (1 - rate) * rate ** np.abs(steps) for rate in self.rates]
        return np.array([*at_lags, *fading])

    def at(self, lags: Sequence[int]) -> np.ndarray:
        """The weights that pick each of these lags."""
        return self._picks([self.lags.index(lag) for lag in lags])

    def fading_from(self, start: int, rate: float) -> np.ndarray:
        """The weights of a fading mean that leaves out the rows before `start`."""
        whole = self._picks([len(self.lags) + self.rates.index(rate)])
        head = (1 - rate) * rate ** np.arange(start)
        return (whole - self.at(range(start)) @ head[:, None]) / rate**start

    def _picks(self, columns: list[int]) -> np.ndarray:
        return np.eye(len(self.lags) + len(self.rates))[:, columns]


class Shapes:
    """All shapes of one cause that begin at `first_lag` or later. The first is that lag alone."""

    def __init__(self, spread: Spread, first_lag: int) -> None:
        shapes = list(_near_shapes(spread, first_lag))
        if spread.apart:
            apart = spread.at(spread.apart)
            more = f", and at the lags {', '.join(map(str, spread.apart))}"
            shapes += [Shape(words + more, np.hstack([x, apart]), p) for words, x, p in shapes]
        self.all = sorted(shapes, key=lambda shape: shape.basis.shape[1])
        self.widths = np.array([shape.basis.shape[1] for shape in self.all])
        self.log_chances = np.log([shape.chance for shape in self.all])
        by_width = defaultdict(list)
        for shape in self.all:
            by_width[shape.basis.shape[1]].append(shape.basis.T)
        self.stacks = [np.array(bases) for bases in by_width.values()]
        """Arrays of [shape, coefficient, column] in the order of `all`, to be fitted at once."""
        self.sums = [stack.sum(axis=2) for stack in self.stacks]

    def on_columns(self, coefficients: list[np.ndarray]) -> np.ndarray:
        """[shape, column]: what the coefficients of each stack put on the cause's columns."""
        pairs = zip(coefficients, self.stacks, strict=True)
        return np.concatenate([np.einsum("sw,swc->sc", own, stack) for own, stack in pairs])


shapes_of = lru_cache(maxsize=16)(Shapes)


def _single(spread: Spread, start: int) -> Iterator[Shape]:
    yield Shape(f"lag {start}", spread.at([start]), 1.0)


def _even(spread: Spread, start: int) -> Iterator[Shape]:
    for last in range(start + 1, spread.last_lag + 1):
        basis = spread.at(range(start, last + 1)).mean(axis=1, keepdims=True)
        yield Shape(f"evenly over lags {start} to {last}", basis, 1 / (last - start + 1))


def _fading(spread: Spread, start: int) -> Iterator[Shape]:
    """A blend of two neighbouring tails fades at a rate between theirs, and needs no column."""
    for fast, slow in pairwise([*spread.rates, *spread.rates[-1:]]):
        tails = spread.fading_from(start, fast), spread.fading_from(start, slow)
        for share in _BLENDS if fast < slow else _BLENDS[:1]:
            rate = 1 - 1 / ((1 - share) / (1 - fast) + share / (1 - slow))
            basis = (1 - share) * tails[0] + share * tails[1]
            yield Shape(f"fading by {rate:.3g} from lag {start}", basis, 1 - rate)


def _free(spread: Spread, start: int) -> Iterator[Shape]:
    lasts = {min(start + width - 1, spread.last_lag) for width in _FREE_WIDTHS} - {start}
    for last in sorted(lasts):
        yield Shape(f"freely over lags {start} to {last}", spread.at(range(start, last + 1)), 1.0)


def _mixed(spread: Spread, start: int) -> Iterator[Shape]:
    """Free lags before a fading tail, or a fast tail beside a slow one."""
    for stop in (start + width for width in _HEAD_WIDTHS if start + width <= spread.last_lag + 1):
        head = spread.at(range(start, stop))
        for rate in spread.rates:
            words = f"freely from lag {start}, and fading by {rate} from lag {stop}"
            yield Shape(words, np.hstack([head, spread.fading_from(stop, rate)]), 1 - rate)
    for fast, slow in pairwise(spread.rates):
        basis = np.hstack([spread.fading_from(start, fast), spread.fading_from(start, slow)])
        yield Shape(f"fading by {fast} and by {slow} from lag {start}", basis, 1 - slow)


class _Family(NamedTuple):
    shapes: Callable[[Spread, int], Iterator[Shape]]
    chance: float
    latest_start: int


_FAMILIES = (
    _Family(_single, chance=0.65, latest_start=LONGEST_LAG),
    _Family(_even, chance=0.13, latest_start=6),
    _Family(_fading, chance=0.15, latest_start=6),
    _Family(_free, chance=0.05, latest_start=3),
    _Family(_mixed, chance=0.02, latest_start=3),
)


def _near_shapes(spread: Spread, first_lag: int) -> Iterator[Shape]:
    """An early start is likelier than a late one, and a short spread than a long one."""
    for family in _FAMILIES:
        for start in range(first_lag, min(spread.last_lag, family.latest_start) + 1):
            shapes = list(family.shapes(spread, start))
            total = sum(shape.chance for shape in shapes)
            delay = start - first_lag
            share = family.chance * np.exp(-delay / 3) / (delay + 1)
            yield from (shape._replace(chance=share * shape.chance / total) for shape in shapes)
