"""Gathers the terms of time that the equations may choose from.

Nothing is removed from the data here.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from prcd.methods.prcd_bayes.terms import calendar, cycles, steps, timetables, trends
from prcd.methods.prcd_bayes.terms.term import ANY_EFFECT, Term
from prcd.regression.least_squares import residual_of
from prcd.regression.rows import Rows

_LONG_SERIES = 30
_NEARLY_THE_SAME = 0.9
_WITH_ITS_CYCLE = 3.5  # log odds, about what a column otherwise pays for its weight
_MOST_COLUMNS, _ROWS_PER_COLUMN = 240, 3


def time_terms(
    values: np.ndarray, times: Rows, without: Collection[str], known: Sequence[Term] = ()
) -> list[Term]:
    """The known terms, and then the new ones that these values show, as far as there is room."""
    found = {(term.kind, term.key): term for term in known}
    room = min(max(_MOST_COLUMNS, values.shape[1]), len(values) // _ROWS_PER_COLUMN)
    room -= sum(term.columns.shape[1] for term in known)
    for term in _proposals(values, times, without):
        if (term.kind, term.key) not in found:
            if (room := room - term.columns.shape[1]) < 0:
                break
            found[term.kind, term.key] = term
    return _evenly_priced(list(found.values()))


def whole_cycles(terms: Sequence[Term], term_of: np.ndarray, held: np.ndarray) -> np.ndarray:
    """[effect, column of a term]: log odds for all waves of a cycle, in the equations that hold
    half of them. Else a cause with the same season would be credited with the faint ones."""
    odds, texts = (
        np.zeros(held.shape, np.float32),
        np.array([t.text for t in terms], object)[term_of],
    )
    for text in {
        term.text for term in terms if term.kind == "cycles" and term.effect == ANY_EFFECT
    }:
        odds[np.ix_(held[:, texts == text].mean(axis=1) >= 0.5, texts == text)] = _WITH_ITS_CYCLE
    return odds


def _evenly_priced(terms: list[Term]) -> list[Term]:
    """A term costs as much as any of its kind that is nearly the same, as a step a few rows later
    is. Otherwise the cheaper would simply stand in for the dearer."""
    dear = [k for k, term in enumerate(terms) if term.cost > 0 and term.effect == ANY_EFFECT]
    if len(dear) > 1:
        alike = np.corrcoef([terms[k].columns[:, 0] for k in dear]) > _NEARLY_THE_SAME
        for k, cost in zip(dear, (alike * [terms[k].cost for k in dear]).max(axis=1), strict=True):
            terms[k] = terms[k]._replace(cost=cost)
    return terms


def _proposals(values: np.ndarray, times: Rows, without: Collection[str]) -> Iterator[Term]:
    """The calendar comes first. Then each stretch of rows is searched for what is its own."""
    if cycles.SWITCH not in without:
        of_calendar = calendar.propose(values, times)
        yield from of_calendar
        values = _less(values, of_calendar)
    starts = np.flatnonzero(times.position == 0).tolist()
    for start, stop in pairwise([*starts, len(values)]):
        if stop - start >= _LONG_SERIES * (1 + (len(starts) > 1)):
            for term in _in_one_series(values[start:stop], times.dated, without):
                margins = (start, len(values) - stop), (0, 0)
                columns = np.pad(term.columns - term.columns.mean(axis=0), margins)
                yield term._replace(columns=columns, key=(start, term.key))


def _in_one_series(values: np.ndarray, dated: bool, without: Collection[str]) -> Iterator[Term]:
    searches: list[tuple[str, Callable[[np.ndarray], list[Term]]]] = [
        (cycles.SWITCH, timetables.propose),
        (cycles.SWITCH, partial(cycles.propose, dated=dated)),
        (steps.SWITCH, steps.propose),
        (trends.SWITCH, trends.propose),
    ]
    for switch, propose in searches:
        if switch not in without and np.ptp(values, axis=0).any():
            found = propose(values)
            yield from found
            values = _less(values, [term for term in found if not term.slow])


def _less(values: np.ndarray, terms: Sequence[Term]) -> np.ndarray:
    """What the terms leave. A variable that they explain exactly becomes zero, not rounding."""
    if not terms:
        return values
    rest = residual_of(values, np.hstack([np.ones((len(values), 1)), *(t.columns for t in terms)]))
    return rest * (rest.std(axis=0) > 1e-4 * values.std(axis=0))
