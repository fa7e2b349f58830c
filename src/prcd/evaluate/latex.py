"""Any text as LaTeX that pdflatex prints as it was written, with no package and in plain ASCII."""

import unicodedata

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
_LIGATURES = ("--", "''", ",,")


def latex_text(text: str) -> str:
    """A character that LaTeX's own fonts lack, such as a Chinese one, is given by its code."""
    text = unicodedata.normalize("NFC", text)
    parts = []
    for position, char in enumerate(text):
        parts.append(_character(char))
        if text[position : position + 2] in _LIGATURES:
            parts.append("{}")
    return "".join(parts)


def _character(char: str) -> str:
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
    accents = plain[1:]
    if letter.isascii() and letter.isalpha() and set(accents) <= set(_ACCENTS):
        for accent in accents:
            letter = f"\\{_ACCENTS[accent]}{{{letter}}}"
        return letter
    if plain != char and not any(map(unicodedata.combining, plain)):
        return "".join(map(_character, plain))
    return f"{{[}}U+{ord(char):04X}{{]}}"
