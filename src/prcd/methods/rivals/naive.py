"""The seasonal naive forecast, which every forecast should beat: it repeats the last season."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from prcd.data.questions import ForecastAnswer, ForecastQuestion
from prcd.data.tables.frames import as_series
from prcd.data.tables.times import usual_step, working_time
from prcd.methods.variant import Cost, Style, Variant
from prcd.regression.autoregression import interpolated
from prcd.regression.calendar import DAY, WEEK, YEAR
from prcd.regression.errors import HIGH

_WORKING_WEEK = 5


def season_of(times: np.ndarray, dated: bool) -> int:
    """The rows in the shortest cycle of the calendar that these times show, or else 1."""
    if not dated or len(times) < 2:
        return 1
    step = usual_step(np.diff(times))
    if not np.array_equal(working_time(times), times):
        return _WORKING_WEEK
    lengths = [round(period / step) for period in (DAY, WEEK, YEAR)]
    length = next((length for length in lengths if length > 1), 1)
    return length if length < len(times) else 1


def seasonal_naive(past: np.ndarray, n_rows: int, season: int) -> np.ndarray:
    """[row, column]."""
    return interpolated(past)[-season:][np.arange(n_rows) % min(season, len(past))]


class SeasonalNaive:
    """Its interval is the textbook's, for a random walk from season to season."""

    def answer(self, question: ForecastQuestion) -> ForecastAnswer:
        data = question.data
        index = question.plan.index
        parts = np.full((len(ForecastAnswer._fields), len(index), data.shape[1]), np.nan)
        if index.nlevels == 1:
            parts[:] = _with_interval(data, len(index))
        else:
            for key in index.unique(0):
                rows = index.get_level_values(0) == key
                parts[:, rows] = _with_interval(data.loc[[key]].droplevel(0), rows.sum())
        return ForecastAnswer(*(pd.DataFrame(part, index, data.columns) for part in parts))


def _with_interval(data: pd.DataFrame, n_rows: int) -> list[np.ndarray]:
    series = as_series(data)
    past = series.segments[-1]
    season = season_of(series.times[-1], series.dated)
    value = seasonal_naive(past, n_rows, season)
    spread = np.sqrt(pd.DataFrame((past[season:] - past[:-season]) ** 2).mean().to_numpy())
    margin = ndtri(HIGH) * spread * np.sqrt(np.arange(n_rows) // season + 1)[:, None]
    return [value, value - margin, value + margin]


VARIANTS = {
    "seasonal_naive": Variant(
        SeasonalNaive,
        "Null method: each row repeats the last season",
        style=Style("grey", "P"),
        cost=Cost(seconds=0.01, power=1.0),
        null=True,
    ),
}
