"""Each kind of table with its true links, as a data set for a graph or for an effect."""

import zlib
from collections.abc import Callable, Collection
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from prcd.data.dataset import HORIZON, Dataset, combined_graph, posed
from prcd.data.public.published.regression import Regression
from prcd.data.questions import EffectQuestion, TrueEffect
from prcd.data.simulate.everyday import tables
from prcd.data.tables.frames import as_series
from prcd.parameters import Index


class Asked(NamedTuple):
    """A cause of the target, with its true per-unit effect in the generator's units."""

    cause: str
    per_unit: float


class Kind(NamedTuple):
    make: Callable[[tables.Draw], pd.DataFrame]
    rows: int
    step: str
    target: str
    terms: dict[str, Collection[int]]
    """The true lags of each link, which is written "cause effect"."""
    asked: Asked | None = None
    """It is None where no one number is the effect, or where the oracle cannot find it."""


_TWO_PAIRS: dict[str, Collection[int]] = {"a b": [1], "b b": [1], "c d": [1], "d d": [1]}
_NOTHING = Asked("x", 0)
# fmt: off
_KINDS = (
    Kind(tables.logged_price, 2000, "D", "sales", {"price sales": [1]}, Asked("price", 2)),
    Kind(tables.price_steps, 365, "D", "units", {"price units": [0], "footfall units": [0]},
         Asked("price", -30)),
    Kind(tables.step_test, 700, "min", "outlet_temp",
         {"steam outlet_temp": [1], "feed outlet_temp": [1], "outlet_temp outlet_temp": [1]},
         Asked("steam", 2)),
    Kind(tables.policy, 200, "MS", "injuries", {"law injuries": [0], "traffic injuries": [0]},
         Asked("law", -20)),
    Kind(tables.two_years, 680, "D", "sunburn", {}, Asked("ice_cream", 0)),
    Kind(tables.sticky_budget, 260, "W-MON", "sales", {"spend sales": [1], "weather sales": [0]},
         Asked("spend", 2)),
    Kind(tables.campaigns, 500, "D", "sales", {"campaign sales": [0], "control_market sales": [0]},
         Asked("campaign", 15)),
    Kind(tables.workday, 730, "D", "load", {"workday load": [0], "temp load": [0]},
         Asked("workday", 30)),
    Kind(tables.mailshots, 600, "D", "signups", {"mails signups": [2], "visits signups": [0]},
         Asked("mails", 0.02)),
    Kind(tables.rare_frost, 600, "MS", "price_change", {"frost price_change": [0]},
         Asked("frost", 0.5)),
    Kind(tables.spread_lag, 730, "D", "admissions", {"pollution admissions": range(1, 11)},
         Asked("pollution", 1)),
    Kind(tables.adstock, 312, "W-MON", "sales", {"spend sales": range(11), "weather sales": [0]},
         Asked("spend", 3)),
    Kind(tables.closed_loop, 1500, "10min", "room_temp",
         {"heater room_temp": [1], "outdoor room_temp": [1], "room_temp room_temp": [1],
          "room_temp heater": [0]}),
    Kind(tables.filled_in, 1000, "h", "b", _TWO_PAIRS),
    Kind(tables.stormy, 1000, "D", "b", _TWO_PAIRS),
    Kind(tables.opposite_people, 70, "D", "mood", {"company mood": [1], "stress mood": [1]}),
    Kind(tables.short_adverts, 40, "MS", "quotes", {"tv quotes": [0]}, Asked("tv", 1.4)),
    Kind(tables.missed_lag, 300, "D", "sales",
         {"ads sales": [2], "visits sales": [0], "rain visits": [1]}, Asked("ads", 0.5)),
    Kind(tables.rare_outcome, 1500, "h", "failure", {"load failure": [0], "wear failure": [1]}),
    Kind(tables.failures, 1500, "h", "failure", {"load failure": [1], "wear failure": [1]}),
    Kind(tables.likert, 300, "D", "sleep", {"stress sleep": [1]}),
    Kind(tables.seasonal_flip, 1460, "D", "temp", {"cloud temp": [1]}),
    Kind(tables.heat_cool, 730, "D", "load", {"temp load": [1], "mode load": [0]}),
    Kind(tables.gate, 1200, "D", "sales", {"promo sales": [0], "discount sales": [0]}),
    Kind(tables.shared_season, 500, "D", "y", {}, _NOTHING),
    Kind(tables.shared_trend, 500, "D", "y", {}, _NOTHING),
    Kind(tables.shared_shift, 500, "D", "y", {}, _NOTHING),
    Kind(tables.random_walks, 500, "D", "y", {}, _NOTHING),
)
# fmt: on
KINDS = {kind.make.__name__: kind for kind in _KINDS}
KINDS_WITH_AN_EFFECT = [name for name, kind in KINDS.items() if kind.asked]
KindName: TypeAlias = Literal[tuple(KINDS)]  # type: ignore[valid-type]
EffectKindName: TypeAlias = Literal[tuple(KINDS_WITH_AN_EFFECT)]  # type: ignore[valid-type]


def draw(name: str, seed: int) -> tuple[pd.DataFrame, dict[str, float]]:
    """A table of this kind, and the factor by which each measured column was put in other units."""
    kind = KINDS[name]
    rng = np.random.default_rng([seed, zlib.crc32(name.encode())])
    data = kind.make(tables.Draw(rng, kind.rows, kind.step))
    units = {str(column): 10.0 ** int(rng.integers(-1, 3)) for column in data.select_dtypes(float)}
    return data.assign(**{c: (data[c] * unit).round(6) for c, unit in units.items()}), units


def links_of(kind: Kind) -> list[tuple[str, str, Collection[int]]]:
    """The cause, the effect and the lags of each true link."""
    return [(link.split()[0], link.split()[1], lags) for link, lags in kind.terms.items()]


def simulate_graph(*, kind: KindName, seed: Index = 0) -> Dataset:
    data = draw(kind, seed)[0]
    series = as_series(data.set_index(["subject", "day"] if "subject" in data else "date"))
    edges = np.zeros((series.n_variables, series.n_variables), dtype=bool)
    for cause, effect, _ in links_of(KINDS[kind]):
        edges[series.names.index(cause), series.names.index(effect)] = True
    return Dataset(series, combined_graph(edges))


def simulate_effect(*, kind: EffectKindName, seed: Index = 0) -> Dataset:
    """Errors are counted in the standard error of a regression on the target's true causes. It is
    no oracle, since it does not know the seasons and trends."""
    known = KINDS[kind]
    assert known.asked is not None
    cause, per_unit = known.asked
    data, units = draw(kind, seed)
    rows = data.set_index("date").astype(float)
    lags = {source: own for source, effect, own in links_of(known) if effect == known.target}
    own_lags = len(lags.pop(known.target, ()))
    last_lag = max(lags.pop(cause, [0]))
    others = " + ".join(f"{name}.shift({min(own)})" for name, own in lags.items())
    regression = Regression(others or "1", last_lag, own_lags, errors="autoregressive")
    error = regression.fit(rows, cause, known.target).standard_error
    truth = TrueEffect(per_unit * units[known.target] / units.get(cause, 1), error)
    return posed(EffectQuestion(rows, cause, known.target, HORIZON), truth, traits={"kind": kind})
