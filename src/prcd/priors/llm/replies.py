"""Turns a model's reply into a prior, and says what was wrong with it."""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from prcd.data.notes import Notes
from prcd.data.reading.graph_files import NameFinder, name_finder
from prcd.data.reading.numbers import to_number
from prcd.errors import InputError, brief
from prcd.findings import warning
from prcd.priors.prior import NO_OPINION

_LOWEST, _HIGHEST = 0.01, 0.99
_AGAINST_A_PATH = 0.2
"""The belief in an edge from an effect back to its indirect cause."""
_MOST_ANSWERS = 20
_THOUGHT = r"(?:think|thinking|thought)>"


def parse_reply(reply: str, names: Sequence[str], notes: Notes) -> np.ndarray:
    """The reply as a (d, d) prior, with NaN for no opinion. An empty list is an answer. Entries
    that cannot be used are left out with a warning, unless that leaves none."""
    name_of = name_finder(names)
    position = {name: j for j, name in enumerate(names)}
    prior = np.full((len(names),) * 2, np.nan)
    for (cause, effect), given in _probabilities(reply, name_of, notes).items():
        prior[position[cause], position[effect]] = np.clip(np.mean(given), _LOWEST, _HIGHEST)
        if len(set(given)) > 1:
            text = (
                "The reply gives {cause!r} → {effect!r} several probabilities, so their mean was "
                "taken."
            )
            notes.warn(warning("model-reply", text, [cause, effect], cause=cause, effect=effect))
    for cause, effect in _indirect_pairs(reply, name_of, notes):
        forward = position[cause], position[effect]
        backward = position[effect], position[cause]
        if prior[forward] > NO_OPINION:  # the reply calls it both, and so does not know
            prior[forward] = np.nan
        if np.isnan(prior[backward]):
            prior[backward] = _AGAINST_A_PATH
    np.fill_diagonal(prior, np.nan)
    return prior


def _probabilities(
    reply: str, name_of: NameFinder, notes: Notes
) -> dict[tuple[str, str], list[float]]:
    """All that the reply gives to each pair of a cause and an effect."""
    values: dict[tuple[str, str], list[float]] = defaultdict(list)
    problems = []
    for entry in _entries(reply, name_of, notes):
        try:
            cause, effect, value = _read(entry, name_of)
        except InputError as error:
            problems.append(f"{brief(json.dumps(entry, ensure_ascii=False), 120)} {error}")
        else:
            values[cause, effect].append(value)
    if problems and not values:
        raise InputError(f"No entry of the reply can be used: {problems[0]}")
    for problem in problems:
        text = "Left out an entry of the reply: {problem}"
        notes.warn(warning("model-reply", text, problem=problem))
    return values


def _indirect_pairs(reply: str, name_of: NameFinder, notes: Notes) -> list[tuple[str, str]]:
    """The causes that act only by way of other variables, each with its effect. A model may leave
    this list out."""
    reply, entries = _after_thinking(reply), []
    for start in list(re.finditer(r'"indirect"\s*:\s*(?=\[)', reply))[-_MOST_ANSWERS:]:
        with suppress(ValueError, RecursionError):  # prose may quote the form, with dots in it
            listed = json.JSONDecoder().raw_decode(reply, start.end())[0]
            if any(_names_a_variable(entry, name_of) for entry in listed):
                entries = listed
    pairs = []
    for entry in entries:
        ends = [entry.get("cause"), entry.get("effect")] if isinstance(entry, dict) else entry
        names = [name_of(str(end)) for end in ends[:2]] if isinstance(ends, list) else []
        match names:
            case [str(cause), str(effect)]:
                pairs.append((cause, effect))
            case _:
                shown = brief(json.dumps(entry, ensure_ascii=False), 120)
                text = "Left out an indirect cause of the reply: {entry} is not two variables."
                notes.warn(warning("model-reply", text, entry=shown))
    return pairs


def _read(entry: Any, name_of: NameFinder) -> tuple[str, str, float]:
    if isinstance(entry, dict):
        entry = [entry.get(key) for key in ("cause", "effect", "probability")]
    if not isinstance(entry, list) or len(entry) != 3:
        raise InputError("is not [cause, effect, probability].")
    *pair, value = entry
    if isinstance(value, str) and re.search(r"\d", value):
        value = to_number(value.strip(), "," if "," in value else ".")
    if type(value) not in (int, float) or not 0 <= value <= 1:
        raise InputError("has no probability from 0 to 1.")
    cause, effect = (name_of(str(name)) for name in pair)
    if cause is None or effect is None:
        wrong = pair[0] if cause is None else pair[1]
        raise InputError(f"names {wrong!r}, which is not among the variables.")
    return cause, effect, float(value)


def yes_or_no(reply: str) -> bool | None:
    """The answer with which a reply starts, if any."""
    found = re.match(r"\W*(?:answer\W*)?(yes|no)\b", _after_thinking(reply), re.IGNORECASE)
    return found[1].lower() == "yes" if found else None


def _after_thinking(reply: str) -> str:
    """What the model thought aloud is no answer, even if it never came to an end."""
    return re.split(f"<{_THOUGHT}", re.split(f"</{_THOUGHT}", reply)[-1])[0]


def _entries(reply: str, name_of: NameFinder, notes: Notes) -> list[Any]:
    """The entries of the JSON answer in the text, which may stand in prose or a code fence. Prose
    may also quote an empty list, or the question's example. Of several real answers, the last
    counts."""
    reply, answers = _after_thinking(reply), list[list[Any]]()
    starts = list(re.finditer(r'"edges"\s*:\s*(?=\[)', reply))[-_MOST_ANSWERS:]
    bare = re.search(r"(?=\[\s*[\[{])|(?m:^[ \t]*(?=\[\s*\]\s*$))", reply)
    for start in starts or filter(None, [bare]):
        try:
            answers.append(json.JSONDecoder().raw_decode(reply, start.end())[0])
        except (ValueError, RecursionError):
            if not re.match(r"\[\s*(\.\.\.|…)", reply[start.end() :]):
                answers.clear()  # it was cut off, and may have been meant to replace the others
    if not answers:
        raise InputError('The reply is not complete JSON of the form {"edges": [...]}.')
    real = [own for own in answers if any(_names_a_variable(entry, name_of) for entry in own)]
    if any(own != real[-1] for own in real):
        text = "The reply has {count} different lists of edges, and the last was taken."
        notes.warn(warning("model-reply", text, count=len(real)))
    return real[-1] if real else max(answers, key=len)


def _names_a_variable(entry: Any, name_of: NameFinder) -> bool:
    cells = entry.values() if isinstance(entry, dict) else entry if isinstance(entry, list) else ()
    return any(name_of(str(cell)) for cell in cells)
