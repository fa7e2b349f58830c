"""Any text as LaTeX that pdflatex prints as it was written, with no package."""

import re
import unicodedata
from itertools import groupby

_SIGNS = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # else read as arguments of the row's \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "–": "--",
    "—": "---",
    "“": "``",
    "”": "''",
    "\N{LEFT SINGLE QUOTATION MARK}": "{`}",
    "\N{RIGHT SINGLE QUOTATION MARK}": "{'}",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "\N{LATIN SMALL LETTER DOTLESS I}": r"\i{}",
    "€": r"\texteuro{}",
    "£": r"\pounds{}",
    "§": r"\S{}",
    "±": r"$\pm$",
    "\N{MINUS SIGN}": "$-$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "·": r"$\cdot$",
    "°": r"$^\circ$",
    "²": "$^2$",
    "³": "$^3$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "≈": r"$\approx$",
    "∞": r"$\infty$",
    "↑": r"$\uparrow$",
    "↓": r"$\downarrow$",
    "→": r"$\rightarrow$",
    "←": r"$\leftarrow$",
    "†": r"$^\dagger$",
    "‡": r"$^\ddagger$",
    "\N{SCRIPT SMALL L}": r"$\ell$",
}
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": "`",
    "\N{COMBINING ACUTE ACCENT}": "'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "^",
    "\N{COMBINING TILDE}": "~",
    "\N{COMBINING MACRON}": "=",
    "\N{COMBINING BREVE}": "u",
    "\N{COMBINING DOT ABOVE}": ".",
    "\N{COMBINING DIAERESIS}": '"',
    "\N{COMBINING RING ABOVE}": "r",
    "\N{COMBINING DOUBLE ACUTE ACCENT}": "H",
    "\N{COMBINING CARON}": "v",
    "\N{COMBINING DOT BELOW}": "d",
    "\N{COMBINING COMMA BELOW}": "c",
    "\N{COMBINING CEDILLA}": "c",
    "\N{COMBINING OGONEK}": "c",  # LaTeX's default fonts have no ogonek, and this is the nearest
}
_GREEK_CAPITALS = "ΓΔΘΛΞΠΣΦΨΩ"
"""TeX has no names for the others, which look like Latin letters."""
_GREEK_LETTERS = _GREEK_CAPITALS + "αβγδεζηθικλμνξπρστυφχψω"
_LIGATURE = re.compile(r"(?<=-)(?=-)|(?<=')(?=')|(?<=,)(?=,)")
"""The place between two signs that TeX would set as one."""


def latex_text(text: str) -> str:
    pieces = _LIGATURE.split(unicodedata.normalize("NFC", text))
    return "{}".join(map(_piece, pieces))


def _piece(text: str) -> str:
    parts = []
    for is_known, run in groupby(text, key=lambda char: bool(_character(char))):
        chars = "".join(run)
        parts.append("".join(map(_character, chars)) if is_known else _foreign(chars))
    return "".join(parts)


def _foreign(text: str) -> str:
    """What LaTeX's own fonts lack, such as Chinese. XeLaTeX and LuaLaTeX get it as it is, and
    pdflatex, which would stop, gets its codes."""
    codes = "".join(f"{{[}}U+{ord(char):04X}{{]}}" for char in text)
    if not text.isprintable():
        return codes
    return rf"{{\ifdefined\Umathcode {text}\else {codes}\fi}}"


def _character(char: str) -> str:
    """It is empty for one that LaTeX's own fonts lack."""
    if char in _SIGNS:
        return _SIGNS[char]
    if char.isspace():
        return " "
    if char.isascii() and char.isprintable():
        return char
    if char in _GREEK_LETTERS:
        name = unicodedata.name(char).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.title() if char in _GREEK_CAPITALS else name.lower()}$"
    return _composed(char)


def _composed(char: str) -> str:
    """A letter with accents, or a sign that stands for plainer ones."""
    plain = unicodedata.normalize("NFKD", char)
    letter = plain[0]
    accent = _ACCENTS.get(plain[1:])
    if letter.isascii() and letter.isalpha() and accent:
        return f"\\{accent}{{{letter}}}"
    if plain != char and all(map(_character, plain)):
        return "".join(map(_character, plain))
    return ""
