"""`prcd warnings`."""

from collections.abc import Sequence

from prcd.commands.console import say
from prcd.errors import unknown
from prcd.report.warning_guide import entries, explanation


def run(names: Sequence[str]) -> None:
    wanted = [name.strip("[]") for name in names]
    if strange := [name for name in wanted if name not in entries()]:
        raise unknown("warning", strange[0], entries())
    for name in wanted or entries():
        parts = (f"  {title}: {text}" for title, text in explanation(name))
        say("\n".join([name, *parts, ""]))
