"""The last stretch of each published table, as a question for forecasts."""

from pathlib import Path

import pandas as pd

from prcd.data.dataset import Dataset, posed
from prcd.data.public.published.tables import TABLES, read_published
from prcd.data.questions import held_back
from prcd.errors import unknown

_MOST_ROWS = 30
_LARGEST_SHARE = 0.2
"""Of the table's times, as in the test that `prcd what-if --plan` makes."""


def load_last_stretch(data: Path, *, question: str) -> Dataset:
    """The plan holds the values that the table's cause and its exogenous columns really had.

    A column that first varies in the last stretch, such as a new law, is left out. No fit knows its
    effect, so it is one of the things that a forecast cannot foresee.
    """
    if question not in TABLES:
        raise unknown("question", question, TABLES)
    table = TABLES[question]
    rows = read_published(question, data)
    times = rows.index.get_level_values(-1).unique().sort_values()
    if isinstance(rows.index, pd.DatetimeIndex) and times.diff().median() == pd.Timedelta(days=1):
        rows = rows.asfreq("D")  # a plan needs a row for each day, even one that the table skips
        times = rows.index
    ahead = min(_MOST_ROWS, int(_LARGEST_SHARE * len(times)))
    earlier = rows[rows.index.get_level_values(-1) < times[-ahead]]
    rows = rows.loc[:, earlier.nunique() > 1]
    planned = [name for name in rows if name in (table.cause, *table.exogenous)]
    traits = {"table": "panel" if table.series else "one series"}
    return posed(*held_back(rows, ahead, planned), traits=traits)
