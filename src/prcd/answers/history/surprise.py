"""How far variables left their own equations, and when.

Four likelihood-ratio tests are made of each equation's residuals: for one wild row, for a shift of
their mean, for a wider spread, and for a changed coefficient. A surprise is the clearest of them,
in standard errors.
"""

from typing import Any

import numpy as np
from scipy.special import ndtri

from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.pieces import DATE, TIME

FALSE_ALARMS = 0.01
"""The share of quiet windows that would raise an alarm if the equations were exact."""

_USUAL_RANGE, _ERROR_BEYOND_IT = 3.0, 0.25
"""Beyond this many standard deviations of a cause, its effect is known only to this share."""
_RECENT_ROWS, _FEWEST_FOR_A_PHASE, _MOST_PHASES = 50, 8, 400
_CLEAR_MOVE = 4.5
"""In standard errors. A level that is moved by mistake would itself look like an incident."""
_SHIFT, _SPREAD = 1.5, 3.0
"""The smallest incidents that the search for a start expects, in standard deviations."""


class Residuals:
    """The residuals of some rows, each divided by the spread that it has in normal times. Rows
    before `start` are taken to be normal."""

    def __init__(self, model: Any, equations: Equations, seen: Observed, start: int) -> None:
        self.equations, self._mean, self.seen = equations, equations.mean(), seen
        self._normal = {name: own.to_numpy() for name, own in model.columns_.items()}
        self._n_normal = np.full(seen.values.shape[1], float(model.clock_["n_rows"]))
        self._offset = self._normal["bias"].copy()
        if start:
            self._find_phase(slice(max(start - 10 * _RECENT_ROWS, 0), start))
            self._find_levels(slice(max(start - _RECENT_ROWS, 0), start))

    def raw(self, rows: slice, equations: Equations | None = None) -> np.ndarray:
        """[row, draw, column], in the data's units."""
        return (equations or self._mean).residuals(self.seen, rows) - self._offset

    def standardised(self, rows: slice, equations: Equations | None = None) -> np.ndarray:
        """A missing cause, and one that is far outside its usual range, make a prediction less
        sure."""
        equations, seen, normal = equations or self._mean, self.seen, self._normal
        scale, terms = normal["scale"], equations.terms
        weights = self._weights(terms)
        unknown = equations.with_values(weights**2).lines(
            np.isnan(seen.values) * 1.0, seen.position, rows, before=1.0
        )
        beyond = equations.with_values(weights * (terms["cause"] != terms["effect"])).lines(
            (np.abs(seen.filled) / scale - _USUAL_RANGE).clip(0), seen.position, rows
        )
        limit = _USUAL_RANGE * scale
        usual = seen.with_values(seen.filled.clip(-limit, limit))
        for piece in (piece for piece in equations.pieces if piece.causes):
            added = np.abs(piece.at(seen.read) - piece.at(usual.read))[rows, None]
            beyond[..., piece.effect] += added / normal["noise"][piece.effect]
        spread = np.sqrt(1 + unknown + (_ERROR_BEYOND_IT * beyond) ** 2)
        return self.raw(rows, equations) / (normal["noise"] * spread)

    def surprise(self, rows: slice, equations: Equations, kept: np.ndarray) -> np.ndarray:
        """For each column, the mean over the draws. So the doubt about the graph counts. What a
        term that is not `kept` explained in normal times becomes part of its draw's noise."""
        left_out = equations.terms[~kept]
        equations = equations._replace(terms=equations.terms[kept])
        z = self.standardised(rows, equations)
        variance = np.ones(z.shape[1:])
        np.add.at(variance, (left_out["draw"], left_out["effect"]), self._weights(left_out) ** 2)
        return self._tested(z / np.sqrt(variance), rows, equations).mean(axis=0)

    def unusual(self, rows: slice) -> np.ndarray:
        """Whether each column is beyond what its own tails in normal times make likely."""
        least = -ndtri(FALSE_ALARMS / (2 * 4 * self.seen.values.shape[1]))
        return self._tested(self._tamed(rows), rows, self._mean)[0] > least

    def worst_stretch(self, rows: slice) -> tuple[float, slice]:
        """The run of rows in which some column fits its equation least, by Page's cumulative sums,
        and the log likelihood by which that run is beyond chance."""
        z, normal = self._tamed(rows)[:, 0], self._normal
        shifts = [(way * _SHIFT * z - _SHIFT**2 / 2) / normal["lasting"] ** 2 for way in (1, -1)]
        wider = (z**2 * (1 - _SPREAD**-2) / 2 - np.log(_SPREAD)) / normal["swelling"]
        gains = np.nan_to_num(np.hstack([*shifts, wider]), nan=-1e-9)
        sums = np.vstack([np.zeros(gains.shape[1]), gains.cumsum(axis=0)])
        rises = sums - np.minimum.accumulate(sums)
        stop, test = np.unravel_index(rises.argmax(), rises.shape)
        first = int(sums[: stop + 1, test].argmin())
        by_chance = np.log(gains.size / FALSE_ALARMS)
        return rises.max() - by_chance, slice(rows.start + first, rows.start + int(stop))

    def _weights(self, terms: np.ndarray) -> np.ndarray:
        """The spread that each term adds to its effect, in units of that effect's noise."""
        scale, noise = self._normal["scale"], self._normal["noise"]
        return np.abs(terms["value"]) * scale[terms["cause"]] / noise[terms["effect"]]

    def _tamed(self, rows: slice) -> np.ndarray:
        """Residuals that are about normal in normal times, however heavy their tails are."""
        return (
            np.arcsinh(self._normal["tail"] * self.standardised(rows)) / self._normal["tamed_noise"]
        )

    def _tested(self, z: np.ndarray, rows: slice, equations: Equations) -> np.ndarray:
        """[draw, column]."""
        n, z = (~np.isnan(z[:, 0])).sum(axis=0).clip(1), np.nan_to_num(z)
        squares, normal = z**2, self._normal
        wild = squares.max(axis=0) - 2 * np.log(n)
        shift = z.sum(axis=0) ** 2 / (n * normal["lasting"] ** 2 * (1 + n / self._n_normal))
        variance = np.maximum(squares.sum(axis=0) / n, 1)
        wider = n * (variance - 1 - np.log(variance)) / normal["swelling"] ** 2
        slopes = self._slopes(z, rows, equations) / (normal["lasting"] * normal["swelling"]) ** 2
        found = np.maximum(wider, slopes) / (1 + n / self._n_normal)
        return np.sqrt(np.maximum.reduce([wild, shift, found]))

    def _slopes(self, z: np.ndarray, rows: slice, equations: Equations) -> np.ndarray:
        """The clearest squared slope of the residuals on one of the equation's own causes, less the
        price of choosing it."""
        terms, (_, n_draws, d) = equations.terms, z.shape
        design, place = equations.causes(self.seen.filled, self.seen.position, rows)
        design /= np.linalg.norm(design, axis=1, keepdims=True) + 1e-300
        cells, best = terms["draw"].astype(int) * d + terms["effect"], np.zeros(n_draws * d)
        flat = z.reshape(len(z), -1)
        for effect in range(d):
            own = np.flatnonzero(terms["effect"] == effect)
            used, which = np.unique(place[own], return_inverse=True)
            scores = design[used] @ flat[:, effect::d]
            np.maximum.at(best, cells[own], scores[which, terms["draw"][own]] ** 2)
        return (best - 2 * np.log(np.bincount(cells, minlength=len(best)).clip(1))).reshape(-1, d)

    def _find_phase(self, history: slice) -> None:
        """Rows that were numbered anew find their place in the cycles from the history."""
        cycles = [p for p in self._mean.pieces if not p.causes and p.factors[0].period]
        if self.seen.date is not None:  # the dates give the calendar's cycles their place
            cycles = [piece for piece in cycles if piece.factors[0].along != DATE]
        if not cycles or history.stop - history.start < _FEWEST_FOR_A_PHASE:
            return
        left, time = self.raw(history)[:, 0], self.seen.read(TIME, 0)[history]
        longest = max(piece.factors[0].period for piece in cycles)
        tried = np.unique(np.linspace(0, longest, _MOST_PHASES, endpoint=False).astype(int))
        losses = np.zeros(len(tried))
        for effect in {piece.effect for piece in cycles}:
            courses = sum(
                piece.factors[0].at(time + tried[:, None] - piece.factors[0].lag)
                for piece in cycles
                if piece.effect == effect
            )
            z = (left[:, effect] + np.array(courses)[0] - courses) / self._normal["noise"][effect]
            if (z := z[:, ~np.isnan(z[0])]).size:
                losses += z.shape[1] / 2 * np.log(np.maximum(z.var(axis=1), 1))
        if losses[0] - losses.min() > np.log(len(tried) / FALSE_ALARMS):
            self.seen.time = self.seen.time + tried[losses.argmin()]

    def _find_levels(self, history: slice) -> None:
        """Where a level has clearly moved since the fit, the recent history is what is normal."""
        left, normal = np.ma.masked_invalid(self.raw(history)[:, 0]), self._normal
        z = np.ma.masked_invalid(self.standardised(history)[:, 0])
        count = left.count(axis=0)
        moved = (
            np.abs(np.ma.median(z, axis=0).filled(0)) * np.sqrt(count)
            > _CLEAR_MOVE * normal["lasting"]
        )
        self._offset += moved * np.ma.median(left, axis=0).filled(0)
        self._n_normal[moved] = count[moved]
