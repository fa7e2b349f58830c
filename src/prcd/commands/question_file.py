"""questions.csv, which the user fills in and gives back as a prior."""

from pathlib import Path

import pandas as pd

from prcd.data.notes import Notes
from prcd.data.reading.formats import open_file
from prcd.data.reading.graph_files import rows_of
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import naming
from prcd.errors import InputError
from prcd.evaluate.tables import to_csv

QUESTIONS = "questions.csv"
_COLUMNS = ["cause", "effect", "question", "answer"]


def earlier_answers(folder: Path) -> pd.DataFrame:
    """The rows of the folder's file that the user has answered, or has added a remark to."""
    if not (path := folder / QUESTIONS).is_file():
        return pd.DataFrame(columns=_COLUMNS)
    with naming(path):
        (_, header), *rows = rows_of(open_file(path, ReadOptions(), Notes()))
    header = [cell.lower() if cell.lower() in _COLUMNS else cell for cell in header]
    if not set(_COLUMNS) <= set(header) or any(len(cells) > len(header) for _, cells in rows):
        raise InputError(f"{path} was edited, and would be lost. Move it, or choose another --out.")
    table = pd.DataFrame(
        [cells + [""] * (len(header) - len(cells)) for _, cells in rows], columns=header
    )
    return table[table.drop(columns=_COLUMNS[:3]).ne("").any(axis=1)]


def questions_text(answered: pd.DataFrame, questions: pd.DataFrame) -> str:
    """An answer is never lost: the new questions follow those that have one."""
    new = questions.reindex(columns=_COLUMNS).astype(
        {"cause": str, "effect": str, "answer": object}
    )
    known = set(zip(answered["cause"], answered["effect"], strict=True))
    new = new.loc[[pair not in known for pair in zip(new["cause"], new["effect"], strict=True)]]
    return to_csv(pd.concat([answered, new]) if len(answered) else new)
