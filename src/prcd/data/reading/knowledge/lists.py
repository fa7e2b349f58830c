"""Reads an edge list. Each column has a role, and one whose role is not known is named."""

import re
from collections.abc import Iterator, Sequence

from prcd.data.notes import Notes
from prcd.data.reading.columns.gaps import is_missing
from prcd.data.reading.knowledge import size_columns
from prcd.data.reading.knowledge.statement import (
    ANSWERS,
    ARROWS,
    KINDS,
    SIGNS,
    Resolver,
    Statement,
    Verdict,
    lags_in,
    number_in,
    with_arrow,
)
from prcd.data.reading.numbers import is_number, to_number
from prcd.data.reading.text import Row
from prcd.data.tables.column_names import folded
from prcd.errors import InputError
from prcd.findings import warning

_HEADINGS = {
    "cause": "cause|causes|from|source|parent|src|regulator|driver|exposure|node ?1"
    "|(source|from) node|variable i",
    "effect": "effect|effects|to|target|child|dst|outcome|node ?2|(target|to) node|variable j",
    "probability": "probability|prob|p|confidence|belief|prior|score|value|certainty|likelihood"
    "|chance|credence",
    "lag": "lag|lags|delay|tau|(min|first|shortest) ?(lag|delay)|(lag|delay) ?(min|from)"
    "|time lag( of i)?",
    "last lag": "(max|last|longest) ?(lag|delay)|(lag|delay) ?(max|to)",
    "p-value": "[pq][ .-]?(val|value)s?|p ?adj|fdr|significance",
    "weight": "weight|strength|coefficient|coef|beta|estimate|effect size",
    **size_columns.HEADINGS,
    "sign": "sign|polarity|(effect|expected) sign",
    "answer": "answer|edge|link|exists?|present|true|truth|(is )?causal|is edge|include|keep|agree",
    "opposite": "absent|den(y|ied)|excluded?|no edge",
    "required": "required|must|mandatory|whitelist",
    "forbidden": "forbidden|banned|prohibited|blacklist",
    "allowed": "allowed|possible|permitted",
    # Free text, and the columns of this program's own tables.
    "remark": "notes?|comments?|remarks?|why|reason|rationale|description|question|origin|author|id"
    "|references?|citation|evidence|#|(unnamed: )?0?|grade|trust|nonlinear|changing|prior alone"
    "|oriented|stability|link probability|(weight|coefficient) (low|high)|(cause|effect) label"
    "|link (value|width|attribute)",
}
_REPEATABLE = [_HEADINGS[role] for role in ("remark", "cause", "weight")]
_OWN_COLUMNS = ("lag", "weight", "score")
"""They follow one another in every table of edges that this program writes."""
_BY_CONTENT = {"arrow": ARROWS, "kind": KINDS | ANSWERS, "sign": SIGNS}
_NAMES_A_KIND = re.compile(
    "type|kind|status|constraint|relation(ship)?|interaction|direction|edge( type)?|link|mark|sign"
)
_STRONGEST_FIRST: tuple[Verdict, ...] = ("forbidden", "required", "yes", "no")
_SMALL_P = 0.005
"""A smaller number in a column "p" is likelier a p-value than a belief."""
_SIGNIFICANT = 0.05


def heading_roles(cells: Sequence[str]) -> dict[str, int]:
    """The first column that each role's name fits. Units in brackets do not count."""
    titles = [re.sub(r" ?(\(.*\)|\[.*\]|[%?])$", "", folded(cell)) for cell in cells]
    roles = {
        role: j
        for role, words in _HEADINGS.items()
        for j, title in reversed(list(enumerate(titles)))
        if re.fullmatch(words, title)
    }
    # Beside a column `cause`, a `source` is where the knowledge comes from.
    exact = (role for role in ("cause", "effect", "probability") if role in titles)
    return roles | {role: titles.index(role) for role in exact}


def from_list(
    rows: list[Row], heading: list[str], resolve: Resolver, notes: Notes
) -> list[Statement]:
    while len(rows) > 1 and len(rows[-1][1]) == 1 and " " in rows[-1][1][0]:
        rows = rows[:-1]  # a footnote
    rows = [row for row in rows if row[1] != heading]
    for line, cells in rows:
        if len(cells) > len(heading):
            raise InputError(f"Line {line} has more cells than the header. Is a comma in a value?")
    columns = [
        [cells[j] if j < len(cells) else "" for _, cells in rows] for j in range(len(heading))
    ]
    if _OWN_COLUMNS in zip(heading, heading[1:], heading[2:], strict=False):
        heading, columns = _of_a_fit(heading, columns)
    roles = _roles(heading, columns, notes)
    scale = (
        _scale(heading[j], columns[j], notes) if (j := roles.get("probability")) is not None else 1
    )
    statements = list[Statement]()
    for k, (line, _) in enumerate(rows):
        cell = {role: columns[j][k] for role, j in roles.items()}
        statements += _read(cell, line, scale, resolve, notes)
    if len(statements) < len(rows):
        notes.step(f"Rows that give no opinion: {len(rows) - len(statements)} of {len(rows)}.")
    return statements


def _of_a_fit(heading: list[str], columns: list[list[str]]) -> tuple[list[str], list[list[str]]]:
    """A fit's table, as a prior. Every row is an edge, whatever its score, which for most methods
    is no probability. Its weight gives its sign."""
    kept = dict(zip(heading, columns, strict=True))
    weights = [to_number(cell, ".") or 0 for cell in kept["weight"]]
    kept.setdefault("sign", ["+" if weight > 0 else "-" if weight else "" for weight in weights])
    for title in ("weight", "score", "coefficient", "p_value"):
        kept.pop(title, None)
    return list(kept), list(kept.values())


def _roles(heading: list[str], columns: list[list[str]], notes: Notes) -> dict[str, int]:
    roles = heading_roles(heading)
    unknown = []
    for j, (title, column) in enumerate(zip(heading, columns, strict=True)):
        words = {folded(cell) for cell in column if cell}
        named = [role for role, place in roles.items() if place == j]
        if {"cause", "effect"} & set(named) or not words:
            continue
        if found := _role_by_content(folded(title), words, named):
            if roles.get(found, j) != j:
                raise InputError(f"{heading[roles[found]]!r} and {title!r} both give the {found}.")
            roles = {role: place for role, place in roles.items() if place != j} | {found: j}
        elif not named and not any(re.fullmatch(text, folded(title)) for text in _REPEATABLE):
            unknown.append(j)
    if roles.keys() & {"probability", "answer", "kind"}:
        roles.pop("p-value", None)
    else:
        _check_plain_claims(heading, columns, unknown, roles.get("weight"))
    if unknown:
        text = "The column {titles:listed} is not understood, and was not used."
        notes.warn(warning("prior-reading", text, titles=[heading[j] for j in unknown]))
    if "p-value" in roles:
        text = (
            "Took each p-value below {level} as a claim, and any other as no opinion. If they come "
            "from the data that is fitted, that data counts twice."
        )
        notes.warn(warning("prior-reading", text, level=_SIGNIFICANT))
    return size_columns.with_size_roles(roles, heading, columns, notes)


def _check_plain_claims(
    heading: list[str], columns: list[list[str]], unknown: list[int], of_weights: int | None
) -> None:
    """Where no column judges the edges, every row is a claim. That would be wrong if the judgements
    stood in a column that was not understood."""
    for j in unknown:
        words = {folded(cell) for cell in columns[j] if not is_missing(cell)}
        if words and all(map(is_number, words)) and not words <= ANSWERS.keys():
            raise InputError(
                f"The column {heading[j]!r} is not understood. If it holds probabilities, name it "
                "'probability'; if lags, 'lag'; and to leave it out, 'note'."
            )
        if {(KINDS | ANSWERS).get(word) for word in words} & {"no", "forbidden"}:
            raise InputError(
                f"The column {heading[j]!r} is not understood. If it says whether each edge "
                "exists, name it 'answer' and fill it with yes or no. To leave it out, name it "
                "'note'."
            )
    if of_weights is not None and folded(heading[of_weights]).startswith(("weight", "strength")):
        sizes = [number_in(cell, 0) or 0 for cell in columns[of_weights] if is_number(cell)]
        if all(0 <= size <= 1 for size in sizes) and any(size % 1 for size in sizes):
            raise InputError(
                f"{heading[of_weights]!r} may hold probabilities, or sizes. If the former, name it "
                "'probability'. If every row is a claim, name it 'coefficient' to use its signs."
            )


def _role_by_content(title: str, words: set[str], named: list[str]) -> str | None:
    """Arrows and words such as "forbidden" speak for themselves. Yes and no need a heading."""
    if named and not _NAMES_A_KIND.fullmatch(title):
        return None
    if words == {"---"} and title != "sign":  # Tetrad's undirected edge looks like a missing value
        return "arrow"
    words = {word for word in words if word in SIGNS or not is_missing(word)}
    for role, meanings in _BY_CONTENT.items():
        telling = words - ANSWERS.keys() if role != "arrow" else words
        fits = words <= meanings.keys() and (role != "kind" or title != "sign")
        if fits and (telling or (words and _NAMES_A_KIND.fullmatch(title))):
            return role
    if words <= (KINDS | SIGNS | ANSWERS | ARROWS).keys() and words & KINDS.keys():
        return "kind"
    return None


def _scale(title: str, cells: list[str], notes: Notes) -> float:
    """What divides a column's numbers to give probabilities."""
    values = [number_in(cell, 0) or 0 for cell in cells if is_number(cell)]
    if folded(title) == "p" and any(0 < value < _SMALL_P for value in values):
        raise InputError(
            f"The column {title!r} may hold p-values, or probabilities that an edge exists. Name "
            "it 'p_value' or 'probability'."
        )
    if 10 < max(values, default=0) <= 100 and not any(0 < value < 1 for value in values):
        notes.step(f"Took {title!r} as percentages.")
        return 100
    return 1


def _meaning(cell: str, meanings: dict[str, str], line: int, expected: str) -> str:
    if (found := meanings.get(folded(cell))) is None and not is_missing(cell):
        raise InputError(f"Line {line}: {cell!r} is not {expected}.")
    return found or "unsure"


def _read(
    cell: dict[str, str], line: int, scale: float, resolve: Resolver, notes: Notes
) -> Iterator[Statement]:
    """The row's statement, if it makes one."""
    cause = resolve(cell["cause"], line)
    effect = resolve(cell["effect"], line)
    first, last = _lags(cell, line)
    value = number_in(cell.get("probability", ""), line)
    if "answer" in cell:
        value = None  # beside an answer, a number is the confidence in it, or the question's worth
    elif value is None and cell.get("probability"):
        return  # NaN and its like say "no opinion"
    verdicts = set(_verdicts(cell, line))
    if verdicts == {"unsure"} and value is None:
        return
    if verdicts & {"yes", "required"} and verdicts & {"no", "forbidden"}:
        raise InputError(f"Line {line} both claims and denies {cause!r} → {effect!r}.")
    said = Statement(
        cause=cause,
        effect=effect,
        lag=first,
        value=value and value / scale,
        where=f"Line {line}",
        verdict=next((verdict for verdict in _STRONGEST_FIRST if verdict in verdicts), ""),
        sign=_sign(cell, line),
        last_lag=last,
    )
    for one in with_arrow(said, folded(cell.get("arrow", "")), notes):
        yield size_columns.with_size(one, cell, line)


def _lags(cell: dict[str, str], line: int) -> tuple[int | None, int | None]:
    """The first and the last, which may each have a column."""
    first, last = lags_in(cell.get("lag", ""), line)
    _, longest = lags_in(cell.get("last lag", ""), line)
    if longest is None:
        return first, last
    return lags_in(f"{first or 0}-{longest}", line)


def _sign(cell: dict[str, str], line: int) -> int:
    """That of a word, or else that of the weight."""
    kind = cell.get("kind", "")
    word = SIGNS.get(folded(kind))
    if "sign" in cell:
        word = _meaning(cell["sign"] or kind, SIGNS, line, "a sign, + or -")
    weight = number_in(cell.get("weight", ""), line) or 0
    if word in ("up", "down"):
        return 1 if word == "up" else -1
    if weight < 0:
        return -1
    return 1 if weight > 0 and weight != 1 else 0  # a 1 only says that there is an edge


def _verdicts(cell: dict[str, str], line: int) -> Iterator[str]:
    """What each of the row's columns says of whether the edge exists."""
    if_yes_or_no = {
        "answer": ("yes", "no"),
        "opposite": ("no", "yes"),
        "required": ("required", "unsure"),
        "forbidden": ("forbidden", "unsure"),
        "allowed": ("unsure", "forbidden"),
    }
    for role in if_yes_or_no.keys() & cell.keys():
        answer = _meaning(cell[role], KINDS | ANSWERS, line, "yes or no")
        yield dict(zip(("yes", "no"), if_yes_or_no[role], strict=True)).get(answer, answer)
    if cell.get("kind"):
        yield (KINDS | ANSWERS).get(folded(cell["kind"]), "yes")
    if "weight" in cell and "probability" not in cell and number_in(cell["weight"], line) == 0:
        yield "no"
    if "p-value" in cell:
        p = number_in(cell["p-value"].lstrip("<≤ "), line)
        yield "" if p is not None and p <= _SIGNIFICANT else "unsure"
