"""A curve in one cause."""

from functools import cached_property

import numpy as np

from prcd.data.curves import bends, tents
from prcd.methods.fitted.pieces import Factor, tabulated
from prcd.methods.prcd_bayes.terms.shapes.shape import Form, NestedTest, Shape


class Curves(Shape):
    name = switch = "curves"
    mark = "nonlinear"
    text = "is curved, so a weight tells only part of it"

    @cached_property
    def _test(self) -> NestedTest:
        return NestedTest(self.causes, [1.0, self.causes.z, *bends(self.causes.z)], known=2)

    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        return self._test(residuals)

    def columns(self, form: Form) -> np.ndarray:
        z = self.causes.whole(*form.causes)
        return np.vstack([tents(z), z * z, z * z * z]).T

    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        return [(tabulated(form.causes[0], self.causes.whole(*form.causes), values),)]
