"""The replies that a model gave, one file for each question."""

import hashlib
import json
import os
from pathlib import Path
from typing import NamedTuple

from prcd.archive import FORMAT_VERSION
from prcd.errors import InputError
from prcd.files import write_text
from prcd.priors.llm.server import Reply


class Cached(NamedTuple):
    reply: Reply
    is_checked: bool
    """False for what releases up to 0.3 kept, which may answer a question that was cut short."""


class ReplyCache:
    def __init__(self, folder: Path | None, base_url: str | None, model: str) -> None:
        self._folder = folder or _default_folder()
        self._base_url = base_url
        self._model = model

    def read(self, prompt: str) -> Cached | None:
        path = self._path(prompt)
        if not path.exists():
            return None
        try:
            record = json.loads(path.read_bytes())
            text = str(record["reply"])
        except (ValueError, KeyError, TypeError):
            raise self.damaged(prompt) from None
        return Cached(Reply(text, record.get("n_read"), is_whole=True), "n_read" in record)

    def write(self, prompt: str, reply: Reply) -> None:
        record = {
            "format": "prcd llm reply",
            "format_version": FORMAT_VERSION,
            "model": self._model,
            "prompt": prompt,
            "reply": reply.text,
            "n_read": reply.n_read,
        }
        write_text(self._path(prompt), json.dumps(record))

    def damaged(self, prompt: str) -> InputError:
        return InputError(f"The cached reply {self._path(prompt)} is damaged. Delete it.")

    def _path(self, prompt: str) -> Path:
        question = json.dumps([self._base_url, self._model, prompt])
        key = hashlib.sha256(question.encode()).hexdigest()
        return self._folder / f"{key[:32]}.json"


def _default_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path("~/.cache").expanduser(), "prcd", "llm")
