"""The compiled inner solver, with hand-derived gradients.

Weights are stacked as ((max_lag + 1)·d, d). The products with the data run in float32; h and the
optimiser run in float64, because float32 cannot resolve h to its tolerance of 1e-6.

The Huber loss curves no more than the squared loss. So its value and slope at one point, with the
Gram matrix, give a quadratic that lies above it and touches it there. A step on that quadratic
costs nothing that grows with the number of rows.
"""

import math

import numpy as np

from prcd.methods.compiled import with_fast_sums
from prcd.methods.prcd_map.problem import Adam, Penalties, Problem, RoundReport

_BLOCK_ROWS = 256  # a block of rows stays in cache between its two products
_BLOCK_PIVOTS = 48
_NARROW = 64  # up to this many columns, BLAS spends more on packing than on multiplying


class KernelSolver:
    batch_key = None

    def __init__(self, problem: Problem, start: np.ndarray) -> None:
        design, d = problem.design, problem.design.n_variables
        self._weights = np.array(start.reshape(-1, d), dtype=np.float64, order="C")
        # Then the two products with the rows cost less than the one with the Gram matrix.
        self._few_rows = 2 * len(design.rows) < design.rows.shape[1]
        self._fixed = (
            _blocks(design.rows),
            # A missing target has its bend at 0, where the Huber loss and its slope vanish.
            _blocks(np.where(design.observed, problem.huber_delta, 0)),
            (design.rows.T @ design.rows).astype(np.float32),
            float(design.observed.sum()),
            np.ascontiguousarray(problem.free.reshape(-1, d), dtype=np.float64),
            float(problem.dag_scale),
        )

    @property
    def weights(self) -> np.ndarray:
        d = self._weights.shape[1]
        return self._weights.reshape(-1, d, d).copy()

    def descend(self, penalties: Penalties, adam: Adam) -> RoundReport:
        every = 1 if self._few_rows else adam.steps_per_pass
        settings = adam._replace(steps=int(adam.steps), rate=float(adam.rate), steps_per_pass=every)
        stacked = self._stacked(penalties)
        return RoundReport(*_descend(self._weights, self._fixed, stacked, *settings))

    def _stacked(self, penalties: Penalties) -> tuple:
        l1, ridge = (
            np.array(part.reshape(self._weights.shape), dtype=np.float64, order="C")
            for part in (penalties.l1, penalties.ridge)
        )
        return l1, ridge, float(penalties.alpha), float(penalties.rho)


def _blocks(rows: np.ndarray) -> np.ndarray:
    """Cuts the rows into [block, column, row] in float32. Zeros pad the rows to whole vectors, and
    the columns to a multiple of four."""
    (n, p), count = rows.shape, math.ceil(len(rows) / _BLOCK_ROWS)
    padded = np.zeros((count * 32 * math.ceil(n / count / 32), p + -p % 4), np.float32)
    padded[:n, :p] = rows
    return padded.reshape(count, -1, padded.shape[1]).transpose(0, 2, 1).copy()


@with_fast_sums
def _predict(weights: np.ndarray, x: np.ndarray, out: np.ndarray) -> None:
    """out = weights · x."""
    if len(x) > _NARROW:
        np.dot(weights, x, out)
        return
    for j in range(0, len(out), 2):
        first, second, u, v = out[j], out[j + 1], weights[j], weights[j + 1]
        for t in range(len(first)):
            first[t] = second[t] = 0.0
        for i in range(0, len(x), 4):
            u0, u1, u2, u3 = u[i], u[i + 1], u[i + 2], u[i + 3]
            v0, v1, v2, v3 = v[i], v[i + 1], v[i + 2], v[i + 3]
            for t in range(len(first)):
                x0, x1, x2, x3 = x[i, t], x[i + 1, t], x[i + 2, t], x[i + 3, t]
                first[t] += u0 * x0 + u1 * x1 + u2 * x2 + u3 * x3
                second[t] += v0 * x0 + v1 * x1 + v2 * x2 + v3 * x3


@with_fast_sums
def _correlate(x: np.ndarray, slopes: np.ndarray, out: np.ndarray) -> None:
    """out = x · slopesᵀ."""
    if len(x) > _NARROW:
        np.dot(x, slopes.T, out)
        return
    for i in range(0, len(x), 4):
        for j in range(0, len(slopes), 2):
            u0 = u1 = u2 = u3 = v0 = v1 = v2 = v3 = np.float32(0.0)
            for t in range(x.shape[1]):
                x0, x1, x2, x3 = x[i, t], x[i + 1, t], x[i + 2, t], x[i + 3, t]
                u, v = slopes[j, t], slopes[j + 1, t]
                u0, u1, u2, u3 = u0 + u * x0, u1 + u * x1, u2 + u * x2, u3 + u * x3
                v0, v1, v2, v3 = v0 + v * x0, v1 + v * x1, v2 + v * x2, v3 + v * x3
            out[i, j], out[i + 1, j], out[i + 2, j], out[i + 3, j] = u0, u1, u2, u3
            out[i, j + 1], out[i + 1, j + 1], out[i + 2, j + 1], out[i + 3, j + 1] = v0, v1, v2, v3


@with_fast_sums
def _huber(weights: np.ndarray, columns: np.ndarray, bends: np.ndarray, out: np.ndarray) -> float:
    """The summed Huber loss; `out` receives its gradient."""
    p, d = weights.shape
    single = np.zeros((bends.shape[1], columns.shape[1]), dtype=np.float32)
    for i in range(p):
        for j in range(d):
            single[j, i], out[i, j] = weights[i, j], 0.0
    product = np.empty((columns.shape[1], bends.shape[1]), dtype=np.float32)
    slopes = np.empty(bends.shape[1:], dtype=np.float32)
    loss = 0.0
    for block in range(len(columns)):
        _predict(single, columns[block], slopes)
        slope, target, bend = slopes.ravel(), columns[block].ravel(), bends[block].ravel()
        part = np.float32(0.0)
        for cell in range(len(slope)):
            residual = slope[cell] - target[cell]
            clipped = min(max(residual, -bend[cell]), bend[cell])
            part += clipped * (residual - np.float32(0.5) * clipped)
            slope[cell] = clipped
        loss += float(part)
        _correlate(columns[block], slopes, product)
        for i in range(p):
            for j in range(d):
                out[i, j] += product[i, j]
    return loss


@with_fast_sums
def _invert(matrix: np.ndarray, scale: float) -> float:
    """Inverts in place, without pivoting. Returns −Σ log(pivot / scale), or infinity at a pivot ≤
    0."""
    d = len(matrix)
    pivot_row = np.empty(d)
    h = 0.0
    for k in range(d):
        pivot = matrix[k, k]
        if not pivot > 0.0:
            return np.inf
        h -= math.log(pivot / scale)
        matrix[k, k] = 1.0
        for j in range(d):
            pivot_row[j] = matrix[k, j] / pivot
        for i in range(d):
            factor = matrix[i, k]
            matrix[i, k] = 0.0
            for j in range(d):
                matrix[i, j] -= factor * pivot_row[j]
        for j in range(d):
            matrix[k, j] = pivot_row[j]
    return h


@with_fast_sums
def _take_columns(matrix: np.ndarray, first: int, pivot: np.ndarray, factors: np.ndarray) -> None:
    """Moves a block of columns into `pivot` and `factors`, and leaves those of the identity."""
    size = len(pivot)
    for i in range(len(matrix)):
        for j in range(size):
            factors[i, j] = matrix[i, first + j]
            matrix[i, first + j] = 1.0 if i == first + j else 0.0
    for i in range(size):
        for j in range(size):
            pivot[i, j] = factors[first + i, j]
            factors[first + i, j] = 0.0


@with_fast_sums
def _invert_in_blocks(matrix: np.ndarray, scale: float) -> float:
    """`_invert` with a block for each pivot, so that BLAS does most of the work."""
    d = len(matrix)
    h = 0.0
    update = np.empty((d, d))
    for first in range(0, d, _BLOCK_PIVOTS):
        size = min(_BLOCK_PIVOTS, d - first)
        pivot = np.empty((size, size))
        factors = np.empty((d, size))
        pivot_rows = np.empty((size, d))
        _take_columns(matrix, first, pivot, factors)
        h += _invert(pivot, scale)
        if h == np.inf:
            return h
        np.dot(pivot, matrix[first : first + size], pivot_rows)
        np.dot(factors, pivot_rows, update)
        for i in range(d):
            if first <= i < first + size:
                for j in range(d):
                    matrix[i, j] = pivot_rows[i - first, j]
            else:
                for j in range(d):
                    matrix[i, j] -= update[i, j]
    return h


@with_fast_sums
def _acyclicity(weights: np.ndarray, scale: float, inverse: np.ndarray) -> float:
    """h = −log det(sI − W∘W) + d·log s, or infinity outside its domain.

    `inverse` receives (sI − W∘W)⁻ᵀ. The spectral radius of W∘W is below s exactly when
    elimination without pivoting meets only positive pivots, so the domain check is free.
    """
    d = len(inverse)
    for i in range(d):
        for j in range(d):
            inverse[j, i] = -weights[i, j] * weights[i, j]
        inverse[i, i] += scale
    return _invert(inverse, scale) if d <= _NARROW else _invert_in_blocks(inverse, scale)


@with_fast_sums
def _bound(
    weights: np.ndarray, anchor: np.ndarray, slope: np.ndarray, gram: np.ndarray, out: np.ndarray
) -> float:
    """How far the quadratic through `anchor` has risen at `weights`; `out` gets its gradient."""
    moved, product = np.empty(out.shape, dtype=np.float32), np.empty(out.shape, dtype=np.float32)
    w, a, s, g, m = weights.ravel(), anchor.ravel(), slope.ravel(), out.ravel(), moved.ravel()
    for cell in range(len(w)):
        m[cell] = w[cell] - a[cell]
    np.dot(gram, moved, product)
    bent, rise = product.ravel(), 0.0
    for cell in range(len(w)):
        g[cell] = s[cell] + bent[cell]
        rise += m[cell] * (s[cell] + 0.5 * bent[cell])
    return rise


@with_fast_sums
def _penalise(
    weights: np.ndarray, penalties: tuple, h: float, inverse: np.ndarray, gradient: np.ndarray
) -> tuple[float, float]:
    """The ℓ1 and ridge terms. Their gradients, and that of the terms in h, are added."""
    l1, ridge, alpha, rho = penalties
    w, g = weights.ravel(), gradient.ravel()
    lasso, quadratic, paths = l1.ravel(), ridge.ravel(), inverse.ravel()
    l1_term = ridge_term = 0.0
    for cell in range(len(w)):
        sign = (w[cell] > 0.0) * 1.0 - (w[cell] < 0.0) * 1.0
        l1_term += lasso[cell] * abs(w[cell])
        ridge_term += 0.5 * quadratic[cell] * w[cell] * w[cell]
        g[cell] += lasso[cell] * sign + quadratic[cell] * w[cell]
    for cell in range(len(paths)):
        g[cell] += (alpha + rho * h) * 2.0 * w[cell] * paths[cell]
    return l1_term, ridge_term


@with_fast_sums
def _descend(
    weights: np.ndarray,
    fixed: tuple,
    penalties: tuple,
    steps: int,
    rate: float,
    clip: float,
    patience: int,
    stall: float,
    steps_per_pass: int,
) -> tuple[float, float, float, float, int, int]:
    columns, bends, gram, n_observed, free, scale = fixed
    alpha, rho, d = penalties[2], penalties[3], weights.shape[1]
    gradient, anchor, anchor_slope = weights.copy(), weights.copy(), weights.copy()
    w, g, movable, inverse = weights.ravel(), gradient.ravel(), free.ravel(), np.empty((d, d))
    inside, mean, square = w.copy(), np.zeros(len(w)), np.zeros(len(w))
    previous, anchor_loss, stalled, taken, retreats = np.inf, 0.0, 0, 0, 0
    terms = (0.0, 0.0, 0.0, 0.0)
    for step in range(steps + 1):  # the extra pass checks and measures the last step
        h = _acyclicity(weights, scale, inverse)
        if h == np.inf:
            for cell in range(len(w)):
                w[cell] = inside[cell]
            retreats += 1
            continue
        last = step == steps or stalled >= patience
        if last or taken % steps_per_pass == 0:
            fit = anchor_loss = _huber(weights, columns, bends, gradient)
            anchor, anchor_slope = weights.copy(), gradient.copy()
        else:
            fit = anchor_loss + _bound(weights, anchor, anchor_slope, gram, gradient)
        for cell in range(len(w)):
            g[cell] /= n_observed
        l1_term, ridge_term = _penalise(weights, penalties, h, inverse, gradient)
        terms = (fit / n_observed, l1_term, ridge_term, h)
        if last:
            break
        loss = terms[0] + l1_term + ridge_term + alpha * h + 0.5 * rho * h * h
        stalled = stalled + 1 if abs(previous - loss) < stall else 0
        previous = loss

        taken += 1
        norm = 0.0
        for cell in range(len(w)):
            g[cell] *= movable[cell]
            norm += g[cell] * g[cell]
        shrink = min(1.0, clip / (math.sqrt(norm) + 1e-6))
        cosine = 0.01 + 0.99 * 0.5 * (1.0 + math.cos(math.pi * step / steps))
        size = rate * cosine * 0.5**retreats / (1.0 - 0.9**taken)
        unbias = 1.0 / (1.0 - 0.999**taken)
        for cell in range(len(w)):
            slope = shrink * g[cell]
            mean[cell] = 0.9 * mean[cell] + 0.1 * slope
            square[cell] = 0.999 * square[cell] + 0.001 * slope * slope
            inside[cell] = w[cell]
            w[cell] -= size * mean[cell] / (math.sqrt(square[cell] * unbias) + 1e-8)
    return terms[0], terms[1], terms[2], terms[3], taken, retreats
