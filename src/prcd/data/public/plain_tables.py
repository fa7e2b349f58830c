"""Reads a table that the download made, which someone may have saved again in another form."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from prcd.errors import InputError, brief


@contextmanager
def as_downloaded(path: Path) -> Iterator[None]:
    """Turns what goes wrong in reading the file into an error that names it."""
    try:
        yield
    except (KeyError, ValueError) as error:
        cause = brief(str(error).partition("\n")[0].rstrip("."), 200)
        raise InputError(
            f"{path} is not the table that `snakemake download` makes ({cause}). Move it away, and "
            "run that again."
        ) from None
