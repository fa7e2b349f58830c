"""Finds the shapes that each equation lacks.

A shape is a few more columns made of a cause. A score test finds where they explain what a graph's
residuals still hold. The strongest join the equation, and every test adds to its edge's evidence.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from prcd.data.curves import KNOTS
from prcd.methods.fitted.terms import Where
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.methods.prcd_bayes.terms.kinds import SHAPES, load
from prcd.methods.prcd_bayes.terms.shapes.scores import Causes
from prcd.methods.prcd_bayes.terms.shapes.shape import MARGIN, Form, LagZeroLink, Shape
from prcd.methods.prcd_bayes.terms.term import Term
from prcd.regression.least_squares import coefficients_of, influence_of, residual_of

_FEWEST_ROWS_FOR_SHAPES = 60
"""In fewer, a few odd rows would pass for one."""
_MOST_SHAPES = 8
"""In one equation. It bounds the time of the search."""
_ROWS_PER_SHAPE = 5 * KNOTS
"""A shape has about as many columns as a curve has knots, and each needs a few rows."""
_PRICE_OF_A_COLUMN = 2.0
"""In log likelihood, so that a kind does not win by having more columns."""
_CLEAR_LEAD = 12.0
"""The log likelihood by which a direction must lead for its reverse to get no evidence."""
_CHANCE_OF_A_KNOWN_KIND = 0.3
"""The chance that an edge has a kind of shape, once some edge is known to have it."""
_BLOCK_CELLS = 500_000
"""The effects times columns that are tested at once. It bounds the memory of a test."""
_SMALLEST_BLOCK = 128
"""In effects. Products of thinner matrices are slow."""
_FEWEST_ROWS_OF_A_GROUP = 3
"""A level and a slope leave fewer rows no residual to measure an error by."""


class Found(NamedTuple):
    kind: Shape
    form: Form
    effect: int
    values: np.ndarray
    """What it adds to the lines through its causes, in each row."""


class Shapes(NamedTuple):
    found: list[Found]
    evidence: np.ndarray
    """The log Bayes factor that the shapes add to each edge, as [effect, column of a lag]."""

    def terms(self, rows: FittedRows) -> list[Term]:
        """Each shape as one column, which its equation must hold."""
        return [
            Term(
                kind=shape.kind.name,
                text="",
                columns=rows.on_all_rows(shape.values[:, None]),
                cost=-np.inf,
                effect=shape.effect,
            )
            for shape in self.found
        ]


class GroupSize(NamedTuple):
    weight: float
    error: float
    """Its standard error."""


class GroupSizes(NamedTuple):
    column: int
    """That of the cause."""
    sizes: dict[Where, GroupSize]


class _Graph(NamedTuple):
    rows: FittedRows
    parents: np.ndarray
    """[effect, column]."""
    allowed: np.ndarray
    """[effect, column of a lag]."""


class _Choice(NamedTuple):
    """A shape before it is fitted."""

    kind: Shape
    form: Form


class _Fit(NamedTuple):
    """An equation with its shapes."""

    shapes: list[Found]
    residual: np.ndarray
    score: float
    """The log likelihood, less a price for each column."""


class _Offer(NamedTuple):
    """One more shape for an equation."""

    fit: _Fit
    """The new shape is its last."""
    kind_number: int
    column: int
    """The one whose test showed it."""
    log_factor: float
    leads: dict[int, float]
    """The shape's `direction_lead` for each of its causes at lag 0."""


def shape_kinds(rows: FittedRows, without: Collection[str]) -> list[Shape]:
    """The kinds that are switched on, and that these rows can be tested for."""
    if len(rows.values) < _FEWEST_ROWS_FOR_SHAPES:
        return []
    causes = Causes(rows)
    kinds = [kind(causes) for kind in load(SHAPES, without)]
    return [kind for kind in kinds if kind.applies]


def fit_shapes(
    rows: FittedRows, parents: np.ndarray, allowed: np.ndarray, kinds: list[Shape]
) -> Shapes:
    """Adds shapes to each equation, the strongest first. `parents` and `allowed` are [effect,
    column]."""
    found: list[Found] = []
    evidence = np.zeros(allowed.shape, np.float32)
    if not kinds:
        return Shapes(found, evidence)
    graph = _Graph(rows, parents, allowed)
    residuals = rows.residuals(parents).T
    log_factors = _log_factors(kinds, residuals, allowed)
    needed = np.log(allowed.sum() + 1) + MARGIN
    most_shapes = min(_MOST_SHAPES, len(rows.values) // _ROWS_PER_SHAPE)

    for effect in np.flatnonzero(log_factors.max(axis=(1, 2)) >= needed).tolist():
        equation = _Equation(graph, kinds, effect, residuals[effect], log_factors[effect])
        while len(equation.shapes) < most_shapes:
            offer = equation.best_offer(needed)
            if offer is None:
                break
            equation.accept(offer)
            _add_evidence(evidence, offer)
        found += equation.shapes
        log_factors[effect] = equation.log_factors

    lagged = slice(rows.n_variables, None)
    for number, kind in enumerate(kinds):
        if any(shape.kind is kind for shape in found):
            evidence[:, lagged] += _weak_evidence(log_factors[:, number, lagged], needed)
    return Shapes(found, evidence)


def sizes_by_group(rows: FittedRows, parents: np.ndarray, shape: Found) -> GroupSizes:
    """A cause's weight in each of the shape's groups of rows. `parents` are those of the equation,
    without the shapes that this cause has a part in."""
    groups = shape.kind.groups(shape.form)
    members = {
        where: is_member
        for where, is_member in groups.members.items()
        if is_member.sum() >= _FEWEST_ROWS_OF_A_GROUP
    }
    if not members:
        return GroupSizes(groups.column, {})
    indicators = np.array(list(members.values())).T
    root_weights = rows.root_weights()[:, [shape.effect]]
    others = np.setdiff1d(np.flatnonzero(parents), groups.column)
    known = np.hstack([indicators, rows.columns(others)]) * root_weights
    table = np.hstack([indicators * rows.columns([groups.column]), rows.columns([shape.effect])])
    partial = residual_of(table * root_weights, known)
    cause_by_group = partial[:, :-1]
    target = partial[:, -1]

    influence = influence_of(cause_by_group)
    weights = influence @ target
    errors = np.linalg.norm(influence * (target - cause_by_group @ weights), axis=1)
    sizes = {where: GroupSize(weights[k], errors[k]) for k, where in enumerate(members)}
    return GroupSizes(groups.column, sizes)


class _Equation:
    """One effect's equation, as it gains shapes."""

    def __init__(
        self,
        graph: _Graph,
        kinds: list[Shape],
        effect: int,
        residual: np.ndarray,
        log_factors: np.ndarray,
    ) -> None:
        self.shapes: list[Found] = []
        self.log_factors = log_factors
        """[kind, column]: the tests of what its shapes leave."""
        self._graph = graph
        self._kinds = kinds
        self._effect = effect
        self._residual = residual
        self._is_open = np.tile(graph.allowed[effect], (len(kinds), 1))
        """[kind, column]: what is allowed, and has been neither taken nor refused."""

    def best_offer(self, needed: float) -> _Offer | None:
        """The tests of two kinds can see the same thing, so the fits decide between them."""
        offers = [self._offer(number, needed) for number in range(len(self._kinds))]
        made = [offer for offer in offers if offer is not None]
        return max(made, key=lambda offer: offer.fit.score) if made else None

    def accept(self, offer: _Offer) -> None:
        self.shapes = offer.fit.shapes
        self._residual = offer.fit.residual
        may_have_more_partners = len(self.shapes[-1].form.causes) > 1
        self._is_open[offer.kind_number, offer.column] = may_have_more_partners
        allowed = self._graph.allowed[[self._effect]]
        (self.log_factors,) = _log_factors(self._kinds, self._residual[None], allowed)

    def _offer(self, kind_number: int, needed: float) -> _Offer | None:
        """The strongest shape of one kind that is new, and fits best in this direction. The
        stronger columns that fail are closed."""
        kind = self._kinds[kind_number]
        is_open = self._is_open[kind_number]
        held = [_Choice(shape.kind, shape.form) for shape in self.shapes]
        while True:
            log_factors = np.where(is_open, self.log_factors[kind_number], -np.inf)
            column = int(log_factors.argmax())
            if not log_factors[column] >= needed:
                return None
            form = kind.form(column, self._residual, self._graph.allowed[self._effect])
            new = _Choice(kind, form)
            leads = self._leads(new)
            if new not in held and all(lead > 0 for lead in leads.values()):
                return _Offer(
                    fit=self._fit([*held, new]),
                    kind_number=kind_number,
                    column=column,
                    log_factor=log_factors[column],
                    leads=leads,
                )
            is_open[column] = False

    def _leads(self, choice: _Choice) -> dict[int, float]:
        graph = self._graph
        leads = {}
        for cause in choice.form.causes:
            if cause < graph.rows.n_variables:
                link = LagZeroLink(
                    rows=graph.rows,
                    parents=graph.parents,
                    cause=cause,
                    effect=self._effect,
                    reversible=graph.allowed[cause, self._effect],
                )
                leads[cause] = choice.kind.direction_lead(choice.form, link)
        return leads

    def _fit(self, choices: list[_Choice]) -> _Fit:
        """Fits these shapes together, each less what lines through their causes hold of it."""
        rows = self._graph.rows
        n = len(rows.values)
        ones = np.ones((n, 1))
        causes = sorted({column for choice in choices for column in choice.form.causes})
        blocks = [choice.kind.columns(choice.form) for choice in choices]
        bends = residual_of(np.hstack(blocks), np.hstack([ones, rows.columns(causes)]))
        lines = rows.columns(np.union1d(np.flatnonzero(self._graph.parents[self._effect]), causes))
        table = np.hstack([bends, ones, lines]) * rows.damping
        target = rows.values[:, self._effect]
        weights = coefficients_of(target, table)

        widths = [block.shape[1] for block in blocks]
        starts = np.cumsum(widths) - widths
        values = np.add.reduceat(bends * weights[: sum(widths)], starts, axis=1)
        shapes = [
            Found(kind=choice.kind, form=choice.form, effect=self._effect, values=values[:, k])
            for k, choice in enumerate(choices)
        ]
        residual = target - table @ weights
        score = -n / 2 * np.log(residual.var() + 1e-9) - table.shape[1] * _PRICE_OF_A_COLUMN
        return _Fit(shapes, residual, score)


def _add_evidence(evidence: np.ndarray, offer: _Offer) -> None:
    shape = offer.fit.shapes[-1]
    evidence[shape.effect, list(shape.form.causes)] += offer.log_factor
    for cause, lead in offer.leads.items():
        if lead < _CLEAR_LEAD:  # The link is sure, even where its direction is not.
            evidence[cause, shape.effect] += offer.log_factor - lead / 2


def _weak_evidence(log_factors: np.ndarray, needed: float) -> np.ndarray:
    """The log Bayes factor of edges that may have a kind of shape which some edge has."""
    with_shape = np.log(_CHANCE_OF_A_KNOWN_KIND) + log_factors.clip(max=needed)
    return np.logaddexp(np.log(1 - _CHANCE_OF_A_KNOWN_KIND), with_shape)


def _log_factors(kinds: list[Shape], residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """[effect, kind, column], a block of effects at a time."""
    n_effects, n_columns = allowed.shape
    tested = residuals[:, kinds[0].causes.tested].astype(np.float32, order="C")
    log_factors = np.full((n_effects, len(kinds), n_columns), -np.inf, np.float32)
    effects = np.flatnonzero(allowed.any(axis=1))
    block_size = max(_SMALLEST_BLOCK, _BLOCK_CELLS // n_columns)
    for start in range(0, len(effects), block_size):
        block = effects[start : start + block_size]
        for number, kind in enumerate(kinds):
            of_kind = kind.log_factors(tested[block], allowed[block])
            log_factors[block, number] = np.where(allowed[block], of_kind, -np.inf)
    return log_factors
