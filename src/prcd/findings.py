"""What there is to tell the user about their data or a fit.

A finding keeps its facts as fields. `Finding.sentence` alone puts them into words, for the console,
the pages and Python's warnings.
"""

import re
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from inspect import currentframe
from itertools import takewhile
from string import Formatter
from traceback import walk_stack
from typing import Any

from prcd.errors import DataWarning, listing

_ENDS_IN_A_NAME = re.compile(r"(.*) \[([a-z]+(?:-[a-z]+)*)\]", re.DOTALL)
_RAISED: ContextVar[list["Finding"]] = ContextVar("raised")


@dataclass(frozen=True)
class Finding:
    kind: str
    template: str
    """Its sentence, as for `str.format`. It may hold {variables}, {causes} and each figure, and
    {name:listed} quotes a list. A user's text is only ever a field, and never part of this."""
    variables: tuple[str, ...] = ()
    """What it is about. Where it speaks of an effect, these are the variables that feel it."""
    causes: tuple[str, ...] = ()
    figures: Mapping[str, Any] = field(default_factory=dict)
    """Numbers, texts, and lists of them."""
    warning: str | None = None
    """If the user should look into it: its name in `report/warning_guide.toml`."""

    @classmethod
    def of_text(cls, kind: str, text: str) -> "Finding":
        """Undoes `str`, for a finding of which only that was stored."""
        named = _ENDS_IN_A_NAME.fullmatch(text)
        sentence, name = named.groups() if named else (text, None)
        return cls(kind, sentence.replace("{", "{{").replace("}", "}}"), warning=name)

    @property
    def sentence(self) -> str:
        return _Wording().format(
            self.template,
            variables=listing(self.variables),
            causes=" and ".join(map(repr, self.causes)),
            **self.figures,
        )

    def __str__(self) -> str:
        """A warning ends in its name, by which the user can look it up."""
        return f"{self.sentence} [{self.warning}]" if self.warning else self.sentence

    def is_about(self, cause: Hashable, effect: Hashable) -> bool:
        return str(cause) in self.causes and str(effect) in self.variables


class _Wording(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        return listing(value) if format_spec == "listed" else format(value, format_spec)


def warning(name: str, template: str, variables: Iterable[object] = (), **figures: Any) -> Finding:
    """A finding that the user should look into, and whose kind is its name."""
    return Finding(name, template, tuple(map(str, variables)), figures=figures, warning=name)


def raise_warning(finding: Finding, category: type[Warning] = DataWarning) -> None:
    """Issues it as Python's warning, at the line of the user's code that called prcd."""
    _RAISED.get([]).append(finding)
    issued = category(str(finding))
    issued.finding = finding  # type: ignore[attr-defined]
    warnings.warn(issued, stacklevel=_depth_of_caller())


@contextmanager
def raised_warnings() -> Iterator[list[Finding]]:
    """Lists the findings that are raised within it. They are still raised, whatever the filters."""
    raised: list[Finding] = []
    token = _RAISED.set(raised)
    try:
        yield raised
    finally:
        _RAISED.reset(token)


def finding_of(caught: warnings.WarningMessage) -> Finding:
    """The finding behind a warning that was caught."""
    if own := getattr(caught.message, "finding", None):
        return own
    return warning("other-package", "{text}", text=str(caught.message))


def _depth_of_caller() -> int:
    modules = (frame.f_globals.get("__name__", "") for frame, _ in walk_stack(currentframe()))
    return sum(1 for _ in takewhile(lambda name: name.partition(".")[0] == "prcd", modules))


class Findings:
    """Gathers the findings of one fit, which knows its variables by their numbers."""

    def __init__(self, names: Sequence[Hashable]) -> None:
        self.names = [str(name) for name in names]
        self._found: list[Finding] = []

    def __iter__(self) -> Iterator[Finding]:
        return iter(self._found)

    def add(
        self,
        kind: str,
        variables: Iterable[int],
        template: str,
        *,
        causes: Iterable[int] = (),
        warning: str | None = None,
        **figures: Any,
    ) -> None:
        """With no variables, nothing is added. Findings that differ only in them become one."""
        names = {self.names[j] for j in variables}
        if not names:
            return
        of_causes = tuple(self.names[j] for j in causes)
        new = Finding(kind, template, tuple(sorted(names)), of_causes, figures, warning)
        for place, known in enumerate(self._found):
            if replace(known, variables=new.variables) == new:
                together = tuple(sorted(names.union(known.variables)))
                self._found[place] = replace(new, variables=together)
                return
        self._found.append(new)
