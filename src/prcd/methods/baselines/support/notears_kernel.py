"""The inner problem of NOTEARS and DYNOTEARS, compiled.

The official codes split each weight into two parts and call L-BFGS-B. This is the equivalent for
an ℓ1 penalty, OWL-QN (Andrew and Gao, ICML 2007), with the same memory and stopping rules.
"""

import math
from typing import NamedTuple

import numpy as np

from prcd.methods.compiled import with_fast_sums

_MEMORY, _MOST_STEPS, _MOST_HALVINGS = 10, 15_000, 60
_LEAST_PROGRESS, _LEAST_SLOPE = 2.2e-9, 1e-5
_TERMS, _LARGEST_NORM = 8, 0.1


class Inner(NamedTuple):
    """The problem of one round. Its weights are [column, effect], with lag 0 first."""

    gram: np.ndarray
    cells: np.ndarray
    """The free weights, among all in a row."""
    l1: np.ndarray
    """The ℓ1 penalty of each free weight."""
    d: int
    alpha: float
    rho: float


@with_fast_sums
def exponential_less_identity(matrix: np.ndarray) -> np.ndarray:
    """exp(A) − I for a matrix without negative entries, by Taylor's series and squaring. No term
    cancels another, so a trace near zero keeps all its digits."""
    d, norm = len(matrix), 0.0
    for a in range(d):
        row = 0.0
        for b in range(d):
            row += matrix[a, b]
        norm = max(norm, row)
    squarings = 0
    while norm > _LARGEST_NORM and squarings < 60:
        norm, squarings = norm / 2, squarings + 1
    total = np.zeros((d, d))
    for k in range(_TERMS, 0, -1):
        product, factor = matrix @ total, 0.5**squarings / k
        for a in range(d):
            for b in range(d):
                total[a, b] = factor * (matrix[a, b] + product[a, b])
    for _ in range(squarings):
        product = total @ total
        for a in range(d):
            for b in range(d):
                total[a, b] = 2 * total[a, b] + product[a, b]
    return total


@with_fast_sums
def objective(inner: Inner, x: np.ndarray, slope: np.ndarray) -> tuple[float, float]:
    """The penalised loss and h. `slope` receives the gradient of all but the ℓ1 penalty."""
    gram, cells, l1, d, alpha, rho = inner
    makers, squares, loss, h = np.zeros((len(gram), d)), np.zeros((d, d)), 0.0, 0.0
    flat, flat_squares = makers.ravel(), squares.ravel()
    for k in range(len(x)):
        flat[cells[k]] = x[k]
        loss += l1[k] * abs(x[k])
        if cells[k] < d * d:
            flat_squares[cells[k]] = x[k] ** 2
    for j in range(d):
        makers[j, j] -= 1
    gradient, paths = gram @ makers, exponential_less_identity(squares)
    flat_gradient = gradient.ravel()
    for k in range(len(flat)):
        loss += 0.5 * flat[k] * flat_gradient[k]
    for j in range(d):
        h += paths[j, j]
    for a in range(d):
        for b in range(d):
            gradient[a, b] += 2 * (alpha + rho * h) * makers[a, b] * paths[b, a] * (a != b)
    for k in range(len(x)):
        slope[k] = flat_gradient[cells[k]]
    return loss + alpha * h + 0.5 * rho * h * h, h


@with_fast_sums
def _direction(
    steepest: np.ndarray, history: np.ndarray, count: int, direction: np.ndarray
) -> None:
    """L-BFGS's two loops, within the weights that can move: those whose steepest slope is not 0."""
    n = len(steepest)
    used = min(count, _MEMORY)
    curvatures = np.zeros(used)
    shares = np.zeros(used)
    size = 0.0
    for k in range(n):
        direction[k] = -steepest[k]
        size += steepest[k] ** 2
    scale = _remove_changes(steepest, history, count, curvatures, shares, direction)
    for k in range(n):
        direction[k] *= scale or 1 / math.sqrt(size)
    _add_steps(steepest, history, count, curvatures, shares, direction)


@with_fast_sums
def _remove_changes(
    steepest: np.ndarray,
    history: np.ndarray,
    count: int,
    curvatures: np.ndarray,
    shares: np.ndarray,
    direction: np.ndarray,
) -> float:
    """The first loop, from the newest step back. It fills `curvatures` and `shares`, and returns
    the scale of the newest usable step, or 0."""
    n = len(steepest)
    scale = 0.0
    for back in range(len(curvatures)):
        slot = (count - 1 - back) % _MEMORY
        step = history[slot, 0]
        change = history[slot, 1]
        overlap = 0.0
        curvature = 0.0
        length = 0.0
        for k in range(n):
            overlap += step[k] * direction[k]
            curvature += step[k] * change[k] * (steepest[k] != 0)
            length += change[k] ** 2 * (steepest[k] != 0)
        if curvature > 1e-30 * length:
            scale = scale or curvature / length
            curvatures[back] = curvature
            shares[back] = overlap / curvature
            for k in range(n):
                direction[k] -= overlap / curvature * change[k] * (steepest[k] != 0)
    return scale


@with_fast_sums
def _add_steps(
    steepest: np.ndarray,
    history: np.ndarray,
    count: int,
    curvatures: np.ndarray,
    shares: np.ndarray,
    direction: np.ndarray,
) -> None:
    """The second loop, from the oldest step on."""
    n = len(steepest)
    for back in range(len(curvatures) - 1, -1, -1):
        if curvatures[back]:
            slot = (count - 1 - back) % _MEMORY
            step = history[slot, 0]
            change = history[slot, 1]
            overlap = 0.0
            for k in range(n):
                overlap += change[k] * direction[k]
            factor = shares[back] - overlap / curvatures[back]
            for k in range(n):
                direction[k] += factor * step[k] * (steepest[k] != 0)


@with_fast_sums
def minimise(inner: Inner, start: np.ndarray) -> tuple[np.ndarray, float]:
    """The free weights at a local minimum, and their h."""
    n, l1, x = len(start), inner.l1, start.copy()
    slope, steepest, direction = np.empty(n), np.empty(n), np.empty(n)
    tried, tried_slope, history = np.empty(n), np.empty(n), np.empty((_MEMORY, 2, n))
    loss, h = objective(inner, x, slope)
    for count in range(_MOST_STEPS):
        largest = 0.0
        for k in range(n):
            at_zero = slope[k] - min(max(slope[k], -l1[k]), l1[k])
            steepest[k] = slope[k] + math.copysign(l1[k], x[k]) if x[k] else at_zero
            largest = max(largest, abs(steepest[k]))
        if largest <= _LEAST_SLOPE:
            break
        _direction(steepest, history, count, direction)
        for halvings in range(_MOST_HALVINGS):
            promised, length = 0.0, 0.5**halvings
            for k in range(n):  # no weight crosses zero within a step
                moved = x[k] + length * direction[k]
                tried[k] = moved if moved * (x[k] if x[k] else -steepest[k]) > 0 else 0.0
                promised += steepest[k] * (tried[k] - x[k])
            new_loss, new_h = objective(inner, tried, tried_slope)
            if new_loss <= loss + 1e-4 * min(promised, 0.0):
                break
        else:
            break
        step, change = history[count % _MEMORY, 0], history[count % _MEMORY, 1]
        for k in range(n):
            step[k], change[k] = tried[k] - x[k], tried_slope[k] - slope[k]
            x[k], slope[k] = tried[k], tried_slope[k]
        progress, loss, h = loss - new_loss, new_loss, new_h
        if progress <= _LEAST_PROGRESS * max(abs(loss), 1.0):
            break
    return x, h
