"""The direction of a link within a time step, from noise that is not Gaussian.

Only in the true direction are the two residuals independent, and so as far from Gaussian as they
can be. The likelihood ratio is that of Hyvärinen and Smith (JMLR 2013), with their approximation
of the entropy.
"""

from collections.abc import Callable

import numpy as np

from prcd.methods.prcd_bayes.rows import Rows

# For log cosh(u) and u·exp(−u²/2): the Gaussian mean, and the weight in the negentropy.
_GAUSSIAN_MEANS, _WEIGHTS = np.array([[0.37457], [0.0]]), np.array([[79.047], [7.4129]])
_NOT_GAUSSIAN = 5.0
"""The log likelihood that a residual gains from its shape, which chance passes once in 150."""
_SUREST = 8.0


def orientation_evidence(rows: Rows, parents: np.ndarray) -> np.ndarray:
    """[effect, cause]: log Bayes factors that move a graph's lag-0 links between directions."""
    d = rows.n_variables
    evidence = np.zeros((d, d))
    for effect, cause in np.argwhere(parents[:, :d]):
        gain, error, shape = direction_gain(rows, parents, cause, effect)
        if shape > _NOT_GAUSSIAN:
            # A likelihood ratio is no surer than its own standard error allows.
            odds = np.copysign(min(abs(gain), 0.5 * (gain / error) ** 2, _SUREST), gain)
            evidence[effect, cause], evidence[cause, effect] = np.log(2) - np.logaddexp(
                0, [-odds, odds]
            )
    return evidence


def direction_gain(
    rows: Rows,
    parents: np.ndarray,
    cause: int,
    effect: int,
    bends: Callable[[int], np.ndarray] | None = None,
) -> tuple[float, float, float]:
    """The log likelihood of cause → effect less that of the reverse, given the other parents of
    both; its standard error; and the most that any residual gains from not being Gaussian.

    `bends` gives more columns, made of a variable, through which it may act.
    """
    others = parents[cause] | parents[effect]
    others[[cause, effect]] = False
    table = rows.undamped[~rows.missing[:, [cause, effect]].any(axis=1)]
    known = np.column_stack([np.ones(len(table)), table[:, others]])
    ends = _rest(table[:, [cause, effect]], known)
    by_row, shapes = np.zeros(len(table)), []
    for sign, tail, first in ((1, cause, 0), (-1, effect, 1)):
        through = ends[:, [first]]
        if bends:
            seen = ~rows.missing[:, [cause, effect]].any(axis=1)
            through = np.hstack([through, _rest(bends(tail)[seen], known)])
        for residual in (ends[:, first], _rest(ends[:, 1 - first], through)):
            log_density, shape = _log_density(residual)
            by_row += sign * log_density
            shapes.append(shape)
    return by_row.sum(), by_row.std() * np.sqrt(len(table)) + 1e-9, max(shapes)


def _rest(target: np.ndarray, columns: np.ndarray) -> np.ndarray:
    gram = columns.T @ columns + 1e-6 * np.eye(columns.shape[1])
    return target - columns @ np.linalg.solve(gram, columns.T @ target)


def _log_density(residual: np.ndarray) -> tuple[np.ndarray, float]:
    """Of each row, up to a constant; and the sum of what the shape adds to a Gaussian's."""
    spread = np.sqrt((residual**2).mean()) + 1e-9
    u = residual / spread
    contrasts = np.array([np.logaddexp(u, -u) - np.log(2), u * np.exp(-(u**2) / 2)])
    contrasts -= _GAUSSIAN_MEANS
    means = contrasts.mean(axis=1, keepdims=True)
    # The spread is estimated too, which cancels the part of log cosh that follows u².
    contrasts[0] -= 0.5 * (u * np.tanh(u)).mean() * (u**2 - 1)
    shape = (_WEIGHTS * means * (2 * contrasts - means)).sum(axis=0)
    return shape - np.log(spread) - u**2 / 2, shape.sum()
