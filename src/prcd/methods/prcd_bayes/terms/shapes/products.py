"""A product of two causes, each of which changes the effect of the other."""

from functools import cached_property

import numpy as np

from prcd.methods.fitted.dynamics import Where
from prcd.methods.fitted.pieces import Factor, line
from prcd.methods.prcd_bayes.terms.shapes.shape import Form, Shape

_MOST_PRODUCTS = 2e9
_MOST_GROUPS = 3


class Products(Shape):
    name = switch = "interactions"
    mark = "nonlinear"
    text = "is that of a product: each factor changes what the other does"

    @cached_property
    def _first(self) -> int:
        """The first column that is tested. Those of lag 0 are the first to go on a large table."""
        (p, n), d = self.causes.z.shape, self.rows.n_variables
        return next((first for first in (0, d) if n * (p - first) ** 2 * d <= _MOST_PRODUCTS), p)

    @property
    def applies(self) -> bool:
        return self._first < len(self.causes.z)

    @cached_property
    def _bounded(self) -> np.ndarray:
        return (np.tanh(1.5 * self.causes.z) * np.sqrt(self.causes.weight))[self._first :]

    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        factors = np.full((len(residuals), len(self.causes.z)), -np.inf, np.float32)
        for own, residual, is_open in zip(factors, residuals, allowed, strict=True):
            best = self._scores(residual, slice(None), is_open).max(axis=1)
            own[self._first :] = self.causes.log_factor(best) - np.log(len(best))
        return factors

    def form(self, column: int, residual: np.ndarray, allowed: np.ndarray) -> Form:
        own = slice(column - self._first, column - self._first + 1)
        partner = self._scores(residual[self.causes.some].astype(np.float32), own, allowed).argmax()
        return Form(tuple(sorted((column, self._first + int(partner)))))

    def columns(self, form: Form) -> np.ndarray:
        z = np.array([self.causes.whole(column) for column in form.causes])
        return np.array([z.prod(axis=0), np.tanh(1.5 * z).prod(axis=0)]).T

    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        (first, second), weights = form.causes, self._weights(form, values)[1]
        bounded = np.tanh(1.5 * (z := np.linspace(-4, 4, 81)))
        return [
            (line(first, weights[0]),),
            (line(second, weights[1]),),
            (line(first, weights[2]), line(second)),
            (Factor(first, z, weights[3] * bounded), Factor(second, z, bounded)),
        ]

    def groups(self, form: Form) -> tuple[int, dict[Where, np.ndarray]]:
        """The factor with fewer values divides the rows: by its labels, its values or its
        thirds."""
        rows, series = self.rows, self.rows.series
        by, cause = sorted(form.causes, key=lambda c: len(np.unique(self.causes.whole(c))))
        layer, variable = divmod(by, rows.n_variables)
        values = series.values[rows.index - rows.lags[layer]]
        if (name := series.names[variable]) in series.indicators:
            members = np.flatnonzero(series.siblings[variable])
            marks = values[:, members] > (np.nanmin(values, 0) + np.nanmax(values, 0))[members] / 2
            texts = [*(str(series.names[j]) for j in members), series.indicators[name][1]]
            return cause, dict(zip(map(Where, texts), [*marks.T, ~marks.any(axis=1)], strict=True))
        x = values[:, variable]
        if len(distinct := np.unique(x[~np.isnan(x)])) <= _MOST_GROUPS:
            return cause, {Where(f"{name}=", variable, value): x == value for value in distinct}
        third = np.searchsorted(np.nanquantile(x, [1 / 3, 2 / 3]), x)
        parts = ((third == k) & ~np.isnan(x) for k in range(_MOST_GROUPS))
        return cause, {Where(f"{name} near ", variable, x[p].mean()): p for p in parts if p.any()}

    @cached_property
    def _squares(self) -> np.ndarray:
        return self._bounded**2

    def _scores(self, residual: np.ndarray, firsts: slice, allowed: np.ndarray) -> np.ndarray:
        """The squared score of each of these columns times each other that is allowed."""
        weighted = self._bounded[firsts] * residual
        scores = (weighted @ self._bounded.T) ** 2 / (weighted**2 @ self._squares.T + 1e-12)
        np.fill_diagonal(scores[:, firsts], 0.0)
        return scores * allowed[self._first :]
