"""Questions about a policy's mean effect: two published ones, and made-up ones in real tables."""

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from prcd.data.dataset import Dataset, posed
from prcd.data.public.plain_tables import as_downloaded
from prcd.data.public.published.planted import (
    CAUSE,
    Strengths,
    calendar_terms,
    strength_of,
    stretch_of,
)
from prcd.data.public.published.regression import Found, Regression
from prcd.data.public.published.tables import LONG_SERIES, PANELS, TABLES, read_published
from prcd.data.questions import EffectQuestion, ReferenceEffect, TrueEffect
from prcd.data.seeding import stream
from prcd.errors import unknown

Design = Literal["many_treated", "few_treated", "beside_others", "alone", "switching"]

_REFERENCES = {
    "california_prop99": ReferenceEffect(-15.6, -21.0, -14.0),
    "mpdta": ReferenceEffect(-0.040, -0.05, -0.03),
}
"""The estimate of the table's best-known analysis, in a model-chosen span of the sound ones."""


def load_policy(data: Path, *, policy: str) -> Dataset:
    if policy not in _REFERENCES:
        raise unknown("policy", policy, _REFERENCES)
    with as_downloaded(data):
        if policy == "mpdta":
            rows = pd.read_csv(data)
            treated = rows["first.treat"].between(1, rows["year"])
            columns = {"series": rows["countyreal"], "time": rows["year"], "target": rows["lemp"]}
        else:
            rows = pd.read_csv(data, sep=";")
            treated = rows["treated"]
            columns = {"series": rows["State"], "time": rows["Year"]}
            columns["target"] = rows["PacksPerCapita"]
        table = pd.DataFrame(columns).assign(policy=treated).set_index(["series", "time"])
        table = table.sort_index().astype(float)
    return posed(EffectQuestion(table, "policy", "target", average=True), _REFERENCES[policy])


def plant_policy(
    *, design: Design, strengths: Strengths = (4, 8), seed: int, **files: Path
) -> Dataset:
    """An odd seed has no effect. An even one has one of the `strengths`, in standard errors of a
    plain regression. In half of those it grows with time, and differs between series."""
    rng = stream(seed, f"planted policy, {design}")
    is_panel = design in ("many_treated", "few_treated")
    name, rows, target = (_in_panel if is_panel else _in_series)(rng, design, files)
    plain = _plain_regression(rows, target, design)

    is_on = rows[CAUSE]
    grows = rng.random() < 0.5
    felt = _growing(rng, is_on) if grows else is_on
    felt = felt / felt[(is_on == 1) & rows[target].notna()].mean()
    strength = strength_of(strengths, seed)
    average = strength * plain.standard_error
    planted = rows.assign(**{target: rows[target] + average * felt})
    effect = "none" if not strength else "growing" if grows else "steady"
    return posed(
        EffectQuestion(planted, CAUSE, target, average=True),
        TrueEffect(average, plain.standard_error, average + plain.per_unit),
        traits={"design": design, "effect": effect, "table": name},
    )


def _in_panel(
    rng: np.random.Generator, design: Design, files: dict[str, Path]
) -> tuple[str, pd.DataFrame, str]:
    tables = {name: read_published(name, files[name]) for name in PANELS}
    least = 20 if design == "many_treated" else 0
    name = str(rng.choice([x for x in PANELS if len(tables[x].index.unique(0)) >= least]))
    rows = tables[name]
    target = str(rng.choice([column for column in rows if rows[column].nunique() > 2]))
    series, names = pd.factorize(rows.index.get_level_values(0))
    position, times = pd.factorize(rows.index.get_level_values(1), sort=True)
    if design == "many_treated":
        n_treated = rng.integers(10, len(names) - 4)
        starts = rng.uniform(0.25, 0.75, len(names)) * len(times)
    else:
        n_treated = rng.integers(1, 4)
        starts = rng.uniform(0.5, 0.8, 1 if rng.random() < 0.7 else len(names)) * len(times)
    is_treated = rng.permutation(len(names)) < n_treated
    is_on = is_treated[series] & (position >= np.resize(starts, len(names))[series])
    return name, rows.assign(**{CAUSE: 1.0 * is_on}), target


def _in_series(
    rng: np.random.Generator, design: Design, files: dict[str, Path]
) -> tuple[str, pd.DataFrame, str]:
    name = str(rng.choice(LONG_SERIES))
    target = TABLES[name].target
    rows = stretch_of(rng, read_published(name, files[name]), target)
    time = rows.notna().all(axis=1).cumsum().to_numpy()  # a table may have long gaps
    is_on = time > rng.uniform(0.6, 0.9) * time[-1]
    if design == "switching":
        is_on = np.searchsorted(np.cumsum(rng.integers(4, 21, len(rows))), time) % 2 == 1
    # A real law may begin on the same date, and no method could tell the two apart.
    kept = rows[[target]] if design == "alone" else rows.loc[:, rows.ne(1.0 * is_on, axis=0).any()]
    return name, kept.assign(**{CAUSE: 1.0 * is_on}), target


def _plain_regression(rows: pd.DataFrame, target: str, design: Design) -> Found:
    others = list(rows.columns.drop([CAUSE, target]))
    if rows.index.nlevels == 1:
        controls = " + ".join([*others, "trend", *calendar_terms(rows.index)])
        return Regression(controls, errors="autoregressive").fit(rows, CAUSE, target)
    controls = " + ".join([*others, "C(series)", "C(time)"])
    errors: Literal["by_series", "newey_west"] = "by_series"
    if design == "few_treated":  # one cluster cannot measure its own error
        errors = "newey_west"
    return Regression(controls, errors=errors).fit(rows, CAUSE, target)


def _growing(rng: np.random.Generator, is_on: pd.Series) -> pd.Series:
    """In proportion to the rows since it was last switched on, at each series' own pace."""
    series = np.zeros(len(is_on), dtype=int)
    if is_on.index.nlevels > 1:
        series = pd.factorize(is_on.index.get_level_values(0))[0]
    spell = (is_on == 0).cumsum()
    return is_on.groupby([series, spell]).cumsum() * rng.uniform(0.5, 1.5, series.max() + 1)[series]
