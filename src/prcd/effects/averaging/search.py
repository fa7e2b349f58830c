"""Finds the settings that the data supports, by changing one choice at a time."""

from collections.abc import Iterable, Sequence

import numpy as np

from prcd.effects.averaging import terms
from prcd.effects.averaging.design import Design, OwnTerms
from prcd.effects.averaging.regression import Regression
from prcd.effects.averaging.seasons import at_least_the_causes
from prcd.effects.averaging.settings import Fit, Memory, Setting, fit_setting
from prcd.effects.averaging.terms import Group, Term
from prcd.progress import tracked
from prcd.regression.scans import Cycle, Shift, lacking

_MOST_SWEEPS = 3
_MOST_RUNNERS_UP = 8
_MEMORIES = (Memory(noise=2), Memory(own_past=2), Memory(noise=1), Memory(), Memory(own_past=1))
_CLOSE = 4.0
"""How far a memory may trail the best, in log evidence, and still have its terms searched."""
_FEWEST_SHARING = 5
"""With fewer series, their shared course is mostly their own noise."""


class Search:
    """`fits` keeps every setting that was tried. Each has one term from each of the `groups`."""

    def __init__(self, design: Design) -> None:
        self.design = design
        self.groups: list[Group] = []
        self.fits: dict[Setting, Fit] = {}
        rows = design.variables.rows
        self._jumps = terms.jumps_of(design.variables.cause.values, rows)
        seasons = terms.calendar_groups(rows) if design.has_own_time else ()
        self._calendar = [at_least_the_causes(season, design) for season in seasons]

    @property
    def usable(self) -> list[Fit]:
        return [fit for fit in self.fits.values() if fit.is_usable]

    @property
    def best(self) -> Fit:
        return _best(self.fits.values())

    def run(self, memories: Sequence[Memory]) -> None:
        design = self.design
        self._offer(self._usual_groups())
        plainest = tuple(group[0] for group in self.groups)
        fit = self._fit(Setting(memories[0], OwnTerms(), plainest))
        if not fit.is_usable:
            fit = self._fit(fit.setting._replace(memory=Memory()))
        if not fit.is_usable:
            return
        if design.has_own_time:
            fit = self._with_all(fit, range(1, 1 + len(self._calendar)))
            # What the cause has of time may confound it, and was not sought in the target.
            fit = self._with_found(fit, self._found_in_cause(), log_chance=0.0)
        fit = self._climb(fit)
        if design.has_own_time and (found := self._found_in_target(fit)):
            n_candidates = np.ptp(design.rows.slot) / 2
            fit = self._climb(self._with_found(fit, found, log_chance=-np.log(n_candidates)))
        if design.has_own_time and not len(self._jumps):
            self._try_the_causes_trend(fit)
        for memory in memories:
            other = self._fit(self.best.setting._replace(memory=memory), self.best)
            if design.has_own_time:  # slow noise and a flexible trend stand in for each other
                other = self._best_term(other, 0)
            # Beside the target's past the other terms need other lags, so it starts far behind.
            is_rival = memory.own_past == design.order or other.total > self.best.total - _CLOSE
            if other.is_usable and is_rival:
                self._climb(other)
        self._look_beside_runners_up()

    def repeat(self, setting: Setting) -> None:
        """Fits only the setting that is like one which a search on other rows found."""
        wanted = {term.words for term in setting.terms}
        self._offer(
            [next((term for term in group if term.words in wanted), group[0])]
            for group in self._usual_groups()
        )
        self._fit(setting._replace(terms=tuple(group[0] for group in self.groups)))

    def holding_the_cause(self) -> list[Term]:
        """The terms of the calendar, or the straight trend, that leave nothing of the cause."""
        best = self.best
        n_groups = 1 + len(self._calendar) if self.design.has_own_time else 0
        found = []
        for choice, group in enumerate(self.groups[:n_groups]):
            fits = (self._fit(_with_term(best.setting, choice, term), best) for term in group)
            lost = [fit for fit in fits if not fit.is_usable and fit.freedom[0] > 3]
            if lost and not self._fit(lost[0].setting._replace(memory=Memory()), best).is_usable:
                found.append(lost[0].setting.terms[choice])
        return found

    def _usual_groups(self) -> list[Group]:
        variables = self.design.variables
        groups = []
        if self.design.has_own_time:
            groups += [terms.trends(variables.rows), *self._calendar]
            if len(self._jumps) > 1:
                groups.append(terms.jump_group(self._jumps, variables.rows))
            elif not len(self._jumps):
                groups.append(terms.trends_of_cause(self.design.past.lagged(0), variables.rows))
        return [*groups, *terms.control_groups(variables, self.design.spread)]

    def _offer(self, groups: Iterable[Group]) -> None:
        for group in groups:
            self.groups.append(group)
            self.design.offer(group)
        self.fits.clear()

    def _fit(self, setting: Setting, near: Fit | None = None) -> Fit:
        if setting not in self.fits:
            self.fits[setting] = fit_setting(self.design, setting, near)
        return self.fits[setting]

    def _climb(self, fit: Fit) -> Fit:
        for _ in range(_MOST_SWEEPS):
            start = fit
            fit = self._best_of(fit, [fit.setting._replace(own=own) for own in self._own_terms()])
            for choice in tracked(range(len(self.groups)), "Comparing analyses"):
                fit = self._best_term(fit, choice)
            if fit is start:
                break
        return fit

    def _try_the_causes_trend(self, fit: Fit) -> None:
        """It leaves another trend to the target, so both must change at once."""
        choice = 1 + len(self._calendar)
        other = self._fit(_with_term(fit.setting, choice, self.groups[choice][-1]), fit)
        self._best_term(self._best_term(other, 0), choice)

    def _look_beside_runners_up(self) -> None:
        """The trend and the calendar can have a second good combination, two changes away."""
        n_choices = 1 + len(self._calendar) if self.design.has_own_time else 0
        seen: set[Fit] = set()
        for _ in range(_MOST_RUNNERS_UP if self._calendar else 0):
            fit = _best(one for one in self.fits.values() if one not in seen)
            if fit.total < self.best.total - _CLOSE:
                return
            seen.add(fit)
            for choice in range(n_choices):
                self._best_term(fit, choice)

    def _best_term(self, fit: Fit, choice: int) -> Fit:
        return self._best_of(fit, [_with_term(fit.setting, choice, x) for x in self.groups[choice]])

    def _best_of(self, fit: Fit, others: list[Setting]) -> Fit:
        return _best([fit, *(self._fit(setting, fit) for setting in others)])

    def _own_terms(self) -> list[OwnTerms]:
        design = self.design
        if design.rows.n_series == 1 or design.order < 2:
            return [OwnTerms()]
        can_share = design.has_date_effects and design.rows.n_series >= _FEWEST_SHARING
        responses = [False, True] if can_share else [False]
        return [OwnTerms(trend, response) for trend in (False, True) for response in responses]

    def _found_in_cause(self) -> list[Cycle | Shift]:
        design = self.design
        known = [self.groups[0][1], *(group[1] for group in self._calendar)]
        numbers = [*design.constant, *(number for x in known for number in design.numbers(x))]
        columns = design.table(OwnTerms()).columns
        found = self._lacking(columns[:, design.cause[0]], columns[:, numbers])
        # Several jumps have a term of their own.
        return self._away_from_jumps(found, 0) if len(self._jumps) > 1 else found

    def _found_in_target(self, fit: Fit) -> list[Cycle | Shift]:
        """A flexible trend would hide a shift, so the scan has a straight one."""
        straight = self._fit(_with_term(fit.setting, 0, self.groups[0][1]), fit)
        if not straight.is_usable:
            return []
        regression = Regression(self.design, straight)
        found = self._lacking(regression.target, regression.columns)
        # A shift so near a jump would leave only the few rows between them to tell the effect.
        return self._away_from_jumps(found, self.design.spread.last_lag)

    def _away_from_jumps(self, found: list[Cycle | Shift], distance: int) -> list[Cycle | Shift]:
        return [
            one
            for one in found
            if isinstance(one, Cycle) or (np.abs(self._jumps - one.first_slot) > distance).all()
        ]

    def _lacking(self, values: np.ndarray, columns: np.ndarray) -> list[Cycle | Shift]:
        design = self.design
        slot = design.variables.rows.slot[design.kept]
        return lacking(values, columns, slot, design.scored, design.order)

    def _with_found(self, fit: Fit, found: list[Cycle | Shift], log_chance: float) -> Fit:
        if not found:
            return fit
        first = len(self.groups)
        self._offer(terms.found_group(one, self.design.variables, log_chance) for one in found)
        absent = (terms.ABSENT,) * len(found)
        fit = self._fit(fit.setting._replace(terms=fit.setting.terms + absent), fit)
        return self._with_all(fit, range(first, len(self.groups)))

    def _with_all(self, fit: Fit, choices: range) -> Fit:
        """Takes a straight trend, and the fullest term of each of these groups, as far as the cause
        allows. A search must start so, as long lags of the cause can stand in for what is out."""
        changes = [(0, self.groups[0][1])]
        changes += [(choice, self.groups[choice][-1]) for choice in choices]
        for choice, term in changes:
            fuller = self._fit(_with_term(fit.setting, choice, term), fit)
            fit = fuller if fuller.is_usable else fit
        return fit


def memories_for(design: Design) -> list[Memory]:
    # Beside a level for each of many short series, the target's past is biased (Nickell).
    most_own = design.order if design.rows.typical_length > design.rows.n_series else 0
    return [x for x in _MEMORIES if x.noise <= design.order and x.own_past <= most_own]


def _best(fits: Iterable[Fit]) -> Fit:
    return max(fits, key=lambda fit: fit.total)


def _with_term(setting: Setting, choice: int, term: Term) -> Setting:
    return setting._replace(terms=(*setting.terms[:choice], term, *setting.terms[choice + 1 :]))
