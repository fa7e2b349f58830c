"""tigramite's answer for one effect: `LinearMediation` on the graph of PCMCI+."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from prcd.data.dataset import HORIZON
from prcd.data.design import independent
from prcd.data.questions import EffectAnswer, EffectQuestion
from prcd.data.series import Series
from prcd.methods.baselines.support.mediation import Mediation
from prcd.methods.rivals.timeline import Timeline
from prcd.methods.variant import Cost, Style, Variant
from prcd.parameters import Count, Index, Probability
from prcd.regression.errors import Z_95


@dataclass(kw_only=True)
class LinearMediation:
    """tigramite assumes stationary data, so the terms of time are removed first. The interval is
    from the spread of tigramite's own bootstrap."""

    alpha: Probability = 0.2
    lags: Count = 3
    trend: Index = 1
    unoriented: Literal["away", "drop"] = "drop"
    """Whether a link without a direction leads away from the cause, or is dropped."""
    resamples: Count = 30
    random_state: Index = 0

    def prepare(self) -> None:
        Mediation().prepare()

    def answer(self, question: EffectQuestion) -> EffectAnswer:
        series = self._stationary(question)
        # PCMCI+ drops twice its largest lag from the start of each series.
        lags = min(self.lags, max(1, max(map(len, series.segments)) // 8))
        series = replace(series, segments=tuple(x for x in series.segments if _is_usable(x, lags)))
        graph = Mediation(
            lags,
            alpha=self.alpha,
            max_conds_dim=3,
            collider_rule="none",
            unoriented=self.unoriented,
        )
        backward = [(question.target, question.cause, 0)]
        tiers = [[name for name in tier if name in series.names] for tier in question.tiers or ()]
        graph.fit(series, forbidden=backward, tiers=list(filter(None, tiers)) or None)
        horizon = HORIZON if question.horizon is None else question.horizon
        cause = series.names.index(question.cause)
        target = series.names.index(question.target)
        model = graph.with_cause_held(series, horizon, cause)
        per_unit = model.psi[: horizon + 1, target, cause].sum()
        model.fit_model_bootstrap(seed=self.random_state, boot_samples=self.resamples)
        resampled = model.psi_boots[:, : horizon + 1, target, cause].sum(axis=1)
        half = Z_95 * resampled.std(ddof=1)
        return EffectAnswer(per_unit, per_unit - half, per_unit + half)

    def _stationary(self, question: EffectQuestion) -> Series:
        """Without its times, and without the columns that time explains wholly, such as a
        weekend."""
        timeline = Timeline(question.data)
        of_time = timeline.terms_of_time(self.trend, question.cause)
        values = timeline.series.values
        for column in values.T:
            known = ~np.isnan(column)
            basis = independent(of_time[known])
            column[known] -= basis @ (basis.T @ column[known])
        starts = np.flatnonzero(np.diff(timeline.segment)) + 1
        segments = tuple(np.split(values, starts))
        series = replace(timeline.series, segments=segments, keys=(), times=())
        varies = np.nanstd(values, axis=0) > 1e-8 * timeline.values.std().to_numpy()
        return series.select(np.flatnonzero(varies))


def _is_usable(segment: np.ndarray, lags: int) -> bool:
    """tigramite's bootstrap draws from each segment, and fails on one with hardly a whole row."""
    whole = pd.Series(np.isfinite(segment).all(axis=1)).rolling(lags + 1).min()
    return whole.sum() > 1


VARIANTS = {
    "linear_mediation": Variant(
        LinearMediation,
        "tigramite's LinearMediation on the graph of PCMCI+",
        style=Style("indigo", "P"),
        cost=Cost(seconds=1.0, power=2.5),
    ),
}
