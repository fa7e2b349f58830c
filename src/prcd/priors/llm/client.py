"""Asks a model about all pairs of variables, in parts that fit its context, with a cache."""

import hashlib
import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import combinations, permutations
from pathlib import Path

import numpy as np

from prcd.archive import FORMAT_VERSION
from prcd.data.notes import Notes
from prcd.errors import InputError, ModelError, brief
from prcd.files import write_text
from prcd.findings import Finding, warning
from prcd.priors.llm.prompts import PromptStyle, describe, make_prompt, pair_question
from prcd.priors.llm.replies import parse_reply, yes_or_no
from prcd.priors.llm.server import TooLongError, complete
from prcd.progress import tracked

USUAL_CONTEXT = 2048
"""The smallest context that Ollama gives a model by default, in tokens."""

_BYTES_PER_TOKEN, _SHARE_FOR_VARIABLES = 3, 0.5
_SHRINKING, _ATTEMPTS = 0.6, 4
_SHORTEST_CHECKED = 1200  # characters, which any context holds
_PADDING = (
    "Do not answer the text below, which only tests a length. Reply with the one word OK.\n\n"
)
_MOST_PAIRS, _PATIENCE, _WORD_TOKENS = 2000, 10, 8
_ONE_WORD = 0.75
"""The belief in an edge to which a model that cannot write a list says yes."""


class _NoListError(ModelError):
    """The model answers, but never with a usable list."""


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
        self._known_to_fit, self._writes_lists = 0, True

    def prior(self, variables: Mapping[str, str], style: PromptStyle) -> np.ndarray:
        """Asks for a (d, d) prior, with NaN for no opinion."""
        if self._writes_lists:
            try:
                return self._by_lists(variables, style)
            except _NoListError as error:
                self._writes_lists, self._problem = False, str(error)
        return self._pair_by_pair(variables)

    def _pair_by_pair(self, variables: Mapping[str, str]) -> np.ndarray:
        pairs, prior = (
            list(permutations(range(len(variables)), 2)),
            np.full((len(variables),) * 2, np.nan),
        )
        if len(pairs) > _MOST_PAIRS:
            raise ModelError(
                f"{self._problem} {len(pairs):,} pairs are too many to ask one by one."
            )
        described = list(variables.items())
        for number, (i, j) in enumerate(tracked(pairs, "Asking pair by pair"), start=1):
            reply = self._cached(pair_question(described[i], described[j]), self._one_word)
            if reply and (answer := yes_or_no(reply)) is not None:
                prior[i, j] = _ONE_WORD if answer else 1 - _ONE_WORD
            if number == min(len(pairs), _PATIENCE) and np.isnan(prior).all():
                raise ModelError(f"{self._problem} Nor does it answer yes or no.")
        self.notes.warn(self._about_one_word_answers(prior, len(pairs)))
        return prior

    def _one_word(self, prompt: str) -> str | None:
        reply = complete(prompt, self.name, self.base_url, max_tokens=_WORD_TOKENS).text
        return None if yes_or_no(reply) is None else reply

    def _about_one_word_answers(self, prior: np.ndarray, n_pairs: int) -> Finding:
        n_yes = int((prior > 0.5).sum())
        n_no = int((prior < 0.5).sum())
        text = (
            "{model} gave no usable list, so it was asked about each pair, in one style. It said "
            "yes to {n_yes}, no to {n_no}, and neither to {n_neither}."
        )
        if not n_yes or not n_no:
            text += " The same answer to all tells nothing."
        n_neither = n_pairs - n_yes - n_no
        return warning(
            "model-reply", text, model=self.name, n_yes=n_yes, n_no=n_no, n_neither=n_neither
        )

    def _by_lists(self, variables: Mapping[str, str], style: PromptStyle) -> np.ndarray:
        """A pair that several parts speak of gets their mean."""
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
                text = "{error} It was asked again in smaller parts."
                self.notes.warn(warning("model-reply", text, error=str(error)))
                continue
            if len(parts) > 1:
                self.notes.step(f"Asked in {len(parts)} parts, which together hold every pair.")
            return totals / np.where(counts > 0, counts, np.nan)

    def _ask(self, variables: Mapping[str, str], style: PromptStyle) -> np.ndarray:
        names = list(variables)
        reply = self._cached(make_prompt(variables, style), lambda x: self._usable_reply(x, names))
        try:
            return parse_reply(reply or "", names, self.notes)
        except InputError:
            raise InputError(f"The cached reply {self._path} is damaged. Delete it.") from None

    def _cached(self, prompt: str, ask: Callable[[str], str | None]) -> str | None:
        key = hashlib.sha256(json.dumps([self.base_url, self.name, prompt]).encode()).hexdigest()
        self._path = path = (self.cache or _default_cache()) / f"{key[:32]}.json"
        if not path.exists():
            if (reply := ask(prompt)) is None:
                return None
            record = {"format": "prcd llm reply", "format_version": FORMAT_VERSION}
            record |= {"model": self.name, "prompt": prompt, "reply": reply}
            write_text(path, json.dumps(record))
        try:
            return str(json.loads(path.read_bytes())["reply"])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"The cached reply {path} is damaged. Delete it.") from None

    def _usable_reply(self, prompt: str, names: list[str]) -> str:
        correction = ""
        for _ in range(_ATTEMPTS):
            try:
                reply = complete(prompt + correction, self.name, self.base_url)
                self._check_read_whole(prompt + correction, reply.n_read)
            except TooLongError as error:
                if len(names) > 2:
                    raise
                raise ModelError(
                    f"{error} Shorten the descriptions, or raise the server's limits."
                ) from None
            problem = f"The reply of {self.name} was cut off at its length limit."
            if not reply.is_whole and len(names) > 2:
                raise TooLongError(problem)
            try:
                if reply.is_whole:
                    parse_reply(reply.text, names, Notes())
                    return reply.text
            except InputError as error:
                problem = brief(str(error), 300)
                correction = f"\n\nAn earlier reply could not be used: {problem}"
        raise _NoListError(
            f"No usable reply from {self.name} after {_ATTEMPTS} attempts. {problem}"
        )

    def _check_read_whole(self, prompt: str, n_read: int | None) -> None:
        """Some servers cut a long question short in silence. If a longer one does not raise their
        count of its tokens, that count is their limit."""
        if len(prompt) < _SHORTEST_CHECKED:
            return
        if n_read is None:
            self.notes.step(
                "The server counts no tokens, so a question that it cut would go unseen."
            )
        elif n_read > self._known_to_fit:
            try:
                longer = complete(
                    _PADDING + prompt + "\n\n" + _PADDING, self.name, self.base_url
                ).n_read
            except TooLongError:  # a server that refuses does not cut
                longer = None
            if n_read < len(prompt.split()) or (longer is not None and longer <= n_read):
                raise TooLongError(
                    f"The server cut the question short, and {self.name} read only {n_read} tokens."
                )
            self._known_to_fit = n_read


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
