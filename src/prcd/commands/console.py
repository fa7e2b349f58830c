"""What the commands print. A user's names are never read as markup."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table

from prcd.data.notes import Notes
from prcd.errors import brief
from prcd.findings import Finding, finding_of
from prcd.progress import progress_bar


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def say(text: str) -> None:
    console().print(text)


def announce(text: str) -> None:
    """Says what is going on, apart from the answer."""
    console(stderr=True).print(text)


def show_warnings(findings: Sequence[Finding], stderr: bool = True) -> None:
    for finding in findings:
        console(stderr).print(f"Warning: {brief(str(finding))}", style="yellow")
    if names := " ".join(dict.fromkeys(one.warning for one in findings if one.warning)):
        console(stderr).print(f"For what that means and what to do, run: prcd warnings {names}")


def show_table(frame: pd.DataFrame) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for name in frame.columns:
        table.add_column(name, overflow="fold")
    for row in frame.to_numpy():
        table.add_row(*map(str, row))
    output = console()
    if not output.is_terminal:
        output.width = 200
    output.print(table)


def progress(task: str, total: int | None = None) -> AbstractContextManager[Callable[[], None]]:
    """Yields the function that counts one step. Off a terminal, it prints one line."""
    if not (output := console(stderr=True)).is_terminal:
        output.print(f"{task} ...")
    return progress_bar(task, total)


@contextmanager
def noting_warnings(notes: Notes) -> Iterator[None]:
    """Python's warnings join the notes, to be shown without file names and line numbers."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for one in caught:
        notes.warn(finding_of(one))
