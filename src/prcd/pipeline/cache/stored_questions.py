"""A question or a solution in the store: its tables as Parquet, and its other fields as JSON."""

from io import BytesIO
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.questions import TASK_OF, Question, Solution
from prcd.pipeline.cache.store import Entry

_CLASSES = {kind.__name__: kind for kind in TASK_OF}


def packed(role: str, part: Question | Solution) -> Entry:
    """The record has the key `role`, and the arrays' names begin with it."""
    fields, arrays = {}, {}
    for name, value in vars(part).items():
        if isinstance(value, pd.DataFrame):
            arrays[f"{role}.{name}"] = np.frombuffer(value.to_parquet(), np.uint8)
        else:
            fields[name] = value.item() if isinstance(value, np.generic) else value
    return {role: {"class": type(part).__name__, "fields": fields}}, arrays


def unpacked(role: str, entry: Entry) -> Any:
    """It is None for a data set that poses no question."""
    record, arrays = entry
    if role not in record:
        return None
    tables = {
        name.partition(".")[2]: pd.read_parquet(BytesIO(array.tobytes()))
        for name, array in arrays.items()
        if name.startswith(f"{role}.")
    }
    return _CLASSES[record[role]["class"]](**record[role]["fields"], **tables)
