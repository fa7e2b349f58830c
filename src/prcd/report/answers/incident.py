"""The words and the page of `prcd explain`."""

import numpy as np
import pandas as pd

from prcd.answers.history.origins import QUIET, Incident
from prcd.data.notes import Notes
from prcd.data.tables.history import History
from prcd.errors import listing
from prcd.findings import Finding
from prcd.report.answers.timeline import moment, timeline
from prcd.report.html import plain_table, render_page
from prcd.words import amount

_MOST_ORIGINS_DRAWN = 4
_MOST_ORIGINS_LISTED = 30
_FEWEST_EARLIER_ROWS = 20
"""Even a short incident is drawn after enough rows to show what is normal."""


def incident_statements(
    incident: Incident, history: History, sought: bool, target: str | None, notes: Notes
) -> list[str]:
    unusual = incident.origins.query("unusual")
    if unusual.empty:
        return [QUIET.sentence]
    first = incident.origins.iloc[0]
    labels = history.labels[incident.rows]
    span = f"from {moment(labels[0])} to {moment(labels[-1])}"
    texts = [f"The most unusual rows run {span}." if sought else f"The incident runs {span}."]
    texts.append(
        f"The likeliest origin is {first['variable']}, which left its own equation by "
        f"{amount(first['surprise'])} standard errors."
    )
    if others := [name for name in unusual["variable"] if name != first["variable"]]:
        texts.append(f"Also unusual: {listing(others)}.")
    if target is not None:
        texts.append(_target_statement(incident, target, first))
    if notes.transforms:
        texts.append(f"All values are after {', then '.join(notes.transforms)}.")
    return texts


def incident_warnings(notes: Notes) -> list[Finding]:
    """That nothing is unusual is the answer itself, and is not repeated as a warning."""
    return [finding for finding in notes.findings if finding != QUIET]


def _target_statement(incident: Incident, target: str, origin: pd.Series) -> str:
    course = _course(incident, target).iloc[incident.rows]
    deviation = (course["actual"] - course["value"]).dropna()
    side = "above" if deviation.mean() > 0 else "below"
    way = f", by the path {origin['path']}" if origin["path"] not in ("", target) else ""
    return (
        f"{target} lay {amount(abs(deviation.mean()))} {side} its expected course on average, and "
        f"{amount(deviation.abs().max())} from it at most. The share of {origin['variable']} in "
        f"that is {_share(origin)}{way}."
    )


def _course(incident: Incident, name: str) -> pd.DataFrame:
    """The actual and the expected values of a variable, or of its first label."""
    actual = incident.actual[[name]].iloc[:, 0]
    expected = incident.expected[[name]].iloc[:, 0]
    return pd.DataFrame({"actual": actual, "value": expected})


def _share(row: pd.Series) -> str:
    if pd.isna(row["low"]):
        return _percent(row["share"])
    return f"{_percent(row['share'])} ({_percent(row['low'])} to {_percent(row['high'])})"


def _percent(share: float) -> str:
    return f"{round(share, 2):z.0%}"


def readable_origins(origins: pd.DataFrame) -> pd.DataFrame:
    table = origins.assign(
        surprise=origins["surprise"].round(1).map("{:,}".format).replace("nan", "–"),
        unusual=origins["unusual"].map({True: "yes", False: "no"}),
    )
    if "share" in table:
        table["share"] = origins.apply(_share, axis=1)
    return table.drop(columns=["low", "high"], errors="ignore")


def incident_page(
    incident: Incident,
    history: History,
    title: str,
    statements: list[str],
    target: str | None,
    notes: Notes,
) -> str:
    origins = incident.origins.dropna(subset="surprise")
    n_drawn = np.clip(origins["unusual"].sum(), 1, _MOST_ORIGINS_DRAWN)
    names = [str(name) for name in origins["variable"][:n_drawn]]
    if target and target not in names:
        names.append(target)
    during = incident.rows
    n_earlier = max(during.stop - during.start, _FEWEST_EARLIER_ROWS)
    rows = slice(max(during.start - n_earlier, 0), during.stop + n_earlier // 4)
    charts = []
    for name in names:
        heading = f"{name} (the target)" if name == target else name
        charts.append(timeline(heading, history.labels[rows], _course(incident, name).iloc[rows]))
    return render_page(
        "answer.html",
        title=f"Where the incident in {title} began",
        statements=statements,
        warnings=incident_warnings(notes),
        charts=list(filter(None, charts)),
        caption="Grey is what happened. Blue is the expected course from the incident's start on, "
        "had every equation held exactly.",
        content=plain_table(readable_origins(incident.origins).head(_MOST_ORIGINS_LISTED)),
        note="A surprise is how far a variable left its own equation, in standard errors, so one "
        "that only passed the trouble on ranks low. Shares add up to 100%, and include each "
        "variable's ordinary noise. origins.csv has every variable.",
    )
