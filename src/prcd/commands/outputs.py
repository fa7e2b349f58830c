"""Writes a command's files all together or not at all, and never over an input."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from prcd.errors import InputError
from prcd.files import writing


def check_outputs(folder: Path, names: Iterable[str], inputs: Iterable[Path]) -> None:
    """Refuses a folder that cannot take these files. Call it before the work, so that none is
    lost."""
    sources = [path for path in inputs if path.exists()]
    for target in (folder / name for name in names):
        if target.is_dir():
            raise InputError(f"{target} is a folder. Choose another --out.")
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(f"Writing {target} would overwrite an input. Choose another --out.")
    with writing(folder):
        nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=nearest).close()


@contextmanager
def staged(folder: Path, texts: Mapping[str, str]) -> Iterator[Path]:
    """Yields a folder for more files; all move into `folder` once every one is written."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        try:
            for name, text in texts.items():
                (stage / name).write_text(text, encoding="utf-8", newline="")
            yield stage
            for path in sorted(stage.iterdir()):
                path.replace(folder / path.name)
        finally:
            shutil.rmtree(stage, ignore_errors=True)


def write_together(folder: Path, texts: Mapping[str, str]) -> None:
    with staged(folder, texts):
        pass
