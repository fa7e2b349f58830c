"""The terms that an analysis may have beside the cause, in groups of which it takes one each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from prcd.effects.averaging.shapes import Spread
from prcd.effects.averaging.variables import Variable, Variables
from prcd.regression import calendar
from prcd.regression.calendar import DAY, WEEK, YEAR, rows_per
from prcd.regression.lags import Past
from prcd.regression.least_squares import smallest_coefficients
from prcd.regression.rows import Rows
from prcd.regression.scans import Cycle, Shift

_CONTROL_LAST_LAGS = (0, 1, 2, 3, 6, 9, 13)
_CONTROL_RATES = (0.6, 0.87)
_MOST_FAR_CONTROLS = 8
"""With more controls than this, and for an optional one, the lags end at 3."""
_MOST_SLOW_WAVES = 32
_WANDERING = {"a little": 0.15, "somewhat": 0.5, "much": 1.5, "very much": 5.0}
"""The spread of a trend's slowest wave, in units of the noise. The k-th wave has 1/k of it, as in a
random walk."""
_BENDING = {"gently": 1.0, "sharply": 10.0}
"""The same for a smooth trend, whose k-th wave has 1/k² of it."""
_FLEXIBLE = np.log(2)
"""Real series wander, so each of those trends is twice as likely as none, or as a straight one."""
_WAVES_OF_CAUSE = (2, 4, 8, 16)
_DATES_PER_WAVE = 16
"""A quicker trend would hold the cause's next values, which may echo the target."""
_DRIFT = 2.0
_MOST_DRIFT_WAVES = 8
_JUMPS = {"small": 1.0, "large": 4.0, "very large": 16.0}
"""The spread of the target's own jumps, in units of the noise."""
_MOST_JUMPS = 40
_STEPWISE_SHARE = 0.98
"""A cause that varies more between its jumps shows its effect there, beside any shifts."""
_JUMP_SIZE = 8.0
"""How many times the cause's median change a change must be, to count as a jump."""

WEEKDAYS = "the weekdays"
OWN_JUMPS = "jumps of its own where the cause jumps"


@dataclass(frozen=True, eq=False)
class Term:
    words: str = ""
    columns: tuple[np.ndarray, ...] = ()
    """Terms of one group often share columns, and then hold the same arrays."""
    spreads: tuple[float, ...] = ()
    """Those of the priors of the last coefficients, in units of the noise. The others are free."""
    log_chance: float = 0.0
    control: str | None = None
    """The control that it is made of. The other terms depend on the time alone."""

    @cached_property
    def precision(self) -> np.ndarray:
        """That of each coefficient's prior, which is 0 for a free one."""
        n_free = len(self.columns) - len(self.spreads)
        return np.append(np.zeros(n_free), 1 / np.square(self.spreads))


Group = Sequence[Term]
"""The first term is the plainest."""
ABSENT = Term()


def control_groups(variables: Variables, spread: Spread) -> Iterator[Group]:
    """A control is in at its own row, and the data chooses its further lags and its bend."""
    are_few = sum(not one.optional for one in variables.controls) <= _MOST_FAR_CONTROLS
    for control in variables.controls:
        reaches_far = are_few and not control.optional
        past = Past(control.values, variables.rows)
        last_lag = spread.last_lag if reaches_far else min(spread.last_lag, 3)
        rates = [rate for rate in _CONTROL_RATES if rate in spread.rates and reaches_far]
        yield [ABSENT] * control.optional + _lag_terms(control, past, last_lag, rates)
        values = past.lagged(0)
        if len(np.unique(values)) > 4 and not control.optional:
            deviation = values - values.mean()
            square = (deviation / np.abs(deviation).max()) ** 2
            yield [ABSENT, Term(f"{control.name} squared", (square,), control=control.name)]


def trends(rows: Rows) -> Group:
    """The first is no trend, and the second a straight one."""
    line = calendar.progress(rows)
    count = min(_MOST_SLOW_WAVES, len(np.unique(rows.slot)) // 4)
    terms = [ABSENT, Term("a straight trend", (line,))]
    if count < 2:
        return terms
    waves = tuple(calendar.slow_waves(count, rows).T)
    turns = np.arange(1, count + 1)
    for how, spread in _WANDERING.items():
        terms.append(Term(f"a trend that wanders {how}", waves, tuple(spread / turns), _FLEXIBLE))
    for how, spread in _BENDING.items():
        spreads = tuple(spread / turns**2)
        terms.append(Term(f"a trend that bends {how}", (line, *waves), spreads, _FLEXIBLE))
    return terms


def trends_of_cause(cause: np.ndarray, rows: Rows) -> Group:
    """The cause's own trend, at several degrees of smoothness.

    Where both follow one trend, a slow tail of the effect can mimic it with one coefficient, and a
    flexible trend needs many. This term needs one too. Then the cause's quick movements decide,
    since only a true tail follows those.
    """
    n_dates = len(np.unique(rows.slot))
    counts = [count for count in _WAVES_OF_CAUSE if count * _DATES_PER_WAVE <= n_dates]
    waves = calendar.slow_waves(max(counts, default=0), rows)
    terms = [ABSENT]
    for count in counts:
        basis = np.column_stack([np.ones(len(rows)), calendar.progress(rows), waves[:, :count]])
        trend = basis @ smallest_coefficients(cause, basis)
        terms.append(Term(f"the cause's own trend, in {count} waves", (trend,), log_chance=-4.0))
    return terms


def calendar_groups(rows: Rows) -> Iterator[Group]:
    if rows_per(YEAR, rows):
        seasons = calendar.harmonics(YEAR, 6, rows)
        steady = _waves("the year", seasons, (1, 2, 3, 6))
        yield [*steady[:-1], *_drifting_year(steady[min(2, len(steady) - 1)], rows), steady[-1]]
    if rows_per(WEEK, rows):
        yield [ABSENT, Term(WEEKDAYS, tuple(calendar.indicators(calendar.weekdays(rows)).T))]
    if rows_per(DAY, rows):
        hours = calendar.harmonics(DAY, 12, rows)
        yield _waves("the day", hours, (1, 2, 4, 8, 12))
        if rows_per(WEEK, rows):
            is_weekend = calendar.weekdays(rows)[:, None] >= 5
            yield _waves("a weekend day", is_weekend * hours[:, :8], (2, 4))


def jumps_of(cause: np.ndarray, rows: Rows) -> np.ndarray:
    """The slots at which the cause of a single series jumps, if it moves only by a few jumps."""
    seen = ~np.isnan(cause)
    values = cause[seen] / np.abs(cause[seen]).max()
    changes = np.abs(np.diff(values))
    is_jump = np.append(False, changes > _JUMP_SIZE * np.median(changes))
    spell = is_jump.cumsum()
    levels = np.bincount(spell, values) / np.bincount(spell)
    is_stepwise = np.var(levels[spell]) > _STEPWISE_SHARE * np.var(values)
    counts = rows.n_series == 1 and is_stepwise and is_jump.sum() <= _MOST_JUMPS
    return rows.slot[seen][is_jump & counts]


def jump_group(slots: np.ndarray, rows: Rows) -> Group:
    """Whatever made the cause jump may have moved the target too, by amounts of its own. Each jump
    is then one noisy experiment, however many rows lie between them."""
    steps = tuple(1.0 * (rows.slot >= slot) for slot in slots)
    terms = (
        Term(f"{size} {OWN_JUMPS}", steps, (spread,) * len(steps), log_chance=-2.0)
        for size, spread in _JUMPS.items()
    )
    return [ABSENT, *terms]


def found_group(found: Cycle | Shift, variables: Variables, log_chance: float) -> Group:
    rows, clock = variables.rows, variables.clock
    columns = tuple(found.columns(rows.slot))
    if isinstance(found, Shift):
        moment = clock.moment(rows.time[rows.slot >= found.first_slot].min())
        return [ABSENT, Term(f"a shift at {moment}", columns, log_chance=log_chance)]
    cycle = f"cycle of {found.period * clock.units_per_row:.3g} {clock.unit}s"
    return [
        ABSENT,
        Term(f"a {cycle}", columns[:2], log_chance=log_chance),
        Term(f"a drifting {cycle}", columns, log_chance=log_chance),
    ]


def _drifting_year(steady: Term, rows: Rows) -> list[Term]:
    """The year's main wave changes its height and phase from year to year, as a random walk."""
    count = min(int(np.ptp(rows.time) / YEAR), _MOST_DRIFT_WAVES)
    if count < 2:
        return []
    main_wave = steady.columns[:2]
    drift = [change * wave for change in calendar.slow_waves(count, rows).T for wave in main_wave]
    turns = np.repeat(np.arange(1, count + 1), len(main_wave))
    return [Term("a year that drifts", (*steady.columns, *drift), tuple(_DRIFT / turns))]


def _lag_terms(control: Variable, past: Past, last_lag: int, rates: list[float]) -> list[Term]:
    name = control.name
    lasts = [lag for lag in _CONTROL_LAST_LAGS if lag <= last_lag]
    early = past.columns(range(control.first_lag, 0))
    lagged = past.columns(range(lasts[-1] + 1))
    terms = [
        Term(f"{name} to lag {last}" if last else name, (*early, *lagged[: last + 1]), control=name)
        for last in lasts
    ]
    if rates:
        columns = (*early, *lagged[:4], *past.columns((), rates))
        terms.append(Term(f"{name} with a fading tail", columns, control=name))
    return terms


def _waves(cycle: str, harmonics: np.ndarray, counts: Sequence[int]) -> Group:
    columns = tuple(harmonics.T)
    widths = sorted({min(2 * count, len(columns)) for count in counts})
    terms = (Term(f"{cycle} in {width} terms", columns[:width]) for width in widths)
    return [ABSENT, *terms]
