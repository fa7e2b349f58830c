"""Sets a user's rows beside a fitted model: in its columns, about its centres, and on its clock."""

from typing import Any

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.tables.column_names import folded
from prcd.data.tables.frames import as_numbers
from prcd.data.tables.history import History
from prcd.errors import InputError, listing, with_name
from prcd.methods.fitted.equations import Equations, Observed
from prcd.methods.fitted.normal_times import about_its_series
from prcd.methods.fitted.pieces import stored_piece
from prcd.methods.known_ahead import column_leads, moved

_OTHER_STEP = 1.6  # a ratio that weekends do not reach


def equations_of(model: Any) -> Equations:
    pieces = [stored_piece(plain) for plain in vars(model).get("pieces_", ())]
    return Equations(model.terms_, model.n_draws_, pieces)


def known_names(model: Any) -> list[str]:
    return list(dict.fromkeys(map(str, [*model.names_, *vars(model).get("constants_", ())])))


def named_cells(model: Any, history: History) -> pd.DataFrame:
    """The cells, with their names as text. An array's columns are the model's, in order."""
    cells, names = (
        history.cells.set_axis(list(map(str, history.cells)), axis=1),
        list(map(str, model.names_)),
    )
    if list(history.cells.columns) == list(range(len(names))) and not set(cells) & set(names):
        return cells.set_axis(names, axis=1)
    if not set(cells) & set(known_names(model)):
        raise InputError(
            f"The data has none of the model's variables, which are {listing(names)}. It has "
            f"{listing(cells)}."
        )
    return cells


def fitted_values(model: Any, cells: pd.DataFrame) -> np.ndarray:
    """[row, fitted column], with labels as the fit coded them, and NaN for an absent variable."""
    values = np.full((len(cells), len(model.columns_)), np.nan)
    for j, (variable, label) in enumerate(model.columns_[["variable", "label"]].to_numpy()):
        if (name := str(model.names_[variable])) not in cells:
            continue
        if label:
            known = vars(model).get("labels_", {}).get(name) or [label, *_words(cells[name])]
            values[:, j] = _coded(cells[name], {one: float(one == label) for one in known[::-1]})
        else:
            values[:, j] = numbers_of(model, cells[name])
    return values


def numbers_of(model: Any, column: pd.Series) -> np.ndarray:
    codes = vars(model).get("label_codes_", {}).get(column.name)
    if codes and column.dtype.kind not in "biuf":
        return _coded(column, codes)
    return as_numbers(column.to_frame()).iloc[:, 0].to_numpy()


def _words(column: pd.Series) -> list[str]:
    return [f"{x:.15g}" if isinstance(x, float) else str(x) for x in column.dropna().unique()]


def _coded(column: pd.Series, codes: dict[str, Any]) -> np.ndarray:
    known, words = {folded(label): code for label, code in codes.items()}, _words(column)
    if new := [word for word in words if folded(word) not in known]:
        raise InputError(
            f"{column.name!r} has the label {listing(new)}, which the fit never saw. It knows "
            f"{listing(codes, 40)}."
        )
    return np.array([*(known[folded(word)] for word in words), np.nan])[pd.factorize(column)[0]]


def observed(model: Any, history: History, values: np.ndarray, notes: Notes) -> Observed:
    """`values` are the history's, in the fitted columns."""
    if (clock := vars(model).get("clock_")) is None:  # an earlier release kept only the lines
        return Observed(values, history.position)
    starts = np.flatnonzero(history.position == 0)
    stretch, time = np.cumsum(history.position == 0) - 1, history.position
    if history.dated and clock["dated"] and history.position.any():
        _check_step(np.diff(history.times)[history.position[1:] > 0].mean(), clock["step"], notes)
    if len(clock["series"]) == 1 and history.dated == clock["dated"]:
        offsets = np.round((history.times[starts] - clock["first"]) / clock["step"])
        time = time + offsets[stretch]
    date = None
    if history.dated and clock["dated"] and "earliest" in clock:
        date = np.round((history.times - clock["earliest"]) / clock["usual_step"])
    numbers = {name: k for k, name in reversed(list(enumerate(clock["series"])))}
    series = np.array([numbers.get(str(key), -1) for key in history.series[starts]])[stretch]
    centred = (
        moved(values, history.position, column_leads(model)) - model.columns_["centre"].to_numpy()
    )
    return Observed(
        about_its_series(centred, stretch) if clock["levels"] else centred,
        history.position,
        time,
        series,
        date,
    )


def _check_step(step: float, fitted: float, notes: Notes) -> None:
    if not 1 / _OTHER_STEP < step / fitted < _OTHER_STEP:
        given, usual = (pd.Timedelta(seconds=one).round("ms") for one in (step, fitted))
        notes.warn(
            with_name(
                "other-step",
                f"These rows are {given} apart, and the fitted ones were {usual} apart. A lag "
                "then has "
                "another length, so resample the data to the fitted step.",
            )
        )
