"""Runs the `prcd` commands and the Python of the README and the manual, as they are written."""

import re
import shlex
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))


def blocks(page: Path, *languages: str) -> list[tuple[str, str]]:
    return re.findall(rf"```({'|'.join(languages)})\n(.*?)```", page.read_text("utf-8"), re.S)


def commands(page: Path) -> Iterator[list[str]]:
    """Each line of a shell block, and each block of Python as a command, in order."""
    for language, code in blocks(page, "sh", "python"):
        if language == "python":
            yield ["python", "-c", code]
        else:
            lines = code.replace("\\\n", " ").splitlines()
            yield from filter(None, (shlex.split(line, comments=True) for line in lines))


def run_page(page: Path, python: Path, folder: Path, downloads: Path | None = None) -> str:
    """With the prcd that is installed beside this Python. Returns what the page printed.

    Files in `downloads` take the place of those that the page fetches. The workflow's commands are
    left to its own tests.
    """
    for part in ("examples", "docs/fits"):
        shutil.copytree(ROOT / part, folder / part, dirs_exist_ok=True)
    printed = []
    for program, *arguments in commands(page):
        if program == "curl" and downloads:
            shutil.copy(downloads / arguments[-1].rpartition("/")[2], folder)
        elif program in ("curl", "python", "prcd") and arguments[0] not in ("prune", "pack"):
            found = {"python": python, "prcd": python.with_name("prcd")}.get(program, program)
            run = {"cwd": folder, "check": True, "stdout": subprocess.PIPE, "encoding": "utf-8"}
            printed.append(subprocess.run([found, *arguments], **run).stdout)
    return "".join(printed)
