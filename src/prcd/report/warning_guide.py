"""What each named warning means, what it does to the answer, and what to do about it."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import NamedTuple

TITLES = ("What it means", "What it does to the answer", "What to do")


class Entry(NamedTuple):
    meaning: str
    consequence: str
    remedy: str


@cache
def entries() -> dict[str, Entry]:
    text = files("prcd.report").joinpath("warning_guide.toml").read_text("utf-8")
    return {name: Entry(**parts) for name, parts in tomllib.loads(text).items()}


def explanation(name: str | None) -> list[tuple[str, str]]:
    """The titled parts of a warning's entry, as plain text."""
    entry = entries().get(name or "", ())
    return [(title, text.replace("`", "")) for title, text in zip(TITLES, entry, strict=False)]
