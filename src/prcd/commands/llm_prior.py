"""`prcd prior llm`."""

from pathlib import Path

import numpy as np
import pandas as pd

from prcd.commands.console import progress, say, show_warnings
from prcd.commands.outputs import check_outputs, write_together
from prcd.data.notes import Notes
from prcd.data.reading.formats import read_bytes
from prcd.data.reading.reader import naming
from prcd.data.reading.text import decode
from prcd.errors import InputError, unknown
from prcd.evaluate.tables import to_csv
from prcd.priors.llm.client import USUAL_CONTEXT, LanguageModel
from prcd.priors.llm.prompts import STYLES, PromptStyle, make_prompt
from prcd.priors.llm.replies import parse_reply
from prcd.priors.llm.variables import read_variables
from prcd.priors.prior import NO_OPINION


def print_prompts(path: Path, styles: list[str]) -> None:
    variables = read_variables(path)
    print(
        *(make_prompt(variables, style) for style in _styles(styles or ["conservative"])),
        sep="\n\n---\n\n",
    )


def from_reply(path: Path, reply: Path, out: Path) -> None:
    names = list(read_variables(path))
    check_outputs(out, ["prior.csv"], [path, reply])
    notes = Notes()
    with naming(reply):
        prior = parse_reply(decode(read_bytes(reply), None, notes), names, notes)
    _write(out, names, {"prior.csv": prior}, f"the reply in {reply.name}", notes)


def from_model(
    path: Path,
    styles: list[str],
    model: str | None,
    base_url: str | None,
    cache: Path | None,
    context: int | None,
    out: Path,
) -> None:
    if model is None:
        raise InputError("Name the model with --model, or ask by hand with --print-prompt.")
    variables, chosen = read_variables(path), _styles(styles) or list(STYLES)
    check_outputs(out, [f"{name}.csv" for name in (*chosen, "prior")], [path])
    priors, asked = {}, LanguageModel(model, base_url, cache, context or USUAL_CONTEXT)
    with progress("Asking the model", len(chosen)) as advance:
        for style in chosen:
            priors[f"{style}.csv"] = asked.prior(variables, style)
            advance()
    stack = np.stack(list(priors.values()))
    mean = np.nan_to_num(stack, nan=NO_OPINION).mean(axis=0)
    priors["prior.csv"] = np.where(np.isnan(stack).all(axis=0), np.nan, mean)
    _write(out, list(variables), priors, model, asked.notes)


def _styles(names: list[str]) -> list[PromptStyle]:
    known = {style: style for style in STYLES} | {
        style.replace("_", "-"): style for style in STYLES
    }
    for name in set(names).difference(known):
        raise unknown("style", name, STYLES)
    return list(dict.fromkeys(known[name] for name in names))


def _write(
    out: Path, names: list[str], priors: dict[str, np.ndarray], author: str, notes: Notes
) -> None:
    for step in notes.steps:
        say(step)
    show_warnings(notes.findings)
    if np.isnan(priors["prior.csv"]).all():
        say("The model named no edge, so the prior holds no opinion.")
    labels, texts = np.array(names, dtype=object), {}
    for file, prior in priors.items():
        cause, effect = cells = np.nonzero(~np.isnan(prior))
        edges = {"cause": labels[cause], "effect": labels[effect], "probability": prior[cells]}
        table = pd.DataFrame(edges).round(4).assign(origin=f"model-written: {author}")
        texts[file] = to_csv(table)
    write_together(out, texts)
    say(
        f"Wrote {', '.join(texts)} to {out}. Use it with: prcd fit DATA --prior {out / 'prior.csv'}"
    )
