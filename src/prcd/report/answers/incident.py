"""The words and the page of `prcd explain`."""

import numpy as np
import pandas as pd

from prcd.answers.history.origins import QUIET, Incident
from prcd.answers.history.ranking import MOVED, STUCK
from prcd.data.notes import Notes
from prcd.data.percentages import Scale
from prcd.errors import listing
from prcd.findings import Finding
from prcd.report.answers.timeline import timeline
from prcd.report.html import plain_table, render_page
from prcd.words import amount, moment

_MOST_ORIGINS_DRAWN = 4
_MOST_ORIGINS_LISTED = 30
_LEAST_SHARE = 0.005
"""A smaller one is printed as 0%."""
_FEWEST_EARLIER_ROWS = 20
"""Even a short incident is drawn after enough rows to show what is normal."""
_COURSE = "the expected course from the incident's start on, had every equation held exactly"
_ONE_STEP = "what each equation expected from the actual values of its causes"


def incident_statements(
    incident: Incident, sought: bool, target: str | None, notes: Notes
) -> list[str]:
    unusual = incident.origins.query("unusual")
    if unusual.empty:
        return [QUIET.sentence]
    first = incident.origins.iloc[0]
    labels = incident.labels[incident.rows]
    span = f"from {moment(labels[0])} to {moment(labels[-1])}"
    texts = [f"The most unusual rows run {span}." if sought else f"The incident runs {span}."]
    texts.append(_origin_statement(first))
    if others := [_name(row) for _, row in unusual.iloc[1:].iterrows()]:
        texts.append(f"Also unusual: {listing(others)}.")
    if target is not None:
        texts += _target_statements(incident, target, first, target in _only_logged(notes))
    if notes.transforms and not _only_logged(notes):
        texts.append(f"All values are after {', then '.join(notes.transforms)}.")
    return texts


def incident_warnings(notes: Notes) -> list[Finding]:
    """That nothing is unusual is the answer itself, and is not repeated as a warning."""
    return [finding for finding in notes.findings if finding != QUIET]


def _only_logged(notes: Notes) -> list[str]:
    """The logged variables, unless a further transform keeps their own values from being shown."""
    return notes.logged if len(notes.transforms) == 1 else []


def _name(origin: pd.Series) -> str:
    name = str(origin["variable"])
    return f"{name} in {origin['series']}" if "series" in origin else name


def _origin_statement(origin: pd.Series) -> str:
    if origin["sign"] == MOVED:
        sign = "moved, as it never did in normal times"
    elif origin["sign"] == STUCK:
        sign = "stayed at one level far longer than it ever did in normal times"
    else:
        sign = f"left its own equation by {amount(origin['surprise'])} standard errors"
    return f"The likeliest origin is {_name(origin)}, which {sign}."


def _target_statements(
    incident: Incident, target: str, origin: pd.Series, is_logged: bool
) -> list[str]:
    if incident.runs_away:
        return [f"The fitted equations run away over these rows, so {target} has no shares."]
    course = _course(incident, target).iloc[incident.rows]
    deviation = (course["actual"] - course["value"]).dropna()
    if deviation.empty:
        return [f"{target} has no value in that series during the incident."]
    side = "above" if deviation.mean() > 0 else "below"
    place = f" in {origin['series']}" if "series" in origin else ""
    scale = Scale(logged_target=is_logged)
    mean = scale.written(abs(scale.told(deviation.mean())))
    most = scale.written(scale.told(deviation).abs().max())
    text = (
        f"{target}{place} lay {mean} {side} its expected course on average, and {most} from it at "
        "most."
    )
    name = origin["variable"]
    if not origin["path"] and origin["share"] < _LEAST_SHARE:
        return [f"{text} Normal times showed no path to it from {name}, which so has no share."]
    way = f", by the path {origin['path']}" if origin["path"] not in ("", target) else ""
    return [f"{text} The share of {name} in that is {_share(origin)}{way}."]


def _course(incident: Incident, name: str) -> pd.DataFrame:
    """The actual and the expected values of a variable, or of its first label."""
    actual = incident.actual[[name]].iloc[:, 0]
    expected = incident.expected[[name]].iloc[:, 0]
    return pd.DataFrame({"actual": actual, "value": expected})


def _share(row: pd.Series) -> str:
    if pd.isna(row["share"]):
        return "–"
    if pd.isna(row["low"]):
        return _percent(row["share"])
    return f"{_percent(row['share'])} ({_percent(row['low'])} to {_percent(row['high'])})"


def _percent(share: float) -> str:
    return f"{round(share, 2):z.0%}"


def readable_origins(origins: pd.DataFrame) -> pd.DataFrame:
    table = origins.assign(
        surprise=_rounded(origins["surprise"]),
        score=_rounded(origins["score"]),
        unusual=origins["unusual"].map({True: "yes", False: "no"}),
    )
    if "share" in table:
        table["share"] = origins.apply(_share, axis=1)
    shown = ["variable", "series", "unusual", "sign", "score", "surprise", "share", "path"]
    return table[[name for name in shown if name in table]]


def _rounded(numbers: pd.Series) -> pd.Series:
    return numbers.round(1).map("{:,}".format).replace("nan", "–")


def incident_page(
    incident: Incident,
    title: str,
    statements: list[str],
    target: str | None,
    notes: Notes,
) -> str:
    origins = incident.origins.dropna(subset="surprise")
    place = ""
    if "series" in origins:
        series = origins["series"].iloc[0]
        origins = origins[[own == series for own in origins["series"]]]
        place = f" in {series}"
    n_drawn = np.clip(origins["unusual"].sum(), 1, _MOST_ORIGINS_DRAWN)
    names = [str(name) for name in origins["variable"][:n_drawn]]
    if target and target not in names:
        names.append(target)
    during = incident.rows
    n_earlier = max(during.stop - during.start, _FEWEST_EARLIER_ROWS)
    rows = slice(max(during.start - n_earlier, 0), during.stop + n_earlier // 4)
    charts = []
    for name in names:
        heading = f"{name}{place} (the target)" if name == target else f"{name}{place}"
        course = _course(incident, name).iloc[rows]
        if name in _only_logged(notes):
            course = course.apply(np.exp)
        charts.append(timeline(heading, incident.labels[rows], course))
    return render_page(
        "answer.html",
        title=f"Where the incident in {title} began",
        statements=statements,
        warnings=incident_warnings(notes),
        charts=list(filter(None, charts)),
        caption=f"Grey is what happened. Blue is {_ONE_STEP if incident.runs_away else _COURSE}.",
        content=plain_table(readable_origins(incident.origins).head(_MOST_ORIGINS_LISTED)),
        note="A surprise is how far a variable left its own equation, in standard errors. The "
        "score also weighs how far it moved, how well normal times showed its noise, and the edges "
        "that you stated. Shares add up to 100%, and include each variable's ordinary noise. "
        "origins.csv has every variable.",
    )
