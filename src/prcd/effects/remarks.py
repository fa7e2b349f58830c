"""What a reader should know beside the number: how the effect varies, and what could mimic it."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from prcd.effects.averaging.analyses import whole_response
from prcd.effects.averaging.average import Average
from prcd.effects.averaging.regression import Regression
from prcd.effects.averaging.seasons import share_of_cause
from prcd.effects.averaging.terms import OWN_JUMPS, WEEKDAYS
from prcd.effects.wording import Wording
from prcd.findings import Finding
from prcd.regression.calendar import progress

_CLEAR_T_VALUE = 3.5
_CLEAR_P_VALUE = 1e-4
_NOTABLE_SHARE = 0.2
_MOST = 0.75
_AVERAGE = "The number is its average over the data."
_ACTS_ALL_THE_SAME = "So there is one, although its average over the data is unclear."


def variation(leading: Regression, holds_zero: bool, words: Wording) -> Iterator[str]:
    rows = leading.design.variables.rows
    felt = leading.felt
    at_once = leading.design.past.lagged(0)
    # Where a bend leaves no mean slope, the lags of what is felt are a matter of chance.
    if len(np.unique(at_once)) > 2 and (_bends(leading, felt) or _bends(leading, at_once)):
        end = _ACTS_ALL_THE_SAME if holds_zero else _AVERAGE
        yield f"The effect differs between high and low values of {words.cause}. {end}"
    if leading.design.variables.timed:
        is_late = progress(rows) > 0.5
        if _differs(leading, (felt - felt.mean()) * is_late, beside=1.0 * is_late):
            yield f"The effect differs between the earlier and the later rows. {_AVERAGE}"
    if _differs_by_series(leading):
        yield f"The effect differs between the series. {_AVERAGE}"


def about_the_design(average: Average, words: Wording) -> Iterator[str]:
    design = average.design
    if average.is_pooled:
        yield f"All series share the course of {words.cause}, so their mean was analysed."
    if design.rows.n_series > 1 and design.has_own_time:
        yield (
            f"The series share the course of {words.cause}, or share no dates, so they cannot be "
            "compared date by date. Only a trend and the calendar stand for what else happened."
        )
    if average.is_rescaled:
        yield "The series differ much in size, so each was divided by its own, and counts alike."
    cause = design.variables.cause.values
    changes = np.flatnonzero(np.diff(cause[~np.isnan(cause)]))
    if design.rows.n_series == 1 and len(changes) == 1:
        yield f"{words.cause} changed only once, so whatever else began then counts as its effect."
    if any(term.words == WEEKDAYS for term in average.confounded):
        yield f"{words.cause} follows the weekdays, so any weekly pattern counts as its effect."
    for term in average.leading.fit.setting.terms:
        if term.words == WEEKDAYS and share_of_cause(term, average.leading.design) > _MOST:
            yield (
                f"{words.cause} mostly follows the weekdays, which are held fixed. So the answer "
                "rests on the days when it departs from them."
            )


def doubts(average: Average, words: Wording) -> Iterator[Finding]:
    for term in average.confounded:
        if term.words != WEEKDAYS:
            yield words.warning(
                "follows-time",
                "{cause} moves exactly with {term}, so whatever else does so counts as its effect.",
                term=term.words,
            )
    if any(OWN_JUMPS in term.words for term in average.leading.fit.setting.terms):
        yield words.warning(
            "shared-steps",
            "When {cause} jumps, {target} jumps too, by amounts that no one size explains. "
            "Something else may change on those dates. The interval allows for that.",
        )


def _bends(leading: Regression, cause: np.ndarray) -> bool:
    """The knee is the mean. The median of a cause that mostly rests, as rain does, is an end."""
    return _differs(leading, np.maximum(cause - cause.mean(), 0))


def _differs(leading: Regression, column: np.ndarray, beside: np.ndarray | None = None) -> bool:
    """A shift of the level, `beside`, can pass for a change of the slope, and is the plainer."""
    added = leading.added(column)
    if added is None or abs(added.t_value) < _CLEAR_T_VALUE:
        return False
    plainer = None if beside is None else leading.added(beside)
    if plainer and abs(plainer.t_value) > 0.9 * abs(added.t_value):
        return False
    return abs(added.coefficient) > _NOTABLE_SHARE * abs(leading.direct_effects.sum())


def _differs_by_series(leading: Regression) -> bool:
    """Compares each series' pull on the estimate with what its own noise would give."""
    series = leading.design.scored_rows.series
    gradient = whole_response(leading.design, leading.fit).jacobian[:, -1]
    scores = leading.influence(gradient) * leading.residual
    by_chance = np.bincount(series, scores**2)
    counts = by_chance > 1e-3 * by_chance.mean()
    if counts.sum() < 2 or leading.design.order < 2:
        return False
    statistic = (np.bincount(series, scores)[counts] ** 2 / by_chance[counts]).sum()
    return bool(chdtrc(counts.sum() - 1, statistic) < _CLEAR_P_VALUE)
