"""Gathers the terms of time that the equations may choose from.

Nothing is removed from the data here. A kind of term is a module with a `SWITCH`, its name in
`without`, and a function `propose`, which takes one series without gaps.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy.special import chdtrc

from prcd.data.autoregression import autoregression
from prcd.data.ridge import residual_of
from prcd.methods.prcd_bayes.terms import cycles, steps, timetables, trends
from prcd.methods.prcd_bayes.terms.term import ANY_EFFECT, Term

KINDS = (timetables, cycles, steps, trends)

_LONG_SERIES, _MANY_SERIES = 30, 8
_COURSE_LEVEL, _NEARLY_THE_SAME = 1e-3, 0.9
_WITH_ITS_CYCLE = 3.5  # log odds, about what a column otherwise pays for its weight
_MOST_COLUMNS, _ROWS_PER_COLUMN = 240, 3


def time_terms(
    values: np.ndarray, position: np.ndarray, without: Collection[str], known: Sequence[Term] = ()
) -> list[Term]:
    """The known terms, and then the new ones that these values show, as far as there is room."""
    found = {(term.kind, term.key): term for term in known}
    room = min(max(_MOST_COLUMNS, values.shape[1]), len(values) // _ROWS_PER_COLUMN)
    room -= sum(term.columns.shape[1] for term in known)
    for term in _proposals(values, position, without):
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


def _proposals(
    values: np.ndarray, position: np.ndarray, without: Collection[str]
) -> Iterator[Term]:
    """Several series are first taken to run in step. Then each is searched for what is its own."""
    starts, counts = np.flatnonzero(position == 0), np.bincount(position)
    if len(starts) > 1:
        course = _mean_at_each(position, values)
        shared = list(_in_one_series(course, without))
        if len(course) < 2 * _LONG_SERIES and trends.SWITCH not in without:
            shared += _free_course(values, position, counts >= _MANY_SERIES)
        yield from (shared := [term._replace(columns=term.columns[position]) for term in shared])
        values = _less(values, shared)
    for start, stop in pairwise([*starts.tolist(), len(values)]):
        if stop - start >= _LONG_SERIES * (1 + (len(starts) > 1)):
            for term in _in_one_series(values[start:stop], without):
                margins = (start, len(values) - stop), (0, 0)
                columns = np.pad(term.columns - term.columns.mean(axis=0), margins)
                yield term._replace(columns=columns, key=(start, term.key))


def _in_one_series(values: np.ndarray, without: Collection[str]) -> Iterator[Term]:
    for kind in KINDS if len(values) >= _LONG_SERIES and np.ptp(values, axis=0).any() else ():
        if kind.SWITCH not in without:
            yield from (found := kind.propose(values))
            values = _less(values, [term for term in found if not term.slow])


def _free_course(values: np.ndarray, position: np.ndarray, usable: np.ndarray) -> list[Term]:
    """Many short series may share any course, such as a rise from visit to visit."""
    if (length := usable.sum()) < 2:
        return []
    innovations = autoregression(values, position, 1)[0]
    scores = np.bincount(position)[:length] @ _mean_at_each(position, innovations)[:length] ** 2
    scores /= innovations[position > 0].var(axis=0) + 1e-12
    if chdtrc(length, scores.max()) > _COURSE_LEVEL / len(scores):
        return []
    time = (np.arange(len(usable)).clip(max=length - 1) + 0.5) / length
    text = "A course over time that all series share was modelled in {}."
    return [Term("trends", text, np.cos(np.pi * np.outer(time, range(1, length))), key="course")]


def _mean_at_each(position: np.ndarray, values: np.ndarray) -> np.ndarray:
    sums = np.column_stack([np.bincount(position, column) for column in values.T])
    return sums / np.bincount(position)[:, None]


def _less(values: np.ndarray, terms: Sequence[Term]) -> np.ndarray:
    """What the terms leave. A variable that they explain exactly becomes zero, not rounding."""
    if not terms:
        return values
    rest = residual_of(values, np.hstack([np.ones((len(values), 1)), *(t.columns for t in terms)]))
    return rest * (rest.std(axis=0) > 1e-4 * values.std(axis=0))
