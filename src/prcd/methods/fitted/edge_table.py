"""A fitted method's edges, as the rows of a table."""

from typing import Any

import numpy as np
import pandas as pd

from prcd.methods.fitted.selection import GRADES

_COEFFICIENTS = ("coefficient", "coefficient_low", "coefficient_high")


def edge_table(model: Any, cells: np.ndarray, graded: bool, **more: np.ndarray) -> pd.DataFrame:
    """A row for each of the `cells`, best score first, with `more` matrices as further columns. The
    edges by which a variable acts before its date join them, at negative lags."""
    matrices = {name.removesuffix("_"): value for name, value in vars(model).items()}
    table = _rows(model, matrices | more, cells, graded, list(more))
    if (early := matrices.get("ahead_best_graph" if graded else "ahead_graph")) is not None:
        ahead = {k.removeprefix("ahead_"): x for k, x in matrices.items() if k.startswith("ahead_")}
        marks = {"oriented": np.array(True), "mark": np.array("-->")}
        rows = _rows(model, matrices | more | ahead | marks, early, graded, list(more))
        table = pd.concat([table, rows.assign(lag=-1 - rows["lag"])]) if len(rows) else table
    return table.sort_values("score", ascending=False, kind="stable", ignore_index=True)


def _rows(
    model: Any, matrices: dict[str, Any], cells: np.ndarray, graded: bool, more: list[str]
) -> pd.DataFrame:
    lag, cause, effect = selected = np.nonzero(cells)
    names = pd.Index(model.names_, tupleize_cols=False)
    table = pd.DataFrame({"cause": names[cause], "effect": names[effect], "lag": lag})
    table["weight"], table["score"] = (
        matrices["weights"][selected],
        matrices["lag_scores"][selected],
    )
    for column in (*model._edge_columns, *_COEFFICIENTS, *more):
        if f"{column}_" in vars(model) or column in more:
            table[column] = np.broadcast_to(matrices[column], cells.shape)[selected]
    if graded:
        firm = matrices["graph"][selected]
        likely = matrices["probability"][selected] > 0.5 if "probability" in matrices else firm
        table.insert(5, "grade", np.select([firm, likely], GRADES[:2], GRADES[2]))
    return table
