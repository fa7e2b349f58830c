"""A weight that differs from one series to another."""

from functools import cached_property

import numpy as np

from prcd.methods.fitted.pieces import SERIES, Factor
from prcd.methods.prcd_bayes.terms.shapes.shape import Form, Shape

_MOST_CELLS_BY_SERIES = 4e8
"""Columns times tested rows times effects. It bounds the time of the test."""
_MOST_SERIES = 300
"""Each has a column in the fit, so this bounds its time."""
_ROWS_PER_SERIES = 10
"""With fewer, the weight of a single series is mostly noise."""
_PRICE_OF_THE_SPREAD = 1
"""In log odds, since the spread of the weights is chosen to fit."""


class BySeries(Shape):
    name = "series"
    mark = "changing"
    text = "differs between the series, so a weight is only its average"
    varies = "differs between the series"

    @cached_property
    def _series(self) -> np.ndarray:
        """The number of each fitted row's series."""
        return np.cumsum(self.rows.series.positions == 0)[self.rows.index] - 1

    @cached_property
    def _fitted_series(self) -> np.ndarray:
        """The same, counting only the series that are long enough to have a fitted row."""
        return np.unique_inverse(self._series).inverse_indices

    @property
    def applies(self) -> bool:
        if self.rows.series.one_level:
            return False
        n_series = self._fitted_series[-1] + 1
        most_series = min(_MOST_SERIES, self.causes.z.shape[1] // _ROWS_PER_SERIES)
        is_affordable = self.causes.z.size * self.rows.n_variables <= _MOST_CELLS_BY_SERIES
        return 1 < n_series <= most_series and is_affordable

    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """The weights are drawn from one normal law, whose spread is chosen to fit."""
        z = self.causes.z * self.causes.weight
        starts = np.flatnonzero(np.diff(self._fitted_series[self.causes.tested], prepend=-1))
        freedom = len(starts) - 1

        def sums_by_series(values: np.ndarray) -> np.ndarray:
            return np.add.reduceat(values, starts, axis=1)

        squares = sums_by_series(z**2) + 1e-9
        log_factors = []
        for residual in residuals:
            products = z * residual
            scores = sums_by_series(products)
            shared_weights = scores.sum(axis=1) / squares.sum(axis=1)
            scores -= squares * shared_weights[:, None]
            variances = np.maximum(sums_by_series(products**2), squares * residual.var())
            chi_squares = (scores**2 / (variances + 1e-12)).sum(axis=1)
            ratios = np.maximum(chi_squares / freedom, 1)
            log_factors.append(freedom / 2 * (ratios - 1 - np.log(ratios)) - _PRICE_OF_THE_SPREAD)
        return np.array(log_factors)

    def columns(self, form: Form) -> np.ndarray:
        """The cause within each series but the first."""
        series = self._fitted_series
        indicators = series[:, None] == np.arange(1, series[-1] + 1)
        return indicators * self.causes.whole(form.causes[0])[:, None]

    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        cause, slope = self.varying_weight(form, values, SERIES, self._series)
        # A series that the fit never saw has the number −1, and the shared weight.
        with_unseen = slope._replace(x=np.append(-1, slope.x), y=np.append(0, slope.y))
        return [(cause, with_unseen)]
