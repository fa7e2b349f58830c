"""Makes one answer of the averages under each choice of controls."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from prcd.data.reading.knowledge.size import StatedSize
from prcd.effects import checks, remarks, sizes
from prcd.effects.averaging.analyses import Analysis, quantile
from prcd.effects.averaging.average import Average
from prcd.effects.averaging.settings import Setting
from prcd.effects.checks import Estimate
from prcd.effects.controls import Control, Use
from prcd.effects.result import Effect
from prcd.effects.wording import Wording
from prcd.findings import Finding, warning
from prcd.regression.errors import HIGH, LOW, Z_95
from prcd.regression.lags import Past
from prcd.words import with_interval

_MAIN_WEIGHT = 0.75
"""That of the analyses which hold the doubtful controls fixed."""
_EXACT_STEPS = 30
"""Later steps change slowly, so the mixture is computed at some and interpolated between them."""
_SETTLED = 0.01
"""Of the interval's width, how far the rest of the build-up may still move it."""
_UNFINISHED = 0.1
_CLEAR_SHARE = 0.5


def answer_from(
    main: Average,
    second: Average | None,
    controls: Sequence[Control],
    horizon: int | None,
    words: Wording,
    findings: Sequence[Finding],
    stated: Sequence[StatedSize],
) -> Effect:
    """`second` is the average without the doubtful controls, if there are any."""
    analyses = list(main.analyses)
    if second:
        analyses = [*_scaled(main, _MAIN_WEIGHT), *_scaled(second, 1 - _MAIN_WEIGHT)]
    of_data = _build_up(main, analyses)
    step = _settling_step(of_data) if horizon is None else int((of_data["lag"] < horizon).sum())
    alone = _at(of_data, step)
    end = step if horizon is None else len(of_data) - 1  # a stated size is that of the whole effect
    weighed = _weighed(_at(of_data, end), analyses, end, stated, words)
    whole = _moved(of_data, end, weighed.estimate) if stated else of_data
    by_lag = whole[: step + 1]
    estimate = _at(whole, step)
    rest = _rest(whole, step, words)

    leading = main.leading
    found = [
        checks.placebo(leading, words),
        checks.order_in_time(leading, words),
        checks.hidden_cause(leading, alone, words),
        *([checks.detectable(estimate, words)] if estimate.holds_zero else []),
        checks.agreement(analyses, step, alone, words),
    ]
    baseline = _baseline(main.variables.cause.values, words)
    return Effect(
        cause=main.variables.cause.name,
        target=main.variables.target.name,
        per_unit=estimate.per_unit,
        low=estimate.low,
        high=estimate.high,
        by_lag=by_lag,
        controls=_control_table(controls),
        analyses=_analysis_table(analyses, len(main.analyses), step),
        checks=pd.DataFrame(found),
        course=_course(main, by_lag, baseline),
        baseline=baseline,
        sentence=_sentence(by_lag, words, is_whole=not rest),
        findings=[
            *weighed.findings,
            *findings,
            *_dependence(main, second, controls, step, words),
            *remarks.doubts(main, words),
        ],
        notes=[
            *_elasticity(estimate, words),
            *rest,
            *weighed.notes,
            *remarks.variation(leading, estimate.holds_zero, words),
            *remarks.about_the_design(main, words),
        ],
        sizes=weighed.table,
        data_alone=alone,
        _clock=words.clock,
        _scale=words.scale,
        _is_whole=not rest and horizon is None,
        _is_panel=main.variables.rows.n_series > 1,
    )


def _scaled(average: Average, share: float) -> list[Analysis]:
    return [one._replace(weight=share * one.weight) for one in average.analyses]


def _build_up(main: Average, analyses: list[Analysis]) -> pd.DataFrame:
    """The estimate is that of the main analyses, and the interval that of them all."""
    n_steps = len(analyses[0].so_far)
    steps = np.arange(n_steps)
    first_lag = min(main.design.spread.lags)
    delays = np.array(main.design.spread.apart, dtype=int) - first_lag
    sparse = np.geomspace(1, n_steps, _EXACT_STEPS).round().astype(int) - 1
    exact = np.unique([*steps[:_EXACT_STEPS], *sparse, *delays, *(delays - 1).clip(0)]).tolist()
    so_far = np.interp(steps, exact, quantile(0.5, main.analyses, exact))
    low = np.interp(steps, exact, quantile(LOW, analyses, exact))
    high = np.interp(steps, exact, quantile(HIGH, analyses, exact))
    response = np.diff(so_far, prepend=0)
    return pd.DataFrame(
        {"lag": steps + first_lag, "response": response, "so_far": so_far, "low": low, "high": high}
    )


def _at(whole: pd.DataFrame, step: int) -> Estimate:
    return Estimate(*map(float, whole[["so_far", "low", "high"]].iloc[step]))


def _weighed(
    alone: Estimate,
    analyses: list[Analysis],
    step: int,
    stated: Sequence[StatedSize],
    words: Wording,
) -> sizes.Weighed:
    if not stated:
        return sizes.weighed(alone, stated, words)
    found = np.concatenate([quantile(share, analyses, [step]) for share in sizes.SHARES])
    # The estimate is that of the main analyses, which need not be the median of them all.
    side = np.sign(sizes.SHARES - 0.5)
    quantiles = alone.per_unit + side * np.maximum(side * (found - alone.per_unit), 0)
    return sizes.weighed(alone, stated, words, quantiles)


def _moved(whole: pd.DataFrame, step: int, estimate: Estimate) -> pd.DataFrame:
    """Leads the build-up to this estimate at this step. Each lag takes its share of the change."""
    progress = whole["response"].abs().cumsum().to_numpy()
    shares = np.minimum(progress / progress[step], 1) if progress[step] else np.ones(len(whole))
    shape = whole["so_far"].to_numpy()
    so_far = shape + shares * (estimate.per_unit - shape[step])
    ends = {}
    for name, end in (("low", estimate.low), ("high", estimate.high)):
        margins = whole[name].to_numpy() - shape
        wanted = end - estimate.per_unit
        ends[name] = so_far + wanted * (margins / margins[step] if margins[step] else shares)
    return whole.assign(response=np.diff(so_far, prepend=0), so_far=so_far, **ends)


def _settling_step(whole: pd.DataFrame) -> int:
    courses = whole[["so_far", "low", "high"]].to_numpy()
    _, low, high = courses[-1]
    is_moving = (np.abs(courses - courses[-1]) > _SETTLED * (high - low)).any(axis=1)
    is_moving |= whole["lag"].to_numpy() < 0
    return min(int(np.flatnonzero(is_moving).max(initial=-1)) + 1, len(whole) - 1)


def _rest(whole: pd.DataFrame, step: int, words: Wording) -> list[str]:
    """A note if the answer, which is that of this step, is not all of the effect."""
    so_far = whole["so_far"].to_numpy()
    final = whole.iloc[-1]
    if final["low"] <= 0 <= final["high"] and whole["low"][step] <= 0 <= whole["high"][step]:
        return []
    is_long = final["lag"] >= 8
    if is_long and abs(so_far[-1] - so_far[len(so_far) * 3 // 4]) > _UNFINISHED * abs(so_far[-1]):
        return ["The effect keeps changing after that, for as long as the data can follow it."]
    if abs(so_far[-1] - so_far[step]) > _UNFINISHED * abs(so_far[-1]):
        interval = words.interval(final["low"], final["high"])
        return [
            f"That is not all of it: in the end it comes to {words.size(so_far[-1])} {interval}."
        ]
    return []


def _sentence(by_lag: pd.DataFrame, words: Wording, is_whole: bool) -> str:
    """An effect whose end is in doubt may still have a beginning that is beyond it."""
    later = by_lag[by_lag["lag"] >= 0]
    so_far, low, high = later[["so_far", "low", "high"]].to_numpy().T
    has_sign = (low > 0) | (high < 0)
    margin = np.minimum(np.abs(low), np.abs(high))
    clear = np.flatnonzero(has_sign & (margin > _CLEAR_SHARE * np.abs(so_far)))
    if has_sign[-1] or not len(clear):
        return words.sentence(so_far, low[-1], high[-1], is_whole)
    last = clear[-1]
    beginning = words.sentence(so_far[: last + 1], low[last], high[last], is_whole=False)
    return f"{beginning} {words.unclear_end(so_far, low[-1], high[-1], is_whole)}"


def _elasticity(estimate: Estimate, words: Wording) -> list[str]:
    if not (words.scale.logged_cause and words.scale.logged_target):
        return []
    return [f"The elasticity is {with_interval(*estimate)}."]


def _dependence(
    main: Average, second: Average | None, controls: Sequence[Control], step: int, words: Wording
) -> list[Finding]:
    if second is None:
        return []
    low, high = (quantile(share, main.analyses, [step])[0] for share in (LOW, HIGH))
    other = quantile(0.5, second.analyses, [step])[0]
    if low <= other <= high:
        return []
    doubt = warning(
        "doubtful-control",
        "The answer holds {variables} fixed, which is wrong for anything that follows from {cause} "
        "or from {target}. Without that, the effect is {size}. The interval covers both. Settle it "
        "with tiers, or by naming the controls.",
        [control.variable for control in controls if control.use is Use.BOTH],
        cause=words.cause,
        target=words.target,
        size=words.size(other),
    )
    return [doubt]


def _control_table(controls: Sequence[Control]) -> pd.DataFrame:
    rows = [(control.variable, control.use.value, control.why) for control in controls]
    return pd.DataFrame(rows, columns=["variable", "used", "why"], dtype=object)


def _analysis_table(analyses: list[Analysis], n_main: int, step: int) -> pd.DataFrame:
    rows = [
        {
            "weight": one.weight,
            "estimate": one.so_far[step],
            "low": one.so_far[step] - Z_95 * one.error[step],
            "high": one.so_far[step] + Z_95 * one.error[step],
            "shape": one.shape,
            "memory": _memory(one.setting) if one.setting else "the graph's",
            "terms": _terms(one.setting) if one.setting else "the graph's",
            "main": number < n_main,
        }
        for number, one in enumerate(analyses)
    ]
    table = pd.DataFrame(rows)
    return table.sort_values("weight", ascending=False, kind="stable", ignore_index=True)


def _memory(setting: Setting) -> str:
    noise, own_past = setting.memory
    if own_past:
        return f"the target's past to lag {own_past}"
    return f"AR({noise}) noise" if noise else "none"


def _terms(setting: Setting) -> str:
    own = ["a trend for each series"] * setting.own.trend
    own += ["each series' own response to shared shocks"] * setting.own.response
    return "; ".join([*own, *(term.words for term in setting.terms if term.words)])


def _baseline(cause: np.ndarray, words: Wording) -> float:
    is_ever_absent = (cause == 0).any() and not words.scale.logged_cause
    return 0.0 if is_ever_absent else float(np.nanmean(cause))


def _course(main: Average, by_lag: pd.DataFrame, baseline: float) -> pd.DataFrame:
    variables = main.variables
    rows = variables.rows
    past = Past(variables.cause.values - baseline, rows)
    brought = past.convolved(by_lag["response"].to_numpy(), by_lag["lag"].min())
    if variables.chosen is not None:
        brought = brought * variables.chosen
    actual = variables.target.values
    table = pd.DataFrame({"time": rows.time, "actual": actual, "without": actual - brought})
    means = table.groupby(rows.slot).agg({"time": "min", "actual": "mean", "without": "mean"})
    times = variables.clock.labels(means["time"].to_numpy())
    return means.assign(time=times).reset_index(drop=True)
