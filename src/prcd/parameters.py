"""Checks arguments against a signature, so that an annotation is the one statement of a range."""

import inspect
from collections.abc import Callable, Collection, Mapping
from functools import cache
from importlib import import_module
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from prcd.errors import InputError, unknown
from prcd.loading import collector_paused

Probability = Annotated[float, Field(ge=0, le=1)]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1)]
Index = Annotated[int, Field(ge=0)]
Jobs = Count | Literal[-1]
"""A number of processes, or -1 for one on each core."""


@collector_paused()
def locate(path: str) -> Any:
    """The object that `package.module:name` refers to."""
    module, _, name = path.partition(":")
    return getattr(import_module(module), name)


def load_target(target: str) -> Any:
    """A user's class or function, by its `package.module:name`."""
    try:
        return locate(target)
    except Exception as error:  # noqa: BLE001 - importing runs the user's code
        raise InputError(f"Cannot load {target}: {type(error).__name__}: {error}") from None


@cache
def parameters_of(target: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    signature = inspect.signature(target, eval_str=True)
    return {
        name: parameter
        for name, parameter in signature.parameters.items()
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    }


@cache
def _adapter(target: Callable[..., Any], name: str) -> TypeAdapter[Any]:
    annotation = parameters_of(target)[name].annotation
    if annotation is inspect.Parameter.empty:
        annotation = Any
    return TypeAdapter(tuple[annotation], config=ConfigDict(arbitrary_types_allowed=True))  # type: ignore[valid-type]


def accepts(target: Callable[..., Any], name: str, value: Any) -> bool:
    try:
        _adapter(target, name).validate_python((value,))
    except (KeyError, ValidationError):
        return False
    return True


def check_arguments(
    target: Callable[..., Any],
    given: Mapping[str, Any],
    *,
    supplied_later: Collection[str] = (),
    strict: bool = False,
) -> dict[str, Any]:
    """Every argument of `target`, with the given ones validated and the rest at their defaults.

    Unless `strict`, text is converted: YAML reads `1e-3` as a string.
    """
    accepted = {k: p for k, p in parameters_of(target).items() if k not in supplied_later}
    for name in given:
        if name not in accepted:
            raise unknown("parameter", name, accepted)
    checked = {}
    for name, parameter in accepted.items():
        value = given.get(name, parameter.default)
        if value is inspect.Parameter.empty:
            raise InputError(f"The parameter {name!r} is required.")
        if isinstance(value, np.generic):
            value = value.item()
        try:
            (checked[name],) = _adapter(target, name).validate_python((value,), strict=strict)
        except ValidationError as error:
            reasons = "; or ".join(dict.fromkeys(item["msg"] for item in error.errors()))
            raise InputError(f"{name}={value!r} is not valid. {reasons}.") from None
    return checked
