"""Collects what is wrong with a config, so that the user learns all of it at once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import NamedTuple

from pydantic import ValidationError

from prcd.errors import InputError, brief

Place = tuple[str | int, ...]
"""The keys and positions that lead to a part of the config."""
_LONGEST_VALUE = 60


class Problem(NamedTuple):
    place: Place
    message: str


def _experiment_of(problem: Problem) -> Place:
    """It is empty for the keys of the run, which so come first."""
    return problem.place[1:2] if problem.place[:1] == ("experiments",) else ()


class ConfigError(InputError):
    """One or more problems. A message that holds at several places is given once."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__(problems)
        self.problems = problems

    def __str__(self) -> str:
        places = defaultdict(list)
        for problem in sorted(dict.fromkeys(self.problems), key=_experiment_of):
            places[problem.message].append(".".join(map(str, problem.place)) or "config")
        lines = [f"{', '.join(where)}: {message}" for message, where in places.items()]
        if len(lines) == 1:
            return lines[0]
        return "\n  ".join([f"There are {len(lines)} mistakes.", *lines])


@dataclass(frozen=True)
class Problems:
    """The problems of a config, as seen from one place in it."""

    found: list[Problem] = field(default_factory=list)
    unknown: set[Place] = field(default_factory=set)
    """The places whose values are faulty or misspelt. A check that needs one is left out, since its
    error would only follow from that."""
    place: Place = ()

    def at(self, *steps: str | int) -> "Problems":
        return replace(self, place=(*self.place, *steps))

    def add(self, error: str | Exception) -> None:
        if isinstance(error, ConfigError):
            for problem in error.problems:
                self.at(*problem.place).add(problem.message)
        elif isinstance(error, ValidationError):
            for item in error.errors():
                cause = item.get("ctx", {}).get("error")
                value = brief(repr(item["input"]), _LONGEST_VALUE)
                given = "" if item["type"] == "missing" else f" It is {value}."
                self.at(*item["loc"]).add(cause or f"{item['msg']}.{given}")
        else:
            self.found.append(Problem(self.place, str(error)))

    @contextmanager
    def noting(self) -> Iterator[None]:
        """An error in the input ends the block, and is added."""
        try:
            yield
        except (InputError, ValidationError) as error:
            self.add(error)

    def mark_unknown(self) -> None:
        self.unknown.add(self.place)

    def knows(self, *keys: str | int) -> bool:
        """Whether all these keys have the values that the user meant."""
        return self.unknown.isdisjoint((*self.place, key) for key in keys)

    @property
    def any_here(self) -> bool:
        return any(problem.place[: len(self.place)] == self.place for problem in self.found)

    def raise_any(self) -> None:
        if self.found:
            raise ConfigError(self.found) from None


@contextmanager
def gathering() -> Iterator[Problems]:
    """Raises the problems that the block adds, together with an error that ends it."""
    problems = Problems()
    with problems.noting():
        yield problems
    problems.raise_any()


def likely_meant(name: object, choices: Iterable[str]) -> str | None:
    """The choice of which `name` may be a misspelling."""
    by_folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(str(name).casefold(), by_folded, n=1)
    return by_folded[close[0]] if close else None
