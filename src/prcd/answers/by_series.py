"""Each series' own coefficients, under the user's names."""

from typing import Any

import pandas as pd

from prcd.errors import InputError, needs_refit


def series_table(model: Any) -> pd.DataFrame:
    """Builds the table that `Method.by_series` describes."""
    if "clock_" not in vars(model):
        raise needs_refit("each series' coefficients")
    if (table := vars(model).get("series_coefficients_")) is None:
        raise InputError(
            "by_series needs a fit to several series: a list of tables, a table whose index names "
            "the series, or a file with an id column. This model was fitted to one."
        )
    owners, labels = (model.columns_[name].to_numpy() for name in ("variable", "label"))
    names = pd.Index(model.names_, tupleize_cols=False)[owners]
    cause, effect = (table[end].to_numpy(int) for end in ("cause", "effect"))
    table = table.assign(cause=names[cause], effect=names[effect])
    if labels.any():
        table = table.assign(cause_label=labels[cause], effect_label=labels[effect])
    among_labels = (owners[cause] == owners[effect]) & (cause != effect)
    return table[~among_labels].reset_index(drop=True)
