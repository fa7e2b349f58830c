"""Validates a mapping key by key, so that one faulty key hides no other's faults."""

from functools import cache
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError

from prcd.errors import listing, unknown
from prcd.pipeline.config.problems import Problems, likely_meant

Model = TypeVar("Model", bound=BaseModel)


def checked(model: type[Model], raw: Any) -> Model:
    problems = Problems()
    found = drafted(model, raw, problems)
    problems.raise_any()
    return found


def drafted(model: type[Model], raw: Any, problems: Problems) -> Model:
    """The model with the keys that are sound. The others are marked as unknown, and have their
    defaults, or are empty if they have none."""
    fields = model.model_fields
    values: dict[str, Any] = {}
    for key, value in _mapping(raw, model, problems).items():
        if key not in fields:
            problems.add(unknown("key", key, fields))
            meant = likely_meant(key, fields)
            if meant and meant not in raw:
                problems.at(meant).mark_unknown()
            continue
        try:
            values[key] = _value(model, key, value, problems.at(key))
        except ValidationError as error:
            problems.at(key).add(error)
            problems.at(key).mark_unknown()
    for key, field in fields.items():
        if field.is_required() and key not in values:
            if problems.knows(key):
                problems.add(f"The key {key!r} is required.")
            problems.at(key).mark_unknown()
            values[key] = {} if get_origin(field.annotation) is dict else []
    return model.model_construct(**values)


def _mapping(raw: Any, model: type[BaseModel], problems: Problems) -> dict[Any, Any]:
    if isinstance(raw, dict):
        return raw
    problems.add(
        f"It must be a mapping, and not {raw!r}. Its keys: {listing(model.model_fields, 20)}."
    )
    for key in model.model_fields:
        problems.at(key).mark_unknown()
    return {}


def _value(model: type[BaseModel], key: str, value: Any, problems: Problems) -> Any:
    annotation: Any = model.model_fields[key].annotation
    if _is_model(annotation):
        return drafted(annotation, value, problems)
    holds_mappings = get_origin(annotation) is dict and isinstance(value, dict) and value
    if holds_mappings and _is_model(item := get_args(annotation)[1]):
        return {name: drafted(item, one, problems.at(str(name))) for name, one in value.items()}
    return _adapter(model, key).validate_python(value)


def _is_model(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


@cache
def _adapter(model: type[BaseModel], key: str) -> TypeAdapter[Any]:
    return TypeAdapter(model.model_fields[key].rebuild_annotation())
