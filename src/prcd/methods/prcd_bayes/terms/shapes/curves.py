"""A curve in one cause."""

from functools import cached_property

import numpy as np

from prcd.data.curves import bends, tents
from prcd.methods.fitted.pieces import Factor, tabulated
from prcd.methods.prcd_bayes.noise.orientation import bends_this_way
from prcd.methods.prcd_bayes.terms.shapes.scores import NestedTest
from prcd.methods.prcd_bayes.terms.shapes.shape import Form, LagZeroLink, Shape


class Curves(Shape):
    name = "curves"
    mark = "nonlinear"
    text = "is curved, so a weight tells only part of it"
    varies = "depends on its value, and curves.csv has the curve"

    @cached_property
    def _test(self) -> NestedTest:
        return NestedTest(self.causes, [1.0, self.causes.z, *bends(self.causes.z)], known=2)

    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        return self._test(residuals)

    def columns(self, form: Form) -> np.ndarray:
        z = self.causes.whole(form.causes[0])
        return np.vstack([tents(z), z * z, z * z * z]).T

    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        (column,) = form.causes
        curve = tabulated(column, self.causes.whole(column), values)
        return [(curve,)]

    def direction_lead(self, form: Form, link: LagZeroLink) -> float:
        """A curve has a test of direction of its own, whose answer is yes or no."""

        def columns_of(cause: int) -> np.ndarray:
            return self.columns(Form((cause,)))

        if not link.reversible:
            return np.inf
        is_this_way = bends_this_way(link.rows, link.parents, link.cause, link.effect, columns_of)
        return np.inf if is_this_way else -np.inf
