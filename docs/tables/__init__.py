"""The manual's own tables, which are made from the fits in docs/fits/ alone."""

from pathlib import Path

from docs.tables import answers, effects, graphs, headline
from docs.tables.stored import StoredFits, stamped
from prcd.evaluate.tables import to_markdown

_TABLES = {
    table.__name__: table
    for module in (answers, effects, graphs, headline)
    for table in module.TABLES
}


def manual_table(name: str, folder: Path) -> str:
    """The text of the block `manual/NAME.md`, with the commits of the fits that it read."""
    fits = StoredFits(folder)
    text = to_markdown(_TABLES[name](fits))
    return stamped(text, fits.commits)
