"""The stage that records what an experiment's folder holds, and what made it."""

import json
import shutil
import subprocess
from pathlib import Path
from typing import Any

from prcd.files import file_digest, write_text
from prcd.pipeline.cache.plan_files import following
from prcd.pipeline.cache.store import provenance

PROVENANCE = "provenance.json"


def write_provenance(plan: str, output: str) -> None:
    """Writes the record, and removes the files that the last one lists and the experiment no longer
    has."""
    with following(plan) as wanted:
        folder = Path(output).parent.resolve()
        for name in set(read_provenance(folder).get("files", ())).difference(wanted["files"]):
            if (path := (folder / name).resolve()).is_relative_to(folder):
                path.unlink(missing_ok=True)
        files = {name: file_digest(folder / name) for name in wanted["files"]}
        record = provenance("provenance") | wanted | {"files": files, "commit": source_commit()}
        write_text(Path(output), json.dumps(record, indent=1))


def source_commit() -> str | None:
    """The commit of the clone that prcd runs from, with "-dirty" if it has changes. An installed
    copy has none."""
    root = Path(__file__).resolve().parents[4]
    if not (root / ".git").exists() or not shutil.which("git"):
        return None
    command = ["git", "describe", "--always", "--dirty", "--exclude=*"]
    return subprocess.run(command, cwd=root, capture_output=True, text=True).stdout.strip() or None


def read_provenance(folder: Path) -> dict[str, Any]:
    """The folder's record, or an empty one if it is absent or damaged."""
    try:
        return json.loads((folder / PROVENANCE).read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
