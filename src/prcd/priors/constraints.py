"""Hard knowledge: edges that must, or must not, be in the graph."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd.data.tables.column_names import NameMatcher
from prcd.errors import InputError
from prcd.priors.tiers import tier_numbers


@dataclass(frozen=True)
class Constraints:
    allowed: np.ndarray
    """[lag, cause, effect]. Self-loops at lag 0 are never allowed."""
    required: np.ndarray
    """The edges that must be in the graph, as [lag, cause, effect]."""
    linked: np.ndarray
    """[cause, effect]: the pairs that must have an edge at some lag, which the data chooses."""

    def __eq__(self, other: object) -> bool:
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))

    @property
    def lags(self) -> list[int]:
        """Lag 0, and the others at which some edge is allowed."""
        return [lag for lag, layer in enumerate(self.allowed) if lag == 0 or layer.any()]

    def at_lags(self, lags: Sequence[int]) -> "Constraints":
        """A copy with only the layers of these lags."""
        return Constraints(self.allowed[list(lags)], self.required[list(lags)], self.linked)

    @property
    def stated(self) -> bool:
        forbidden = (~self.allowed).sum() > self.allowed.shape[-1]
        return bool(forbidden or self.required.any() or self.linked.any())


class _Rule(NamedTuple):
    """One entry of a list of edges. With a wildcard, it stands for many pairs."""

    pairs: tuple[np.ndarray, np.ndarray]
    lag: int | None
    text: str


def as_constraints(
    required: Any,
    forbidden: Any,
    names: Sequence[Hashable],
    max_lag: int,
    lags: Any = None,
    tiers: Any = None,
) -> Constraints:
    """`required` and `forbidden` are each None, or edges (cause, effect) or (cause, effect, lag).
    With `lags`, edges at every other lag but 0 are forbidden."""
    d, fitted = len(names), checked_lags(lags, max_lag)
    allowed = np.zeros((max_lag + 1, d, d), dtype=bool)
    allowed[fitted] = True
    np.fill_diagonal(allowed[0], False)
    tier = tier_numbers(tiers, names)
    allowed &= ~(backwards := tier[:, None] > tier)
    at_lag, linked = np.zeros_like(allowed), np.zeros((d, d), dtype=bool)
    bans = list(_edges(forbidden, "forbidden", names))
    for ban in bans:
        if ban.lag is None or ban.lag <= max_lag:
            allowed[slice(None) if ban.lag is None else ban.lag, *ban.pairs] = False
    for rule in _edges(required, "required", names):
        for cause, effect in zip(*rule.pairs, strict=True):
            edge, lag = f"The required edge {names[cause]!r} → {names[effect]!r}", rule.lag
            if lag is not None and lag > max_lag:
                raise InputError(f"{edge} has lag {lag}, beyond max_lag={max_lag}.")
            if lag is not None and lag not in fitted:
                raise InputError(f"{edge} has lag {lag}, which is not among the lags to fit.")
            if backwards[cause, effect]:
                raise InputError(f"{edge} contradicts the tiers, in which its effect comes first.")
            possible = [k for k in np.flatnonzero(allowed[:, cause, effect]) if lag in (None, k)]
            if not possible:
                raise InputError(f"{edge} is {_obstacle(cause, effect, lag, bans)}.")
            if len(possible) == 1:
                at_lag[possible[0], cause, effect] = True
            else:
                linked[cause, effect] = True
    _forbid_cycles(allowed, at_lag, names)
    return Constraints(allowed, at_lag, linked & ~at_lag.any(axis=0))


def _obstacle(cause: int, effect: int, lag: int | None, bans: list[_Rule]) -> str:
    for ban in bans:
        named = ((ban.pairs[0] == cause) & (ban.pairs[1] == effect)).any()
        if named and (None in (lag, ban.lag) or lag == ban.lag):
            return f"also forbidden, by {ban.text}"
    return "a self-loop at lag 0"


def checked_lags(lags: Any, max_lag: int) -> list[int]:
    """The lags to fit, in order and from 0. None stands for all up to `max_lag`."""
    if lags is None:
        return list(range(max_lag + 1))
    given = np.asarray(lags)
    if given.ndim != 1 or given.dtype.kind not in "iu" or (given < 0).any():
        raise InputError(f"lags must list whole numbers, such as [1, 24]; not {lags!r}.")
    if (longest := given.max(initial=0)) > max_lag:
        raise InputError(f"lags has {longest}, beyond max_lag={max_lag}. Set max_lag={longest}.")
    return sorted({0, *given.tolist()})


def _forbid_cycles(allowed: np.ndarray, required: np.ndarray, names: Sequence[Hashable]) -> None:
    if not required[0].any():
        return
    import networkx as nx  # most fits need not wait for it

    graph = nx.DiGraph(required[0])
    if not nx.is_directed_acyclic_graph(graph):
        cycle = [repr(names[cause]) for cause, _ in nx.find_cycle(graph)]
        raise InputError(
            f"The required edges form a cycle at lag 0: {' → '.join([*cycle, cycle[0]])}. "
            "Give one of them a lag."
        )
    allowed[0] &= ~nx.to_numpy_array(nx.transitive_closure_dag(graph), dtype=bool).T


def _edges(edges: Any, role: str, names: Sequence[Hashable]) -> Iterator[_Rule]:
    matcher = NameMatcher(names, f"variable in the {role} edges")
    for edge in () if edges is None else edges:
        if np.ndim(edge) != 1 or len(edge) not in (2, 3):
            raise InputError(
                f"Each {role} edge is (cause, effect) or (cause, effect, lag), not {edge!r}."
            )
        cause, effect, lag = (*edge, None)[:3]
        causes, effects = np.meshgrid(matcher.find(cause), matcher.find(effect))
        # A wildcard speaks of other variables, and leaves a variable's own past alone.
        kept = (causes != effects) | (matcher.is_name(cause) and matcher.is_name(effect))
        if not pd.isna(lag) and (isinstance(lag, str) or lag < 0 or lag != int(lag)):
            raise InputError(f"The {role} edge {tuple(edge)!r} needs a whole lag, 0 or more.")
        text = f"{cause!r} → {effect!r}"
        yield _Rule((causes[kept], effects[kept]), None if pd.isna(lag) else int(lag), text)
