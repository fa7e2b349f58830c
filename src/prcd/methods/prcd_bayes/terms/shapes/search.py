"""Finds the shapes that each equation lacks.

A shape is a few more columns made of a cause. A score test finds where they explain what a graph's
residuals still hold. The strongest join the equation, and every test adds to its edge's evidence.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from prcd.data.curves import KNOTS
from prcd.methods.fitted.dynamics import Where
from prcd.methods.prcd_bayes.noise.orientation import bends_this_way, log_likelihood
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.methods.prcd_bayes.terms.shapes.by_series import BySeries
from prcd.methods.prcd_bayes.terms.shapes.changes import Changes
from prcd.methods.prcd_bayes.terms.shapes.curves import Curves
from prcd.methods.prcd_bayes.terms.shapes.products import Products
from prcd.methods.prcd_bayes.terms.shapes.seasons import Seasons
from prcd.methods.prcd_bayes.terms.shapes.shape import Causes, Form, Shape
from prcd.methods.prcd_bayes.terms.term import Term
from prcd.regression.least_squares import residual_of, solve_normal_equations

KINDS = (Curves, Changes, Seasons, BySeries, Products)

_MOST_SHAPES, _FEWEST_ROWS = 8, 60
_BLOCK_CELLS = 500_000
_MARGIN = 3.0
"""The log Bayes factor that a shape needs beyond the log of the number of tests."""
_USUAL = 0.3
"""The chance that an edge has a kind of shape, once some edge is known to have it."""
_CLEAR_LEAD, _PRICE = 12.0, 2.0  # log likelihood


class Found(NamedTuple):
    kind: Shape
    form: Form
    effect: int
    values: np.ndarray
    """What it adds to the lines through its causes, in each row."""


class _Offer(NamedTuple):
    """An equation with one more shape."""

    shapes: list[Found]
    residual: np.ndarray
    score: float
    log_factor: float
    leads: dict[int, float]
    place: tuple[int, int]


class Shapes(NamedTuple):
    found: list[Found]
    evidence: np.ndarray
    """The log Bayes factor that the shapes add to each edge, as [effect, column of a lag]."""

    def terms(self, rows: Rows) -> list[Term]:
        return [
            Term(kind.name, "", rows.on_all_rows(values[:, None]), -np.inf, effect)
            for kind, _, effect, values in self.found
        ]


def shape_kinds(rows: Rows, without: Collection[str]) -> list[Shape]:
    causes = Causes(rows)
    kinds = (kind(causes) for kind in KINDS if kind.switch not in without)
    return [kind for kind in kinds if len(rows.values) >= _FEWEST_ROWS and kind.applies]


def fit_shapes(rows: Rows, parents: np.ndarray, allowed: np.ndarray, kinds: list[Shape]) -> Shapes:
    """Adds shapes to each equation, the strongest first. `parents` and `allowed` are [effect,
    column]."""
    n, d = len(rows.values), rows.n_variables
    shapes = Shapes([], np.zeros(allowed.shape, np.float32))
    if not kinds:
        return shapes
    residuals, needed = rows.residuals(parents).T, np.log(allowed.sum() + 1) + _MARGIN
    factors = _log_factors(kinds, residuals, allowed)
    for effect in np.flatnonzero(factors.max(axis=(1, 2)) >= needed).tolist():
        is_open, residual = np.array([allowed[effect]] * len(kinds)), residuals[effect]
        chosen = list[Found]()
        while len(chosen) < min(_MOST_SHAPES, n // (5 * KNOTS)):
            offers = []
            for k, kind in enumerate(kinds):
                while (best := np.where(is_open[k], factors[effect, k], -np.inf)).max() >= needed:
                    new = Found(
                        kind,
                        kind.form(column := int(best.argmax()), residual, allowed[effect]),
                        effect,
                        residual,
                    )
                    leads = {
                        c: _lead(rows, parents, new, c, allowed) for c in new.form.causes if c < d
                    }
                    if (
                        new[:2] not in [one[:2] for one in chosen]
                        and min(leads.values(), default=1) > 0
                    ):
                        offers.append(
                            _Offer(
                                *_refit(rows, parents[effect], [*chosen, new]),
                                best.max(),
                                leads,
                                (k, column),
                            )
                        )
                        break
                    is_open[k, column] = False
            if not offers:
                break
            # The tests of two kinds can see the same thing, so the fits decide between them.
            chosen, residual, _, factor, leads, place = max(offers, key=lambda offer: offer.score)
            is_open[place] = len(chosen[-1].form.causes) > 1  # a column may have further partners
            shapes.evidence[effect, chosen[-1].form.causes] += factor
            for cause, lead in leads.items():
                if lead < _CLEAR_LEAD:  # the link is sure, even where its direction is not
                    shapes.evidence[cause, effect] += factor - lead / 2
            factors[effect] = _log_factors(kinds, residual[None], allowed[[effect]])[0]
        shapes.found.extend(chosen)
    for k, kind in enumerate(kinds):
        if any(one.kind is kind for one in shapes.found):
            weak = np.logaddexp(np.log(1 - _USUAL), np.log(_USUAL) + factors[:, k].clip(max=needed))
            shapes.evidence[:, d:] += weak[:, d:]
    return shapes


def sizes_by_group(
    rows: Rows, parents: np.ndarray, shape: Found
) -> tuple[int, dict[Where, tuple[float, float]]]:
    """A cause's column, and its weight with a standard error in each of the shape's groups of rows.
    `parents` are those of the equation, without the shapes that this cause has a part in."""
    column, groups = shape.kind.groups(shape.form)
    if not (groups := {where: members for where, members in groups.items() if members.sum() > 2}):
        return column, {}
    marks, others = np.array(list(groups.values())).T, np.setdiff1d(np.flatnonzero(parents), column)
    root = rows.root_weights()[:, [shape.effect]]
    known = np.hstack([marks, rows.columns(others)]) * root
    table = residual_of(
        np.hstack([marks * rows.columns([column]), rows.columns([shape.effect])]) * root, known
    )
    inverse = solve_normal_equations(table[:, :-1].T @ table[:, :-1], table[:, :-1].T)
    weights = inverse @ table[:, -1]
    errors = np.linalg.norm(inverse * (table[:, -1] - table[:, :-1] @ weights), axis=1)
    return column, dict(zip(groups, zip(weights, errors, strict=True), strict=True))


def _log_factors(kinds: list[Shape], residuals: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """[effect, kind, column], a block of effects at a time."""
    r = residuals[:, kinds[0].causes.some].astype(np.float32, order="C")
    factors = np.full((len(r), len(kinds), allowed.shape[1]), -np.inf, np.float32)
    effects = np.flatnonzero(allowed.any(axis=1))
    size = max(128, _BLOCK_CELLS // allowed.shape[1])
    for block in (effects[start : start + size] for start in range(0, len(effects), size)):
        for k, kind in enumerate(kinds):
            found = kind.log_factors(r[block], allowed[block])
            factors[block, k] = np.where(allowed[block], found, -np.inf)
    return factors


def _lead(rows: Rows, parents: np.ndarray, shape: Found, cause: int, allowed: np.ndarray) -> float:
    """The log likelihood by which the shape fits better with this lag-0 cause and its effect in
    these roles than in each other's."""
    kind, form, effect, _ = shape
    if isinstance(kind, Curves):
        if not allowed[cause, effect]:  # the link cannot run the other way
            return np.inf
        this_way = bends_this_way(rows, parents, cause, effect, lambda c: kind.columns(Form((c,))))
        return np.inf if this_way else -np.inf
    leads = []
    for tail, head in ((cause, effect), (effect, cause)):
        turned = form._replace(causes=tuple(tail if c == cause else c for c in form.causes))
        unlinked = np.union1d(np.flatnonzero(parents[head]), turned.causes)
        known = np.column_stack(
            [np.ones(len(rows.values)), rows.columns(unlinked[unlinked != tail])]
        )
        y, x = rows.columns([head, tail]).T
        line = residual_of(y, np.column_stack([known, x]))
        bent = residual_of(y, np.column_stack([known, x, columns := kind.columns(turned)]))
        # A real shape shows from both ends. Seen from the wrong end, so does a line whose noise
        # swells.
        if (
            len(y) * np.log((line.var() + 1e-9) / (bent.var() + 1e-9))
            < columns.shape[1] + 2 * _MARGIN
        ):
            return -np.inf
        leads.append(log_likelihood(bent) - log_likelihood(residual_of(y, known)))
    return leads[0] - leads[1] if allowed[cause, effect] else np.inf


def _refit(
    rows: Rows, parents: np.ndarray, chosen: list[Found]
) -> tuple[list[Found], np.ndarray, float]:
    """The shapes of one equation, each less what lines through their causes hold of it; the
    residual; and the log likelihood, less a price for each column."""
    causes = sorted({column for one in chosen for column in one.form.causes})
    ones = np.ones((len(rows.values), 1))
    blocks = [one.kind.columns(one.form) for one in chosen]
    starts = np.cumsum([0, *(block.shape[1] for block in blocks)])
    bends = residual_of(np.hstack(blocks), np.hstack([ones, rows.columns(causes)]))
    linear = rows.columns(np.union1d(np.flatnonzero(parents), causes))
    table, target = (
        np.hstack([bends, ones, linear]) * rows.damping,
        rows.values[:, chosen[0].effect],
    )
    weights = solve_normal_equations(table.T @ table, table.T @ target)
    parts = np.add.reduceat(bends * weights[: bends.shape[1]], starts[:-1], axis=1)
    refitted = [one._replace(values=part) for one, part in zip(chosen, parts.T, strict=True)]
    left = target - table @ weights
    return refitted, left, -len(left) / 2 * np.log(left.var() + 1e-9) - table.shape[1] * _PRICE
