"""Each series' own coefficients, under the user's names."""

import pandas as pd

from prcd.errors import InputError, needs_refit
from prcd.methods.fitted.result import FitResult


def series_table(result: FitResult) -> pd.DataFrame:
    """Builds the table that `Method.by_series` describes."""
    if result.system.normal is None:
        raise needs_refit("each series' coefficients")
    table = result.series_coefficients
    if table is None:
        raise InputError(
            "by_series needs a fit to several series: a list of tables, a table whose index names "
            "the series, or a file with an id column. This model was fitted to one."
        )
    columns = result.system.columns
    names = result.index[columns.variable]
    cause = table["cause"].to_numpy(int)
    effect = table["effect"].to_numpy(int)
    table = table.assign(cause=names[cause], effect=names[effect])
    if columns.label.any():
        table = table.assign(cause_label=columns.label[cause], effect_label=columns.label[effect])
    is_among_labels = (columns.variable[cause] == columns.variable[effect]) & (cause != effect)
    return table[~is_among_labels].reset_index(drop=True)
