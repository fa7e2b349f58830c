"""The published questions, each with the span of three textbook regressions as its reference.

A language model chose these analyses, with the data in view. They say what an analyst would report,
and are no truth.
"""

from pathlib import Path

import pandas as pd

from prcd.data.dataset import Dataset, posed
from prcd.data.public.published.regression import Regression
from prcd.data.public.published.tables import TABLES, read_published
from prcd.data.questions import EffectQuestion, ReferenceEffect
from prcd.errors import unknown

_TWO_WAY = "C(series) + C(time)"
_TRAFFIC = "speed_law + unemployment + weekend_days + trend + C(month)"
_FISH = "monday + tuesday + wednesday + thursday + trend"
_CIGAR = "log_income + log_neighbour_price"
_CASTLE = "unemployment + poverty"
_BIKES = "humidity + wind + weekend + holiday + trend"
_LAP = "temperature + I(temperature**2) + trend"
_CHICAGO = "degrees_above_25 + C(weekday)"
_DEMAND = "temperature + I(temperature**2)"
_BELTS = "log_petrol_price + log_distance + C(month)"

ANALYSES = {
    "uschange": (
        Regression("unemployment_change", lags=2),
        Regression("unemployment_change", lags=4, errors="autoregressive"),
        Regression("unemployment_change", lags=1, own_lags=3),
    ),
    "okun": (
        Regression(lags=1),
        Regression(),
        Regression(lags=1, own_lags=1),
    ),
    "fertil": (
        Regression("war + pill", lags=2),
        Regression("war + pill", lags=2, differences=True),
        Regression("war + pill", lags=2, errors="autoregressive"),
    ),
    "traffic2": (
        Regression(_TRAFFIC),
        Regression(_TRAFFIC, errors="autoregressive"),
        Regression(_TRAFFIC, own_lags=1),
    ),
    "fish": (
        Regression(_FISH, lags=2),
        Regression(_FISH, lags=2, errors="autoregressive"),
        Regression(_FISH, own_lags=1),
    ),
    "sweden": (
        Regression(_TWO_WAY, errors="by_time"),
        Regression("C(series) + C(time % 7)", errors="by_time"),
        Regression(_TWO_WAY, lags=1, errors="by_time"),
    ),
    "sicily": (
        Regression("trend + C(month)"),
        Regression("trend"),
        Regression("trend + harmonics(date, 2)", errors="autoregressive"),
    ),
    "cigar": (
        Regression(f"{_CIGAR} + {_TWO_WAY}", errors="by_series"),
        Regression(f"{_CIGAR} + C(time)", lags=3, errors="by_series", differences=True),
        Regression(f"{_CIGAR} + {_TWO_WAY}", lags=1, own_lags=1, errors="by_series"),
    ),
    "grunfeld": (
        Regression("capital + C(series)", errors="by_series"),
        Regression(f"capital + {_TWO_WAY}", errors="by_series"),
        Regression("capital", lags=1, errors="by_series", differences=True),
    ),
    "castle": (
        Regression(f"{_CASTLE} + {_TWO_WAY}", errors="by_series"),
        Regression(f"{_CASTLE} + {_TWO_WAY} + C(series):trend", errors="by_series"),
        Regression(f"{_CASTLE} + C(time)", lags=1, errors="by_series", differences=True),
    ),
    "bikes": (
        Regression(f"{_BIKES} + C(month)"),
        Regression(_BIKES, lags=1),
        Regression(f"{_BIKES} + harmonics(date, 2)", errors="autoregressive"),
    ),
    "soirec": (
        Regression("C(month)", lags=14),
        Regression("C(month)", lags=8, own_lags=2),
        Regression("C(month)", lags=14, errors="autoregressive"),
    ),
    "lap": (
        Regression(f"{_LAP} + harmonics(date, 2)", lags=4),
        Regression(_LAP),
        Regression(f"{_LAP} + harmonics(date, 2)", own_lags=2),
    ),
    "chicago": (
        # Seven terms for each of its 14 years, as is usual in studies of mortality.
        Regression(f"{_CHICAGO} + bs(trend, df=98)", lags=14),
        Regression(f"{_CHICAGO} + trend + harmonics(date, 3)", lags=21),
        Regression(f"{_CHICAGO} + trend + harmonics(date, 3)", lags=7, own_lags=7),
    ),
    "elecdaily": (
        Regression(_DEMAND, errors="autoregressive"),
        Regression(_DEMAND),
        Regression(f"{_DEMAND} + harmonics(date, 2)", lags=1),
    ),
    "frozenjuice": (
        Regression(lags=6),
        Regression(),
        Regression("C(month)", lags=3),
    ),
    "gas_furnace": (
        Regression(lags=10, errors="autoregressive"),
        Regression(lags=10),
        Regression(lags=5, own_lags=2),
    ),
    "bjsales": (
        Regression(lags=15),
        Regression(lags=3, own_lags=1),
        Regression(lags=5, own_lags=3),
    ),
    "seatbelts": (
        Regression(f"{_BELTS} + trend", errors="autoregressive"),
        Regression(f"{_BELTS} + trend"),
        Regression(_BELTS, own_lags=1),
    ),
    "insurance": (
        Regression(lags=1, errors="autoregressive"),
        Regression(lags=1),
        Regression(lags=1, differences=True),
    ),
    "airquality": (
        Regression("wind + sunshine"),
        Regression("wind + sunshine + C(month)", lags=1),
        Regression("wind + sunshine", errors="autoregressive"),
    ),
}


def load_published(data: Path, *, question: str, tiers: bool = False) -> Dataset:
    """With `tiers`, the question also says which columns are exogenous, and that the target causes
    no other."""
    if question not in TABLES:
        raise unknown("question", question, TABLES)
    table = TABLES[question]
    rows = read_published(question, data)
    found = [one.fit(rows, table.cause, table.target) for one in ANALYSES[question]]
    low = min(one.low for one in found)
    high = max(one.high for one in found)
    known = tiers_of(rows, table.exogenous, table.target) if tiers else None
    traits = {
        "reference": "holds 0" if low <= 0 <= high else "clear",
        "table": "panel" if table.series else "one series",
    }
    return posed(
        EffectQuestion(rows, table.cause, table.target, tiers=known),
        ReferenceEffect(found[0].per_unit, low, high),
        traits=traits,
    )


def tiers_of(rows: pd.DataFrame, first: tuple[str, ...], target: str) -> list[list[str]]:
    between = [name for name in rows.columns if name not in (*first, target)]
    return [tier for tier in (list(first), between, [target]) if tier]
