"""Runs the `prcd` commands and the Python of the README and the worked examples, as they are
written."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_WORKED = ("tutorial", "what-if", "incidents", "questions")
PAGES = (ROOT / "README.md", *(ROOT / "docs" / f"{name}.md" for name in _WORKED))


def run_examples(python: Path, folder: Path) -> str:
    """With the prcd that is installed beside this Python. Returns what they printed."""
    shutil.copytree(ROOT / "examples", folder / "examples")
    commands: list[list[Path | str]] = []
    for page in PAGES:
        for language, code in re.findall(
            r"```(sh|python)\n(.*?)```", page.read_text("utf-8"), re.S
        ):
            if language == "python":
                commands.append([python, "-c", code])
                continue
            lines = (
                shlex.split(line, comments=True) for line in code.replace("\\\n", " ").splitlines()
            )
            commands += [[python.with_name("prcd"), *x[1:]] for x in lines if x[:1] == ["prcd"]]
    run = {"cwd": folder, "check": True, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    return "".join(subprocess.run(command, **run).stdout for command in commands)
