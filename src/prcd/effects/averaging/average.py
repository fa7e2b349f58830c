"""All analyses of an effect under one choice of controls."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import correlate

from prcd.effects.averaging.analyses import Analysis, analyses_of, quantile
from prcd.effects.averaging.design import Design, UnanswerableError
from prcd.effects.averaging.pooling import can_be_pooled, pooled
from prcd.effects.averaging.regression import Regression
from prcd.effects.averaging.search import Search, memories_for
from prcd.effects.averaging.terms import Term
from prcd.effects.averaging.variables import Variables
from prcd.errors import listing
from prcd.regression.least_squares import smallest_coefficients
from prcd.regression.moments import Moments, whitened
from prcd.words import counted

_SAMPLE_ROWS = 30_000
"""A panel with twice as many rows has its settings compared on about this many."""
_FEWEST_SAMPLED = 20
_FAR_T_VALUE = 4.5
_NEIGHBOUR_T_VALUE = 2.0
_MOST_NEIGHBOURS = 6


@dataclass(frozen=True)
class Average:
    variables: Variables
    """In the data's own units."""
    design: Design
    analyses: list[Analysis]
    leading: Regression
    """The analysis with the most weight. In a very large panel, it has a sample of the series."""
    confounded: list[Term]
    """The terms of time that the cause follows exactly, and that therefore had to stay out."""

    @property
    def is_pooled(self) -> bool:
        return self.design.variables.rows.n_series < self.variables.rows.n_series

    @property
    def is_rescaled(self) -> bool:
        return self.design.variables is not self.variables and not self.is_pooled

    @property
    def acts_at_once(self) -> bool:
        """Whether the effect within the cause's own row is a clear part of the answer."""
        step = [-min(self.design.spread.lags)]
        ends = [quantile(share, self.analyses, step) for share in (0.1, 0.9)]
        return bool(np.sign(ends).prod() > 0)


def average_over_analyses(variables: Variables, horizon: int | None) -> Average:
    """The analyses follow the effect as far as the data can, or to `horizon` if that is later."""
    design = Design(variables.of_equal_size())
    if design.has_own_time and can_be_pooled(variables):
        design = Design(pooled(variables))
    memories = memories_for(design)
    sample = _sample(design)

    search = Search(sample)
    search.run(memories)
    if not search.usable:
        raise UnanswerableError(_why_unusable(search))
    if far_lags := _far_lags(Regression(sample, search.best)):
        is_whole = sample is design
        design = Design(design.variables, far_lags)
        sample = design if is_whole else Design(sample.variables, far_lags)
        search = Search(sample)
        search.run(memories)
    confounded = search.holding_the_cause()
    leading = Regression(sample, search.best)

    if sample is not design:
        setting = search.best.setting
        search = Search(design)
        search.repeat(setting)
    analyses = analyses_of(design, search.usable, max(design.reach, horizon or 0))
    return Average(variables, design, analyses, leading, confounded)


def _sample(design: Design) -> Design:
    """Every so-manyth series, in the order of how much the cause moves in each."""
    variables = design.variables
    rows = variables.rows
    stride = min(len(rows) // _SAMPLE_ROWS, rows.n_series // _FEWEST_SAMPLED)
    if stride < 2 or not design.has_date_effects:
        return design
    chosen = np.argsort(-variables.movement(variables.cause), kind="stable")[::stride]
    sample = Design(variables.take(np.isin(rows.series, chosen)))
    return sample if sample.has_date_effects and sample.spread == design.spread else design


def _far_lags(regression: Regression) -> list[int]:
    """The lags around a clear delay that lies beyond the shapes, if what they leave has one."""
    design = regression.design
    first = design.spread.last_lag + 1
    if first + _MOST_NEIGHBOURS > design.reach:
        return []
    cause = design.table(regression.fit.setting.own).columns[:, design.cause[0]]
    with_constant = Moments.of(np.c_[np.ones(len(cause)), cause], design.scored, design.order)
    memory = with_constant.noise(precision=np.zeros(1), start=np.zeros(design.order))
    places = design.kept[design.scored]
    news = np.zeros(len(design.variables.rows))
    news[places] = whitened(cause, design.scored, memory)
    residual = np.zeros(len(news))
    residual[places] = regression.residual
    lags = np.arange(first, design.reach + 1)
    products = correlate(residual, news, method="fft")[len(news) - 1 + lags]
    by_chance = np.sqrt((residual @ residual + 1e-9 * len(places)) * (news @ news) / len(places))
    # The products' own spread allows for cycles, and for noise that swells.
    t_values = products / max(by_chance, 1.48 * np.median(np.abs(products)), 1e-300)
    peak = np.abs(t_values).argmax()
    if abs(t_values[peak]) < _FAR_T_VALUE:
        return []
    is_clear = t_values * np.sign(t_values[peak]) > _NEIGHBOUR_T_VALUE
    near = lags[is_clear & (np.abs(lags - lags[peak]) <= _MOST_NEIGHBOURS)]
    far_lags = list(range(near.min(), near.max() + 1))
    # One wild value of the target lines up with one of the cause at some lag.
    added = regression.added(np.mean(design.past.columns(far_lags), axis=0))
    return far_lags if added and abs(added.t_value) > _FAR_T_VALUE else []


def _why_unusable(search: Search) -> str:
    design = search.design
    variables = design.variables
    name = variables.cause.name
    forced = [control for control in variables.controls if not control.optional]
    if search.best.freedom[0] < 3:
        beside = [counted(len(forced), "control")] if forced else []
        beside += ["a level for each series"] * (design.rows.n_series > 1)
        beside += ["one for each date"] * design.has_date_effects
        return (
            f"Too few rows: {len(design.scored)} can be used, which is not enough beside "
            f"{' and '.join(beside) or 'a level'}. Name fewer controls, or bring more data."
        )
    table = np.column_stack([one.values[design.kept] for one in (variables.cause, *forced)])
    table = design.fixed_effects.removed(table / (np.abs(table).max(axis=0) + 1e-300))
    table = table[design.scored] - table[design.scored].mean(axis=0)
    norms = np.linalg.norm(table, axis=0)
    if norms[0] > 1e-9 and forced:
        table /= np.maximum(norms, 1e-9)
        slopes = smallest_coefficients(table[:, 0], table[:, 1:])
        if twins := [one.name for one, x in zip(forced, slopes, strict=True) if abs(x) > 0.01]:
            return (
                f"{name!r} moves exactly with {listing(twins)}, so the data cannot tell their "
                "effects apart. If that is no cause of the target, name the controls without it."
            )
    return f"{name!r} does not vary in the rows that can be used, so its effect cannot be seen."
