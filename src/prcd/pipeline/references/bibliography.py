"""The BibTeX file for some experiments."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from prcd import __version__
from prcd.evaluate.tasks.methods import TASK_METHODS, methods_of
from prcd.methods.registry import METHODS
from prcd.methods.variant import Variant
from prcd.parameters import parameters_of
from prcd.pipeline.config.entries import split_entry
from prcd.report.references import owners

_HEAD = "% The entries are model-compiled, and may lack fields. Check them before you publish."
_ENTRY = re.compile(r"^@\w+\{(?P<key>\w+),.*?^\}", re.MULTILINE | re.DOTALL)


class Use(NamedTuple):
    """Something that an experiment uses."""

    what: str
    keys: list[str] | None
    """Those of its entries. It is None for what prcd does not know, which is the user's to cite."""


def bibliography(*experiments: Mapping[str, Any]) -> str:
    """Each experiment is its config as plain data, of which any part may be absent. No file that
    it names is read, and no user's code is imported."""
    uses = [Use("the benchmark", [owners.SOFTWARE])]
    for experiment in experiments:
        uses += _uses(experiment)
    users = defaultdict(list)
    for use in uses:
        for key in use.keys or ():
            users[key].append(use.what)
    unknown = dict.fromkeys(use.what for use in uses if use.keys is None)
    notes = [_comment(f"Yours to cite: {what}.") for what in unknown]
    blocks = ["\n".join([_HEAD, *notes])]
    for key, whats in users.items():
        purpose = _comment(f"For {', '.join(dict.fromkeys(whats))}.")
        blocks.append(f"{purpose}\n{entries()[key]}")
    return "\n\n".join(blocks) + "\n"


@cache
def entries() -> dict[str, str]:
    """The text of each entry, by its key."""
    text = Path(owners.__file__).with_name("entries.bib").read_text(encoding="ascii")
    text = text.replace("PRCD_VERSION", __version__)
    return {entry["key"]: entry[0] for entry in _ENTRY.finditer(text)}


def _comment(text: str) -> str:
    """BibTeX knows no comments. It skips all text between entries, and starts one at any @."""
    return "% " + " ".join(text.replace("@", " at ").split())


def _uses(experiment: Mapping[str, Any]) -> Iterator[Use]:
    methods = _split(experiment.get("methods"), "method")
    for name, settings in methods:
        yield from _method_uses(name, settings)
    sources = _split(experiment.get("data"), "source")
    if any(settings.get("tune") for _, settings in methods):
        sources += _split(experiment.get("tuning", {}).get("data"), "source")
    for name, settings in sources:
        yield from _source_uses(name, settings)
    for name, settings in _split(experiment.get("priors"), "model"):
        yield from _prior_uses(name, settings)


def _method_uses(name: str, settings: Mapping[str, Any]) -> Iterator[Use]:
    if "command" in settings or name not in owners.OF_METHOD:
        yield Use(f"the method {name}", None)
        return
    yield Use(name, owners.OF_METHOD[name])
    if name in owners.MEMBERS_SETTING:
        for member in _members(name, settings):
            yield from _method_uses(member, {})


def _members(name: str, settings: Mapping[str, Any]) -> list[str]:
    """Those of every setting that tuning tries."""
    setting = owners.MEMBERS_SETTING[name]
    variant = _variant(name)
    untuned = settings.get(setting, parameters_of(variant.estimator)[setting].default)
    tune = settings.get("tune")
    grids = variant.candidates if tune is True else _flat(tune or {})
    return _flat([grid.get(setting, untuned) for grid in grids])


def _variant(name: str) -> Variant:
    if name in METHODS:
        return METHODS[name]
    return next(methods_of(task)[name] for task, names in TASK_METHODS.items() if name in names)


def _source_uses(name: str, settings: Mapping[str, Any]) -> Iterator[Use]:
    if name == "file":
        yield from (Use(f"the data in {path}", None) for path in _flat(settings.get("path")))
    elif name not in owners.OF_SOURCE:
        yield Use(f"the source {name}", None)
    else:
        yield Use(name, owners.OF_SOURCE[name])
    if tables := owners.TABLES_OF_SOURCE.get(name):
        for value in _flat(settings.get(tables.setting)) or tables.by_value:
            for table in tables.by_value.get(value, [value]):
                yield Use(f"the table {table}", owners.OF_TABLE.get(table))


def _prior_uses(name: str, settings: Mapping[str, Any]) -> Iterator[Use]:
    """prcd's other priors are its own, or come with their data."""
    if name == "file":
        yield Use(f"the prior in {settings.get('path')}", None)
    elif name == "llm":
        for model in _flat(settings.get("name")):
            yield Use(f"the language model {model}", None)
    elif ":" in name:
        yield Use(f"the prior model {name}", None)
    elif name == "asked":
        for method in _flat(settings.get("by")):
            yield from _method_uses(method, {})


def _split(listed: Any, key: str) -> list[tuple[str, dict[str, Any]]]:
    return [split_entry(entry, key) for entry in _flat(listed)]


def _flat(value: Any) -> list[Any]:
    """The items of a value that may be absent, one item, a list, or a grid of lists."""
    if isinstance(value, list | tuple):
        return [item for part in value for item in _flat(part)]
    return [] if value is None else [value]
