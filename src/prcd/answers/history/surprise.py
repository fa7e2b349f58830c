"""How far variables left their own equations, and when.

Four likelihood-ratio tests are made of each equation's residuals: for one wild row, for a shift of
their mean, for a wider spread, and for a changed coefficient. A surprise is the clearest of them,
in standard errors.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from prcd.data.stays import longest_stays
from prcd.data.switches import is_binary
from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.normal_times import NormalTimes
from prcd.methods.fitted.pieces import DATE, TIME

FALSE_ALARMS = 0.01
"""The share of quiet windows that would raise an alarm if the equations were exact."""

_N_TESTS = 4
_USUAL_RANGE = 3.0
_ERROR_BEYOND_IT = 0.25
"""Beyond so many standard deviations of a cause, its effect is known only to this share."""
_ROWS_FOR_A_LEVEL = 50
"""The last rows before an incident, which show where each variable has lately been."""
_ROWS_FOR_A_PHASE = 500
_FEWEST_ROWS_FOR_A_PHASE = 8
"""A phase does not drift, so more rows can tell it. A handful fit any phase."""
_MOST_PHASES = 400
"""That is every day of a year."""
_CLEAR_MOVE = 4.5
"""In standard errors. A level that is moved by mistake would itself look like an incident."""
_CLEARLY_WIDER = 1.6
_FEWEST_ROWS_FOR_A_SPREAD = 20
"""So many rows of normal noise hardly ever have that many times its spread."""
_MEDIAN_SIZE = 0.6745
"""That of a standard normal number."""
_NEARLY_NORMAL = 1e-4
"""A smaller correction for skew would be lost in rounding."""
_SELDOM = 0.1
"""The share of the rows in which a slow gauge changes at most."""
_DIGITS_OF_A_LEVEL = 6
"""Centring leaves rounding in a switch's two values."""
_LEAST_SHIFT = 1.5
_LEAST_SPREAD = 3.0
"""The smallest incidents that the search for a start expects, in standard deviations."""


class Stretch(NamedTuple):
    rows: slice
    margin: float
    """The log likelihood by which it is beyond chance."""


def recent_rows(start: int) -> slice:
    return slice(max(start - _ROWS_FOR_A_LEVEL, 0), start)


def _without_skew(square: np.ndarray, skew: np.ndarray) -> np.ndarray:
    """What a squared z-score is worth on the long side of a skewed law: the deviance of a gamma
    law. A few rare events in a row are far likelier than a normal law would have it."""
    reach = np.sqrt(square.clip(0)) * skew / 2
    is_bent = reach > _NEARLY_NORMAL
    reach = np.where(is_bent, reach, 1.0)
    return square * np.where(is_bent, 2 * (reach - np.log1p(reach)) / reach**2, 1.0)


@dataclass(frozen=True, kw_only=True, eq=False)
class Residuals:
    """What a fit's equations leave of some rows, set against what they left in normal times."""

    mean: Equations
    seen: Observed
    normal: NormalTimes
    scale: np.ndarray
    offset: np.ndarray
    """The mean of each column's residuals in normal times."""
    n_normal: np.ndarray
    """The number of rows that it rests on."""
    widening: np.ndarray | float = 1.0
    """How much wider each column's noise has lately been than in normal times."""
    false_alarms: float = FALSE_ALARMS
    """The series of a panel divide that share between them."""

    @classmethod
    def of(
        cls, mean: Equations, seen: Observed, normal: NormalTimes, scale: np.ndarray
    ) -> "Residuals":
        n_normal = np.full(len(scale), float(normal.clock.n_rows))
        return cls(
            mean=mean, seen=seen, normal=normal, scale=scale, offset=normal.bias, n_normal=n_normal
        )

    def in_phase(self, start: int) -> "Residuals":
        """Rows that were numbered anew find their place in the cycles from those before `start`."""
        history = slice(max(start - _ROWS_FOR_A_PHASE, 0), start)
        cycles = [one for one in self.mean.pieces if not one.causes and one.factors[0].period]
        if self.seen.date is not None:  # the dates give the calendar's cycles their place
            cycles = [piece for piece in cycles if piece.factors[0].along != DATE]
        if not cycles or history.stop - history.start < _FEWEST_ROWS_FOR_A_PHASE:
            return self
        residuals = self.raw(history)[:, 0]
        longest = max(piece.factors[0].period for piece in cycles)
        shifts = np.unique(np.linspace(0, longest, _MOST_PHASES, endpoint=False).astype(int))
        times = self.seen.read(TIME, 0)[history] + shifts[:, None]
        losses = np.zeros(len(shifts))
        for effect in {piece.effect for piece in cycles}:
            waves = [piece.factors[0] for piece in cycles if piece.effect == effect]
            courses = np.sum([wave.at(times - wave.lag) for wave in waves], axis=0)
            z = (residuals[:, effect] + courses[0] - courses) / self.normal.noise[effect]
            z = z[:, ~np.isnan(z[0])]
            if z.size:
                losses += z.shape[1] / 2 * np.log(np.maximum(z.var(axis=1), 1))
        if losses[0] - losses.min() <= np.log(len(shifts) / FALSE_ALARMS):
            return self
        return replace(self, seen=replace(self.seen, time=self.seen.time + shifts[losses.argmin()]))

    def at_recent_levels(self, start: int) -> "Residuals":
        """Where a level or a spread has clearly changed since the fit, the rows before `start` are
        what is normal. The mean and the median must agree on that: wild rows mislead the one, and
        a switch or a count the other."""
        if not start:
            return self
        history = recent_rows(start)
        raw = np.ma.masked_invalid(self.raw(history)[:, 0])
        z = np.ma.masked_invalid(self.standardised(history)[:, 0])
        count = raw.count(axis=0)
        middle = np.ma.median(z, axis=0).filled(0)
        mean = z.mean(axis=0).filled(0)
        move = np.minimum(np.abs(middle), mean * np.sign(middle)) * np.sqrt(count)
        inflation = np.maximum(self.normal.mean_inflation, self.normal.compressed_inflation)
        has_moved = move > _CLEAR_MOVE * inflation
        level = np.ma.where(self.normal.is_setting, raw.mean(axis=0), np.ma.median(raw, axis=0))

        robust = np.ma.median(np.abs(z - middle), axis=0).filled(0) / _MEDIAN_SIZE
        spread = np.minimum(robust, z.std(axis=0).filled(0))
        is_wider = (spread > _CLEARLY_WIDER) & (count >= _FEWEST_ROWS_FOR_A_SPREAD)
        return replace(
            self,
            offset=self.offset + has_moved * level.filled(0),
            n_normal=np.where(has_moved | is_wider, count, self.n_normal),
            widening=np.where(is_wider, spread, 1.0),
        )

    def moves(self, rows: slice) -> np.ndarray:
        """How far each column itself lies from normal times or from the rows just before, whichever
        is nearer, in the spreads of normal times. One that was already off has not moved."""
        values = np.ma.masked_invalid(self.seen.values)
        lately = values[recent_rows(rows.start)].mean(axis=0).filled(0)
        squares = [((values[rows] - level) ** 2).mean(axis=0).filled(0) for level in (0, lately)]
        return np.sqrt(np.minimum(*squares)) / self.scale

    def raw(self, rows: slice, equations: Equations | None = None) -> np.ndarray:
        """[row, draw, column], in the data's units."""
        return (equations or self.mean).residuals(self.seen, rows) - self.offset

    def standardised(self, rows: slice, equations: Equations | None = None) -> np.ndarray:
        """A missing cause, and one that is far outside its usual range, make a prediction less
        sure."""
        equations = equations or self.mean
        squares = equations.with_values(self._weights(equations.lines) ** 2)
        is_missing = np.isnan(self.seen.values).astype(float)
        of_missing = squares.sum_of_lines(is_missing, self.seen.position, rows, before=1.0)
        of_far = (_ERROR_BEYOND_IT * self._beyond_the_usual(rows, equations)) ** 2
        noise = self.normal.noise * np.sqrt(self.widening**2 + of_missing + of_far)
        return self.raw(rows, equations) / noise

    def surprise(self, rows: slice, equations: Equations, kept: np.ndarray) -> np.ndarray:
        """[draw, column], so that the doubt about the graph counts. What a line that is not `kept`
        explained in normal times becomes part of its draw's noise."""
        left_out = equations.lines[~kept]
        equations = equations._replace(lines=equations.lines[kept])
        z = self.standardised(rows, equations)
        variance = np.ones(z.shape[1:])
        np.add.at(variance, (left_out["draw"], left_out["effect"]), self._weights(left_out) ** 2)
        return self._tested(z / np.sqrt(variance), rows, equations, self.normal.mean_inflation)

    def unusual(self, rows: slice, n_tried: int = 1) -> np.ndarray:
        """Whether each column is beyond what its own tails in normal times make likely, in the
        worst of so many stretches."""
        least = -ndtri(self.false_alarms / (2 * _N_TESTS * n_tried * len(self.scale)))
        z = self._normal_scores(rows)
        inflation = self.normal.compressed_inflation
        tested = self._tested(z, rows, self.mean, inflation, self.normal.compressed_skew)[0]
        return (tested > least) & ~self._is_drifting(rows)

    def stuck(self, rows: slice) -> np.ndarray:
        """Whether each column stays at some level far longer than it ever did in normal times."""
        normal = self.normal
        stays = longest_stays(self.seen.values[rows], normal.lowest, normal.highest)
        n_chances = _N_TESTS * self.seen.values[rows].size
        return (stays * normal.stay_rates).max(axis=0) > np.log(n_chances / self.false_alarms)

    def worst_stretch(self, rows: slice) -> Stretch:
        """The run of rows in which some column fits its equation least, by Page's cumulative
        sums."""
        z = self._normal_scores(rows)[:, 0]
        higher = (_LEAST_SHIFT * z - _LEAST_SHIFT**2 / 2) / self.normal.compressed_inflation**2
        lower = (-_LEAST_SHIFT * z - _LEAST_SHIFT**2 / 2) / self.normal.compressed_inflation**2
        wider = z**2 * (1 - _LEAST_SPREAD**-2) / 2 - np.log(_LEAST_SPREAD)
        wider /= self.normal.spread_inflation
        gains = np.nan_to_num(np.hstack([higher, lower, wider]), nan=-1e-9)
        sums = np.vstack([np.zeros(gains.shape[1]), gains.cumsum(axis=0)])
        rises = sums - np.minimum.accumulate(sums)
        stop, test = np.unravel_index(rises.argmax(), rises.shape)
        first = int(sums[: stop + 1, test].argmin())
        by_chance = np.log(gains.size / self.false_alarms)
        return Stretch(slice(rows.start + first, rows.start + int(stop)), rises.max() - by_chance)

    def _is_drifting(self, rows: slice) -> np.ndarray:
        """Whether each column is a gauge that seldom changes, and has stayed near its usual values.
        Its equation rests on a few steps, so any new one breaks it. A switch is no such gauge."""
        normal = self.normal
        ends = np.vstack([self.seen.values, normal.lowest, normal.highest]) / self.scale
        is_gauge = ~is_binary(ends.round(_DIGITS_OF_A_LEVEL))
        is_slow = normal.n_changes < _SELDOM * normal.n_measured
        return is_gauge & is_slow & (self.moves(rows) < _USUAL_RANGE)

    def _weights(self, lines: np.ndarray) -> np.ndarray:
        """The spread that each line adds to its effect, in units of that effect's noise."""
        added = np.abs(lines["value"]) * self.scale[lines["cause"]]
        return added / self.normal.noise[lines["effect"]]

    def _beyond_the_usual(self, rows: slice, equations: Equations) -> np.ndarray:
        """[row, draw, effect]: what the other variables add from outside their usual range, in
        units of the effect's noise."""
        seen = self.seen
        lines = equations.lines
        of_others = equations.with_values(
            self._weights(lines) * (lines["cause"] != lines["effect"])
        )
        excess = (np.abs(seen.filled) / self.scale - _USUAL_RANGE).clip(0)
        beyond = of_others.sum_of_lines(excess, seen.position, rows)
        limit = _USUAL_RANGE * self.scale
        usual = seen.with_values(seen.filled.clip(-limit, limit))
        for piece in equations.pieces_of_causes:
            added = np.abs(piece.at(seen.read) - piece.at(usual.read))[rows, None]
            beyond[..., piece.effect] += added / self.normal.noise[piece.effect]
        return beyond

    def _normal_scores(self, rows: slice) -> np.ndarray:
        """Residuals that are about normal in normal times, however heavy their tails are."""
        compressed = np.arcsinh(self.normal.tail * self.standardised(rows))
        return (compressed - self.normal.compressed_bias) / self.normal.compressed_noise

    def _tested(
        self,
        z: np.ndarray,
        rows: slice,
        equations: Equations,
        inflation: np.ndarray,
        skew: np.ndarray | float = 0.0,
    ) -> np.ndarray:
        """[draw, column]."""
        n = (~np.isnan(z[:, 0])).sum(axis=0).clip(1)
        z = np.nan_to_num(z)
        squares = z**2
        variance = np.maximum(squares.sum(axis=0) / n, 1)
        of_mean = inflation**2
        of_spread = self.normal.spread_inflation**2
        of_reference = 1 + n / self.n_normal  # normal times are only a sample too

        wild = squares.max(axis=0) - 2 * np.log(n)
        shift = z.sum(axis=0) ** 2 / (n * of_mean * of_reference)
        wider = n * (variance - 1 - np.log(variance)) / (of_spread * of_reference)
        slope = self._slopes(z, rows, equations) / (of_mean * of_spread * of_reference)
        skew_of_sum = skew * inflation / np.sqrt(n)
        shift = _without_skew(shift, skew_of_sum * np.sign(z.sum(axis=0)))
        slope = _without_skew(slope, np.abs(skew_of_sum))
        return np.sqrt(np.maximum.reduce([wild, shift, wider, slope]))

    def _slopes(self, z: np.ndarray, rows: slice, equations: Equations) -> np.ndarray:
        """The clearest squared slope of the residuals on one of the equation's own causes, less the
        price of choosing it."""
        lines = equations.lines
        n_rows, n_draws, d = z.shape
        causes = equations.lagged_causes(self.seen.filled, self.seen.position, rows)
        unit = causes.values / (np.linalg.norm(causes.values, axis=1, keepdims=True) + 1e-300)
        equation = lines["draw"].astype(int) * d + lines["effect"]
        best = np.zeros(n_draws * d)
        flat = z.reshape(n_rows, -1)
        for effect in range(d):
            own = np.flatnonzero(lines["effect"] == effect)
            used, which = np.unique(causes.place[own], return_inverse=True)
            scores = unit[used] @ flat[:, effect::d]
            np.maximum.at(best, equation[own], scores[which, lines["draw"][own]] ** 2)
        n_choices = np.bincount(equation, minlength=len(best)).clip(1)
        return (best - 2 * np.log(n_choices)).reshape(-1, d)
