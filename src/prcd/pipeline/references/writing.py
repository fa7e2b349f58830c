"""The stage that writes the files of references."""

from pathlib import Path

from prcd.files import write_text
from prcd.pipeline.cache.plan_files import following

REFERENCES = "references.bib"


def write_references(plan: str, output: str) -> None:
    """`output` is the run's file. Each experiment's is in its folder beside that."""
    with following(plan) as wanted:
        write_text(Path(output), wanted["run"])
        for name, text in wanted["experiments"].items():
            write_text(Path(output).parent / name / REFERENCES, text)
