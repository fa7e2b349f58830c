"""A separate program that answers a question. docs/bring-your-own.md describes the files."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from prcd.data.questions import (
    TASK_OF,
    EffectAnswer,
    EffectQuestion,
    ForecastQuestion,
    OriginAnswer,
    Question,
    WhatIfAnswer,
    WhatIfQuestion,
)
from prcd.methods.external import PROTOCOL_VERSION, numbers_in, read_reply, run_command
from prcd.parameters import Index


@dataclass(kw_only=True)
class AnsweringCommand:
    """Runs `command` with one more argument, a folder. No shell is involved."""

    command: Annotated[list[str], Field(min_length=1)]
    parameters: dict[str, Any] | None = None
    takes_prior: bool = False
    deterministic: bool = False
    random_state: Index = 0

    @property
    def uses_prior(self) -> bool:
        return self.takes_prior

    @property
    def uses_seed(self) -> bool:
        return not self.deterministic

    def answer(
        self, question: Question, prior: pd.DataFrame | None
    ) -> EffectAnswer | WhatIfAnswer | OriginAnswer | None:
        if isinstance(question, ForecastQuestion):
            raise RuntimeError("A command cannot enter the task forecast. Write a class for it.")
        with tempfile.TemporaryDirectory(prefix="prcd-") as name:
            folder = Path(name)
            self._write_task(folder, question, prior)
            run_command(self.command, folder)
            if isinstance(question, EffectQuestion):
                return _read_effect(folder / "answer.csv")
            if isinstance(question, WhatIfQuestion):
                return _read_what_if(folder / "answer.csv", question.changed)
            return _read_origin(folder / "answer.csv", question.data.columns)

    def _write_task(self, folder: Path, question: Question, prior: pd.DataFrame | None) -> None:
        task = {
            "protocol": PROTOCOL_VERSION,
            "task": TASK_OF[type(question)],
            "seed": self.random_state,
            "names": list(question.data.columns),
            "parameters": self.parameters or {},
            "prior": None if prior is None else prior.to_numpy().tolist(),
        }
        for field, value in vars(question).items():
            if isinstance(value, pd.DataFrame):
                _long_form(value).to_csv(folder / f"{field}.csv", index=False)
            else:
                task[field] = value
        (folder / "task.json").write_text(json.dumps(task), encoding="utf-8")


def _long_form(table: pd.DataFrame) -> pd.DataFrame:
    """The columns `series` and `time`, and then the variables under their numbers."""
    rows = pd.DataFrame(table.to_numpy(float))
    rows.insert(0, "time", table.index.get_level_values(-1))
    is_panel = table.index.nlevels > 1
    rows.insert(0, "series", table.index.droplevel(-1).factorize()[0] if is_panel else 0)
    return rows


def _read_effect(path: Path) -> EffectAnswer | None:
    reply = read_reply(path, ["per_unit"]).reindex(columns=EffectAnswer._fields)
    if len(reply) > 1:
        raise RuntimeError(f"{path.name} must have one row, or none for no answer.")
    return EffectAnswer(*reply.iloc[0]) if len(reply) else None


def _read_what_if(path: Path, changed: pd.DataFrame) -> WhatIfAnswer:
    """A cell that is not listed keeps its value in the changed table."""
    reply = read_reply(path, ["row", "variable", "value"])
    rows = numbers_in(reply, path.name, "row", len(changed))
    variables = numbers_in(reply, path.name, "variable", changed.shape[1])
    parts = {}
    for name in reply.columns.intersection(WhatIfAnswer._fields):
        values = changed.to_numpy(float, copy=True)
        values[rows, variables] = reply[name]
        parts[name] = pd.DataFrame(values, changed.index, changed.columns)
    return WhatIfAnswer(**parts)


def _read_origin(path: Path, names: pd.Index) -> OriginAnswer:
    reply = read_reply(path, ["variable", "score"])
    variables = numbers_in(reply, path.name, "variable", len(names))
    scores = pd.Series(reply["score"].to_numpy(), names[variables])
    return OriginAnswer(scores, bool(reply["unusual"].any()) if "unusual" in reply else None)
