"""From bytes to text, and from text to the form in which it is compared."""

import codecs
import re
import unicodedata

import chardet

from prcd.data.notes import Notes
from prcd.errors import InputError
from prcd.findings import warning

Row = tuple[int, list[str]]
"""A line number, from 1, and the cells there."""

_UNICODE = ["ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_CODE_PAGES = ["cp1252", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "big5"]
"""Those that a few names can tell apart. Offered cp1250 too, the library takes m³ for Polish."""
_FIGURES = re.compile(rb"[\d\s.,;:-]{4,}")
_SAMPLE_BYTES = 2**20
_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\ufeff\ufffe\uffff\u200b\u200e\u200f]"
)


def as_utf8(raw: bytes, encoding: str | None, notes: Notes) -> bytes:
    """The text as the parser takes it. A file that is so already is not copied."""
    encoding = encoding or _encoding_of(raw, notes)
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}.") from None
    except UnicodeError as error:
        raise InputError(
            f"Its text cannot be decoded ({error}). Set --encoding, such as to cp1252."
        ) from None
    data = raw if encoding == "utf-8" else text.encode(errors="replace")
    data = data.rstrip(b"\0")
    if "\ufeff" in text:
        data = data.replace(codecs.BOM_UTF8, b"")
    if b"\0" in data:
        raise InputError("It is not a table in text form, nor Excel, Parquet or .npy.")
    if re.match(rb"\s*```", data):  # pasted from a chat
        data = re.sub(rb"(?m)^```\w*", b"", data)
    return data


def decode(raw: bytes, encoding: str | None, notes: Notes) -> str:
    """The text of a file that is not cut into cells, which are tidied one by one."""
    return _INVISIBLE.sub("", as_utf8(raw, encoding, notes).decode())


def tidy(cell: str) -> str:
    """The cell without its margins, and without what XML and terminals cannot carry."""
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", cell).strip())


def tidy_name(name: str) -> str:
    """The tidy name on one line."""
    return " ".join(tidy(name).split())


def _encoding_of(raw: bytes, notes: Notes) -> str:
    # The library judges by language, and a table's figures would drown its few words.
    words = _FIGURES.sub(b" ", raw[:_SAMPLE_BYTES])
    found = chardet.detect(words, include_encodings=[*_UNICODE, *_CODE_PAGES], compat_names=False)
    encoding = found["encoding"] or "ascii"
    if encoding == "ascii":
        return "utf-8"  # for what follows the sample
    if encoding not in _UNICODE:
        text = "The file is not valid UTF-8. If names look wrong as {encoding}, set --encoding."
        notes.warn(warning("guessed-layout", text, encoding=encoding))
    return encoding
