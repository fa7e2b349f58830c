"""A product of two causes, each of which changes the effect of the other."""

from functools import cached_property

import numpy as np

from prcd.data.series import Series
from prcd.methods.fitted.pieces import Factor, line
from prcd.methods.fitted.terms import Where
from prcd.methods.prcd_bayes.terms.shapes.shape import Form, Groups, Shape

_MOST_PRODUCTS = 2e9
"""Pairs of columns times tested rows times effects. It bounds the time of the test."""
_STEEPNESS = 1.5
"""Of the bounded form of a cause. It levels off within about a standard deviation, so that a few
large values do not decide a product."""
_KNOTS = np.linspace(-4, 4, 81)
"""The standardised values at which that form is tabulated. It is flat beyond them."""
_MOST_GROUPS = 3
"""A factor with more values than this is told in thirds."""


class Products(Shape):
    name = "interactions"
    mark = "nonlinear"
    text = "is that of a product: each factor changes what the other does"

    @cached_property
    def _first(self) -> int:
        """The first column that is tested. Those of lag 0 are the first to go on a large table."""
        p, n = self.causes.z.shape
        d = self.rows.n_variables
        for first in (0, d):
            if n * (p - first) ** 2 * d <= _MOST_PRODUCTS:
                return first
        return p

    @property
    def applies(self) -> bool:
        return self._first < len(self.causes.z)

    @cached_property
    def _tested(self) -> np.ndarray:
        """[tested column, tested row]. Each factor of a product carries the root of its weight."""
        return (_bounded(self.causes.z) * np.sqrt(self.causes.weight))[self._first :]

    @cached_property
    def _squares(self) -> np.ndarray:
        return self._tested**2

    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """Each column is tested with its best partner, and pays for that choice."""
        log_factors = np.full((len(residuals), len(self.causes.z)), -np.inf, np.float32)
        for effect, residual in enumerate(residuals):
            best = self._scores(residual, slice(None), allowed[effect]).max(axis=1)
            log_factors[effect, self._first :] = self.causes.log_factor(best) - np.log(len(best))
        return log_factors

    def form(self, column: int, residual: np.ndarray, allowed: np.ndarray) -> Form:
        place = column - self._first
        tested = residual[self.causes.tested].astype(np.float32)
        scores = self._scores(tested, slice(place, place + 1), allowed)
        partner = self._first + int(scores.argmax())
        return Form(tuple(sorted([column, partner])))

    def columns(self, form: Form) -> np.ndarray:
        """The plain product, and that of the bounded forms."""
        z = np.array([self.causes.whole(column) for column in form.causes])
        return np.array([z.prod(axis=0), _bounded(z).prod(axis=0)]).T

    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        first, second = form.causes
        of_first, of_second, of_product, of_bounded = self.decomposed(form, values).weights
        bounded = _bounded(_KNOTS)
        return [
            (line(first, of_first),),
            (line(second, of_second),),
            (line(first, of_product), line(second)),
            (Factor(first, _KNOTS, of_bounded * bounded), Factor(second, _KNOTS, bounded)),
        ]

    def groups(self, form: Form) -> Groups:
        """The factor with fewer values divides the rows, by its labels or by its values."""
        rows = self.rows
        divider, cause = sorted(form.causes, key=self._n_values)
        layer, variable = divmod(divider, rows.n_variables)
        values = rows.series.values[rows.index - rows.lags[layer]]
        name = rows.series.names[variable]
        if name in rows.series.indicators:
            return Groups(cause, _by_label(rows.series, variable, values))
        return Groups(cause, _by_value(str(name), variable, values[:, variable]))

    def _n_values(self, column: int) -> int:
        return len(np.unique(self.causes.whole(column)))

    def _scores(self, residual: np.ndarray, places: slice, allowed: np.ndarray) -> np.ndarray:
        """The squared score of each of these tested columns times each other that is allowed."""
        weighted = self._tested[places] * residual
        scores = (weighted @ self._tested.T) ** 2 / (weighted**2 @ self._squares.T + 1e-12)
        np.fill_diagonal(scores[:, places], 0.0)
        return scores * allowed[self._first :]


def _bounded(z: np.ndarray) -> np.ndarray:
    return np.tanh(_STEEPNESS * z)


def _by_label(series: Series, variable: int, values: np.ndarray) -> dict[Where, np.ndarray]:
    """The rows of each label of the column that this variable is an indicator of."""
    members = {}
    for indicator in np.flatnonzero(series.siblings[variable]):
        column = values[:, indicator]
        middle = (np.nanmin(column) + np.nanmax(column)) / 2
        members[Where(str(series.names[indicator]))] = column > middle
    _, baseline = series.indicators[series.names[variable]]
    members[Where(baseline)] = ~np.any(list(members.values()), axis=0)
    return members


def _by_value(name: str, variable: int, values: np.ndarray) -> dict[Where, np.ndarray]:
    """The rows of each value if those are few, and else those of each third."""
    seen = ~np.isnan(values)
    distinct = np.unique(values[seen])
    if len(distinct) <= _MOST_GROUPS:
        return {Where(f"{name}=", variable, value): values == value for value in distinct}
    bounds = np.nanquantile(values, np.arange(1, _MOST_GROUPS) / _MOST_GROUPS)
    group = np.searchsorted(bounds, values)
    members = {}
    for number in range(_MOST_GROUPS):
        is_member = seen & (group == number)
        if is_member.any():
            members[Where(f"{name} near ", variable, values[is_member].mean())] = is_member
    return members
