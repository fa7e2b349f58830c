"""From the bytes of a text file to its rows of cells."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from itertools import islice

from charset_normalizer import from_bytes

from prcd.data.notes import Notes
from prcd.errors import InputError
from prcd.findings import warning

Row = tuple[int, list[str]]
"""A line number, from 1, and the cells there."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1250", "cp1253", "cp932", "gb18030", "cp949", "big5", "mac_roman"]
# In order of precedence: a comma may also be a decimal mark, and a space part of a name.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}
_INVISIBLE = re.compile(
    r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\ufeff\ufffe\uffff\u200b\u200e\u200f]"
)
_SAMPLE_LINES = 200


def decode(raw: bytes, encoding: str | None, notes: Notes) -> str:
    try:
        text = raw.decode(encoding) if encoding else raw.decode(*_encoding(raw, notes))
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}.") from None
    except UnicodeError as error:
        raise InputError(f"Its text cannot be decoded ({error}). Set --encoding.") from None
    if "\0" in text.rstrip("\0"):
        raise InputError("It is not a table in text form, nor Excel, Parquet or .npy.")
    text = text.rstrip("\0")
    if text.lstrip().startswith("```"):  # pasted from a chat
        text = re.sub(r"(?m)^```\w*", "", text)
    return _INVISIBLE.sub("", text)


def tidy(cell: str) -> str:
    return unicodedata.normalize("NFC", cell.strip())


def tidy_name(name: str) -> str:
    """The name on one line, and without the characters that XML and terminals cannot carry."""
    return " ".join(_INVISIBLE.sub("", tidy(name)).split())


def find_separator(text: str, stated: str | None) -> str:
    separator = _NAMED_SEPARATORS.get(stated or "", stated) or _separator(text)
    if len(separator) != 1:
        raise InputError(f"The separator must be one character, not {separator!r}.")
    return separator


def split_rows(text: str, separator: str | None) -> list[Row]:
    if declared := re.match(r'"?sep=(.)"?[\r\n]', text):
        separator, text = separator or declared[1], text[declared.end() - 1 :]
    separator = find_separator(text, separator)
    reader = _reader(text, separator)
    try:
        rows = [(reader.line_num, [tidy(cell) for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} cannot be read: {error}.") from None
    for (before, _), (line, cells) in zip([(0, []), *rows], rows, strict=False):
        if line > before + 2 and any(cell.count(separator) > 2 for cell in cells):
            raise InputError(f"Line {before + 1} opens a quote that swallows the lines below it.")
    return rows


def _encoding(raw: bytes, notes: Notes) -> tuple[str, str]:
    """The encoding, and what to do with bytes that break it."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding, "strict"
    even, odd = raw[0:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le", "strict"
    text = raw.decode(errors="replace")
    if not (broken := text.count("\ufffd") - raw.count("\ufffd".encode())):
        return "utf-8", "strict"
    mostly_utf8 = len(text) - len(text.encode("ascii", "ignore")) > 3 * broken
    encoding = "utf-8" if mostly_utf8 else _code_page(raw)
    doubt = "The file is not valid UTF-8. If names look wrong as {encoding}, set --encoding."
    notes.warn(warning("guessed-layout", doubt, encoding=encoding))
    return encoding, "replace"


def _code_page(raw: bytes) -> str:
    """Guesses the encoding. Western text has its accents among plain letters; other scripts come in
    runs."""
    if not re.search(rb"[\x81\x8d\x8f\x90\x9d]|[\x80-\xff]{3}", raw):
        return "cp1252"
    lines = islice((line for line in raw.splitlines() if not line.isascii()), _SAMPLE_LINES)
    best = from_bytes(b"\n".join(lines), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "latin-1"


def _separator(text: str) -> str:
    """The first that cuts most lines into the same number of cells."""
    shares = {}
    for separator in _SEPARATORS:
        try:
            rows = islice(filter(any, _reader(text[:2_000_000], separator)), _SAMPLE_LINES)
            widths = [len(cells) for cells in rows if not cells[0].startswith("#")]
        except csv.Error:
            continue
        cut = Counter(width for width in widths if width > 1)
        shares[separator] = cut.most_common(1)[0][1] / len(widths) if cut else 0.0
        if cut.total() > 0.6 * len(widths):
            return separator
    punctuation = {mark: share for mark, share in shares.items() if mark != " "}
    return max(punctuation, key=punctuation.__getitem__, default=",")


def _reader(text: str, separator: str) -> "csv._reader":  # type: ignore[name-defined]
    lines = io.StringIO(text, newline=None)
    source = (line.strip() for line in lines) if separator == " " else lines
    return csv.reader(source, delimiter=separator, skipinitialspace=True)
