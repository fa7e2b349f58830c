"""All columns that the analyses of one effect may use, with their cross-products."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from prcd.effects.averaging.shapes import LONGEST_LAG, Spread, shapes_of
from prcd.effects.averaging.terms import Term
from prcd.effects.averaging.variables import Variables
from prcd.errors import InputError
from prcd.regression.calendar import progress
from prcd.regression.lags import Past
from prcd.regression.moments import Moments
from prcd.regression.panel_effects import PanelEffects

_LONGEST_REACH = 2000
_FEWEST_ROWS = 5
_LEAST_OWN_SHARE = 0.005
"""Of the cause's variation, what the dates' effects must leave for them to be used."""


class UnanswerableError(InputError):
    """This data cannot give a number for the effect. The message says why."""


class OwnTerms(NamedTuple):
    """What each series of a panel has of its own, beside its level."""

    trend: bool = False
    response: bool = False
    """Its own response to the course that all series share (Pesaran's common effects)."""


class Table(NamedTuple):
    """The design's columns in its kept rows, less the effects of series and dates."""

    columns: np.ndarray
    moments: Moments
    effects: PanelEffects


class Design:
    """Every analysis uses the same rows, so that their evidence can be compared. Each column is
    divided by its spread; the cause's columns share one, and so do the target's."""

    def __init__(self, variables: Variables, far_lags: Sequence[int] = ()) -> None:
        self.variables = variables
        rows, cause, target = variables.rows, variables.cause, variables.target
        length = rows.typical_length if variables.timed else 0
        self.reach = min(length // 3, _LONGEST_REACH)
        """The longest delay that these rows can show."""
        self.order = min(2, length // 5)
        """The most rows that the noise or the target may remember."""
        self.spread = Spread.within(self.reach, [*range(cause.first_lag, 0), *far_lags])
        if cause.first_lag > self.spread.last_lag:
            raise UnanswerableError("The series are too short to show an effect that comes later.")
        self.shapes = shapes_of(self.spread, max(cause.first_lag, 0))

        self.kept = self._kept_rows(length)
        self.rows = rows.take(self.kept)
        self.scored = np.flatnonzero(self.rows.position >= self.order)
        """The kept rows that are fitted. The others only tell of the noise that came before."""
        _check_count(len(self.scored))
        self.scored_rows = self.rows.take(self.scored)

        self._arrays: list[np.ndarray] = []
        self._numbers: dict[int, int] = {}
        self._tables: dict[OwnTerms, Table] = {}
        self.past = Past(cause.values, rows)
        own_past = Past(target.values, rows, looks_ahead=False)
        self.target = self._added([target.values])
        self.own_past = self._added(own_past.columns(range(1, self.order + 1)))
        self.cause = self._added(self.past.columns(self.spread.lags, self.spread.rates))
        self.constant = self._added([np.ones(len(rows))])
        self.target_spread = _spread(target.values[self.kept])
        self.cause_spread = _spread(cause.values[self.kept])
        self._spreads = dict.fromkeys([*self.target, *self.own_past], self.target_spread)
        self._spreads |= dict.fromkeys(self.cause, self.cause_spread)

    def offer(self, terms: Iterable[Term]) -> None:
        for term in terms:
            numbers = self._added(term.columns)
            # The spread of a prior speaks of the column as it is.
            self._spreads |= dict.fromkeys(numbers[len(numbers) - len(term.spreads) :], 1.0)
        self._tables.clear()

    def numbers(self, term: Term) -> list[int]:
        return [self._numbers[id(column)] for column in term.columns]

    def table(self, own: OwnTerms) -> Table:
        if own not in self._tables:
            effects = self._effects(own)
            columns = effects.removed(self._standardised())
            columns[:, self.constant] = 1.0
            moments = Moments.of(columns, self.scored, self.order)
            self._tables[own] = Table(columns, moments, effects)
        return self._tables[own]

    @cached_property
    def has_date_effects(self) -> bool:
        """They would take with them a cause that all series share."""
        if self.rows.n_series == 1 or not self.variables.timed:
            return False
        cause = self.variables.cause.values[self.kept] / self.cause_spread
        within = self.series_effects.removed(cause)
        own = self._two_way.removed(cause)
        return bool(own @ own > _LEAST_OWN_SHARE * (within @ within))

    @property
    def has_own_time(self) -> bool:
        """Whether the trend and the calendar need terms."""
        return self.variables.timed and not self.has_date_effects

    @cached_property
    def series_effects(self) -> PanelEffects:
        return PanelEffects(self.rows.series)

    @property
    def fixed_effects(self) -> PanelEffects:
        """Those that every analysis has."""
        return self._two_way if self.has_date_effects else self.series_effects

    def _kept_rows(self, length: int) -> np.ndarray:
        """The first rows have felt a past of the cause that the data does not hold. They are left
        out, unless that loses much of what the cause ever does."""
        variables = self.variables
        complete = variables.complete
        _check_count(complete.sum())
        is_late = variables.rows.position >= min(length // 10, LONGEST_LAG) - self.order
        changes = np.nan_to_num(np.abs(np.diff(variables.cause.values, prepend=np.nan)))
        changes *= complete & (variables.rows.position > 0)
        is_settled = np.roll(is_late, self.order + 2) & is_late
        can_spare = changes[is_settled].sum() > 0.6 * changes.sum()
        return np.flatnonzero(complete & is_late if can_spare else complete)

    def _added(self, arrays: Iterable[np.ndarray]) -> np.ndarray:
        numbers = []
        for array in arrays:
            if id(array) not in self._numbers:
                self._numbers[id(array)] = len(self._arrays)
                self._arrays.append(array)
            numbers.append(self._numbers[id(array)])
        return np.array(numbers, dtype=int)

    def _standardised(self) -> np.ndarray:
        columns = np.empty((len(self._arrays), len(self.kept)))
        for number, array in enumerate(self._arrays):
            kept = array[self.kept]
            columns[number] = kept / (self._spreads.get(number) or _spread(kept))
        return np.ascontiguousarray(columns.T)

    def _effects(self, own: OwnTerms) -> PanelEffects:
        if own == OwnTerms():
            return self.fixed_effects
        slopes = [progress(self.rows)] * own.trend
        if own.response:
            slopes.append(self._shared_course(self.variables.cause.values / self.cause_spread))
            slopes.append(self._shared_course(self.variables.target.values / self.target_spread))
        dates = self.rows.slot if self.has_date_effects else None
        return PanelEffects(self.rows.series, dates, slopes)

    @cached_property
    def _two_way(self) -> PanelEffects:
        return PanelEffects(self.rows.series, self.rows.slot)

    def _shared_course(self, values: np.ndarray) -> np.ndarray:
        """Each row's date effect, up to a constant for each series."""
        kept = values[self.kept]
        return self.series_effects.removed(kept) - self._two_way.removed(kept)


def _check_count(n_rows: int) -> None:
    if n_rows < _FEWEST_ROWS:
        raise UnanswerableError(
            f"Too few rows: {n_rows} can be used, with a value of the target, the cause and each "
            f"control, and at least {_FEWEST_ROWS} are needed."
        )


def _spread(values: np.ndarray) -> float:
    peak = np.abs(values).max() or 1.0  # squares of extreme units would overflow
    spread = np.std(values / peak)
    return float(peak * (spread if spread > 1e-14 else 1.0))
