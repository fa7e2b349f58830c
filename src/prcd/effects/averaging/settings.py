"""Fits one setting, which is all of an analysis but the effect's shape, with every shape."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from prcd.effects.averaging.design import Design, OwnTerms
from prcd.effects.averaging.shapes import Shape
from prcd.effects.averaging.terms import Term
from prcd.regression.moments import partialled, penalised_inverse

_LEAST_FREE_SHARE = 1e-7
"""Of a shape's variation, what the other terms must leave for it to have a coefficient."""
FEWEST_SPARE_ROWS = 3
_OWN_PAST_CHANCE = 0.2
"""That the target's own past carries the effect on, beside 1 that the noise alone is slow."""
_MOST_GROWTH = 10.0
"""By how much the target's own past may swell a push within the design's reach."""


class Memory(NamedTuple):
    """How many rows back the noise reaches, and how many the target itself does."""

    noise: int = 0
    own_past: int = 0


class Setting(NamedTuple):
    memory: Memory
    own: OwnTerms
    terms: tuple[Term, ...]


class Background(NamedTuple):
    """The columns beside the cause and the target's past. The free ones come first."""

    numbers: np.ndarray
    precision: np.ndarray


class Solution(NamedTuple):
    """The coefficients of the target's past, and then those of one shape."""

    coefficients: np.ndarray
    covariance: np.ndarray


@dataclass(frozen=True, eq=False)
class Fit:
    setting: Setting
    background: Background
    noise: np.ndarray
    remainder: np.ndarray
    """The Gram matrix of the target's past, the cause and the target, less the background."""
    freedom: np.ndarray
    evidence: np.ndarray
    """For each shape: the log of its weight, up to a constant. It is −∞ if it cannot be fitted."""

    @cached_property
    def total(self) -> float:
        return float(np.logaddexp.reduce(self.evidence))

    @property
    def is_usable(self) -> bool:
        return self.total > -np.inf

    @property
    def best_shape(self) -> int:
        return int(self.evidence.argmax())

    def solution(self, shape: Shape, freedom: float) -> Solution:
        weights = block_diag(np.eye(self.setting.memory.own_past), shape.basis, 1.0)
        gram = weights.T @ self.remainder @ weights
        inverse = penalised_inverse(gram[:-1, :-1], np.zeros(len(gram) - 1))
        coefficients = inverse @ gram[:-1, -1]
        squares = max(gram[-1, -1] - gram[-1, :-1] @ coefficients, 0.0)
        return Solution(coefficients, inverse * squares / freedom)


def fit_setting(design: Design, setting: Setting, near: Fit | None = None) -> Fit:
    """The noise is estimated beside the best shape. `near` has a first guess at both."""
    background = _background(design, setting)
    noise = np.zeros(setting.memory.noise)
    if not len(noise):
        return _fit(design, setting, background, noise)
    fit = near or _fit(design, setting, background, noise)
    noise[: len(fit.noise)] = fit.noise[: len(noise)]
    for _ in range(3):
        shape = fit.best_shape
        noise = _noise(design, setting, background, design.shapes.all[shape], noise)
        fit = _fit(design, setting, background, noise)
        if fit.evidence[shape] >= fit.evidence.max() - 0.5:
            break
    return fit


def price_of(
    n_rows: float,
    n_free: int | np.ndarray,
    n_own_terms: float,
    pivots: np.ndarray,
    precision: np.ndarray,
) -> np.ndarray:
    """What a regression's coefficients cost, in log evidence. `pivots` is the diagonal of the root
    of its penalised Gram matrix, in which the free columns come first."""
    # A free coefficient has Schwarz's price. Those of the series come as a batch from one
    # population, and have Akaike's. Both rise as the rows run out (Hurvich and Tsai).
    price = np.log(max(n_rows, 8)) / 2 * n_free + n_own_terms
    price *= n_rows / np.maximum(n_rows - n_own_terms - n_free - 1, 1)
    # A coefficient with a prior is integrated out exactly.
    is_held = precision > 0
    return price + np.log(pivots[is_held] / np.sqrt(precision[is_held])).sum()


def _background(design: Design, setting: Setting) -> Background:
    numbers = [*design.constant, *(x for term in setting.terms for x in design.numbers(term))]
    precision = np.concatenate([[0.0], *(term.precision for term in setting.terms)])
    free_first = np.argsort(precision > 0, kind="stable")
    return Background(np.array(numbers)[free_first], precision[free_first])


def _noise(
    design: Design, setting: Setting, background: Background, shape: Shape, start: np.ndarray
) -> np.ndarray:
    of_cause = design.cause[shape.basis.any(axis=1)]
    precision = np.append(background.precision, np.zeros(len(of_cause)))
    if (precision == 0).sum() + FEWEST_SPARE_ROWS > len(design.scored):
        return start
    numbers = np.concatenate([background.numbers, of_cause, design.target])
    return design.table(setting.own).moments.select(numbers, len(start)).noise(precision, start)


def _fit(design: Design, setting: Setting, background: Background, noise: np.ndarray) -> Fit:
    table = design.table(setting.own)
    own_past = design.own_past[: setting.memory.own_past]
    numbers = np.concatenate([background.numbers, own_past, design.cause, design.target])
    gram = table.moments.select(numbers, len(noise)).filtered(noise)
    remainder, pivots = partialled(gram, background.precision)
    beside_past = partialled(remainder, np.zeros(len(own_past)))[0]
    squares, coefficients = _each_shape(design, beside_past)

    share_scored = len(design.scored) / len(design.kept)
    n_rows = len(design.scored) - share_scored * (design.fixed_effects.count - 1)
    n_own_terms = share_scored * (table.effects.count - design.fixed_effects.count)
    n_free = (background.precision == 0).sum() + len(own_past) + len(noise) + design.shapes.widths
    freedom = n_rows - n_own_terms - n_free

    price = price_of(n_rows, n_free, n_own_terms, pivots, background.precision)
    log_chance = design.shapes.log_chances + sum(term.log_chance for term in setting.terms)
    log_chance += np.log(_OWN_PAST_CHANCE) if len(own_past) else 0.0
    evidence = -n_rows / 2 * np.log(squares) - price + log_chance

    # Terms that hold the cause itself would leave only differences between its lags.
    can_fit = np.isfinite(squares) & np.isfinite(squares[0]) & (freedom >= FEWEST_SPARE_ROWS)
    if len(own_past):
        direct = design.shapes.on_columns(coefficients)
        can_fit &= _is_stable(remainder, direct, _MOST_GROWTH ** (1 / design.reach))
    return Fit(setting, background, noise, remainder, freedom, np.where(can_fit, evidence, -np.inf))


def _each_shape(design: Design, gram: np.ndarray) -> tuple[np.ndarray, list[np.ndarray]]:
    """Each shape's residual sum of squares, and each stack's coefficients. The sum is NaN where the
    other terms already hold the shape.

    `gram` is that of the cause's columns and the target, each of which began with the spread 1.
    """
    least = _LEAST_FREE_SHARE * len(design.scored)
    squares = []
    coefficients = []
    for stack, sums in zip(design.shapes.stacks, design.shapes.sums, strict=True):
        count, width, _ = stack.shape
        across = (stack.reshape(count * width, -1) @ gram[:-1]).reshape(count, width, -1)
        inner = across[:, :, :-1] @ stack.transpose(0, 2, 1) + 1e-4 * least * np.eye(width)
        sides = np.stack([across[:, :, -1], sums], axis=2)
        solved = sides / inner if width == 1 else np.linalg.solve(inner, sides)
        explained, variance_of_sum = np.einsum("swi,swi->is", sides, solved)
        is_told = (variance_of_sum > 0) & (variance_of_sum * least < 1)
        squares.append(np.where(is_told, gram[-1, -1] - explained, np.nan))
        coefficients.append(solved[:, :, 0])
    return np.maximum(np.concatenate(squares), 1e-9 * len(design.scored)), coefficients


def _is_stable(remainder: np.ndarray, direct: np.ndarray, growth: float) -> np.ndarray:
    """For each shape, whether the target's past lets a push grow by less than this in a row. A
    target that grows faster is left to the settings with slow noise."""
    n_own = len(remainder) - direct.shape[1] - 1
    across = remainder[:n_own, -1] - direct @ remainder[n_own:-1, :n_own]
    of_past = across @ penalised_inverse(remainder[:n_own, :n_own], np.zeros(n_own))
    first = of_past[:, 0] / growth
    second = of_past[:, 1] / growth**2 if n_own > 1 else 0.0
    return (np.abs(first) < 1 - second) & (second > -1)
