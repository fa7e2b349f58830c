"""Reduces a Python file to what it does, so that comments, docstrings and layout change no key."""

import ast
import hashlib
import re
from functools import cache
from importlib.util import resolve_name
from typing import Any, NamedTuple

_OWN_MODULE = re.compile(r"(prcd(?:\.\w+)+)(?::\w+)?")


class Source(NamedTuple):
    digest: str
    imports: frozenset[str]
    """Every module that it may load, also from within a function or by a name in a string."""


@cache
def read_source(text: bytes, package: str, skipped: str = "") -> Source:
    """`skipped` names a variable of the module whose assignment is left out."""
    imports: set[str] = set()

    # `ast.dump` differs between versions of Python, and a job may run another than the planner.
    def reduced(node: Any) -> Any:
        if isinstance(node, list):
            return [reduced(item) for item in node if not _is_prose(item)]
        if not isinstance(node, ast.AST):
            return node
        imports.update(_named_modules(node, package))
        fields = ((name, reduced(value)) for name, value in ast.iter_fields(node))
        return type(node).__name__, [field for field in fields if field[1] not in (None, [])]

    body = [node for node in ast.parse(text).body if not _assigns(node, skipped)]
    return Source(
        hashlib.sha256(ascii(reduced(body)).encode()).hexdigest()[:16], frozenset(imports)
    )


def _is_prose(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _assigns(node: ast.stmt, name: str) -> bool:
    return isinstance(node, ast.Assign) and getattr(node.targets[0], "id", None) == name


def _named_modules(node: ast.AST, package: str) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        base = resolve_name("." * node.level + (node.module or ""), package)
        return [f"{base}.{alias.name}" for alias in node.names]
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return [found[1]] if (found := _OWN_MODULE.fullmatch(node.value)) else []
    return []
