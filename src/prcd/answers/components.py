"""One variable as a sum: what each cause and each term of time is credited with, row by row."""

from collections import defaultdict
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.signal import lfilter, lfiltic

from prcd.answers.examination import SeenData
from prcd.methods.base import Method
from prcd.methods.known_ahead import column_leads, moved_series
from prcd.regression.autoregression import backcast_filter, interpolated

CAUSES, LEVELS, OWN_PAST, OTHERS, LEFT = "causes", "levels", "own_past", "others", "left"
"""The kinds of component, beside those of the terms of time."""

NOTABLE = 0.02  # of the variable's standard deviation

_MOST_CAUSES = 8
_FEWEST_STEPS, _DIED_OUT = 200, 0.05

_Key = tuple[str, tuple[int, ...]]
"""The kind and the causes of a component."""


class Component(NamedTuple):
    kind: str
    values: np.ndarray
    """For each row, in the variable's units and about a mean of zero."""
    causes: tuple[int, ...] = ()
    """The variables that it stands for. Those that act as a product are one component."""


class Decomposition(NamedTuple):
    data: np.ndarray
    """The mean and the components add up to this. It is NaN where no value was fitted."""
    mean: float
    components: list[Component]
    """The last is what is left."""


def decompose(data: SeenData, model: Method, column: int) -> Decomposition:
    """Splits a column of `data` by its equation, at the mean of the model's draws."""
    weights, level = _weights(model, column), _levels(data, column)
    values = data.cleaned.values[:, column] + level
    added = _added(data, model, column, weights)
    if _dies_out(own := weights[:, column], len(values)):
        added |= {key: _carried(part, own, data) for key, part in added.items()}
    else:
        added[OWN_PAST, ()] += _lagged_sum(data, column, own)
    added[LEVELS, ()] = level
    of_causes = sorted((key for key in added if key[1]), key=lambda key: -added[key].std())
    for key in of_causes[_MOST_CAUSES:]:
        added[OTHERS, ()] += added.pop(key)

    seen, least = ~np.isnan(values), NOTABLE * np.nanstd(values)
    parts = [Component(kind, x - x[seen].mean(), causes) for (kind, causes), x in added.items()]
    parts.sort(key=lambda part: (not part.causes, -part.values.std()))
    parts = [part for part in parts if part.causes or part.values.std() > least]
    mean = float(values[seen].mean())
    left = values - mean - sum(part.values for part in parts)
    return Decomposition(values, mean, [*parts, Component(LEFT, left)])


def course_of_time(data: SeenData, model: Method, column: int) -> np.ndarray:
    """The course that the terms of time and the levels of the series alone give a column. One that
    wanders has no such course, and keeps only the levels."""
    course = _levels(data, column)
    if parts := [part for part in data.time_parts if part.effect == column]:
        own = _weights(model, column)[:, column]
        if _dies_out(own, len(course)):
            added = np.sum([part.columns @ part.weights for part in parts], axis=0)
            course = course + _carried(added - added.mean(), own, data)
    return course


def _weights(model: Method, column: int) -> np.ndarray:
    """The equation's mean coefficients, as [lag, cause]."""
    terms = model.terms_[model.terms_["effect"] == column]
    weights = np.zeros((terms["lag"].max(initial=1) + 1, len(model.columns_)))
    np.add.at(weights, (terms["lag"], terms["cause"]), terms["value"] / model.n_draws_)
    return weights


def _added(
    data: SeenData, model: Method, column: int, weights: np.ndarray
) -> defaultdict[_Key, np.ndarray]:
    """What all but the line through the column's own past adds to its equation."""
    owners, target = data.owners, int(data.owners[column])
    parts = [part for part in data.parts if part.effect == column]
    direct = np.flatnonzero(model.best_graph_[:, :, target].any(axis=0)).tolist()
    together = nx.utils.UnionFind()
    for part in parts:
        together.union(*set(owners[list(part.causes)].tolist()) - {target})

    def key(variable: int) -> _Key:
        if variable == target:
            return OWN_PAST, ()
        group = tuple(j for j in {*direct, *together} if together[j] == together[variable])
        return (CAUSES, tuple(sorted(group))) if set(group) & set(direct) else (OTHERS, ())

    added = defaultdict[_Key, np.ndarray](np.zeros(len(data.cleaned.positions)).copy)
    for cause in np.flatnonzero(weights.any(axis=0)).tolist():
        if cause != column:
            owner = int(owners[cause])
            where = (OTHERS, ()) if owner == target else key(owner)
            added[where] += _lagged_sum(data, cause, weights[:, cause], column_leads(model)[cause])
    for part in parts:
        causes = set(owners[list(part.causes)].tolist()) - {target}
        where = key(min(causes, default=target)) if part.causes else (part.kind, ())
        added[where] += (values := part.columns @ part.weights) - values.mean()
    return added


def _lagged_sum(data: SeenData, column: int, weights: np.ndarray, lead: int = 0) -> np.ndarray:
    """A gap is bridged by a line within its own series."""
    own = moved_series(data.cleaned.select([column]), np.array([lead]))
    values = np.vstack([interpolated(part) for part in own.segments])
    return backcast_filter(values - values.mean(), data.cleaned.positions, weights)[:, 0]


def _levels(data: SeenData, column: int) -> np.ndarray:
    """For each row, the level that was taken from its series."""
    levels = []
    for given, cleaned in zip(data.given.segments, data.cleaned.segments, strict=True):
        taken = given[:, column] - cleaned[:, column]
        levels.append(np.full(len(taken), np.nan if np.isnan(taken).all() else np.nanmean(taken)))
    joined = np.concatenate(levels)
    return np.where(np.isnan(joined), np.nanmean(joined), joined)


def _dies_out(own: np.ndarray, n_rows: int) -> bool:
    """Whether the column forgets a push within its rows. Roots would be slow to find for long
    lags."""
    push = np.eye(1, max(n_rows, _FEWEST_STEPS) + len(own))[0]
    response = lfilter([1.0], np.append(1.0, -own[1:]), push)
    return bool(np.abs(response[-len(own) :]).max() < _DIED_OUT and own.sum() < 1)


def _carried(added: np.ndarray, own: np.ndarray, data: SeenData) -> np.ndarray:
    """What is added to an equation, with all that the own past carries on from it. Before each
    series, it is taken to fade by its own memory, or a level held from the start would seem to
    build up."""
    filter_ = np.append(1.0, -own[1:])
    memory = max(1 - np.diff(added).var() / (2 * added.var() + 1e-300), 0.0)
    fading = memory ** np.arange(len(own))
    state = lfiltic([1.0], filter_, fading[1:] / (filter_ @ fading))
    pieces = np.split(added, np.flatnonzero(data.cleaned.positions == 0)[1:])
    return np.concatenate([lfilter([1.0], filter_, x, zi=state * x[0])[0] for x in pieces])
