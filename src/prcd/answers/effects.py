"""The total response of each variable to a push of another, step by step."""

from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from prcd.answers.engine.layers import Layers
from prcd.answers.long_run import EXPLOSIVE, lasting_effects
from prcd.answers.responses import Push, quantiles
from prcd.errors import InputError, unknown
from prcd.findings import Finding, raise_warning, warning
from prcd.methods.fitted.equations import Equations, as_lines
from prcd.methods.fitted.result import FitResult

SHOCK = Push(held=False, n_sums=0)
ONCE = Push(held=True, n_sums=0)
# A sustained push is a push "once" at every step, so its response is their running sum.
PUSHES = {"shock": SHOCK, "once": ONCE, "sustained": ONCE.summed()}

_MOST_ROWS_OF_EFFECTS = 20_000_000
"""A longer table would take gigabytes."""
_SIZE_OF_A_CURVE = 0.5
"""A curved link has no weight, so it counts as this middling one."""
_MOST_THROUGH_CURVES = 0.2
"""If curves carry more than this share of a response, its number would mislead."""


def effects_table(
    result: FitResult, horizon: int, cause: Any, effect: Any, cumulative: bool, push: str
) -> pd.DataFrame:
    """Builds the table that `Method.effects` describes."""
    if not isinstance(push, str) or push not in PUSHES:
        raise InputError(f"push must be 'shock', 'once' or 'sustained'; not {push!r}.")
    if not result.system.has_units:
        raise_warning(_without_units(result))
    asked = PUSHES[push].summed() if cumulative else PUSHES[push]
    (table,), exploded = _tables(result, horizon, cause, effect, [asked])
    if exploded:
        text = (
            "The response of {variables} explodes in the fitted system, or in many of its draws. "
            "From the step at which it does, the table has no number."
        )
        raise_warning(warning("explodes", text, exploded))
    if lasting := lasting_responses(result, cause, effect, asked):
        raise_warning(unstable_warning(lasting, asked))
    return table


def effects_tables(
    result: FitResult, horizon: int, cause: Any, effect: Any, pushes: Sequence[Push]
) -> list[pd.DataFrame]:
    """A table for each push. They share the work, and do not warn."""
    tables, _ = _tables(result, horizon, cause, effect, pushes)
    return tables


def _tables(
    result: FitResult, horizon: int, cause: Any, effect: Any, pushes: Sequence[Push]
) -> tuple[list[pd.DataFrame], list[str]]:
    """The tables, and the variables whose response explodes."""
    if isinstance(horizon, bool) or not isinstance(horizon, Integral) or horizon < 0:
        raise InputError(f"horizon must be a whole number of steps, 0 or more; not {horizon!r}.")
    causes = _columns_of(result, cause)
    effects = _columns_of(result, effect)
    n_rows = len(causes) * len(effects) * (horizon + 1)
    if n_rows > _MOST_ROWS_OF_EFFECTS:
        raise InputError(
            f"The table of effects would have {n_rows:,} rows. Name a cause or an effect, or "
            "choose a shorter horizon."
        )
    equations = result.system.equations
    owners = result.system.columns.variable
    layers = Layers.of(equations, len(owners)).with_siblings_held(owners)
    found = quantiles(layers, owners, causes, effects, horizon, pushes)
    if equations.n_draws == 1:
        found[:, 1:] = np.nan
    is_curved = _through_curves(result, owners[causes], owners[effects], horizon, pushes)
    has_exploded = _has_exploded(result, found, causes, effects, pushes)
    found.swapaxes(0, 1)[:, is_curved | has_exploded] = np.nan
    exploded = result.column_names[effects[has_exploded.any(axis=(0, 1, 3))]].unique()
    return [_table(result, causes, effects, numbers) for numbers in found], list(exploded)


def _has_exploded(
    result: FitResult,
    found: np.ndarray,
    causes: np.ndarray,
    effects: np.ndarray,
    pushes: Sequence[Push],
) -> np.ndarray:
    """[push, cause, effect, step], from the quantiles. Within the lags, a response may be large
    because two causes nearly repeat each other, and not because it has grown."""
    scale = result.system.columns.scale
    told = found if result.system.equations.n_draws > 1 else found[:, :1]
    sizes = np.abs(told).max(axis=1) / (scale[effects] / scale[causes, None])[..., None]
    steps = np.arange(found.shape[-1])
    n_sums = np.array([push.n_sums for push in pushes])[:, None, None, None]
    is_wild = (sizes > EXPLOSIVE * (steps + 1.0) ** n_sums) & (steps > result.max_lag)
    return np.logical_or.accumulate(is_wild | ~np.isfinite(sizes), axis=-1)


def lasting_responses(result: FitResult, cause: Any, effect: Any, push: Push) -> list[Hashable]:
    """The variables among these effects whose response grows, or never dies out."""
    causes = _columns_of(result, cause)
    effects = _columns_of(result, effect)
    lasting = lasting_effects(result.system, causes, effects, push.held)
    return [result.names[j] for j in np.unique(result.system.columns.variable[lasting])]


def unstable_warning(names: list[Hashable], push: Push) -> Finding:
    advice = "" if push.held else ", or push='once', which holds the cause to its course"
    text = (
        "The fitted system is unstable: the response of {variables} to a push grows, or never dies "
        "out. Beyond the first few steps it is not to be trusted. Consider differencing the data"
    )
    return warning("unstable", f"{text}{advice}.", names)


def _without_units(result: FitResult) -> Finding:
    has_numbers = not np.isnan(result.edges.coefficient).all()
    how = (
        "in standard deviations, without intervals" if has_numbers else "empty where it has an edge"
    )
    text = (
        "Release 0.1 stored this model without the data's units, so its effects are {how}. Fit it "
        "again to get them in full."
    )
    return warning("old-model", text, how=how)


def _columns_of(result: FitResult, wanted: Any) -> np.ndarray:
    """The fitted columns of one variable, of a list of them, or of all."""
    owners = result.system.columns.variable
    if wanted is None:
        return np.arange(len(owners))
    numbers = {name: j for j, name in enumerate(result.text_names)}
    are_several = pd.api.types.is_list_like(wanted) and str(wanted) not in numbers
    names = list(wanted) if are_several else [wanted]
    for name in names:
        if str(name) not in numbers:
            raise unknown("variable", name, result.names)
    return np.flatnonzero(np.isin(owners, [numbers[str(name)] for name in names]))


def _table(
    result: FitResult, causes: np.ndarray, effects: np.ndarray, numbers: np.ndarray
) -> pd.DataFrame:
    """`numbers` are [quantile, cause, effect, step]."""
    columns = result.system.columns
    grid = np.meshgrid(causes, effects, np.arange(numbers.shape[-1]), indexing="ij")
    cause, effect, step = np.reshape(grid, (3, -1))
    names = result.index[columns.variable]
    table = pd.DataFrame({"cause": names[cause], "effect": names[effect]})
    table["step"] = step + columns.lead[effect] - columns.lead[cause]
    table[["response", "low", "high"]] = numbers.reshape(3, -1).T
    if columns.label.any():
        table["cause_label"] = columns.label[cause]
        table["effect_label"] = columns.label[effect]
    return table


@np.errstate(over="ignore", invalid="ignore")
def _through_curves(
    result: FitResult, causes: np.ndarray, effects: np.ndarray, horizon: int, pushes: Sequence[Push]
) -> np.ndarray:
    """[push, cause, effect, step]: where a good part of a response passes through links of the best
    graph that no one coefficient describes. Each path counts by its standardised size."""
    lag, cause, effect = np.nonzero(result.edges.best_graph)
    coefficients = result.edges.coefficient[lag, cause, effect]
    is_curved = np.isnan(coefficients)
    if not is_curved.any():
        return np.zeros((len(pushes), len(causes), len(effects), horizon + 1), dtype=bool)
    d = len(result.names)
    scale = result.variable_scales
    sizes = np.nan_to_num(np.abs(coefficients) * scale[cause] / scale[effect])

    def responses(size_of_a_curve: float) -> np.ndarray:
        lines = as_lines(0, lag, cause, effect, np.where(is_curved, size_of_a_curve, sizes))
        layers = Layers.of(Equations(lines, 1), d)
        return quantiles(layers, np.arange(d), causes, effects, horizon, pushes)[:, 0]

    whole = responses(_SIZE_OF_A_CURVE)
    return whole - responses(0.0) > _MOST_THROUGH_CURVES * whole + 1e-12
