"""The graph's own response, as one more analysis of an effect that surely has a mediator.

Such an effect comes late and lasts long, and lies under the mediator's noise. One regression on the
cause sees it poorly, where the graph measures each link by itself.
"""

from dataclasses import replace

import numpy as np

from prcd.answers.effects import ONCE, effects_tables, lasting_responses
from prcd.effects.averaging.analyses import Analysis
from prcd.effects.averaging.average import Average
from prcd.effects.columns import Column
from prcd.methods.fitted.result import FitResult
from prcd.regression.errors import Z_95

_WEIGHT = 0.48
"""It is under half, so that the estimate stays inside the regressions' own interval."""
_LAST_STEP = 200


def with_paths(
    average: Average, result: FitResult | None, cause: Column, target: Column
) -> Average:
    """The average is returned as it is, unless the graph's response is clear and stable."""
    if result is None or cause.label is not None or target.label is not None:
        return average
    steps = min(average.design.spread.lags) + np.arange(len(average.analyses[0].so_far))
    horizon = min(len(steps), _LAST_STEP)
    (table,) = effects_tables(result, horizon, cause.variable, target.variable, [ONCE.summed()])
    table = table.set_index("step")[["response", "low", "high"]]
    so_far, low, high = table.reindex(steps, method="ffill", fill_value=0.0).to_numpy().T
    is_clear = np.isfinite([so_far, low, high]).all() and (low[-1] > 0 or high[-1] < 0)
    if not is_clear or lasting_responses(result, cause.variable, target.variable, ONCE):
        return average
    paths = Analysis(None, "along the graph's paths", _WEIGHT, so_far, (high - low) / (2 * Z_95))
    regressions = [one._replace(weight=(1 - _WEIGHT) * one.weight) for one in average.analyses]
    return replace(average, analyses=[*regressions, paths])
