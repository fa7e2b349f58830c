"""Effects of known size, planted in real series: an exact truth, in noise that nobody invented.

The made-up laws in panels follow the placebo study of Bertrand, Duflo and Mullainathan (2004).
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
from pydantic import Field
from scipy.signal import lfilter

from prcd.data.dataset import HORIZON, Dataset, posed
from prcd.data.public.published.references import tiers_of
from prcd.data.public.published.regression import Found, Regression, every_time
from prcd.data.public.published.tables import TABLES, read_published
from prcd.data.questions import Counterfactual, EffectQuestion, TrueEffect, WhatIfQuestion
from prcd.data.seeding import stream
from prcd.parameters import Positive

Strengths = Annotated[Sequence[Positive], Field(min_length=1)]

CAUSE = "planted_cause"
_FEWEST_ROWS, _MOST_ROWS = 90, 400
_SINGLE_CAUSES = ("borrowed", "on and off", "law")
_SHAPES = ("at once", "delayed", "spread", "fading")
_FEWEST_VALUES = 30
"""A column with fewer distinct values is a switch or a count, and is not borrowed as a cause."""


class Trial(NamedTuple):
    rows: pd.DataFrame
    """The real table, with the cause beside it and the effect in its target."""
    target: str
    weights: np.ndarray
    """The shares of the effect that come at each lag."""
    solution: TrueEffect
    traits: dict[str, str]


def plant_in_series(
    *, strengths: Strengths = (2, 4, 6), tiers: bool = False, seed: int, **files: Path
) -> Dataset:
    """An odd seed has no effect. An even one has one of the `strengths`, in standard errors of the
    regression that knows the effect's shape."""
    return _effect_question(_series_trial(files, strengths, seed), tiers)


def plant_in_panel(
    *, strengths: Strengths = (2, 4, 6), tiers: bool = False, seed: int, **files: Path
) -> Dataset:
    """As `plant_in_series`, with a law that about half of a panel's series get, each at its own
    time."""
    rng = stream(seed, "planted panel")
    name = str(rng.choice(sorted(files)))
    rows = read_published(name, files[name])
    target = str(rng.choice([column for column in rows if rows[column].nunique() > 2]))
    rows[CAUSE] = _staggered_law(rng, rows.index)
    shape, weights = _shape(rng, last_lag=2)
    felt = rows[CAUSE].groupby(level=0).transform(lambda law: lfilter(weights, 1, law))
    controls = " + ".join([*rows.columns.drop([CAUSE, target]), "C(series)", "C(time)"])
    oracle = Regression(controls, errors="by_series")
    placebo = oracle.fit(rows.assign(felt=felt), "felt", target)
    traits = {"table": name, "shape": shape}
    trial = _planted(rows, target, weights, felt, placebo, strength_of(strengths, seed), traits)
    return _effect_question(trial, tiers)


def change_in_series(*, strengths: Strengths = (6,), seed: int, **files: Path) -> Dataset:
    """Asks what the table would have been had the planted cause been otherwise in the last third
    of its rows. A borrowed cause is lowered by its standard deviation, and a switch is turned."""
    trial = _series_trial(files, strengths, seed)
    rows, cause = trial.rows, trial.rows[CAUSE]
    other = cause - 1 if trial.traits["cause"] == "borrowed" else 1 - cause
    late = np.arange(len(rows)) >= 2 * len(rows) // 3
    changed = rows.assign(**{CAUSE: other.where(late, cause)})
    felt = lfilter(trial.weights, 1, changed[CAUSE] - cause)

    def course(per_unit: float) -> pd.DataFrame:
        return changed.assign(**{trial.target: rows[trial.target] + per_unit * felt})

    solution = Counterfactual(course(trial.solution.per_unit), course(trial.solution.oracle))
    return posed(WhatIfQuestion(rows, changed), solution, traits=trial.traits)


def _series_trial(files: dict[str, Path], strengths: Strengths, seed: int) -> Trial:
    rng = stream(seed, "planted series")
    tables = {name: read_published(name, files[name]) for name in sorted(files)}
    name = str(rng.choice(list(tables)))
    target = TABLES[name].target
    rows = stretch_of(rng, tables.pop(name), target)
    kind = str(rng.choice(_SINGLE_CAUSES))
    # The cause has a past, so that the first rows feel as much of it as the later ones.
    cause = _single_cause(rng, kind, len(rows), list(tables.values()))
    shape, weights = _shape(rng, last_lag=5)
    rows[CAUSE] = cause[HORIZON:]
    felt = pd.Series(lfilter(weights, 1, cause)[HORIZON:], rows.index)
    controls = " + ".join(
        [*rows.columns.drop([CAUSE, target]), "trend", *calendar_terms(rows.index)]
    )
    oracle = Regression(controls, errors="autoregressive")
    placebo = oracle.fit(rows.assign(felt=felt), "felt", target)
    traits = {"cause": kind, "shape": shape}
    return _planted(rows, target, weights, felt, placebo, strength_of(strengths, seed), traits)


def strength_of(strengths: Strengths, seed: int) -> float:
    """Seeds take the strengths in turn, and then the other sign, so that all come as often."""
    turn, is_null = divmod(seed, 2)
    if is_null:
        return 0.0
    rounds, position = divmod(turn, len(strengths))
    return (-1) ** rounds * strengths[position]


def _planted(
    rows: pd.DataFrame,
    target: str,
    weights: np.ndarray,
    felt: pd.Series,
    placebo: Found,
    strength: float,
    traits: dict[str, str],
) -> Trial:
    """`placebo` is what the oracle finds before anything is planted. Planting moves its estimate by
    the planted size, and leaves its standard error as it is."""
    per_unit = strength * placebo.standard_error
    solution = TrueEffect(per_unit, placebo.standard_error, per_unit + placebo.per_unit)
    planted = rows.assign(**{target: rows[target] + per_unit * felt})
    size = f"{abs(strength):g} standard errors" if strength else "no effect"
    return Trial(planted, target, weights, solution, {"strength": size} | traits)


def _effect_question(trial: Trial, tiers: bool) -> Dataset:
    known = tiers_of(trial.rows, (CAUSE,), trial.target) if tiers else None
    question = EffectQuestion(trial.rows, CAUSE, trial.target, HORIZON, known)
    return posed(question, trial.solution, traits=trial.traits)


def stretch_of(rng: np.random.Generator, table: pd.DataFrame, target: str) -> pd.DataFrame:
    """Some consecutive times, with the columns that vary there. A skipped time is an empty row."""
    table = table.reindex(every_time(table.index))
    # A table with gaps needs more rows for as many values.
    fewest = min(round(_FEWEST_ROWS / table[target].notna().mean()), len(table))
    length = rng.integers(fewest, min(_MOST_ROWS, len(table)) + 1)
    first = rng.integers(len(table) - length + 1)
    rows = table.iloc[first : first + length]
    return rows.loc[:, rows.nunique() > 1].copy()


def _single_cause(
    rng: np.random.Generator, kind: str, n_rows: int, others: list[pd.DataFrame]
) -> np.ndarray:
    time = np.arange(-HORIZON, n_rows)
    if kind == "law":
        return 1.0 * (time > rng.uniform(0.3, 0.7) * n_rows)
    if kind == "on and off":
        ends = np.cumsum(rng.integers(4, 21, len(time)))
        return 1.0 * (np.searchsorted(ends, time + HORIZON) % 2)
    columns = [
        column.to_numpy()
        for table in others
        for _, column in table.items()
        if column.count() == len(column) >= len(time)
    ]
    while True:
        column = columns[rng.integers(len(columns))]
        first = rng.integers(len(column) - len(time) + 1)
        borrowed = column[first : first + len(time)]
        if len(np.unique(borrowed)) >= _FEWEST_VALUES:
            return (borrowed - borrowed.mean()) / borrowed.std()


def _staggered_law(rng: np.random.Generator, index: pd.Index) -> np.ndarray:
    series, names = pd.factorize(index.get_level_values(0))
    position, times = pd.factorize(index.get_level_values(1), sort=True)
    starts = rng.uniform(0.25, 0.75, len(names)) * len(times)
    treated = rng.permutation(len(names)) < len(names) / 2
    return 1.0 * (treated[series] & (position >= starts[series]))


def _shape(rng: np.random.Generator, last_lag: int) -> tuple[str, np.ndarray]:
    """A delay or a window ends by `last_lag`. A fading effect keeps most of itself within it."""
    shape = str(rng.choice(_SHAPES))
    lags = np.arange(HORIZON + 1)
    last = rng.integers(1, last_lag + 1)
    weights = {
        "at once": lags == 0,
        "delayed": lags == last,
        "spread": lags <= last,
        "fading": (last / (last + 2)) ** lags,
    }[shape]
    return shape, weights / weights.sum()


def calendar_terms(times: pd.Index) -> list[str]:
    """The seasons that an analyst would allow for in a table with these times."""
    if not isinstance(times, pd.DatetimeIndex):
        return []
    step_days = (times[1] - times[0]).days
    if step_days > 7:
        return ["C(month)"]
    whole_year = (times[-1] - times[0]).days >= 365
    return ["harmonics(date, 2)"] * whole_year + ["C(weekday)"] * (step_days == 1)
