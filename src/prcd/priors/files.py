"""Priors, hard constraints and true graphs, from the statements in users' files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from prcd.data.notes import Notes
from prcd.data.reading.graph_files import read_edges
from prcd.data.reading.knowledge.statement import EITHER_WAY, Statement
from prcd.data.reading.reader import naming
from prcd.errors import InputError
from prcd.findings import warning
from prcd.priors.beliefs import Beliefs

LISTED_BELIEF = 0.9
"""The probability of an edge that is listed without one."""
ANSWERED_BELIEF = 0.95
"""That of an edge to which someone said yes. A no gives it the rest."""

EdgeAtLag = tuple[str, str, int | None]


def read_beliefs(path: Path, names: Sequence[str], notes: Notes) -> list[Statement]:
    """The file's statements, each with a direction and a probability."""
    with naming(path):
        return weighed(read_edges(path, names, notes), notes)


def weighed(statements: list[Statement], notes: Notes) -> list[Statement]:
    claims: dict[tuple[Any, ...], Statement] = {}
    for said in statements:
        value, pair = said.value, f"{said.cause!r} → {said.effect!r}"
        if value is None:
            value = ANSWERED_BELIEF if said.verdict else LISTED_BELIEF
            if not said.verdict:
                notes.step(f"Gave {LISTED_BELIEF} to edges that are listed without a probability.")
        elif not 0 <= value <= 1:
            raise InputError(f"{said.where}: {pair} is {value:g}; a probability is in [0, 1].")
        if said.verdict in ("no", "forbidden"):  # a number beside it may be the confidence in it
            value = min(value, round(1 - value, 12))
        if said.verdict in ("required", "forbidden"):
            notes.step(
                "Took required and forbidden edges as beliefs; --required would enforce both."
            )
        ways = [said._replace(value=value)]
        if not said.directed:
            ways = [said._replace(value=min(value, EITHER_WAY), directed=True)]
            ways.append(ways[0]._replace(cause=said.effect, effect=said.cause))
        for one in ways:
            # Several sizes of one effect may differ, and are weighed against each other later.
            earlier = claims.setdefault((*one[:2], one.lags, one.size and one.where), one)
            if earlier.value != one.value or earlier.sign * one.sign < 0:
                told = (
                    "has one sign here and the other"
                    if earlier.value == one.value
                    else f"is {one.value:g} here and {earlier.value:g}"
                )
                raise InputError(f"{said.where}: {pair} {told} above.")
    return list(claims.values())


def beliefs_of(claims: Sequence[Statement], names: Sequence[str], max_lag: int) -> Beliefs:
    position, signs = {name: j for j, name in enumerate(names)}, np.zeros((len(names),) * 2)
    for claim in claims:
        if claim.cause in position and claim.effect in position and (claim.value or 0) > 0.5:
            signs[position[claim.cause], position[claim.effect]] += claim.sign
    return Beliefs(prior_array(claims, names, max_lag), np.sign(signs))


def prior_array(claims: Sequence[Statement], names: Sequence[str], max_lag: int) -> np.ndarray:
    """The claims as a (d, d) array, or as one by lag if any claim has a lag. A narrower statement
    overrules a wider one, and those on other variables are left out."""
    position = {name: j for j, name in enumerate(names)}
    by_lag = any(claim.lag is not None for claim in claims)
    prior = np.full((max_lag + 1 if by_lag else 1, len(names), len(names)), np.nan)
    for claim in sorted(claims, key=lambda claim: -len(claim.lags) if claim.lags else -np.inf):
        cause, effect, lag, value, where = claim[:5]
        if lag is not None and lag > max_lag and (value or 0) > 0.5:
            raise InputError(
                f"{where} of the prior has lag {lag}, beyond the largest lag fitted, {max_lag}. "
                f"Give --max-lag {max(one.last_lag or one.lag or 0 for one in claims)}."
            )
        if cause in position and effect in position:
            layers = slice(claim.lags[0], claim.lags[-1] + 1) if claim.lags else slice(None)
            prior[layers, position[cause], position[effect]] = value
    return prior if by_lag else prior[0]


def read_constraints(
    path: Path, role: str, names: Sequence[str], notes: Notes
) -> dict[str, list[EdgeAtLag]]:
    """The "required" and the "forbidden" edges of a file that is given in one of those roles."""
    with naming(path):
        found = by_role(read_edges(path, names, notes, wildcards=True), role, notes)
    if not found:
        notes.warn(warning("empty-prior", "{path} names no edge.", path=str(path)))
    return found


def by_role(statements: list[Statement], role: str, notes: Notes) -> dict[str, list[EdgeAtLag]]:
    """A row that names its own kind keeps it. Any other counts only if it is marked as meant."""
    found, passed = dict[str, list[EdgeAtLag]](), 0
    for said in statements:
        kind = said.verdict if said.verdict in ("required", "forbidden") else role
        if said.verdict != kind and (said.denies or 0 < (said.value or 0) < 0.5):
            passed += said.value != 0
            continue
        if kind == "required" and (not said.directed or len(said.lags or ()) > 1):
            raise InputError(
                f"{said.where}: a required edge needs a direction, and one lag or none. Give this "
                "one as a prior instead."
            )
        for ends in [said[:2], said[1::-1]][: 2 - said.directed]:
            found.setdefault(kind, []).extend((*ends, lag) for lag in said.lags or [None])
    if passed:
        text = "Rows that say no, or have a value below 0.5, were not taken as {role}: {count}."
        notes.warn(warning("prior-reading", text, role=role, count=passed))
    return found


def read_edge_set(
    path: Path, names: Sequence[str], notes: Notes, wildcards: bool = False
) -> list[EdgeAtLag]:
    """The edges that a true graph's file lists, or marks with a nonzero entry."""
    with naming(path):
        statements = read_edges(path, names, notes, wildcards, is_truth=True)
        if doubtful := [one for one in statements if not one.directed or len(one.lags or ()) > 1]:
            raise InputError(f"{doubtful[0].where}: a true edge has one direction and one lag.")
    if not (edges := [one[:3] for one in statements if not one.denies]):
        notes.warn(warning("empty-prior", "{path} names no edge.", path=str(path)))
    return edges
