"""What a method found, and the checks that hold it to the contract of every method."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from prcd.data.dataset import off_diagonal
from prcd.findings import Finding
from prcd.methods.fitted.dynamics import Dynamics
from prcd.methods.fitted.selection import best_guess, constrained_graph
from prcd.priors.constraints import Constraints


class NonFiniteResultError(FloatingPointError):
    """A method returned NaN or infinity."""


@dataclass(frozen=True)
class Estimate:
    """What a method found. Arrays are [lag, cause, effect], or [cause, effect] for `scores`."""

    weights: np.ndarray
    graph: np.ndarray
    lag_scores: np.ndarray | None = None
    """Ranks the edges of each lag. By default, the absolute weights."""
    scores: np.ndarray | None = None
    """Ranks "i causes j at some lag". By default, the largest of the lag scores."""
    matrices: Mapping[str, np.ndarray] = field(default_factory=dict)
    """More arrays that end in [cause, effect]. Each becomes the attribute `<name>_`."""
    details: Mapping[str, Any] = field(default_factory=dict)
    """Anything else to keep. Each becomes the attribute `<name>_`."""
    dynamics: Dynamics | None = None
    """Posterior draws of the system, from a method that has them."""
    findings: Sequence[Finding] | None = None
    """What it noticed in the data, from a method that looks. They become `findings_`."""


def checked_matrices(estimate: Estimate, constraints: Constraints) -> dict[str, np.ndarray]:
    """The estimate's arrays, held to the contract whatever the method did."""
    allowed = constraints.allowed
    weights = _checked("weights", estimate.weights, allowed)
    given = np.abs(weights) if estimate.lag_scores is None else estimate.lag_scores
    lag_scores = _checked("lag_scores", given, allowed)
    selected = _checked("graph", estimate.graph, allowed) != 0
    graph = constrained_graph(selected, lag_scores, constraints)
    given = lag_scores.max(axis=0) if estimate.scores is None else estimate.scores
    scores = _checked("scores", given, allowed.any(axis=0) & off_diagonal(allowed.shape[-1]))
    core = {"weights": weights, "graph": graph, "lag_scores": lag_scores, "scores": scores}
    matrices = _with_known_directions({**estimate.matrices, **core}, constraints)
    return matrices | {"best_graph": best_guess(matrices)}


def _with_known_directions(
    matrices: dict[str, np.ndarray], constraints: Constraints
) -> dict[str, np.ndarray]:
    """An edge is oriented if it is required, or if its reverse is ruled out."""
    if "oriented" not in matrices:
        return matrices
    required = constraints.required | constraints.linked
    one_way = np.ones_like(required)
    one_way[0] = ~constraints.allowed[0].T
    possible = constraints.allowed.copy()
    possible[0] |= constraints.allowed[0].T
    known = {"oriented": matrices["oriented"] | (matrices["graph"] & (required | one_way))}
    if "marks" in matrices:
        known["marks"] = np.where(required, "-->", np.where(possible, matrices["marks"], ""))
    return matrices | known


def _checked(name: str, array: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The array as floats, and zero where no edge is allowed."""
    array = np.asarray(array, dtype=float)
    if array.shape != allowed.shape:
        raise RuntimeError(f"The method's {name} have shape {array.shape}, not {allowed.shape}.")
    if not np.isfinite(array).all():
        raise NonFiniteResultError(f"The method's {name} contain NaN or infinity.")
    return np.where(allowed, array, 0.0)
