"""A weight that differs from one series to another."""

from functools import cached_property

import numpy as np

from prcd.methods.fitted.pieces import SERIES, Factor
from prcd.methods.prcd_bayes.terms.shapes.shape import Form, Shape

_MOST_CELLS, _MOST_SERIES, _ROWS_PER_SERIES = 4e8, 300, 10


class BySeries(Shape):
    name, switch, mark = "series", "interactions", "changing"
    text = "differs between the series, so a weight is only its average"

    @cached_property
    def _series(self) -> np.ndarray:
        """The number of each row's series."""
        numbers = np.cumsum(self.rows.series.positions == 0)[self.rows.index]
        return np.unique(numbers, return_inverse=True)[1]

    @property
    def applies(self) -> bool:
        most = min(_MOST_SERIES, self.causes.z.shape[1] // _ROWS_PER_SERIES)
        affordable = self.causes.z.size * self.rows.n_variables <= _MOST_CELLS
        return not self.rows.series.one_level and 0 < self._series[-1] < most and affordable

    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """The weights are drawn from one normal law, whose spread is chosen to fit."""
        z = self.causes.z * self.causes.weight
        starts = np.flatnonzero(np.diff(self._series[self.causes.some], prepend=-1))
        sizes, factors = np.add.reduceat(z**2, starts, axis=1) + 1e-9, []
        for residual in residuals:
            products = z * residual
            sums = np.add.reduceat(products, starts, axis=1)
            sums -= sizes * (sums.sum(axis=1) / sizes.sum(axis=1))[:, None]
            spreads = np.maximum(
                np.add.reduceat(products**2, starts, axis=1), sizes * residual.var()
            )
            ratio = np.maximum((sums**2 / (spreads + 1e-12)).sum(axis=1) / (len(starts) - 1), 1)
            factors.append((len(starts) - 1) / 2 * (ratio - 1 - np.log(ratio)) - 1)
        return np.array(factors)

    def columns(self, form: Form) -> np.ndarray:
        later = self._series[:, None] == np.arange(1, self._series[-1] + 1)
        return later * self.causes.whole(*form.causes)[:, None]

    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        numbers = np.cumsum(self.rows.series.positions == 0)[self.rows.index] - 1
        ((cause, slope),) = self._varying_weight(form, values, SERIES, numbers)
        # A series that the fit never saw has the number −1, and the shared weight.
        return [(cause, slope._replace(x=np.append(-1, slope.x), y=np.append(0, slope.y)))]
