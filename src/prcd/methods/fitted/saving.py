"""Saves and loads a fitted method without pickle, so that a file from anyone is safe to open."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prcd.archive import read_archive, write_archive
from prcd.errors import InputError
from prcd.methods.base import Method
from prcd.methods.fitted.attributes import as_attributes
from prcd.methods.fitted.result import FitResult
from prcd.methods.registry import METHODS, make_method

_KIND = "prcd model"


def save(model: Method, path: str | PathLike[str]) -> None:
    """Write a fitted method to one file, without pickle, and without the data.

    Names that are neither text nor numbers are stored as text.
    """
    save_result(model.fit_result, Path(path))


def save_result(result: FitResult, path: Path) -> None:
    own = result.method.path
    # The registered name, not the class's path: it outlives any move of the code.
    name = next((name for name, variant in METHODS.items() if variant.path == own), None)
    if name is None:
        raise InputError(f"Only registered methods can be saved, and {own} is not one.")
    description: dict[str, Any] = {"method": name, "values": {}, "tables": {}}
    description["parameters"] = {
        key: _plain(list(value) if type(value) is tuple else value)
        for key, value in result.method.parameters.items()
    }
    arrays = {}
    for attribute, value in as_attributes(result).items():
        key = f"{attribute}_"
        if isinstance(value, np.ndarray):
            arrays[key] = value
        elif isinstance(value, pd.DataFrame):
            description["tables"][key] = _plain(value.to_dict("list"))
        else:
            description["values"][key] = _plain(value)
    write_archive(path, _KIND, description, arrays)


def load(path: str | PathLike[str]) -> Method:
    """The fitted method that `save` wrote, in this release or an earlier one."""
    description, arrays = read_archive(Path(path), _KIND)
    model = make_method(description["method"], **description["parameters"])
    tables = {key: pd.DataFrame(columns) for key, columns in description["tables"].items()}
    state = {**arrays, **tables, **description["values"]}
    model.__setstate__({k: v for k, v in state.items() if k.endswith("_") and k[0] != "_"})
    return model


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value if isinstance(value, str | int | float | None) else str(value)
