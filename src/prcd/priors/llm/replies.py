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

_LOWEST, _HIGHEST = 0.01, 0.99
_THOUGHT = r"(?:think|thinking|thought)>"


def parse_reply(reply: str, names: Sequence[str], notes: Notes) -> np.ndarray:
    """The reply as a (d, d) prior, with NaN for no opinion. An empty list is an answer. Entries
    that cannot be used are left out with a warning, unless that leaves none."""
    name_of = name_finder(names)
    position = {name: j for j, name in enumerate(names)}
    values, problems = defaultdict[tuple[int, int], list[float]](list), []
    for entry in _entries(reply):
        try:
            cause, effect, value = _read(entry, name_of)
        except InputError as error:
            problems.append(f"{brief(json.dumps(entry, ensure_ascii=False), 120)} {error}")
        else:
            values[position[cause], position[effect]].append(value)
    if problems and not values:
        raise InputError(f"No entry of the reply can be used: {problems[0]}")
    for problem in problems:
        notes.warn(f"Left out an entry of the reply: {problem}")
    prior = np.full((len(names),) * 2, np.nan)
    for (row, column), given in values.items():
        prior[row, column] = np.clip(np.mean(given), _LOWEST, _HIGHEST)
        if len(set(given)) > 1:
            pair = f"{names[row]!r} → {names[column]!r}"
            notes.warn(f"The reply gives {pair} several probabilities, so their mean was taken.")
    np.fill_diagonal(prior, np.nan)
    return prior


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


def _entries(reply: str) -> list[Any]:
    """The entries of the last JSON answer in the text, which may stand in prose or a code fence.
    What the model thought aloud is no answer, even if it never came to an end."""
    reply = re.split(f"<{_THOUGHT}", re.split(f"</{_THOUGHT}", reply)[-1])[0]
    answers = list(re.finditer(r'"edges"\s*:\s*(?=\[)', reply))
    bare = re.search(r"(?=\[\s*[\[{])|(?m:^\s*(?=\[\s*\]\s*$))", reply)
    if start := answers[-1] if answers else bare:
        with suppress(ValueError):
            return json.JSONDecoder().raw_decode(reply, start.end())[0]
    raise InputError('The reply is not complete JSON of the form {"edges": [...]}.')
