"""Sparse least squares under tr exp(W∘W) = d, as NOTEARS and DYNOTEARS solve it."""

from functools import cache

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from prcd.findings import raise_warning, warning
from prcd.methods.workers import one_blas_thread
from prcd.progress import tracked

_RHO_MAX = 1e20


def solve_notears(
    rows: np.ndarray, l1: np.ndarray, free: np.ndarray, max_rounds: int, tolerance: float
) -> tuple[np.ndarray, bool]:
    """Runs the augmented Lagrangian on the schedule of the official implementations. Returns the
    weights, and whether they became acyclic."""
    from prcd.methods.baselines.support.notears_kernel import Inner, minimise

    given = rows.T @ rows / len(rows), np.flatnonzero(free), l1[free].astype(float), l1.shape[-1]
    x, alpha, rho, h = np.zeros(free.sum()), 0.0, 1.0, np.inf
    with one_blas_thread():  # more would only fight over these small products
        for _ in tracked(range(max_rounds), "Removing cycles"):
            while True:
                trial, trial_h = minimise(Inner(*given, alpha, rho), x)
                if trial_h <= 0.25 * h or rho >= _RHO_MAX:
                    break
                rho *= 10
            x, h = trial, trial_h
            alpha += rho * h
            if h <= tolerance or rho >= _RHO_MAX:
                break
    if h > tolerance:
        text = "Stopped with h={h:.1e}, above the tolerance."
        raise_warning(warning("not-converged", text, h=float(h)), ConvergenceWarning)
    weights = np.zeros(free.shape)
    weights[free] = x
    return weights, bool(h <= tolerance)


@cache
def warm_up() -> None:
    """Compiles or loads the kernel."""
    solve_notears(np.eye(2), np.ones((1, 2, 2)), ~np.eye(2, dtype=bool)[None], 1, 1.0)
