"""Gathers the terms of time that the equations may choose from.

Nothing is removed from the data here.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np

from prcd.methods.prcd_bayes.terms import kinds
from prcd.methods.prcd_bayes.terms.term import ANY_EFFECT, Term, by_sentence
from prcd.regression.least_squares import residual_of
from prcd.regression.rows import Rows

Propose = Callable[[np.ndarray, Rows], list[Term]]
"""The search of one kind. `Term` describes it."""

_SHORTEST_ONLY_STRETCH = 30
"""In fewer rows, a variable's own memory looks like any term of time."""
_SHORTEST_OF_SEVERAL_STRETCHES = 60
"""Each of several stretches is another chance of a false term, and so must be longer."""
_MOST_TIME_COLUMNS = 240
"""It bounds the sampler's time. A table with more variables may have as many columns as those."""
_ROWS_PER_TIME_COLUMN = 3
"""The terms must leave most rows for the causes."""
_NEARLY_THE_SAME = 0.9
"""The correlation above which one term can stand in for another."""
_LOG_ODDS_OF_THE_REST = 3.5
"""For each column of a whole that is half held. It is about what a column pays for its weight."""


def time_terms(
    values: np.ndarray, times: Rows, without: Collection[str], known: Sequence[Term] = ()
) -> list[Term]:
    """The known terms, and then the new ones that these values show, as far as there is room."""
    n, d = values.shape
    found = {(term.kind, term.key): term for term in known}
    room = min(max(_MOST_TIME_COLUMNS, d), n // _ROWS_PER_TIME_COLUMN)
    room -= sum(term.columns.shape[1] for term in known)
    for term in _proposals(values, times, without):
        if (term.kind, term.key) in found:
            continue
        room -= term.columns.shape[1]
        if room < 0:
            break
        found[term.kind, term.key] = term
    return _evenly_priced(list(found.values()))


def held_together_odds(terms: Sequence[Term], term_of: np.ndarray, held: np.ndarray) -> np.ndarray:
    """[effect, column of a term]: log odds for all columns of terms that are held together, in the
    equations that hold half of them. Else a cause of the same course would be credited with the
    faint ones."""
    log_odds = np.zeros(held.shape, np.float32)
    for places in by_sentence(terms):
        if any(terms[place].held_together for place in places):
            columns = np.isin(term_of, places)
            holds_half = held[:, columns].mean(axis=1) >= 0.5
            log_odds[np.ix_(holds_half, columns)] = _LOG_ODDS_OF_THE_REST
    return log_odds


def _evenly_priced(terms: list[Term]) -> list[Term]:
    """A term costs as much as any other that is nearly the same, as a step a few rows later is.
    Otherwise the cheaper would simply stand in for the dearer."""
    priced = [k for k, term in enumerate(terms) if term.cost > 0 and term.effect == ANY_EFFECT]
    if len(priced) < 2:
        return terms
    costs = np.array([terms[k].cost for k in priced])
    alike = np.corrcoef([terms[k].columns[:, 0] for k in priced]) > _NEARLY_THE_SAME
    evened = list(terms)
    for k, cost in zip(priced, (alike * costs).max(axis=1), strict=True):
        evened[k] = terms[k]._replace(cost=cost)
    return evened


def _proposals(values: np.ndarray, times: Rows, without: Collection[str]) -> Iterator[Term]:
    """What all series share comes first. Then each stretch of rows is searched for what is its own.
    Terms are yielded as they are found, so that the search ends when the room does."""
    for propose in kinds.load(kinds.OF_ALL_SERIES, without):
        found = propose(values, times)
        yield from found
        values = _left_for_the_next(values, found)

    searches = kinds.load(kinds.OF_ONE_SERIES, without)
    for start, stop in _long_stretches(times):
        own_times = times.take(np.arange(start, stop))
        for term in _in_one_stretch(values[start:stop], own_times, searches):
            centred = term.columns - term.columns.mean(axis=0)
            columns = np.pad(centred, [(start, len(values) - stop), (0, 0)])
            yield term._replace(columns=columns, key=(start, term.key))


def _long_stretches(times: Rows) -> list[tuple[int, int]]:
    """The start and the stop of each stretch that is long enough to be searched by itself."""
    starts = np.flatnonzero(times.position == 0).tolist()
    shortest = _SHORTEST_OF_SEVERAL_STRETCHES if len(starts) > 1 else _SHORTEST_ONLY_STRETCH
    stretches = pairwise([*starts, len(times)])
    return [(start, stop) for start, stop in stretches if stop - start >= shortest]


def _in_one_stretch(values: np.ndarray, times: Rows, searches: Sequence[Propose]) -> Iterator[Term]:
    for propose in searches:
        if not np.ptp(values, axis=0).any():
            return
        found = propose(values, times)
        yield from found
        values = _left_for_the_next(values, found)


def _left_for_the_next(values: np.ndarray, terms: Sequence[Term]) -> np.ndarray:
    """What the terms leave, of which the slow ones take nothing. A variable that they explain
    exactly becomes zero, not rounding."""
    columns = [term.columns for term in terms if not term.slow]
    if not columns:
        return values
    residuals = residual_of(values, np.hstack([np.ones((len(values), 1)), *columns]))
    is_left = residuals.std(axis=0) > 1e-4 * values.std(axis=0)
    return residuals * is_left
