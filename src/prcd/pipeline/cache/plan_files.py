"""The plan of a table or figure is a file named by its contents, and an input of its rule.

A table keeps its name when its plan changes, and Snakemake compares dates. So a plan is written
afresh whenever it is not the one that was last followed. That needs no record in .snakemake/, and
also works when an edit is undone.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from prcd.files import write_text
from prcd.pipeline.cache.recipe import Recipe

_FOLLOWED = "followed.txt"


def plan_file(folder: Path, recipe: Recipe, wanted: dict[str, Any]) -> str:
    text = json.dumps([recipe.key, wanted])
    path = folder.resolve() / f"{hashlib.sha256(text.encode()).hexdigest()[:24]}.jsonl"
    if not is_followed(path):
        write_text(path, f"{json.dumps(recipe.to_json())}\n{text}\n")
    return str(path)


def is_followed(path: Path) -> bool:
    marker = path.with_name(_FOLLOWED)
    return path.exists() and marker.exists() and path.name in (_FOLLOWED, marker.read_text())


@contextmanager
def following(plan: str) -> Iterator[dict[str, Any]]:
    """Gives what the plan asks for, and notes the plan as followed when the block succeeds."""
    recipe, contents = map(json.loads, Path(plan).read_bytes().splitlines())
    Recipe(**recipe).verified()
    yield contents[1]
    write_text(Path(plan).with_name(_FOLLOWED), Path(plan).name)
