"""Divides a target's deviation during an incident between the variables at which it entered."""

import numpy as np

from prcd.answers.engine.engine import replay
from prcd.methods.fitted.equations import Equations, Observed, as_lines
from prcd.regression.least_squares import smallest_coefficients


def deviations(mean: Equations, seen: Observed, rows: slice, residuals: np.ndarray) -> np.ndarray:
    """[row, column]: how far the incident's rows lie from where they would have been, had each
    equation held exactly. `residuals` are theirs, as [row, 1, column]."""
    pushes = np.zeros((rows.stop, 1, residuals.shape[2]))
    pushes[rows] = -np.nan_to_num(residuals)
    return -replay(mean, seen.head(rows.stop), pushes)[rows, 0]


@np.errstate(over="ignore", invalid="ignore")
def shares(
    equations: Equations,
    seen: Observed,
    rows: slice,
    residuals: np.ndarray,
    deviation: np.ndarray,
    target: np.ndarray,
) -> np.ndarray:
    """[draw, column]: the slope of what each column's residuals did to the `target` columns, on all
    that they did. The shares add up to 1, for a spike as for a shift. A column that pushed the
    other way has none, and a draw in which nothing pushed, or which overflows, has NaN.

    One run of the transposed system, backwards in time, tells what each residual adds to that.
    """
    lines = np.concatenate([equations.lines, *_secants(equations, seen, rows, deviation)])
    turned = as_lines(
        draw=lines["draw"],
        lag=lines["lag"],
        cause=lines["effect"],
        effect=lines["cause"],
        value=lines["value"],
    )
    last_first = np.where(target, deviation, 0.0)[::-1]
    backwards = Observed.of(last_first, np.arange(len(last_first)))
    reach = replay(Equations(turned, equations.n_draws), backwards, last_first[:, None])[::-1]
    parts = np.einsum("tkj,tkj->kj", np.nan_to_num(residuals), reach).clip(0)
    total = parts.sum(axis=1, keepdims=True)
    return parts / np.where(total == 0, np.nan, total)


def _secants(
    equations: Equations, seen: Observed, rows: slice, deviation: np.ndarray
) -> list[np.ndarray]:
    """Each piece as the lines that do what it did during the incident."""
    values = seen.filled.copy()
    values[rows] -= deviation
    calm = seen.with_values(values)
    draws = np.arange(equations.n_draws)
    lines = []
    for piece in equations.pieces_of_causes:
        moves = [
            seen.read(cause.along, cause.lag) - calm.read(cause.along, cause.lag)
            for cause in piece.causes
        ]
        added = piece.at(seen.read) - piece.at(calm.read)
        slopes = smallest_coefficients(added[rows], np.column_stack(moves)[rows])
        for cause, slope in zip(piece.causes, slopes, strict=True):
            lines.append(as_lines(draws, cause.lag, cause.along, piece.effect, slope))
    return lines
