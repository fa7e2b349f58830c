"""Sets a user's rows beside a fit: in its columns, about its centres, and on its clock."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.numbers import to_number
from prcd.data.tables.column_names import folded
from prcd.data.tables.frames import as_numbers
from prcd.data.tables.history import History
from prcd.errors import InputError, listing
from prcd.findings import warning
from prcd.methods.fitted.equations import Observed
from prcd.methods.fitted.normal_times import Clock, about_its_series
from prcd.methods.fitted.result import FitResult
from prcd.methods.fitted.system import FittedSystem
from prcd.methods.known_ahead import moved

_OTHER_STEP = 1.6
"""The ratio from which two tables' steps differ. Skipped weekends do not reach it."""
_UNSEEN_SERIES = -1


def named_cells(result: FitResult, history: History) -> pd.DataFrame:
    """The cells, with their names as text. An array's columns are the model's, in order."""
    cells = history.cells.set_axis([str(name) for name in history.cells], axis=1)
    names = result.text_names
    is_array = list(history.cells.columns) == list(range(len(names)))
    if is_array and set(cells).isdisjoint(names):
        return cells.set_axis(names, axis=1)
    if set(cells).isdisjoint(result.known_names):
        raise InputError(
            f"The data has none of the model's variables, which are {listing(names)}. It has "
            f"{listing(cells)}."
        )
    return cells


def fitted_values(result: FitResult, cells: pd.DataFrame) -> np.ndarray:
    """[row, fitted column], with labels as the fit coded them, and NaN for an absent variable."""
    labels = result.system.columns.label
    values = np.full((len(cells), len(labels)), np.nan)
    for column, (name, label) in enumerate(zip(result.column_names, labels, strict=True)):
        if name not in cells:
            continue
        if label:
            known = result.coding.labels.get(name) or [label, *_words(cells[name])]
            indicator = {one: float(one == label) for one in reversed(known)}
            values[:, column] = _coded(cells[name], indicator)
        else:
            values[:, column] = numbers_of(result, cells[name])
    return values


def numbers_of(result: FitResult, column: pd.Series) -> np.ndarray:
    codes = result.coding.label_codes.get(str(column.name))
    if codes and column.dtype.kind not in "biuf":
        return _coded(column, codes)
    return as_numbers(column.to_frame()).iloc[:, 0].to_numpy()


def note_unknown_columns(names: Sequence[str], notes: Notes) -> None:
    if names:
        text = "Left out {variables}, which the model was not fitted to."
        notes.warn(warning("column-left-out", text, names))


def observed(system: FittedSystem, history: History, values: np.ndarray, notes: Notes) -> Observed:
    """`values` are the history's, in the fitted columns."""
    if system.normal is None:
        return Observed.of(values, history.position)
    clock = system.normal.clock
    _check_step(history, clock, notes)
    is_first = history.position == 0
    stretch = np.cumsum(is_first) - 1

    time = history.position
    if len(clock.series) == 1 and history.dated == clock.dated:
        offsets = np.round((history.times[is_first] - clock.first) / clock.step)
        time = time + offsets[stretch]
    date = None
    if history.dated and clock.dated and clock.earliest is not None and clock.usual_step:
        date = np.round((history.times - clock.earliest) / clock.usual_step)
    # A series in several stretches has the number of its first.
    numbers = {name: number for number, name in reversed(list(enumerate(clock.series)))}
    series = np.array([numbers.get(str(key), _UNSEEN_SERIES) for key in history.series[is_first]])

    centred = moved(values, history.position, system.columns.lead) - system.normal.centre
    return Observed(
        values=about_its_series(centred, stretch) if clock.levels else centred,
        position=history.position,
        time=time,
        series=series[stretch],
        date=date,
    )


def _words(column: pd.Series) -> list[str]:
    return [f"{x:.15g}" if isinstance(x, float) else str(x) for x in column.dropna().unique()]


def _coded(column: pd.Series, codes: Mapping[str, float]) -> np.ndarray:
    known = {_as_number(label): code for label, code in codes.items()}
    known |= {folded(label): code for label, code in codes.items()}
    words = _words(column)
    numbers = [known.get(folded(word), known.get(_as_number(word))) for word in words]
    if new := [word for word, number in zip(words, numbers, strict=True) if number is None]:
        raise InputError(
            f"{column.name!r} has the label {listing(new)}, which the fit never saw. It knows "
            f"{listing(codes, 40)}."
        )
    place, _ = pd.factorize(column)  # a missing value has −1, and so takes the NaN
    return np.array([*numbers, np.nan])[place]


def _as_number(label: str) -> str:
    """A reader takes "off" for 0, unless the file has a third label beside "on"."""
    number = to_number(label, ".")
    return folded(label) if number is None else f"{number:.15g}"


def _check_step(history: History, clock: Clock, notes: Notes) -> None:
    if not (history.dated and clock.dated and history.position.any()):
        return
    step = np.diff(history.times)[history.position[1:] > 0].mean()
    if 1 / _OTHER_STEP < step / clock.step < _OTHER_STEP:
        return
    text = (
        "These rows are {given} apart, and the fitted ones were {fitted} apart. A lag then has "
        "another length, so resample the data to the fitted step."
    )
    notes.warn(warning("other-step", text, given=_duration(step), fitted=_duration(clock.step)))


def _duration(seconds: float) -> str:
    return str(pd.Timedelta(seconds=seconds).round("ms"))
