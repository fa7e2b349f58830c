"""One variable as a sum: what each cause and each term of time is credited with, row by row."""

from collections import defaultdict
from typing import NamedTuple

import networkx as nx
import numpy as np

from prcd.answers.engine.engine import replay_alone
from prcd.methods.fitted.result import FitResult
from prcd.methods.fitting.examination import SeenData
from prcd.methods.known_ahead import moved_series
from prcd.regression.autoregression import backcast_filter, interpolated

# The kinds of component, beside those of the terms of time.
CAUSES = "causes"
LEVELS = "levels"
OWN_PAST = "own_past"
OTHERS = "others"
LEFT = "left"

NOTABLE = 0.02
"""A component below this share of its variable's standard deviation would be drawn as a line."""

_MOST_CAUSES_SHOWN = 8
"""The others share one chart."""
_FEWEST_STEPS_TO_FADE = 200
"""A push gets this long to die out, even in a shorter series."""
_DIED_OUT = 0.05
"""The share of a push that may then be left."""


class _Source(NamedTuple):
    kind: str
    causes: tuple[int, ...] = ()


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


def decompose(data: SeenData, result: FitResult, column: int) -> Decomposition:
    """Splits a column of `data` by its equation, at the mean of the fit's draws."""
    weights = _mean_weights(result, column)
    own = weights[:, column]
    level = _levels(data, column)
    values = data.cleaned.values[:, column] + level
    added = _added(data, result, column, weights)
    if _dies_out(own, len(values)):
        added |= {source: _carried(part, own, data) for source, part in added.items()}
    else:
        added[_Source(OWN_PAST)] += _lagged_sum(data, column, own)
    added[_Source(LEVELS)] = level
    of_causes = [source for source in added if source.causes]
    of_causes.sort(key=lambda source: -added[source].std())
    for source in of_causes[_MOST_CAUSES_SHOWN:]:
        added[_Source(OTHERS)] += added.pop(source)

    seen = ~np.isnan(values)
    least = NOTABLE * np.nanstd(values)
    parts = [
        Component(source.kind, part - part[seen].mean(), source.causes)
        for source, part in added.items()
        if source.causes or part.std() > least
    ]
    parts.sort(key=lambda part: (not part.causes, -part.values.std()))
    mean = float(values[seen].mean())
    left = values - mean - sum(part.values for part in parts)
    return Decomposition(values, mean, [*parts, Component(LEFT, left)])


def course_of_time(data: SeenData, result: FitResult, column: int) -> np.ndarray:
    """The course that the terms of time and the levels of the series alone give a column. One that
    wanders has no such course, and keeps only the levels."""
    levels = _levels(data, column)
    terms = [term for term in data.time_terms if term.effect == column]
    if not terms:
        return levels
    own = _mean_weights(result, column)[:, column]
    if not _dies_out(own, len(levels)):
        return levels
    added = np.sum([term.values for term in terms], axis=0)
    return levels + _carried(added - added.mean(), own, data)


def _mean_weights(result: FitResult, column: int) -> np.ndarray:
    """The equation's mean coefficients, as [lag, cause]."""
    equations = result.system.equations
    lines = equations.lines[equations.lines["effect"] == column]
    weights = np.zeros((lines["lag"].max(initial=1) + 1, len(result.system.columns)))
    np.add.at(weights, (lines["lag"], lines["cause"]), lines["value"] / equations.n_draws)
    return weights


def _added(
    data: SeenData, result: FitResult, column: int, weights: np.ndarray
) -> defaultdict[_Source, np.ndarray]:
    """What all but the line through the column's own past adds to its equation."""
    target = int(data.owners[column])
    terms = [term for term in data.terms if term.effect == column]
    causes_of = [set(data.owners[list(term.causes)].tolist()) - {target} for term in terms]
    direct = set(np.flatnonzero(result.edges.best_graph[:, :, target].any(axis=0)).tolist())
    together = nx.utils.UnionFind()
    for causes in causes_of:
        together.union(*causes)

    def source_of(variable: int) -> _Source:
        group = {j for j in {*direct, *together} if together[j] == together[variable]}
        if variable == target or not group & direct:
            return _Source(OTHERS)
        return _Source(CAUSES, tuple(sorted(group)))

    n_rows = len(data.cleaned.positions)
    added: defaultdict[_Source, np.ndarray] = defaultdict(lambda: np.zeros(n_rows))
    for cause in np.flatnonzero(weights.any(axis=0)).tolist():
        if cause != column:
            lead = result.system.columns.lead[cause]
            source = source_of(int(data.owners[cause]))
            added[source] += _lagged_sum(data, cause, weights[:, cause], lead)
    for term, causes in zip(terms, causes_of, strict=True):
        if not term.causes:
            source = _Source(term.kind)
        else:
            source = source_of(min(causes)) if causes else _Source(OWN_PAST)
        values = term.values
        added[source] += values - values.mean()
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
        level = np.nan if np.isnan(taken).all() else np.nanmean(taken)
        levels.append(np.full(len(taken), level))
    joined = np.concatenate(levels)
    return np.where(np.isnan(joined), np.nanmean(joined), joined)


def _dies_out(own: np.ndarray, n_rows: int) -> bool:
    """Whether the column forgets a push within its rows. Roots would be slow to find for long
    lags."""
    push = np.zeros(max(n_rows, _FEWEST_STEPS_TO_FADE) + len(own))
    push[0] = 1.0
    last_responses = replay_alone(own, push)[-len(own) :]
    return bool(np.abs(last_responses).max() < _DIED_OUT and own.sum() < 1)


def _carried(added: np.ndarray, own: np.ndarray, data: SeenData) -> np.ndarray:
    """What is added to an equation, with all that the own past carries on from it. Before each
    series, it is taken to fade by its own memory, or a level held from the start would seem to
    build up."""
    memory = max(1 - np.diff(added).var() / (2 * added.var() + 1e-300), 0.0)
    fading = memory ** np.arange(1, len(own))
    before = fading / (1 - own[1:] @ fading)
    stretches = np.split(added, np.flatnonzero(data.cleaned.positions == 0)[1:])
    return np.concatenate([replay_alone(own, part, before * part[0]) for part in stretches])
