"""Links that no constant weight describes: curves, weights that change, and interactions.

Each is a few more columns made of a cause. A score test finds where they explain what a graph's
residuals still hold. The strongest join the equation, and every test adds to its edge's evidence.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from prcd.data.curves import KNOTS
from prcd.data.ridge import residual_of, ridge_solve
from prcd.methods.prcd_bayes.noise.orientation import bends_this_way
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.methods.prcd_bayes.terms.shape_tests import Kind, ShapeTests

_MOST_SHAPES = 8  # for each effect
_MARGIN = 3.0
"""The log Bayes factor that a shape needs beyond the log of the number of tests."""
_USUAL = 0.3
"""The chance that an edge has a kind of shape, once some edge is known to have it."""


class Shape(NamedTuple):
    kind: Kind
    effect: int
    columns: tuple[int, ...]
    size: float = 0.0
    """The standard deviation of what it adds to a line."""


class Shapes(NamedTuple):
    found: list[Shape]
    terms: np.ndarray
    """(n, d): what they add to each equation."""
    evidence: np.ndarray
    """The log Bayes factor that the shapes add to each edge, as [effect, column]."""


def fit_shapes(rows: Rows, parents: np.ndarray, allowed: np.ndarray, tests: ShapeTests) -> Shapes:
    """Adds shapes to each equation, the strongest first. `parents` and `allowed` are [effect,
    column]."""
    n, d = len(rows.values), rows.n_variables
    shapes = Shapes([], np.zeros((n, d)), np.zeros(allowed.shape, np.float32))
    if not tests.kinds:
        return shapes
    residuals = rows.residuals(parents)
    needed = np.log(allowed.sum() + 1) + _MARGIN
    factors = tests.log_factors(residuals)
    for effect in np.flatnonzero(factors.max(axis=(1, 2)) >= needed).tolist():
        is_open = np.array([allowed[effect]] * len(tests.kinds))
        chosen: list[Shape] = []
        sizes: list[float] = []
        while len(chosen) < min(_MOST_SHAPES, n // (5 * KNOTS)):
            open_factors = np.where(is_open, factors[effect], -np.inf)
            k, column = map(int, np.unravel_index(open_factors.argmax(), is_open.shape))
            if (factor := open_factors[k, column]) < needed:
                break
            shape = Shape(tests.kinds[k], effect, tests.causes(k, column, residuals[:, effect]))
            is_open[k, column] = shape.kind == "interactions" and shape not in chosen
            bends = partial(tests.columns, shape.kind)
            if shape in chosen or not allowed[effect, shape.columns].all():
                is_open[k, column] = False
            elif column >= d or bends_this_way(rows, parents, column, effect, bends):
                chosen.append(shape)
                shapes.evidence[effect, shape.columns] += factor
                fitted = _refit(rows, parents[effect], chosen, tests)
                shapes.terms[:, effect], residuals[:, effect], sizes = fitted
                factors[effect] = tests.log_factors(residuals[:, [effect]])[0]
        shapes.found.extend(one._replace(size=x) for one, x in zip(chosen, sizes, strict=True))
    for k, kind in enumerate(tests.kinds):
        if any(shape.kind == kind for shape in shapes.found):
            weak = np.logaddexp(np.log(1 - _USUAL), np.log(_USUAL) + factors[:, k].clip(max=needed))
            shapes.evidence[:, d:] += weak[:, d:]
    return shapes


def _refit(
    rows: Rows, parents: np.ndarray, chosen: list[Shape], tests: ShapeTests
) -> tuple[np.ndarray, np.ndarray, list[float]]:
    """The shapes' sum, less what lines through their causes hold of it; the residual; and the size
    of each shape."""
    causes = sorted({column for shape in chosen for column in shape.columns})
    ones = np.ones((len(rows.values), 1))
    lines = np.hstack([ones, rows.columns(causes)])
    blocks = [tests.columns(shape.kind, *shape.columns) for shape in chosen]
    bends = np.hstack(blocks)
    starts = np.cumsum([0, *(block.shape[1] for block in blocks)])
    bends = residual_of(bends, lines)
    linear = rows.columns(np.union1d(np.flatnonzero(parents), causes))
    table = np.hstack([bends, ones, linear]) * rows.damping
    target = rows.values[:, chosen[0].effect]
    weights = ridge_solve(table.T @ table, table.T @ target)
    parts = np.add.reduceat(bends * weights[: bends.shape[1]], starts[:-1], axis=1)
    return parts.sum(axis=1), target - table @ weights, parts.std(axis=0).tolist()
