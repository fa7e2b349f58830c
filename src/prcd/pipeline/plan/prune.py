"""Finds what no config uses any more."""

import json
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from prcd.pipeline.cache.plan_files import is_followed
from prcd.pipeline.cache.store import KINDS, Store
from prcd.pipeline.config.schema import draft_config, read_yaml
from prcd.pipeline.plan.study import Study
from prcd.pipeline.references.writing import REFERENCES
from prcd.pipeline.stages.provenance import PROVENANCE, read_provenance


def unused_files(configs: Sequence[Path], directory: Path, data_dir: Path | None) -> list[Path]:
    """Stored results that none of the configs calls for under today's code, the published files
    of experiments that none of them names, and job logs. Never a file that the user added."""
    store = Store(results := directory / "results")
    pinned = [json.loads(path.read_bytes()) for path in store.root.glob("environments/*.json")]
    keys: set[str] = set()
    names = {"_report", "_references"}
    for path, pins, tier in product(configs, [{}, *pinned], ["standard", "large"]):
        overrides = {"only": [], "tier": tier} | ({"data_dir": data_dir} if data_dir else {})
        config = draft_config(read_yaml(path) | overrides | {"retry_failed": False})
        study = Study(config, [directory.resolve(), path.resolve().parent], pins, store)
        names.update(study.experiments)
        for chunk in study.chunks.values():
            keys.update([chunk.name], (task["key"] for task in chunk.job["tasks"]))
    stored = [*(path for kind in KINDS for path in store.files(kind)), *results.glob("_chunks/*/*")]
    unused = [path for path in stored if path.name.partition(".")[0] not in keys]
    for folder in results.glob("_plans/*"):
        plans = (path for path in folder.rglob("*") if path.is_file())
        unused += [path for path in plans if folder.name not in names or not is_followed(path)]
    for record in results.glob(f"*/{PROVENANCE}"):
        if (folder := record.parent).name not in names:
            listed = {folder / name for name in read_provenance(folder).get("files", {})}
            listed.add(folder / REFERENCES)
            unused += [*(path for path in folder.rglob("*") if path in listed), record]
    # Release 0.1 kept a description of each job in _jobs.
    return [*unused, *results.glob("logs/**/*.log"), *results.glob("_jobs/*/*")]


def delete(files: Sequence[Path]) -> None:
    for path in files:
        path.unlink(missing_ok=True)
    for folder in sorted({path.parent for path in files}, reverse=True):
        if not any(folder.iterdir()):
            folder.rmdir()
