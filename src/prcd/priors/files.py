"""Priors, hard constraints and true graphs, from users' files."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from prcd.data.notes import Notes
from prcd.data.reading.graph_files import Edge, read_edges
from prcd.data.reading.reader import naming
from prcd.errors import InputError

LISTED_BELIEF = 0.9
"""The probability of an edge that is listed without one."""
ANSWERED_BELIEF = 0.95
"""That of an edge to which someone said yes. A no gives it the rest."""


def read_beliefs(path: Path, names: Sequence[str], notes: Notes) -> list[Edge]:
    """The file's claims, each with a probability."""
    claims: dict[tuple[str, str, int | None], Edge] = {}
    with naming(path):
        for edge in read_edges(path, names, notes):
            value = LISTED_BELIEF if edge.value is None else edge.value
            if edge.value is None:
                notes.step(f"Gave {LISTED_BELIEF} to edges that are listed without a probability.")
            pair = f"{edge.cause!r} → {edge.effect!r}"
            if not 0 <= value <= 1:
                raise InputError(f"{edge.where}: {pair} is {value:g}; a probability is in [0, 1].")
            earlier = claims.setdefault(edge[:3], edge._replace(value=value))
            if earlier.value != value:
                raise InputError(
                    f"{edge.where}: {pair} is {value:g} here and {earlier.value:g} above."
                )
    return list(claims.values())


def prior_array(claims: Sequence[Edge], names: Sequence[str], max_lag: int) -> np.ndarray:
    """The claims as a (d, d) array, or as one by lag if any claim has a lag. Claims on other
    variables are left out."""
    position = {name: j for j, name in enumerate(names)}
    by_lag = any(claim.lag is not None for claim in claims)
    prior = np.full((max_lag + 1 if by_lag else 1, len(names), len(names)), np.nan)
    for cause, effect, lag, value, where in sorted(claims, key=lambda claim: claim.lag is not None):
        if lag is not None and lag > max_lag:
            raise InputError(
                f"{where} of the prior has lag {lag}, beyond the largest lag fitted, {max_lag}. "
                f"Give --max-lag {max(claim.lag or 0 for claim in claims)}."
            )
        if cause in position and effect in position:
            prior[slice(None) if lag is None else lag, position[cause], position[effect]] = value
    return prior if by_lag else prior[0]


def read_edge_set(
    path: Path, names: Sequence[str], notes: Notes, wildcards: bool = False
) -> list[tuple[str, str, int | None]]:
    """The edges that a file lists, or marks with a nonzero entry."""
    with naming(path):
        edges = [edge[:3] for edge in read_edges(path, names, notes, wildcards) if edge.value != 0]
    if not edges:
        notes.warn(f"{path} names no edge.")
    return edges
