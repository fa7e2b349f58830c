"""A weight that moves slowly with time."""

from functools import cached_property

import numpy as np

from prcd.data.curves import tents
from prcd.methods.fitted.pieces import ROW, Factor
from prcd.methods.prcd_bayes.terms.shapes.scores import NestedTest
from prcd.methods.prcd_bayes.terms.shapes.shape import Form, Shape

_TESTED_SLOW_WAVES = 6
"""The slowest cosines in time. They hold most of a drift or of a single break."""


class Changes(Shape):
    name = "changes"
    mark = "changing"
    text = "changes over time, so a weight is only its average"
    varies = "changes over time"

    @property
    def applies(self) -> bool:
        """Without lags, the order of the rows need not be that of time."""
        return len(self.rows.lags) > 1

    @cached_property
    def _test(self) -> NestedTest:
        z = self.causes.z
        n = z.shape[1]
        time = (np.arange(n, dtype=np.float32) + 0.5) / n
        functions = [np.cos(np.pi * k * time) * z for k in range(_TESTED_SLOW_WAVES + 1)]
        return NestedTest(self.causes, functions, known=1)

    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        return self._test(residuals)

    def columns(self, form: Form) -> np.ndarray:
        z = self.causes.whole(form.causes[0])
        time = np.arange(len(z), dtype=float)
        return (tents(time) * z).T

    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        return [self.varying_weight(form, values, ROW, self.rows.index)]
