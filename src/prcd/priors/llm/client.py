"""Asks a model about all pairs of variables, in parts that fit its context, with a cache."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

import numpy as np

from prcd.archive import FORMAT_VERSION
from prcd.data.notes import Notes
from prcd.errors import InputError, ModelError, brief
from prcd.files import write_text
from prcd.priors.llm.prompts import PromptStyle, describe, make_prompt
from prcd.priors.llm.replies import parse_reply
from prcd.priors.llm.server import TooLongError, complete
from prcd.progress import tracked

USUAL_CONTEXT = 2048
"""The smallest context that Ollama gives a model by default, in tokens."""

_BYTES_PER_TOKEN, _SHARE_FOR_VARIABLES = 3, 0.5
_SHRINKING, _ATTEMPTS = 0.6, 4


@dataclass
class LanguageModel:
    """A model on a server. Only names and descriptions are sent to it, and only usable replies are
    cached."""

    name: str
    base_url: str | None = None
    cache: Path | None = None
    context: int = USUAL_CONTEXT
    notes: Notes = field(default_factory=Notes)

    def __post_init__(self) -> None:
        self.base_url = self.base_url or os.environ.get("OPENAI_BASE_URL")
        self._room = self.context * _BYTES_PER_TOKEN * _SHARE_FOR_VARIABLES

    def prior(self, variables: Mapping[str, str], style: PromptStyle) -> np.ndarray:
        """Asks for a (d, d) prior, with NaN for no opinion. A pair that several parts speak of gets
        their mean."""
        names = list(variables)
        sizes = [len(describe(*item).encode()) + 1 for item in variables.items()]
        while True:
            totals, counts = np.zeros((2, len(names), len(names)))
            parts = split(sizes, self._room)
            try:
                for part in tracked(parts, "Asking in parts"):
                    found = self._ask({names[j]: variables[names[j]] for j in part}, style)
                    totals[np.ix_(part, part)] += np.nan_to_num(found)
                    counts[np.ix_(part, part)] += ~np.isnan(found)
            except TooLongError as error:
                self._room = _SHRINKING * min(self._room, sum(sizes[j] for j in part))
                self.notes.warn(f"{error} It was asked again in smaller parts.")
                continue
            if len(parts) > 1:
                self.notes.step(f"Asked in {len(parts)} parts, which together hold every pair.")
            return totals / np.where(counts > 0, counts, np.nan)

    def _ask(self, variables: Mapping[str, str], style: PromptStyle) -> np.ndarray:
        prompt, names = make_prompt(variables, style), list(variables)
        key = hashlib.sha256(json.dumps([self.base_url, self.name, prompt]).encode()).hexdigest()
        path = (self.cache or _default_cache()) / f"{key[:32]}.json"
        if not path.exists():
            record = {"format": "prcd llm reply", "format_version": FORMAT_VERSION}
            record |= {"model": self.name, "prompt": prompt}
            write_text(path, json.dumps(record | {"reply": self._usable_reply(prompt, names)}))
        try:
            return parse_reply(json.loads(path.read_bytes())["reply"], names, self.notes)
        except (ValueError, KeyError):
            raise InputError(f"The cached reply {path} is damaged. Delete it.") from None

    def _usable_reply(self, prompt: str, names: list[str]) -> str:
        correction = ""
        for _ in range(_ATTEMPTS):
            try:
                reply = complete(prompt + correction, self.name, self.base_url)
            except TooLongError as error:
                if len(names) > 2:
                    raise
                problem = f"{error} Shorten the descriptions, or raise the server's limits."
                continue
            try:
                parse_reply(reply, names, Notes())
            except InputError as error:
                problem = brief(str(error), 300)
                correction = f"\n\nAn earlier reply could not be used: {problem}"
            else:
                return reply
        raise ModelError(f"No usable reply from {self.name} after {_ATTEMPTS} attempts. {problem}")


def split(sizes: list[int], room: float) -> list[list[int]]:
    """Lists of variables, such that every pair is in some list. Each fits the room, unless the
    description of one variable takes over half of it."""
    if sum(sizes) <= room:
        return [list(range(len(sizes)))]
    groups: list[list[int]] = []
    for j, size in enumerate(sizes):
        if not groups or sum(sizes[k] for k in groups[-1]) + size > room / 2:
            groups.append([])
        groups[-1].append(j)
    return [first + second for first, second in combinations(groups, 2)]


def _default_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser(), "prcd", "llm")
