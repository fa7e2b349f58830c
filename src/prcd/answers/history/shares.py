"""Divides a target's deviation during an incident between the variables at which it entered."""

import numpy as np

from prcd.answers.history.replay import Replay
from prcd.methods.fitted.dynamics import as_terms
from prcd.methods.fitted.equations import Equations, Observed


def deviations(mean: Equations, seen: Observed, rows: slice, residuals: np.ndarray) -> np.ndarray:
    """[row, column]: how far the incident's rows lie from where they would have been, had each
    equation held exactly. `residuals` are theirs, as [row, 1, column]."""
    pushes = np.zeros((rows.stop, 1, residuals.shape[2]))
    pushes[rows] = -np.nan_to_num(residuals)
    return -Replay(mean, seen.head(rows.stop)).run(pushes)[rows, 0]


def shares(
    equations: Equations,
    seen: Observed,
    rows: slice,
    residuals: np.ndarray,
    deviation: np.ndarray,
    target: np.ndarray,
) -> np.ndarray:
    """[draw, column]: the slope of what each column's residuals did to the `target` columns, on all
    that they did. The shares add up to 1, for a spike as for a shift.

    One run of the transposed system, backwards in time, tells what each residual adds to that.
    """
    terms = np.concatenate([equations.terms, *_secants(equations, seen, rows, deviation)])
    turned = as_terms(*(terms[name] for name in ("draw", "lag", "effect", "cause", "value")))
    weights = np.where(target, deviation, 0.0)[::-1]
    backwards = Observed(weights, np.arange(len(weights)))
    reach = Replay(Equations(turned, equations.n_draws, ()), backwards).run(weights[:, None])[::-1]
    parts = np.einsum("tkj,tkj->kj", np.nan_to_num(residuals), reach)
    total = parts.sum(axis=1, keepdims=True)
    return parts / np.where(total == 0, np.nan, total)


def _secants(
    equations: Equations, seen: Observed, rows: slice, deviation: np.ndarray
) -> list[np.ndarray]:
    """Each piece as the lines that do what it did during the incident."""
    values = seen.filled.copy()
    values[rows] -= deviation
    calm, terms = seen.with_values(values), []
    for piece in (piece for piece in equations.pieces if piece.causes):
        moves = [
            (seen.read(f.along, f.lag) - calm.read(f.along, f.lag))[rows] for f in piece.causes
        ]
        added = (piece.at(seen.read) - piece.at(calm.read))[rows]
        slopes = np.linalg.lstsq(np.column_stack(moves), added)[0]
        for factor, slope in zip(piece.causes, slopes, strict=True):
            draws = np.arange(equations.n_draws)
            terms.append(as_terms(draws, factor.lag, factor.along, piece.effect, slope))
    return terms
