"""The question, in the five styles of the PRCD-MAP paper."""

import json
from collections.abc import Mapping
from typing import Literal, get_args

PromptStyle = Literal[
    "conservative", "mechanism_first", "literature_anchored", "permissive", "adversarial"
]
STYLES: tuple[PromptStyle, ...] = get_args(PromptStyle)

_STANCES = {
    "conservative": "List only edges that standard textbooks state explicitly.",
    "mechanism_first": (
        "For each pair, ask by what physical, economic or other mechanism one would act on the "
        "other, and let the probability follow how direct and how certain that mechanism is."
    ),
    "literature_anchored": (
        "Let each probability follow how often and how consistently the field's published "
        "literature reports that direct effect."
    ),
    "permissive": (
        "Be inclusive: give a medium probability to every edge for which a plausible pathway "
        "exists, including those that act within one time step."
    ),
    "adversarial": (
        "Be sceptical: for each conventional link, consider reverse causation and common causes, "
        "and lower its probability where either could explain it."
    ),
}


def describe(name: str, description: str) -> str:
    return f"- {json.dumps(name, ensure_ascii=False)}" + (f": {description}" if description else "")


def pair_question(cause: tuple[str, str], effect: tuple[str, str]) -> str:
    """One short question, for a model that cannot write a list. Each end is a name with its
    description."""
    first, second = (name + f" ({text})" * bool(text) for name, text in (cause, effect))
    return f"Does {first} directly cause changes in {second}? Answer with one word: yes or no."


def make_prompt(variables: Mapping[str, str], style: PromptStyle) -> str:
    listed = "\n".join(describe(*item) for item in variables.items())
    return (
        "These variables are measured together over time:\n\n"
        f"{listed}\n\n"
        "Give the probability that one variable directly causes another, at once or with a delay. "
        f"{_STANCES[style]}\n\n"
        "A cause is direct if it would still act with all the other listed variables held fixed. "
        'One that acts only by way of them is no edge: name it under "indirect", and give each '
        'step of its path under "edges".\n\n'
        "Reply with JSON alone, in this form, with the names exactly as above:\n"
        '{"indirect": [["cause", "effect"]], '
        '"edges": [["cause", "effect", 0.9], ["cause", "effect", 0.1]]}\n'
        "A probability above 0.5 claims an edge and one below 0.5 denies it. Leave out every pair "
        "on which you have no opinion."
    )
