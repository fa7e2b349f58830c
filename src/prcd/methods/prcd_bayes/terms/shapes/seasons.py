"""A weight that follows a cycle, such as the year or the week."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.fft import next_fast_len, rfft

from prcd.methods.fitted.dynamics import Where
from prcd.methods.fitted.pieces import TIME, Factor
from prcd.methods.prcd_bayes.terms.cycles import best_period, wave
from prcd.methods.prcd_bayes.terms.shapes.shape import Form, Shape

_FEWEST_TURNS, _HARMONICS, _SHORTEST = 1.75, 15, 20
_CLEAR_OVERTONE = 3.0  # χ²
_MOST_CELLS, _SHORT_PERIOD, _SEASONS = 4e7, 7, 4


class Seasons(Shape):
    name, switch, mark = "seasons", "changes", "changing"
    text = "changes with the season, so a weight is only its average"

    @cached_property
    def _position(self) -> np.ndarray:
        return self.rows.series.positions[self.rows.index]

    @property
    def applies(self) -> bool:
        affordable = self.causes.z.size * self.rows.n_variables <= _MOST_CELLS
        return len(self.rows.lags) > 1 and affordable and self._position.max() >= _SHORTEST

    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        scores = np.array([self._spectrum(r, slice(None))[1].max(axis=1) for r in residuals])
        return self.causes.log_factor(scores, 2) - np.log(self._position.max())

    def form(self, column: int, residual: np.ndarray, allowed: np.ndarray) -> Form:
        frequencies, scores = self._spectrum(residual[self.causes.some], slice(column, column + 1))
        products = np.bincount(self._position, residual * self.causes.whole(column))
        period = best_period(products[:, None], frequencies[scores.argmax()])
        overtones = np.arange(2, min(period / 2, _HARMONICS) + 0.01) / period
        angles = 2j * np.pi * np.outer(overtones, np.arange(len(products)))
        clear = 2 * np.abs(np.exp(angles) @ products) ** 2 > _CLEAR_OVERTONE * products @ products
        return Form((column,), (period, *1 / overtones[clear | (period <= _SHORT_PERIOD)]))

    def columns(self, form: Form) -> np.ndarray:
        waves = np.hstack([wave(self._position, 1 / period) for period in form.periods])
        return waves * self.causes.whole(*form.causes)[:, None]

    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        return self._varying_weight(form, values, TIME, self._position)

    def groups(self, form: Form) -> tuple[int, dict[Where, np.ndarray]]:
        period = form.periods[0]
        count = int(period) if period <= _SHORT_PERIOD and period % 1 == 0 else _SEASONS
        season = np.round(self._position * count / period) % count
        texts = (
            f"near row {1 + k * period / count:.0f} of each {round(period, 1):g}"
            for k in range(count)
        )
        return form.causes[0], {Where(text): season == k for k, text in enumerate(texts)}

    @cached_property
    def _at_each_position(self) -> sparse.csr_array:
        position = self._position[self.causes.some]
        return sparse.csr_array(
            (np.ones(len(position), np.float32), (position, range(len(position))))
        )

    def _spectrum(self, residual: np.ndarray, columns: slice) -> tuple[np.ndarray, np.ndarray]:
        """The frequencies, and the χ² of a wave in each column's weight, as [column, frequency]."""
        products = self.causes.z[columns] * self.causes.weight[columns] * residual
        products -= products.mean(axis=1, keepdims=True)
        summed = (self._at_each_position @ products.T).T
        length = next_fast_len(2 * summed.shape[1], real=True)
        # Rows that were skipped leave the higher frequencies as mere echoes of the lower.
        first, last = int(2 * _FEWEST_TURNS + 1), length // (2 * self.causes.some.step) + 1
        spectrum = rfft(summed, length)[:, first : max(last, first + 1)]
        spreads = np.vecdot(products, products)[:, None] / 2 + 1e-12
        return np.arange(first, length) / length, (spectrum.real**2 + spectrum.imag**2) / spreads
