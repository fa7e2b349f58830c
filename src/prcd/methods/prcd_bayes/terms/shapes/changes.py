"""A weight that moves slowly with time."""

from functools import cached_property

import numpy as np

from prcd.data.curves import tents
from prcd.methods.fitted.pieces import ROW, Factor
from prcd.methods.prcd_bayes.terms.shapes.shape import Form, NestedTest, Shape

_WAVES = 6


class Changes(Shape):
    name = switch = "changes"
    mark = "changing"
    text = "changes over time, so a weight is only its average"

    @property
    def applies(self) -> bool:
        return len(self.rows.lags) > 1

    @cached_property
    def _test(self) -> NestedTest:
        z = self.causes.z
        time = (np.arange(z.shape[1], dtype=np.float32) + 0.5) / z.shape[1]
        return NestedTest(self.causes, [np.cos(np.pi * k * time) * z for k in range(_WAVES + 1)], 1)

    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        return self._test(residuals)

    def columns(self, form: Form) -> np.ndarray:
        z = self.causes.whole(*form.causes)
        return (tents(np.arange(len(z), dtype=float)) * z).T

    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        return self._varying_weight(form, values, ROW, self.rows.index)
