"""What every kind of shape has: a score test of each possible edge, and columns to fit it with."""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from prcd.methods.fitted.pieces import Factor, line, tabulated
from prcd.methods.fitted.terms import Where
from prcd.methods.prcd_bayes.noise.orientation import log_likelihood
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.methods.prcd_bayes.terms.shapes.scores import Causes
from prcd.regression.least_squares import residual_of, smallest_coefficients

MARGIN = 3.0
"""The log likelihood by which a shape must beat what chance would give it."""


class Form(NamedTuple):
    """One shape of one link."""

    causes: tuple[int, ...]
    """The columns that it is made of."""
    period: float = 0.0
    """That of its cycle, if it follows one."""


class Groups(NamedTuple):
    """Sets of rows within which a cause has a size that can be told."""

    column: int
    """That of the cause."""
    members: dict[Where, np.ndarray]
    """For each set: whether each fitted row is in it."""


class LagZeroLink(NamedTuple):
    """A link within one row, whose direction time does not tell, and the graph around it."""

    rows: FittedRows
    parents: np.ndarray
    """[effect, column]."""
    cause: int
    effect: int
    reversible: bool
    """Whether the constraints let it run the other way."""


class Decomposition(NamedTuple):
    """A fitted shape, as a weighted sum of columns."""

    table: np.ndarray
    """[row, column]: each of its causes, and then its own columns."""
    weights: np.ndarray


class Shape(ABC):
    """A way in which a link departs from a constant weight.

    A new kind is a file with a subclass, and a line in `kinds.SHAPES` that names it. The subclass
    sets `name`, `mark` and `text`, and has three methods. `curves.py` is a short example.

    1. `log_factors` tests every possible edge for the shape. Mostly that is a `NestedTest` of a few
       functions of `self.causes.z`, kept in a `cached_property`. `scores.py` explains both.
    2. `columns` gives the columns with which the shape is fitted where that test is strong. The
       kinds compete by these fits, and the best joins the equation.
    3. `factors` writes the fit as tabulated functions, by which what-if replays it on other rows.
       `varying_weight` does that for a weight that depends on the time or the series, and
       `decomposed` helps with any other. `methods/fitted/pieces.py` has `Factor`, `line` and
       `tabulated`.

    The other methods have defaults. A kind whose test takes much time or memory must decline large
    tables in `applies`. One instance serves all equations, so it keeps nothing about any of them.

    A shape is made of the fitted lags, `self.rows.lags`, which are only 0 and 1 by default. A
    column's number is its place in those times the number of variables, plus its variable. Each
    column in `Form.causes` becomes a marked edge.
    """

    name: ClassVar[str]
    """Its kind in `findings_`."""
    mark: ClassVar[Literal["nonlinear", "changing"]]
    """The column of the table of edges in which its edges are marked. A nonlinear one also gets
    a curve in `curves_`. An edge keeps its coefficient while its shape is small beside its line."""
    text: ClassVar[str]
    """It ends a sentence that starts with "the effect of" and the causes."""
    varies: ClassVar[str] = ""
    """How the size varies. It ends the sentence "In the graph, the size ..."."""

    def __init__(self, causes: Causes) -> None:
        self.causes = causes
        self.rows = causes.rows

    @property
    def applies(self) -> bool:
        """Whether the data can have this shape, and the test is affordable."""
        return True

    @abstractmethod
    def log_factors(self, residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
        """The log Bayes factor of the shape, as [effect, column], from the residuals of some
        effects, as [effect, tested row]. What it gives outside `allowed` is ignored. A score is
        scaled by its own spread, so that noise of changing size does not pass for one."""

    def form(self, column: int, residual: np.ndarray, allowed: np.ndarray) -> Form:
        """The shape that the test saw in this column, for a kind that has a second cause or a
        period to choose. `residual` and `allowed` are one effect's, the first in all fitted
        rows."""
        return Form((column,))

    @abstractmethod
    def columns(self, form: Form) -> np.ndarray:
        """[fitted row, column]: those with which it is fitted. They may be finer than those of its
        test, since they must leave none of it in the residual."""

    @abstractmethod
    def factors(self, form: Form, values: np.ndarray) -> list[tuple[Factor, ...]]:
        """The fitted `values` as a sum of products of functions. A cause's function is
        along its column, and takes it as `Causes.whole` gives it. Its `lag` counts from that of
        the column. A function of two causes that is no product needs a sum of several."""

    def groups(self, form: Form) -> Groups:
        """The sets of rows for which the user is told a size each. By default there are none."""
        return Groups(form.causes[0], {})

    def direction_lead(self, form: Form, link: LagZeroLink) -> float:
        """The log likelihood by which the shape fits better with the link's cause and effect in
        these roles than in each other's. The shape is taken only if that is above zero."""
        swapped = tuple(link.effect if one == link.cause else one for one in form.causes)
        reverse = link._replace(cause=link.effect, effect=link.cause)
        # A real shape shows from both ends. Seen from the wrong end, so does a line whose noise
        # swells.
        this_way = self._gain_of_link(form, link)
        if this_way is None:
            return -np.inf
        other_way = self._gain_of_link(form._replace(causes=swapped), reverse)
        if other_way is None:
            return -np.inf
        return this_way - other_way if link.reversible else np.inf

    def decomposed(self, form: Form, values: np.ndarray) -> Decomposition:
        """The lines through its causes and its own columns, with the weights that give `values`."""
        lines = [self.causes.whole(column) for column in form.causes]
        table = np.column_stack([*lines, self.columns(form)])
        weights = smallest_coefficients(values - values.mean(), table - table.mean(axis=0))
        return Decomposition(table, weights)

    def varying_weight(
        self, form: Form, values: np.ndarray, along: int, at: np.ndarray
    ) -> tuple[Factor, Factor]:
        """The line through the one cause, and its slope as a function of where each row is `at`.
        `along` says what `at` is, as in `Factor`."""
        parts = self.decomposed(form, values)
        cause = parts.table[:, 0]
        shows_slope = np.abs(cause) > 1e-9
        slopes = parts.table[shows_slope] @ parts.weights / cause[shows_slope]
        return line(form.causes[0]), tabulated(along, at[shows_slope], slopes, form.period)

    def _gain_of_link(self, form: Form, link: LagZeroLink) -> float | None:
        """The log likelihood that the link and its shape add to the effect's equation. It is None
        unless the shape clearly improves on a line."""
        rows = link.rows
        n = len(rows.values)
        columns = np.union1d(np.flatnonzero(link.parents[link.effect]), form.causes)
        others = np.column_stack([np.ones(n), rows.columns(columns[columns != link.cause])])
        target = rows.columns([link.effect])[:, 0]
        with_line = np.column_stack([others, rows.columns([link.cause])])
        own_columns = self.columns(form)
        left_by_line = residual_of(target, with_line)
        left_by_shape = residual_of(target, np.column_stack([with_line, own_columns]))
        chi_square = n * np.log((left_by_line.var() + 1e-9) / (left_by_shape.var() + 1e-9))
        if chi_square < own_columns.shape[1] + 2 * MARGIN:
            return None
        return log_likelihood(left_by_shape) - log_likelihood(residual_of(target, others))
