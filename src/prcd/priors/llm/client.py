"""Asks a model about all pairs of variables, in parts that fit its context, with a cache."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations, permutations
from pathlib import Path

import numpy as np

from prcd.data.notes import Notes
from prcd.errors import InputError, ModelError, brief
from prcd.findings import Finding, warning
from prcd.priors.llm.cache import ReplyCache
from prcd.priors.llm.prompts import PromptStyle, describe, make_prompt, pair_question
from prcd.priors.llm.replies import parse_reply, yes_or_no
from prcd.priors.llm.server import Reply, TooLongError, complete
from prcd.progress import tracked

USUAL_CONTEXT = 2048
"""The smallest context that Ollama gives a model by default, in tokens."""

_BYTES_PER_TOKEN = 3
_SHARE_FOR_VARIABLES = 0.5
"""The rest of the context is for the instructions and the reply."""
_SHRINKING = 0.6
_ATTEMPTS = 4
_SHORTEST_CHECKED = 1200
"""Any usual context holds a question of fewer bytes, since a token is at least one byte."""
_PADDING = (
    "Do not answer the text below, which only tests a length. Reply with the one word OK.\n\n"
)
_MOST_PAIRS = 2000
_PATIENCE = 10
"""A model that answers none of this many pairs is not asked about the rest."""
_ONE_WORD = 0.75
"""The belief in an edge to which a model that cannot write a list says yes."""


class _NoListError(ModelError):
    """The model answers, but never with a usable list."""


@dataclass
class LanguageModel:
    """A model on a server. Only names and descriptions are sent to it, and a reply is cached only
    if it is usable, and neither it nor its question was cut."""

    name: str
    base_url: str | None = None
    cache: Path | None = None
    context: int = USUAL_CONTEXT
    notes: Notes = field(default_factory=Notes)

    def __post_init__(self) -> None:
        self.base_url = self.base_url or os.environ.get("OPENAI_BASE_URL")
        self._room = self.context * _BYTES_PER_TOKEN * _SHARE_FOR_VARIABLES
        self._replies = ReplyCache(self.cache, self.base_url, self.name)
        self._why_no_list: str | None = None
        self._one_word_answers: dict[str, bool | None] = {}

    def prior(self, variables: Mapping[str, str], style: PromptStyle) -> np.ndarray:
        """Asks for a (d, d) prior, with NaN for no opinion."""
        if self._why_no_list is None:
            try:
                return self._by_lists(variables, style)
            except _NoListError as error:
                self._why_no_list = str(error)
        return self._pair_by_pair(variables)

    def _pair_by_pair(self, variables: Mapping[str, str]) -> np.ndarray:
        pairs = list(permutations(range(len(variables)), 2))
        prior = np.full((len(variables),) * 2, np.nan)
        if len(pairs) > _MOST_PAIRS:
            raise ModelError(
                f"{self._why_no_list} {len(pairs):,} pairs are too many to ask one by one."
            )
        described = list(variables.items())
        for number, (i, j) in enumerate(tracked(pairs, "Asking pair by pair"), start=1):
            question = pair_question(described[i], described[j])
            if question not in self._one_word_answers:  # every style asks the same
                self._one_word_answers[question] = self._one_word(question)
            answer = self._one_word_answers[question]
            if answer is not None:
                prior[i, j] = _ONE_WORD if answer else 1 - _ONE_WORD
            if number == min(len(pairs), _PATIENCE) and np.isnan(prior).all():
                raise ModelError(f"{self._why_no_list} Nor does it answer yes or no.")
        self.notes.warn(self._about_one_word_answers(prior, len(pairs)))
        return prior

    def _one_word(self, prompt: str) -> bool | None:
        """A small model talks on after its answer, so the start of a cut reply counts."""
        if cached := self._cached(prompt):
            return yes_or_no(cached.text)
        try:
            reply = self._reply_to_whole(prompt)
        except TooLongError as error:
            raise _too_long_for_one_pair(error) from None
        answer = yes_or_no(reply.text)
        if reply.is_whole and answer is not None:
            self._replies.write(prompt, reply)
        return answer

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
        prompt = make_prompt(variables, style)
        reply = self._cached(prompt)
        if reply is None:
            reply = self._usable_reply(prompt, names)
            self._replies.write(prompt, reply)
        try:
            return parse_reply(reply.text, names, self.notes)
        except InputError:
            raise self._replies.damaged(prompt) from None

    def _cached(self, prompt: str) -> Reply | None:
        cached = self._replies.read(prompt)
        if cached is None:
            return None
        if _may_be_cut(prompt) and not cached.is_checked:
            self.notes.step(
                "Long questions whose replies an earlier release cached were asked again, since "
                "the server may have cut them short."
            )
            return None
        self._warn_if_uncounted(prompt, cached.reply)
        return cached.reply

    def _usable_reply(self, prompt: str, names: list[str]) -> Reply:
        correction = ""
        for _ in range(_ATTEMPTS):
            try:
                reply = self._reply_to_whole(prompt + correction)
            except TooLongError as error:
                if len(names) > 2:
                    raise
                raise _too_long_for_one_pair(error) from None
            problem = f"The reply of {self.name} was cut off at its length limit."
            if not reply.is_whole and len(names) > 2:
                raise TooLongError(problem)
            try:
                if reply.is_whole:
                    parse_reply(reply.text, names, Notes())
                    return reply
            except InputError as error:
                problem = brief(str(error), 300)
                correction = f"\n\nAn earlier reply could not be used: {problem}"
        raise _NoListError(
            f"No usable reply from {self.name} after {_ATTEMPTS} attempts. {problem}"
        )

    def _reply_to_whole(self, prompt: str) -> Reply:
        """Raises TooLongError unless the model read the whole question."""
        reply = complete(prompt, self.name, self.base_url)
        self._warn_if_uncounted(prompt, reply)
        if reply.n_read and _may_be_cut(prompt) and self._was_cut(prompt, reply.n_read):
            raise TooLongError(
                f"The server cut the question short, and {self.name} read only {reply.n_read} "
                "tokens."
            )
        return reply

    def _was_cut(self, prompt: str, n_read: int) -> bool:
        """If a longer question does not raise the server's count of tokens, that count is where it
        cuts. Each question needs this test: Ollama cuts to half its window, so a cut question can
        count fewer tokens than one that fitted."""
        if n_read < len(prompt.split()):
            return True
        try:
            longer = complete(_PADDING + prompt + "\n\n" + _PADDING, self.name, self.base_url)
        except TooLongError:  # a server that refuses does not cut
            return False
        return longer.n_read is not None and longer.n_read <= n_read

    def _warn_if_uncounted(self, prompt: str, reply: Reply) -> None:
        if reply.n_read is None and _may_be_cut(prompt):
            text = (
                "The server counts no tokens, so a question that it cut short would go unseen. "
                "Check that it gives {model} a context of at least {context} tokens."
            )
            self.notes.warn(warning("model-reply", text, model=self.name, context=self.context))


def _may_be_cut(prompt: str) -> bool:
    return len(prompt.encode()) >= _SHORTEST_CHECKED


def _too_long_for_one_pair(error: TooLongError) -> ModelError:
    return ModelError(f"{error} Shorten the descriptions, or raise the server's limits.")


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
