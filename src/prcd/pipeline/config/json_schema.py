"""A config's JSON schema, for editors. To bring the exported file up to date:

    python -m prcd.pipeline.config.json_schema > workflow/schemas/config.schema.yaml

Pydantic's own export describes a config after its short forms have been expanded, so this one
walks the models. It keeps to draft 7, which all editors read. The parameters of a method, a
simulator or a prior are left to the planner.
"""

from collections.abc import Iterable
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

import yaml
from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from prcd.data.public.catalogue import BENCHMARKS_OF
from prcd.evaluate.tasks.methods import TASK_METHODS
from prcd.methods.registry import METHODS
from prcd.parameters import Count, Index
from prcd.pipeline.config.priors import PRIOR_MODELS
from prcd.pipeline.config.schema import (
    SAFE_NAME,
    Config,
    Limits,
    Names,
    Partition,
    SeedRange,
    Seeds,
)
from prcd.pipeline.config.tasks import TASKS

Schema = dict[str, Any]

# The validators that take the short forms. Each is the first mark on its type.
_LISTED = get_args(Names)[1]
_SEEDS = get_args(Seeds)[1]
_MAY_BE_BLANK = get_args(Partition)[1]
_HEADER = "# Made by: python -m prcd.pipeline.config.json_schema\n"


def config_schema() -> Schema:
    definitions = {
        "data_entry": _data_entry(),
        "priors_entry": _prior_entry(),
        "methods_entry": _method_entry(),
    }
    top = _mapping(Config, definitions)
    del top["required"]  # a config without experiments has the default ones
    top["properties"]["experiments"]["propertyNames"] = {"pattern": f"^{SAFE_NAME.pattern}$"}
    experiment = top["properties"]["experiments"]["additionalProperties"]
    experiment["anyOf"] = [{"required": ["data"]}, {"required": ["suite"]}]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "description": "A config of prcd's benchmark. docs/config.md describes it.",
        **top,
        "definitions": definitions,
    }


def schema_text() -> str:
    plain = to_jsonable_python(config_schema())  # a copy without shared parts, so without anchors
    return _HEADER + yaml.safe_dump(plain, sort_keys=False, width=100, allow_unicode=True)


def _mapping(model: type[BaseModel], definitions: dict[str, Schema]) -> Schema:
    fields = model.model_fields
    schema = {
        "type": "object",
        "additionalProperties": False,
        "properties": {key: _property(key, field, definitions) for key, field in fields.items()},
    }
    if required := [key for key, field in fields.items() if field.is_required()]:
        schema["required"] = required
    return schema


def _property(key: str, field: FieldInfo, definitions: dict[str, Schema]) -> Schema:
    schema = {"description": " ".join((field.description or "").split())}
    schema |= _of_type(key, field.rebuild_annotation(), definitions)
    if not field.is_required() and not isinstance(field.default, BaseModel):
        schema["default"] = field.default
    return schema


def _of_type(key: str, annotation: Any, definitions: dict[str, Schema]) -> Schema:
    origin = get_origin(annotation)
    arguments = get_args(annotation)
    if origin is Annotated and (short := _short_forms(key, arguments, definitions)):
        return short
    if origin in (Union, UnionType):
        return {"anyOf": [_of_type(key, one, definitions) for one in arguments]}
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return _mapping(annotation, definitions)
    if origin is dict:
        return {"type": "object", "additionalProperties": _of_type(key, arguments[1], definitions)}
    if origin is tuple:
        item = _of_type(key, arguments[0], definitions)
        count = len(arguments)
        return {"type": "array", "items": item, "minItems": count, "maxItems": count}
    return _plain(annotation)


def _short_forms(key: str, annotated: tuple[Any, ...], definitions: dict[str, Schema]) -> Schema:
    """It is empty for a type that pydantic describes as it is written."""
    base, *marks = annotated
    if _SEEDS in marks:
        listed = {"type": "array", "items": _plain(Index), "minItems": 1}
        return {"anyOf": [_plain(Count), listed, _mapping(SeedRange, definitions)]}
    if _MAY_BE_BLANK in marks:
        return {"anyOf": [_plain(base), {"enum": [False, ""]}]}
    if _LISTED in marks:
        return _one_or_many(key, get_args(base)[0], definitions)
    if get_origin(base) is dict:
        return _of_type(key, base, definitions) | {"minProperties": 1}
    return {}


def _one_or_many(key: str, item: Any, definitions: dict[str, Schema]) -> Schema:
    """One item, or a list of items and of such lists."""
    itself = {"$ref": f"#/definitions/{key}"}
    one = {"$ref": f"#/definitions/{key}_entry"} if item is Any else _plain(item)
    definitions[key] = {"anyOf": [one, {"type": "array", "items": itself}]}
    is_filled = {"minItems": 1} if item is Any else {}
    return {"allOf": [itself], **is_filled}


def _plain(annotation: Any) -> Schema:
    return TypeAdapter(annotation).json_schema()


def _key(annotation: Any, description: str) -> Schema:
    return {"description": description, **_plain(annotation)}


def _name(known: Iterable[str]) -> Schema:
    return {"anyOf": [{"enum": sorted(set(known))}, {"type": "string", "pattern": ":"}]}


def _entry(name: Schema, key: str, keys: dict[str, Schema]) -> Schema:
    """A name, or a mapping whose other keys are parameters."""
    label = _key(str | float, "Its name in the tables. The axes of its grid are added to that.")
    mapping = {"type": "object", "required": [key], "properties": keys | {"label": label}}
    return {"anyOf": [name, mapping]}


def _data_entry() -> Schema:
    simulators = [name for task in TASKS.values() for name in task.simulators]
    public = [name for benchmarks in BENCHMARKS_OF.values() for name in benchmarks]
    name = _name([*simulators, *public, "file"])
    keys = {
        "source": {"description": "A simulator, a public set, `file`, or module:function.", **name},
        "max_lag": _key(Index | None, "The largest lag that is fitted."),
        "family": _key(str | None, "The group in which its sets are pooled."),
        "large": _key(bool | None, "Whether it runs only in the large tier."),
        "optional": _key(bool | None, "Whether its public file may be absent."),
    }
    return _entry(name, "source", keys)


def _prior_entry() -> Schema:
    name = _name(PRIOR_MODELS)
    keys = {"model": {"description": "A prior model, `file`, `llm`, or module:function.", **name}}
    return _entry(name, "model", keys)


def _method_entry() -> Schema:
    name = _name([*METHODS, *(name for methods in TASK_METHODS.values() for name in methods)])
    grid = dict[str, Any]
    words = list[str | float | bool]
    keys = {
        "method": _key(str, "A registered method, module:Class, or any name for a `command`."),
        "tune": _key(
            bool | grid | list[grid],
            "True for the method's own settings to try, or a grid, or a list of grids.",
        ),
        "ignore_prior": _key(bool | None, "Whether the prior is withheld."),
        "plus_prior": _key(bool | None, "Whether its scores are also averaged with each prior."),
        "gpu": _key(bool | None, "Whether its jobs ask for a GPU. By default its size decides."),
        "large_beyond": {
            "description": "How far it goes in the standard tier.",
            **_mapping(Limits, {}),
        },
        "command": _key(words, "A program and its arguments, which run without a shell."),
        "watch": _key(words, "More files that decide its results."),
        "environment": _key(str, "The conda file of an environment of its own."),
    }
    return _entry(name, "method", keys)


if __name__ == "__main__":
    print(schema_text(), end="")
