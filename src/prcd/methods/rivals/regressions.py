"""The regressions that an analyst would run for one effect, solved by statsmodels.

On a complete single series, their designs are those of statsmodels' `ARDL` and `LocalProjections`.
They are built here so that they also take gaps and panels, which those classes do not.
"""

from dataclasses import dataclass
from itertools import product
from typing import Any, Literal

import numpy as np
from scipy.optimize import approx_fprime
from scipy.signal import lfilter
from statsmodels.regression.linear_model import OLS

from prcd.data.design import independent
from prcd.data.questions import EffectAnswer, EffectQuestion
from prcd.methods.rivals.timeline import Timeline
from prcd.methods.variant import Cost, Style, Variant
from prcd.parameters import Index

Criterion = Literal["aic", "bic"]

_MOST_LAGS, _MOST_OWN_LAGS = 14, 3
_ROWS_PER_LAG = 8
"""A search over lags goes no further than one lag for so many of a series' rows."""
_FEWEST_CLUSTERS = 5


@dataclass(kw_only=True)
class _Regression:
    trend: Index = 1
    """The degree of each series' polynomial in time."""
    control_lags: Index | None = 0
    """The other columns are controls, up to this lag. With None, they are left out."""
    errors: Literal["newey_west", "clustered"] = "newey_west"
    """Clusters are the series of a panel, or the times where there are only a few series."""

    def _controls(self, timeline: Timeline, question: EffectQuestion) -> np.ndarray:
        others = timeline.values.columns.drop([question.cause, question.target])
        lags = () if self.control_lags is None else range(self.control_lags + 1)
        of_time = timeline.terms_of_time(self.trend, question.cause)
        return np.hstack([of_time, timeline.lagged(others, lags)])

    def _solved(
        self, timeline: Timeline, y: np.ndarray, terms: np.ndarray, controls: np.ndarray, reach: int
    ) -> Any:
        """The coefficients of `terms` come first. Errors may be correlated over `reach` rows, and
        over as many as Newey and West's rule gives. It is None if the terms cannot be told apart.
        """
        rows = _complete(y, terms, controls)
        design = np.hstack([terms[rows], independent(controls[rows])])
        if not design.shape[1] == independent(design).shape[1] < len(design):
            return None
        model = OLS(y[rows], design)
        member = timeline.member[rows]
        if self.errors == "clustered":
            few = timeline.n_series < _FEWEST_CLUSTERS
            groups = np.unique(timeline.time[rows] if few else member, return_inverse=True)[1]
            return model.fit(cov_type="cluster", cov_kwds={"groups": groups}, use_t=True)
        usual = int(4 * (len(design) / timeline.n_series / 100) ** (2 / 9))
        settings = {"maxlags": max(usual, reach), "use_correction": True}
        if timeline.n_series == 1:
            return model.fit(cov_type="HAC", cov_kwds=settings, use_t=True)
        settings = {"maxlags": max(usual, reach), "groups": member}
        return model.fit(cov_type="hac-panel", cov_kwds=settings, use_t=True)


@dataclass(kw_only=True)
class ARDL(_Regression):
    """The target on its own past and the cause's. The effect is the sum of the responses until the
    horizon, and its interval is by the delta method."""

    lags: Index | Criterion = "aic"
    """The cause's last lag, or the criterion that chooses it."""
    own_lags: Index | None = None
    """The target's last lag. With None, it is chosen with the cause's, or else by AIC."""

    def answer(self, question: EffectQuestion) -> EffectAnswer | None:
        timeline = Timeline(question.data)
        y = timeline.values[question.target].to_numpy()
        controls = self._controls(timeline, question)
        lags, own_lags = self._orders(timeline, question, controls)
        terms = _lag_terms(timeline, question, lags, own_lags)
        result = self._solved(timeline, y, terms, controls, reach=0 if own_lags else lags)
        if result is None:
            return None

        def whole_effect(coefficients: np.ndarray) -> float:
            of_cause, of_target = np.split(coefficients, [lags + 1])
            if question.horizon is None:
                return of_cause.sum() / (1 - of_target.sum())
            push = np.eye(question.horizon + 1)[0]
            return lfilter(of_cause, [1, *-of_target], push).sum()

        n_terms = terms.shape[1]
        coefficients = result.params[:n_terms]
        gradient = approx_fprime(coefficients, whole_effect, 1e-6 * result.bse[:n_terms])
        return _with_interval(whole_effect(coefficients), result, gradient)

    def _orders(
        self, timeline: Timeline, question: EffectQuestion, controls: np.ndarray
    ) -> tuple[int, int]:
        """All candidates are compared on the same rows, with the controls partialled out."""
        room = len(timeline.time) // (len(timeline.series.segments) * _ROWS_PER_LAG)
        lags = _candidates(self.lags, min(_MOST_LAGS, room))
        own_lags = _candidates(self.own_lags, min(_MOST_OWN_LAGS, room))
        orders = list(product(lags, own_lags))
        if len(orders) == 1:
            return orders[0]
        y = timeline.values[question.target].to_numpy()
        widest = _lag_terms(timeline, question, lags[-1], own_lags[-1])
        rows = _complete(y, widest, controls)
        basis = independent(controls[rows])
        columns = np.column_stack([y, widest])[rows]
        columns -= basis @ (basis.T @ columns)
        of_cause, of_target = np.split(columns[:, 1:], [lags[-1] + 1], axis=1)

        def criterion(order: tuple[int, int]) -> float:
            terms = np.hstack([of_cause[:, : order[0] + 1], of_target[:, : order[1]]])
            result = OLS(columns[:, 0], independent(terms)).fit()
            return result.bic if self.lags == "bic" else result.aic

        return min(orders, key=criterion)


@dataclass(kw_only=True)
class DistributedLags(_Regression):
    """The sum of the coefficients of the cause's lags."""

    lags: Index | Criterion = "aic"
    """The cause's last lag, or the criterion that chooses it."""

    def answer(self, question: EffectQuestion) -> EffectAnswer | None:
        return ARDL(**vars(self), own_lags=0).answer(question)


@dataclass(kw_only=True)
class LocalProjections(_Regression):
    """The target's summed response to news in the cause, over the cause's own summed response.

    This is Ramey and Zubairy's multiplier. Without the division, a cause that persists would be
    credited with its later units too.
    """

    steps: Index = 4
    """The last step of the responses that are summed."""
    lags: Index = 2
    """The last lag of the cause and of the target among the controls."""

    def answer(self, question: EffectQuestion) -> EffectAnswer | None:
        timeline = Timeline(question.data)
        past = timeline.lagged([question.cause, question.target], range(1, self.lags + 1))
        controls = np.hstack([self._controls(timeline, question), past])
        news = timeline.lagged([question.cause], [0])
        ahead = range(0, -self.steps - 1, -1)
        of_target = timeline.lagged([question.target], ahead).sum(axis=1)
        of_cause = timeline.lagged([question.cause], ahead).sum(axis=1)
        news[~_complete(timeline.values[question.target].to_numpy(), of_target, of_cause)] = np.nan

        def projected(y: np.ndarray) -> Any:
            return self._solved(timeline, y, news, controls, reach=self.steps)

        first_stage = projected(of_cause)
        if first_stage is None:
            return None
        per_unit = projected(of_target).params[0] / first_stage.params[0]
        # The instrumented estimate errs by this regression's error, over the first stage.
        left_over = projected(of_target - per_unit * of_cause)
        return _with_interval(per_unit, left_over, np.array([1 / first_stage.params[0]]))


def _candidates(setting: int | str | None, most: int) -> list[int]:
    return [setting] if isinstance(setting, int) else list(range(most + 1))


def _lag_terms(
    timeline: Timeline, question: EffectQuestion, lags: int, own_lags: int
) -> np.ndarray:
    of_cause = timeline.lagged([question.cause], range(lags + 1))
    of_target = timeline.lagged([question.target], range(1, own_lags + 1))
    return np.hstack([of_cause, of_target])


def _complete(*columns: np.ndarray) -> np.ndarray:
    return np.isfinite(np.column_stack(columns)).all(axis=1)


def _with_interval(per_unit: float, result: Any, gradient: np.ndarray) -> EffectAnswer:
    """`gradient` is that of the effect in the first coefficients."""
    contrast = np.zeros(len(result.params))
    contrast[: len(gradient)] = gradient
    half = np.ptp(result.t_test(contrast).conf_int()) / 2
    return EffectAnswer(per_unit, per_unit - half, per_unit + half)


_COST = Cost(seconds=0.1, power=1.0)
VARIANTS = {
    "distributed_lags": Variant(
        DistributedLags,
        "The cause's lags, with Newey-West errors",
        style=Style("blue", "P"),
        cost=_COST,
    ),
    "ardl": Variant(
        ARDL, "The cause's lags and the target's own", style=Style("green", "P"), cost=_COST
    ),
    "local_projections": Variant(
        LocalProjections,
        "Summed responses to news in the cause",
        style=Style("orange", "P"),
        cost=_COST,
    ),
    "two_way_fixed_effects": Variant(
        DistributedLags,
        "For panels: effects for each series and time, with clustered errors",
        {"errors": "clustered", "trend": 0},
        style=Style("pink", "P"),
        cost=_COST,
    ),
}
